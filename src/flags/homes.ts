// Which category holds the top flags, as far as a schema shows. A program need not have said so.

import { describe } from "../schema/describe";
import type { CategoryNode } from "../tree/category";
import type { TreeNode } from "../tree/node";
import { isDeclaredFlag } from "./keys";

/** Whether a node is a key that `flag()` or `segments()` has declared, and that can break a link. */
export function isGuarded(node: TreeNode | undefined): boolean {
  return node?.kind === "value" && describe(node.schema).marks.guard !== undefined;
}

/**
 * The categories that `createFlags` may be given for what is in a category, nearest first. The one with `segments()`
 * settles it, or else the one called `flags`, where the command looks too.
 */
export function homesOf(category: CategoryNode): CategoryNode[] {
  const ancestors = [category, ...category.ancestors()];
  const homes = ancestors.slice(ancestors.findLastIndex(isDeclaredFlag) + 1);
  const settled =
    homes.find((home) => isGuarded(home.children.get("segments"))) ??
    homes.findLast(({ name }) => name === "flags");
  return settled ? [settled] : homes;
}
