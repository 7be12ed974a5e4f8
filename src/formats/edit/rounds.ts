// Editing in place: a text and the data that it should hold go in, and the text comes out with its
// comments and layout kept. This file finds what differs, and each format's `Editor` says how to write it.
//
// An edit goes in rounds: parse, splice some of what differs, and parse again. It ends only when a
// fresh parse holds exactly the intended data, so no editor can write anything else.

import { ConfigError, fail } from "../../data/errors";
import {
  childOf,
  type Located,
  type LocatedList,
  type LocatedMap,
  type Place,
  plain,
} from "../../data/located";
import { type Data, equal, isPlain, mapValues } from "../../data/values";
import { differingRuns, numbering, type Run } from "./align";
import { applySplices, type Splice } from "./splice";

export type Collection = LocatedMap | LocatedList;

/** A map's key and its value, or a list's item without a key. */
export type Entry = readonly [key: string | undefined, value: unknown];

/** One parse of a text, and how to change it. An operation may do a part, and be asked again. */
export interface Editor {
  readonly root: Located;
  /** Whether a collection's entries can be edited one by one into those of `value`. */
  canEditInside(node: Collection, value: unknown): boolean;
  replace(node: Located, value: unknown, parent: Collection, key: string | number): Splice[];
  /** `index` is a position in a list. A map's new keys go last. One round may insert at many positions. */
  insert(parent: Collection, entries: readonly Entry[], index?: number): Splice[];
  remove(parent: Collection, nodes: ReadonlySet<Located>): Splice[];
  /** How a string is written, if it stands without quotes: other parsers may take it for a date or a boolean. */
  bareText?(node: Located): string | undefined;
  /** The splices to apply in place of a round's own, where those need other changes first. */
  review?(splices: Splice[]): Splice[];
}

/** An unchanged value whose spelling matters, should it be written again elsewhere: `0123`, `1.10`. */
export class AsTyped {
  constructor(
    readonly value: unknown,
    readonly text: string,
  ) {}
}

/** A copy of `value` in which each scalar that `node` holds already is an `AsTyped`, if its spelling matters. */
export function asTyped(editor: Editor, node: Located | undefined, value: unknown): unknown {
  if (Array.isArray(value)) return value.map((item, index) => asTyped(editor, childOf(node, index), item));
  if (isPlain(value)) return mapValues(value, (item, key) => asTyped(editor, childOf(node, key), item));
  if (node?.kind !== "scalar" || !equal(node.value, value)) return value;
  const text = node.text ?? editor.bareText?.(node);
  return text ? new AsTyped(value, text) : value;
}

function unwrap(value: unknown): unknown {
  return value instanceof AsTyped ? value.value : value;
}

/** `undefined` for a scalar. */
export function entriesOf(value: unknown): Entry[] | undefined {
  if (Array.isArray(value)) return value.map((item) => [undefined, item]);
  return isPlain(value) ? Object.entries(value) : undefined;
}

/** Whether a parsed value is exactly this data. */
function holds(node: Located | undefined, value: unknown): boolean {
  if (node?.kind === "list") {
    return (
      Array.isArray(value) &&
      value.length === node.value.length &&
      value.every((item, at) => holds(node.value[at], item))
    );
  }
  if (node?.kind !== "map") return node !== undefined && equal(node.value, unwrap(value));
  if (!isPlain(value)) return false;
  const entries = Object.entries(value);
  return (
    entries.length === node.value.size && entries.every(([key, item]) => holds(node.value.get(key), item))
  );
}

/** One round's comparison of a parse with the intended data. */
interface Round {
  readonly editor: Editor;
  /** Whether to look for the items of a list that have only moved up or down. */
  readonly aligns: boolean;
}

function diffChild(round: Round, parent: Collection, key: string | number, value: unknown): Splice[] {
  const { editor } = round;
  const node = childOf(parent, key) as Located;
  if (holds(node, value)) return [];
  if (node.kind === "map" && isPlain(value) && editor.canEditInside(node, value))
    return diffMap(round, node, value);
  if (node.kind === "list" && Array.isArray(value) && editor.canEditInside(node, value))
    return diffList(round, node, value);
  return editor.replace(node, value, parent, key);
}

