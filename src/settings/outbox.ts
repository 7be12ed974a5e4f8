// The writes that are not yet saved, and every attempt to save them.

import { LayerDraft } from "../change/layer";
import { type LayerTarget, reviewDraft } from "../change/plan";
import type { Write } from "../change/write";
import { asConfigError, ConfigError, hasCode, refuseFor } from "../data/errors";
import type { Loader } from "../store/loader";
import type { Layers } from "../store/source";
import type { ValueNode } from "../tree/value";
import { type Batch, byActor, naming } from "./batch";
import type { Versions } from "./migrate";
import { type ActorStep, MIGRATION, type Replacement, type SettingsStorage, Unknowable } from "./storage";
import { LeafWrite, leafValuesOf } from "./writes";

/** One call of the storage's `update`. */
interface PendingSave {
  readonly change: (stored: Layers) => Replacement | undefined;
  /** How many pending transactions it holds, and what it last found stored. */
  count: number;
  found: Layers;
  /** Its writes do not fit that. */
  isRefused?: boolean;
}

/** Adds writes to a save, given what is stored, at the current version. */
type More = (stored: Layers) => readonly Write[];

/** A change's place among the writes. Until it ends, later ones wait, if it is in order. */
export interface Turn {
  save(more: More, actor: string | undefined): Promise<void>;
  end(): void;
}

/** The saved layer that an outbox serves. */
export interface SavedLayer {
  readonly loader: Loader;
  readonly storage: SettingsStorage;
  readonly versions: Versions;
  /** The layer as a change sees it. */
  readonly target: LayerTarget;
  /** Has the tree show what is stored, given at the current version. */
  show(stored: Layers): void;
}

const LONGEST_PAUSE = 30_000;
/** Each actor's writes are a step in the history, and the storage works out each step by itself. */
const MOST_STEPS = 16;

export class Outbox {
  /** By transaction, oldest first. */
  readonly #pending: Batch[] = [];
  /** A save that may have happened. The storage gets the same function again, and can find out. */
  #doubtful: PendingSave | undefined;
  /** The writes that were given up, until a flush has said so. */
  readonly #givenUp = new Set<Batch>();
  /** How many calls of `applyInOrder` were made, and how many are over. */
  readonly #applies = { asked: 0, done: 0 };
  #scheduled = false;
  #retry: ReturnType<typeof setTimeout> | undefined;
  #pause = 0;
  #closed = false;

  constructor(private readonly layer: SavedLayer) {}

  get writes(): Write[] {
    return this.#pending.flatMap(({ writes }) => writes);
  }

  /** Whether a flush would have nothing to save or to say. */
  get isIdle(): boolean {
    return !this.#pending.length && !this.#givenUp.size;
  }

  get leaves(): Set<ValueNode> {
    return new Set(this.writes.flatMap((write) => (write instanceof LeafWrite ? write.leaf : [])));
  }

  add(batch: Batch): void {
    batch.follows = this.#applies.asked;
    this.#pending.push(batch);
    this.#schedule();
  }

