// A leaf's new value, on its way into the stored data.
import type { Rename } from "../store/former";
import { matchKey } from "../store/keys";
import { read, scratch } from "../store/read";
import type { CategoryNode } from "../tree/category";
import { type Data, equal, isPlain, own, put } from "../tree/data";
import { locate, plain } from "../tree/located";
import { type Path, startsWith } from "../tree/path";
import { CODE_ORIGIN, type Slot } from "../tree/slot";
import { jsonForm } from "../tree/snapshot";
import { validate } from "../tree/validate";
import type { ValueNode } from "../tree/value";
import { mergeThreeWays } from "./merge";
import type { StoredValue } from "./storage";

export interface Write extends StoredValue {
  readonly leaf: ValueNode;
  /** What the writer saw before, in stored form. */
  readonly seen: unknown;
}

export function writeOf(leaf: ValueNode, before: Slot | undefined, after: Slot | undefined): Write {
  const seen = before ?? leaf._base;
  return {
    leaf,
    path: leaf.path,
    value: jsonForm(after?.input),
    seen: jsonForm(seen ? seen.input : leaf.default),
  };
}

function isJson(value: unknown): boolean {
  if (Array.isArray(value) || isPlain(value)) return Object.values(value).every(isJson);
  return value === null || Number.isFinite(value) || typeof value === "string" || typeof value === "boolean";
}

/** What a load would give the leaf's schema for a stored value; `undefined` if it cannot be read. */
function readBack({ schema }: ValueNode, stored: unknown): unknown {
  const reading = scratch();
  const back = read(schema, [locate(stored, CODE_ORIGIN)], [], reading);
  return back && reading.issues.every(({ code }) => code === "unknown_key") ? plain(back) : undefined;
}

/** Whether the next start would read the very value that was written. */
export function survives({ leaf, value }: Write, input: unknown): boolean {
  return (
    value === undefined || (isJson(value) && equal(readBack(leaf, value), plain(locate(input, CODE_ORIGIN))))
  );
}

/** Changes the value at a path, under the keys' own spelling. A section that this empties goes too. */
function change(
  data: Data,
  [name, ...rest]: Path,
  category: CategoryNode | undefined,
  next: (stored: unknown) => unknown,
): void {
  const siblings = category?.children.keys();
  const means = (key: string): boolean => matchKey(key, siblings ?? [name as string]) === name;
  const key = Object.hasOwn(data, name as string)
    ? (name as string)
    : (Object.keys(data).find(means) ?? (name as string));
  const stored = own(data, key);
  let value = stored;
  if (!rest.length) value = next(stored);
  else {
    const section = isPlain(stored) ? stored : {};
    const size = Object.keys(section).length;
    const child = category?._byName[name as string];
    change(section, rest, child?.kind === "category" ? child : undefined, next);
    if (Object.keys(section).length) value = section;
    else if (size) value = undefined;
  }
  if (value === undefined) delete data[key];
  else put(data, key, value);
}

export function applyWrite(data: Data, { leaf, path, value, seen }: Write, renames: readonly Rename[]): void {
  for (const [former, current] of renames) {
    if (startsWith(path, current))
      change(data, [...former, ...path.slice(current.length)], undefined, () => undefined);
  }
  change(data, path, leaf.root as CategoryNode, (stored) => {
    const merged = mergeThreeWays(seen, value, stored);
    return merged === value || validate(leaf.schema, readBack(leaf, merged), true).success ? merged : value;
  });
}
