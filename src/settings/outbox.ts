// The writes that are not yet saved, and every attempt to save them.

import { hasCode } from "../data/errors";
import { frozenCopy } from "../data/values";
import type { Loader } from "../store/loader";
import type { Layers } from "../store/source";
import type { CategoryNode } from "../tree/category";
import { sectionFor } from "../tree/state";
import type { ValueNode } from "../tree/value";
import { type Batch, byActor } from "./batch";
import type { Versions } from "./migrate";
import { type ActorStep, MIGRATION, type Replacement, type SettingsStorage, Unknowable } from "./storage";
import { applyWrites, type Write } from "./writes";

/** One call of the storage's `update`. */
interface Save {
  readonly change: (stored: Layers) => Replacement | undefined;
  /** How many pending transactions it holds, and what it last found stored. */
  count: number;
  found: Layers;
}

/** Adds writes to a save, given what is stored. */
type More = (stored: Layers, next: Replacement) => readonly Write[];

const LONGEST_PAUSE = 30_000;
/** Each actor's writes are a step in the history, and the storage works out each step by itself. */
const MOST_STEPS = 16;

export class Outbox {
  /** By transaction, oldest first. */
  readonly #pending: Batch[] = [];
  /** A save that may have happened. The storage gets the same function again, and can find out. */
  #doubtful: Save | undefined;
  /** The writes that were given up, until a flush has said so. */
  readonly #givenUp = new Set<Batch>();
  #scheduled = false;
  #retry: ReturnType<typeof setTimeout> | undefined;
  #pause = 0;
  #closed = false;

  constructor(
    private readonly root: CategoryNode,
    private readonly loader: Loader,
    private readonly storage: SettingsStorage,
    private readonly versions: Versions,
  ) {}

  get leaves(): Set<ValueNode> {
    return new Set(this.#pending.flatMap(({ writes }) => writes.map(({ leaf }) => leaf)));
  }

  add(batch: Batch): void {
    this.#pending.push(batch);
    this.#schedule();
  }

  /** Every flush that waits for a write hears if that is given up, and so does the next one if none did. */
  flush(): Promise<void> {
    const awaited = [...this.#givenUp, ...this.#pending];
    return this.loader.exclusively(async () => {
      try {
        await this.#drain();
        const failure = awaited.find((batch) => batch.failure)?.failure;
        if (failure) throw failure;
      } catch (error) {
        const isFinal = error instanceof Unknowable || hasCode(error, "unstorable");
        if (isFinal) for (const batch of awaited) this.#givenUp.delete(batch);
        throw error;
      }
    });
  }

  /** Saves writes that depend on what is stored. They are never tried again once this has rejected. */
  transact(more: More, actor: string | undefined): Promise<void> {
    return this.loader.exclusively(async () => {
      await this.#drain();
      let wanted = true;
      // What is written meanwhile goes along, since the recipe sees it.
      const save = this.#saveOf(Infinity, (...found) => (wanted ? more(...found) : []), actor);
      await this.#send(save).finally(() => {
        wanted = false;
      });
    });
  }

  /** Runs a write of the storage's own, after all earlier writes. */
  inTurn(write: () => Promise<Layers>): Promise<void> {
    return this.loader.exclusively(async () => {
      await this.#drain();
      this.#settle(0, await write());
    });
  }

  close(): void {
    this.#closed = true;
    this.#stopRetrying();
  }

