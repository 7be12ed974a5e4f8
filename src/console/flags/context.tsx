// The context of a user to try: a control for each attribute that a rule reads, and JSON for anything else.

import type { JSX } from "preact";
import type { Board } from "../../admin/protocol";
import type { Path } from "../../data/path";
import { type Data, isPlain, own, valueAt } from "../../data/values";
import { Control } from "../controls/control";
import { withKey } from "../controls/field";
import { JsonControl } from "../controls/json";
import { triedContext } from "../state/kept";
import { isUnfinished, unfinishedIn } from "../state/unfinished";

const MOST_ATTRIBUTES = 30;

const SCHEMAS = { string: { type: "string" }, number: { type: "number" }, boolean: { enum: [true, false] } };

function withPart(data: unknown, [name, ...rest]: Path, value: unknown): unknown {
  if (name === undefined) return value;
  const next = withKey(isPlain(data) ? data : {}, name, withPart(own(data, name), rest, value));
  return Object.keys(next).length ? next : undefined;
}

/** `undefined` while what is typed is no object. */
export function contextIn(typed: unknown): Data | undefined {
  return isPlain(typed) && !unfinishedIn(typed).length ? typed : undefined;
}

export function ContextEditor({ attributes }: Pick<Board, "attributes">): JSX.Element {
  const context = triedContext.value;
  const change = (next: unknown): void => {
    triedContext.value = next ?? {};
  };
  const field = ({ name, type }: Board["attributes"][number]): JSX.Element => {
    const [path, schema] = [name.split("."), SCHEMAS[type]];
    return (
      <div key={name} class="stacked">
        <span class="caption">{name}</span>
        <Control
          path={path}
          value={valueAt(context, path)}
          onChange={(next) => change(withPart(context, path, next))}
          schema={schema}
          root={schema}
          isOptional
        />
      </div>
    );
  };
  return (
    <section class="card">
      <header>
        <h2>The user</h2>
      </header>
      <div class="body parts">
        <fieldset class="parts" disabled={isUnfinished(context) || !isPlain(context)}>
          {attributes.slice(0, MOST_ATTRIBUTES).map(field)}
        </fieldset>
        <div class="stacked">
          <span class="caption">The whole context, as JSON</span>
          <JsonControl path={["context"]} value={context} onChange={change} isOptional />
          <p class="message bad" aria-live="polite">
            {contextIn(context) ? "" : 'Expected an object, such as { "targetingKey": "u1" }'}
          </p>
        </div>
      </div>
    </section>
  );
}
