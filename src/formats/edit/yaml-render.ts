import { quote } from "../../tree/path";
import { wordFor } from "../format";
import { resolvePlain } from "../yaml-scalar";
import { AsTyped, type Entry, entriesOf } from "./rounds";

const PRINTABLE = /^[^\p{C}\u2028\u2029]*$/u;
const BARE = /^[\p{L}\p{N}_$/.(][^\s,[\]{}#]*( +[^\s,[\]{}#]+)*$/u;
// What YAML 1.1 readers, such as Helm and Ruby, take for a boolean, a number or a date.
const OLD_TYPES =
  /^(y|n|yes|no|on|off|\.\.\..*|[\d_:]*\.?[\d_]*(e[+-]?\d+)?|0[bx][\da-f_]+|\d{4}-\d\d?-\d.*)$/i;

/** `style` is the quote that the old value had. */
function renderString(text: string, style?: string): string {
  if (style !== '"' && PRINTABLE.test(text)) {
    if (style === "'") return `'${text.replaceAll("'", "''")}'`;
    if (BARE.test(text) && !/:( |$)/.test(text) && !OLD_TYPES.test(text) && resolvePlain(text) === text)
      return text;
  }
  return quote(text).replace(/[\ufeff\ufffe\uffff]/g, (char) => `\\u${char.charCodeAt(0).toString(16)}`);
}

export function inlineEntry([key, value]: Entry): string {
  return (key === undefined ? "" : `${renderString(key)}: `) + inline(value);
}

export function inline(value: unknown, style?: string): string {
  if (value instanceof AsTyped) return value.text;
  if (typeof value === "string") return renderString(value, style);
  const entries = entriesOf(value)?.map(inlineEntry).join(", ");
  if (entries !== undefined) return Array.isArray(value) ? `[${entries}]` : `{${entries}}`;
  return wordFor(value).replace("Infinity", ".inf").replace("NaN", ".nan");
}

/** Entries in block style, not yet indented. */
export function block(entries: readonly Entry[], step: string): string[] {
  return entries.flatMap(([key, value]) => {
    const inner = block(entriesOf(value) ?? [], step);
    const head = key === undefined ? "-" : `${renderString(key)}:`;
    if (!inner.length) return `${head} ${inline(value)}`;
    return key === undefined
      ? inner.map((line, at) => (at ? "  " : "- ") + line)
      : [head, ...inner.map((line) => step + line)];
  });
}

/** The header and lines of a `|` block, if the text can be one. */
export function literalBlock(text: string): [header: string, ...lines: string[]] | undefined {
  const lines = text.replace(/\n$/, "").split("\n");
  const fits =
    /^\S/.test(text) &&
    /\S$/.test(lines.at(-1) as string) &&
    lines.every((line) => PRINTABLE.test(line.replaceAll("\t", "")));
  return fits ? [text.endsWith("\n") ? "|" : "|-", ...lines] : undefined;
}
