// Editing in place: a text and the data that it should hold go in, and the text comes out with its
// comments and layout kept. This file finds what differs, and each format's `Editor` says how to write it.
//
// An edit goes in rounds: parse, splice some of what differs, and parse again. It ends only when a
// fresh parse holds exactly the intended data, so no editor can write anything else.

import { ConfigError, fail } from "../../data/errors";
import { childOf, type Located, type LocatedList, type LocatedMap, type Place } from "../../data/located";
import { type Data, isPlain } from "../../data/values";
import { eolOf } from "./lines";
import { inPlace, type Pairing, paired } from "./pairing";
import { removalsIn } from "./removals";
import { applySplices, type Splice } from "./splice";
import { asTyped, holds, type Spellings } from "./typed";

export type Collection = LocatedMap | LocatedList;

/** A map's key and its value, or a list's item without a key. */
export type Entry = readonly [key: string | undefined, value: unknown];

/** One parse of a text, and how to change it. An operation may do a part, and be asked again. */
export interface Editor extends Spellings {
  readonly root: Located;
  /** Whether a collection's entries can be edited one by one into those of `value`. */
  canEditInside(node: Collection, value: unknown): boolean;
  replace(node: Located, value: unknown, parent: Collection, key: string | number): Splice[];
  /** `index` is a position in a list. A map's new keys go last. One round may insert at many positions. */
  insert(parent: Collection, entries: readonly Entry[], index?: number): Splice[];
  remove(parent: Collection, nodes: ReadonlySet<Located>): Splice[];
  /** Puts the item at `order[n]`, with its comments, in place `n`. It gives nothing if they cannot be moved. */
  reorder(list: LocatedList, order: readonly number[]): Splice[];
  /** Whether a map has the value through `<<`. */
  isInherited?(node: Located): boolean;
  /** Whether a value is written elsewhere: it is inherited, or an alias. */
  isReference?(node: Located): boolean;
  /** The splices to apply in place of a round's own, where those need other changes first. */
  review?(splices: Splice[]): Splice[];
}

/** `undefined` for a scalar. */
export function entriesOf(value: unknown): Entry[] | undefined {
  if (Array.isArray(value)) return value.map((item) => [undefined, item]);
  return isPlain(value) ? Object.entries(value) : undefined;
}

/** One round's comparison of a parse with the intended data. */
interface Round {
  readonly editor: Editor;
  /** Whether to look for the items of a list that have moved. */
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

/** The order in which the items that stay are as their new ones are. The others keep their places. */
function orderOf(pairing: Pairing, length: number): number[] | undefined {
  const staying = pairing.filter((index) => index !== undefined);
  const places = staying.toSorted((a, b) => a - b);
  if (places.every((place, at) => place === staying[at])) return undefined;
  const order = Array.from({ length }, (_, index) => index);
  for (const [at, place] of places.entries()) order[place] = staying[at] as number;
  return order;
}

/** The new items, each run of them before the next item that stays. */
function additions({ editor }: Round, list: LocatedList, items: unknown[], pairing: Pairing): Splice[] {
  const runs = new Map<number, Entry[]>();
  let next = list.value.length;
  for (let at = items.length - 1; at >= 0; at--) {
    next = pairing[at] ?? next;
    if (pairing[at] === undefined && !runs.get(next)?.push([undefined, items[at]]))
      runs.set(next, [[undefined, items[at]]]);
  }
  return [...runs].flatMap(([index, entries]) => editor.insert(list, entries.reverse(), index));
}

/** Items move, then go, then come, and are then edited where they stand. */
function diffList(round: Round, list: LocatedList, items: unknown[]): Splice[] {
  const nodes = list.value;
  const pairing = round.aligns ? paired(round.editor, nodes, items) : inPlace(nodes, items);
  const order = orderOf(pairing, nodes.length);
  if (order) {
    const moves = round.editor.reorder(list, order);
    return moves.length ? moves : diffList({ ...round, aligns: false }, list, items);
  }
  const staying = new Set(pairing);
  const surplus = nodes.filter((_, index) => !staying.has(index));
  // A list that is empty for a round would forget how it was laid out.
  const mayEmpty = surplus.length < nodes.length || !items.length;
  if (surplus.length && mayEmpty) return round.editor.remove(list, new Set(surplus));
  if (staying.has(undefined)) return additions(round, list, items, pairing);
  return items.flatMap((item, at) => diffChild(round, list, at, item));
}

const MOST_ROUNDS = 500;
/** Each round aligns a list afresh, which need not settle. Going place by place, as later rounds do, always does. */
const ALIGNING_ROUNDS = 20;

/** Parses a text into its editor, once a round. */
export type Open = (text: string, place: Place, eol: string) => Editor;

/** The text, changed to hold `data`. `layer` is that data with its spellings. */
export function editInRounds(original: string, data: Data, layer: Located | undefined, open: Open): string {
  let target: Data | undefined;
  return editTowards(original, layer, open, (editor) => {
    target ??= asTyped(editor, editor.root, data, layer) as Data;
    return target;
  });
}

/** The same for a target that may depend on what the text holds by now. */
export function editTowards(
  original: string,
  layer: Located | undefined,
  open: Open,
  targetOf: (editor: Editor) => Data,
): string {
  const eol = eolOf(original);
  const parse = (text: string): Editor => open(text, { source: "file", name: "the file", text }, eol);
  let text = original;
  let editor: Editor | undefined = parse(text);
  // The removals that only the layer tells of come first, while its offsets still count in the text.
  let mayRemove = true;
  for (let round = 0; round < MOST_ROUNDS && editor?.root.kind === "map"; round++) {
    const target = targetOf(editor);
    let splices: Splice[] = mayRemove ? removalsIn(editor, editor.root, layer) : [];
    if (!splices.length) {
      if (holds(editor.root, target)) return text;
      mayRemove = false;
      splices = diffMap({ editor, aligns: round < ALIGNING_ROUNDS }, editor.root, target);
    }
    const next = applySplices(text, editor.review?.(splices) ?? splices);
    if (next === text) break;
    text = next;
    editor = unlessBroken(() => parse(text));
  }
  return fail("unstorable", "the file uses syntax that cannot be edited in place, and was left as it is");
}

/** A syntax error is in our own draft, so its position would mean nothing to the user. */
function unlessBroken(parse: () => Editor): Editor | undefined {
  try {
    return parse();
  } catch (error) {
    if (error instanceof ConfigError) return undefined;
    throw error;
  }
}