  /** Every flush that waits for a write hears if that is given up, and so does the next one if none did. */
  flush(): Promise<void> {
    const awaited = [...this.#givenUp, ...this.#pending];
    return this.layer.loader.exclusively(async () => {
      try {
        await this.#drain();
        const failure = awaited.find((batch) => batch.failure)?.failure;
        if (failure) throw failure;
      } catch (error) {
        const isFinal = awaited.some(({ failure }) => failure === error);
        if (isFinal) for (const batch of awaited) this.#givenUp.delete(batch);
        throw error;
      }
    });
  }

  /** Saves writes that depend on what is stored. What is written meanwhile goes along, since a recipe sees it. */
  transact(more: More, actor: string | undefined): Promise<void> {
    return this.inTurn(() => this.#saveOnce(Infinity, more, actor));
  }

  /** The same for writes that see no others. Those that are made after this call are saved after them, and so win. */
  applyInOrder(more: More, actor: string | undefined): Promise<void> {
    const turn = this.turn(true);
    return this.layer.loader.exclusively(() => turn.save(more, actor).finally(turn.end));
  }

  /** For a change of several storages, which saves them all within one `exclusively`. */
  turn(isInOrder: boolean): Turn {
    if (isInOrder) this.#applies.asked++;
    return {
      save: async (more, actor) => {
        await this.#drain();
        await this.#saveOnce(isInOrder ? 0 : Infinity, more, actor);
      },
      end: () => {
        if (isInOrder) this.#applies.done++;
        if (this.#pending.length) this.#schedule();
      },
    };
  }

  /** `more` is never tried again once this has rejected. */
  async #saveOnce(most: number, more: More, actor: string | undefined): Promise<void> {
    let wanted = true;
    const save = this.#saveOf(most, (...found) => (wanted ? more(...found) : []), actor);
    try {
      await this.#send(save);
    } catch (error) {
      // The caller may try again, and should see first what stood in the way.
      if (save.isRefused) this.#settle(0, save.found);
      throw error;
    } finally {
      wanted = false;
    }
  }

  /** Runs after all earlier writes are saved, and ahead of any later load. */
  inTurn<T>(work: () => Promise<T>): Promise<T> {
    return this.layer.loader.exclusively(async () => {
      await this.#drain();
      return work();
    });
  }

  /** Shows what a write of the storage's own has left stored. */
  show(stored: Layers): void {
    this.#settle(0, stored);
  }

  close(): void {
    this.#closed = true;
    this.#stopRetrying();
  }

  readonly #schedule = (): void => {
    if (this.#scheduled) return;
    this.#scheduled = true;
    const saving = this.layer.loader.exclusively(() => {
      this.#scheduled = false;
      return this.#drain();
    });
    saving.catch((error) => {
      this.layer.loader.state.reporter.error(error);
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
    let due = this.#pending.findLastIndex(({ follows = 0 }) => follows <= this.#applies.done) + 1;
    for (let most = due; due > 0; ) {
      const save = this.#doubtful ?? this.#saveOf(this.#fitting(Math.min(most, due)));
      try {
        await this.#send(save);
      } catch (error) {
        if (this.#dropsPrecautions(save, error)) {
          due -= save.count;
          continue;
        }
        if (!save.isRefused && !hasCode(error, "unstorable")) throw error;
        // A write that cannot be stored, or does not fit what is, must not block the others. Halving finds it, and it is taken back.
        this.#doubtful = undefined;
        most = Math.max(save.count >> 1, 1);
        if (save.count > 1) continue;
        const refusal = naming(this.#pending[0]?.writes ?? [], error as ConfigError);
        this.#giveUp(save, refusal);
        this.layer.loader.state.reporter.error(refusal);
        this.#settle(save.count, save.found);
      }
      due -= save.count;
    }
    this.#stopRetrying();
  }

  /** A storage that cannot be written must not fail every flush for a reset that it was not known to need. */
  #dropsPrecautions({ count }: PendingSave, error: unknown): boolean {
    if (!this.#pending.slice(0, count).every(({ isPrecaution }) => isPrecaution)) return false;
    this.#doubtful = undefined;
    this.#pending.splice(0, count);
    for (const issue of asConfigError(error).issues)
      this.layer.loader.state.reporter.warn({
        ...issue,
        message: `is left out of a reset: ${issue.message}`,
      });
    return true;
  }

  /** As many whole transactions as the storage takes at once. */
  #fitting(count: number): number {
    if (count === 1) return count;
    const turns = byActor(this.#pending.slice(0, count));
    const fits =
      turns.length <= MOST_STEPS &&
      !this.layer.storage.refuse?.(leafValuesOf(turns.flatMap(({ writes }) => writes)));
    return fits ? count : this.#fitting(count >> 1);
  }

  #saveOf(most: number, more?: More, actor?: string): PendingSave {
    const save: PendingSave = {
      count: Math.min(most, this.#pending.length),
      found: [],
      change: (stored) => {
        const batches = this.#pending.slice(0, most);
        Object.assign(save, { found: stored, count: batches.length, isRefused: false });
        const current = this.layer.versions.inMemory(stored);
        try {
          const added = more ? [{ writes: more(current), actor }] : [];
          return this.#replacement(stored, current, [...batches, ...added]);
        } catch (error) {
          save.isRefused = error instanceof ConfigError;
          throw error;
        }
      },
    };
    return save;
  }

  /** What to store. `current` is what is `stored`, at the current version. Throws if the writes do not fit it. */
  #replacement(stored: Layers, current: Layers, batches: readonly Batch[]): Replacement | undefined {
    const { versions, storage } = this.layer;
    const [target, turns, from] = [this.layer.target, byActor(batches), versions.outdated(stored)];
    const draft = new LayerDraft(current[0], target);
    const steps: ActorStep[] = [];
    const step = (actor: string | undefined): void =>
      void steps.push({ actor, data: versions.stamped(draft.data, current) });
    if (from) step(MIGRATION);
    for (const { writes, actor } of turns) {
      for (const write of writes) draft.apply(write);
      step(actor);
    }
    const data = steps.at(-1)?.data;
    // A reset must not make a file, or stamp an empty one.
    if (!data || (!stored.length && Object.keys(data).length === 1)) return undefined;
    const issues =
      !draft.hasRevealed && this.#isChecked(stored, batches)
        ? []
        : reviewDraft(target, current, draft).issues;
    refuseFor(issues);
    const backup = from ? `v${from}` : draft.hasDropped && "invalid";
    return { data, layer: draft.layer, ...(backup && { backup }), ...(storage.actor && { steps }) };
  }

  /** Whether the tree showed just what is stored when it checked these writes, so that a review could find no more. */
  #isChecked([stored]: Layers, batches: readonly Batch[]): boolean {
    const { record } = this.layer.loader.state;
    return (
      record?.stored === stored &&
      !record?.revisits.length &&
      batches.every(({ checkedWith }) => checkedWith === record)
    );
  }

  async #send(save: PendingSave): Promise<void> {
    try {
      const stored = await this.layer.storage.update(save.change);
      this.#settle(save.count, stored);
    } catch (error) {
      if (save.count && hasCode(error, "unknown_outcome")) this.#doubtful = save;
      if (error instanceof Unknowable) this.#giveUp(save, error);
      throw error;
    }
  }

  #giveUp({ count }: PendingSave, error: unknown): void {
    for (const batch of this.#pending.slice(0, count)) {
      batch.failure = error;
      this.#givenUp.add(batch);
    }
  }

  #settle(count: number, stored: Layers): void {
    this.#doubtful = undefined;
    const settled = this.#pending.splice(0, count);
    try {
      this.layer.show(this.layer.versions.inMemory(stored));
      for (const { writes } of settled)
        for (const write of writes) if (write instanceof LeafWrite) write.noteSaved();
    } catch (error) {
      // The save is over, so an issue with what others stored must not look like its failure.
      this.layer.loader.state.reporter.error(error);
    }
  }
}

/** One that fails does not keep the others from being saved. */
export async function flushAll(outboxes: readonly Outbox[]): Promise<void> {
  const outcomes = await Promise.allSettled(outboxes.map((outbox) => outbox.flush()));
  for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
}
