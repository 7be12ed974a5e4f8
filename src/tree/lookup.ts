// From a path to a node, or to a value inside a leaf.

import { fail } from "../data/errors";
import { type Located, nearest } from "../data/located";
import type { DataPath } from "../data/path";
import { partOf } from "../data/values";
import { anything } from "../schema/shape";
import type { CategoryNode } from "./category";
import { isEntry } from "./entries";
import { inheritanceOf } from "./inheritance";
import { checkHas, noSuchNode, type Reach, shapesAt } from "./missing";
import type { TreeNode } from "./node";
import { snapshotOf } from "./snapshot";
import { checkComplete, winner } from "./state";
import { depthFirst } from "./traverse";

export function find(start: CategoryNode, path: DataPath): TreeNode | undefined {
  let node: TreeNode | undefined = start;
  for (let index = 0; node && index < path.length; index++) {
    node = node.kind === "category" ? node._byName[path[index] as string] : undefined;
  }
  return node;
}

/** The value at a path that may go on into a leaf. Tuned: this is `get`, so it allocates nothing. */
export function findValue(start: CategoryNode, path: DataPath): unknown {
  let category = start;
  for (let index = 0; index < path.length; index++) {
    const node = category._byName[path[index] as string];
    if (node === undefined) return category._section?.inheritance?.valueAt(category, path, index);
    if (node.kind === "value") {
      let value = node._value;
      while (++index < path.length) value = partOf(value, path[index] as string);
      return value;
    }
    category = node;
  }
  return snapshotOf(category);
}

export function reach(start: TreeNode, path: DataPath): Reach {
  let node = start;
  let depth = 0;
  for (; node.kind === "category" && depth < path.length; depth++) {
    const child = node._byName[path[depth] as string];
    if (!child) break;
    node = child;
  }
  return { node, inner: path.slice(depth) };
}

/** Like `reach`, but it goes on to the nodes that only inherit, and are not in the tree. */
export function reachInherited(start: TreeNode, path: DataPath): Reach {
  const reached = reach(start, path);
  const { node, inner } = reached;
  const child =
    node.kind === "category" && inner.length
      ? inheritanceOf(node)?.childFor(node, String(inner[0]))
      : undefined;
  return child ? reachInherited(child, inner.slice(1)) : reached;
}

/** The node from which the end of a path inherits what it lacks, if it does. */
export function baseAt({ node, inner }: Reach): TreeNode | undefined {
  return node.kind === "category" ? inheritanceOf(node)?.baseAt(node, inner) : undefined;
}

export function checkIsList(path: DataPath): void {
  if (!Array.isArray(path)) fail("usage", 'expected a path as a list of names, such as ["server", "port"]');
}

export function lookUp(start: CategoryNode, path: DataPath): TreeNode {
  checkIsList(path);
  const found = find(start, path);
  if (found) return found;
  const reached = reachInherited(start, path);
  return reached.inner.length ? noSuchNode(reached) : reached.node;
}

export function lookUpKind<Kind extends TreeNode["kind"]>(
  start: CategoryNode,
  path: DataPath,
  kind: Kind,
): Extract<TreeNode, { kind: Kind }> {
  const node = lookUp(start, path);
  if (node.kind !== kind) fail("not_found", `is a ${node.kind}, not a ${kind}`, node.path);
  return node as Extract<TreeNode, { kind: Kind }>;
}

/** For a path at which no value was found: `undefined` if that may be so, and otherwise it throws. */
export function absence(start: CategoryNode, path: DataPath): undefined {
  const reached = reach(start, path);
  const { node, inner } = reached;
  if (node.kind === "value") checkComplete(node);
  const isSchemaless = node.kind === "value" && node.schema === anything && !isEntry(node);
  if (isSchemaless) checkHas(node, inner);
  else if (inner.length) shapesAt(reached, "output");
  const base = baseAt(reached);
  if (base?.kind === "value") checkComplete(base);
  return undefined;
}

/** The loaded data at a path that may go on into a leaf. A category answers with its first loaded leaf. */
export function locatedAt(start: TreeNode, path: DataPath): Located | undefined {
  const { node, inner } = reach(start, path);
  for (const leaf of depthFirst(node)) {
    const from = leaf.kind === "value" && winner(leaf)?.from;
    if (from) return leaf === node ? nearest(from, inner) : from;
  }
  return undefined;
}
