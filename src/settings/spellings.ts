// A migration sees `0123` as a number. Where it moves that to a string's key, the text must come along.

import { childOf, isCollection, type Located } from "../data/located";
import type { DataPath } from "../data/path";
import { type Data, isPlain, jsonForm, own } from "../data/values";
import { describe } from "../schema/describe";
import { schemaAt } from "../schema/members";

/** How a number, a boolean or a null was typed. */
function typedText(node: Located | undefined): string | undefined {
  return node?.kind === "scalar" ? node.text : undefined;
}

/**
 * Where each part of `data` was written. A collection is known again by its identity, and a scalar by
 * its value, unless that has two spellings.
 */
function nodesByValue(stored: Located, data: Data): Map<unknown, Located | undefined> {
  const nodes = new Map<unknown, Located | undefined>();
  const note = (node: Located, value: unknown): void => {
    const isAmbiguous = nodes.has(value) && typedText(nodes.get(value)) !== typedText(node);
    nodes.set(value, isAmbiguous ? undefined : node);
    if (isCollection(node)) for (const [name, child] of node.value.entries()) note(child, own(value, name));
  };
  note(stored, data);
  return nodes;
}

function takesString(schema: unknown, path: DataPath): boolean {
  const target = schemaAt(schema, path);
  return target !== undefined && describe(target).kind === "string";
}

/** Where a migrated value may have been written. */
interface FormerNodes {
  /** What was stored at the same path. */
  readonly atPath?: Located;
  /** What its collection, which may have moved, had under the same name. */
  readonly inParent?: Located;
}

/** Notes how `data` was written, and returns the function that puts migrated data into stored form. */
export function spellingsOf(stored: Located, data: Data, schema: unknown): (migrated: Data) => Data {
  const nodes = nodesByValue(stored, data);

  /** A value that has not moved stays as it is. One that has moved to a string's key becomes its text. */
  const restoreScalar = (value: unknown, path: DataPath, { atPath, inParent }: FormerNodes): unknown => {
    if (atPath?.value === value || value === null) return value;
    const text = typedText(inParent?.value === value ? inParent : nodes.get(value));
    return text !== undefined && takesString(schema, path) ? text : jsonForm(value);
  };

  const restore = (value: unknown, path: DataPath, former: FormerNodes): unknown => {
    const restoreChild = (item: unknown, name: string | number): unknown =>
      restore(item, [...path, name], {
        atPath: childOf(former.atPath, name),
        inParent: childOf(nodes.get(value), name),
      });
    if (Array.isArray(value)) return value.map(restoreChild);
    if (!isPlain(value)) return restoreScalar(value, path, former);
    const given = Object.entries(value).filter(([, item]) => item !== undefined);
    return Object.fromEntries(given.map(([name, item]) => [name, restoreChild(item, name)]));
  };

  return (migrated) => restore(migrated, [], { atPath: stored }) as Data;
}
