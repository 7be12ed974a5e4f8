import type { Origin } from "../data/errors";
import { type Located, nearest } from "../data/located";
import type { Path } from "../data/path";
import { isPlain } from "../data/values";
import type { TreeNode } from "../tree/node";
import { isSecret } from "../tree/secrets";
import { originIn } from "../tree/slot";
import { childrenOf, winner } from "../tree/state";
import type { ValueNode } from "../tree/value";

/** A line of the tree as users see it, in which the objects inside a leaf open like categories. */
export interface Row {
  readonly path: Path;
  readonly children?: readonly Row[];
  readonly value?: unknown;
  readonly secret?: boolean;
  readonly origin?: Origin;
  readonly from?: Located;
}

function inside(leaf: ValueNode, inner: Path, value: unknown, reveal: boolean): Row {
  const path = [...leaf.path, ...inner];
  const secret = isSecret(leaf) && !reveal && value !== undefined;
  const entries = isPlain(value) && !secret ? Object.entries(value) : [];
  if (entries.length)
    return { path, children: entries.map(([key, item]) => inside(leaf, [...inner, key], item, reveal)) };
  const slot = winner(leaf);
  return {
    path,
    value,
    secret,
    origin: originIn(slot, inner),
    from: slot?.from && nearest(slot.from, inner),
  };
}

export function rowOf(node: TreeNode, reveal = false): Row {
  if (node.kind === "value") return inside(node, [], node.value, reveal);
  return childrenOf(node).length
    ? { path: node.path, children: childrenOf(node).map((child) => rowOf(child, reveal)) }
    : { path: node.path, value: {} };
}
