// A leaf's JSON Schema for a form. Unlike a file, a form gives a value whole, and may be seen by anyone.

import { type Data, isPlain, jsonForm, own } from "../data/values";
import { metaOf, NO_SAMPLES } from "../schema/json-schema";
import { ALL_SECRET, type Secrecy } from "../schema/secrecy";
import { isSecret, secrecyOf } from "../tree/secrets";
import type { ValueNode } from "../tree/value";
import { inputSchema } from "./leaf-schema";

/** A schema, and what is secret in the values that it describes. */
type Part = readonly [json: unknown, secrecy: Secrecy];

function partsIn(json: Data, secrecy: Secrecy): Part[] {
  const each = (parts: unknown[], theirs: Secrecy): Part[] => parts.flat().map((part) => [part, theirs]);
  const named = (parts: unknown): Part[] =>
    Object.entries(parts ?? {}).map(([name, part]) => [part, secrecy.at(name)]);
  const tuple = Array.isArray(json.items) ? json.items : undefined;
  const further = [json.additionalProperties, json.additionalItems, tuple ? [] : json.items];
  return [
    ...each([json.anyOf, json.oneOf, json.allOf, json.propertyNames], secrecy),
    ...named(json.properties),
    ...named(tuple),
    ...each(further, secrecy.at(tuple?.length ?? 0)),
    // They have no name to ask by.
    ...each(Object.values(json.patternProperties ?? {}), ALL_SECRET),
  ];
}

/** The schemas at or inside one whose values are secret, or hold a secret. */
function secretParts(json: unknown, secrecy: Secrecy): (readonly [Data, Secrecy])[] {
  if (!isPlain(json) || !secrecy.any) return [];
  return [[json, secrecy], ...partsIn(json, secrecy).flatMap((part) => secretParts(...part))];
}

/** What a reference leads to. If its name is escaped, that may be any definition. */
function targetsOf(root: Data, reference: unknown): unknown[] {
  if (typeof reference !== "string") return [];
  const target = reference === "#" ? root : own(root.definitions, reference.replace("#/definitions/", ""));
  return target ? [target] : Object.values(root.definitions ?? {});
}

/** Takes out all that names a secret's values. The choices of the open parts beside it stay. */
function conceal(root: Data, secrecy: Secrecy): void {
  const parts = secretParts(root, secrecy);
  for (const [json, { all }] of parts) if (all) json.writeOnly = true;
  const concealed = new Set(parts.map(([json]) => json));
  for (const json of concealed) {
    delete json.const;
    delete json.enum;
    // A record requires each key of its enum.
    if (json.propertyNames) delete json.required;
    // A definition may serve several places, so none of it counts as open.
    for (const target of targetsOf(root, json.$ref))
      for (const [inner] of secretParts(target, ALL_SECRET)) concealed.add(inner);
  }
}

/** Without the default, which may differ between leaves of one schema. */
export function formSchema(leaf: ValueNode): Data {
  const json = { ...inputSchema(leaf, "#"), ...(jsonForm(metaOf(leaf.schema)) as Data) };
  if (!isSecret(leaf)) return json;
  conceal(json, secrecyOf(leaf));
  return { ...json, ...NO_SAMPLES };
}
