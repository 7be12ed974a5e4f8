// The controls for single values.

import type { JSX } from "preact";
import { useId } from "preact/hooks";
import { equal } from "../../data/values";
import { valueText } from "../parts/words";
import { unfinished } from "../state/unfinished";
import { type ControlProps, type Editing, useNaming, useTyped } from "./field";
import { Lines } from "./lines";
import { type Schema, typesOf } from "./schema";

export function Switch({ path, value, onChange, disabled }: Editing & { disabled?: boolean }): JSX.Element {
  return (
    <input
      {...useNaming(path)}
      class="switch"
      type="checkbox"
      role="switch"
      aria-checked={value === true}
      checked={value === true}
      disabled={disabled}
      onChange={({ currentTarget }) => onChange(currentTarget.checked)}
    />
  );
}

/** zod gives every whole number the bounds of a safe one. */
function bound(limit: unknown): number | undefined {
  return typeof limit === "number" && Math.abs(limit) < Number.MAX_SAFE_INTEGER ? limit : undefined;
}

function boundsText({ minimum, maximum, exclusiveMinimum, exclusiveMaximum }: Schema): string {
  if (bound(minimum) !== undefined && bound(maximum) !== undefined) return `${minimum} to ${maximum}`;
  const limits = {
    "at least": minimum,
    above: exclusiveMinimum,
    "at most": maximum,
    below: exclusiveMaximum,
  };
  const given = Object.entries(limits).filter(([, limit]) => bound(limit) !== undefined);
  return given.map((words) => words.join(" ")).join(", ");
}

type NumberProps = Editing & Pick<ControlProps, "schema" | "isOptional"> & { readonly unit?: string };

export function NumberControl(props: NumberProps): JSX.Element {
  const { path, schema, isOptional, unit = boundsText(schema) } = props;
  const [text, type] = useTyped(
    props,
    (value) => String(value ?? ""),
    (typed) => {
      if (typed.includes(","))
        return unfinished("write a number without a comma, such as 1.5 or 1500", typed);
      if (typed !== "")
        return Number.isFinite(Number(typed)) ? Number(typed) : unfinished("enter a number", typed);
      return isOptional ? undefined : unfinished("enter a number", typed);
    },
  );
  // A field for numbers drops a comma without a word, which would make 15 of 1,5.
  const isText = Number.isNaN(Number(text));
  const keepComma = (event: InputEvent): void => {
    if (isText || !event.data?.includes(",")) return;
    event.preventDefault();
    type(event.data === "," ? `${text},` : event.data);
  };
  return (
    <span class="inline">
      <input
        {...useNaming(path)}
        {...(isText ? ({ type: "text" } as const) : ({ type: "number" } as const))}
        class="number"
        onBeforeInput={keepComma}
        min={bound(schema.minimum)}
        max={bound(schema.maximum)}
        step={bound(schema.multipleOf) ?? (schema.type === "integer" ? 1 : "any")}
        value={text}
        onInput={({ currentTarget }) => type(currentTarget.value)}
      />
      {unit && <span class="hint">{unit}</span>}
    </span>
  );
}

interface ChoiceProps<Value> extends Editing<Value> {
  readonly choices: readonly Value[];
  readonly textOf?: (choice: Value) => string;
  readonly part?: string;
}

/** A value that is no choice is listed too, so that it is never changed unasked. */
export function Choice<Value>({
  path,
  value,
  onChange,
  choices,
  textOf = valueText,
  part,
}: ChoiceProps<Value>): JSX.Element {
  const all = choices.some((choice) => equal(choice, value)) ? choices : [value, ...choices];
  return (
    <select
      {...useNaming(path, part)}
      onChange={({ currentTarget }) => onChange(all[currentTarget.selectedIndex] as Value)}
    >
      {all.map((choice) => (
        <option key={textOf(choice)} selected={equal(choice, value)}>
          {textOf(choice)}
        </option>
      ))}
    </select>
  );
}

/** The pattern that stands for `z.date()`, whose edits must have the one form that JSON gives it. */
const DATE = "^\\d{4}-\\d\\d-\\d\\d";

function instantOf(typed: string): unknown {
  const [day = ""] = /^\d{4}-\d\d-\d\d(?=$|T[\d:.]+(Z|[+-]\d\d:\d\d)$)/.exec(typed) ?? [];
  // JavaScript takes the 31st of any month.
  const instant = new Date(day).toJSON()?.startsWith(day) && new Date(typed).toJSON();
  return instant || unfinished("write a day such as 2027-03-01, or a time such as 2027-03-01T10:00Z", typed);
}

type TextProps = Editing &
  Partial<Pick<ControlProps, "schema" | "isOptional">> & { readonly placeholder?: string };

export function TextControl(props: TextProps): JSX.Element {
  const { path, schema = {}, isOptional, placeholder = isOptional ? "Not set" : undefined } = props;
  const takesNumbers = typesOf(schema).includes("number");
  const [text, type] = useTyped(
    props,
    (value) => String(value ?? ""),
    (typed) => {
      if (typed === "" && isOptional) return undefined;
      if (schema.pattern === DATE) return instantOf(typed);
      return takesNumbers && typed !== "NaN" && /^-?\d/.test(typed) && String(Number(typed)) === typed
        ? Number(typed)
        : typed;
    },
  );
  return <Lines path={path} text={text} onText={type} placeholder={placeholder} />;
}

const UNITS: Record<string, { readonly units: readonly string[]; readonly hint: string }> = {
  duration: { units: ["ms", "s", "m", "h", "d"], hint: "such as 30s or 1h30m" },
  size: { units: ["kB", "MB", "GB", "KiB", "MiB", "GiB"], hint: "such as 10MB or 1GiB" },
};

export function hasUnits(typeName: string | undefined): typeName is string {
  return typeName !== undefined && Object.hasOwn(UNITS, typeName);
}

/** A duration or a size. It offers the number that has been typed in each unit. */
export function Measure({
  path,
  value,
  onChange,
  isOptional,
  typeName,
}: ControlProps & { typeName: string }): JSX.Element {
  const [id, text] = [useId(), String(value ?? "")];
  const { units = [], hint } = UNITS[typeName] ?? {};
  const count = /^[\d.]+/.exec(text)?.[0];
  return (
    <span class="inline">
      <input
        {...useNaming(path)}
        class="short"
        type="text"
        list={id}
        autocapitalize="off"
        autocomplete="off"
        value={text}
        onInput={({ currentTarget }) => onChange(currentTarget.value || (isOptional ? undefined : ""))}
      />
      <datalist id={id}>{count && units.map((unit) => <option key={unit} value={count + unit} />)}</datalist>
      <span class="hint">{hint}</span>
    </span>
  );
}
