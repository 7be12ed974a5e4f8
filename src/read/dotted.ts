// A layer as it was typed goes in, and comes out with each dotted key at the declared path that it spells.
// change/respell.ts is the way back. All that lies between the two sees nested data only.

import { isCollection, type Located, type LocatedList, type TypedKey } from "../data/located";
import type { Section } from "../schema/section";
import { BELOW } from "./below";
import { KeyGuide, NO_KEYS } from "./key-guide";
import { asInherited, endsHere, isInherited, keysBeneath, shared, topKey } from "./typed-keys";

/** By layer. Most have no dotted key, and are then not held here, so that memory.ts can let go of them. */
const results = new WeakMap<Located, { readonly guide: KeyGuide; readonly nested: Located | undefined }>();

/** The layer with its dotted keys nested. It is the very same layer if it has none. */
export function nested(root: Section, layer: Located): Located {
  if (root.dataOnly) return layer;
  const guide = KeyGuide.ofRoot(root);
  const known = results.get(layer);
  if (known?.guide === guide) return known.nested ?? layer;
  const result = valueFor([topKey(layer)], guide);
  results.set(layer, { guide, nested: result === layer ? undefined : result });
  return result;
}

/** The maps of maps that have no dotted key, each with the guide that was followed. A changed layer shares most of them. */
const dotless = new WeakMap<Located, KeyGuide>();

/** Tuned: it spares most files the walk along their schema. With a guide, it also passes over large records. */
function holdsDot(node: Located, guide?: KeyGuide): boolean {
  if (!isCollection(node) || (guide && (dotless.get(node) === guide || !guide.mayNest))) return false;
  if (node.kind === "list") return node.value.some((item) => holdsDot(item));
  let nests = false;
  let found = node.merged !== undefined && [...node.merged.values()].some((part) => holdsDot(part));
  node.value.forEach((child, key) => {
    nests ||= child.kind === "map";
    found ||=
      key !== BELOW && (key.includes(".") || (isCollection(child) && holdsDot(child, guide?.declared(key))));
  });
  if (guide && nests && !found) dotless.set(node, guide);
  return found;
}

/** The one value that some keys give a path. */
function valueFor(keys: readonly TypedKey[], guide: KeyGuide): Located {
  const sharing = shared(keys, guide);
  const { kept, repeated } = sharing;
  const first = kept[0] as TypedKey;
  const value = kept.length === 1 && endsHere(first) ? wholeValue(first, guide) : joinedMap(kept, guide);
  return repeated.length ? { ...value, twice: sharing } : value;
}

function wholeValue(key: TypedKey, guide: KeyGuide): Located {
  const { node, joined, spelling } = key;
  const value = holdsDot(node, guide) ? collectionOf(key, guide) : node;
  // Tuned: a spread that adds fields is many times slower.
  return joined > 1 ? Object.assign({ joined, spelling }, value) : value;
}

function collectionOf(key: TypedKey, guide: KeyGuide): Located {
  const { node, spelling } = key;
  if (node.kind === "map") {
    const parts = partsOf([key], guide);
    const isSame = (before: typeof parts.merged, after: typeof parts.merged): boolean =>
      [...(before ?? [])].every(([name, part]) => after?.get(name) === part);
    return isSame(node.value, parts.value) && isSame(node.merged, parts.merged)
      ? node
      : { ...node, ...parts };
  }
  const items = (node as LocatedList).value;
  const value = items.map((item, index) => valueFor([topKey(item, [...spelling, index])], guide.at(index)));
  return value.every((item, index) => item === items[index]) ? node : { ...node, kind: "list", value };
}

/** A map that no one key holds. It stands where its first key does, not counting those that `<<` brings. */
function joinedMap(keys: readonly TypedKey[], guide: KeyGuide): Located {
  const first = keys.find((key) => !isInherited(key)) ?? keys[0];
  const { place, offset, keyOffset } = (first as TypedKey).node;
  return { kind: "map", place, offset: keyOffset ?? offset, keyOffset, ...partsOf(keys, guide) };
}

function partsOf(
  keys: readonly TypedKey[],
  guide: KeyGuide,
): { value: Map<string, Located>; merged: Map<string, Located> | undefined } {
  const value = new Map<string, Located>();
  let merged: Map<string, Located> | undefined;
  for (const [key, group] of keysBeneath(keys, guide)) {
    // Its keys are paths, and no values.
    const inner = key === BELOW ? KeyGuide.of(NO_KEYS) : guide.at(guide.match(key));
    value.set(key, valueFor(group, inner));
    const inherited = asInherited(group);
    if (inherited.length) merged = (merged ?? new Map()).set(key, valueFor(inherited, inner));
  }
  return { value, merged };
}
