// Entries between brackets, with commas: all of JSON, YAML's flow style and TOML's inline values.

import type { Located } from "../../data/located";
import type { Lines, Span } from "./lines";
import type { Collection } from "./rounds";
import { deleting, type Extent, inserting, replacing, type Splice } from "./splice";

/** One entry, as it is written. */
export interface Item {
  /** Where the entry starts, with its key. */
  readonly start: number;
  readonly node: Span;
}

/** Works a collection's items out once, since a round may insert at many places among them. */
export function listedOnce(list: (parent: Collection) => Item[]): (parent: Collection) => readonly Item[] {
  const known = new WeakMap<Collection, Item[]>();
  return (parent) => {
    const items = known.get(parent) ?? list(parent);
    known.set(parent, items);
    return items;
  };
}

/** The items of a collection in which every value is written where it stands. */
export const itemsOf = listedOnce((parent) =>
  Array.from(parent.value.values() as Iterable<Span>, (node) => ({
    start: node.keyOffset ?? node.offset,
    node,
  })),
);

/** Where an item is written: its `body` with the comments before it, and past its comma the `remark` that ends its line. */
interface ItemExtents {
  readonly body: Extent;
  readonly hasCommentsAbove: boolean;
  readonly remark: Extent;
  readonly endsLine: boolean;
}

/** Writes the new entries. It gets their indentation, or none if they share a line. */
type Render = (indent?: string) => string[];

/** One collection between brackets, and how to add and remove its items. */
export class Brackets {
  /** Just past the opening bracket. */
  private readonly inside: number;
  /** At the closing bracket. */
  private readonly closing: number;

  constructor(
    private readonly lines: Lines,
    private readonly box: Span,
    private readonly items: readonly Item[],
  ) {
    this.inside = box.offset + 1;
    this.closing = box.end - 1;
  }

  private commaAfter({ node }: Item): number | undefined {
    const at = this.lines.pastAll(`\\s+|${this.lines.comment}`, node.end);
    return this.lines.text[at] === "," ? at : undefined;
  }

  private endBefore(index: number): number {
    return this.items[index - 1]?.node.end ?? this.box.offset;
  }

  /** The end of the comments that follow on a line. */
  private pastComments(at: number): number {
    return this.lines.pastAll(`[ \\t]*(?:${this.lines.comment})`, at);
  }

  /**
   * Adds entries before the item at `index`, or last, laid out like their neighbour. In an empty collection
   * they share the brackets' line, unless there is a `step` by which to indent lines of their own.
   */
  insert(render: Render, index?: number, step?: string): Splice[] {
    if (index !== undefined && this.items[index]) return [this.insertBefore(index, render)];
    const last = this.items.at(-1);
    return last ? this.append(last, render) : [this.fill(render, step)];
  }

  /** White space between empty brackets is replaced, and a comment there stays. */
  private fill(render: Render, step: string | undefined): Splice {
    const { lines, inside, closing } = this;
    const isBlank = lines.past("\\s*", inside) === closing;
    if (step === undefined) {
      const text = render().join(", ");
      return isBlank ? replacing(inside, closing, text) : inserting(inside, `${text} `);
    }
    const outer = lines.indent(this.box.offset);
    const gap = lines.eol + outer + step;
    const text = gap + render(outer + step).join(`,${gap}`);
    if (isBlank) return replacing(inside, closing, text + lines.eol + outer);
    return inserting(this.pastComments(inside), text);
  }

  /** The comments above an item stay with it, so new entries go above those. */
  private insertBefore(index: number, render: Render): Splice {
    const { lines, items } = this;
    const { start } = items[index] as Item;
    const indent = lines.ownIndent(start);
    const separator = indent === undefined ? ", " : `,${lines.eol}${indent}`;
    const at = lines.withCommentsAbove(start, this.endBefore(index));
    return inserting(at, render(indent).join(separator) + separator);
  }

  /** The last item keeps the comment on its line. If it had a trailing comma, the new last one gets one. */
  private append(last: Item, render: Render): Splice[] {
    const { end } = last.node;
    const indent = this.lines.ownIndent(last.start);
    if (indent === undefined) return [inserting(end, `, ${render().join(", ")}`)];
    const gap = this.lines.eol + indent;
    const text = gap + render(indent).join(`,${gap}`);
    const comma = this.commaAfter(last);
    if (comma === undefined) return [inserting(end, ","), inserting(this.pastComments(end), text)];
    return [inserting(this.pastComments(comma + 1), `${text},`)];
  }

