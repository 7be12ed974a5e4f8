import { printable } from "../data/path";
import { windowsPathIn } from "../data/windows-path";
import type { Shape } from "../schema/types";
import { variableOf } from "../sources/variables/names";
import { type DocumentOptions, type Key, keysOf } from "./keys";

const ESCAPES: Record<string, string> = { "\n": "n", "\r": "r", "\t": "t" };

/** Quoted so that neither our parser nor a shell that sources the file acts on it. */
function assigned(value: unknown): string {
  const text = typeof value === "string" ? value : value === undefined ? "" : JSON.stringify(value);
  if (/^[\w./:@,+-]*$/.test(text)) return text;
  if (printable(text) === text && !text.includes("'")) return `'${text}'`;
  const escaped = text.replace(/["\\$`\n\r\t]/g, (char) => `\\${ESCAPES[char] ?? char}`);
  // Other control characters have no spelling in this format, nor has an escape that would pass for a path.
  return printable(escaped) === escaped && !windowsPathIn(escaped) ? `"${escaped}"` : "";
}

/**
 * A `.env.example` with every variable. Required ones are left to fill in. The others are comments that
 * show their default, so that a copy does not pin it.
 */
export function toEnvExample(schema: Shape, { prefix }: DocumentOptions = {}): string {
  const byVariable = new Map<string, Key[]>();
  for (const key of keysOf(schema).filter(({ field }) => !field.barsVariables)) {
    const name = variableOf(key.field, prefix);
    byVariable.set(name, [...(byVariable.get(name) ?? []), key]);
  }
  return Array.from(byVariable, ([name, keys]) => blockFor(name, keys)).join("\n");
}

/** One line for all the keys that share a variable. It shows a default only if they agree on it. */
function blockFor(name: string, keys: readonly Key[]): string {
  const about = new Set(keys.map((key) => `${key.description}\n${[key.type, ...key.remarks].join(", ")}`));
  const notes = [...about].flatMap((text) => text.split(/\r\n?|\n/)).filter(Boolean);
  const [value, rival] = new Set(keys.map((key) => assigned(key.default ?? undefined)));
  const line = `${printable(name)}=${rival === undefined ? value : ""}`;
  const isRequired = keys.some(({ remarks }) => remarks.includes("required"));
  return [...notes.map((note) => `# ${printable(note)}`), isRequired ? line : `# ${line}`, ""].join("\n");
}
