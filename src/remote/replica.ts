// Our copy of a remote service's data. It is read at a load, followed while a store watches, and served
// as it was while the service is away. When contact breaks, the stores' watches fail. The stores start them
// again after a pause, and each start reads afresh, since the service may have been restored meanwhile.

import { ConfigError, type Issue, messageOf } from "../data/errors";
import { backoff, sleep } from "../store/backoff";
import { Reporter } from "../store/reporter";
import type { Progress, SourceContext } from "../store/source";
import type { Backend } from "./backend";
import { type RemoteCache, StateCache } from "./cache";
import { errorOf, Failure, kindOf, mayPass, notBeforeOf } from "./failure";
import { keepTrying, type Patience } from "./keep-trying";
import { Latest } from "./latest";

/** A store that watches. */
interface Follower {
  changed(): void;
  failed(): void;
  readonly reporter: Reporter;
}

export class Replica<State> {
  /** Whether the service is out of reach, so that the state may be old. */
  stale = false;
  /** For a strict source: a state may yet be refused, so only `keep` writes the cache. */
  cachesOnlyTaken = false;
  readonly latest: Latest<State>;
  readonly #cache: StateCache<State> | undefined;
  /** What `keep` need not write again. */
  #kept: State | undefined;
  readonly #followers = new Set<Follower>();
  #following: AbortController | undefined;
  /** Stands for the time since a watch last opened, and says how often it has failed. */
  #outage = { failures: 0 };
  /** Until when the watch stays away. */
  #restsUntil = 0;
  /** The last failure, which may say that the service is not to be asked yet. */
  #failure: unknown;
  #lastRead: number | undefined;

  constructor(
    readonly backend: Backend<State>,
    cache: RemoteCache | undefined,
  ) {
    this.latest = new Latest(backend.descendsFrom);
    this.#cache = cache && new StateCache(cache, backend);
  }

  readonly progress = (): Progress => {
    const { state } = this.latest;
    return { revision: state && this.backend.revisionOf(state), lastRead: this.#lastRead };
  };

  /** The state for a store's load. */
  async load(context: SourceContext): Promise<State> {
    // A program that calls `load` itself has no store.
    const { cause = "open", isWatching = false, store } = context.loading ?? {};
    const reporter =
      store?.reporter ?? new Reporter({ onError: ({ issues }) => issues.forEach(context.warn) });
    const isFollowed = this.#following !== undefined || (isWatching && cause !== "open");
    const mustFetch = !isFollowed || !this.latest.state;
    if (mustFetch) await this.#fetch(context);
    // A poll may be far off, and whoever opens a store or calls `reload` wants what is there now.
    else if (cause === "call" || cause === "open")
      await this.#refresh().then(
        (fresh) => this.#resume(fresh),
        (error) => this.#lose(error),
      );
    // A state from the cache may be of another server, so the watch does not go on from it.
    const justRead = mustFetch && !this.stale ? this.latest.state : undefined;
    context.watch(this, (changed, failed) => this.#join({ changed, failed, reporter }, justRead));
    return this.latest.state as State;
  }

  async read(patience: Patience = {}): Promise<State> {
    if (performance.now() < (notBeforeOf(this.#failure) ?? 0)) throw this.#failure;
    try {
      const state = await keepTrying(
        this.backend,
        () => this.backend.read(this.latest.state, patience.signal),
        patience,
      );
      this.#lastRead = Date.now();
      return state;
    } catch (error) {
      this.#failure = error;
      throw error;
    }
  }

  /** Runs a write, and takes in the state that it leads to. */
  async saving(write: () => Promise<State>): Promise<State> {
    const accept = this.latest.expect();
    const state = accept(
      await write().catch((error) => Promise.reject(error instanceof Failure ? this.#error(error) : error)),
    );
    if (this.#following) this.#changed();
    else {
      this.stale = false;
      // The write has happened, so a cache that fails must not make it look lost. The next load warns of it.
      await this.#cacheUntried(state)?.catch(() => {});
    }
    return state;
  }

  /** Caches a state that a store has taken. */
  async keep(state: State, warn: (issue: Issue) => void): Promise<void> {
    if (state === this.#kept) return;
    this.#kept = state;
    await this.#cache?.save(state).catch((error) => {
      this.#kept = undefined;
      this.#error(error).issues.forEach(warn);
    });
  }

  #cacheUntried(state: State): Promise<void> | undefined {
    return this.cachesOnlyTaken ? undefined : this.#cache?.save(state);
  }

  #error(error: unknown): ConfigError {
    return errorOf(error, this.backend.origin);
  }

  async #fetch({ warn }: SourceContext): Promise<void> {
    const cached = this.latest.state ? undefined : await this.#cache?.read();
    try {
      const accept = this.latest.expect();
      const fetched = accept(await this.read({ once: cached !== undefined }));
      this.stale = false;
      await this.#cacheUntried(fetched)?.catch((error) => this.#error(error).issues.forEach(warn));
    } catch (error) {
      this.stale = true;
      if (!cached || kindOf(error) === "refused") throw this.#error(error);
      this.latest.offer(cached);
      this.#kept = cached;
      this.#restsUntil = notBeforeOf(error) ?? 0;
      const message = `starting from the cache file; ${messageOf(error)}`;
      warn({ code: "io", path: [], message, origin: this.backend.origin });
    }
  }

  /** Returns what was read, even if something newer has arrived meanwhile. */
  async #refresh(signal?: AbortSignal): Promise<State> {
    const before = this.latest.state;
    const accept = this.latest.expect();
    const fresh = await this.read({ once: true, signal });
    signal?.throwIfAborted();
    if (accept(fresh) !== before) this.#changed();
    return fresh;
  }

  #changed(): void {
    this.#cacheUntried(this.latest.state as State)?.catch((error) => {
      for (const { reporter } of this.#followers) reporter.error(this.#error(error));
    });
    this.#wake();
  }

