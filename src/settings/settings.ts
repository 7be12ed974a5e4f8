import { settingsOptions } from "../../schemas/options";
import { asConfigError, hasCode, type Issue } from "../data/errors";
import { locate } from "../data/located";
import type { Path } from "../data/path";
import type { Checked, Draft, Shape, Shaped } from "../schema/types";
import { checkOptions } from "../schema/validate";
import type { Findings } from "../store/findings";
import type { Stack } from "../store/resolve";
import type { Layers, Source } from "../store/source";
import { type Steps, wait } from "../store/steps";
import { Store, type StoreOptions } from "../store/store";
import { lookUp } from "../tree/lookup";
import { type Assignment, addHook, type Cause, type Edit, rehearse } from "../tree/transaction";
import { someLeaf } from "../tree/traverse";
import type { ValueNode } from "../tree/value";
import { planUpdate, refuse } from "../tree/write";
import { type Migration, Versions } from "./migrate";
import { Outbox } from "./outbox";
import type { SettingsStorage } from "./storage";
import { lossOf, type Write, writeOf } from "./writes";

/** What settings are made of. `sources` lie below what is saved. */
export interface SettingsOptions<S = unknown> extends StoreOptions<S> {
  /** The keys, their types and their defaults. */
  readonly schema: S & Shape;
  /** Where writes are saved: `settingsFile`, `webStorage`, `etcd` or your own. */
  readonly storage: SettingsStorage;
  /** Sources above what is saved, such as an administrator's policy. Their values cannot be written. */
  readonly locked?: readonly Source[];
  /** The version of the stored data. By default that of the last migration, or 1. */
  readonly version?: number;
  /** By the version that each leads to. */
  readonly migrations?: Readonly<Record<number, Migration>>;
}

