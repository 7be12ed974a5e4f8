import { printable } from "../data/path";
import { windowsPathIn } from "../data/windows-path";
import type { Shape } from "../schema/types";
import { variableOf } from "../sources/variables/names";
import { type DocumentOptions, keysOf } from "./keys";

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
  const blocks = keysOf(schema).map((key) => {
    const notes = [...key.description.split(/\r\n?|\n/), [key.type, ...key.remarks].join(", ")].filter(
      Boolean,
    );
    const line = `${printable(variableOf(key.field, prefix))}=${assigned(key.default ?? undefined)}`;
    return [
      ...notes.map((note) => `# ${printable(note)}`),
      key.remarks.includes("required") ? line : `# ${line}`,
      "",
    ].join("\n");
  });
  return blocks.join("\n");
}
