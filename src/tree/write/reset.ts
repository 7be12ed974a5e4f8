// Taking writes back.

import { isEntry, isWrite, leavesAndMarkers, lineOf, markedBy, markerOf } from "../entries";
import { isSparse } from "../inheritance";
import type { TreeNode } from "../node";
import type { Slot } from "../slot";
import type { ValueNode } from "../value";
import type { Assignment, Intent } from "./edits";

/** What the marker of an entry gets that is removed as a whole, with whatever is stored in it. */
const REMOVED: Slot = { input: undefined, value: undefined };

export function resetsOf(starts: readonly TreeNode[], intent: Intent): Assignment[] {
  const named = starts.flatMap((start) => ownLeafOf(start) ?? []);
  const written = starts.flatMap(leavesAndMarkers).filter((leaf) => isWrite(leaf, leaf._written));
  return Array.from(new Set([...written, ...keptBeneath(starts), ...named]), (leaf) => ({
    leaf,
    base: leaf._base,
    // A section of an overrides entry is a declared one to a storage, and keeps the keys of a newer release.
    written: markedBy(leaf) && !leaf._base && !isSparse(leaf._parent) ? REMOVED : undefined,
    intent,
  }));
}

/** The leaves at or beneath some nodes of one tree for which something is kept that they do not show. */
export function keptBeneath(starts: readonly TreeNode[]): ValueNode[] {
  const root = starts[0] && lineOf(starts[0]).at(-1);
  const hooks = (root?.kind === "category" && root._hooks) || [];
  const tops = new Set(starts);
  return hooks
    .flatMap((hook) => [...(hook.kept?.() ?? [])])
    .filter((leaf) => lineOf(markedBy(leaf) ?? leaf).some((node) => tops.has(node)));
}

/** Whether a reset would take anything back. */
export function isModified(node: TreeNode): boolean {
  return (
    leavesAndMarkers(node).some((leaf) => isWrite(leaf, leaf._written)) || keptBeneath([node]).length > 0
  );
}

/** The leaf that stands for a node, if one does. */
function ownLeafOf(node: TreeNode): ValueNode | undefined {
  if (node.kind === "value") return node;
  return isEntry(node) ? markerOf(node) : undefined;
}
