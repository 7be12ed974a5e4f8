// How the stored value of one leaf changes. Each function takes what is stored at a spot, and gives what to store
// there. What a write does not change stays as it is: its spelling, its text, and the keys of a newer release.

import { fail } from "../data/errors";
import {
  childOf,
  isCollection,
  type Located,
  type LocatedList,
  type LocatedMap,
  locate,
  originOf,
  plain,
} from "../data/located";
import { type DataPath, formatPath, isIndex } from "../data/path";
import { matcher } from "../data/spelling";
import { expand } from "../data/text";
import { type Data, equal, isPlain, itemsAfter, jsonForm, own } from "../data/values";
import { isMarkOnly, markOnly, withChild } from "../read/below";
import { describe } from "../schema/describe";
import { membersOf } from "../schema/members";
import { formsOf } from "../schema/parts";
import type { Spot } from "./spot";

export type Stored = Located | undefined;

/** How a whole value was given. */
export interface Giving {
  /** The caller has typed all of it. Otherwise a secret in it that a layer below has is that layer's, and is not copied. */
  readonly isStated: boolean;
  /** What the caller saw here before. In a record, the entries that the caller has left alone stay as others have made them. */
  readonly seen?: unknown;
}

const DERIVED: Giving = { isStated: false };

/** What to store so that a spot reads as `value`, and takes nothing else from below. */
export function whole(spot: Spot, stored: Stored, value: unknown, giving: Giving = DERIVED): Stored {
  if (value === undefined) {
    // A mark can hide a whole leaf of a lower scope, but not of a source.
    const canHide = spot.merges && spot.below && (!spot.isWholeLeaf || spot.below.place.attachment);
    return canHide ? markOnly("remove", spot) : undefined;
  }
  if (!giving.isStated && !stored && typeof value === "object" && spot.showsDerivedSecret)
    fail(
      "unstorable",
      "is derived, and a write to a part would store the secret in it; set all of it",
      spot.path,
    );
  const node = built(spot, stored, value, giving);
  return isCollection(node) && (spot.needsMark || stored?.below === "replace")
    ? { ...node, below: "replace" }
    : node;
}

function built(spot: Spot, old: Stored, value: unknown, giving: Giving): Located {
  // A path that is spelled twice is mended also by a value that one of its keys has already.
  const stored = old?.twice ? { ...old, twice: undefined } : old;
  const isOwn = stored !== undefined && equal(stored.value, value);
  const lender = giving.isStated || isOwn ? undefined : spot.lenderOf(value);
  if (lender) return markOnly(lender, spot);
  if (isPlain(value)) return builtMap(spot, stored?.kind === "map" ? stored : undefined, value, giving);
  if (Array.isArray(value)) return builtList(spot, stored, value, giving);
  // Inside a value, `port: "81"` stays as it was typed.
  const readsSo = stored && !spot.isWholeLeaf && !stored.below && equal(spot.input(stored), value);
  return stored && (isOwn || readsSo) ? stored : { kind: "scalar", value, place: spot.place };
}

function builtMap(spot: Spot, old: LocatedMap | undefined, value: Data, giving: Giving): Located {
  const { isStated, seen } = giving;
  const stored = old && !switchesOption(spot, taggedIn(spot, old), value) ? old : undefined;
  const { parts, keys } = staying(spot, stored, value, giving);
  const isEdit = stored !== undefined && !equal(seen, value);
  for (const [name, part] of Object.entries(value)) {
    const [key, inner] = [keys.get(name) ?? name, spot.at(name, stored)];
    const before = stored?.value.get(key);
    const isEntry = !spot.declares(name);
    const givingPart = "seen" in giving && !isEntry ? { isStated, seen: own(seen, name) } : { isStated };
    const isLeftAlone = isEdit && isEntry && equal(own(seen, name), part);
    const next = isLeftAlone ? leftAlone(inner, before) : built(inner, before, part, givingPart);
    if (next) parts.set(key, next);
    else parts.delete(key);
  }
  return { kind: "map", value: parts, place: spot.place, borrows: anyBorrows(parts.values()) };
}

/**
 * The stored keys that outlast a new value, in their order: those that it names, a newer release's, and the
 * entries that others have added. `keys` has the stored spelling of each name.
 */
