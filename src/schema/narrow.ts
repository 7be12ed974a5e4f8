// Checking a large value after a small change. Where nothing judges a record or a list as a whole, it is valid if each
// of its entries or items is. So those that a valid value had already are left out, the rest goes the usual way through
// the schema, and the outcome gets them back. Nothing here judges a value.

import type { z } from "zod";
import { keysReplacedIn, withKeys } from "../data/copies";
import { type Data, equalInOrder, isPlain, own, put } from "../data/values";
import { describe, type Kind } from "./describe";
import { transforms } from "./inside";
import { defOf, wrappers } from "./zod";

type Name = string | number;

/** How one kind of data is taken apart. */
export interface Parts<T> {
  /** `undefined` for a single value. */
  formOf(data: T): "map" | "list" | undefined;
  /** A map's keys, or a list's indexes. */
  namesIn(data: T): readonly Name[];
  at(data: T, name: Name): T | undefined;
  /** The keys that may have changed, if two maps are known to have the same ones in the same order. */
  replacedIn(next: T, old: T): readonly string[] | undefined;
  isSame(next: T, old: T): boolean;
  /** A collection like `data` that has only these parts. */
  withOnly(data: T, parts: readonly (readonly [Name, T])[]): T;
}

export interface Narrowed<T = unknown> {
  /** The new value without the entries and items that the old one has too. */
  readonly data: T;
  readonly kind: Kind;
  /** All names of the new value. To list them takes time. */
  names(): readonly Name[];
  /** It is a record that is known to have the old one's keys, in their order. */
  readonly hasOldKeys: boolean;
  /** The names that `data` has, each with what was left out inside it. */
  readonly kept: ReadonlyMap<Name, Narrowed<T> | undefined>;
}

/** What a schema was given, and what it has made of that. Both are deeply frozen. */
interface Sides {
  readonly input: unknown;
  readonly value: unknown;
}

export const PLAIN_PARTS: Parts<unknown> = {
  formOf: (data) => (Array.isArray(data) ? "list" : isPlain(data) ? "map" : undefined),
  namesIn: (data) => (Array.isArray(data) ? [...data.keys()] : Object.keys(data as Data)),
  at: own,
  replacedIn: keysReplacedIn,
  isSame: Object.is,
  withOnly: (data, parts) =>
    Array.isArray(data) ? parts.map(([, part]) => part) : Object.fromEntries(parts),
};

/** Whether a collection's schema makes the same of each part, whatever the other parts are. */
function partsStandAlone(schema: z.ZodType): boolean {
  const { kind, keys, converts, fallback } = describe(schema);
  // Other keys may all be required, as an enum's are, or may come out as other names.
  const keepsKeys = keys !== undefined && describe(keys).kind === "string" && !transforms(keys);
  if (kind !== "object" && kind !== "array" && !keepsKeys) return false;
  return !converts && !fallback && wrappers(schema).every((wrapper) => !defOf(wrapper).checks?.length);
}

/** `old` has been through the schema. `undefined` means that nothing can be left out of `next`. */
export function narrow<T>(schema: z.ZodType, next: T, old: T, parts: Parts<T>): Narrowed<T> | undefined {
  const { kind, form, members, rest } = describe(schema);
  if (parts.formOf(next) !== form || parts.formOf(old) !== form || !partsStandAlone(schema)) return undefined;
  const replaced = kind === "record" ? parts.replacedIn(next, old) : undefined;
  const names = replaced ?? parts.namesIn(next);
  const kept = new Map<Name, Narrowed<T> | undefined>();
  for (const name of names) {
    const part = parts.at(next, name) as T;
    const oldPart = parts.at(old, name);
    if (oldPart === undefined) kept.set(name, undefined);
    // An object keeps all of its keys, since they may be required.
    else if (kind === "object" || !parts.isSame(part, oldPart)) {
      // Any other key of an object may be a declared one in another spelling, and come out under that name.
      const inner = kind === "object" ? (own(members, name) as z.ZodType | undefined) : rest;
      kept.set(name, inner && narrow(inner, part, oldPart, parts));
    }
  }
  if (!replaced && kept.size === names.length && ![...kept.values()].some(Boolean)) return undefined;
  const data = parts.withOnly(
    next,
    Array.from(kept, ([name, inner]) => [name, inner ? inner.data : (parts.at(next, name) as T)]),
  );
  return {
    data,
    kind,
    kept,
    hasOldKeys: Boolean(replaced),
    names: () => (replaced ? parts.namesIn(next) : names),
  };
}

/**
 * Both sides of the whole new value, from those of its narrowed form and those of the old value. Where it is `likely`
 * to have been put together before, that spares a copy.
 */
export function widened(narrowed: Narrowed, part: Sides, old: Sides, likely?: Sides): Sides {
  const input = widen(narrowed, part.input, old.input, likely?.input);
  if (likely && input === likely.input) return { input, value: likely.value };
  const isOne = old.input === old.value && equalInOrder(part.input, part.value);
  return { input, value: isOne ? input : widen(narrowed, part.value, old.value) };
}

function widen(narrowed: Narrowed, part: unknown, old: unknown, likely?: unknown): unknown {
  const { kind, names, kept } = narrowed;
  const whole = (name: Name, value: unknown): unknown => {
    const inner = kept.get(name);
    return inner ? widen(inner, value, own(old, name), own(likely, name)) : value;
  };
  if (kind === "array") {
    const items = (part as unknown[]).values();
    const itemAt = (index: Name): unknown =>
      kept.has(index) ? whole(index, items.next().value) : own(old, index);
    return Object.freeze(names().map(itemAt));
  }
  const changed = new Map(Object.entries(part as Data).map(([name, value]) => [name, whole(name, value)]));
  // An object's schema may add, drop and reorder keys.
  if (kind === "object") return Object.freeze(Object.fromEntries(changed));
  return widenRecord(narrowed, changed, old as Data, likely);
}

/** Reading may drop an entry, so one that is `kept` need not be among those that are `changed`, nor any other in `old`. */
function widenRecord(
  { names, kept, hasOldKeys }: Narrowed,
  changed: ReadonlyMap<string, unknown>,
  old: Data,
  likely: unknown,
): unknown {
  const isReplacement = [...kept.keys()].every(
    (name) => changed.has(name as string) && Object.hasOwn(old, name),
  );
  if (hasOldKeys && isReplacement)
    return isCopyWith(likely, old, changed) ? likely : Object.freeze(withKeys(old, changed));
  const record: Data = {};
  for (const name of names() as string[]) {
    if (changed.has(name)) put(record, name, changed.get(name));
    else if (!kept.has(name) && Object.hasOwn(old, name)) put(record, name, old[name]);
  }
  return Object.freeze(record);
}

function isCopyWith(copy: unknown, original: Data, changed: ReadonlyMap<string, unknown>): boolean {
  const keys = keysReplacedIn(copy, original);
  return (
    keys?.length === changed.size &&
    keys.every((key) => changed.has(key) && equalInOrder(own(copy, key), changed.get(key)))
  );
}
