// A leaf's new value, on its way into the stored data.
import type { Rename } from "../store/former";
import { keyFor } from "../store/keys";
import type { CategoryNode } from "../tree/category";
import { type Data, equal, isPlain, own, put } from "../tree/data";
import { locate, plain } from "../tree/located";
import { type Path, startsWith } from "../tree/path";
import { CODE_ORIGIN, type Slot } from "../tree/slot";
import { jsonForm } from "../tree/snapshot";
import type { ValueNode } from "../tree/value";
import { mergeThreeWays, readBack, seenIn } from "./merge";
import type { StoredValue } from "./storage";

export interface Write extends StoredValue {
  readonly leaf: ValueNode;
  /** What the writer saw before, and whether that was a stored value. */
  readonly seen: unknown;
  readonly wasStored: boolean;
}

export function writeOf(leaf: ValueNode, before: Slot | undefined, after: Slot | undefined): Write {
  const seen = seenIn(leaf.schema, before ?? leaf._base ?? { input: undefined, value: leaf.default });
  return { leaf, path: leaf.path, value: jsonForm(after?.input), seen, wasStored: before !== undefined };
}

function isJson(value: unknown): boolean {
  if (Array.isArray(value) || isPlain(value)) return Object.values(value).every(isJson);
  return value === null || Number.isFinite(value) || typeof value === "string" || typeof value === "boolean";
}

/** Whether the next start would read the very value that was written. */
export function survives({ leaf, value }: Write, input: unknown): boolean {
  return (
    value === undefined ||
    (isJson(value) && equal(readBack(leaf.schema, value)?.input, plain(locate(input, CODE_ORIGIN))))
  );
}

/** Changes the value at a path, under the keys' own spelling. A section that this empties goes too. */
function change(
  data: Data,
  path: Path,
  category: CategoryNode | undefined,
  next: (stored: unknown) => unknown,
): void {
  const [name = "", ...rest] = path;
  const strays = (): string[] => Object.keys(data).filter((key) => !category?._byName[key]);
  const key = Object.hasOwn(data, name) ? name : (keyFor(strays(), name, category?._byName) ?? name);
  const stored = own(data, key);
  let value = stored;
  if (!rest.length) value = next(stored);
  else {
    const section = isPlain(stored) ? stored : {};
    const size = Object.keys(section).length;
    const child = category?._byName[name];
    change(section, rest, child?.kind === "category" ? child : undefined, next);
    if (Object.keys(section).length) value = section;
    else if (size) value = undefined;
  }
  if (value === undefined) delete data[key];
  else put(data, key, value);
}

/** What to store in place of `stored`, so that neither this write nor another's is lost. */
function merged({ leaf: { schema }, value, seen, wasStored }: Write, stored: unknown): unknown {
  const theirs = typeof stored === "object" ? readBack(schema, stored) : undefined;
  if (!theirs) return value;
  // A reset removes the keys that its writer saw, and leaves those that another has added since.
  const result = mergeThreeWays(schema, seen, value === undefined ? {} : value, stored);
  const back = readBack(schema, result);
  if (value === undefined)
    return wasStored && isPlain(back?.input) && Object.keys(back.input).length ? result : undefined;
  // With no other writer, the result must read as what was written.
  const alone = equal(seenIn(schema, theirs), seen);
  return back && (!alone || equal(seenIn(schema, back), seenIn(schema, readBack(schema, value))))
    ? result
    : value;
}

/** Returns `false` if it replaced a collection that was invalid, and may have held good parts. */
export function applyWrite(data: Data, write: Write, renames: readonly Rename[]): boolean {
  const { leaf, path, value } = write;
  for (const [former, current] of renames) {
    // Where a value has become a section, a map at the former path is that section.
    const retire = (stored: unknown): unknown =>
      isPlain(stored) && startsWith(current, former) ? stored : undefined;
    if (startsWith(path, current))
      change(data, [...former, ...path.slice(current.length)], undefined, retire);
  }
  let harmless = true;
  change(data, path, leaf.root as CategoryNode, (stored) => {
    const next = merged(write, stored);
    if (value !== undefined && next === value && (isPlain(stored) || Array.isArray(stored)))
      harmless = readBack(leaf.schema, stored) !== undefined;
    return next;
  });
  return harmless;
}
