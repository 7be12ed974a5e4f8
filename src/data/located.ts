import { fail, type Issue, type IssueCode, type Origin } from "./errors";
import { type DataPath, type Path, startsWith } from "./path";
import type { Reference } from "./reference";
import { checkNesting, type Data, isPlain, put } from "./values";

/** One file, variable or key that values come from. */
export interface Place extends Pick<Origin, "source" | "name" | "scope" | "revision" | "actor" | "time"> {
  /** A file's absolute path. */
  readonly path?: string;
  /** The text that offsets count in. Lines and columns are worked out from it when asked for. */
  readonly text?: string;
  /** Hides these values as `secret()` does, whatever the schema says. Off by default. */
  readonly secret?: boolean;
  /**
   * Makes a bad value from here cost only its own leaf, which keeps its last good value. The issue goes to
   * `onWarning` or to `onError`, and unknown keys only warn. By default, a bad value fails the whole load.
   */
  readonly tolerate?: "warning" | "error";
  /** @internal As a saved layer, it merges with those below as it would as a source. */
  readonly merges?: boolean;
  /** @internal Whoever reads its text deals with each `tag`, so the parser need not refuse those. */
  readonly takesTags?: boolean;
  /** @internal Its storage writes dotted keys. */
  readonly isDotted?: boolean;
  /** @internal Set along with `scope`. */
  readonly attachment?: Attachment;
  /** @internal Set by a strict source. */
  readonly offer?: Offer;
}

/** All that a strict source gives to one load, which takes it whole or not at all. */
export interface Offer {
  /** The same for all offers of one source. */
  readonly source: object;
  readonly origin: Origin;
  /** What the source itself has found wrong with it. */
  readonly issues: readonly Issue[];
  /** Called once a store shows it. It never rejects. */
  taken?(): Promise<void>;
  /** The code that may set it aside: see `store/load/choice.ts`. */
  readonly choose: object;
}

/** One storage's time as a scope of settings. */
export interface Attachment {
  /** The scope's place among the others, from 0 for the lowest. */
  readonly rank: number;
  /** It has not been swapped or taken away. */
  readonly isCurrent: boolean;
  /** As for an offer. */
  readonly choose: object;
}

interface Position {
  /** The file, variable or key that it comes from. */
  readonly place: Place;
  /** Where the value starts in the place's text. */
  offset?: number;
  /** Where its key starts. */
  keyOffset?: number;
  /** @internal Where the value ends, for edits in place. */
  end?: number;
  /** @internal A map that no source holds as such. It only leads to the value that a flat name sets. */
  leadsOn?: boolean;
  /** @internal It is made from other values. */
  reference?: Reference | undefined;
  /** @internal The name of the `.env` line that it is. */
  variable?: string;
  /** @internal A YAML tag that a resolver may have the name of. */
  tag?: { readonly name: string; readonly offset: number } | undefined;
  /** @internal The path as the source spells it, where that differs from the declared one. */
  spelling?: DataPath;
  /**
   * @internal What it does to the layers below, where that is not the usual: it replaces their value, removes it,
   * or keeps it, which a route says of the value that they have there. See `read/below.ts`.
   */
  below?: "replace" | "remove" | "keep" | Route;
  /** @internal It, or something inside it, keeps a value from below. */
  borrows?: boolean;
  /** @internal A mark that stands for this item of the keychain, which could not be read. It is never stored. */
  unread?: string;
  /** @internal All that YAML's `<<` brings to a map, with what the map overrides. */
  merged?: Map<string, Located>;
  /** @internal A change has removed its map's override, so that it comes from `<<` again. */
  isInherited?: boolean;
  /** @internal It was typed under a dotted key, which joins this many names. */
  joined?: number;
  /** @internal Its layer spells its path twice, which makes it invalid. */
  twice?: Sharing | undefined;
}

/** @internal A key of a layer as it was typed, seen from a path that it names or leads through. */
export interface TypedKey {
  /** Its value. */
  readonly node: Located;
  /** What YAML's `<<` brings under the same key. */
  readonly inherited?: Located | undefined;
  /** The keys that lead to it, and then itself. */
  readonly route: Path;
  /** Its whole path, with each name as it was typed. */
  readonly spelling: DataPath;
  /** The declared names that lead on from that path to its value. */
  readonly ahead: Path;
  /** How many names it holds. */
  readonly joined: number;
}

