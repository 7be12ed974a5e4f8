// The data that an editor is to write, with the spelling of each value that has one.

import { childOf, type Located, numberText, plain } from "../../data/located";
import { equal, isPlain, mapValues } from "../../data/values";

/** A value whose spelling matters, should it be written: `0123`, `1.10`. */
export class AsTyped {
  constructor(
    readonly value: unknown,
    readonly text: string,
  ) {}
}

/** What a format knows of spellings. */
export interface Spellings {
  /** How a string is written, if it stands without quotes: other parsers may take it for a date or a boolean. */
  bareText?(node: Located): string | undefined;
  /** Whether a number may be written as this text, which comes from elsewhere. */
  takesNumber(text: string, value: unknown): boolean;
}

/**
 * A copy of `value` in which each scalar is an `AsTyped`, if its spelling matters. A number is spelled as in the
 * `given` layer, and else any scalar as in `node`, which is what the text has in its place.
 */
export function asTyped(
  format: Spellings,
  node: Located | undefined,
  value: unknown,
  given?: Located,
): unknown {
  const inner = (item: unknown, key: string | number): unknown =>
    asTyped(format, childOf(node, key), item, childOf(given, key));
  if (Array.isArray(value)) return value.map(inner);
  if (isPlain(value)) return mapValues(value, inner);
  const old =
    node?.kind === "scalar" && equal(node.value, value) ? (node.text ?? format.bareText?.(node)) : undefined;
  const fresh = numberText(given, value);
  const text = fresh && fresh !== old && format.takesNumber(fresh, value) ? fresh : old;
  return text ? new AsTyped(value, text) : value;
}

/** A node's own data, with its spellings. */
export function spelledData(format: Spellings, node: Located): unknown {
  return asTyped(format, node, plain(node));
}

export function unwrap(value: unknown): unknown {
  return value instanceof AsTyped ? value.value : value;
}

/** Whether a parsed value is exactly this data, with its numbers as they are to be spelled. */
export function holds(node: Located | undefined, value: unknown): boolean {
  if (node?.kind === "list") {
    return (
      Array.isArray(value) &&
      value.length === node.value.length &&
      value.every((item, at) => holds(node.value[at], item))
    );
  }
  if (node?.kind !== "map") {
    if (!node || !equal(node.value, unwrap(value))) return false;
    return !(value instanceof AsTyped) || (numberText(node, node.value) ?? value.text) === value.text;
  }
  if (!isPlain(value)) return false;
  const entries = Object.entries(value);
  return (
    entries.length === node.value.size && entries.every(([key, item]) => holds(node.value.get(key), item))
  );
}
