// Writes go in, and come out along with the entries that they bring or take away.
// An entry is in the tree while it is loaded or written, and a write beneath it makes it written.

import { fail } from "../data/errors";
import type { CategoryNode } from "./category";
import { type Assignment, type Cause, type Edit, isAssignment, type Move } from "./edits";
import {
  departure,
  existingMarkerOf,
  fullPathOf,
  homeOf,
  isEntry,
  isWrite,
  leavesAndMarkers,
  markedBy,
  markerOf,
  PRESENT,
} from "./entries";
import type { TreeNode } from "./node";
import { ABSENT } from "./slot";
import { isRequired, stateOf } from "./state";
import { leavesOf } from "./traverse";
import type { ValueNode } from "./value";

/** `assignments` may be for leaves of entries that are away. */
export function withEntries(assignments: readonly Assignment[], cause: Cause): readonly Edit[] {
  const isAffected = assignments.some(({ leaf }) => entryAround(leaf) !== undefined);
  return isAffected ? new Growth(assignments, cause).edits() : assignments;
}

/** The nearest entry at or above a node. */
export function entryAround(start: TreeNode | undefined): TreeNode | undefined {
  for (let node = start; node; node = node._parent) {
    // Tuned: every write comes through here, and most have no open category above them.
    const mayBeEntry = !node._parent || node._parent._section?.rest;
    if (mayBeEntry && isEntry(node)) return node;
  }
  return undefined;
}

/** Whether a leaf lies beneath a category, or could come back there. */
export function belongsBeneath(leaf: ValueNode, category: CategoryNode): boolean {
  for (let node: TreeNode | undefined = markedBy(leaf) ?? leaf; node; node = homeOf(node)) {
    if (node === category) return markedBy(leaf) !== category;
    if (isDisplaced(node)) return false;
  }
  return false;
}

/** A node of the other kind has taken its name. */
function isDisplaced(node: TreeNode): boolean {
  return !node._parent && homeOf(node)?.children.has(node.name) === true;
}

class Growth {
  private readonly next: Map<ValueNode, Assignment>;
  /** The entries at and above the leaves, and whether a write beneath each one stands. */
  private readonly entries = new Map<TreeNode, boolean>();

  constructor(
    assignments: readonly Assignment[],
    private readonly cause: Cause,
  ) {
    this.next = new Map(assignments.map((edit) => [edit.leaf, edit]));
    for (const { leaf, written } of assignments) {
      for (let entry = entryAround(markedBy(leaf) ?? leaf); entry; entry = entryAround(homeOf(entry)))
        this.entries.set(entry, this.entries.get(entry) || isWrite(leaf, written));
    }
  }

  edits(): Edit[] {
    const topDown = Array.from(this.entries.keys(), (entry) => ({ entry, depth: fullPathOf(entry).length }))
      .sort((a, b) => a.depth - b.depth)
      .map(({ entry }) => entry);
    for (const entry of topDown.toReversed()) if (entry.kind === "category") this.mark(entry);
    const gone = new Set(topDown.filter((entry) => !this.isPresent(entry)));
    const arrivals = topDown
      .filter((entry) => !entry._parent && !gone.has(entry))
      .map((entry) => this.arrival(entry));
    const departures = [...gone].flatMap((entry) =>
      gone.has(entryAround(homeOf(entry)) as TreeNode) ? [] : this.departure(entry),
    );
    const isGone = ({ leaf }: Assignment): boolean =>
      gone.has(entryAround(markedBy(leaf) ?? leaf) as TreeNode);
    const staying = [...this.next.values()].filter((edit) => !isGone(edit) && !this.isNeeded(edit));
    return [...arrivals, ...staying, ...departures];
  }

  private stateOf(leaf: ValueNode): Assignment {
    return this.next.get(leaf) ?? stateOf(leaf);
  }

  private holdsWrite(entry: CategoryNode): boolean {
    const holds = (leaf: ValueNode): boolean =>
      markedBy(leaf) !== entry && isWrite(leaf, this.stateOf(leaf).written);
    return this.entries.get(entry) || leavesAndMarkers(entry).some(holds);
  }

  /** A reset of its last write takes an entry's mark along. An undo has the mark among its own steps. */
  private mark(entry: CategoryNode): void {
    const leaf = markerOf(entry);
    const isStated = this.next.has(leaf);
    const holdsWrite = this.holdsWrite(entry);
    if (holdsWrite && isWrite(leaf, leaf._written)) this.next.delete(leaf);
    else if (holdsWrite || (!isStated && this.cause === "write" && isWrite(leaf, leaf._written))) {
      // After the leaves beneath it, so that a save finds the section emptied.
      this.next.set(leaf, { leaf, base: leaf._base, written: holdsWrite ? PRESENT : undefined });
    } else if (isStated) this.moveToEnd(leaf);
  }

  private moveToEnd(leaf: ValueNode): void {
    const edit = this.stateOf(leaf);
    this.next.delete(leaf);
    this.next.set(leaf, edit);
  }

  private isPresent(entry: TreeNode): boolean {
    const leaf = entry.kind === "value" ? entry : markerOf(entry);
    const { base, written } = this.stateOf(leaf);
    if (isWrite(leaf, written) || (base && base !== ABSENT)) return true;
    // A leaf whose loaded value is invalid has neither, and stays.
    return entry === leaf && entry._parent !== undefined && !leaf._written;
  }

  /** An entry stays for what others have written to it, and so an undo must leave its required values. */
  private isNeeded({ leaf, base, written }: Assignment): boolean {
    return this.cause === "undo" && !base && !written && isRequired(leaf) && entryAround(leaf) !== undefined;
  }

  private arrival(child: TreeNode): Move {
    if (isDisplaced(child))
      fail("structure", "has left the tree, and another node has its name", fullPathOf(child));
    const leaves = leavesOf(child);
    for (const leaf of leaves)
      this.next.set(leaf, { leaf, base: undefined, written: this.stateOf(leaf).written });
    const hasValue = (leaf: ValueNode): boolean =>
      (this.stateOf(leaf).written?.value ?? leaf.default) !== undefined;
    const hasEntries = (): boolean => [...this.entries.keys()].some((entry) => homeOf(entry) === child);
    // Its leaves report their arrival themselves, if they have values.
    return {
      parent: homeOf(child) as CategoryNode,
      child,
      index: Infinity,
      quiet: leaves.some(hasValue) || hasEntries(),
    };
  }

  /** The entry's own marker keeps its assignment, which says how the entry was removed. */
  private departure(entry: TreeNode): Edit[] {
    const marker = existingMarkerOf(entry);
    // One that is away may still be stored, if a load had to leave it out.
    if (!entry._parent) return [this.next.get(marker ?? (entry as ValueNode)) ?? []].flat();
    return departure(entry).map((edit) =>
      isAssignment(edit) && edit.leaf === marker ? this.stateOf(marker) : edit,
    );
  }
}