/** @internal The keys that reach one path. */
export interface Sharing {
  /** They give its value. */
  readonly kept: readonly TypedKey[];
  /** They set it once more, which is a mistake. */
  readonly repeated: readonly TypedKey[];
  /** They come from YAML's `<<`, and give way to the map's own. */
  readonly overridden: readonly TypedKey[];
}

/**
 * Data in which every value knows where it was written. A `scalar` has a type of its format, and
 * keeps the `text` as typed (`1.10`). A `text` has no type until a schema reads it.
 */
export type Located = Position &
  (
    | {
        /** Tells the four forms apart. */
        readonly kind: "map";
        /** The entries of a map, the items of a list, or else the value itself. */
        readonly value: Map<string, Located>;
      }
    | { readonly kind: "list"; readonly value: Located[] }
    | {
        readonly kind: "scalar";
        readonly value: unknown;
        /** A scalar as it was typed. */
        readonly text?: string;
      }
    | { readonly kind: "text"; readonly value: string }
  );

/** A path in which an object stands for the one item of a list that has its keys and values. */
export type Route = readonly (string | number | Readonly<Record<string, unknown>>)[];

export type LocatedMap = Extract<Located, { kind: "map" }>;
export type LocatedList = Extract<Located, { kind: "list" }>;

export function isCollection(node: Located | undefined): node is LocatedMap | LocatedList {
  return node?.kind === "map" || node?.kind === "list";
}

const lineStarts = new WeakMap<Place, number[]>();

export function originAt(place: Place, offset?: number): Origin {
  const { source, name, scope, revision, actor, time, text } = place;
  const named = scope === undefined ? { source, name } : { source, name, scope };
  if (text === undefined || offset === undefined)
    return { ...named, ...(revision && { revision }), ...(time && { actor, time }) };
  const starts = lineStarts.get(place) ?? [0, ...Array.from(text.matchAll(/\r\n?|\n/g), endOfMatch)];
  lineStarts.set(place, starts);
  let line = 0;
  for (let step = 2 ** 30; step; step >>= 1) if ((starts[line + step] ?? Infinity) <= offset) line += step;
  return { ...named, line: line + 1, column: offset - (starts[line] as number) + 1 };
}

function endOfMatch(match: RegExpExecArray): number {
  return match.index + match[0].length;
}

export function originOf(node: Located, ofKey = false): Origin {
  return originAt(node.place, (ofKey ? node.keyOffset : undefined) ?? node.offset);
}

export function failAt(
  place: Place,
  offset: number | undefined,
  message: string,
  code: IssueCode = "syntax",
): never {
  return fail(code, message, [], originAt(place, offset));
}

/** Stamps plain data with where it came from, for a source of your own. `undefined` is no value. */
export function locate(data: unknown, place: Place): Located {
  const stamp = (value: unknown, depth: number): Located => {
    checkNesting(depth);
    if (Array.isArray(value))
      return { kind: "list", value: value.map((item) => stamp(item, depth + 1)), place };
    if (!isPlain(value)) return { kind: "scalar", value, place };
    const parts = new Map<string, Located>();
    for (const name of Object.keys(value)) {
      const item = value[name];
      if (item !== undefined) parts.set(name, stamp(item, depth + 1));
    }
    return { kind: "map", value: parts, place };
  };
  return stamp(data, 0);
}

/** A fresh copy of the data, without positions. */
export function plain(node: Located): unknown {
  if (node.kind === "list") return node.value.map(plain);
  if (node.kind !== "map") return node.value;
  const data: Data = {};
  for (const [name, item] of node.value) put(data, name, plain(item));
  return data;
}

/** A copy of a map or a list, with what `change` gives for each of its children. */
export function mapChildren(node: LocatedMap | LocatedList, change: (child: Located) => Located): Located {
  if (node.kind === "list") return { ...node, value: node.value.map((item) => change(item)) };
  return { ...node, value: new Map(Array.from(node.value, ([key, child]) => [key, change(child)])) };
}

