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

const LONGEST_WORD = 5;

/** The value of a scalar that has neither quotes nor a tag. */
export function resolvePlain(text: string): unknown {
  // The length spares most texts from being hashed.
  if (text.length <= LONGEST_WORD && WORDS.has(text)) return WORDS.get(text);
  return NUMBER.test(text) ? exactNumber(text) : text;
}

function fitsTag(tag: string, value: unknown): boolean {
  switch (tag) {
    case "int":
    case "float":
      return typeof value === "number" || typeof value === "bigint";
    case "bool":
      return typeof value === "boolean";
    case "null":
      return value === null;
    default:
      return false;
  }
}

/** `undefined` if the tag is unknown, or the text is not of its type. */
export function resolveTagged(tag: string, text: string): unknown {
  if (tag === "!" || tag === "str" || tag === "timestamp") return text;
  const value = resolvePlain(text);
  return fitsTag(tag, value) ? value : undefined;
}
