// Refuses writes that would break a declared flag, also in a program that never calls `createFlags`.

import type { Issue } from "../data/errors";
import { childOf, type Located } from "../data/located";
import type { Path } from "../data/path";
import { equal, own } from "../data/values";
import { LoadRecord } from "../store/load/record";
import type { CategoryNode } from "../tree/category";
import type { TreeNode } from "../tree/node";
import { ABSENT } from "../tree/slot";
import { shownBy, writtenOf } from "../tree/state";
import type { ValueNode } from "../tree/value";
import { type Assignment, type Cause, type Hook, isAssignment, type NodeEdit } from "../tree/write/edits";
import { type Inspector, inspector } from "./guard-catalog";
import { homesOf, isChecked, isGuarded } from "./homes";
import type { FlagIssue } from "./issues";
import { orphaned, removalsIn } from "./removals";

function writesIn(edits: readonly NodeEdit[]): Assignment[] {
  return edits.filter(isAssignment);
}

/** Tells the issues that a write has made from those that it left as they were. `before` holds what it replaced. */
export function causedBy(before: readonly NodeEdit[]): (flagIssue: FlagIssue) => boolean {
  const replaced = new Map<TreeNode | undefined, unknown>();
  for (const { leaf, base, written } of writesIn(before)) {
    const old = base === ABSENT && !written ? undefined : ((written ?? base)?.value ?? leaf.default);
    if (!equal(old, shownBy(leaf))) replaced.set(leaf, old);
  }
  const oldSegments = [...replaced].flatMap(([leaf, old]) => (leaf?.name === "segments" ? [old] : []));
  return ({ nodes, segments, missingSegment }) => {
    if (missingSegment !== undefined && oldSegments.some((old) => own(old, missingSegment))) return true;
    const leaf = nodes.find((node) => replaced.has(node)) as ValueNode | undefined;
    if (!leaf || !segments) return leaf !== undefined;
    return segments.some((name) => !equal(own(replaced.get(leaf), name), own(shownBy(leaf), name)));
  };
}

/** Whether the data has something at a path that this program's schema does not declare. */
function isUndeclaredData(category: CategoryNode, [name = "", ...rest]: Path): boolean {
  const child = category.children.get(name);
  if (child) return child.kind === "category" && isUndeclaredData(child, rest);
  const omissions = LoadRecord.of(category)?.omissions.get(category) ?? [];
  return omissions.some(
    ({ stray }) => stray?.name === name && rest.reduce<Located | undefined>(childOf, stray.value),
  );
}

/** The new issues beneath a category, by the leaves that may be to blame. */
function blame(home: CategoryNode, found: readonly FlagIssue[]): Map<TreeNode | undefined, Issue[]> {
  const issues = new Map<TreeNode | undefined, Issue[]>();
  for (const { issue, nodes, missingFlag, missingSegment } of found) {
    const missing = missingSegment === undefined ? missingFlag : ["segments", missingSegment];
    if (missing && isUndeclaredData(home, missing)) continue;
    for (const node of missingSegment === undefined ? nodes : [...nodes, home.children.get("segments")])
      issues.set(node, [...(issues.get(node) ?? []), issue]);
  }
  return issues;
}

/** The leaves whose invalid stored value a write has replaced. */
const mended = new WeakSet<ValueNode>();

function replacesInvalid({ leaf, written }: Assignment): boolean {
  return written?.input === undefined && LoadRecord.of(leaf)?.omissions.has(leaf) === true;
}

/** What stands in for an invalid value may take in more people, so it must not be saved by the way. */
function widening(before: Assignment, cause: Cause): Issue[] {
  const { leaf } = before;
  const refusal = (message: string): Issue[] => [{ code: "invalid", path: leaf.path, message }];
  if (cause === "undo" && writtenOf(leaf)?.input === undefined && mended.has(leaf))
    return refusal("replaced an invalid value, which undo cannot bring back; set it or reset it");
  if (leaf.name === "segments" && writtenOf(leaf)?.edited && replacesInvalid(before))
    return refusal("is invalid as it is stored, so an edit would drop its other parts; set all of it");
  return [];
}

/** Why some writes break their flags, whichever category the flags belong to. */
function breaking(writes: readonly Assignment[], cause: Cause, inspect: Inspector): Issue[] {
  const isNew = causedBy(writes);
  const blamed = new Map<CategoryNode, ReturnType<typeof blame>>();
  const seenFrom = (home: CategoryNode, leaf: ValueNode): Issue[] => {
    if (!blamed.has(home)) blamed.set(home, blame(home, inspect(home).issues.filter(isNew)));
    return blamed.get(home)?.get(leaf) ?? [];
  };
  return writes.flatMap((write) => {
    const homes = homesOf(write.leaf.parent as CategoryNode);
    const isSound =
      !homes[0] || homes.some(isChecked) || homes.some((home) => !seenFrom(home, write.leaf).length);
    return isSound ? widening(write, cause) : seenFrom(homes[0] as CategoryNode, write.leaf);
  });
}

export const guard: Hook = {
  check(before, cause) {
    if (cause === "load") return [];
    const removals = removalsIn(before);
    const removed = new Set<TreeNode>(removals.map(({ child }) => child));
    const writes = writesIn(before).filter(({ leaf }) => isGuarded(leaf) && !removed.has(leaf.root));
    const inspect = inspector(before);
    return [...breaking(writes, cause, inspect), ...orphaned(removals, inspect)];
  },
  committed(before, cause) {
    if (cause === "write")
      for (const write of writesIn(before)) if (replacesInvalid(write)) mended.add(write.leaf);
  },
};
