// Builds a condition from controls.

import type { JSX } from "preact";
import { useContext, useId } from "preact/hooks";
import type { DataPath } from "../../data/path";
import { type Editing, useNaming, useTyped } from "../controls/field";
import { Items } from "../controls/items";
import { JsonControl } from "../controls/json";
import { Choice } from "../controls/scalars";
import { Names } from "./board";
import {
  BLANK_TEST,
  type Clause,
  type Clauses,
  clausesOf,
  conditionOf,
  OPERATORS,
  type OperandType,
  type Test,
} from "./clauses";

const TYPES: Record<OperandType, string> = { string: "text", number: "number", boolean: "true or false" };

/** A clause is no part of the stored value, so it is named by its number, such as `2.1`, after the condition's path. */
interface ClauseProps<Kind> {
  readonly path: DataPath;
  readonly number: string;
  readonly clause: Kind;
  onChange(clause: Clause): void;
}

function TestEditor({ path, number, clause, onChange }: ClauseProps<Test>): JSX.Element {
  const [{ attributes }, listId] = [useContext(Names), useId()];
  const { attribute, operator, text, type, ignoresCase } = clause;
  const { types = [], takesList, isCased } = OPERATORS[operator] ?? {};
  const change = (more: Partial<Test>): void => {
    const next = { ...clause, ...more };
    const fitting = OPERATORS[next.operator]?.types ?? [];
    const isNewlyOrdered = more.operator && fitting[0] === "number" && !next.text;
    onChange({
      ...next,
      type: fitting.includes(next.type) && !isNewlyOrdered ? next.type : (fitting[0] ?? "string"),
    });
  };
  const name = (typed: string): void =>
    change({
      attribute: typed,
      type: (!text && attributes.find((each) => each.name === typed)?.type) || type,
    });
  const [attributeNaming, valueNaming, caseNaming] = [
    useNaming(path, `attribute ${number}`),
    useNaming(path, `value ${number}`),
    useNaming(path, `any case ${number}`),
  ];
  const typing = { type: "text", spellcheck: false, autocapitalize: "off" } as const;
  return (
    <div class="clause">
      <input
        {...attributeNaming}
        {...typing}
        class="short"
        placeholder="attribute"
        list={listId}
        value={attribute}
        onInput={({ currentTarget }) => name(currentTarget.value)}
      />
      <datalist id={listId}>
        {attributes.map((each) => (
          <option key={each.name} value={each.name} />
        ))}
      </datalist>
      <Choice
        path={path}
        part={`operator ${number}`}
        value={operator}
        choices={Object.keys(OPERATORS)}
        textOf={(each) => OPERATORS[each]?.text ?? each}
        onChange={(next) => change({ operator: next })}
      />
      {types.length > 0 && (
        <input
          {...valueNaming}
          {...typing}
          placeholder={takesList ? "values, with commas" : "value"}
          value={text}
          onInput={({ currentTarget }) => change({ text: currentTarget.value })}
        />
      )}
      {types.length > 1 && (
        <Choice
          path={path}
          part={`type ${number}`}
          value={type}
          choices={types}
          textOf={(each) => TYPES[each]}
          onChange={(next) => change({ type: next })}
        />
      )}
      {isCased && type === "string" && (
        <label class="inline hint">
          <input
            {...caseNaming}
            type="checkbox"
            checked={ignoresCase}
            onChange={({ currentTarget }) => change({ ignoresCase: currentTarget.checked })}
          />
          any case
        </label>
      )}
    </div>
  );
}

function ClauseEditor(props: ClauseProps<Clause>): JSX.Element {
  const { path, number, clause, onChange } = props;
  const { segments } = useContext(Names);
  if (clause.kind === "test") return <TestEditor {...props} clause={clause} />;
  if (clause.kind === "json")
    return (
      <JsonControl
        path={path}
        part={`JSON ${number}`}
        value={clause.condition}
        onChange={(condition) => onChange({ kind: "json", condition })}
      />
    );
  if (clause.kind !== "segment") return <ClausesEditor {...props} clause={clause} />;
  return (
    <div class="clause">
      <Choice
        path={path}
        part={`operator ${number}`}
        value={clause.isIn}
        choices={[true, false]}
        textOf={(isIn) => (isIn ? "is in the segment" : "is not in the segment")}
        onChange={(isIn) => onChange({ ...clause, isIn })}
      />
      <Choice
        path={path}
        part={`segment ${number}`}
        value={clause.name}
        choices={segments}
        textOf={String}
        onChange={(name) => onChange({ ...clause, name })}
      />
    </div>
  );
}

function ClausesEditor({ path, number, clause, onChange }: ClauseProps<Clauses>): JSX.Element {
  const { kind, clauses } = clause;
  const [segment] = useContext(Names).segments;
  const adding: Record<string, () => Clause> = {
    "Add condition": () => BLANK_TEST,
    ...(segment !== undefined && { "Add segment": () => ({ kind: "segment", name: segment, isIn: true }) }),
    ...(!number &&
      clauses.length > 0 && {
        "Add group": () => ({ kind: kind === "all" ? "any" : "all", clauses: [BLANK_TEST] }),
      }),
  };
  // A group without its last clause would take everyone or no one, so it goes with it.
  const isEmptied = (each: Clause): boolean =>
    "clauses" in each && !each.clauses.length && !clauses.includes(each);
  const change = (next: readonly Clause[]): void =>
    onChange({ kind, clauses: next.filter((each) => !isEmptied(each)) });
  return (
    <div class={number ? "clauses nested" : "clauses"}>
      {(clauses.length > 1 || kind === "any" || number !== "") && (
        <Choice
          path={path}
          part={`match ${number}`.trim()}
          value={kind}
          choices={["all", "any"] as const}
          textOf={(each) => `${each} of these`}
          onChange={(next) => onChange({ kind: next, clauses })}
        />
      )}
      {!clauses.length && <p class="plain">{kind === "all" ? "Everyone" : "No one"}</p>}
      <Items path={path} value={clauses} onChange={change} adding={adding} noun="condition">
        {(item, index) => (
          <ClauseEditor
            path={path}
            number={number ? `${number}.${index + 1}` : `${index + 1}`}
            clause={item.value}
            onChange={item.onChange}
          />
        )}
      </Items>
    </div>
  );
}

/** With `isOptional`, one that takes everyone is left out. */
export function ConditionEditor(props: Editing & { isOptional?: boolean }): JSX.Element {
  const isNone = ({ kind, clauses }: Clauses): boolean =>
    props.isOptional === true && kind === "all" && !clauses.length;
  const [clauses, type] = useTyped(props, clausesOf, (typed) =>
    isNone(typed) ? undefined : conditionOf(typed),
  );
  return (
    <ClausesEditor path={props.path} number="" clause={clauses} onChange={(next) => type(next as Clauses)} />
  );
}
