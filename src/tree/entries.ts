// The children of an open category, which data names. They come and go, and one that comes back is the
// node that left, so that handles, subscriptions and undo steps stay valid.

import type { Issue } from "../data/errors";
import type { Path } from "../data/path";
import { own } from "../data/values";
import { isUntyped } from "../schema/describe";
import type { CategoryNode } from "./category";
import { isSparse } from "./inheritance";
import type { TreeNode } from "./node";
import { ABSENT, type Slot } from "./slot";
import { declares, sectionFor } from "./state";
import { depthFirst } from "./traverse";
import type { ValueNode } from "./value";
import type { NodeEdit } from "./write/edits";

/** Whether writes can add children to a category. */
export function grows(category: CategoryNode | undefined): boolean {
  const section = category?._section;
  return section?.rest === undefined ? isSparse(category) : !section.dataOnly;
}

/** The shape that an entry of this name would have. `undefined` if there can be none. */
export function entryShape(category: CategoryNode, name: string): unknown {
  const { shape, rest } = sectionFor(category);
  return isSparse(category) ? own(shape, name) : rest;
}

/** A node's parent, or the one that it would have. */
export function homeOf(node: TreeNode): CategoryNode | undefined {
  return node._parent ?? node._home;
}

/** A node and all that is above it, or would be. */
export function lineOf(start: TreeNode): TreeNode[] {
  const line: TreeNode[] = [];
  for (let node: TreeNode | undefined = start; node; node = homeOf(node)) line.push(node);
  return line;
}

/** A node's path, or the one that it would have. */
export function fullPathOf(node: TreeNode): Path {
  if (!node.root._home) return node.path;
  return lineOf(node)
    .map(({ name }) => name)
    .reverse()
    .slice(1);
}

/** The entries that are away from one category. One that nobody can reach or hear any more is let go. */
export class Away {
  private readonly nodes = new Map<string, { deref(): TreeNode | undefined }>();
  private sweepAt = 64;
  private held: Set<{ node: TreeNode }> | undefined;

  get(key: string): TreeNode | undefined {
    return this.nodes.get(key)?.deref();
  }

  /** Those that somebody may still hold. Some may be back in the tree. */
  all(): TreeNode[] {
    return [...this.nodes.values()].flatMap((held) => held.deref() ?? []);
  }

  /** Keeps a node alive until the result is called. */
  hold(node: TreeNode): () => void {
    const claim = { node };
    this.held ??= new Set();
    this.held.add(claim);
    return () => void this.held?.delete(claim);
  }

  add(key: string, node: TreeNode): void {
    const isHeard = [...depthFirst(node)].some(
      (part) => part._listeners || (part.kind === "category" && part.children._listeners),
    );
    this.nodes.set(key, isHeard || !globalThis.WeakRef ? { deref: () => node } : new WeakRef(node));
    if (this.nodes.size < this.sweepAt) return;
    for (const [known, held] of this.nodes) if (!held.deref()) this.nodes.delete(known);
    this.sweepAt = this.nodes.size * 2 + 64;
  }
}

/** Where data shapes the children, one name may have stood for a node of either kind. */
function awayKey(parent: CategoryNode, name: string, kind: TreeNode["kind"]): string {
  return `${isUntyped(sectionFor(parent).rest) ? kind : ""} ${name}`;
}

/** The nodes of a name that are not in the tree. */
export function awayFrom(parent: CategoryNode, name: string): TreeNode[] {
  const known = parent._away;
  if (!known) return [];
  const nodes = [known.get(awayKey(parent, name, "value")), known.get(awayKey(parent, name, "category"))];
  return nodes.filter((node): node is TreeNode => node !== undefined && !node._parent);
}

/** Notes where an entry belongs that is not in the tree, or is about to leave it. */
export function rememberEntry<Node extends TreeNode>(parent: CategoryNode, entry: Node): Node {
  parent._away ??= new Away();
  parent._away.add(awayKey(parent, entry.name, entry.kind), entry);
  entry._home = parent;
  return entry;
}

