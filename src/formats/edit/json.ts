import { fail } from "../../data/errors";
import type { Data } from "../../data/values";
import { emptyMap, wordFor } from "../format";
import { parseJson } from "../json";
import { insertItems, itemsOf, removeItems, replaceItem } from "./brackets";
import { Lines, type Span } from "./lines";
import { AsTyped, type Entry, editInRounds, entriesOf } from "./rounds";

export function editJson(original: string, data: Data): string {
  // Judged once, before any round has changed the layout.
  const step = /^[ \t]+(?=")/m.exec(original)?.[0] ?? "  ";
  return editInRounds(original, data, (text, place, eol) => {
    const lines = new Lines(text, eol, String.raw`//[^\r\n]*|/\*[^]*?\*/`);
    const root = parseJson(text, place) ?? emptyMap(place, 0);

    const entry = ([key, value]: Entry, indent?: string): string =>
      (key === undefined ? "" : `${JSON.stringify(key)}: `) + render(value, indent);
    const render = (value: unknown, indent?: string): string => {
      if (value instanceof AsTyped) return value.text;
      if (typeof value === "number" && !Number.isFinite(value))
        fail("unstorable", `JSON cannot hold ${value}`);
      const entries = entriesOf(value);
      if (!entries) return typeof value === "string" ? JSON.stringify(value) : wordFor(value);
      const [open, close] = Array.isArray(value) ? "[]" : "{}";
      if (indent === undefined || !entries.length)
        return open + entries.map((item) => entry(item)).join(", ") + close;
      const inner = entries.map((item) => lines.eol + indent + step + entry(item, indent + step));
      return open + inner.join(",") + lines.eol + indent + close;
    };
    const ownIndent = (at: number): string | undefined =>
      lines.startsLine(at) ? lines.indent(at) : undefined;

    return {
      root,
      opens: () => true,
      replace: (node, value) =>
        replaceItem(lines, node as Span, render(value, ownIndent(node.keyOffset ?? (node as Span).offset))),
      insert(parent, entries, index) {
        if (parent.end === undefined) return [lines.append(["{}"])];
        const box = parent as Span;
        const spread = parent === root || lines.startsLine(box.keyOffset ?? box.offset);
        const all = (indent?: string): string[] => entries.map((item) => entry(item, indent));
        return insertItems(lines, box, itemsOf(parent), index, all, spread ? step : undefined);
      },
      remove: (parent, nodes) =>
        removeItems(lines, parent as Span, itemsOf(parent), ({ node }) => nodes.has(node)),
    };
  });
}
