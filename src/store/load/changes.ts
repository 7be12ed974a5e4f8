// Where the layers of one load differ from those of the load before. A load looks only there.

import { type Located, type Place, replacedKeys, textOf } from "../../data/located";
import type { Path } from "../../data/path";
import type { Reference } from "../../data/reference";
import { matcher } from "../../data/spelling";
import { equal } from "../../data/values";
import { ROLES, type Role, type Stack } from "./stack";

/** At and beneath a node, anything may have changed. */
export const EVERYTHING = "everything";

export type ChangedPaths = typeof EVERYTHING | ChangedKeys;

/** The keys beneath which something has changed. An empty map stands for the node alone. */
interface ChangedKeys extends Map<string, ChangedPaths> {
  /** Some key may have a new place among the others, as when a layer has gained or lost it. */
  mayReorder?: boolean;
}

function reordering(changes: ChangedKeys): ChangedKeys {
  changes.mayReorder = true;
  return changes;
}

/** A node that a load must look at although no layer has changed there, with all beneath it if `whole`. */
export interface Revisit {
  readonly path: Path;
  readonly whole?: boolean;
}

/** The changes between two stacks, along with the nodes to revisit. */
export function changesBetween(before: Stack, after: Stack, revisits: Iterable<Revisit>): ChangedPaths {
  let changes: ChangedPaths = new Map();
  for (const role of ROLES) {
    const count = Math.max(before[role].length, after[role].length);
    for (let index = 0; index < count; index++)
      changes = united(changes, difference(before[role][index], after[role][index]));
  }
  for (const { path, whole } of revisits)
    changes = united(
      changes,
      path.reduceRight<ChangedPaths>(
        (inner, name) =>
          inner === EVERYTHING ? reordering(new Map([[name, inner]])) : new Map([[name, inner]]),
        whole ? EVERYTHING : new Map(),
      ),
    );
  return changes;
}

/** Whether the layers of one node differ. */
export function differs(before: Stack, after: Stack): boolean {
  const isChanged = (role: Role): boolean =>
    before[role].length !== after[role].length ||
    before[role].some((layer, index) => difference(layer, after[role][index]));
  return ROLES.some(isChanged);
}

/** Whether a load would make the same of two values. */
export function readsAlike(a: Located, b: Located): boolean {
  return !difference(a, b);
}

/** The same changes by the names that a shape gives their keys. */
export function byDeclaredName(changes: Map<string, ChangedPaths>, shape: object): Map<string, ChangedPaths> {
  const match = matcher(shape);
  const named = new Map<string, ChangedPaths>();
  for (const [key, inner] of changes) named.set(match(key), named.has(match(key)) ? EVERYTHING : inner);
  return named;
}

/** It may change its first argument. */
function united(a: ChangedPaths, b: ChangedPaths | undefined): ChangedPaths {
  if (a === EVERYTHING || b === EVERYTHING) return EVERYTHING;
  for (const [key, inner] of b ?? []) {
    const known = a.get(key);
    a.set(key, known ? united(known, inner) : inner);
  }
  return b?.mayReorder ? reordering(a) : a;
}

/** Positions do not count, since a value is asked for its own only when someone wants to know. */
function difference(a: Located | undefined, b: Located | undefined): ChangedPaths | undefined {
  if (a === b) return undefined;
  if (!a || !b) return keysIn((a ?? b) as Located);
  if (a.twice || b.twice || !isSameReference(a.reference, b.reference)) return EVERYTHING;
  if (!isSameKindOfPlace(a.place, b.place) || a.leadsOn !== b.leadsOn || !equal(a.below, b.below))
    return EVERYTHING;
  if (a.kind === "map" && b.kind === "map") return mapDifference(a.value, b.value);
  return isSame(a, b) ? undefined : EVERYTHING;
}

function isSameKindOfPlace(a: Place, b: Place): boolean {
  return a.secret === b.secret && a.tolerate === b.tolerate && a.path === b.path && a.scope === b.scope;
}

function isSameReference(a: Reference | undefined, b: Reference | undefined): boolean {
  return a === b || (a?.text === b?.text && equal(a?.formula?.inputs, b?.formula?.inputs));
}

function keysIn(node: Located): ChangedPaths {
  return node.kind === "map"
    ? reordering(new Map(Array.from(node.value, ([key, child]) => [key, keysIn(child)])))
    : EVERYTHING;
}

function mapDifference(a: Map<string, Located>, b: Map<string, Located>): ChangedPaths | undefined {
  const changes = new Map<string, ChangedPaths>();
  const replaced = replacedKeys(a, b);
  const olds = a.keys();
  for (const key of replaced ?? b.keys()) {
    const [old, node] = [a.get(key), b.get(key) as Located];
    // The order of keys counts, as among a split's variants.
    if (!replaced && old && nextShared(olds, b) !== key) return EVERYTHING;
    const inner = difference(old, node);
    if (!inner) continue;
    changes.set(key, inner);
    if (!old || mayRemove(old) || mayRemove(node)) reordering(changes);
  }
  if (!replaced) for (const [key, old] of a) if (!b.has(key)) reordering(changes).set(key, keysIn(old));
  return changes.size ? changes : undefined;
}

function mayRemove({ value, below }: Located): boolean {
  return value === null || below === "remove";
}

function nextShared(keys: Iterator<string>, other: ReadonlyMap<string, unknown>): string | undefined {
  let { value } = keys.next();
  while (value !== undefined && !other.has(value)) ({ value } = keys.next());
  return value;
}

function isSame(a: Located, b: Located): boolean {
  if (a.kind === "list" && b.kind === "list")
    return (
      a.value.length === b.value.length && a.value.every((item, index) => !difference(item, b.value[index]))
    );
  // An object, such as a date that code has given, may have been changed in place.
  return (
    a.kind === b.kind && Object(a.value) !== a.value && Object.is(a.value, b.value) && textOf(a) === textOf(b)
  );
}
