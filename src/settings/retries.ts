const LONGEST_PAUSE = 30_000;

/** When a save that has failed is tried again. */
export class Retries {
  #timer: ReturnType<typeof setTimeout> | undefined;
  #pause = 0;
  #isClosed = false;

  constructor(private readonly retry: () => void) {}

  /** Plans the next try, after twice the pause of the last. */
  later(): void {
    if (this.#isClosed) return;
    // A disk that stays full must not keep the process alive, so its end brings just one more try.
    if (!this.#pause) globalThis.process?.once?.("beforeExit", this.retry);
    this.#pause = Math.min(this.#pause * 2 || 1000, LONGEST_PAUSE);
    clearTimeout(this.#timer);
    this.#timer = setTimeout(this.retry, this.#pause);
    this.#timer.unref?.();
  }

  stop(): void {
    if (this.#pause) globalThis.process?.off?.("beforeExit", this.retry);
    clearTimeout(this.#timer);
    this.#pause = 0;
  }

  close(): void {
    this.#isClosed = true;
    this.stop();
  }
}
