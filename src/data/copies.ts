// To find the one key in which two objects of 15,000 differ takes as long as to copy one. So a copy that only has other
// values under some keys remembers which. It does not keep its original alive.

import { type Data, equalInOrder, isPlain, put } from "./values";

/** Fewer are compared as quickly as a note is made. */
const MANY_KEYS = 32;

const tokens = new WeakMap<object, object>();
const copies = new WeakMap<object, { readonly of: object; readonly keys: readonly string[] }>();

/** A copy with some keys set. Neither it nor its original may change from now on. */
export function withKeys(original: Data, values: ReadonlyMap<string, unknown>): Data {
  const names = Object.keys(original);
  // Tuned: a spread takes twice as long for thousands of keys.
  const copy: Data = {};
  for (const name of names) put(copy, name, original[name]);
  for (const [name, value] of values) put(copy, name, value);
  if (names.length < MANY_KEYS) return copy;
  const keys = [...values.keys()];
  if (!keys.every((key) => Object.hasOwn(original, key))) return copy;
  const token = tokens.get(original) ?? {};
  tokens.set(original, token);
  copies.set(copy, { of: token, keys });
  return copy;
}

/** The only keys under which two objects can differ, if `withKeys` has noted the first as a copy of the second. */
export function keysReplacedIn(copy: unknown, original: unknown): readonly string[] | undefined {
  const note = isPlain(copy) && isPlain(original) ? copies.get(copy) : undefined;
  return note && note.of === tokens.get(original as Data) ? note.keys : undefined;
}

/** `equalInOrder`, which is quick for a value and the one that it is a copy of. */
export function equalsOriginal(copy: unknown, original: unknown): boolean {
  const keys = keysReplacedIn(copy, original);
  if (!keys) return equalInOrder(copy, original);
  return keys.every((key) => equalsOriginal((copy as Data)[key], (original as Data)[key]));
}
