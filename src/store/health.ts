// How a store is doing: how current each of its sources is, and what it is holding back.

import { distinct, type Issue } from "../data/errors";
import { jsonForm } from "../data/values";
import type { Progress, Source } from "./source";

/** How current one source's values are. */
export interface SourceStatus {
  /** The source's `name`. */
  readonly name: string;
  /** It is out of reach, or could not be read, so its values may be old. */
  readonly stale: boolean;
  /** The revision of the data which the store has taken in. `null` for a source that has none, such as a file. */
  readonly revision: string | number | null;
  /** When it last answered, as ISO text. `null` if it never has, as after a start from a cache. */
  readonly lastRead: string | null;
}

/** What a health check needs to know of a store, as JSON data. */
export interface Status {
  /** Whether any value may be old. */
  readonly stale: boolean;
  /** Each source, low to high, with the storages of settings among them. */
  readonly sources: readonly SourceStatus[];
  /** Why values are being held back. */
  readonly refused: readonly Issue[];
}

/** What a store knows of one source. */
interface Reading extends Partial<Progress> {
  readonly hasFailed?: boolean;
  /** The revision of the last load, also if that was refused whole. */
  readonly judged?: Progress["revision"];
}

export class Health {
  /** Whether a source is out of reach, or its watch has broken. */
  isStale = false;
  /** Why the last reload was refused as a whole. */
  failure: readonly Issue[] = [];
  readonly #readings = new WeakMap<Source, Reading>();
  readonly #refusers: (() => readonly Issue[])[] = [];
  readonly #listeners = new Set<() => void>();

  /** Calls the listener whenever the status may have changed. Returns its undoing. */
  subscribe(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  changed(): void {
    for (const listener of [...this.#listeners]) listener();
  }

  /** Adds a part of the store that can hold values back, as loads and flags do. */
  addRefuser(refusals: () => readonly Issue[]): void {
    this.#refusers.push(refusals);
    this.changed();
  }

  /** Notes what has changed about a source. */
  note(source: Source, news: Reading): void {
    this.#readings.set(source, { ...this.#readings.get(source), ...news });
  }

  /** Notes that the store shows what a save has left in a storage. */
  noteSaved(storage: Source): void {
    const progress = storage.progress?.();
    this.note(storage, { hasFailed: false, lastRead: Date.now(), ...progress, judged: progress?.revision });
  }

  judgedRevisionOf(source: Source): Progress["revision"] {
    return this.#readings.get(source)?.judged;
  }

  statusOf(sources: readonly Source[]): Status {
    const statuses = sources.map((source) => this.#statusOf(source));
    const refused = distinct([...this.failure, ...this.#refusers.flatMap((refusals) => refusals())]);
    const stale = this.isStale || statuses.some((status) => status.stale);
    return { stale, sources: statuses, refused: jsonForm(refused) as Issue[] };
  }

  #statusOf(source: Source): SourceStatus {
    const { hasFailed = false, revision, lastRead } = this.#readings.get(source) ?? {};
    // A poll that finds no change brings no load.
    const time = source.progress?.().lastRead ?? lastRead;
    return {
      name: source.name,
      stale: hasFailed || source.stale === true,
      revision: revision ?? null,
      lastRead: time === undefined ? null : new Date(time).toISOString(),
    };
  }
}
