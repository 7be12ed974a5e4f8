// What merging finds: the nodes that a load has to deal with, and their layers.
import type { Path } from "../../data/path";
import type { CategoryNode } from "../../tree/category";
import type { TreeNode } from "../../tree/node";
import type { ValueNode } from "../../tree/value";
import type { Stack } from "./stack";

export interface Placed {
  readonly path: Path;
  /** The entry that this is a part of, if that could be left out. */
  readonly within: EntryTarget | undefined;
}

export interface LeafTarget extends Placed {
  readonly kind: "leaf";
  readonly leaf: ValueNode;
  readonly stack: Stack;
}

export interface CategoryTarget extends Placed {
  readonly kind: "category";
  readonly category: CategoryNode;
  /** The new order of its children. Such a target comes after those of the children. */
  readonly order?: readonly string[];
  readonly stack: Stack;
}

/** A child of an open category that comes, goes, gives way to a node of the other kind, or stays. */
export interface EntryTarget extends Placed {
  readonly kind: "entry";
  readonly parent: CategoryNode;
  readonly leaving: TreeNode | undefined;
  readonly arriving: TreeNode | undefined;
  /** It stays unless it turns out to have lost a required value. */
  readonly staying?: TreeNode;
  readonly stack: Stack;
}

export type Target = LeafTarget | CategoryTarget | EntryTarget;

/** Tells the leaves whose written value comes from the saved layer, and not from a write of this program. */
export type FollowsSaved = (leaf: ValueNode) => boolean;
