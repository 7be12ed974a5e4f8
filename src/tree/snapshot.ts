import { ConfigError } from "../data/errors";
import { HIDDEN } from "../data/show";
import { type Data, jsonForm, put } from "../data/values";
import { inputOfDefault } from "../schema/defaults";
import { transforms } from "../schema/inside";
import type { CategoryNode } from "./category";
import { inheritedLeaf, isOverride, isSparse, shownChildren, shownLeaf } from "./inheritance";
import type { TreeNode } from "./node";
import type { Slot } from "./slot";
import { winner } from "./state";
import { fromBelow } from "./traverse";
import type { ValueNode } from "./value";

type Cache = "_snapshot" | "_inputs";

/** The categories that lost a cache, parents first. A cached category has only cached children. */
function lacking(start: CategoryNode, cache: Cache): CategoryNode[] {
  const stale = start[cache] ? [] : [start];
  for (const category of stale) {
    for (const child of shownChildren(category))
      if (child.kind === "category" && !child[cache]) stale.push(child);
  }
  return stale;
}

/** Makes a key throw when it is read or copied, if a `partial` store lacks its value. */
function guardIfLacking(snapshot: Data, leaf: ValueNode): void {
  const lacks = winner(leaf)?.lacks;
  const get = (): never => {
    throw new ConfigError(lacks ?? []);
  };
  if (lacks) Object.defineProperty(snapshot, leaf.name, { get });
}

/** Fills one of the caches. */
function cached(start: CategoryNode, cache: Cache, read: (leaf: ValueNode) => unknown): Data {
  for (const category of lacking(start, cache).reverse()) {
    // Entries share the sections that they inherit whole.
    if (category[cache]) continue;
    const data: Data = {};
    for (const child of shownChildren(category)) {
      const value = child.kind === "value" ? read(child) : child[cache];
      put(data, child.name, value);
      if (value === undefined && cache === "_snapshot") guardIfLacking(data, child as ValueNode);
    }
    // Only immer sees the inputs, and it copies an object faster if it is not frozen.
    category[cache] = cache === "_inputs" ? data : Object.freeze(data);
  }
  return start[cache] as Data;
}

export function snapshotOf(node: TreeNode): unknown {
  return node.kind === "value"
    ? node._value
    : (node._snapshot ?? cached(node, "_snapshot", (leaf) => leaf._value));
}

/** The value in the form that `set` takes. */
export function inputOf(leaf: ValueNode): unknown {
  return inputIn(shownLeaf(leaf), winner(leaf), leaf._value);
}

/** What a leaf would show with one slot alone. Without a value in that, it is what the leaf inherits, or its default. */
export function inputWith(leaf: ValueNode, slot: Slot | undefined): unknown {
  const base = isOverride(slot) ? undefined : inheritedLeaf(leaf);
  return base ? inputOf(base) : inputIn(leaf, slot);
}

/** The same for a slot that the leaf once had. */
export function inputIn(
  leaf: ValueNode,
  slot: Slot | undefined,
  value = slot ? slot.value : leaf.default,
): unknown {
  if (slot?.lacks) return slot.input;
  // The first test spares most leaves a visit to their schema.
  if ((slot && slot.input === value) || !transforms(leaf.schema)) return value;
  return slot?.input !== undefined ? slot.input : inputOfDefault(leaf.schema, value);
}

/** What a draft starts from. */
export function inputsOf(category: CategoryNode): Data {
  return cached(category, "_inputs", inputOf);
}

export function toJson(start: TreeNode, reveal = false): unknown {
  return fromBelow<unknown>(start, (node, children) => {
    if (node.kind === "value")
      return node._secret && !reveal && node._value !== undefined ? HIDDEN : jsonForm(node._value);
    const own = Object.fromEntries(node._list.map((child, index) => [child.name, children[index]]));
    if (!isSparse(node)) return own;
    const jsonOf = (child: TreeNode): unknown =>
      child._parent === node ? own[child.name] : toJson(child, reveal);
    return Object.fromEntries(shownChildren(node).map((child) => [child.name, jsonOf(child)]));
  });
}
