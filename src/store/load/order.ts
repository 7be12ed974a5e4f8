// An open category has its children in the order of a fresh load: the declared ones, then those that the
// layers have, lowest layer first, and then those that only code has written.

import type { CategoryNode } from "../../tree/category";
import { isSparse } from "../../tree/inheritance";
import { declares, sectionFor } from "../../tree/state";
import type { EntryTarget } from "./targets";

/** A category that has none yet gets its entries in their order. */
export function hasEntries(category: CategoryNode): boolean {
  const last = category.children.at(-1);
  return last !== undefined && !declares(category, last.name);
}

/** The names of the children that must come first, in their order, or `undefined` if `moves`, which append, leave them so. */
export function newOrder(
  category: CategoryNode,
  inData: Iterable<string>,
  moves: readonly EntryTarget[],
): string[] | undefined {
  const left = new Set(moves.map(({ leaving }) => leaving?.name));
  const arrived = new Set(moves.flatMap(({ arriving }) => arriving?.name ?? []));
  const names = [...category.children.keys().filter((name) => !left.has(name)), ...arrived];
  const order = names.slice(0, isSparse(category) ? 0 : Object.keys(sectionFor(category).shape).length);
  const isEntry = (name: string): boolean =>
    arrived.has(name) || (category.children.has(name) && !left.has(name) && !declares(category, name));
  for (const name of inData) {
    // Tuned: most are where they were, which spares looking them up.
    if (name === names[order.length] || isEntry(name)) order.push(name);
  }
  return order.every((name, index) => name === names[index]) ? undefined : order;
}
