// The nodes of an entry. One is made only for a key that is overridden, or that a program asks for by its path.

import type { z } from "zod";
import { REQUIRED } from "../../schema/defaults";
import { CategoryNode } from "../category";
import { Away, awayFrom, homeOf, isAway, isEntry, lineOf, rememberEntry } from "../entries";
import type { TreeNode } from "../node";
import { makeSecret } from "../secrets";
import { guardReads, winner } from "../state";
import { ValueNode } from "../value";
import { baseOf, blankFor, sparseCategory } from "./read";
import { shareSecrets } from "./secrets";
import { listsEntries, sparseFor } from "./sparse";

export function newChild(parent: CategoryNode, name: string): TreeNode {
  const section = sparseFor(parent);
  const part = listsEntries(parent) ? section : section.parts[name];
  const child = part
    ? sparseCategory(name, part)
    : new ValueNode(name, REQUIRED as unknown, section.shape[name] as z.ZodType);
  child._home = parent;
  if (child.kind === "category") return child;
  // It is neither required nor has a default, since its base stands in for it.
  child._default = undefined;
  if (lineOf(parent).some((above) => above.kind === "category" && above._section?.secret)) makeSecret(child);
  matchBase(child);
  child._value = (baseOf(child) as ValueNode)._value;
  return child;
}

/** Has a leaf hide what its base hides, and throw for a value that a `partial` store lacks. */
export function matchBase(leaf: ValueNode): void {
  shareSecrets(baseOf(leaf) as ValueNode, leaf);
  if (winner(leaf)?.lacks) guardReads(leaf);
}

/** The child of a name that is in the tree, or that somebody may still hold. */
export function knownChild(category: CategoryNode, name: string): TreeNode | undefined {
  return category._byName[name] ?? (category._away && awayFrom(category, name)[0]);
}

export function childFor(category: CategoryNode, name: string): TreeNode | undefined {
  if (!listsEntries(category) && sparseFor(category).parts[name] === undefined) return undefined;
  return knownChild(category, name) ?? rememberEntry(category, newChild(category, name));
}

export function combined(category: CategoryNode): TreeNode[] {
  if (listsEntries(category)) return category._list;
  const base = baseOf(category) as CategoryNode;
  return Object.keys(sparseFor(category).shape).map((name) => {
    const inherited = base._byName[name] as TreeNode;
    return category._byName[name] ?? (inherited.kind === "value" ? inherited : blankFor(category, inherited));
  });
}

/** Nodes that are not in the tree are held weakly, but each holds those above it. */
export function hold(node: TreeNode, stop: () => void): () => void {
  const outermost = lineOf(node).findLast(isEntry);
  if (!outermost) return stop;
  const home = homeOf(outermost) as CategoryNode;
  home._away ??= new Away();
  const release = home._away.hold(node);
  return () => {
    stop();
    release();
    // One that was listened to when it left was held for that.
    for (const away of lineOf(node).filter(isAway)) rememberEntry(away._home as CategoryNode, away);
  };
}

export function detached(category: CategoryNode): CategoryNode {
  const copies = combined(category).map((child) => {
    if (child.kind === "category") return detached(child);
    const copy = child.clone();
    // A reset of the copy goes back to what was inherited.
    if (child._parent === category) copy._default = (baseOf(child) as ValueNode)._value;
    return copy;
  });
  const copy = new CategoryNode(category.name, copies);
  copy._sealed = true;
  return copy;
}