/** A deep copy, with the same positions. */
export function copyOf(node: Located): Located {
  return isCollection(node) ? mapChildren(node, copyOf) : { ...node };
}

/** A deep copy, whose places all have the stamp. */
export function stampedCopy(layer: Located, stamp: Partial<Place>): Located {
  const places = new Map<Place, Place>();
  const copyAll = (parts: Map<string, Located>): Map<string, Located> =>
    new Map(Array.from(parts, ([key, part]) => [key, copy(part)]));
  const copy = (node: Located): Located => {
    const place = places.get(node.place) ?? { ...node.place, ...stamp };
    places.set(node.place, place);
    if (node.kind === "list") return { ...node, place, value: node.value.map(copy) };
    if (node.kind !== "map") return { ...node, place };
    return {
      ...node,
      place,
      value: copyAll(node.value),
      ...(node.merged && { merged: copyAll(node.merged) }),
    };
  };
  return copy(layer);
}

/** A value, and all that is inside it. */
export function allWithin(node: Located): Located[] {
  const all = [node];
  for (const part of all) if (isCollection(part)) for (const child of part.value.values()) all.push(child);
  return all;
}

/** A layer without some of its top keys. */
export function without(layer: Located, keys: readonly string[]): Located {
  if (layer.kind !== "map" || !keys.some((key) => layer.value.has(key))) return layer;
  const value = new Map(layer.value);
  for (const key of keys) value.delete(key);
  return { ...layer, value };
}

/** A layer that holds one value. */
export function nest(path: Path, node: Located): Located {
  const { place, offset, keyOffset } = node;
  return path.reduceRight<Located>(
    (inner, name) => ({
      kind: "map",
      value: new Map([[name, inner]]),
      place,
      offset,
      keyOffset,
      leadsOn: true,
    }),
    node,
  );
}

export function childOf(node: Located | undefined, name: string | number): Located | undefined {
  if (node?.kind === "map") return node.value.get(String(name));
  return node?.kind === "list" ? node.value[Number(name)] : undefined;
}

/**
 * The keys under which a map has other nodes than the one that it is a copy of. `undefined` unless both have the same keys
 * in the same order. Tuned: it looks no key up and visits no node, which is most of the time for a large map.
 */
export function replacedKeys(a: LocatedMap["value"], b: LocatedMap["value"]): string[] | undefined {
  if (a.size !== b.size) return undefined;
  const [keys, nodes] = [a.keys(), a.values()];
  const replaced: string[] = [];
  let isAlike = true;
  b.forEach((node, key) => {
    isAlike &&= key === keys.next().value;
    if (node !== nodes.next().value) replaced.push(key);
  });
  return isAlike ? replaced : undefined;
}

/** The value at a path, or the nearest one above it. */
export function nearest(node: Located, path: DataPath): Located {
  for (const name of path) {
    const child = childOf(node, name);
    if (!child) break;
    node = child;
  }
  return node;
}

/** Adds the position of the data that an issue is about. */
export function placed(issue: Issue, at: Located | undefined): Issue {
  if (!at) return issue;
  const origin = originOf(at, issue.code === "unknown_key");
  const { spelling } = at;
  const differs = spelling?.length === issue.path.length && !startsWith(spelling, issue.path);
  return { ...issue, origin, ...(differs && { spelling }) };
}

/** `key:` with nothing after it, which as a section means no values. */
export function isBlank(node: Located): boolean {
  return node.kind === "scalar" && node.value === null && node.text === "";
}

/** `null` that was written out, unlike a blank. */
export function isNull(node: Located): boolean {
  return node.kind === "scalar" && node.value === null && node.text !== "";
}

/** The spelling that a node has for a number, if it holds that number. */
export function numberText(node: Located | undefined, value: unknown): string | undefined {
  const isNumber = typeof value === "number" || typeof value === "bigint";
  return node?.kind === "scalar" && isNumber && Object.is(node.value, value) ? node.text : undefined;
}

/** The text of a value as it was typed, if it was typed. */
export function textOf(node: Located): string | undefined {
  if (typeof node.value === "string") return node.value;
  return node.kind === "scalar" && node.value !== null ? node.text : undefined;
}
