// Refuses writes that would break a declared flag, also in a program that never calls `createFlags`.
import type { CategoryNode } from "../tree/category";
import { own } from "../tree/data";
import type { TreeNode } from "../tree/node";
import type { Assignment, Edit, Hook } from "../tree/transaction";
import type { ValueNode } from "../tree/value";
import { marksOf } from "../tree/zod";
import { Catalog, type Problem } from "./catalog";
import { isDeclaredFlag } from "./keys";

function writesIn(edits: readonly Edit[]): Assignment[] {
  return edits.filter((edit) => "leaf" in edit);
}

/** Tells the problems that a write has made, or has written again. `before` holds what it replaced. */
export function causedBy(before: readonly Edit[]): (problem: Problem) => boolean {
  const writes = writesIn(before);
  const leaves = new Set<TreeNode | undefined>(writes.map(({ leaf }) => leaf));
  const oldSegments = writes
    .filter(({ leaf }) => leaf.name === "segments")
    .map(({ leaf, base, written }) => (written ?? base)?.value ?? leaf.default);
  return ({ nodes, missingSegment }) =>
    nodes.some((node) => leaves.has(node)) ||
    (missingSegment !== undefined && oldSegments.some((old) => own(old, missingSegment)));
}

function isGuarded(node: TreeNode | undefined): boolean {
  return node?.kind === "value" && marksOf(node.schema).guard === guard;
}

/** The categories that `createFlags` may be given for a leaf, nearest first. `segments()` settles it. */
function homesOf(leaf: ValueNode): CategoryNode[] {
  const ancestors = [...leaf.ancestors()];
  const homes = ancestors.slice(ancestors.findLastIndex(isDeclaredFlag) + 1);
  const marked = homes.find((home) => isGuarded(home._byName.segments));
  return marked ? [marked] : homes;
}

export const guard: Hook = {
  check(before, cause) {
    if (cause !== "write") return [];
    const problems = new Map<CategoryNode, Map<TreeNode | undefined, Problem[]>>();
    const isOurs = causedBy(before);
    const seenFrom = (home: CategoryNode, leaf: ValueNode): Problem[] => {
      if (!problems.has(home))
        problems.set(home, byNode(new Catalog(home, Date.now).problems.filter(isOurs), home));
      return problems.get(home)?.get(leaf) ?? [];
    };
    return writesIn(before).flatMap(({ leaf }) => {
      const homes = isGuarded(leaf) ? homesOf(leaf) : [];
      if (!homes[0] || homes.some((home) => !seenFrom(home, leaf).length)) return [];
      return seenFrom(homes[0], leaf).map(({ issue }) => issue);
    });
  },
};

function byNode(problems: readonly Problem[], home: CategoryNode): Map<TreeNode | undefined, Problem[]> {
  const groups = new Map<TreeNode | undefined, Problem[]>();
  for (const problem of problems) {
    const nodes =
      problem.missingSegment === undefined ? problem.nodes : [...problem.nodes, home._byName.segments];
    for (const node of nodes) groups.set(node, [...(groups.get(node) ?? []), problem]);
  }
  return groups;
}
