// Entries between brackets, with commas: all of JSON, YAML's flow style and TOML's inline values.
import type { Lines, Span, Splice } from "./lines";
import type { Collection } from "./rounds";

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

export const itemsOf = listedOnce((parent) =>
  Array.from(parent.value.values() as Iterable<Span>, (node) => ({
    start: node.keyOffset ?? node.offset,
    node,
  })),
);

function commaAfter(lines: Lines, { node }: Item): number | undefined {
  const at = lines.pastAll(`\\s+|${lines.comment}`, node.end);
  return lines.text[at] === "," ? at : undefined;
}

/** The end of the spaces and comments that follow on a line. */
function pastRemarks(lines: Lines, at: number): number {
  return lines.pastAll(`[ \\t]*(?:${lines.comment})`, at);
}

/**
 * Adds entries before `items[index]`, or last. They are laid out like their neighbours: `render`
 * gets their indentation, or none on a shared line. `step` opens an empty collection over several lines.
 */
export function insertItems(
  lines: Lines,
  box: Span,
  items: readonly Item[],
  index: number | undefined,
  render: (indent?: string) => string[],
  step?: string,
): Splice[] {
  const follower = index === undefined ? undefined : items[index];
  const neighbour = follower ?? items.at(-1);
  if (!neighbour) {
    const inside = box.offset + 1;
    const blank = lines.past("\\s*", inside) === box.end - 1;
    const outer = lines.eol + lines.indent(box.offset);
    const inner = outer + step;
    if (step === undefined)
      return [[inside, blank ? box.end - 1 : inside, render().join(", ") + (blank ? "" : " ")]];
    const text = inner + render(lines.indent(box.offset) + step).join(`,${inner}`);
    const at = pastRemarks(lines, inside);
    return [blank ? [inside, box.end - 1, text + outer] : [at, at, text]];
  }
  const indent = lines.startsLine(neighbour.start) ? lines.indent(neighbour.start) : undefined;
  const gap = indent === undefined ? " " : lines.eol + indent;
  const text = render(indent).join(`,${gap}`);
  if (follower) {
    const at = lines.withHeading(follower.start, items[(index as number) - 1]?.node.end ?? box.offset);
    return [[at, at, `${text},${gap}`]];
  }
  const { end } = neighbour.node;
  const comma = commaAfter(lines, neighbour);
  if (indent === undefined) return [[end, end, `, ${text}`]];
  const at = pastRemarks(lines, comma === undefined ? end : comma + 1);
  return comma === undefined
    ? [
        [end, end, ","],
        [at, at, gap + text],
      ]
    : [[at, at, `${gap}${text},`]];
}

export function removeItems(
  lines: Lines,
  box: Span,
  items: readonly Item[],
  goes: (item: Item) => boolean,
): Splice[] {
  const splices: Splice[] = [];
  const lastKept = items.findLast((item) => !goes(item));
  for (const item of items.filter(goes)) {
    const { start, node } = item;
    const comma = commaAfter(lines, item);
    const end = lines.past("[ \\t]*,", node.end);
    const rest = lines.past("[ \\t]*", pastRemarks(lines, end));
    if (lines.startsLine(start) && rest === lines.end(rest)) splices.push(lines.remove(start, rest, node));
    else {
      const kept = lines
        .commentsIn(start, end, node)
        .map((comment) => ` ${comment}${lines.eol}${lines.indent(start)} `);
      splices.push([start, end > node.end ? lines.past("[ \\t]*(?![ \\t#])", end) : end, kept.join("")]);
    }
    if (comma !== undefined && comma >= end) splices.push([comma, comma + 1, ""]);
  }
  const last = items.at(-1) as Item;
  if (lastKept && lastKept !== last && commaAfter(lines, last) === undefined) {
    const comma = commaAfter(lines, lastKept) as number;
    splices.push([comma, lines.past(",(?:[ \\t]+(?![ \\t#/]))?", comma), ""]);
  }
  if (lastKept || splices.some(([, , text]) => text)) return splices;
  // With nothing left between them, not even a comment, the brackets close up.
  let at = lines.past("\\s*", box.offset + 1);
  for (const [start, end] of splices) if (at >= start) at = lines.past("\\s*", end);
  return at === box.end - 1 ? [[box.offset + 1, box.end - 1, ""]] : splices;
}

/** Replaces a value, and keeps the comments that had lines of their own inside it. */
export function replaceItem(lines: Lines, node: Span, text: string, start = node.offset): Splice[] {
  const kept = lines.commentsIn(node.offset, node.end, node);
  const indent = `${lines.eol}${lines.indent(start)} `;
  return [
    [start, node.end, text + kept.map((comment) => indent + comment).join("") + (kept.length ? indent : "")],
  ];
}
