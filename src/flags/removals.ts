// The part of the guard that keeps a flag from being removed while another requires it.

import type { Issue } from "../data/errors";
import { type Path, startsWith } from "../data/path";
import type { CategoryNode } from "../tree/category";
import { find } from "../tree/lookup";
import { childrenOf } from "../tree/state";
import { depthFirst } from "../tree/traverse";
import { isMove, type Move, type NodeEdit } from "../tree/write/edits";
import type { Inspector } from "./guard-catalog";
import { homesOf, isChecked } from "./homes";
import type { FlagIssue } from "./issues";
import { isOwnKey, pathFrom } from "./keys";

/** The moves that would bring back the categories that a transaction has taken out. */
export function removalsIn(before: readonly NodeEdit[]): Move[] {
  return before
    .filter(isMove)
    .filter(({ child, index }) => index !== undefined && child.kind === "category" && !child.parent);
}

/** The requirements that some removals leave without their flag. */
export function orphaned(removals: readonly Move[], inspect: Inspector): Issue[] {
  const isMetElsewhere = ({ nodes: [requires], missingFlag = [] }: FlagIssue): boolean =>
    homesOf(requires?.parent as CategoryNode).some((home) => inspect(home).catalog.find(missingFlag));
  return removals.flatMap((removal) => {
    const homes = homesOf(removal.parent);
    if (homes.some(isChecked) || !mayHoldFlags(removal)) return [];
    return homes
      .flatMap((home) =>
        inspect(home).issues.filter(({ missingFlag }) => missingFlag && wasIn(removal, home, missingFlag)),
      )
      .filter((flagIssue) => !isMetElsewhere(flagIssue))
      .map(({ issue }) => issue);
  });
}

/** Spares a catalog to the removal of an entry that has nothing to do with flags. */
function mayHoldFlags({ child }: Move): boolean {
  return [...depthFirst(child)].some(
    (node) =>
      node.kind === "category" &&
      (!childrenOf(node).length || childrenOf(node).some(({ name }) => isOwnKey(name, 1))),
  );
}

/** Whether a path from `home` led to a category that a removal has taken out. */
function wasIn({ parent, child }: Move, home: CategoryNode, path: Path): boolean {
  const removed = [...(pathFrom(home, parent) ?? []), child.name];
  return (
    startsWith(path, removed) && find(child as CategoryNode, path.slice(removed.length))?.kind === "category"
  );
}
