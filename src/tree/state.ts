// What other folders may know of a node, besides its public members. They change nodes by `commit` alone.

import { ConfigError, DEFAULT_ORIGIN } from "../data/errors";
import { hideFields } from "../data/values";
import { REQUIRED } from "../schema/defaults";
import { describe } from "../schema/describe";
import type { Section } from "../schema/section";
import type { CategoryNode } from "./category";
import { isSparse, shownChildren, shownLeaf } from "./inheritance";
import type { TreeNode } from "./node";
import type { Reports } from "./notify";
import type { Slot } from "./slot";
import type { ValueNode } from "./value";
import type { Assignment } from "./write/edits";

/** From sources, or the initial value. */
export function baseOf(leaf: ValueNode): Slot | undefined {
  return leaf._base;
}

/** A leaf's base, if that is the default which `derived` has given it. */
export function derivedSlotOf({ schema, _base: base }: ValueNode): Slot | undefined {
  return describe(schema).marks.derive && base?.from?.place.source === DEFAULT_ORIGIN.source
    ? base
    : undefined;
}

/** From code, or from saved settings. */
export function writtenOf(leaf: ValueNode): Slot | undefined {
  return leaf._written;
}

/** The edit that would leave a leaf as it is. */
export function stateOf(leaf: ValueNode): Assignment {
  return { leaf, base: leaf._base, written: leaf._written };
}

/** The slot that gives a leaf its value. `undefined` means its default. It may be that of the leaf which it inherits from. */
export function winner(leaf: ValueNode): Slot | undefined {
  return ownWinner(shownLeaf(leaf));
}

/** Whether a policy sets a leaf, or any beneath a category, also one that is only inherited. */
export function isLocked(start: TreeNode): boolean {
  const nodes = [start];
  for (const node of nodes) {
    if (node.kind === "category") for (const child of shownChildren(node)) nodes.push(child);
    else if (winner(node)?.locked) return true;
  }
  return false;
}

/** The higher of a leaf's own slots. */
export function ownWinner(leaf: ValueNode): Slot | undefined {
  return winnerOf(leaf._base, leaf._written);
}

/** A write outranks what was loaded, unless a policy has set that. */
export function winnerOf(base: Slot | undefined, written: Slot | undefined): Slot | undefined {
  return base?.locked ? base : (written ?? base);
}

/** A leaf's value, which unlike `leaf.value` is `undefined` where a `partial` store lacks it. */
export function shownBy(leaf: ValueNode): unknown {
  return leaf._value;
}

/** Throws for a leaf that a `partial` store has gone ahead without. */
export function checkComplete(leaf: ValueNode): undefined {
  const lacks = winner(leaf)?.lacks;
  if (lacks) throw new ConfigError(lacks);
  return undefined;
}

/** Gives a leaf a `value` of its own that throws while it lacks one. Tuned: so no other leaf's read pays for the test. */
export function guardReads(leaf: ValueNode): void {
  Object.defineProperty(leaf, "value", {
    configurable: true,
    get: () => (leaf._value === undefined ? checkComplete(leaf) : leaf._value),
    set: (input) => Reflect.set(Object.getPrototypeOf(leaf), "value", input, leaf),
  });
}

/** Whether a leaf has no default. */
export function isRequired(leaf: ValueNode): boolean {
  return leaf._default === REQUIRED;
}

/** A category's children, in order. Unlike `children` it is no copy, so it follows later changes. */
export function childrenOf(category: CategoryNode): readonly TreeNode[] {
  return category._list;
}

/** What a category was declared with. One that was built by hand declares nothing. */
export function sectionFor(category: CategoryNode): Section {
  return category._section ?? HAND_BUILT;
}

const HAND_BUILT: Section = { shape: {} };

/** Whether a category's schema has a key of this name, so that it is not there by data alone, as an override is. */
export function declares(category: CategoryNode, name: string): boolean {
  return Object.hasOwn(sectionFor(category).shape, name) && !isSparse(category);
}

/** What keeps a tree filled, as far as the tree knows it. A store's state is one. */
export interface Owner {
  readonly reporter: Reports;
  /** Set if writes are saved. */
  readonly saved?: unknown;
}

export function ownerOf({ root }: TreeNode): Owner | undefined {
  return root.kind === "category" ? root._owner : undefined;
}

export function setOwner(root: CategoryNode, owner: Owner): void {
  // It leads to the text of every source.
  hideFields(root, ["_owner"]);
  root._owner = owner;
}
