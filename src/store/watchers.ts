// Keeps a store current. A watch that fails is stopped, and a load that could not reach a source is over.
// Both are mended in one way: by another load, after a pause, whose sources ask for their watches again.

import { messageOf } from "../data/errors";
import { backoff } from "./backoff";
import type { Reporter } from "./reporter";
import type { Watch } from "./source";

const LONGEST_PAUSE = 5000;
/** A watch that fails again within this time is taken to be in the same outage. */
const SAME_OUTAGE = 60_000;

/** What the watches ask of their store. */
export interface Watched {
  reload(cause: "change" | "retry"): void;
  readonly reporter: Reporter;
  watchBroke(): void;
}

/** The watches that a store's sources have asked for. */
export class Watchers {
  readonly #running = new Map<unknown, () => void>();
  readonly #broken = new Set<unknown>();
  /** The broken ones whose pause is not over. A load that a change brings must not cut it short. */
  readonly #resting = new Set<unknown>();
  /** The outage of each watch, and when it last failed, unless it has brought a change since. */
  readonly #outages = new Map<unknown, { at: number }>();
  #wanted = new Set<unknown>();
  #retry: ReturnType<typeof setTimeout> | undefined;
  #retries = 0;
  #retriedAt = 0;

  /** `isOn` is false for a store that does not watch, or no longer does. */
  constructor(
    public isOn: boolean,
    private readonly store: Watched,
  ) {}

  /** Whether some watch has failed, and is yet to be started again. */
  get isBroken(): boolean {
    return this.#broken.size > 0;
  }

  want(key: unknown, watch: Watch): void {
    this.#wanted.add(key);
    if (this.isOn && !this.#running.has(key) && !this.#resting.has(key)) this.#start(key, watch);
  }

  /** Lets the next load start the broken watches again. */
  endPause(): void {
    this.#resting.clear();
  }

  /** Stops the watches that nobody has asked for since the last sweep. */
  sweep(): void {
    for (const key of [...this.#running.keys(), ...this.#broken]) {
      if (this.#wanted.has(key)) continue;
      this.#stop(key);
      this.#broken.delete(key);
      this.#resting.delete(key);
      this.#outages.delete(key);
    }
    this.#wanted = new Set();
  }

  /** Has the store load again, after a pause that grows for as long as each try soon calls for another. */
  retryLater(): void {
    if (this.isBroken) this.#retry?.ref?.();
    if (!this.isOn || this.#retry) return;
    this.#retries = performance.now() - this.#retriedAt > LONGEST_PAUSE ? 1 : this.#retries + 1;
    const retry = (): void => {
      this.#retry = undefined;
      this.#retriedAt = performance.now();
      this.endPause();
      this.store.reload("retry");
    };
    this.#retry = setTimeout(retry, backoff(this.#retries + 2, LONGEST_PAUSE));
    // Only a watch keeps a process alive, also while it is broken.
    if (!this.isBroken) this.#retry.unref?.();
  }

  close(): void {
    this.isOn = false;
    clearTimeout(this.#retry);
    this.#wanted.clear();
    this.sweep();
  }

  #start(key: unknown, watch: Watch): void {
    let isOver = false;
    const changed = (): void => {
      if (isOver) return;
      this.#outages.delete(key);
      this.store.reload("change");
    };
    const failed = (error?: unknown): void => {
      if (isOver) return;
      isOver = true;
      this.#fail(key, error);
    };
    this.#broken.delete(key);
    const stop = watch(changed, failed);
    this.#running.set(key, () => {
      isOver = true;
      stop();
    });
    // It may have failed before it returned.
    if (isOver) this.#stop(key);
  }

  #stop(key: unknown): void {
    const stop = this.#running.get(key);
    this.#running.delete(key);
    try {
      stop?.();
    } catch (error) {
      // Closing what is broken often throws, and that has been reported. The other watches must still stop.
      if (!this.#broken.has(key)) this.store.reporter.error(error);
    }
  }

  #fail(key: unknown, error: unknown): void {
    const [last, at] = [this.#outages.get(key), performance.now()];
    const outage = last && at - last.at <= SAME_OUTAGE ? Object.assign(last, { at }) : { at };
    this.#outages.set(key, outage);
    this.#broken.add(key);
    this.#resting.add(key);
    this.retryLater();
    if (error !== undefined) this.store.reporter.outage(outage, messageOf(error), error);
    this.store.watchBroke();
    this.#stop(key);
  }
}