function staying(
  spot: Spot,
  stored: LocatedMap | undefined,
  value: Data,
  giving: Giving,
): { parts: Map<string, Located>; keys: Map<string, string> } {
  const match = matcher(membersOf(spot.schema));
  const isOthers = (name: string, part: Located): boolean =>
    "seen" in giving && !spot.declares(name) && own(giving.seen, name) === undefined && !isMarkOnly(part);
  const parts = new Map<string, Located>();
  const keys = new Map<string, string>();
  for (const [key, part] of stored?.value ?? []) {
    const name = match(key);
    if (own(value, name) === undefined) {
      if (isOthers(name, part) || !spot.knows(name)) parts.set(key, part);
    } else if (key === name || !keys.has(name)) {
      parts.delete(keys.get(name) as string);
      keys.set(name, key);
      parts.set(key, part);
    }
  }
  return { parts, keys };
}

/** An entry that its writer has not touched reads as it does now, also once its record takes nothing from below. */
function leftAlone(spot: Spot, stored: Stored): Stored {
  if (stored?.below === "remove") return undefined;
  return spot.merges && spot.below ? built(spot, stored, spot.input(stored), DERIVED) : stored;
}

function anyBorrows(parts: Iterable<Located>): boolean {
  return [...parts].some(({ borrows }) => borrows);
}

/** What a stored object reads as, if it is of a tagged union. */
function taggedIn(spot: Spot, stored: Located): unknown {
  return describe(spot.schema).discriminator ? spot.input(stored) : undefined;
}

/** Whether a value is another option of a tagged union than the one before. The keys of two options must not mix. */
function switchesOption({ schema }: Spot, before: unknown, after: unknown): boolean {
  const tag = describe(schema).discriminator;
  return tag !== undefined && before !== undefined && own(before, tag) !== own(after, tag);
}

/** Searching for moved items takes quadratic time, so a longer list is compared only place by place. */
const LONGEST_SEARCHED = 1000;

/** A list is replaced as a whole. But an item that it had, or an edit of one, keeps its text and its unknown keys. */
function builtList(spot: Spot, old: Stored, items: unknown[], { isStated }: Giving): Located {
  const stored = old?.kind === "list" && (old.below || !spot.appends) ? old : undefined;
  const view = stored && spot.view(stored);
  const shown: unknown[] = Array.isArray(view) && view.length === stored?.value.length ? view : [];
  const value = items.map((item, index): Located => {
    const isInPlace = equal(shown[index], item) || shown.length > LONGEST_SEARCHED;
    const former = isInPlace ? index : shown.findIndex((each) => equal(each, item));
    if (stored?.value[former] && equal(shown[former], item)) return stored.value[former];
    const isEdit = shown.length === items.length && sharesPart(shown[index], item);
    return (
      (isEdit && drafted(spot.at(index), stored?.value[index], shown[index], item)) ||
      built(spot.at(index), undefined, item, { isStated })
    );
  });
  return { kind: "list", value, place: spot.place, borrows: anyBorrows(value) };
}

/** An item that shares nothing with the one in its place is another item, and not an edit of it. */
function sharesPart(old: unknown, item: unknown): boolean {
  return isPlain(item) && Object.keys(item).some((key) => equal(item[key], own(old, key)));
}

/** Makes the change from `seen` to `ours` in what is stored, so that what others have changed beside it stays. */
export function drafted(spot: Spot, stored: Stored, seen: unknown, ours: unknown): Stored {
  if (equal(seen, ours)) return stored;
  const added = spot.appends && !stored?.below ? appended(spot, ours) : undefined;
  if (added) return locate(added, spot.place);
  const isEdit = isPlain(seen) || (seen === undefined && spot.isWholeLeaf);
  if (!isPlain(ours) || !isEdit || switchesOption(spot, seen, ours)) return whole(spot, stored, ours);
  const map = opened(spot, stored, seen) ?? locate({}, spot.place);
  if (map.kind !== "map") return whole(spot, undefined, ours);
  if (switchesOption(spot, seen, taggedIn(spot, map) ?? seen))
    fail("conflict", "is of another kind by now", spot.path);
  const parts = new Map(map.value);
  for (const name of Object.keys({ ...(seen as Data), ...ours })) {
    if (equal(own(seen, name), own(ours, name))) continue;
    const key = ownKey(spot, parts, name);
    const part = drafted(spot.at(name, map), parts.get(key), own(seen, name), own(ours, name));
    if (part) parts.set(key, part);
    else parts.delete(key);
  }
  return { ...map, value: parts, borrows: map.borrows || anyBorrows(parts.values()) };
}

/** For a list that is appended to those below: the items after theirs, if it starts with those. */
function appended({ below }: Spot, list: unknown): unknown[] | undefined {
  return below?.kind === "list" ? itemsAfter(jsonForm(plain(below)), list) : undefined;
}

