// From what a tree has committed to the writes that a storage is to get.

import { entryOf } from "../change/edits";
import { draftOf } from "../change/spot";
import { lossOf } from "../change/storable";
import type { View, Write } from "../change/write";
import type { Issue } from "../data/errors";
import type { DataPath, Path } from "../data/path";
import { asJsonData, jsonForm, valueAt } from "../data/values";
import { anchored } from "../schema/anchor";
import { fullPathOf, markedBy } from "../tree/entries";
import { inheritedLeaf } from "../tree/inheritance";
import type { TreeNode } from "../tree/node";
import { ABSENT, type Slot } from "../tree/slot";
import { baseOf, winner, writtenOf } from "../tree/state";
import type { ValueNode } from "../tree/value";
import { type Assignment, isAskedFor, isMove, type NodeEdit } from "../tree/write/edits";
import type { StoredValue } from "./storage";

/** Tuned: `set` makes one, but only a save reads it, so all that can wait is worked out when it is asked for. */
export class LeafWrite implements Write {
  readonly leaf: ValueNode;
  readonly entry: Path | undefined;
  receipt: Write["receipt"];

  /** `before` would undo it, and `isNew` tells the entries that come with it. */
  constructor(
    private readonly before: Assignment,
    readonly after: Assignment,
    isNew: (entry: TreeNode) => boolean,
    readonly undoes?: Write,
  ) {
    this.leaf = after.leaf;
    this.entry = entryOf(this.leaf, isNew);
  }

  get kind(): Write["kind"] {
    const { written, intent } = this.after;
    // A marker stands for its entry, which is added, removed as a whole, or left without a write.
    if (markedBy(this.leaf)) return written ? (written.input ? "set" : "replace") : "draft";
    if (intent?.kind === "draft" && written && written.input === undefined) return "set";
    return (intent?.kind as Write["kind"] | undefined) ?? (written ? "set" : "draft");
  }

  get path(): DataPath {
    return [...fullPathOf(this.leaf), ...(this.after.intent?.inner ?? [])];
  }

  get value(): unknown {
    const { written, intent } = this.after;
    const given =
      intent?.kind === "set" && intent.given ? anchored([this.leaf.schema], intent.given) : written?.input;
    return asJsonData(valueAt(given, intent?.inner ?? []));
  }

  /** Call it once the tree shows its save. A value that it has revealed is its own doing, and not another writer's. */
  noteSaved(): void {
    if (this.receipt?.reveals) this.before.outcome = writtenOf(this.leaf);
  }

  get view(): View | undefined {
    return markedBy(this.leaf) ? undefined : new LeafView(this.before, this.after);
  }
}

/** Tuned: each of these copies a whole value, and most writes need only one. */
class LeafView implements View, StoredValue {
  constructor(
    private readonly old: Assignment | undefined,
    private readonly state: Assignment,
  ) {}

  get path(): Path {
    return fullPathOf(this.state.leaf);
  }

  get before(): unknown {
    return asJsonData(this.seen);
  }

  get seen(): unknown {
    // A reference may have followed another key of the same transaction, after its writer saw it.
    return this.shown(this.old?.written, this.old?.base?.uses ? this.old.base : this.state.base);
  }

  get after(): unknown {
    return asJsonData(this.shown(this.state.written, this.state.base));
  }

  get value(): unknown {
    return jsonForm(this.state.written?.input);
  }

  get fresh(): unknown {
    const { written } = this.state;
    return jsonForm(written?.fresh ?? written?.input);
  }

  private shown(written: Slot | undefined, base: Slot | undefined): unknown {
    const { leaf } = this.state;
    const from = inheritedLeaf(leaf);
    const fallback = (from && winner(from)) ?? { input: undefined, value: (from ?? leaf).default };
    const beneath = base && base !== ABSENT ? base : fallback;
    return draftOf(leaf.schema, written ?? beneath);
  }
}

/** The writes of a transaction. The tree has its new values, and `before` would undo them. */
export function writesOf(before: readonly NodeEdit[], storesUnusable: (leaf: ValueNode) => boolean): Write[] {
  const arrived =
    before.length > 1
      ? new Set<TreeNode>(
          before.filter(isMove).flatMap(({ child, index }) => (index === undefined ? child : [])),
        )
      : undefined;
  const isNew = (entry: TreeNode): boolean => arrived?.has(entry) === true;
  const writes: Write[] = [];
  for (const edit of before) {
    if ("reset" in edit && edit.reset)
      writes.push({ kind: "reset", path: [...edit.category.path, ...edit.reset] });
    if (!isAskedFor(edit)) continue;
    const { leaf, intent } = edit;
    const after = { leaf, base: baseOf(leaf), written: writtenOf(leaf), intent };
    if ((staysUndefined(edit, after) && storesUnusable(leaf)) || isCarriedAlong(edit, after)) continue;
    // An undo step holds on to this edit, and so finds the write again.
    edit.saved = new LeafWrite(edit, after, isNew, intent?.undoes?.saved as Write | undefined);
    writes.push(edit.saved as Write);
  }
  return writes;
}

/** A snapshot has `undefined` for an invalid stored value. Setting that again must not remove the value. */
function staysUndefined(before: Assignment, { leaf, base, written }: Assignment): boolean {
  return (
    written !== undefined &&
    written.input === undefined &&
    before.written?.input === undefined &&
    !base &&
    !markedBy(leaf)
  );
}

/** Why the next start would not read what some writes have given their leaves. */
export function lossesOf(writes: readonly Write[]): Issue[] {
  const issues: Issue[] = [];
  for (const write of writes) {
    const loss = write instanceof LeafWrite && lossOf(write.leaf, write.after.written);
    if (loss) issues.push(loss);
  }
  return issues;
}

/** Whether a leaf only comes or goes with its entry, and is not written before or after. A reset may be meant for an invalid stored value. */
function isCarriedAlong(a: Assignment, b: Assignment): boolean {
  return a.base !== b.base && !a.written && !b.written && a.intent?.kind !== "reset";
}

/** The last value of each leaf, for a storage to say whether it can hold them. */
export function leafValuesOf(writes: readonly Write[]): StoredValue[] {
  const [only] = writes;
  // Tuned: most transactions are one write, and need no map.
  if (writes.length === 1 && only instanceof LeafWrite) return [new LeafView(undefined, only.after)];
  const latest = new Map<ValueNode, Assignment>();
  for (const write of writes) if (write instanceof LeafWrite) latest.set(write.leaf, write.after);
  return [...latest.values()].map((after) => new LeafView(undefined, after));
}
