// One call of a storage's `update`.
//
// Saves take turns, but for a synchronous one, which can overtake another at any point. If the other has not stored
// its data, the storage has it start again, with what is pending then. If it has, `isStored` says so, and its writes
// are not made again. Either way, what it had read is old, and is never shown.

import type { Write } from "../change/write";
import { ConfigError, fail } from "../data/errors";
import { plain } from "../data/located";
import { equal } from "../data/values";
import type { Layers } from "../store/source";
import type { SavedLayer } from "./outbox";
import type { Pending } from "./pending";
import { replacementFor, unchanged } from "./replacement";
import type { Author, Replacement, StoredChange } from "./storage";

/** Adds writes to a save, given what is stored, at the current version. */
export type More = (stored: Layers) => readonly Write[];

/** A call of `transact`, `apply` or `restore`. Its own turn carries it out, unless `flushSync` comes first. */
export interface Request {
  readonly more: More;
  readonly author: Author;
  /** A recipe sees the pending writes, so those before this position go along. Any other request is saved alone. */
  readonly due?: () => number;
  /** Its last try. */
  save?: Save;
  /** Whether `more` is running, so that the caller is a recipe, or a listener. */
  isRunning?: boolean;
  outcome?: PromiseSettledResult<void>;
}

export class Save {
  /** It holds the pending transactions before this position. */
  end: number;
  /** What it last found stored. */
  found: Layers = [];
  /** What working out its data has thrown. */
  fault: unknown;
  /** Whether the storage has its data, if perhaps not durably yet. */
  isStored = false;
  readonly #earlier: Save | undefined;
  #replacement: Replacement | undefined;
  #settledBefore: number;

  /** With `earlier`, it finishes that save, which is waiting for the disk or for a lock. */
  constructor(
    private readonly layer: SavedLayer,
    private readonly pending: Pending,
    { end, earlier }: { readonly end: number; readonly earlier?: Save | undefined },
    readonly request?: Request,
  ) {
    this.end = end;
    this.#earlier = earlier;
    this.#settledBefore = pending.settled;
  }

  /** Whether its writes do not fit what it found. */
  get isRefused(): boolean {
    return this.fault instanceof ConfigError;
  }

  /** Whether another save was settled since this one read the storage. */
  get isOvertaken(): boolean {
    return this.#settledBefore !== this.pending.settled;
  }

  /** A storage knows a save of unknown outcome again by this function. */
  readonly change: StoredChange = (stored) => {
    this.found = stored;
    this.fault = this.#replacement = undefined;
    this.isStored = false;
    this.#settledBefore = this.pending.settled;
    // Data of a newer version is the storage's failure, and no fault of these writes.
    const current = this.layer.versions.inMemory(stored);
    try {
      this.#replacement = this.#replacementFor(stored, current);
    } catch (error) {
      this.fault = error;
      throw error;
    }
    const onStored = (): void => {
      this.isStored = true;
    };
    // A spread would have its data made.
    const fields = this.#replacement && Object.getOwnPropertyDescriptors(this.#replacement);
    return fields && Object.assign(Object.defineProperties({} as Replacement, fields), { onStored });
  };

  #replacementFor(stored: Layers, current: Layers): Replacement | undefined {
    const { layer, pending } = this;
    const earlier = this.#earlier;
    if (earlier?.isStored) return unchanged(layer, stored);
    // A recipe that ran again would see the writes that were made since, and those are to win.
    const ready = earlier?.readyFor(stored);
    if (ready) return ready;
    // Once a request has its outcome, it is never tried again.
    const request = this.request?.outcome ? undefined : this.request;
    if (request?.due) this.end = request.due();
    const batches = pending.before(this.end);
    if (request) batches.push({ writes: writesOf(request, current), ...request.author });
    // A listener or the recipe has called `flushSync`. The outbox starts again, and tells this only if that goes on.
    if (this.isOvertaken || request?.outcome)
      fail("usage", "a recipe must do nothing but edit its draft, and this one saves");
    return replacementFor(layer, stored, current, batches);
  }

  /** The data that it has worked out, if that is right for what is stored now. */
  private readyFor(stored: Layers): Replacement | undefined {
    const isSame = !this.isOvertaken && equal(this.found.map(plain), stored.map(plain));
    return isSame ? this.#replacement : undefined;
  }
}

function writesOf(request: Request, stored: Layers): readonly Write[] {
  request.isRunning = true;
  try {
    return request.more(stored);
  } finally {
    request.isRunning = false;
  }
}
