// Values as TOML text.
import { fail } from "../../data/errors";
import { quote } from "../../data/path";
import { type Data, isPlain } from "../../data/values";
import { wordFor } from "../format";
import { TOML_DATE } from "../toml-value";
import { type Entry, entriesOf } from "./rounds";
import { AsTyped } from "./typed";

/** The names from the root to a table. The root, and an item of an array of tables, have `undefined`. */
export type TableNames = readonly (string | undefined)[];

function quoted(text: string): string {
  return /\p{Cs}/u.test(text) ? fail("unstorable", "TOML cannot hold half of a surrogate pair") : quote(text);
}

/** `a."b c".d`, for a key or a header. */
export function dottedKey(names: TableNames): string {
  return names
    .filter((name) => name !== undefined)
    .map((name) => (/^[\w-]+$/.test(name) ? name : quoted(name)))
    .join(".");
}

/** `prefix.key = value`, or only the value for an array's item. */
export function assignment([key, value]: Entry, prefix: TableNames = []): string {
  return (key === undefined ? "" : `${dottedKey([...prefix, key])} = `) + inline(value);
}

function inline(value: unknown): string {
  if (value instanceof AsTyped) return value.text;
  if (value === null) fail("unstorable", "TOML cannot hold null");
  if (typeof value === "string") return quoted(value);
  const entries = entriesOf(value);
  if (!entries) return wordFor(value).replace("Infinity", "inf").replace("NaN", "nan");
  const body = entries.map((entry) => assignment(entry)).join(", ");
  if (Array.isArray(value)) return `[${body}]`;
  return body ? `{ ${body} }` : "{}";
}

/** A blank line, a table under its header, and then its own tables. One that holds only tables needs no header. */
export function tableLines(names: TableNames, data: Data): string[] {
  const entries = Object.entries(data);
  const own = entries.filter(([, value]) => !isPlain(value)).map((entry) => assignment(entry));
  const inner = entries.flatMap(([key, value]) => (isPlain(value) ? tableLines([...names, key], value) : []));
  return own.length || !inner.length ? ["", `[${dottedKey(names)}]`, ...own, ...inner] : inner;
}

const FLOAT = /^[+-]?([\d_]+[.eE]|inf$|nan$)/;
const HAS_DAY = /^\d{4}-/;
const LACKS_SECONDS = /(^|[T ])\d\d:\d\d(?!:)/i;

function isOnTheCalendar(date: string): boolean {
  const day = date.slice(0, 10);
  return new Date(day).toISOString().startsWith(day) && !day.startsWith("0000");
}

/**
 * A date is text to us, so text that replaces one stays a date if every reader of the old one takes it for
 * one too: a day for a day, a time for a time, and with seconds, which only TOML 1.1 lets one leave out.
 */
function staysDate(old: string, text: string): boolean {
  if (!TOML_DATE.test(old) || !TOML_DATE.test(text) || HAS_DAY.test(old) !== HAS_DAY.test(text)) return false;
  if (LACKS_SECONDS.test(text) && !LACKS_SECONDS.test(old)) return false;
  // Most readers refuse a leap second, and all an offset that no clock shows.
  if (/:60|[+-](2[4-9]|[3-9]\d):|:[6-9]\d$/.test(text)) return false;
  return !HAS_DAY.test(text) || isOnTheCalendar(text);
}

/** A value to take the place of the text `old`. It is written in the old one's style, if it can be. */
export function inStyleOf(old: string, value: unknown, eol: string): string {
  // To a typed reader, `1` is no float.
  if (Number.isSafeInteger(value) && FLOAT.test(old)) return `${value}.0`;
  if (typeof value !== "string") return inline(value);
  if (staysDate(old, value)) return value;
  if (old.startsWith("'") && !/['\p{C}]/u.test(value)) return `'${value}'`;
  if (!old.startsWith('"""')) return quoted(value);
  const body = value.split("\n").map((line) => quoted(line).slice(1, -1));
  return `"""${body.length > 1 ? eol : ""}${body.join(eol)}"""`;
}
