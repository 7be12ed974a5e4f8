import { formatPath, printable } from "../data/path";
import type { Shape } from "../schema/types";
import { variableOf } from "../sources/variables/names";
import { type DocumentOptions, keysOf } from "./keys";

function prose(text: string): string {
  return printable(text.replace(/\s+/g, " ")).replace(/[\\`*_[\]<>|&~$]/g, "\\$&");
}

function code(text: string): string {
  // In a table, a backslash before a bar is read differently from one renderer to the next.
  if (/[`|]/.test(text)) return prose(text);
  return `\`${printable(text)}\``;
}

/** A Markdown table of every key, with its type, default, variable and description. */
export function toMarkdown(schema: Shape, { prefix }: DocumentOptions = {}): string {
  const rows = keysOf(schema).map((key) => [
    code(formatPath(key.field.path)),
    prose(key.type),
    [...(key.default === undefined ? [] : [code(JSON.stringify(key.default))]), ...key.remarks].join(", "),
    key.field.barsVariables ? "" : code(variableOf(key.field, prefix)),
    prose(key.description),
  ]);
  const head = ["Key", "Type", "Default", "Variable", "Description"];
  return [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |\n`).join("");
}
