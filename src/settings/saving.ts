// Joins a store to its storage: writes go to the outbox, and loads learn of them.

import { review } from "../change/review";
import { asConfigError, ConfigError, fail, hasCode, type Issue } from "../data/errors";
import { copyOf, locate } from "../data/located";
import type { Gathered } from "../store/load/plan";
import { LoadRecord } from "../store/load/record";
import type { Loader } from "../store/loader";
import type { Layers, Source } from "../store/source";
import type { SavedLayer } from "../store/state";
import type { CategoryNode } from "../tree/category";
import { fullPathOf, markedBy } from "../tree/entries";
import { baseOf, stateOf, writtenOf } from "../tree/state";
import type { ValueNode } from "../tree/value";
import { planUpdate } from "../tree/write/draft";
import { type Assignment, addHook, type Cause, isAssignment, type NodeEdit } from "../tree/write/edits";
import { checkedEdits } from "../tree/write/write";
import type { Batch } from "./batch";
import { Versions } from "./migrate";
import { Outbox } from "./outbox";
import { MIGRATION, type Replacement, type SettingsStorage } from "./storage";
import { lossOf, Write } from "./writes";

interface Checked {
  readonly before: readonly NodeEdit[];
  readonly batch: Batch;
}

const NO_ISSUES: readonly Issue[] = [];

export class Saving implements SavedLayer {
  readonly storage: SettingsStorage;
  readonly locked: readonly Source[];
  readonly outbox: Outbox;
  private readonly versions: Versions;
  /** The leaves that have been written since a load last read them from the storage. */
  private readonly written = new Set<ValueNode>();
  /** The transaction that was last checked, so that committing it need not work it out again. */
  private checked: Checked | undefined;
  /** A rehearsal runs long after its call, when there may be nobody to name. */
  private isRehearsing = false;
  /** A load runs in the context of whoever caused the last save or reload, who did not make what its listeners write. */
  private isLoading = false;

  constructor(
    private readonly root: CategoryNode,
    private readonly loader: Loader,
    options: ConstructorParameters<typeof Versions>[0] & {
      storage: SettingsStorage;
      locked?: readonly Source[];
    },
  ) {
    this.storage = options.storage;
    this.locked = options.locked ?? [];
    this.versions = new Versions(options);
    this.outbox = new Outbox(root, loader, this.storage, this.versions);
    loader.state.saved = this;
    addHook(root, {
      check: (before, cause) =>
        cause === "load" || cause === "review" ? NO_ISSUES : this.check(before, cause),
      committed: (before, cause) => {
        if (cause === "load") return;
        // An earlier hook may have reported something, and a handler made a write of its own.
        if (this.checked?.before !== before) this.check(before, cause);
        const { batch } = this.checked as Checked;
        for (const { leaf } of batch.writes) this.written.add(leaf);
        this.outbox.add(batch);
      },
      kept: () => [...(LoadRecord.of(root)?.unusable ?? [])].filter((leaf) => this.storesUnusable(leaf)),
    });
  }

  /** Whether the storage has something for a leaf that the leaf does not show, such as an invalid value. */
  private storesUnusable(leaf: ValueNode): boolean {
    return LoadRecord.of(this.root)?.unusable.has(leaf) === true && !this.written.has(leaf);
  }

  /** The actor is asked for at the write, since a save runs later, and for many writers at once. */
  private check(before: readonly NodeEdit[], cause: Cause): readonly Issue[] {
    const writes = this.writesOf(before, cause);
    const batch: Batch = { writes, actor: undefined };
    this.checked = { before, batch };
    try {
      if (!this.isRehearsing) batch.actor = this.storage.actor?.(!this.isLoading);
    } catch (error) {
      return asConfigError(error).issues;
    }
    return this.unstorable(writes);
  }

  private rehearsing<T>(rehearsal: () => T): T {
    this.isRehearsing = true;
    try {
      return rehearsal();
    } finally {
      this.isRehearsing = false;
    }
  }

