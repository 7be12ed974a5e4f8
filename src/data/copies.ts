// To find the one key in which two objects of 15,000 differ takes as long as to copy one. So a copy that only has other
// values under some keys remembers which. It does not keep its original alive.

const tokens = new WeakMap<object, object>();
const copies = new WeakMap<object, { readonly of: object; readonly keys: readonly string[] }>();

/** Notes that a copy has the keys of its original, in their order, and its very values under all but `keys`. Neither may change from now on. */
export function noteCopy(copy: object, original: object, keys: readonly string[]): void {
  const token = tokens.get(original) ?? {};
  tokens.set(original, token);
  copies.set(copy, { of: token, keys });
}

/** The only keys under which two objects can differ, if the first was noted as a copy of the second. */
export function keysReplacedIn(copy: object, original: object): readonly string[] | undefined {
  const note = copies.get(copy);
  return note && note.of === tokens.get(original) ? note.keys : undefined;
}
