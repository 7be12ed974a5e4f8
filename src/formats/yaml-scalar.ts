// What YAML 1.2's core schema makes of a scalar.
import { exactNumber } from "./format";

const WORDS = new Map<string, unknown>([
  ...["", "~", "null", "Null", "NULL"].map((word) => [word, null] as const),
  ...["true", "True", "TRUE"].map((word) => [word, true] as const),
  ...["false", "False", "FALSE"].map((word) => [word, false] as const),
  ...[".nan", ".NaN", ".NAN"].map((word) => [word, Number.NaN] as const),
  ...[".inf", ".Inf", ".INF"].flatMap((word) => [
    [word, Infinity] as const,
    [`+${word}`, Infinity] as const,
    [`-${word}`, -Infinity] as const,
  ]),
]);
const NUMBER = /^(?:[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?|0o[0-7]+|0x[\da-fA-F]+)$/;

export function resolvePlain(text: string): unknown {
  if (text.length < 6 && WORDS.has(text)) return WORDS.get(text);
  return NUMBER.test(text) ? exactNumber(text) : text;
}

const TYPES = new Map([
  ["int", /number|bigint/],
  ["float", /number|bigint/],
  ["bool", /boolean/],
  ["null", /object/],
]);

/** `undefined` if the tag is unknown, or the text is not of its type. */
export function resolveTagged(tag: string, text: string): unknown {
  if (tag === "!" || tag === "str" || tag === "timestamp") return text;
  const value = resolvePlain(text);
  return TYPES.get(tag)?.test(typeof value) ? value : undefined;
}
