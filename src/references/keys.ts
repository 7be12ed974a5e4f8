// What a path means in a tree, to a formula. None of it reads a value that may yet be worked out.

import { type DataPath, startsWith } from "../data/path";
import { matcher } from "../data/spelling";
import { own } from "../data/values";
import { memberOf, membersOf } from "../schema/members";
import { shapeOf } from "../schema/section";
import type { CategoryNode } from "../tree/category";
import { inheritanceOf, shownChildren, shownLeaf } from "../tree/inheritance";
import { baseAt, reach, reachInherited } from "../tree/lookup";
import type { TreeNode } from "../tree/node";
import { isSecret, secrecyOf } from "../tree/secrets";
import { sectionFor } from "../tree/state";

/** A path as the schema has it now, after any `formerly` and in its spelling, and whether it declares the last name. */
export function asDeclared(root: CategoryNode, typed: DataPath): { path: DataPath; isDeclared: boolean } {
  let shape = shapeOf(sectionFor(root));
  let isDeclared = false;
  const [former = [], current = []] =
    sectionFor(root).renames?.findLast(([old]) => startsWith(typed, old)) ?? [];
  const path = [...current, ...typed.slice(former.length)].map((key) => {
    const members = membersOf(shape);
    const name = matcher(members)(String(key));
    isDeclared = own(members, name) !== undefined;
    shape = memberOf(shape, name);
    return name;
  });
  return { path, isDeclared };
}

/** The nodes at or beneath which something must change for the value at a path to. */
export function nodesBehind(root: CategoryNode, path: DataPath): TreeNode[] {
  const reached = reach(root, path);
  const base = baseAt(reached) ?? inheritanceOf(reached.node)?.baseOf(reached.node);
  return base ? [reached.node, base] : [reached.node];
}

/** The paths from a value to the secrets in it. */
export function secretsAt(root: CategoryNode, path: DataPath): DataPath[] {
  const { node, inner } = reachInherited(root, path);
  return node.kind === "value" || !inner.length ? secretsIn(node, inner) : [];
}

function secretsIn(node: TreeNode, inner: DataPath = []): DataPath[] {
  if (node.kind === "category")
    return shownChildren(node).flatMap((child) => secretsIn(child).map((path) => [child.name, ...path]));
  const holdsOne = [node, shownLeaf(node)].some(
    (leaf) => isSecret(leaf) && secrecyOf(leaf).within(inner).any,
  );
  return holdsOne ? [[]] : [];
}
