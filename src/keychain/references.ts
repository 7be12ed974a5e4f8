// `$keychain`: which items hold a layer's secrets, and where those belong. This is a stored format.
//
//   { "db": { "user": "ann" }, "$keychain": { "db.password": "5f0c2a9e7b1d4c36" } }
//
// The references lie beside the values and not in them, so that an older release never takes one for a password.

import { storedReference } from "../../schemas/keychain";
import { type Key, nestedFor } from "../change/key";
import { spelledIn } from "../change/part";
import { childOf, isBlank, type Located, plain } from "../data/located";
import { type DataPath, formatPath, splitPath, startsWith } from "../data/path";
import { fold } from "../data/suggest";
import { isPlain, MAX_NESTING } from "../data/values";
import { digestOf } from "./digest";
import { declaredPath, type Found } from "./find";
import { dataOf } from "./item-text";

export const KEYCHAIN = "$keychain";

/** Each costs a call of the keychain, and a project's file may be anyone's. */
export const MOST_SECRETS = 1000;

/** One key of `$keychain`. */
export interface Reference extends Pick<Found, "path" | "depth"> {
  readonly item: string;
  /** In a list: the likeness of its item, and one digest for the other items. */
  readonly like?: string | undefined;
  readonly among?: string | undefined;
  /** Its key and its value, as they are stored. */
  readonly stored: readonly [string, unknown];
}

/** Where a secret goes. It is `gone` if its entry or item is, and `blocked` if something else stands where a section should. */
export type Position =
  { readonly status: "found"; readonly path: DataPath } | { readonly status: "gone" | "blocked" };

function pathIn(text: string): DataPath | undefined {
  const names = splitPath(text);
  if (!names || names.length > MAX_NESTING) return undefined;
  // Only the brackets tell an index from a key of digits.
  const path: (string | number)[] = [];
  for (const name of names)
    path.push(text.startsWith(formatPath([...path, Number(name)])) ? Number(name) : name);
  return path;
}

/** `undefined` if it is malformed. */
export function referenceFrom(key: string, node: Located): Reference | undefined {
  const value = plain(node);
  const { data } = storedReference().safeParse(value);
  const [path, container] = [pathIn(key), data && pathIn(data.in)];
  if (!data || !path || !container || container.length >= path.length || !startsWith(path, container))
    return undefined;
  if (
    /^\$(version|schema|below|keychain)$/.test(String(path[0])) ||
    path.findLastIndex(isNumber) >= container.length
  )
    return undefined;
  return { ...data, path, depth: container.length, stored: [key, value] };
}

function isNumber(name: string | number): name is number {
  return typeof name === "number";
}

/** For each item of a list, a digest of its data, whatever the order of its keys. Equal items are counted. */
function likenessesOf(list: Located | undefined): string[] {
  const sorted = (_: string, value: unknown): unknown =>
    isPlain(value) ? Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)) : value;
  const counts = new Map<string, number>();
  return (list?.kind === "list" ? list.value : []).map((item) => {
    const text = JSON.stringify(dataOf(item) ?? null, sorted);
    counts.set(text, (counts.get(text) ?? 0) + 1);
    return digestOf(`${counts.get(text)} ${text}`);
  });
}

function digestOfOthers(likenesses: readonly string[], index: number): string {
  return digestOf(likenesses.with(index, "").join());
}

/** A layer without its secrets, in which they are to find their places. */
export class OpenLayer {
  readonly #likenesses = new Map<Located | undefined, string[]>();
  #nested: OpenLayer | undefined;

  constructor(
    private readonly top: Key,
    private readonly layer: Located,
  ) {}

  /** What `$keychain` is to hold for a secret that was taken from this layer. */
  referenceTo(item: string, { path, depth }: Found): readonly [string, unknown] {
    if (!depth) return [formatPath(path), item];
    const at = path.findIndex(isNumber);
    const likenesses = at < 0 ? undefined : this.#likenessesAt(path.slice(0, at));
    const index = path[at] as number;
    const inList = likenesses && { like: likenesses[index], among: digestOfOthers(likenesses, index) };
    return [formatPath(path), { item, in: formatPath(path.slice(0, depth)), ...inList }];
  }

  /** A person may have joined the keys above a secret with dots, or taken them apart. */
  positionOf(reference: Reference): Position {
    const position = this.#positionAsSpelled(reference);
    if (position.status !== "gone") return position;
    const { top } = this;
    const path = declaredPath(top.shape, reference.path);
    const depth = declaredPath(top.shape, reference.path.slice(0, reference.depth)).length;
    this.#nested ??= new OpenLayer(top, nestedFor(top.around, this.layer));
    const found = this.#nested.#positionAsSpelled({ ...reference, path, depth });
    return found.status === "found" ? { ...found, path: withDotsOf(this.layer, found.path) } : position;
  }

  #positionAsSpelled(reference: Reference): Position {
    const followed = this.#followed(reference);
    if (!followed) return { status: "gone" };
    const path = spelledIn(this.layer, this.top.shape, followed);
    let node: Located | undefined = this.layer;
    for (const [at, name] of path.entries()) {
      if (!node) return at > reference.depth ? { status: "found", path } : { status: "gone" };
      if (!isBlank(node) && node.kind !== (isNumber(name) ? "list" : "map")) return { status: "blocked" };
      node = childOf(node, name);
    }
    return { status: "found", path };
  }

  /** An item is known again by its likeness. One that was edited is the one in its place, if no other has changed. */
  #followed({ path, like = "", among }: Reference): DataPath | undefined {
    const at = path.findIndex(isNumber);
    if (at < 0) return path;
    const likenesses = this.#likenessesAt(spelledIn(this.layer, this.top.shape, path.slice(0, at)));
    const index = path[at] as number;
    if (likenesses[index] === like) return path;
    if (index < likenesses.length && digestOfOthers(likenesses, index) === among) return path;
    return likenesses.includes(like) ? path.with(at, likenesses.indexOf(like)) : undefined;
  }

  #likenessesAt(path: DataPath): string[] {
    const list = nodeAt(this.layer, path);
    const likenesses = this.#likenesses.get(list) ?? likenessesOf(list);
    this.#likenesses.set(list, likenesses);
    return likenesses;
  }
}

/** A nested path, with those of its names joined that the layer has as one dotted key. */
function withDotsOf(node: Located | undefined, path: DataPath): DataPath {
  if (!node || path.length < 2) return path;
  const keys = node.kind === "map" ? [...node.value.keys()] : [];
  const keyFor = (count: number): string | undefined =>
    keys.find((key) => key.includes(".") && fold(key) === fold(path.slice(0, count).join(".")));
  const count = Math.max(
    path.findLastIndex((_, at) => keyFor(at) !== undefined),
    1,
  );
  const key = keyFor(count) ?? (path[0] as string | number);
  return [key, ...withDotsOf(childOf(node, key), path.slice(count))];
}

export function nodeAt(layer: Located | undefined, path: DataPath): Located | undefined {
  return path.reduce(childOf, layer);
}