/** The key that stands for a name. Its other spellings are removed, since one of them could win. */
function ownKey(spot: Spot, parts: LocatedMap["value"], name: string): string {
  const match = spot.declares(name) && matcher(membersOf(spot.schema));
  const keys = match ? [...parts.keys()].filter((key) => match(key) === name) : [];
  const kept = keys.includes(name) ? name : (keys[0] ?? name);
  for (const key of keys) if (key !== kept) parts.delete(key);
  return kept;
}

/**
 * What to store at a spot so that it reads as it does now, and one part of it can be changed: nothing new where objects
 * merge, and else a copy of what shows. `undefined` if nothing does. It refuses an entry that was `seen`, and is gone.
 */
function opened(spot: Spot, stored: Stored, seen: unknown): Stored {
  const { place, below } = spot;
  if (stored?.kind === "list" && spot.appends && !stored.below)
    return whole(spot, undefined, spot.input(stored));
  if (stored && !isMarkOnly(stored) && stored.value !== null)
    return expand(describe(spot.schema).form, stored) ?? stored;
  if (!stored && spot.merges && below?.kind === "map") return locate({}, place);
  const shown = stored?.below === "remove" || stored?.value === null ? spot.preset : spot.input(stored);
  if (shown !== undefined) return openCopy(spot, shown);
  if (seen !== undefined && spot.isEntry) fail("conflict", REMOVED, spot.path);
  // What was removed must not come back with one new key.
  return stored && below?.kind === "map" ? whole(spot, undefined, {}) : undefined;
}

/** Like `whole`, but a collection stays one. */
function openCopy(spot: Spot, shown: unknown): Located {
  const copy = whole(spot, undefined, shown) as Located;
  if (!isMarkOnly(copy)) return copy;
  // All of it is a secret from below. An object can go on merging with that, and a list keeps each item by itself.
  if (Array.isArray(shown)) return builtList(spot, undefined, shown, DERIVED);
  return isPlain(shown) ? { ...copy, kind: "map", value: new Map() } : copy;
}

export const REMOVED = "has been removed since this program read it";

/** How a path is followed into a value. */
export interface Way {
  /** Gives what to store at its end. */
  change(spot: Spot, stored: Stored): Stored;
  /** What the caller saw at its start. */
  readonly seen?: unknown;
  /** `keep`: the other parts go on reading as they do. `bare`: only what is stored counts. `stop`: nothing is added. */
  readonly missing: "keep" | "bare" | "stop";
}

/** Changes one part of a value. */
export function within(spot: Spot, stored: Stored, [name, ...rest]: DataPath, way: Way): Stored {
  if (name === undefined) return way.change(spot, stored);
  if (way.missing === "stop" && !stored && spot.showsBelow) return stored;
  const found = way.missing === "bare" ? stored : opened(spot, stored, way.seen);
  const collection = collectionFor(spot, found, name);
  const key = collection.kind === "map" ? ownKey(spot, collection.value, String(name)) : Number(name);
  const old = childOf(collection, key);
  const inner = spot.at(collection.kind === "map" ? String(name) : key, collection);
  const part = within(inner, old, rest, { ...way, seen: own(way.seen, name) });
  if (!part && !old) return stored;
  const next = withChild(collection, key, part);
  return saysNothing(spot, next, way) ? undefined : next;
}

/** What is found, or a new collection if nothing is, with room for `name`. For a declared name a map is a copy, for `ownKey` to change. */
function collectionFor(spot: Spot, found: Stored, name: string | number): LocatedMap | LocatedList {
  const isList =
    isIndex(name) &&
    formsOf([spot.schema]).some((form) => form === "list" || (form === "any" && typeof name === "number"));
  const node = found && found.value != null ? found : locate(isList ? [] : {}, spot.place);
  if (!isCollection(node)) refuseKeysOf(node, spot.path);
  if (node.kind === "map") return spot.declares(name) ? { ...node, value: new Map(node.value) } : node;
  if (!(isIndex(name) && Number(name) <= node.value.length))
    fail("not_found", `expected an index from 0 to ${node.value.length}`, [...spot.path, name]);
  return node;
}

/** An object that merges, or that only led to what was removed, says nothing once it is empty. */
function saysNothing(spot: Spot, node: Located, { missing }: Way): boolean {
  if (node.kind !== "map" || node.value.size || node.below) return false;
  return missing === "bare" ? !spot.isEntry : missing === "stop" && spot.merges && spot.below !== undefined;
}

export function refuseKeysOf(value: Located, path: DataPath): never {
  const wayOut = path.length ? `; remove it first with: conftree unset ${formatPath(path)}` : "";
  return fail("not_found", `is a value, and has no keys${wayOut}`, path, originOf(value));
}
