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

export type Edit = Assignment | Move | Recheck;

/** A program's own write, an undo or redo of one, or data arriving from a source. */
export type Cause = "write" | "undo" | "load";

/** Follows the transactions beneath a category. `before` holds the edits that would undo one. */
export interface Hook {
  /** Sees the new values, and can still refuse them. */
  check?(before: readonly Edit[], cause: Cause): readonly Issue[];
  /** Runs ahead of all listeners. */
  committed?(before: readonly Edit[], cause: Cause): void;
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

export function isAssignment(edit: Edit): edit is Assignment {
  return "leaf" in edit;
}

export function isMove(edit: Edit): edit is Move {
  return "child" in edit;
}
