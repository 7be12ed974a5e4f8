// What a transaction has done beside and beneath one overrides category.

import { equalInOrder } from "../../data/values";
import type { CategoryNode } from "../category";
import { homeOf } from "../entries";
import type { TreeNode } from "../node";
import { inputIn } from "../snapshot";
import { winner, winnerOf } from "../state";
import type { ValueNode } from "../value";
import { type Assignment, isAssignment, isMove, type NodeEdit } from "../write/edits";

/** A leaf beside the overrides that shows something else than before, or in another way. */
export interface Shift {
  readonly previous: unknown;
  /** Its value has changed. Otherwise it is its input, its lock, its secrecy, or whether a `partial` store lacks it. */
  readonly isChange: boolean;
  /** A snapshot of it would differ. */
  readonly isStale: boolean;
}

export class Touched {
  readonly shifts = new Map<ValueNode, Shift>();
  /** For each entry that has come or gone: whether it was there before. */
  readonly wasPresent = new Map<TreeNode, boolean>();
  private readonly beneath = new Map<TreeNode, Set<TreeNode>>();

  /** `before` is what the hook on the category around the `list` gets. */
  constructor(
    private readonly list: CategoryNode,
    before: readonly NodeEdit[],
  ) {
    const assigned = new Set<ValueNode>();
    for (const edit of before) {
      if (isMove(edit)) {
        this.add(edit.child, edit.parent);
        if (edit.parent === list && !this.wasPresent.has(edit.child))
          this.wasPresent.set(edit.child, edit.index !== undefined);
      } else if (isAssignment(edit) && !edit.leaf._marked && !assigned.has(edit.leaf)) {
        assigned.add(edit.leaf);
        this.addLeaf(edit);
      }
    }
  }

  /** The children of a category, or former ones, at or beneath which something has happened. */
  in(category: CategoryNode | undefined): ReadonlySet<TreeNode> | undefined {
    return category && this.beneath.get(category);
  }

  private addLeaf({ leaf, base, written }: Assignment): void {
    if (!this.isInList(leaf)) {
      const [old, slot] = [winnerOf(base, written), winner(leaf)];
      const previous = old ? old.value : leaf.default;
      const isChange = !equalInOrder(previous, leaf._value);
      const isStale = isChange || old?.lacks !== slot?.lacks;
      const isSame =
        !isStale &&
        !leaf._secret &&
        !old?.locked === !slot?.locked &&
        equalInOrder(inputIn(leaf, old), inputIn(leaf, slot));
      if (isSame) return;
      this.shifts.set(leaf, { previous, isChange, isStale });
    }
    this.add(leaf, homeOf(leaf));
  }

  private isInList(node: TreeNode | undefined): boolean {
    return node !== undefined && (node === this.list || this.isInList(homeOf(node)));
  }

  private add(node: TreeNode, home: CategoryNode | undefined): void {
    if (!home || node === this.list._parent) return;
    if (this.beneath.get(home)?.add(node)) return;
    this.beneath.set(home, new Set([node]));
    this.add(home, homeOf(home));
  }
}
