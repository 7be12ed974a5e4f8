import type { Watch } from "./source";

/** The watches that a store's sources have asked for. */
export class Watchers {
  readonly #running = new Map<unknown, () => void>();
  readonly #start: (watch: Watch) => () => void;
  #wanted = new Set<unknown>();
  #closed = false;

  constructor(start: (watch: Watch) => () => void) {
    this.#start = start;
  }

  want(key: unknown, watch: Watch): void {
    this.#wanted.add(key);
    if (!this.#closed && !this.#running.has(key)) this.#running.set(key, this.#start(watch));
  }

  /** Stops the watches that nobody has asked for since the last sweep. */
  sweep(): void {
    for (const [key, stop] of this.#running) {
      if (this.#wanted.has(key)) continue;
      this.#running.delete(key);
      stop();
    }
    this.#wanted = new Set();
  }

  close(): void {
    this.#closed = true;
    this.#wanted.clear();
    this.sweep();
  }
}