  #wake(): void {
    for (const { changed } of this.#followers) changed();
  }

  #join(follower: Follower, justRead: State | undefined): () => void {
    this.#followers.add(follower);
    if (!this.#following) this.#start(justRead);
    return () => {
      if (this.#followers.delete(follower) && !this.#followers.size) this.#stop();
    };
  }

  #start(justRead: State | undefined): void {
    this.#following = new AbortController();
    const { signal } = this.#following;
    this.#follow(justRead, signal).catch((error) => signal.aborted || this.#lose(error));
  }

  /** A read has shown that the service is back, so the watch need rest no longer. */
  #resume(justRead: State): void {
    if (!this.stale) return;
    this.stale = false;
    this.#restsUntil = 0;
    this.#stop();
    if (this.#followers.size) this.#start(justRead);
    this.#wake();
  }

  #stop(): void {
    this.#following?.abort();
    this.#following = undefined;
  }

  async #follow(justRead: State | undefined, signal: AbortSignal): Promise<never> {
    // A timer may fire a little early.
    if (!justRead && this.#restsUntil > performance.now())
      await sleep(this.#restsUntil - performance.now() + 5, signal);
    signal.throwIfAborted();
    const caughtUp = (): void => {
      if (signal.aborted) return;
      this.#lastRead = Date.now();
      if (!this.stale) return;
      this.stale = false;
      // The stores ask again whether it is stale when they load.
      this.#wake();
    };
    return this.backend.follow(justRead ?? (await this.#refresh(signal)), {
      signal,
      latest: this.latest,
      changed: () => this.#changed(),
      refresh: async () => void (await this.#refresh(signal)),
      caughtUp,
      opened: () => {
        this.#outage = { failures: 0 };
        caughtUp();
      },
    });
  }

  #lose(error: unknown): void {
    const { members, restAfterRefusal, longestPause } = this.backend;
    const rest = mayPass(error) ? undefined : restAfterRefusal;
    this.#restsUntil = notBeforeOf(error) ?? (rest ? performance.now() + rest : 0);
    this.stale = true;
    // It is no outage yet while the next try, or another member, may well succeed.
    const isOutage = ++this.#outage.failures > members || this.#restsUntil > 0;
    if (longestPause)
      this.#restsUntil ||= performance.now() + backoff(this.#outage.failures + 3, longestPause);
    const followers = [...this.#followers];
    this.#followers.clear();
    this.#stop();
    const cause = mayPass(error) ? "away" : (kindOf(error) ?? messageOf(error));
    const stale = new Failure(
      `the values are stale until ${this.backend.label} is back: ${messageOf(error)}`,
    );
    for (const { failed, reporter } of followers) {
      if (isOutage)
        reporter.outage(this.#outage, cause, this.#error(error instanceof ConfigError ? error : stale));
      failed();
    }
  }
}
