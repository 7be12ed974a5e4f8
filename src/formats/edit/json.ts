import { fail } from "../../data/errors";
import type { Located, Place } from "../../data/located";
import type { Data } from "../../data/values";
import { emptyMap, isJsonNumber, wordFor } from "../format";
import { parseJson } from "../json";
import { Brackets, itemsOf, replaceItem } from "./brackets";
import { Lines, type Span } from "./lines";
import { type Collection, type Editor, type Entry, editInRounds, entriesOf } from "./rounds";
import type { Splice } from "./splice";
import { AsTyped } from "./typed";

export function renderScalar(value: unknown): string {
  if (value instanceof AsTyped) return value.text;
  if (typeof value === "number" && !Number.isFinite(value)) fail("unstorable", `JSON cannot hold ${value}`);
  return typeof value === "string" ? JSON.stringify(value) : wordFor(value);
}

class JsonEditor implements Editor {
  readonly root: Located;
  private readonly lines: Lines;

  /** `step` is one level of indentation. */
  constructor(
    text: string,
    place: Place,
    eol: string,
    private readonly step: string,
  ) {
    this.root = parseJson(text, place) ?? emptyMap(place, 0);
    this.lines = new Lines(text, eol, String.raw`//[^\r\n]*|/\*[^]*?\*/`);
  }

  private renderEntry([key, value]: Entry, indent?: string): string {
    return (key === undefined ? "" : `${JSON.stringify(key)}: `) + this.render(value, indent);
  }

  /** A collection gets a line for each entry, or without an `indent` stays on one line. */
  private render(value: unknown, indent?: string): string {
    const entries = entriesOf(value);
    if (!entries) return renderScalar(value);
    const [open, close] = Array.isArray(value) ? "[]" : "{}";
    if (indent === undefined || !entries.length)
      return open + entries.map((entry) => this.renderEntry(entry)).join(", ") + close;
    const { eol } = this.lines;
    const inner = indent + this.step;
    const body = entries.map((entry) => eol + inner + this.renderEntry(entry, inner));
    return open + body.join(",") + eol + indent + close;
  }

  /** The indentation of a value's entry, if that starts a line. */
  private indentOf(node: Located): string | undefined {
    return this.lines.ownIndent(node.keyOffset ?? (node as Span).offset);
  }

  private brackets(parent: Collection): Brackets {
    return new Brackets(this.lines, parent as Span, itemsOf(parent));
  }

  canEditInside(): boolean {
    return true;
  }

  takesNumber(text: string): boolean {
    return isJsonNumber(text);
  }

  reorder(list: Collection, order: readonly number[]): Splice[] {
    return this.brackets(list).reorder(order);
  }

  replace(node: Located, value: unknown): Splice[] {
    return replaceItem(this.lines, node as Span, this.render(value, this.indentOf(node)));
  }

  insert(parent: Collection, entries: readonly Entry[], index?: number): Splice[] {
    // A file without a value first gets its braces, and the next round fills them.
    if (parent.end === undefined) return [this.lines.append(["{}"])];
    const getsOwnLines = parent === this.root || this.indentOf(parent) !== undefined;
    const render = (indent?: string): string[] => entries.map((entry) => this.renderEntry(entry, indent));
    return this.brackets(parent).insert(render, index, getsOwnLines ? this.step : undefined);
  }

  remove(parent: Collection, nodes: ReadonlySet<Located>): Splice[] {
    return this.brackets(parent).remove(nodes);
  }
}

/** JSON text, changed as little as possible to hold `data`. */
export function editJson(original: string, data: Data, layer?: Located): string {
  // Judged once, before any round has changed the layout.
  const step = /^[ \t]+(?=")/m.exec(original)?.[0] ?? "  ";
  return editInRounds(original, data, layer, (text, place, eol) => new JsonEditor(text, place, eol, step));
}
