// A migration sees `0123` as a number. Where it moves that to a string's key, the text must come along.

import { childOf, type Located } from "../data/located";
import type { DataPath } from "../data/path";
import { type Data, isPlain, jsonForm, own } from "../data/values";
import { describe } from "../schema/describe";
import { schemaAt } from "../schema/members";

/** Notes how `data` was written, and returns the function that puts migrated data into stored form. */
export function spellingsOf(stored: Located, data: Data, schema: unknown): (migrated: Data) => Data {
  // A collection is known again by its identity, and a scalar by its value, unless that has two spellings.
  const sources = new Map<unknown, Located | undefined>();
  const textOf = (node: Located | undefined): string | undefined =>
    node?.kind === "scalar" ? node.text : undefined;
  const note = (node: Located, value: unknown): void => {
    sources.set(value, sources.has(value) && textOf(sources.get(value)) !== textOf(node) ? undefined : node);
    if (node.kind === "map" || node.kind === "list")
      for (const [name, child] of node.value.entries()) note(child, own(value, name));
  };
  note(stored, data);

  const restore = (value: unknown, path: DataPath, inPlace?: Located, inParent?: Located): unknown => {
    const inner = (item: unknown, name: string | number): unknown =>
      restore(item, [...path, name], childOf(inPlace, name), childOf(sources.get(value), name));
    if (Array.isArray(value)) return value.map(inner);
    if (isPlain(value)) {
      const given = Object.entries(value).filter(([, item]) => item !== undefined);
      return Object.fromEntries(given.map(([name, item]) => [name, inner(item, name)]));
    }
    if (inPlace?.value === value) return value;
    const text =
      value === null ? undefined : textOf(inParent?.value === value ? inParent : sources.get(value));
    const target = text === undefined ? undefined : schemaAt(schema, path);
    return target && describe(target).kind === "string" ? text : jsonForm(value);
  };
  return (migrated) => restore(migrated, [], stored) as Data;
}
