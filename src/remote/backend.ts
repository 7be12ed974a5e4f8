// What differs from one remote service to the next. A `State` is all of its data at one moment.

import type { Origin } from "../data/errors";
import type { Latest } from "./latest";

export const DEFAULT_TIMEOUT = 10_000;

/** A service that can be read and followed. Its methods try once, and throw a `Failure`. */
export interface Backend<State> {
  /** What messages call it, as in "cannot reach etcd". */
  readonly label: string;
  readonly origin: Origin;
  /** How many endpoints it tries in turn. */
  readonly members: number;
  /** For how many milliseconds a load or a save keeps trying. */
  readonly timeout: number;
  /** For how many milliseconds a watch stays away after an answer that another try would only repeat. */
  readonly restAfterRefusal?: number;
  /** For a service that is only polled: pauses between tries grow to this, so that an outage brings it no flood. */
  readonly longestPause?: number;
  /** It may build on the `known` state, and returns that very one if nothing has changed. */
  read(known: State | undefined, signal?: AbortSignal): Promise<State>;
  /** Brings the changes after a state that was just read. It rejects when contact breaks. */
  follow(from: State, link: Link<State>): Promise<never>;
  /** What the service calls a state, if anything. */
  revisionOf(state: State): string | number | undefined;
  /** Whether one state is as new as another, or newer. */
  descendsFrom(later: State, earlier: State): boolean;
  /** A state as JSON data, for the cache. */
  toCache(state: State): object;
  /** Throws for what `toCache` did not make. */
  fromCache(data: unknown): State | Promise<State>;
}

/** How a backend that follows its service passes on what it learns. */
export interface Link<State> {
  /** Says when to stop. */
  readonly signal: AbortSignal;
  readonly latest: Latest<State>;
  /** Call it after giving `latest` a state. */
  changed(): void;
  /** Reads, and passes on what has changed. */
  refresh(): Promise<void>;
  /** The service has confirmed that the values are current. */
  caughtUp(): void;
  /** The watch has proved to work, so its next failure is a new outage. */
  opened(): void;
}

/** One write, which is applied at most once however often it is sent. */
export interface Attempt<State, Changes> {
  readonly id: string;
  /** What the changes were worked out from. */
  readonly basis: State;
  readonly changes: Changes;
}

/** A service that can be written to. */
export interface Writable<State, Changes> {
  /** Applies it only if its basis is still current. Returns the state after it, or `undefined` if another came first. */
  send(attempt: Attempt<State, Changes>): Promise<State | undefined>;
  /** Throws a `compacted` failure if that can no longer be told. */
  wasApplied(attempt: Attempt<State, Changes>): Promise<boolean>;
  /** Whether the service may have applied a write although it answered with this error. */
  distrusts?(error: unknown): boolean;
}
