// When, and in which order, writes are saved: soon after they are made, or for a call that asks for it.

import { LayerDraft } from "../change/layer";
import type { LayerTarget } from "../change/plan";
import type { Write } from "../change/write";
import type { Located } from "../data/located";
import type { Loader } from "../store/loader";
import type { Layers } from "../store/source";
import { isBlocking, run, runSync, type Steps } from "../store/steps";
import type { ValueNode } from "../tree/value";
import type { Batch } from "./batch";
import type { Versions } from "./migrate";
import { Pending } from "./pending";
import { Retries } from "./retries";
import { type More, type Request, Save } from "./save";
import { Sender } from "./sender";
import { type Author, failToWait, isRejection, type SettingsStorage, savesSync } from "./storage";
import { LeafWrite } from "./writes";

/** The saved layer that an outbox serves. */
export interface SavedLayer {
  readonly loader: Loader;
  readonly storage: SettingsStorage;
  readonly versions: Versions;
  /** The layer as a change sees it. */
  readonly target: LayerTarget;
  /** Has the tree show what is stored, given at the current version. */
  show(stored: Layers): void;
}

/** How often a request starts again because it was overtaken. A recipe that writes and flushes would do so for ever. */
const MOST_RESTARTS = 10;

/** A change of several storages, as each of their outboxes knows it. It keeps its place among the writes as a request does. */
export interface JointChange {
  /** As for `apply`, later writes wait for it. */
  readonly isInOrder: boolean;
  readonly isRunning: boolean;
  readonly outcome: PromiseSettledResult<void> | undefined;
  /** Goes on from wherever it is, to its outcome. */
  finish(): Steps<void>;
}

type Waiting = Request | JointChange;

const isApply = (waiting: Waiting): boolean => ("finish" in waiting ? waiting.isInOrder : !waiting.due);

export class Outbox {
  readonly #pending = new Pending();
  readonly #sender: Sender;
  readonly #retries = new Retries(() => this.#schedule());
  /** Oldest first, until their turn has ended. */
  readonly #requests = new Set<Waiting>();
  /** How many calls of `applyInOrder` were made. */
  #applies = 0;
  #scheduled = false;

  constructor(private readonly layer: SavedLayer) {
    this.#sender = new Sender(layer, this.#pending);
  }

  get batches(): readonly Batch[] {
    return this.#pending.before(Infinity);
  }

  get writes(): Write[] {
    return this.#pending.all.flatMap(({ writes }) => writes);
  }

  /** What is stored, with the writes that the tree has on top of it. One that does not fit is about to be taken back, and its `flush` says why. */
  draftOn(stored: Located | undefined, target: LayerTarget): LayerDraft {
    const draft = new LayerDraft(stored, target);
    for (const { writes, below = target.below } of this.#pending.all) {
      draft.putAbove(below);
      for (const write of writes) draft.attempt(write);
    }
    draft.putAbove(target.below);
    return draft;
  }

  /** Whether a flush would have nothing to save or to say. */
  get isIdle(): boolean {
    return !this.#awaited.length && !this.#unfinished.length;
  }

  get leaves(): Set<ValueNode> {
    return new Set(this.writes.flatMap((write) => (write instanceof LeafWrite ? write.leaf : [])));
  }

  add(batch: Batch): void {
    batch.follows = this.#applies;
    this.#pending.add(batch);
    this.#schedule();
  }

  /** Every flush that waits for a write hears if that is given up, and so does the next one if none did. */
  flush(awaited: readonly Batch[] = this.#awaited): Promise<void> {
    const steps = this.#flushing(awaited, this.#drain());
    return this.layer.loader.exclusively(() => run(steps));
  }

