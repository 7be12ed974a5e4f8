// What a load leaves behind besides values: its layers, and what it had to go ahead without.
// The next load starts from it, origins are looked up in it, and flags read it so that none fails open.

import type { Issue } from "../../data/errors";
import { type Located, placed } from "../../data/located";
import { formatPath, type Path } from "../../data/path";
import { read } from "../../read/read";
import { scratch } from "../../read/reading";
import type { CategoryNode } from "../../tree/category";
import { isEntry, markerOf } from "../../tree/entries";
import type { TreeNode } from "../../tree/node";
import { pinned, type Slot } from "../../tree/slot";
import { inputIn } from "../../tree/snapshot";
import { shownBy } from "../../tree/state";
import type { ValueNode } from "../../tree/value";
import { StoreState } from "../state";
import type { Revisit } from "./changes";
import type { LoadIssue } from "./issues";
import { MergedSection } from "./merge-section";
import { allLayers, type Role, roleLayers, type Stack, type Tolerance } from "./stack";
import type { Target } from "./targets";

export type Whereabouts = Pick<Slot, "from" | "overridden">;

/** Reads a leaf's layers again, for their positions. */
export function whereaboutsOf(leaf: ValueNode, path: Path, layers: readonly Located[]): Whereabouts {
  const from = read(leaf.schema, layers, path, scratch(), () => inputIn(leaf, undefined));
  const top = layers.findLastIndex(({ place, offset }) => place === from?.place && offset === from.offset);
  return { from, overridden: layers.slice(0, Math.max(top, 0)) };
}

/** The same for one role. A policy overrides all sources. */
export function whereaboutsIn(leaf: ValueNode, path: Path, stack: Stack, role: Role): Whereabouts {
  const found = whereaboutsOf(leaf, path, roleLayers(stack, role));
  return role === "locked" ? { ...found, overridden: stack.sources } : found;
}

const FEW_QUESTIONS = 4;

export class LoadRecord {
  /** The issues for which something was left out of a node. A leaf that has a last good value to go on with is not listed. */
  readonly leftOut = new Map<TreeNode, LoadIssue[]>();
  /** The leaves that show their last good value in the place of a refused one. */
  readonly outdated = new Set<TreeNode>();
  /** The leaves that the saved layer has something for, but nothing that they can show. */
  readonly unusable = new Set<ValueNode>();
  /** Why values are held back or left out. */
  readonly refusals: Issue[] = [];
  /** Where the next load must look although no layer has changed there, as at every issue. */
  readonly revisits: Revisit[] = [];
  /** For each key that is held back, the refused one that it came with. Both are dotted paths. */
  readonly heldWith = new Map<string, string>();
  private readonly sections = new Map<CategoryNode, MergedSection>();
  private readonly questions = new Map<CategoryNode, number>();
  private readonly found = new Map<Slot, Whereabouts>();

  constructor(
    readonly root: CategoryNode,
    readonly stack: Stack,
    /** The saved layer as its storage gave it. */
    readonly stored?: Located,
  ) {}

  /** The record of the load that a node's tree shows, or is just taking in. */
  static of(node: TreeNode): LoadRecord | undefined {
    return StoreState.of(node)?.record;
  }

  /** Some layer is one that changes while programs run, such as saved settings or etcd. */
  get hasStoredLayer(): boolean {
    return this.stack.saved.length > 0 || this.stack.sources.some(({ place }) => place.tolerate);
  }

  /** Notes what an issue has cost. Call it while the node still has its value of the `previous` load. */
  note(loadIssue: LoadIssue, previous: LoadRecord | undefined): void {
    const { node, path, cost, stray } = loadIssue;
    this.revisits.push({ path });
    if (cost !== "value" && !stray) return;
    const hasGoodValue = node.kind === "value" && shownBy(node) !== undefined;
    if (hasGoodValue && previous && !previous.leftOut.has(node)) return void this.outdated.add(node);
    const known = this.leftOut.get(node);
    if (known) known.push(loadIssue);
    else this.leftOut.set(node, [loadIssue]);
  }

