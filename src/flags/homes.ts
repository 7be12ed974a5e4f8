// Where the top flags are, as far as the guard can tell. A program need not have said so.

import { describe } from "../schema/describe";
import type { CategoryNode } from "../tree/category";
import type { TreeNode } from "../tree/node";
import { isDeclaredFlag } from "./keys";

/** Whether a node is a key that `flag()` or `segments()` has declared, and that can break a link. */
export function isGuarded(node: TreeNode | undefined): boolean {
  return node?.kind === "value" && describe(node.schema).marks.guard !== undefined;
}

/** The categories that `createFlags` checks. It refuses all that the guard would, and without a new catalog. */
const checkedByFlags = new WeakSet<CategoryNode>();

export function isChecked(home: CategoryNode): boolean {
  return checkedByFlags.has(home);
}

export function relieveGuard(home: CategoryNode): void {
  checkedByFlags.add(home);
}

/** The categories that `createFlags` may be given for what is in a category, nearest first. `segments()` settles it. */
export function homesOf(category: CategoryNode): CategoryNode[] {
  const ancestors = [category, ...category.ancestors()];
  const homes = ancestors.slice(ancestors.findLastIndex(isDeclaredFlag) + 1);
  const marked = homes.find((home) => isGuarded(home.children.get("segments")));
  return marked ? [marked] : homes;
}