  async transact(recipe: (draft: never) => void): Promise<void> {
    const writesFor = (stored: Layers, { data, backup }: Replacement): Write[] => {
      this.loader.showSaved(backup && stored[0] ? [locate(data, stored[0].place)] : stored);
      const plan = planUpdate(this.root, recipe);
      return this.rehearsing(() => checkedEdits(plan))
        .filter(isAssignment)
        .filter((edit) => !isCarriedAlong(edit, stateOf(edit.leaf)))
        .map(({ leaf, written }) => new Write(leaf, writtenOf(leaf), written));
    };
    return this.outbox.transact(writesFor, this.storage.actor?.());
  }

  async revert(revision: number): Promise<void> {
    const { storage, loader, versions } = this;
    const revert =
      storage.revert?.bind(storage) ?? fail("usage", "this storage keeps no history; postgres() does");
    const actor = storage.actor?.();
    const approve = (stored: Layers, reverted: Layers): void => {
      loader.showSaved(versions.inMemory(stored));
      const [before, after] = [stored, reverted].map((layers) => loader.between(versions.inMemory(layers)));
      const { issues } = review(loader.state, before as Gathered, after as Gathered);
      if (issues.length) throw new ConfigError(issues);
    };
    return this.outbox.inTurn(() => revert(revision, approve, actor));
  }

  upgrade(stored: Layers, warn: (issue: Issue) => void): Layers | Promise<Layers> {
    return this.versions.outdated(stored) ? this.migrate(stored, warn) : stored;
  }

  /** A leaf with a pending write keeps it, whatever the storage says. */
  around(load: Parameters<SavedLayer["around"]>[0]): void {
    const pending = this.outbox.leaves;
    this.isLoading = true;
    try {
      load({ followsSaved: (leaf) => !pending.has(leaf), written: Array.from(this.written, fullPathOf) });
    } finally {
      this.isLoading = false;
    }
    // Listeners may have written meanwhile.
    const stillPending = this.outbox.leaves;
    for (const leaf of this.written) if (!stillPending.has(leaf)) this.written.delete(leaf);
  }

  /** Stores the migrated data. A storage that cannot be written does not keep the app from starting. */
  private async migrate(saved: Layers, warn: (issue: Issue) => void): Promise<Layers> {
    const { versions, storage } = this;
    try {
      const migrated = await storage.update((stored) =>
        versions.outdated(stored) ? asMigration(versions.upgrade(stored)) : undefined,
      );
      return migrated.map(copyOf);
    } catch (thrown) {
      const error = asConfigError(thrown, { source: "source", name: storage.name });
      if (!hasCode(error, "io") && !hasCode(error, "unknown_outcome")) throw thrown;
      for (const issue of error.issues)
        warn({ ...issue, message: `migrated in memory only: ${issue.message}` });
      return versions.inMemory(saved);
    }
  }

  private writesOf(before: readonly NodeEdit[], cause: Cause): Write[] {
    const writes: Write[] = [];
    for (const edit of before) {
      if (!isAssignment(edit) || this.isEcho(edit) || isCarriedAlong(edit, stateOf(edit.leaf))) continue;
      writes.push(new Write(edit.leaf, edit.written, writtenOf(edit.leaf), cause === "undo"));
    }
    return writes;
  }

  /** A snapshot has `undefined` for an invalid stored value. Setting that again must not remove the value. */
  private isEcho({ leaf, written: before }: Assignment): boolean {
    const after = writtenOf(leaf);
    return (
      after !== undefined &&
      after.input === undefined &&
      before?.input === undefined &&
      !baseOf(leaf) &&
      !markedBy(leaf) &&
      this.storesUnusable(leaf)
    );
  }

  private unstorable(writes: readonly Write[]): Issue[] {
    const losses: Issue[] = [];
    for (const write of writes) {
      const message = lossOf(write);
      if (message) losses.push({ code: "unstorable", path: write.path, message });
    }
    if (losses.length) return losses;
    const message = this.storage.refuse?.(writes);
    return message
      ? [{ code: "unstorable", path: writes.length === 1 ? (writes[0] as Write).path : [], message }]
      : [];
  }
}

function asMigration(next: Replacement): Replacement {
  return { ...next, steps: [{ actor: MIGRATION, data: next.data }] };
}

/** Whether a leaf only comes or goes with its entry, and is not written before or after. */
function isCarriedAlong(a: Assignment, b: Assignment): boolean {
  return a.base !== b.base && !a.written && !b.written;
}