/** A store whose writes are saved. They show at once, and reach the storage soon after. */
export class Settings<S = unknown> extends Store<S> {
  readonly #options: SettingsOptions;
  readonly #versions: Versions;
  /** The last good layers around the saved one, and what their sources warned of. */
  #around: { sources: Layers; locked: Layers; warnings: readonly Issue[] } = {
    sources: [],
    locked: [],
    warnings: [],
  };
  readonly #outbox: Outbox;
  /** The leaves that the storage has a value for, valid or not. */
  #stored = new Set<ValueNode>();

  /** @internal */
  constructor(options: SettingsOptions) {
    super(options);
    this.#options = options;
    this.#versions = new Versions(options);
    this.#outbox = new Outbox(this, options.storage, this.#versions, (saved) =>
      this.#show(this.#versions.inMemory(saved)),
    );
    addHook(this, {
      check: (before, cause) => (cause === "load" ? [] : this.#unstorable(this.#writesOf(before, cause))),
      committed: (before, cause) => {
        if (cause === "load") return;
        const writes = this.#writesOf(before, cause);
        for (const { leaf } of writes) this.#stored.delete(leaf);
        this.#outbox.add(writes);
      },
    });
  }

  /** Resolves once every earlier write is durable. If it rejects, they stay pending, unless they are `unstorable`. */
  flush(): Promise<void> {
    return this.#outbox.flush();
  }

  /**
   * Reads, changes and saves with no other writer in between. The recipe may run more than once, so
   * it should do nothing but edit its draft. If this rejects, nothing stays pending.
   */
  transact<Own>(this: Shaped<Own>, recipe: (draft: Draft<NoInfer<Own>>) => void): Promise<void>;
  transact(recipe: (draft: never) => void): Promise<void> {
    return this.#outbox.transact((stored, { data, backup }) => {
      this.#show(backup && stored[0] ? [locate(data, stored[0].place)] : stored);
      const plan = planUpdate(this, recipe);
      if (plan.issues.length || rehearse(plan.edits, "write").length) refuse(plan);
      return plan.edits.map(({ leaf, written }) => writeOf(leaf, leaf._written, written));
    });
  }

  /** Whether a `locked` source sets this value, or any beneath this category. */
  isLocked<const P extends Path, Own>(this: Shaped<Own>, ...path: Checked<Own, P>): boolean;
  isLocked(...path: Path): boolean {
    return someLeaf(lookUp(this, path), (leaf) => leaf._base?.locked);
  }

  /** Whether this value, or any beneath this category, has been set, so that `reset` would remove it. */
  isModified<const P extends Path, Own>(this: Shaped<Own>, ...path: Checked<Own, P>): boolean;
  isModified(...path: Path): boolean {
    return someLeaf(lookUp(this, path), (leaf) => leaf._written || this._stores(leaf));
  }

  /** Saves what is pending and stops watching. Rejects if that save fails. */
  override async close(): Promise<void> {
    this.#outbox.close();
    await this.flush().finally(() => super.close());
  }

  /** @internal */
  override *_load(): Steps<void> {
    const { storage, sources: below = [], locked: above = [] } = this.#options;
    const findings = this._findings();
    const sources = yield* this._read(below, findings);
    let saved: Layers = yield* this._read([storage], findings, sources);
    const locked = yield* this._read(above, findings, sources);
    if (this.#versions.outdated(saved)) saved = yield* wait(this.#migrate(saved, findings));
    const around = { sources, locked, warnings: [...findings.warning] };
    this.#apply([sources, saved, locked], findings);
    this.#around = around;
    this._sweep();
  }

  /** @internal */
  override _stores(leaf: ValueNode): boolean {
    return this.#stored.has(leaf);
  }

  /** Stores the migrated data. A storage that cannot be written does not keep the app from starting. */
  async #migrate(saved: Layers, findings: Findings): Promise<Layers> {
    const [versions, { storage }] = [this.#versions, this.#options];
    try {
      return await storage.update((stored) =>
        versions.outdated(stored) ? versions.upgrade(stored) : undefined,
      );
    } catch (thrown) {
      const error = asConfigError(thrown, { source: "source", name: storage.name });
      if (!hasCode(error, "io") && !hasCode(error, "unknown_outcome")) throw thrown;
      for (const issue of error.issues)
        findings.add({ ...issue, message: `migrated in memory only: ${issue.message}` }, "warning");
      return versions.inMemory(saved);
    }
  }

  #writesOf(before: readonly Edit[], cause: Cause): Write[] {
    // A snapshot has `undefined` for an invalid stored value. Setting it again must not remove that value.
    const isEcho = ({ leaf, written }: Assignment): boolean =>
      written?.input === undefined &&
      this.#stored.has(leaf) &&
      leaf._written !== undefined &&
      leaf._written.input === undefined &&
      !leaf._base;
    return (before as Assignment[])
      .filter((edit) => !isEcho(edit))
      .map(({ leaf, written }) => writeOf(leaf, written, leaf._written, cause === "undo"));
  }

  #unstorable(writes: readonly Write[]): Issue[] {
    const losses = writes.flatMap((write): Issue[] => {
      const message = lossOf(write);
      return message ? [{ code: "unstorable", path: write.path, message }] : [];
    });
    if (losses.length) return losses;
    const reason = this.#options.storage.refuse?.(writes);
    return reason
      ? [{ code: "unstorable", path: writes.length === 1 ? (writes[0] as Write).path : [], message: reason }]
      : [];
  }

  /** A leaf with a pending write keeps it, whatever the storage says. */
  #apply(stack: Stack, findings: Findings): void {
    const waiting = this.#outbox.leaves;
    const before = this.#stored;
    // It fills ahead of the commit, whose listeners may ask what is modified.
    this.#stored = findings.stored;
    try {
      this._apply(stack, findings, (leaf) => !waiting.has(leaf));
    } catch (error) {
      this.#stored = before;
      throw error;
    }
  }

  #show(saved: Layers): void {
    const { sources, locked, warnings } = this.#around;
    const findings = this._findings();
    for (const warning of warnings) findings.add(warning, "warning");
    this.#apply([sources, saved, locked], findings);
  }
}

/** Opens a tree whose writes are saved. Rejects with a `ConfigError` if what is stored cannot be read. */
export async function openSettings<S>(options: SettingsOptions<S>): Promise<Settings<S>> {
  checkOptions(settingsOptions(), options);
  return new Settings<S>(options)._open();
}
