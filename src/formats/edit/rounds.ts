// An edit goes in rounds: parse, splice some of what differs, and parse again. It ends only when a
// fresh parse holds exactly the intended data, so no editor can write anything else.
import { type Data, equal, isPlain, mapValues } from "../../tree/data";
import { ConfigError, fail } from "../../tree/errors";
import { childOf, type Located, type LocatedList, type LocatedMap, type Place } from "../../tree/located";
import type { Splice } from "./lines";

export type Collection = LocatedMap | LocatedList;

/** A map's key and its value, or a list's item without a key. */
export type Entry = readonly [key: string | undefined, value: unknown];

/** One parse of a text, and how to change it. An operation may do a part, and be asked again. */
export interface Editor {
  readonly root: Located;
  /** Whether a collection's entries can be edited one by one. */
  opens(node: Collection): boolean;
  replace(node: Located, value: unknown, parent: Collection, key: string | number): Splice[];
  /** `index` is a position in a list. A map's new keys go last. */
  insert(parent: Collection, entries: readonly Entry[], index?: number): Splice[];
  remove(parent: Collection, nodes: ReadonlySet<Located>): Splice[];
  /** Has the last word on a round's splices. */
  review?(splices: Splice[]): Splice[];
}

/** An unchanged value whose spelling matters, should it be written again elsewhere: `0123`, `1.10`. */
export class AsTyped {
  constructor(
    readonly value: unknown,
    readonly text: string,
  ) {}
}

export function asTyped(node: Located | undefined, value: unknown): unknown {
  if (Array.isArray(value)) return value.map((item, index) => asTyped(childOf(node, index), item));
  if (isPlain(value)) return mapValues(value, (item, key) => asTyped(childOf(node, key), item));
  return node?.kind === "scalar" && node.text && equal(node.value, value)
    ? new AsTyped(value, node.text)
    : value;
}

export function entriesOf(value: unknown): Entry[] | undefined {
  if (Array.isArray(value)) return value.map((item) => [undefined, item]);
  return isPlain(value) ? Object.entries(value) : undefined;
}

function holds(node: Located | undefined, value: unknown): boolean {
  if (node?.kind === "list") {
    return (
      Array.isArray(value) &&
      value.length === node.value.length &&
      value.every((item, at) => holds(node.value[at], item))
    );
  }
  if (node?.kind !== "map")
    return node !== undefined && equal(node.value, value instanceof AsTyped ? value.value : value);
  const entries = isPlain(value) ? Object.entries(value) : undefined;
  return (
    entries?.length === node.value.size && entries.every(([key, item]) => holds(node.value.get(key), item))
  );
}

function diffChild(editor: Editor, parent: Collection, key: string | number, value: unknown): Splice[] {
  const node = childOf(parent, key) as Located;
  if (holds(node, value)) return [];
  if (node.kind === "map" && isPlain(value) && editor.opens(node)) return diffMap(editor, node, value);
  if (node.kind === "list" && Array.isArray(value) && editor.opens(node))
    return diffList(editor, node, value);
  return editor.replace(node, value, parent, key);
}

// A collection does one kind of thing a round, so that its splices cannot overlap.

function diffMap(editor: Editor, map: LocatedMap, data: Data): Splice[] {
  const entries = Object.entries(data);
  const inner = entries.flatMap(([key, value]) =>
    map.value.has(key) ? diffChild(editor, map, key, value) : [],
  );
  if (inner.length) return inner;
  const added = entries.filter(([key]) => !map.value.has(key));
  if (added.length) return editor.insert(map, added);
  return editor.remove(
    map,
    new Set([...map.value].filter(([key]) => !Object.hasOwn(data, key)).map(([, node]) => node)),
  );
}

/** How far into two runs of items their first common one is, if they have one and are short enough to search. */
function firstShared(nodes: readonly Located[], items: readonly unknown[]): [number, number] | undefined {
  if (Math.max(nodes.length, items.length) > 100) return undefined;
  const pairs = nodes.map((node, at): [number, number] => [at, items.findIndex((item) => holds(node, item))]);
  return pairs.filter(([, at]) => at >= 0).sort((a, b) => a[0] + a[1] - b[0] - b[1])[0];
}

/** Works on the first run of items that differ, so that those that stay keep their comments. */
function diffList(editor: Editor, list: LocatedList, items: unknown[]): Splice[] {
  const nodes = list.value;
  const shorter = Math.min(nodes.length, items.length);
  let [head, tail] = [0, 0];
  while (head < shorter && holds(nodes[head], items[head])) head++;
  while (head + tail < shorter && holds(nodes.at(-1 - tail), items.at(-1 - tail))) tail++;
  const rest = [nodes.slice(head, nodes.length - tail), items.slice(head, items.length - tail)] as const;
  const [oldEnd, freshEnd] = firstShared(...rest) ?? [];
  const [old, fresh] = [rest[0].slice(0, oldEnd), rest[1].slice(0, freshEnd)];
  const inner = fresh.slice(0, old.length).flatMap((item, at) => diffChild(editor, list, head + at, item));
  if (inner.length) return inner;
  if (old.length > fresh.length) return editor.remove(list, new Set(old.slice(fresh.length)));
  return editor.insert(list, entriesOf(fresh.slice(old.length)) as Entry[], head + old.length);
}

function applyAll(text: string, splices: readonly Splice[]): string {
  let [result, done] = ["", 0];
  for (const [start, end, replacement] of splices.toSorted((a, b) => a[0] - b[0])) {
    result += text.slice(done, Math.max(done, start)) + replacement;
    done = Math.max(done, end);
  }
  return result + text.slice(done);
}

const MOST_ROUNDS = 500;

export function editInRounds(
  original: string,
  data: Data,
  open: (text: string, place: Place, eol: string) => Editor,
): string {
  const eol = /\r\n?|\n/.exec(original)?.[0] ?? "\n";
  const parse = (text: string): Editor => open(text, { source: "file", name: "the file", text }, eol);
  let text = original;
  let editor = parse(text);
  const target = asTyped(editor.root, data) as Data;
  for (let round = 0; round < MOST_ROUNDS && editor.root.kind === "map"; round++) {
    if (holds(editor.root, target)) return text;
    const splices = diffMap(editor, editor.root, target);
    const next = applyAll(text, editor.review?.(splices) ?? splices);
    if (next === text) break;
    text = next;
    try {
      editor = parse(text);
    } catch (error) {
      if (error instanceof ConfigError) break;
      throw error;
    }
  }
  return fail("unstorable", "the file uses syntax that cannot be edited in place, and was left as it is");
}