// A collection does one kind of thing a round, so that its splices cannot overlap. It does that thing
// everywhere at once, so that the number of rounds follows the depth of the data and not its size.

function diffMap(round: Round, map: LocatedMap, data: Data): Splice[] {
  const entries = Object.entries(data);
  const inner = entries.flatMap(([key, value]) =>
    map.value.has(key) ? diffChild(round, map, key, value) : [],
  );
  if (inner.length) return inner;
  const added = entries.filter(([key]) => !map.value.has(key));
  if (added.length) return round.editor.insert(map, added);
  const surplus = [...map.value].filter(([key]) => !Object.hasOwn(data, key)).map(([, node]) => node);
  return round.editor.remove(map, new Set(surplus));
}

/** Where a list differs from the intended items. What both start or end with is left out first. */
function runsOf({ aligns }: Round, nodes: readonly Located[], items: readonly unknown[]): Run[] {
  const shorter = Math.min(nodes.length, items.length);
  let head = 0;
  let tail = 0;
  while (head < shorter && holds(nodes[head], items[head])) head++;
  while (head + tail < shorter && holds(nodes.at(-1 - tail), items.at(-1 - tail))) tail++;
  const old = nodes.slice(head, nodes.length - tail);
  const fresh = items.slice(head, items.length - tail);
  if (!aligns) return [{ from: head, removed: old.length, to: head, added: fresh.length }];
  const numberOf = numbering(unwrap);
  const runs = differingRuns(old.map(plain).map(numberOf), fresh.map(numberOf));
  return runs.map((run) => ({ ...run, from: head + run.from, to: head + run.to }));
}

/** In each run, old items are edited into new ones as far as there are both. The rest go or come. */
function diffList(round: Round, list: LocatedList, items: unknown[]): Splice[] {
  const runs = runsOf(round, list.value, items);
  const inner = runs.flatMap(({ from, removed, to, added }) =>
    items
      .slice(to, to + Math.min(removed, added))
      .flatMap((item, at) => diffChild(round, list, from + at, item)),
  );
  if (inner.length) return inner;
  const surplus = runs.flatMap(({ from, removed, added }) => list.value.slice(from + added, from + removed));
  if (surplus.length) return round.editor.remove(list, new Set(surplus));
  return runs.flatMap(({ from, removed, to, added }) => {
    const missing = entriesOf(items.slice(to + removed, to + added)) as Entry[];
    return missing.length ? round.editor.insert(list, missing, from + removed) : [];
  });
}

const MOST_ROUNDS = 500;
/** Each round aligns a list afresh, which need not settle. Going place by place, as later rounds do, always does. */
const ALIGNING_ROUNDS = 20;

/** The text, changed to hold `data`. `open` parses a text into its editor, once a round. */
export function editInRounds(
  original: string,
  data: Data,
  open: (text: string, place: Place, eol: string) => Editor,
): string {
  const eol = /\r\n?|\n/.exec(original)?.[0] ?? "\n";
  const parse = (text: string): Editor => open(text, { source: "file", name: "the file", text }, eol);
  let text = original;
  let editor = parse(text);
  const target = asTyped(editor, editor.root, data) as Data;
  for (let round = 0; round < MOST_ROUNDS && editor.root.kind === "map"; round++) {
    if (holds(editor.root, target)) return text;
    const splices = diffMap({ editor, aligns: round < ALIGNING_ROUNDS }, editor.root, target);
    const next = applySplices(text, editor.review?.(splices) ?? splices);
    if (next === text) break;
    text = next;
    try {
      editor = parse(text);
    } catch (error) {
      // The syntax error is in our own draft, so its position would mean nothing to the user.
      if (error instanceof ConfigError) break;
      throw error;
    }
  }
  return fail("unstorable", "the file uses syntax that cannot be edited in place, and was left as it is");
}
