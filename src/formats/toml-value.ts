// TOML's strings, numbers, booleans and dates.
import { exactNumber } from "./format";
import type { Scanner } from "./scanner";

const ESCAPES: Record<string, string> = {
  b: "\b",
  t: "\t",
  n: "\n",
  f: "\f",
  r: "\r",
  e: "\x1b",
  '"': '"',
  "\\": "\\",
};
const TIME = String.raw`(?:[01]\d|2[0-3]):[0-5]\d(?::(?:[0-5]\d|60)(?:\.\d+)?)?`;
const DAY = String.raw`\d{4}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\d|3[01])`;
export const TOML_DATE = new RegExp(
  String.raw`^(?:${DAY}(?:[T ]${TIME}(?:Z|[+-]\d\d:\d\d)?)?|${TIME})$`,
  "i",
);
const NUMBER = /^(?:[+-]?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|0x[\da-fA-F]+|0o[0-7]+|0b[01]+)$/;
// biome-ignore lint/suspicious/noControlCharactersInRegex: `\p{Cc}` needs the `u` flag, which takes stack for each character.
const ORDINARY_TEXT = /[^"'\\\x00-\x1f\x7f-\x9f]*/y;

function readEscape(scanner: Scanner, multiline: boolean): string {
  if (multiline && scanner.take(/[ \t]*[\r\n][ \t\r\n]*/y)) return "";
  const hex = scanner.take(/x[\da-fA-F]{2}|u[\da-fA-F]{4}|U[\da-fA-F]{8}/y);
  const point = hex ? Number.parseInt(hex.slice(1), 16) : Number.NaN;
  if (point < 0xd800 || (point > 0xdfff && point <= 0x10ffff)) return String.fromCodePoint(point);
  const simple = hex ? undefined : ESCAPES[scanner.take(/[btnfre"\\]/y) ?? ""];
  return simple ?? scanner.fail("an unknown escape; write a backslash as \\\\, or use 'single quotes'");
}

/** `undefined` unless a string starts here. */
export function readString(scanner: Scanner, isKey = false): string | undefined {
  const start = scanner.at;
  const opening = scanner.take(isKey ? /["']/y : /"""|'''|["']/y);
  if (!opening) return undefined;
  const multiline = opening.length > 1;
  if (multiline) scanner.take(/\r\n?|\n/y);
  for (let value = ""; ; ) {
    value += scanner.take(ORDINARY_TEXT);
    if (scanner.take(opening)) {
      return multiline ? value + (scanner.take(opening[0] === '"' ? /"{1,2}/y : /'{1,2}/y) ?? "") : value;
    }
    if (opening[0] === '"' && scanner.take("\\")) value += readEscape(scanner, multiline);
    else if (multiline && scanner.take(/\r\n?|\n/y)) value += "\n";
    else if (scanner.done || scanner.take(/[\r\n]/y)) scanner.fail("a string is not closed", start);
    else value += scanner.take(/["'\\\t\x80-\x9f]/y) ?? scanner.fail("a control character in a string");
  }
}

/** A value without quotes or brackets. A date stays text, for its schema to read. */
export function readWord(scanner: Scanner): { value: unknown; text?: string } {
  const start = scanner.at;
  const text = scanner.take(/(?:\d{4}-\d\d-\d\d (?=\d\d:))?[\w+.:-]+/y) ?? "";
  if (text === "true" || text === "false") return { value: text === "true", text };
  if (/^[+-]?(inf|nan)$/.test(text)) return { value: Number(text.replace("inf", "Infinity")), text };
  if (TOML_DATE.test(text)) return { value: text };
  const digits = text.replace(text.startsWith("0x") ? /(?<=[\da-f])_(?=[\da-f])/gi : /(?<=\d)_(?=\d)/g, "");
  if (NUMBER.test(digits)) return { value: exactNumber(digits), text };
  return scanner.fail(text ? "not a TOML value; text needs quotes" : "expected a value", start);
}
