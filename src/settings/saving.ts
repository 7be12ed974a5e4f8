// Joins a store to its storage: writes go to the outbox, and loads learn of them.

import type { Edit } from "../change/edits";
import type { LayerTarget } from "../change/plan";
import type { Write } from "../change/write";
import { asConfigError, type Issue } from "../data/errors";
import { copyOf, type Located } from "../data/located";
import { shapeOf } from "../schema/section";
import type { OwnWrites } from "../store/load/plan";
import type { LoadRecord } from "../store/load/record";
import { reread } from "../store/load/reread";
import { heldAgainst } from "../store/load/together";
import type { Loader } from "../store/loader";
import { isSteady, type Layers, type Source } from "../store/source";
import type { Said, SavingHooks, StoreState } from "../store/state";
import type { Steps } from "../store/steps";
import { fullPathOf } from "../tree/entries";
import type { TreeNode } from "../tree/node";
import { sectionFor, shownBy } from "../tree/state";
import type { ValueNode } from "../tree/value";
import { planUpdate } from "../tree/write/draft";
import { addHook, type NodeEdit } from "../tree/write/edits";
import { checkedEdits } from "../tree/write/write";
import type { Batch } from "./batch";
import { type ApplyOptions, apply, type Changeable, type Plan, plan } from "./changes";
import { Versions } from "./migrate";
import { Outbox } from "./outbox";
import { authorOf, type SaveOptions, type Secrets, type SettingsStorage } from "./storage";
import { upgraded } from "./upgrade";
import { LeafWrite, leafValuesOf, lossesOf, writesOf } from "./writes";

const NO_ISSUES: readonly Issue[] = [];

export class Saving implements SavingHooks, Changeable {
  readonly storage: SettingsStorage;
  readonly locked: readonly Source[];
  readonly outbox: Outbox;
  readonly versions: Versions;
  readonly reread = reread;
  private readonly state: StoreState;
  /** The leaves that have been written since a load last read them from the storage. */
  private readonly writtenSinceLoad = new Set<ValueNode>();
  /** The transaction that was last checked, so that committing it need not work it out again. */
  private checked: { readonly before: readonly NodeEdit[]; readonly batch: Batch } | undefined;
  /** A recipe runs long after its call, when there may be nobody to name. */
  private isInRecipe = false;

  constructor(
    readonly loader: Loader,
    options: ConstructorParameters<typeof Versions>[0] & {
      storage: SettingsStorage;
      secrets?: Secrets;
      locked?: readonly Source[];
    },
  ) {
    this.state = loader.state;
    this.storage = options.secrets?.around(options.storage, { state: this.state }) ?? options.storage;
    this.locked = options.locked ?? [];
    this.versions = new Versions(options);
    this.outbox = new Outbox(this);
    this.state.saved = this;
    addHook(this.state.root, {
      check: (before, cause) => (cause === "write" || cause === "undo" ? this.check(before) : NO_ISSUES),
      committed: (before, cause) => {
        if (cause === "load") return;
        // An earlier hook may have reported something, and a handler made a write of its own.
        if (this.checked?.before !== before) this.check(before);
        const batch = this.checked?.batch as Batch;
        for (const write of batch.writes)
          if (write instanceof LeafWrite) this.writtenSinceLoad.add(write.leaf);
        this.outbox.add(batch);
      },
      kept: () => [...(this.state.record?.unusable ?? [])].filter((leaf) => this.storesUnusable(leaf)),
    });
  }

  /** The saved layer, as a change sees it. */
  get target(): LayerTarget {
    const { state, loader, storage } = this;
    return {
      state,
      root: state.root,
      shape: shapeOf(sectionFor(state.root)),
      below: state.record?.stack.sources ?? [],
      above: state.record?.stack.locked ?? [],
      place: { source: "code", name: "the new value", merges: storage.isShared },
      keepsFormer: storage.keepsFormer,
      stackWith: (layer) => loader.intake.stackWith(layer),
      written: Array.from(this.writtenSinceLoad, fullPathOf),
    };
  }

  /** One for each storage. */
  get outboxes(): readonly Outbox[] {
    return [this.outbox];
  }

