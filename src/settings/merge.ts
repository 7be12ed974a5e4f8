import type { z } from "zod";
import { CODE_ORIGIN } from "../data/errors";
import { type Located, locate, plain } from "../data/located";
import { spellingsIn } from "../data/spelling";
import { type Data, equal, isPlain, jsonForm, own, put } from "../data/values";
import { describe } from "../schema/describe";
import { transforms } from "../schema/inside";
import { membersOf, schemaAt } from "../schema/members";
import { validate } from "../schema/validate";
import { anything } from "../schema/zod";
import { read } from "../store/load/read";
import { scratch, spoils } from "../store/load/reading";
import type { Slot } from "../tree/slot";

/** A value in a file has its text, so a number there will do for a string. */
function asInFile(node: Located): Located {
  if (node.kind === "map" || node.kind === "list") for (const child of node.value.values()) asInFile(child);
  else if (typeof node.value !== "string") Object.assign(node, { text: String(node.value) });
  return node;
}

/** What a load would make of a stored value; `undefined` if it is not valid. */
export function readBack(schema: z.ZodType, stored: unknown): Slot | undefined {
  const reading = scratch();
  const back =
    stored === undefined ? undefined : read(schema, [asInFile(locate(stored, CODE_ORIGIN))], [], reading);
  if (!back || reading.issues.some(spoils)) return undefined;
  const outcome = validate(schema, plain(back), true);
  return outcome.success ? { input: plain(back), value: outcome.data } : undefined;
}

/** What a draft shows of a slot, in stored form. */
export function seenIn(schema: z.ZodType, slot: Slot | undefined): unknown {
  return jsonForm(transforms(schema) ? slot?.input : slot?.value);
}

/** A list is replaced as a whole. But if nobody else has changed it, its items keep their unknown keys. */
function mergeLists(schema: z.ZodType, seen: unknown[], ours: unknown[], stored: unknown[]): unknown[] {
  if (!equal(seenIn(schema, readBack(schema, stored)), seen)) return ours;
  return ours.map((item, index) => {
    const same = equal(seen[index], item)
      ? index
      : seen.length <= 1000
        ? seen.findIndex((old) => equal(old, item))
        : -1;
    if (same >= 0) return stored[same];
    // An item that shares nothing with the one in its place is another item.
    const isEdited =
      isPlain(item) && Object.keys(item).some((key) => equal(item[key], own(seen[index], key)));
    return isEdited && seen.length === ours.length
      ? mergeThreeWays(schemaAt(schema, [index]) ?? anything, seen[index], item, stored[index])
      : item;
  });
}

/** Whether a key that its writer saw with this very value must be written all the same. */
function isRestated(schema: z.ZodType, value: unknown, stored: unknown): boolean {
  return isPlain(value) || !equal(seenIn(schema, readBack(schema, stored)), value);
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
  const tag = describe(schema).discriminator;
  if (tag && (own(seen, tag) !== ours[tag] || (stated && !hasTag(schema, stored, tag, ours[tag]))))
    return ours;
  const members = membersOf(schema);
  const spellings = spellingsIn(Object.keys(stored), members);
  const merged: Data = { ...stored };
  for (const name of new Set([...Object.keys(isPlain(seen) ? seen : {}), ...Object.keys(ours)])) {
    const [before, after] = [own(seen, name), own(ours, name)];
    const declared = own(members, name) as z.ZodType | undefined;
    const key = spellings.get(name) ?? name;
    if (equal(before, after) && !(stated && declared && isRestated(declared, after, own(stored, key))))
      continue;
    const part = declared ?? schemaAt(schema, [name]) ?? anything;
    if (after === undefined) delete merged[key];
    else put(merged, key, mergeThreeWays(part, before, after, own(stored, key), stated));
  }
  return merged;
}

function hasTag(schema: z.ZodType, stored: unknown, tag: string, value: unknown): boolean {
  return own(readBack(schema, stored)?.input, tag) === value;
}
