import type { JSX } from "preact";
import { formatPath } from "../../data/path";
import { isPlain } from "../../data/values";
import type { Editing } from "../controls/field";
import { Items } from "../controls/items";
import { JsonControl } from "../controls/json";
import { Choice } from "../controls/scalars";
import type { ListedFlag } from "./board";

/** What is asked of a flag, beyond being on. */
interface Demand {
  readonly variant?: unknown;
  readonly enabled?: unknown;
}

function demandText({ variant, enabled }: Demand): string {
  if (enabled === false) return "must be off";
  return variant === undefined ? "must be on" : `must serve ${variant}`;
}

function Requirement({
  path,
  value,
  onChange,
  others,
}: Editing & { others: readonly ListedFlag[] }): JSX.Element {
  const { flag, variant, enabled } = isPlain(value)
    ? value
    : { flag: value, variant: undefined, enabled: undefined };
  const key = Array.isArray(flag) ? formatPath(flag) : String(flag);
  const demand: Demand = enabled === false ? { enabled } : variant === undefined ? {} : { variant };
  const variants = others.find((other) => other.key === key)?.variants ?? [];
  const demands: Demand[] = [{}, { enabled: false }, ...variants.map((name) => ({ variant: name }))];
  return (
    <div class="clause">
      <Choice
        path={path}
        value={key}
        choices={others.map((other) => other.key)}
        textOf={String}
        onChange={onChange}
      />
      <Choice
        path={path}
        part="must"
        value={demand}
        choices={demands}
        textOf={demandText}
        onChange={(next) => onChange(Object.keys(next).length ? { flag: key, ...next } : key)}
      />
    </div>
  );
}

/** The flags that one requires. */
export function RequiresEditor({
  others,
  ...editing
}: Editing & { others: readonly ListedFlag[]; isOptional?: boolean | undefined }): JSX.Element {
  const { path, value = [], onChange, isOptional } = editing;
  if (!Array.isArray(value)) return <JsonControl {...editing} />;
  const [first] = others;
  const change = (next: readonly unknown[]): void => onChange(isOptional && !next.length ? undefined : next);
  return (
    <Items
      path={path}
      value={value}
      onChange={change}
      adding={first ? { "Add requirement": () => first.key } : {}}
    >
      {(item) => <Requirement {...item} others={others} />}
    </Items>
  );
}
