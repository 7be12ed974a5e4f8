// The merge stage of a load: it follows the changes down the tree, hands each leaf its layers, and finds
// the entries that come and go. It changes nothing. The rules are in read/merge-rules.ts.

import type { Issue } from "../../data/errors";
import { type Path, pathTo } from "../../data/path";
import { untypedMaps } from "../../read/merge-rules";
import { isUntyped } from "../../schema/describe";
import { sectionOf } from "../../schema/section";
import type { CategoryNode } from "../../tree/category";
import {
  awayFrom,
  entryFor,
  entryShape,
  existingMarkerOf,
  isWrite,
  leavesAndMarkers,
  rememberEntry,
} from "../../tree/entries";
import { isSparse } from "../../tree/inheritance";
import type { TreeNode } from "../../tree/node";
import { declares, sectionFor, writtenOf } from "../../tree/state";
import type { ValueNode } from "../../tree/value";
import type { Assignment } from "../../tree/write/edits";
import { byDeclaredName, type ChangedPaths, EVERYTHING } from "./changes";
import { toleranceOfEntry } from "./entry-update";
import type { LoadIssue } from "./issues";
import { MergedSection } from "./merge-section";
import { hasEntries, newOrder } from "./order";
import { plainEdit } from "./plain-value";
import { allLayers, NO_LAYERS, type Stack } from "./stack";
import type { EntryTarget, FollowsSaved, Placed, Target } from "./targets";

export interface Merged {
  /** Parents first. */
  readonly targets: readonly Target[];
  readonly issues: readonly LoadIssue[];
  /** The entries that are there only for a write's sake, so that the next load must look at them again. */
  readonly kept: readonly Path[];
  /** For the leaves that need no target. */
  readonly plainEdits: readonly Assignment[];
}

/** With `isFirst`, the tree has had no load and no write yet, and nobody listens. */
export function merge(
  root: CategoryNode,
  stack: Stack,
  changes: ChangedPaths,
  followsSaved: FollowsSaved,
  isFirst = false,
): Merged {
  const merger = new Merger(followsSaved, isFirst);
  merger.visit(root, stack, changes, { path: [], within: undefined });
  return merger;
}

class Merger implements Merged {
  readonly targets: Target[] = [];
  readonly issues: LoadIssue[] = [];
  readonly kept: Path[] = [];
  readonly plainEdits: Assignment[] = [];

  constructor(
    private readonly followsSaved: FollowsSaved,
    private readonly isFirst: boolean,
  ) {}

  visit(node: TreeNode, stack: Stack, changes: ChangedPaths, { path, within }: Placed): void {
    if (node.kind === "value") {
      this.targets.push({ kind: "leaf", leaf: node, stack, path, within });
      return;
    }
    this.targets.push({ kind: "category", category: node, stack, path, within });
    const { shape } = sectionFor(node);
    const changed = changes === EVERYTHING ? undefined : byDeclaredName(changes, shape);
    const section = new MergedSection(node, stack, path, changed);
    for (const issue of section.issues) this.issues.push(issue);
    const moves: EntryTarget[] = [];
    for (const name of namesToVisit(node, section, changed)) {
      if (this.isFirst && !within && this.tookPlain(node, name, section)) continue;
      const at = { path: pathTo(path, name), within };
      const inner = changed?.get(name) ?? EVERYTHING;
      if (declares(node, name)) this.visit(node.children.get(name) as TreeNode, section.at(name), inner, at);
      else if (entryShape(node, name)) moves.push(...this.visitEntry(node, section.at(name), inner, at));
    }
    const mayReorder = changes === EVERYTHING || changes.mayReorder || moves.length > 0;
    if (!mayReorder || !hasEntries(node)) return;
    const order = newOrder(node, (changed ? new MergedSection(node, stack, path) : section).names, moves);
    if (order) this.targets.push({ kind: "category", category: node, order, stack, path, within });
  }

