// What a transaction is made of, and how others follow one.

import type { Issue } from "../../data/errors";
import type { DataPath, Path } from "../../data/path";
import type { CategoryNode } from "../category";
import type { TreeNode } from "../node";
import type { Change } from "../notify";
import type { Slot } from "../slot";
import { watch } from "../traverse";
import type { ValueNode } from "../value";

/** The state that a leaf is to have. */
export interface Assignment {
  readonly leaf: ValueNode;
  readonly base: Slot | undefined;
  readonly written: Slot | undefined;
  /** What was asked for, unless that was to set the whole value. The edit that would undo this one has the same. */
  readonly intent?: Intent | undefined;
  /** On an edit of `before`: what the hook that saves has made of it. */
  saved?: unknown;
  /** On an edit that undoes a write: what that write's save has left in the leaf, where that is not what was written. */
  outcome?: Slot | undefined;
}

/** A tree shows only the result of a write. A storage, where others may have written meanwhile, needs to know more. */
export interface Intent {
  /** `follow` is nobody's write: a value has been worked out from others, so nothing of it is saved or undone. */
  readonly kind: "set" | "reset" | "draft" | "undo" | "follow";
  /** The part of the value that is set or reset. */
  readonly inner?: DataPath;
  /** The whole value as it was given, if that has `"[secret]"` in it. */
  readonly given?: unknown;
  /** For an undo: what the hooks had in `before` for the write that it takes back. */
  readonly undoes?: Assignment;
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

/** Has the hooks of a category and its ancestors asked. It changes no slot, so nothing of it is saved or undone. */
export interface Recheck {
  readonly category: CategoryNode;
  /** The names of the children that are to come first, in their order. */
  readonly order?: readonly string[];
  /** The path from it of a section or a missing entry that is reset. A storage may hold more there than the tree shows. */
  readonly reset?: DataPath;
  /** From `Hook.follow`: values beneath it follow from others, and are outdated. Its listeners and those above get these. */
  readonly changes?: readonly Change[];
  /** From `Hook.follow`: a leaf whose value follows from others, and takes that of the change. Only its own listeners get it. */
  readonly follower?: { readonly node: ValueNode; readonly change: Change };
  /** For a load that shows this program's own write: that write. */
  readonly step?: Step;
}

/** One transaction, as a history keeps it. */
export interface Step {
  /** Commits the opposite of what it did beneath a category. Returns `false` if others have left nothing to take back. */
  takeBack(category: CategoryNode): boolean;
}

/** Lets the hooks that hear of an edit find the step that it belongs to. */
export function asPartOf(step: Step, edit: NodeEdit): NodeEdit {
  return "category" in edit ? { ...edit, step } : edit;
}

export type NodeEdit = Assignment | Move | Recheck;

/** A program's own write, an undo or redo of one, data arriving from a source, or the review of data that is to be stored. */
export type Cause = "write" | "undo" | "load" | "review";

/** Follows the transactions beneath a category. `before` holds the edits that would undo one. */
export interface Hook {
  /** Works out the values that are made from others, and has each `applied` at once. It comes before all else. */
  settle?(before: readonly NodeEdit[], apply: (edit: Assignment) => void): Settlement | undefined;
  /** Gives the edits that follow from those which have been applied. They join the transaction before any check. */
  follow?(before: readonly NodeEdit[], cause: Cause | undefined): readonly NodeEdit[];
  /** Sees the new values, and can still refuse them. */
  check?(before: readonly NodeEdit[], cause: Cause): readonly Issue[];
  /** Like `check`, but it is asked also while some values beneath are invalid, and passes over what `isUnready`. */
  checkParts?(before: readonly NodeEdit[], isUnready: (node: TreeNode) => boolean): readonly Issue[];
  /** In a preview, after `check`: what is worth a warning. */
  advise?(before: readonly NodeEdit[]): readonly Issue[];
  /** For a write that has passed every check: runs in its place, once it has been rolled back. */
  instead?(): void;
  /** Runs ahead of all listeners. */
  committed?(before: readonly NodeEdit[], cause: Cause): void;
  /** A leaf, or a part of it, has become a secret. No transaction need follow. */
  hid?(leaf: ValueNode): void;
  /** The leaves for which it keeps something that they do not show, so that a reset must reach them. */
  kept?(): Iterable<ValueNode>;
  /** For a node that is part of something which a load must take whole or not at all. It may be about to join the tree. */
  wholeAround?(path: Path, node: TreeNode): Whole | undefined;
}

/** The values that could not be worked out. */
export interface Settlement {
  /** These refuse the transaction. */
  readonly issues: readonly Issue[];
  /** One for each leaf that is left without its value. No section above one is checked. */
  readonly gaps: readonly Issue[];
}

/** Keys that keep their last good values together, for as long as a load refuses one of them. */
export interface Whole {
  readonly category: CategoryNode;
  /** Whether the key takes a new value all the same. */
  passes(value: unknown): boolean;
}

/** The hooks of a node and its ancestors. */
export function hooksAbove(start: TreeNode): Hook[] {
  return [start, ...start.ancestors()].flatMap((node) => (node.kind === "category" && node._hooks) || []);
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

/** An assignment that somebody has asked for, unlike one that only follows from others. */
export function isAskedFor(edit: NodeEdit): edit is Assignment {
  return isAssignment(edit) && edit.intent?.kind !== "follow";
}
