// What a transaction is made of, and how others follow one.

import type { Issue } from "../../data/errors";
import type { CategoryNode } from "../category";
import type { TreeNode } from "../node";
import type { Slot } from "../slot";
import { watch } from "../traverse";
import type { ValueNode } from "../value";

/** The state that a leaf is to have. */
export interface Assignment {
  readonly leaf: ValueNode;
  readonly base: Slot | undefined;
  readonly written: Slot | undefined;
}

/** A child joins its parent at `index`, or leaves it when there is none. */
export interface Move {
  readonly parent: CategoryNode;
  readonly child: TreeNode;
  readonly index?: number;
  readonly selected?: boolean;
  /** Listeners hear nothing of the move itself. */
  readonly quiet?: boolean;
}

/** Changes nothing, but has the hooks of a category and its ancestors asked. */
export interface Recheck {
  readonly category: CategoryNode;
}

export type NodeEdit = Assignment | Move | Recheck;

/** A program's own write, an undo or redo of one, data arriving from a source, or the review of data that is to be stored. */
export type Cause = "write" | "undo" | "load" | "review";

/** Follows the transactions beneath a category. `before` holds the edits that would undo one. */
export interface Hook {
  /** Sees the new values, and can still refuse them. */
  check?(before: readonly NodeEdit[], cause: Cause): readonly Issue[];
  /** In a preview, after `check`: what is worth a warning. */
  advise?(): readonly Issue[];
  /** Runs ahead of all listeners. */
  committed?(before: readonly NodeEdit[], cause: Cause): void;
  /** The leaves for which it keeps something that they do not show, so that a reset must reach them. */
  kept?(): Iterable<ValueNode>;
}

export function addHook(category: CategoryNode, hook: Hook): () => void {
  category._hooks = [...(category._hooks ?? []), hook];
  watch(category);
  return () => {
    category._hooks = category._hooks?.filter((other) => other !== hook);
  };
}

export function isAssignment(edit: NodeEdit): edit is Assignment {
  return "leaf" in edit;
}

export function isMove(edit: NodeEdit): edit is Move {
  return "child" in edit;
}