  private tookPlain(parent: CategoryNode, name: string, section: MergedSection): boolean {
    const child = parent.children.get(name);
    const layer = child?.kind === "value" ? section.onlySourceAt(name) : undefined;
    const edit = layer && plainEdit(child as ValueNode, layer);
    if (edit) this.plainEdits.push(edit);
    return edit !== undefined;
  }

  /** Returns the entry's target, if it comes or goes. */
  private visitEntry(parent: CategoryNode, stack: Stack, changes: ChangedPaths, at: Placed): EntryTarget[] {
    const present = parent.children.get(at.path.at(-1) as string);
    const layers = allLayers(this.isBeingRemoved(parent, at.path) ? { ...stack, saved: NO_LAYERS } : stack);
    const kind = untypedMaps(layers).length ? "category" : "value";
    const fits = layers.length > 0 && (present?.kind === kind || !isUntyped(sectionFor(parent).rest));
    if (present && (fits || this.holdsWrite(present))) {
      if (!fits) this.kept.push(at.path);
      this.visit(present, stack, changes, this.placeOfStaying(present, stack, at));
      return [];
    }
    const arriving = layers.length ? this.newEntry(parent, at.path, kind, stack) : undefined;
    if (!present && !arriving) return [];
    const entry: EntryTarget = {
      kind: "entry",
      parent,
      leaving: present,
      arriving,
      stack,
      path: at.path,
      within: at.within,
    };
    this.targets.push(entry);
    if (arriving) this.visit(arriving, stack, EVERYTHING, { path: at.path, within: entry });
    return [entry];
  }

  private newEntry(parent: CategoryNode, path: Path, kind: TreeNode["kind"], { saved }: Stack): TreeNode {
    const issues: Issue[] = [];
    const entry = entryFor(parent, path, kind, issues);
    for (const issue of issues)
      this.issues.push({ node: parent, path, issue, tolerate: undefined, cost: "nothing" });
    // Only then does it know its place, which a saved entry's marker needs.
    return saved.length ? rememberEntry(parent, entry) : entry;
  }

  private placeOfStaying(staying: TreeNode, stack: Stack, at: Placed): Placed {
    const parent = staying.parent as CategoryNode;
    const entry: EntryTarget = {
      kind: "entry",
      parent,
      leaving: undefined,
      arriving: undefined,
      staying,
      stack,
      ...at,
    };
    if (!sectionOf(sectionFor(parent).rest) || !toleranceOfEntry(entry) || this.holdsWrite(staying))
      return { path: at.path, within: undefined };
    this.targets.push(entry);
    return { path: at.path, within: entry };
  }

  /** Whether a write would be lost with a node. */
  private holdsWrite(node: TreeNode): boolean {
    return leavesAndMarkers(node).some((leaf) => isWrite(leaf, writtenOf(leaf)) && !this.followsSaved(leaf));
  }

  /** Whether a write has taken an entry away, and the saved layer does not know it yet. */
  private isBeingRemoved(parent: CategoryNode, path: Path): boolean {
    return awayFrom(parent, path.at(-1) as string).some((entry) => {
      const leaf = entry.kind === "value" ? entry : existingMarkerOf(entry);
      return leaf !== undefined && !this.followsSaved(leaf) && !isWrite(leaf, writtenOf(leaf));
    });
  }
}

/** The order is that of the changes that listeners get: declared and leaving children, then the data's. */
function namesToVisit(
  category: CategoryNode,
  section: MergedSection,
  changed: ReadonlyMap<string, ChangedPaths> | undefined,
): Iterable<string> {
  if (changed && changed.size < 2) return changed.keys();
  const children = category.children.keys().filter((name) => !changed || changed.has(name));
  if (!sectionFor(category).rest && !isSparse(category)) return children;
  const { names } = section;
  if (!children.length) return names;
  return new Set([...children.filter((name) => declares(category, name) || !names.has(name)), ...names]);
}