  get storages(): readonly SettingsStorage[] {
    return [this.storage];
  }

  get seen(): Located | undefined {
    return this.state.record?.stored;
  }

  show(stored: Layers): void {
    this.loader.intake.showSaved(isSteady(this.storage) ? stored : stored.map(copyOf));
    this.state.health.noteSaved(this.storage);
  }

  /** Whether the storage has something for a leaf that the leaf does not show, such as an invalid value. */
  private readonly storesUnusable = (leaf: ValueNode): boolean =>
    this.state.record?.unusable.has(leaf) === true && !this.writtenSinceLoad.has(leaf);

  /** The actor is asked for at the write, since a save runs later, and for many writers at once. */
  private check(before: readonly NodeEdit[]): readonly Issue[] {
    const writes = writesOf(before, this.storesUnusable);
    const batch: Batch = { writes, actor: undefined, follows: 0, checkedWith: this.state.record };
    this.checked = { before, batch };
    try {
      // A load runs in the context of whoever caused the last save or reload, who did not make what its listeners write.
      if (!this.isInRecipe) batch.actor = this.storage.actor?.(!this.loader.intake.isLoading);
    } catch (error) {
      return asConfigError(error).issues;
    }
    const issues = lossesOf(writes);
    if (this.state.record?.outdated.size) issues.push(...this.heldAgainst(this.state.record, writes));
    if (issues.length || !this.storage.refuse) return issues;
    const values = leafValuesOf(writes);
    const message = this.storage.refuse(values);
    // A storage that takes nothing, as on a server, has nothing to reset either.
    if (message && !values.length) writes.length = 0;
    if (!message || !values.length) return NO_ISSUES;
    return [{ code: "unstorable", path: values.length === 1 ? (values[0]?.path ?? []) : [], message }];
  }

  private heldAgainst(record: LoadRecord, writes: readonly Write[]): Issue[] {
    const leaves = writes.flatMap((write) => (write instanceof LeafWrite ? write.leaf : []));
    const mended = new Set<TreeNode>([...leaves, ...this.writtenSinceLoad]);
    return leaves.flatMap((leaf) => heldAgainst(record, leaf, shownBy(leaf), (key) => mended.has(key)));
  }

  /** The recipe gets a draft of what is stored, and its writes are tried on the tree but not made there. */
  async transact(recipe: (draft: never) => void, options: SaveOptions): Promise<void> {
    const writesFor = (stored: Layers): readonly Write[] => {
      this.show(stored);
      const update = planUpdate(this.state.root, recipe);
      this.checked = undefined;
      this.isInRecipe = true;
      try {
        checkedEdits(update);
      } finally {
        this.isInRecipe = false;
      }
      return this.lastChecked;
    };
    return this.outbox.transact(writesFor, authorOf(this.storage, options));
  }

  private get lastChecked(): readonly Write[] {
    return this.checked?.batch.writes ?? [];
  }

  plan(edits: readonly Edit[], options: ApplyOptions): Promise<Plan> {
    return plan(this, edits, options);
  }

  apply(edits: readonly Edit[], options: ApplyOptions): Promise<void> {
    return apply(this, edits, options);
  }

  *read(readOne: (storage: Source, said: Said) => Steps<Layers>, said: Said): Steps<Layers> {
    const stored = yield* readOne(this.storage, said);
    return yield* upgraded(this, stored, (issue) => said.warnings.push(issue));
  }

  upgradeSource(layer: Located, source: Source, warn: (issue: Issue) => void): Located {
    return source === this.storage
      ? layer
      : this.versions.ofSource(layer, this.locked.includes(source), warn);
  }

  /** A leaf with a pending write keeps it, whatever the storage says. */
  around(load: (writes: OwnWrites) => void): void {
    const pending = this.outbox.leaves;
    load({
      followsSaved: (leaf) => !pending.has(leaf),
      written: Array.from(this.writtenSinceLoad, fullPathOf),
    });
    // Listeners may have written meanwhile.
    const stillPending = this.outbox.leaves;
    for (const leaf of this.writtenSinceLoad) if (!stillPending.has(leaf)) this.writtenSinceLoad.delete(leaf);
  }
}
