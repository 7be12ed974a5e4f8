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

const LINE_BREAK = /\r\n?|\n/y;
const UNKNOWN_ESCAPE = "an unknown escape; write a backslash as \\\\, or use 'single quotes'";

/** Half of a surrogate pair is none. */
function isCharacter(point: number): boolean {
  return point < 0xd800 || (point > 0xdfff && point <= 0x10ffff);
}

/** What follows a backslash. At the end of a line, it joins the next text to this one. */
function readEscape(scanner: Scanner, multiline: boolean): string {
  if (multiline && scanner.take(/[ \t]*[\r\n][ \t\r\n]*/y)) return "";
  const hex = scanner.take(/x[\da-fA-F]{2}|u[\da-fA-F]{4}|U[\da-fA-F]{8}/y);
  if (!hex) return ESCAPES[scanner.take(/[btnfre"\\]/y) ?? ""] ?? scanner.fail(UNKNOWN_ESCAPE);
  const point = Number.parseInt(hex.slice(1), 16);
  return isCharacter(point) ? String.fromCodePoint(point) : scanner.fail(UNKNOWN_ESCAPE);
}

/** What interrupts a string's ordinary text without closing it: an escape, a line break, or one character. */
function readSpecial(scanner: Scanner, opening: string, start: number): string {
  const multiline = opening.length > 1;
  if (opening[0] === '"' && scanner.take("\\")) return readEscape(scanner, multiline);
  if (multiline && scanner.take(LINE_BREAK)) return "\n";
  if (scanner.done || scanner.take(/[\r\n]/y)) scanner.fail("a string is not closed", start);
  return scanner.take(/["'\\\t\x80-\x9f]/y) ?? scanner.fail("a control character in a string");
}

/** `undefined` unless a string starts here. A key cannot have triple quotes. */
export function readString(scanner: Scanner, isKey = false): string | undefined {
  const start = scanner.at;
  const opening = scanner.take(isKey ? /["']/y : /"""|'''|["']/y);
  if (!opening) return undefined;
  const multiline = opening.length > 1;
  if (multiline) scanner.take(LINE_BREAK);
  let value = scanner.take(ORDINARY_TEXT) as string;
  while (!scanner.take(opening)) {
    value += readSpecial(scanner, opening, start);
    value += scanner.take(ORDINARY_TEXT);
  }
  if (!multiline) return value;
  // Of four or five quotes in a row, only the last three close the string.
  return value + (scanner.take(opening[0] === '"' ? /"{1,2}/y : /'{1,2}/y) ?? "");
}

/** An underscore may stand only between two digits. */
function digitsOf(text: string): string {
  return text.replace(text.startsWith("0x") ? /(?<=[\da-f])_(?=[\da-f])/gi : /(?<=\d)_(?=\d)/g, "");
}

export function isTomlNumber(text: string): boolean {
  return NUMBER.test(digitsOf(text));
}

/** A value without quotes or brackets. A date stays text, for its schema to read. */
export function readWord(scanner: Scanner): { value: unknown; text?: string } {
  const start = scanner.at;
  const text = scanner.take(/(?:\d{4}-\d\d-\d\d (?=\d\d:))?[\w+.:-]+/y) ?? "";
  if (text === "true" || text === "false") return { value: text === "true", text };
  if (/^[+-]?(inf|nan)$/.test(text)) return { value: Number(text.replace("inf", "Infinity")), text };
  if (TOML_DATE.test(text)) return { value: text };
  const digits = digitsOf(text);
  if (NUMBER.test(digits)) return { value: exactNumber(digits), text };
  return scanner.fail(text ? "not a TOML value; text needs quotes" : "expected a value", start);
}
