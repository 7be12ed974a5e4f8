// The nodes that an operator can name, which need not be in the tree yet.

import { ConfigError } from "../data/errors";
import type { DataPath, Path } from "../data/path";
import { hidesEntries, isNameable, isSecretEntry } from "../share/withhold";
import type { CategoryNode } from "../tree/category";
import { isAway, lineOf } from "../tree/entries";
import { inheritanceOf } from "../tree/inheritance";
import { reachInherited } from "../tree/lookup";
import type { Reach } from "../tree/missing";
import type { TreeNode } from "../tree/node";
import { childrenOf } from "../tree/state";
import { reachForWrite } from "../tree/write/inner-write";

/** Where a write to a path would go. `isSection` decides the kind of a new key that has no schema. */
export function reachAsWriter(root: CategoryNode, path: DataPath, isSection = false): Reach | undefined {
  const reached = reachInherited(root, path);
  if (reached.node.kind === "value" || !reached.inner.length) return reached;
  try {
    return reachForWrite(root, path, isSection ? {} : undefined);
  } catch (error) {
    if (error instanceof ConfigError) return undefined;
    throw error;
  }
}

/** `undefined` also for the entry of a secret category, whether or not it exists. */
export function nodeAt(root: CategoryNode, path: Path, isSection = false): TreeNode | undefined {
  const reached = isNameable(root, path) ? reachAsWriter(root, path, isSection) : undefined;
  return reached?.inner.length ? undefined : reached?.node;
}

/** A value in an entry of overrides is inherited whether that exists or not, so only a section is absent there. */
export function isAbsent(node: TreeNode): boolean {
  if (node.kind === "category" && isAway(node)) return true;
  return lineOf(node).some((each) => isAway(each) && !inheritanceOf(each));
}

/** Without the entries whose names are secret. */
export function namedChildren(category: CategoryNode): readonly TreeNode[] {
  const children = childrenOf(category);
  return hidesEntries(category) ? children.filter(({ name }) => !isSecretEntry(category, name)) : children;
}
