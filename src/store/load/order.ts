// An open category has its children in the order of a fresh load: the declared ones, then those that the
// layers have, lowest layer first, and then those that only code has written.

import type { CategoryNode } from "../../tree/category";
import { declares } from "../../tree/state";
import type { EntryTarget } from "./targets";

/** A category that has none yet gets its entries in their order. */
export function hasEntries(category: CategoryNode): boolean {
  const last = category.children.at(-1);
  return last !== undefined && !declares(category, last.name);
}

/** The names of a category's children in order, or `undefined` if `moves`, which append, leave them so. */
export function newOrder(
  category: CategoryNode,
  inData: Iterable<string>,
  moves: readonly EntryTarget[],
): string[] | undefined {
  const children = new Set(category.children.keys());
  for (const { leaving, arriving } of moves) {
    if (leaving) children.delete(leaving.name);
    if (arriving) children.add(arriving.name);
  }
  const names = [...children];
  const declared = names.filter((name) => declares(category, name));
  const order = [...new Set([...declared, ...inData, ...names])].filter((name) => children.has(name));
  return order.every((name, index) => name === names[index]) ? undefined : order;
}
