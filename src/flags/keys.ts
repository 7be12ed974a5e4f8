// Which nodes of a tree are a flag's own, and what a load had to leave out of them.

import { flagKeys, ruleKeys } from "../../schemas/flags";
import type { Located } from "../data/located";
import type { Path } from "../data/path";
import { keySuggestion } from "../data/suggest";
import { isPlain } from "../data/values";
import { sectionOf } from "../schema/section";
import type { LoadIssue } from "../store/load/issues";
import { LoadRecord } from "../store/load/record";
import type { CategoryNode } from "../tree/category";
import type { TreeNode } from "../tree/node";
import { baseOf, childrenOf, declares, sectionFor, shownBy, writtenOf } from "../tree/state";
import { depthFirst, someLeaf } from "../tree/traverse";

export function isDeclaredFlag(node: TreeNode): boolean {
  return node.kind === "category" && Object.keys(flagKeys).every((key) => declares(node, key));
}

/** The same for a part of a schema, such as that of a category's entries. */
export function isFlagShape(shape: unknown): boolean {
  const members = sectionOf(shape)?.shape ?? {};
  return Object.keys(flagKeys).every((key) => Object.hasOwn(members, key));
}

/** Whether a child of a category at this depth is no flag: `segments` at the top, and a flag's keys beneath. */
export function isOwnKey(name: string, depth: number): boolean {
  return depth ? Object.hasOwn(flagKeys, name) : name === "segments";
}

/** Whether a child of a flag holds its notes. One that is called `metadata` may also be a flag, or a group of them. */
export function isMetadata(node: TreeNode): boolean {
  if (node.name !== "metadata") return false;
  if (node.kind === "value")
    return declares(node.parent as CategoryNode, node.name) || isPlain(shownBy(node));
  const holdsFlag = (part: TreeNode): boolean =>
    part.kind === "category" && (part.has("enabled") || part.has("rules"));
  return ![...depthFirst(node)].some(holdsFlag);
}

/** The path from a category down to a node, if the category holds it. */
export function pathFrom(home: CategoryNode, start: TreeNode): Path | undefined {
  const names: string[] = [];
  for (let node = start; node !== home; node = node.parent) {
    // A leaf that stands for an entry has a parent, but is no child of it.
    if (!node.parent || node.parent.children.get(node.name) !== node) return undefined;
    names.push(node.name);
  }
  return names.reverse();
}

/** The shorter keys of a rule are too near to other words to be matched loosely. */
const RESTRICTING_WORDS = Object.fromEntries(
  ["when", "percent", "percentage", "rollout", "segment", "targeting", "condition", "disabled"].map(
    (word) => [word, true],
  ),
);

/** Whether an unknown key is a misspelt one of a flag, or a rule's that stands outside `rules`. */
export function isMeantForFlag(name: string): boolean {
  return (
    Object.hasOwn(ruleKeys, name) || [flagKeys, RESTRICTING_WORDS].some((words) => keySuggestion(name, words))
  );
}

/** A note such as `owner` does no harm, nor does a child flag that only a newer release declares. */
function mayRestrict(name: string, value: Located): boolean {
  if (value.kind === "list" && value.value.some(({ kind }) => kind === "map")) return true;
  const isChild = value.kind === "map" && (value.value.has("enabled") || value.value.has("rules"));
  return !isChild && isMeantForFlag(name);
}

/** What the last load left out of a node, unless a write or a policy has taken its place. */
export function leftOutOf(node: TreeNode, notes: LoadRecord | undefined): LoadIssue | undefined {
  if (node.kind === "value" && (writtenOf(node)?.input !== undefined || baseOf(node)?.locked))
    return undefined;
  return notes?.leftOut.get(node)?.find(({ stray }) => !stray || mayRestrict(stray.name, stray.value));
}

/** The same for some nodes and all beneath them. */
export function leftOutBeneath(
  nodes: readonly TreeNode[],
  notes: LoadRecord | undefined,
): LoadIssue | undefined {
  if (!notes?.leftOut.size) return undefined;
  return nodes.flatMap((node) => [...depthFirst(node)].flatMap((part) => leftOutOf(part, notes) ?? []))[0];
}

/** Something else stood where this section should be, so its flags may lack anything. */
export function unreadSection(category: CategoryNode, notes: LoadRecord | undefined): LoadIssue | undefined {
  return notes?.leftOut.get(category)?.find(({ issue }) => issue.path.length === category.depth);
}

/** The same for a category or any above it. Its position follows later loads, which need not reach the category. */
export function unreadAbove(home: CategoryNode): LoadIssue | undefined {
  const nearest = (): LoadIssue | undefined => {
    const notes = LoadRecord.of(home);
    if (!notes?.leftOut.size) return undefined;
    return [home, ...home.ancestors()].flatMap((category) => unreadSection(category, notes) ?? [])[0];
  };
  const found = nearest();
  return (
    found && {
      ...found,
      get issue() {
        return (nearest() ?? found).issue;
      },
    }
  );
}

/** Whether any of these values came from saved settings, or from a source such as etcd. */
export function isStored(nodes: readonly TreeNode[]): boolean {
  return nodes.some((node) => someLeaf(node, (leaf) => writtenOf(leaf)?.from ?? baseOf(leaf)?.tolerate));
}

/** A category's children in the order of the data, where the declared ones need not come first. */
export function inWrittenOrder(category: CategoryNode): readonly TreeNode[] {
  const order = sectionFor(category).rest && LoadRecord.of(category)?.namesIn(category);
  if (!order) return childrenOf(category);
  return [
    ...new Set([...[...order].flatMap((name) => category.children.get(name) ?? []), ...childrenOf(category)]),
  ];
}
