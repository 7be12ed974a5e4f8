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

/** The tags of YAML 1.1 that 1.2 has dropped, and what to write in their place. */
const OLD_TAGS = new Map([
  ["binary", "remove the tag to get the base64 as text"],
  ["set", "write a list"],
  ["omap", "write a map"],
  ["pairs", "remove the tag to get a list of maps"],
]);

/** Why a tag is refused. Only a known one is named, since a password may start with `!`. */
export function whyTagIsRefused(tag = ""): string {
  if (OLD_TAGS.has(tag)) return `the tag !!${tag} is not supported; ${OLD_TAGS.get(tag)}`;
  return "an unknown tag (!…), or one that does not fit its value; quote the value if it is text";
}