/**
 * An empty node that can join an open category at `path`. `kind` counts only where the schema leaves it
 * open. The issues of its defaults go to `issues`.
 */
export function entryFor(
  parent: CategoryNode,
  path: Path,
  kind: TreeNode["kind"],
  issues: Issue[],
): TreeNode {
  const known = parent._away?.get(awayKey(parent, path.at(-1) as string, kind));
  return known ?? makerOf(parent).entry(parent, path, kind, issues);
}

/** How an open category makes nodes. It is handed over, since the nodes' classes import this file. */
export interface Maker {
  entry(parent: CategoryNode, path: Path, kind: TreeNode["kind"], issues: Issue[]): TreeNode;
  marker(name: string): ValueNode;
}

function makerOf(category: CategoryNode): Maker {
  return category._section?.maker as Maker;
}

/** What a marker holds in each layer that has its entry. */
export const PRESENT: Slot = { input: Object.freeze({}), value: undefined };

/**
 * An unlisted leaf that stands for an entry which is a category, at the same path. Its slots say whether
 * the entry was loaded and whether it was written. So even an empty one is added, saved and undone as any
 * value is. An entry that has only ever been loaded needs none.
 */
export function markerOf(entry: CategoryNode): ValueNode {
  let marker = entry._marker;
  if (!marker) {
    const home = homeOf(entry) as CategoryNode;
    marker = Object.assign(makerOf(home).marker(entry.name), {
      _parent: home,
      _marked: entry,
      _base: entry._parent && PRESENT,
    });
    entry._marker = marker;
  }
  return marker;
}

export function existingMarkerOf(node: TreeNode): ValueNode | undefined {
  return node._marker;
}

/** The entry that a leaf stands for, if it is a marker. */
export function markedBy(leaf: ValueNode): CategoryNode | undefined {
  return leaf._marked;
}

/** The leaves at or beneath a node, and the markers of the entries there. */
export function leavesAndMarkers(start: TreeNode): ValueNode[] {
  return [...depthFirst(start)].flatMap((node) => (node.kind === "value" ? node : (node._marker ?? [])));
}

/** Whether a write stands on a leaf. A marker's `undefined` stands for the removal of its entry. */
export function isWrite(leaf: ValueNode, written: Slot | undefined): boolean {
  return written !== undefined && (written.input !== undefined || !leaf._marked);
}

/** The edits that empty an entry and take it out. */
export function departure(entry: TreeNode): NodeEdit[] {
  const nodes = [...depthFirst(entry, { order: "post" })];
  const leaves = nodes.filter((node) => node.kind === "value");
  // Its leaves report their leaving themselves, if they have values.
  const quiet = entry.kind === "value" || leaves.some(({ _value }) => _value !== undefined);
  const leaving = nodes.filter((node) => node === entry || isEntry(node));
  return [
    ...leaves.map((leaf) => ({ leaf, base: ABSENT, written: undefined })),
    ...leaving
      .flatMap((node) => node._marker ?? [])
      .map((leaf) => ({ leaf, base: undefined, written: undefined })),
    ...leaving.map((node) => {
      const parent = node._parent as CategoryNode;
      return { parent, child: rememberEntry(parent, node), quiet: quiet || node !== entry };
    }),
  ];
}

/** Whether a node is a child that a write could have added. */
export function isEntry(node: TreeNode): boolean {
  const home = homeOf(node);
  return grows(home) && !declares(home as CategoryNode, node.name);
}

/** Lets a copy of a category know which of its entries were written. */
export function copyMarkers(original: CategoryNode, copy: CategoryNode): void {
  for (const child of grows(original) ? original._list : []) {
    const { _base, _written } = child._marker ?? {};
    if (_written) Object.assign(markerOf(copy._byName[child.name] as CategoryNode), { _base, _written });
  }
}

/** Whether a node is an entry that is not in the tree. */
export function isAway(node: TreeNode): boolean {
  return !node._parent && isEntry(node);
}
