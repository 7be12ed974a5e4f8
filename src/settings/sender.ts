// Takes pending writes to the storage, and settles what becomes of them. When that happens is up to outbox.ts.

import { asConfigError, type ConfigError, hasCode } from "../data/errors";
import type { Layers } from "../store/source";
import { isBlocking, type Steps } from "../store/steps";
import { type Batch, byAuthor, naming } from "./batch";
import type { SavedLayer } from "./outbox";
import type { Pending } from "./pending";
import { Save } from "./save";
import { isRejection, Unknowable, updating } from "./storage";
import { LeafWrite, leafValuesOf } from "./writes";

/** Each actor's writes are a step in the history, and the storage works out each step by itself. */
const MOST_STEPS = 16;

export class Sender {
  /** The writes that were given up, until a flush has said so. */
  readonly givenUp = new Set<Batch>();
  /** A save that may have happened. The storage gets the same function again, and can find out. */
  #doubtful: Save | undefined;
  /** The asynchronous save whose `update` is not over. */
  #underWay: Save | undefined;

  constructor(
    private readonly layer: SavedLayer,
    private readonly pending: Pending,
  ) {}

  /** Saves, or takes back, each pending transaction before a position. Throws if the storage fails. */
  *drain(due: number): Steps<void> {
    const { layer, pending } = this;
    for (let most = due - pending.start; pending.start < due; ) {
      const end = (): number => pending.start + this.#fitting(Math.min(most, due - pending.start));
      const save = this.#doubtful ?? new Save(layer, pending, { end: end() });
      try {
        yield* this.send(save);
      } catch (error) {
        if (save.isOvertaken || this.#dropsPrecautions(save, error)) continue;
        if (!save.isRefused && !isRejection(error)) throw error;
        // A write that cannot be stored, or does not fit what is, must not block the others. Halving finds it, and it is taken back.
        this.#doubtful = undefined;
        const batches = pending.before(save.end);
        most = Math.max(batches.length >> 1, 1);
        if (batches.length > 1) continue;
        const refusal = naming(batches[0]?.writes ?? [], error as ConfigError);
        this.#giveUp(save, refusal);
        this.settle(save.end, save.found);
        layer.loader.state.reporter.error(refusal);
      }
    }
  }

  /** Makes one save, and shows what is stored then. */
  *send(save: Save): Steps<void> {
    if (!(yield* isBlocking())) this.#underWay = save;
    try {
      const stored = yield* updating(this.layer.storage, save.change);
      if (save.request) save.request.outcome ??= { status: "fulfilled", value: undefined };
      if (!save.isOvertaken) this.settle(save.end, stored);
    } catch (error) {
      const holdsWrites = !save.isOvertaken && save.end > this.pending.start;
      if (holdsWrites && hasCode(error, "unknown_outcome")) this.#doubtful = save;
      if (error instanceof Unknowable) this.#giveUp(save, error);
      throw error;
    } finally {
      if (this.#underWay === save) this.#underWay = undefined;
    }
  }

  /** The first step of a synchronous flush: a save that has stored its data, but is not over, is made durable and settled. */
  *overtake(): Steps<void> {
    const earlier = this.#underWay;
    // It may be under way, and two calls of `update` cannot share it.
    this.#doubtful = undefined;
    if (earlier?.isStored && !earlier.isOvertaken)
      yield* this.send(new Save(this.layer, this.pending, { end: earlier.end, earlier }, earlier.request));
  }

  /** The transactions before `end` are pending no more, and the tree shows what is stored. */
  settle(end: number, stored: Layers): void {
    const { layer, pending } = this;
    const settled = pending.take(end);
    this.#doubtful = undefined;
    pending.settled++;
    layer.loader.intake.afterLoad(() => {
      pending.shown(settled);
      try {
        layer.show(layer.versions.inMemory(stored));
        for (const { writes } of settled)
          for (const write of writes) if (write instanceof LeafWrite) write.noteSaved();
      } catch (error) {
        // The save is over, so an issue with what others stored must not look like its failure.
        layer.loader.state.reporter.error(error);
      }
    });
  }

  /** A storage that cannot be written must not fail every flush for a reset that it was not known to need. */
  #dropsPrecautions({ end }: Save, error: unknown): boolean {
    const { layer, pending } = this;
    if (!pending.before(end).every(({ isPrecaution }) => isPrecaution)) return false;
    this.#doubtful = undefined;
    pending.shown(pending.take(end));
    for (const issue of asConfigError(error).issues)
      layer.loader.state.reporter.warn({ ...issue, message: `is left out of a reset: ${issue.message}` });
    return true;
  }

  /** As many whole transactions as the storage takes at once. */
  #fitting(count: number): number {
    if (count === 1) return count;
    const turns = byAuthor(this.pending.before(this.pending.start + count));
    const fits =
      turns.length <= MOST_STEPS &&
      !this.layer.storage.refuse?.(leafValuesOf(turns.flatMap(({ writes }) => writes)));
    return fits ? count : this.#fitting(count >> 1);
  }

  #giveUp({ end }: Save, error: unknown): void {
    for (const batch of this.pending.before(end)) {
      batch.failure = error;
      this.givenUp.add(batch);
    }
  }
}