  /** The same at once, ahead of all that is waiting for its turn, or for the disk. */
  flushSync(): void {
    runSync(this.#flushing(this.#awaited, this.#overtake()));
  }

  /** Saves writes that depend on what is stored. What is written meanwhile goes along, since a recipe sees it. */
  transact(more: More, author: Author): Promise<void> {
    return this.#request({ more, author, due: () => this.#due });
  }

  /** The same for writes that see no others. Those that are made after this call are saved after them, and so win. */
  applyInOrder(more: More, author: Author): Promise<void> {
    this.#applies++;
    return this.#request({ more, author });
  }

  /** Keeps a joint change's place, until the function that it returns is called. */
  join(change: JointChange): () => void {
    if (change.isInOrder) this.#applies++;
    this.#requests.add(change);
    return () => {
      this.#requests.delete(change);
      if (this.#pending.end > this.#pending.start) this.#schedule();
    };
  }

  /** This storage's part of a joint change, for `carryOutPart`. */
  partOf({ isInOrder }: JointChange, more: More, author: Author): Request {
    return { more, author, ...(!isInOrder && { due: () => this.#due }) };
  }

  /** Gives a part its outcome. For `flushSync`, it first does what has come before the joint change. */
  *carryOutPart(change: JointChange, part: Request): Steps<void> {
    if (yield* isBlocking()) {
      if (!savesSync(this.layer.storage)) failToWait(this.layer.storage, "flush");
      yield* this.#sender.overtake();
      const requests = this.#unfinished;
      for (const each of requests.slice(0, requests.indexOf(change)))
        if (!("finish" in each)) yield* this.#carryOut(each);
    }
    yield* this.#carryOut(part);
  }

  /** Runs after all earlier writes are saved, and ahead of any later load. */
  inTurn<T>(work: () => Promise<T>): Promise<T> {
    return this.layer.loader.exclusively(async () => {
      await run(this.#drain());
      return work();
    });
  }

  /** Shows what a write of the storage's own has left stored. */
  show(stored: Layers): void {
    this.#sender.settle(0, stored);
  }

  close(): void {
    this.#retries.close();
  }

  get #awaited(): Batch[] {
    return [...this.#sender.givenUp, ...this.#pending.before(Infinity)];
  }

  get #unfinished(): Waiting[] {
    return [...this.#requests].filter(({ outcome }) => !outcome);
  }

  /** The position after the pending writes that follow no unfinished `applyInOrder`. */
  get #due(): number {
    return this.#pending.dueAfter(this.#applies - this.#unfinished.filter(isApply).length);
  }

  #schedule(): void {
    if (this.#scheduled) return;
    this.#scheduled = true;
    const saving = this.layer.loader.exclusively(() => {
      this.#scheduled = false;
      return run(this.#drain());
    });
    saving.catch((error) => {
      this.layer.loader.state.reporter.error(error);
      this.#retries.later();
    });
  }

  *#drain(): Steps<void> {
    // What is written meanwhile has a save of its own coming, so a busy writer cannot hold up a flush.
    yield* this.#sender.drain(this.#due);
    this.#retries.stop();
  }

  *#flushing(awaited: readonly Batch[], saving: Steps<void>): Steps<void> {
    try {
      yield* saving;
      const failure = awaited.find((batch) => batch.failure)?.failure;
      if (failure) throw failure;
    } catch (error) {
      const isFinal = awaited.some(({ failure }) => failure === error);
      if (isFinal) for (const batch of awaited) this.#sender.givenUp.delete(batch);
      throw error;
    }
  }

  /** Does now what the turns that are waiting would do, in their order. They then find it done. */
  *#overtake(): Steps<void> {
    const { storage, loader } = this.layer;
    const requests = this.#unfinished;
    if (!savesSync(storage)) {
      // A joint change says so itself if it needs this storage.
      const isIdle =
        requests.every((each) => "finish" in each) &&
        this.#pending.before(Infinity).every((batch) => batch.isPrecaution);
      return isIdle ? undefined : failToWait(storage, "flush");
    }
    // A recipe needs the tree to show what is stored, which it cannot in the middle of a load or of another recipe.
    const canRunRecipes = !loader.intake.isLoading && !requests.some(({ isRunning }) => isRunning);
    yield* this.#sender.overtake();
    for (const each of requests)
      if (canRunRecipes || isApply(each)) yield* "finish" in each ? each.finish() : this.#carryOut(each);
    yield* this.#drain();
  }

  #request(request: Request): Promise<void> {
    this.#requests.add(request);
    return this.layer.loader.exclusively(async () => {
      try {
        await run(this.#carryOut(request));
      } finally {
        this.#requests.delete(request);
      }
      if (request.outcome?.status === "rejected") throw request.outcome.reason;
    });
  }

  /** Gives a request its outcome. It also throws a failure of the storage, but not one of the request's own. */
  *#carryOut(request: Request): Steps<void> {
    try {
      // The writes that were made since its save began come after it.
      if (!request.save && !request.outcome) yield* this.#drain();
      for (let restarts = 0; !request.outcome; restarts++)
        yield* this.#tryOnce(request, restarts < MOST_RESTARTS);
    } catch (reason) {
      // If `flushSync` has finished it meanwhile, that outcome stands.
      if (request.outcome) return;
      request.outcome = { status: "rejected", reason };
      throw reason;
    } finally {
      if (isApply(request) && this.#pending.end > this.#pending.start) this.#schedule();
    }
  }

  *#tryOnce(request: Request, mayRestart: boolean): Steps<void> {
    const earlier = request.save;
    const save = new Save(this.layer, this.#pending, { end: earlier?.end ?? 0, earlier }, request);
    request.save = save;
    try {
      yield* this.#sender.send(save);
    } catch (reason) {
      if (request.outcome || (save.isOvertaken && mayRestart)) return;
      if (save.fault === undefined && !isRejection(reason)) throw reason;
      request.outcome = { status: "rejected", reason };
      // The caller may try again, and should see first what stood in the way.
      if (save.isRefused && !save.isOvertaken) this.#sender.settle(0, save.found);
    }
  }
}
