// Writes go in, and come out along with the entries that they bring or take away.
// An entry is in the tree while it is loaded or written, and a write beneath it makes it written.

import { fail } from "../../data/errors";
import type { CategoryNode } from "../category";
import {
  departure,
  existingMarkerOf,
  fullPathOf,
  homeOf,
  isEntry,
  isWrite,
  leavesAndMarkers,
  lineOf,
  markedBy,
  markerOf,
  PRESENT,
} from "../entries";
import type { TreeNode } from "../node";
import { ABSENT } from "../slot";
import { isRequired, stateOf } from "../state";
import { leavesOf, someLeaf } from "../traverse";
import type { ValueNode } from "../value";
import { type Assignment, type Cause, isAssignment, type Move, type NodeEdit } from "./edits";

/** `assignments` may be for leaves of entries that are away. */
export function withEntries(assignments: readonly Assignment[], cause: Cause): readonly NodeEdit[] {
  return assignments.some(isInEntry) ? new Growth(assignments, cause).edits() : assignments;
}

function isInEntry({ leaf }: Assignment): boolean {
  return entryAround(leaf) !== undefined;
}

/** The nearest entry at or above a node. */
export function entryAround(start: TreeNode | undefined): TreeNode | undefined {
  for (let node = start; node; node = node._parent) {
    // Tuned: every write comes through here, and most have no open category above them.
    const above = node._parent?._section;
    const mayBeEntry = node._parent ? above?.rest || above?.inheritance : node._home;
    if (mayBeEntry && isEntry(node)) return node;
  }
  return undefined;
}

/** Whether a leaf lies beneath a category, or could come back there. */
export function belongsBeneath(leaf: ValueNode, category: CategoryNode): boolean {
  const line = lineOf(markedBy(leaf) ?? leaf);
  const above = line.indexOf(category);
  return above > 0 && !line.slice(0, above).some(isDisplaced);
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

  edits(): NodeEdit[] {
    const topDown = Array.from(this.entries.keys(), (entry) => ({ entry, depth: fullPathOf(entry).length }))
      .sort((a, b) => a.depth - b.depth)
      .map(({ entry }) => entry);
    const categories = topDown.filter((entry) => entry.kind === "category").reverse();
    for (const entry of categories) this.mark(entry);
    const gone = new Set<TreeNode | undefined>();
    const isInGone = (entry: TreeNode): boolean => gone.has(entryAround(homeOf(entry)));
    for (const entry of topDown) if (isInGone(entry) || !this.isPresent(entry)) gone.add(entry);
    const homes = new Set(topDown.map(homeOf));
    const arrivals = topDown
      .filter((entry) => !entry._parent && !gone.has(entry))
      .map((entry) => this.arrival(entry, homes));
    const departures = topDown.flatMap((entry) =>
      gone.has(entry) && !isInGone(entry) ? this.departure(entry) : [],
    );
    const values = [...this.next.values()].filter(
      (edit) => !markedBy(edit.leaf) && !gone.has(entryAround(edit.leaf)) && !this.isNeeded(edit),
    );
    // Last and from below, so that a save finds each section emptied before it is to remove it.
    const marks = categories.flatMap((entry) => (!gone.has(entry) && this.next.get(markerOf(entry))) || []);
    return [...arrivals, ...values, ...departures, ...marks];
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
    else if (holdsWrite || (!isStated && this.cause === "write" && isWrite(leaf, leaf._written)))
      this.next.set(leaf, { leaf, base: leaf._base, written: holdsWrite ? PRESENT : undefined });
  }

  private isPresent(entry: TreeNode): boolean {
    // An undo cannot bring back an entry whose required values came from elsewhere.
    const lacks = (leaf: ValueNode): boolean => isRequired(leaf) && !this.stateOf(leaf).written;
    if (this.cause === "undo" && !entry._parent && someLeaf(entry, lacks)) return false;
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

  private arrival(child: TreeNode, homes: ReadonlySet<TreeNode | undefined>): Move {
    if (isDisplaced(child))
      fail("structure", "has left the tree, and another node has its name", fullPathOf(child));
    const leaves = leavesOf(child);
    for (const leaf of leaves) this.next.set(leaf, { ...this.stateOf(leaf), base: undefined });
    const hasValue = (leaf: ValueNode): boolean =>
      (this.stateOf(leaf).written?.value ?? leaf.default) !== undefined;
    // Its leaves report their arrival themselves, if they have values.
    return {
      parent: homeOf(child) as CategoryNode,
      child,
      index: Infinity,
      quiet: leaves.some(hasValue) || homes.has(child),
    };
  }

  /** The entry's own marker keeps its assignment, which says how the entry was removed. */
  private departure(entry: TreeNode): NodeEdit[] {
    const marker = existingMarkerOf(entry);
    // One that is away may still be stored, if a load had to leave it out.
    const stated = this.next.get(marker ?? (entry as ValueNode));
    if (!entry._parent) return stated && this.cause === "write" ? [stated] : [];
    return departure(entry).map((edit) => {
      if (!isAssignment(edit)) return edit;
      return edit.leaf === marker
        ? this.stateOf(marker)
        : { ...edit, intent: this.stateOf(edit.leaf).intent };
    });
  }
}
