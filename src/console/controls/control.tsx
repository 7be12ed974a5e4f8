// The control for any value. A list, a record or an object has one for each of its parts.

import type { JSX } from "preact";
import { formatPath } from "../../data/path";
import { type Data, isPlain, own } from "../../data/values";
import { Button } from "../parts/button";
import { focusSoon } from "../parts/focus";
import { blankFor } from "./blank";
import { Captioned, type ControlProps, useNaming, withKey } from "./field";
import { Items } from "./items";
import { JsonControl } from "./json";
import { keptSecretsIn } from "./kept-secrets";
import { NameAdder } from "./name-adder";
import { Choice, NumberControl, Switch, TextControl } from "./scalars";
import { asSchema, choicesOf, type Kind, kindOf, resolved } from "./schema";
import { SecretControl } from "./secret";

function ListControl({ path, value, saved, onChange, schema, root }: ControlProps): JSX.Element {
  const [part, items] = [asSchema(schema.items), (value ?? []) as unknown[]];
  const secrets = keptSecretsIn(items, saved);
  return (
    <>
      <Items
        path={path}
        value={items}
        onChange={onChange}
        adding={{ "Add item": () => blankFor(part, root) }}
        allows={secrets?.allows}
        isOrdered
      >
        {(item, index) => (
          <fieldset disabled={secrets?.freezes(item.value)}>
            <Control {...item} saved={secrets?.savedFor(item.value, index)} schema={part} root={root} />
          </fieldset>
        )}
      </Items>
      {secrets?.hint && <p class="message soft">{secrets.hint}</p>}
    </>
  );
}

function RecordControl({ path, value, saved, onChange, schema, root }: ControlProps): JSX.Element {
  const [data, part] = [(value ?? {}) as Data, asSchema(schema.additionalProperties)];
  const add = (name: string): string | undefined => {
    if (Object.hasOwn(data, name)) return "That name is taken.";
    onChange(withKey(data, name, blankFor(part, root)));
    focusSoon([...path, name]);
    return undefined;
  };
  return (
    <div class="parts">
      {Object.entries(data).map(([name, each]) => (
        <div key={name} class="removable">
          <Captioned caption={name}>
            <Control
              path={[...path, name]}
              value={each}
              saved={own(saved, name)}
              onChange={(next) => onChange(withKey(data, name, next))}
              schema={part}
              root={root}
            />
          </Captioned>
          <Button
            look="quiet"
            icon="cross"
            about={`Remove ${formatPath([...path, name])}`}
            onClick={() => onChange(withKey(data, name, undefined))}
          />
        </div>
      ))}
      <NameAdder noun="key" to={formatPath(path)} onAdd={add} />
    </div>
  );
}

function FieldsControl({
  path,
  value,
  saved,
  onChange,
  schema,
  root,
  isOptional,
}: ControlProps): JSX.Element {
  const required = Array.isArray(schema.required) ? schema.required : [];
  const change = (name: string, part: unknown): void => {
    const next = withKey(value as Data | undefined, name, part);
    onChange(isOptional && !Object.keys(next).length ? undefined : next);
  };
  const field = ([name, given]: [string, unknown]): JSX.Element => {
    const [part, held] = [asSchema(given), own(value, name)];
    // A schema may hold itself, so what has no value and refers to another is not unfolded.
    const isFolded =
      held === undefined &&
      JSON.stringify(part).includes('"$ref"') &&
      kindOf(resolved(part, root).schema, held) === "fields";
    return (
      <Captioned key={name} caption={typeof part.title === "string" ? part.title : name}>
        <Control
          path={[...path, name]}
          value={held === undefined ? part.default : held}
          onChange={(next) => change(name, next)}
          saved={own(saved, name)}
          schema={isFolded ? {} : part}
          root={root}
          isOptional={part.default === undefined && (!required.includes(name) || !isPlain(value))}
        />
      </Captioned>
    );
  };
  return <div class="parts">{Object.entries(asSchema(schema.properties)).map(field)}</div>;
}

function ChoiceControl(props: ControlProps): JSX.Element {
  return (
    <Choice
      {...props}
      choices={[...(props.isOptional ? [undefined] : []), ...(choicesOf(props.schema) ?? [])]}
    />
  );
}

const CONTROLS: Record<Kind, (props: ControlProps) => JSX.Element> = {
  switch: Switch,
  number: NumberControl,
  choice: ChoiceControl,
  text: TextControl,
  secret: SecretControl,
  list: ListControl,
  record: RecordControl,
  fields: FieldsControl,
  json: JsonControl,
};

export function Control(props: ControlProps): JSX.Element {
  const { path, value, onChange, root } = props;
  const { schema, isNullable } = resolved(props.schema, root);
  const kind = kindOf(schema, value);
  const Fitting = CONTROLS[kind];
  const naming = useNaming(path, "is null");
  if (!isNullable || kind === "json") return <Fitting {...props} schema={schema} />;
  return (
    <div class="nullable">
      {value !== null && <Fitting {...props} schema={schema} />}
      <label class="inline hint">
        <input
          {...naming}
          type="checkbox"
          checked={value === null}
          onChange={({ currentTarget }) =>
            onChange(currentTarget.checked ? null : blankFor({ ...schema, default: undefined }, root))
          }
        />
        null
      </label>
    </div>
  );
}
