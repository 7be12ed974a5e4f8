// Values as YAML text, which readers of both YAML 1.1 and 1.2 take for the same data.
import { quote } from "../../data/path";
import { wordFor } from "../format";
import { resolvePlain } from "../yaml-scalar";
import { type Entry, entriesOf } from "./rounds";
import { AsTyped } from "./typed";

const UNPRINTABLE = /[\p{C}\u2028\u2029]/u;
const BARE_START = /^[\p{L}\p{N}_$/.(]/u;
const NEEDS_QUOTES = /[,[\]{}#]|[^\S ]|: |[: ]$/;
// What YAML 1.1 readers, such as Helm and Ruby, take for a boolean, null, a number or a date.
const OLD_WORD = /^(y|n|yes|no|on|off|true|false|null|\.inf|\.nan)$|^\.\.\.|^\d{4}-\d\d?-\d/i;
const OLD_NUMBER = /^([\d_:]*(\.[\d_]*)?(e[+-]?[\d_]+)?|0[box][\da-f_]+)$/i;

/** Whether YAML 1.2 reads a text without quotes as that text, in a block and between brackets. */
export function canStandBare(text: string): boolean {
  return BARE_START.test(text) && !NEEDS_QUOTES.test(text) && resolvePlain(text) === text;
}

/** A string keeps its old quotes if it can. Otherwise it gets quotes only where some reader needs them. */
function renderString(text: string, style?: string): string {
  if (style !== '"' && !UNPRINTABLE.test(text)) {
    if (style === "'") return `'${text.replaceAll("'", "''")}'`;
    if (canStandBare(text) && !OLD_WORD.test(text) && !OLD_NUMBER.test(text)) return text;
  }
  return quote(text).replace(/[\ufeff\ufffe\uffff]/g, (char) => `\\u${char.charCodeAt(0).toString(16)}`);
}

/** An entry as it stands between brackets. */
export function inlineEntry([key, value]: Entry): string {
  return (key === undefined ? "" : `${renderString(key)}: `) + inline(value);
}

/** A value on one line. `style` is the quote that the old value had. */
export function inline(value: unknown, style?: string): string {
  if (value instanceof AsTyped) return value.text;
  if (typeof value === "string") return renderString(value, style);
  const entries = entriesOf(value)?.map(inlineEntry).join(", ");
  if (entries !== undefined) return Array.isArray(value) ? `[${entries}]` : `{${entries}}`;
  // Without a point, YAML 1.1 readers take `1e-7` for text.
  const word = wordFor(value).replace(/^(-?\d)e/, "$1.0e");
  return word.replace("Infinity", ".inf").replace("NaN", ".nan");
}

/** Entries in block style, not yet indented. */
export function block(entries: readonly Entry[], step: string): string[] {
  return entries.flatMap(([key, value]) => {
    const inner = block(entriesOf(value) ?? [], step);
    const head = key === undefined ? "-" : `${renderString(key)}:`;
    if (!inner.length) return `${head} ${inline(value)}`;
    if (key !== undefined) return [head, ...inner.map((line) => step + line)];
    // A collection in a list starts on the line of its dash.
    return inner.map((line, at) => (at === 0 ? "- " : "  ") + line);
  });
}

/** The header and lines of a `|` block, if the text can be one. */
export function literalBlock(text: string): { header: string; lines: string[] } | undefined {
  const lines = text.replace(/\n$/, "").split("\n");
  const fits =
    /^\S/.test(text) &&
    /\S$/.test(lines.at(-1) as string) &&
    lines.every((line) => !UNPRINTABLE.test(line.replaceAll("\t", "")));
  if (!fits) return undefined;
  return { header: text.endsWith("\n") ? "|" : "|-", lines };
}
