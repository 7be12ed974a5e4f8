// What every tree knows of overrides. The rest is in overrides/, which only `overrides()` brings into a program.
//
// An overrides category is open, and its entries are sparse: their sections and leaves are entries too, and are in
// the tree only while they override something. The base of such a node is the one that it inherits from.

import type { DataPath } from "../data/path";
import type { Secrecy } from "../schema/secrecy";
import type { CategoryNode } from "./category";
import type { TreeNode } from "./node";
import type { Slot } from "./slot";
import type { ValueNode } from "./value";
import type { Intent } from "./write/edits";
import type { Assignments } from "./write/write";

/** The code of overrides, as their schema carries it. Its categories are an overrides category, or lie beneath one. */
export interface Inheritance {
  /** Has a new overrides category follow the keys beside it. */
  attach(category: CategoryNode): void;
  /** For an overrides category and its entries, that is the category around it. */
  baseOf(node: TreeNode): TreeNode;
  /** The base of the last node on a path that starts with a missing child. */
  baseAt(category: CategoryNode, path: DataPath): TreeNode;
  /** The value at a path whose name at `index` is no child of the category. */
  valueAt(category: CategoryNode, path: DataPath, index: number): unknown;
  /** A new child that overrides nothing, and is not in the tree. */
  newChild(category: CategoryNode, name: string): TreeNode;
  /** The child of a name, be it in the tree or not. `undefined` if the shape has no such key. */
  childFor(category: CategoryNode, name: string): TreeNode | undefined;
  /** For each key of a sparse category, a node that has its name and its value. */
  combined(category: CategoryNode): TreeNode[];
  planWrite(leaf: ValueNode, given: unknown, intent: Intent | undefined): Assignments;
  /** Throws if an override would hold a secret of its base. */
  refuseSecrets(copy: SecretCopy): void;
  /** Keeps a node alive while it is listened to. Returns what undoes that, and calls `stop`. */
  hold(node: TreeNode, stop: () => void): () => void;
  /** A copy of the combined values that needs no base. */
  detached(category: CategoryNode): CategoryNode;
}

/** An override that may have been made from the value that it inherits. */
export interface SecretCopy {
  readonly path: DataPath;
  readonly value: unknown;
  /** What it was before, and what its writer has stated. */
  readonly own: readonly unknown[];
  /** Values of the base, each with what is secret in it. */
  readonly inherited: readonly (readonly [unknown, Secrecy])[];
}

/** Set for an overrides category and all beneath it. */
export function inheritanceOf(node: TreeNode): Inheritance | undefined {
  if (node.kind === "category") return node._section?.inheritance;
  const inheritance = (node._parent ?? node._home)?._section?.inheritance;
  return inheritance && !node._marked ? inheritance : undefined;
}

/** Whether a node is an entry of an overrides category, or a section of one. */
export function isSparse(node: TreeNode | undefined): boolean {
  return node?.kind === "category" && node._section?.inheritance !== undefined && !node._section.rest;
}

/** The leaf that a leaf of an overrides entry inherits from. `undefined` for any other leaf. */
export function inheritedLeaf(leaf: ValueNode): ValueNode | undefined {
  return inheritanceOf(leaf)?.baseOf(leaf) as ValueNode | undefined;
}

/** A slot without a value, as that of a leaf which has left the tree, overrides nothing. */
export function isOverride(slot: Slot | undefined): boolean {
  return slot !== undefined && (slot.input !== undefined || slot.value !== undefined || !!slot.lacks);
}

/** The leaf whose slots give a leaf its value: itself, or its base. Only a policy's override outranks a policy's base. */
export function shownLeaf(leaf: ValueNode): ValueNode {
  const base = inheritedLeaf(leaf);
  if (!base || leaf._base?.locked) return leaf;
  return !base._base?.locked && isOverride(leaf._written ?? leaf._base) ? leaf : base;
}

/** A category's children, with a stand-in for each key that it inherits. A stand-in has the right name, but not path. */
export function shownChildren(category: CategoryNode): readonly TreeNode[] {
  return category._section?.inheritance?.combined(category) ?? category._list;
}
