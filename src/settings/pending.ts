import type { Batch } from "./batch";

/**
 * The transactions that are not yet saved, oldest first. Positions count from the first that was ever added. So one
 * that a save has noted keeps its meaning if a synchronous save overtakes that save.
 */
export class Pending {
  /** How many saves have been settled. One that has read the storage before the last of them knows only old data. */
  settled = 0;
  /** The position of the oldest. */
  start = 0;
  readonly #batches: Batch[] = [];
  /** These have left, but the tree is yet to show what became of them. */
  #unshown: readonly (readonly Batch[])[] = [];

  /** The position after the newest. */
  get end(): number {
    return this.start + this.#batches.length;
  }

  /** All that the tree has on top of the last load. */
  get all(): Batch[] {
    return [...this.#unshown.flat(), ...this.#batches];
  }

  add(batch: Batch): void {
    this.#batches.push(batch);
  }

  /** Those before a position. */
  before(end: number): Batch[] {
    return this.#batches.slice(0, Math.max(end - this.start, 0));
  }

  /** The position after those that need not wait for more calls of `apply` and `restore` than these. */
  dueAfter(applies: number): number {
    return this.start + this.#batches.findLastIndex(({ follows = 0 }) => follows <= applies) + 1;
  }

  /** Removes those before a position. They count among `all` until they are `shown`. */
  take(end: number): readonly Batch[] {
    const taken = this.#batches.splice(0, Math.max(end - this.start, 0));
    this.start += taken.length;
    this.#unshown = [...this.#unshown, taken];
    return taken;
  }

  shown(taken: readonly Batch[]): void {
    this.#unshown = this.#unshown.filter((each) => each !== taken);
  }
}