  /** Notes that a target is held back for another, and says so. */
  noteHeldWith(target: Target, cause: Target, previous: LoadRecord | undefined): Issue {
    const { path } = target;
    this.heldWith.set(formatPath(path), formatPath(cause.path));
    // A leaf that had no good value still has none.
    const leftOut = target.kind === "leaf" && previous?.leftOut.get(target.leaf);
    if (leftOut) this.leftOut.set(target.leaf, leftOut);
    const message = `is held back with ${formatPath(cause.path)}, which is refused`;
    const issue = placed({ code: "invalid", path, message }, allLayers(target.stack).at(-1));
    this.refusals.push(issue);
    return issue;
  }

  /** Notes a target that does not show what the layers have for it. */
  noteUnshown(target: Target): void {
    this.revisits.push({ path: target.path, whole: true });
    const node =
      target.kind === "entry" ? (target.arriving ?? target.staying) : target.kind === "leaf" && target.leaf;
    if (!node || !target.stack.saved.length) return;
    if (node.kind === "value") this.unusable.add(node);
    else if (isEntry(node)) this.unusable.add(markerOf(node));
  }

  /** A category's keys in the order of the data. Among its children, the declared ones come first. */
  namesIn(category: CategoryNode): ReadonlySet<string> {
    return this.sectionAt(category).names;
  }

  whereabouts(slot: LoadedSlot): Whereabouts {
    const { leaf, role } = slot;
    const found = this.found.get(slot) ?? whereaboutsIn(leaf, leaf.path, this.layersOf(leaf), role);
    this.found.set(slot, found);
    return found;
  }

  /** The slot as it stands in this load, for use after it. */
  pin(slot: Slot | undefined): Slot | undefined {
    if (slot instanceof LoadedSlot) return pinned(slot, this.whereabouts(slot));
    return slot?.uses && !slot.lacks ? pinned(slot) : slot;
  }

  /** What each role has for a node. */
  layersOf({ parent, name }: TreeNode): Stack {
    return parent ? this.layersAt(parent, name) : this.stack;
  }

  layersAt(parent: CategoryNode, name: string): Stack {
    const asked = (this.questions.get(parent) ?? 0) + 1;
    this.questions.set(parent, asked);
    // Most loads are asked for a key or two, and need not take all of a large section apart for that.
    if (asked > FEW_QUESTIONS) return this.sectionAt(parent).at(name);
    return new MergedSection(parent, this.layersOf(parent), parent.path, new Map([[name, true]])).at(name);
  }

  private sectionAt(category: CategoryNode): MergedSection {
    const section =
      this.sections.get(category) ?? new MergedSection(category, this.layersOf(category), category.path);
    this.sections.set(category, section);
    return section;
  }
}

/**
 * A value that the current layers give. It holds no position, so an edit elsewhere in its file, which
 * moves it, need not touch it.
 */
export class LoadedSlot implements Slot {
  // Tuned: a store has one for each leaf, so what is the same for most of them is on the prototype.
  constructor(
    readonly value: unknown,
    readonly leaf: ValueNode,
  ) {}

  static of(leaf: ValueNode, role: Role, { input, value, tolerate }: Slot): LoadedSlot {
    return input === value && role === "sources" && !tolerate
      ? new LoadedSlot(value, leaf)
      : new UnusualSlot(value, leaf, input, role, tolerate);
  }

  get input(): unknown {
    return this.value;
  }

  get role(): Role {
    return "sources";
  }

  get locked(): boolean {
    return this.role === "locked";
  }

  get from(): Located | undefined {
    return LoadRecord.of(this.leaf)?.whereabouts(this).from;
  }

  get overridden(): readonly Located[] | undefined {
    return LoadRecord.of(this.leaf)?.whereabouts(this).overridden;
  }
}

class UnusualSlot extends LoadedSlot {
  constructor(
    value: unknown,
    leaf: ValueNode,
    private readonly given: unknown,
    private readonly ownRole: Role,
    readonly tolerate: Tolerance,
  ) {
    super(value, leaf);
  }

  override get input(): unknown {
    return this.given;
  }

  override get role(): Role {
    return this.ownRole;
  }
}
