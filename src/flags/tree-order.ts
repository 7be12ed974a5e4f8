// The order in which flags are listed: a level at a time, and within a level as the tree has them.

import type { TreeNode } from "../tree/node";
import { childrenOf } from "../tree/state";
import type { Flag } from "./flag";

/** Where each node was last seen among its siblings, so that sorting a few flags does not search them all. */
const lastSeenAt = new WeakMap<TreeNode, number>();

function indexOf(node: TreeNode): number {
  if (!node.parent) return 0;
  const siblings = childrenOf(node.parent);
  if (siblings.at(-1) === node) return siblings.length - 1;
  if (siblings[lastSeenAt.get(node) ?? 0] !== node)
    for (const [index, sibling] of siblings.entries()) lastSeenAt.set(sibling, index);
  return lastSeenAt.get(node) ?? 0;
}

function compare(first: Flag, second: Flag): number {
  if (first.path.length !== second.path.length) return first.path.length - second.path.length;
  let [a, b] = [first.category, second.category];
  while (a.parent && b.parent && a.parent !== b.parent) [a, b] = [a.parent, b.parent];
  return indexOf(a) - indexOf(b);
}

export function inTreeOrder(flags: Iterable<Flag>): Flag[] {
  return [...flags].sort(compare);
}