  /** Items change places with their comments, and the commas stay where they are. */
  reorder(order: readonly number[]): Splice[] {
    const { lines } = this;
    const extents = this.items.map((_, index) => this.extentsOf(index));
    const textOf = ({ start, end }: Extent): string => lines.text.slice(start, end);
    return order.flatMap((index, place) => {
      if (index === place) return [];
      const [from, to] = [extents[index], extents[place]] as [ItemExtents, ItemExtents];
      const newLine = lines.eol + lines.indent(to.body.start);
      // Comments with lines of their own, or at a line's end, need such a place again.
      const before = from.hasCommentsAbove && !lines.startsLine(to.body.start) ? newLine : "";
      const after = from.remark.end > from.remark.start && !to.endsLine ? `${newLine} ` : "";
      return [
        { ...to.body, text: before + textOf(from.body), isMove: true },
        { ...to.remark, text: textOf(from.remark) + after, isMove: true },
      ];
    });
  }

  private extentsOf(index: number): ItemExtents {
    const { lines } = this;
    const { start, node } = this.items[index] as Item;
    const endsLine = (at: number): boolean => lines.past("[ \\t]*", at) === lines.end(at);
    // In `[/* a */ 1 /* b */, 2]`, both comments go with the value.
    const gap = index ? (this.commaAfter(this.items[index - 1] as Item) as number) + 1 : this.inside;
    const first = lines.end(gap) > start ? lines.past("[ \\t]*", gap) : start;
    const end = endsLine(this.pastComments(node.end)) ? node.end : this.pastComments(node.end);
    const pastComma = lines.past("[ \\t]*,", end);
    const remarkEnd = this.pastComments(pastComma);
    const above = lines.withCommentsAbove(first, this.endBefore(index));
    return {
      body: { start: above, end },
      hasCommentsAbove: above < first,
      remark: { start: pastComma, end: endsLine(remarkEnd) ? remarkEnd : pastComma },
      endsLine: endsLine(remarkEnd),
    };
  }

  /** Removes the items that have these values. Comments that have lines of their own stay. */
  remove(nodes: ReadonlySet<Located>): Splice[] {
    const splices = this.items.flatMap((item, index) =>
      nodes.has(item.node) ? this.removeItem(item, index) : [],
    );
    const lastKept = this.items.findLast(({ node }) => !nodes.has(node));
    if (lastKept) return [...splices, ...this.dropTrailingComma(lastKept)];
    // With nothing left between them, not even a comment, the brackets close up.
    return this.leaveOnlySpace(splices) ? [deleting(this.inside, this.closing)] : splices;
  }

  /** An item goes with its comma, even where a comment or a line break comes between them. */
  private removeItem(item: Item, index: number): Splice[] {
    const valueEnd = this.box.kind === "list" ? this.extentsOf(index).body.end : item.node.end;
    const end = this.lines.past("[ \\t]*,", valueEnd);
    const comma = this.commaAfter(item);
    const splice = this.removeUpTo(end, item, index);
    return comma !== undefined && comma >= end ? [splice, deleting(comma, comma + 1)] : [splice];
  }

  /** An item that has its lines to itself takes them along, with the comment at their end. */
  private removeUpTo(end: number, { start, node }: Item, index: number): Splice {
    const { lines } = this;
    const rest = lines.past("[ \\t]*", this.pastComments(end));
    if (lines.startsLine(start) && rest === lines.end(rest)) {
      const isFollowed = this.box.kind === "list" && index + 1 < this.items.length;
      return isFollowed
        ? lines.removeItem(start, rest, node, this.endBefore(index))
        : lines.remove(start, rest, node);
    }
    const kept = lines
      .commentsIn(start, end, node)
      .map((comment) => ` ${comment}${lines.eol}${lines.indent(start)} `);
    // The spaces after a comma go too, unless a `#` needs them to start a comment.
    const hasComma = end > node.end;
    return replacing(start, hasComma ? lines.past("[ \\t]*(?![ \\t#])", end) : end, kept.join(""));
  }

  /** An item that becomes the last loses its comma, unless the old last one had one too. */
  private dropTrailingComma(lastKept: Item): Splice[] {
    const last = this.items.at(-1) as Item;
    if (lastKept === last || this.commaAfter(last) !== undefined) return [];
    const comma = this.commaAfter(lastKept) as number;
    return [deleting(comma, this.lines.past(",(?:[ \\t]+(?![ \\t#/]))?", comma))];
  }

  private leaveOnlySpace(splices: readonly Splice[]): boolean {
    if (splices.some(({ text }) => text)) return false;
    let at = this.lines.past("\\s*", this.inside);
    for (const { start, end } of splices) if (at >= start) at = this.lines.past("\\s*", end);
    return at === this.closing;
  }
}

/** Replaces a value, and keeps the comments that had lines of their own inside it. */
export function replaceItem(lines: Lines, node: Span, text: string, start = node.offset): Splice[] {
  const kept = lines.commentsIn(node.offset, node.end, node);
  // What followed the value must not end up on the last comment's line.
  const pieces = kept.length ? [text, ...kept, ""] : [text];
  return [replacing(start, node.end, pieces.join(`${lines.eol}${lines.indent(start)} `))];
}
