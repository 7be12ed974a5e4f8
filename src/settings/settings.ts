import { settingsOptions } from "../../schemas/options";
import type { Layers, Source } from "../store/source";
import { type Steps, wait } from "../store/steps";
import { Store, type StoreOptions } from "../store/store";
import { ConfigError, type Issue } from "../tree/errors";
import { locate } from "../tree/located";
import { lookUp } from "../tree/lookup";
import type { Path } from "../tree/path";
import { type Assignment, addHook, type Edit, rehearse } from "../tree/transaction";
import { depthFirst } from "../tree/traverse";
import type { Checked, Draft, Shape, Shaped } from "../tree/types";
import { checkOptions } from "../tree/validate";
import type { ValueNode } from "../tree/value";
import { planUpdate, refuse } from "../tree/write";
import { type Migration, Versions } from "./migrate";
import type { Replacement, SettingsStorage } from "./storage";
import { applyWrite, survives, type Write, writeOf } from "./writes";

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

type Change = (stored: Layers) => Replacement | undefined;

const LONGEST_PAUSE = 30_000;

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
  /** The transactions that are not yet saved, oldest first. */
  readonly #pending: Write[][] = [];
  /** A save that may have happened. The storage gets the same function again, and can find out. */
  #doubtful: [Change, count: number] | undefined;
  #scheduled = false;
  #retry: ReturnType<typeof setTimeout> | undefined;
  #pause = 0;
  #closed = false;

  /** @internal */
  constructor(options: SettingsOptions) {
    super(options);
    this.#options = options;
    this.#versions = new Versions(options.version, options.migrations);
    addHook(this, {
      check: (before, cause) => (cause === "write" ? this.#unstorable(writesOf(before)) : []),
      committed: (before, cause) => {
        if (cause !== "write") return;
        this.#pending.push(writesOf(before));
        this.#schedule();
      },
    });
  }

  /** Resolves once every earlier write is durable. If it rejects, they stay pending for the next save. */
  flush(): Promise<void> {
    return this._exclusively(() => this.#savePending());
  }

  /**
   * Reads, changes and saves with no other writer in between. The recipe may run more than once, so
   * it should do nothing but edit its draft. If this rejects, nothing stays pending.
   */
  transact<Own>(this: Shaped<Own>, recipe: (draft: Draft<NoInfer<Own>>) => void): Promise<void>;
  transact(recipe: (draft: never) => void): Promise<void> {
    return this._exclusively(async () => {
      await this.#savePending();
      const saved = await this.#options.storage.update((stored) => {
        const next = this.#versions.upgrade(stored);
        this.#show(next.backup && stored[0] ? [locate(next.data, stored[0].place)] : stored);
        const plan = planUpdate(this, recipe);
        if (plan.issues.length || rehearse(plan.edits, "write").length) refuse(plan);
        for (const { leaf, written } of plan.edits)
          applyWrite(next.data, writeOf(leaf, leaf._written, written), this._renames);
        return plan.edits.length ? next : undefined;
      });
      this.#showSaved(saved);
    });
  }

  /** Whether a `locked` source sets this value, or any beneath this category. */
  isLocked<const P extends Path, Own>(this: Shaped<Own>, ...path: Checked<Own, P>): boolean;
  isLocked(...path: Path): boolean {
    return this.#some(path, (leaf) => leaf._base?.locked);
  }

  /** Whether this value, or any beneath this category, has been set, so that `reset` would remove it. */
  isModified<const P extends Path, Own>(this: Shaped<Own>, ...path: Checked<Own, P>): boolean;
  isModified(...path: Path): boolean {
    return this.#some(path, (leaf) => leaf._written);
  }

  /** Saves what is pending and stops watching. Rejects if that save fails. */
  override async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#retry);
    await this.flush().finally(() => super.close());
  }

  /** @internal */
  override *_load(): Steps<void> {
    const { storage, sources: below = [], locked: above = [] } = this.#options;
    const findings = this._findings();
    const sources = yield* this._read(below, findings);
    let saved: Layers = yield* this._read([storage], findings, sources);
    const locked = yield* this._read(above, findings, sources);
    if (this.#versions.outdated(saved)) {
      saved = yield* wait(
        storage.update((stored) =>
          this.#versions.outdated(stored) ? this.#versions.upgrade(stored) : undefined,
        ),
      );
    }
    const around = { sources, locked, warnings: [...findings.warning] };
    this._apply([sources, saved, locked], findings, this.#isSaved());
    this.#around = around;
    this._sweep();
  }

  #some(path: Path, test: (leaf: ValueNode) => unknown): boolean {
    return [...depthFirst(lookUp(this, path))].some((node) => node.kind === "value" && test(node));
  }

  #unstorable(writes: readonly Write[]): Issue[] {
    const lossy = writes.filter((write) => !survives(write, write.leaf._written?.input));
    const message =
      "would not be read back as it was written; settings hold JSON data, dates, bigints and sets";
    if (lossy.length) return lossy.map(({ path }) => ({ code: "unstorable", path, message }));
    const reason = this.#options.storage.refuse?.(writes);
    return reason
      ? [{ code: "unstorable", path: writes.length === 1 ? (writes[0] as Write).path : [], message: reason }]
      : [];
  }

  /** A leaf with a pending write keeps it, whatever the storage says. */
  #isSaved(): (leaf: ValueNode) => boolean {
    const waiting = new Set(this.#pending.flat().map(({ leaf }) => leaf));
    return (leaf) => !waiting.has(leaf);
  }

  #show(saved: Layers): void {
    const { sources, locked, warnings } = this.#around;
    const findings = this._findings();
    for (const warning of warnings) findings.add(warning, "warning");
    this._apply([sources, saved, locked], findings, this.#isSaved());
  }

  /** The save has happened, so a problem with what others stored must not look like its failure. */
  #showSaved(saved: Layers): void {
    try {
      this.#show(saved);
    } catch (error) {
      this._report(error);
    }
  }

  #schedule(): void {
    if (this.#scheduled) return;
    this.#scheduled = true;
    const save = this._exclusively(() => {
      this.#scheduled = false;
      return this.#savePending();
    });
    save.catch((error) => {
      this._report(error);
      this.#pause = Math.min(this.#pause * 2 || 1000, LONGEST_PAUSE);
      clearTimeout(this.#retry);
      if (this.#closed) return;
      // A disk that stays full must not keep the process alive. Browsers have no `unref`.
      this.#retry = setTimeout(() => this.#schedule(), this.#pause);
      this.#retry.unref?.();
    });
  }

  async #savePending(): Promise<void> {
    // What is written meanwhile has a save of its own coming, so a busy writer cannot hold up a flush.
    for (let due = this.#pending.length; due > 0; ) {
      const [change, count] = this.#doubtful ?? this.#nextSave();
      this.#doubtful = undefined;
      const saved = await this.#options.storage.update(change).catch((error) => {
        if (error instanceof ConfigError && error.issues[0]?.code === "unknown_outcome")
          this.#doubtful = [change, count];
        throw error;
      });
      this.#pending.splice(0, count);
      this.#pause = 0;
      due -= count;
      this.#showSaved(saved);
    }
  }

  /** As many whole transactions as the storage takes at once. */
  #nextSave(): [Change, count: number] {
    let count = this.#pending.length;
    const first = (): Write[] => this.#pending.slice(0, count).flat();
    const latest = (): Write[] => [...new Map(first().map((write) => [write.leaf, write])).values()];
    while (count > 1 && this.#options.storage.refuse?.(latest())) count >>= 1;
    const writes = first();
    const change: Change = (stored) => {
      const next = this.#versions.upgrade(stored);
      for (const write of writes) applyWrite(next.data, write, this._renames);
      return next;
    };
    return [change, count];
  }
}

function writesOf(before: readonly Edit[]): Write[] {
  return (before as Assignment[]).map(({ leaf, written }) => writeOf(leaf, written, leaf._written));
}

/** Opens a tree whose writes are saved. Rejects with a `ConfigError` if what is stored cannot be read. */
export async function openSettings<S>(options: SettingsOptions<S>): Promise<Settings<S>> {
  checkOptions(settingsOptions(), options);
  return new Settings<S>(options)._open();
}
