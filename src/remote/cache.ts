import type { Backend } from "./backend";

/** Where a remote source keeps its last values, so that a process can start during an outage. */
export interface RemoteCache {
  /** Gives the text that was last written, or `undefined` if nothing is kept yet. */
  read(): string | undefined | Promise<string | undefined>;
  /** Keeps this text in the place of the last. */
  write(text: string): void | Promise<void>;
}

/** The last state that was seen. */
export class StateCache<State> {
  #saving: Promise<void> = Promise.resolve();
  #next: State | undefined;

  constructor(
    private readonly cache: RemoteCache,
    private readonly backend: Pick<Backend<State>, "toCache" | "fromCache">,
  ) {}

  /** `undefined` if it is missing, damaged or of another source. */
  async read(): Promise<State | undefined> {
    try {
      return await this.backend.fromCache(JSON.parse((await this.cache.read()) ?? ""));
    } catch {
      return undefined;
    }
  }

  /** Of the states that arrive during a save, only the last is written. */
  save(state: State): Promise<void> {
    const isQueued = this.#next !== undefined;
    this.#next = state;
    if (isQueued) return Promise.resolve();
    const saving = this.#saving.then(() => this.#writeNext());
    this.#saving = saving.catch(() => {});
    return saving;
  }

  async #writeNext(): Promise<void> {
    const state = this.#next as State;
    this.#next = undefined;
    await this.cache.write(JSON.stringify(this.backend.toCache(state)));
  }
}