  readonly #schedule = (): void => {
    if (this.#scheduled) return;
    this.#scheduled = true;
    const saving = this.loader.exclusively(() => {
      this.#scheduled = false;
      return this.#drain();
    });
    saving.catch((error) => {
      this.loader.state.reporter.error(error);
      if (this.#closed) return;
      // A disk that stays full must not keep the process alive, so its end brings just one more try.
      if (!this.#pause) globalThis.process?.once?.("beforeExit", this.#schedule);
      this.#pause = Math.min(this.#pause * 2 || 1000, LONGEST_PAUSE);
      clearTimeout(this.#retry);
      this.#retry = setTimeout(this.#schedule, this.#pause);
      this.#retry.unref?.();
    });
  };

  #stopRetrying(): void {
    if (this.#pause) globalThis.process?.off?.("beforeExit", this.#schedule);
    clearTimeout(this.#retry);
    this.#pause = 0;
  }

  async #drain(): Promise<void> {
    // What is written meanwhile has a save of its own coming, so a busy writer cannot hold up a flush.
    let due = this.#pending.length;
    for (let most = due; due > 0; ) {
      const save = this.#doubtful ?? this.#saveOf(this.#fitting(Math.min(most, due)));
      try {
        await this.#send(save);
      } catch (error) {
        if (!hasCode(error, "unstorable")) throw error;
        // A write that can never be stored must not block the others. Halving finds it, and it is taken back.
        this.#doubtful = undefined;
        most = Math.max(save.count >> 1, 1);
        if (save.count > 1) continue;
        this.#giveUp(save, error);
        this.loader.state.reporter.error(error);
        this.#settle(save.count, save.found);
      }
      due -= save.count;
    }
    this.#stopRetrying();
  }

  /** As many whole transactions as the storage takes at once. */
  #fitting(count: number): number {
    if (count === 1) return count;
    const turns = byActor(this.#pending.slice(0, count));
    const latest = new Map(
      turns.flatMap(({ writes }) => writes.map((write) => [write.leaf, write] as const)),
    );
    const fits = turns.length <= MOST_STEPS && !this.storage.refuse?.([...latest.values()]);
    return fits ? count : this.#fitting(count >> 1);
  }

  #saveOf(most: number, more?: More, actor?: string): Save {
    const save: Save = {
      count: Math.min(most, this.#pending.length),
      found: [],
      change: (stored) => {
        save.found = stored;
        const next = this.versions.upgrade(stored);
        const added = { writes: more?.(stored, next) ?? [], actor };
        const batches = this.#pending.slice(0, most);
        save.count = batches.length;
        const turns = byActor([...batches, added]);
        const written = this.#applied(next, turns);
        // A reset must not make a file, or stamp an empty one.
        const isIdle = !turns.length || (!stored.length && Object.keys(next.data).length === 1);
        return isIdle && !next.backup ? undefined : written;
      },
    };
    return save;
  }

  /** It changes `data`. */
  #applied({ data, backup }: Replacement, turns: readonly Batch[]): Replacement {
    const steps: ActorStep[] | undefined = this.storage.actor && [];
    if (backup) steps?.push({ actor: MIGRATION, data: frozenCopy(data) });
    for (const { writes, actor } of turns) {
      const isHarmless = applyWrites(data, writes, this.root, sectionFor(this.root).renames ?? []);
      if (!isHarmless) backup ??= "invalid";
      steps?.push({ actor, data: frozenCopy(data) });
    }
    return { data, ...(backup && { backup }), ...(steps && { steps }) };
  }

  async #send(save: Save): Promise<void> {
    try {
      const stored = await this.storage.update(save.change);
      this.#settle(save.count, stored);
    } catch (error) {
      if (save.count && hasCode(error, "unknown_outcome")) this.#doubtful = save;
      if (error instanceof Unknowable) this.#giveUp(save, error);
      throw error;
    }
  }

  #giveUp({ count }: Save, error: unknown): void {
    for (const batch of this.#pending.slice(0, count)) {
      batch.failure = error;
      this.#givenUp.add(batch);
    }
  }

  #settle(count: number, stored: Layers): void {
    this.#doubtful = undefined;
    this.#pending.splice(0, count);
    try {
      this.loader.showSaved(this.versions.inMemory(stored));
    } catch (error) {
      // The save is over, so a problem with what others stored must not look like its failure.
      this.loader.state.reporter.error(error);
    }
  }
}
