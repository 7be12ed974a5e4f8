// A save changes only what its writer changed. Three versions of a leaf's value go in: what the writer
// had `seen`, what it made of that (`ours`), and what is `stored` by now. What to store comes out.

import type { z } from "zod";
import { CODE_ORIGIN } from "../data/errors";
import { type Located, locate } from "../data/located";
import { spellingsIn } from "../data/spelling";
import { type Data, equal, isPlain, jsonForm, own, put } from "../data/values";
import { readValue } from "../read/validate";
import { describe } from "../schema/describe";
import { transforms } from "../schema/inside";
import { membersOf, schemaAt } from "../schema/members";
import { anything } from "../schema/shape";
import type { Slot } from "../tree/slot";

/** A value in a file has its text, so a number there will do for a string. */
function asInFile(node: Located): Located {
  if (node.kind === "map" || node.kind === "list") for (const child of node.value.values()) asInFile(child);
  else if (typeof node.value !== "string") Object.assign(node, { text: String(node.value) });
  return node;
}

/** What a load would make of a stored value; `undefined` if it is not valid. */
export function readBack(schema: z.ZodType, stored: unknown): Slot | undefined {
  if (stored === undefined) return undefined;
  const back = readValue(schema, [asInFile(locate(stored, CODE_ORIGIN))], { path: [], secret: true });
  return back.status === "valid" ? back : undefined;
}

/** What a draft shows of a slot, in stored form. */
export function seenIn(schema: z.ZodType, slot: Slot | undefined): unknown {
  return jsonForm(transforms(schema) ? slot?.input : slot?.value);
}

/** Searching for moved items takes quadratic time, so a longer list is compared only place by place. */
const LONGEST_SEARCHED = 1000;

/** Whether a stored value reads back as this one. */
function readsAs(schema: z.ZodType, stored: unknown, value: unknown): boolean {
  return equal(seenIn(schema, readBack(schema, stored)), value);
}

/** Where an item was seen just as it is now, preferably in its own place. */
function formerIndex(seen: unknown[], item: unknown, index: number): number | undefined {
  if (equal(seen[index], item)) return index;
  if (seen.length > LONGEST_SEARCHED) return undefined;
  const found = seen.findIndex((old) => equal(old, item));
  return found < 0 ? undefined : found;
}

/** An item that shares nothing with the one in its place is another item, and not an edit of it. */
function isEditOf(old: unknown, item: unknown): boolean {
  return isPlain(item) && Object.keys(item).some((key) => equal(item[key], own(old, key)));
}

/** A list is replaced as a whole. But if nobody else has changed it, its items keep their unknown keys. */
function mergeLists(schema: z.ZodType, seen: unknown[], ours: unknown[], stored: unknown[]): unknown[] {
  if (!readsAs(schema, stored, seen)) return ours;
  return ours.map((item, index) => {
    const former = formerIndex(seen, item, index);
    if (former !== undefined) return stored[former];
    if (seen.length !== ours.length || !isEditOf(seen[index], item)) return item;
    return mergeThreeWays(schemaAt(schema, [index]) ?? anything, seen[index], item, stored[index]);
  });
}

/** Whether our value is another option of a tagged union. The keys of two options must not mix. */
function switchesOption(
  schema: z.ZodType,
  seen: unknown,
  ours: Data,
  stored: Data,
  stated: boolean,
): boolean {
  const tag = describe(schema).discriminator;
  if (!tag) return false;
  if (own(seen, tag) !== ours[tag]) return true;
  return stated && own(readBack(schema, stored)?.input, tag) !== ours[tag];
}

/** Whether a stated key may differ in the storage, and so must be written. An object is judged key by key. */
function mayDiffer(schema: z.ZodType, value: unknown, stored: unknown): boolean {
  return isPlain(value) || !readsAs(schema, stored, value);
}

/** Only the keys that the writer changed or stated are touched, each under its stored spelling. */
function mergeObjects(schema: z.ZodType, seen: unknown, ours: Data, stored: Data, stated: boolean): Data {
  const members = membersOf(schema);
  const spellings = spellingsIn(Object.keys(stored), members);
  const seenNames = isPlain(seen) ? Object.keys(seen) : [];
  const merged: Data = { ...stored };
  for (const name of new Set([...seenNames, ...Object.keys(ours)])) {
    const key = spellings.get(name) ?? name;
    const before = own(seen, name);
    const after = own(ours, name);
    const present = own(stored, key);
    const declared = own(members, name) as z.ZodType | undefined;
    const mustWrite = !equal(before, after) || (stated && declared && mayDiffer(declared, after, present));
    if (!mustWrite) continue;
    const part = declared ?? schemaAt(schema, [name]) ?? anything;
    if (after === undefined) delete merged[key];
    else put(merged, key, mergeThreeWays(part, before, after, present, stated));
  }
  return merged;
}

/**
 * Makes the change from `seen` to `ours` in what is `stored`. So inside one leaf's object, the keys
 * of another process or of a newer release stay. With `stated`, as for `set`, the declared keys of
 * `ours` belong together, and are written even where they equal those that were seen.
 */
export function mergeThreeWays(
  schema: z.ZodType,
  seen: unknown,
  ours: unknown,
  stored: unknown,
  stated = false,
): unknown {
  if (Array.isArray(seen) && Array.isArray(ours) && Array.isArray(stored))
    return mergeLists(schema, seen, ours, stored);
  if (!isPlain(ours) || !isPlain(stored)) return ours;
  if (switchesOption(schema, seen, ours, stored, stated)) return ours;
  return mergeObjects(schema, seen, ours, stored, stated);
}
