// Storages share no transaction. So a change of several scopes is judged as a whole, saved scope by scope, each under its
// own lock, and taken back if a later one fails.

import { isSame } from "../../change/leaf";
import type { Write } from "../../change/write";
import { ConfigError, fail, refuseFor } from "../../data/errors";
import type { Located } from "../../data/located";
import { equal } from "../../data/values";
import type { Layers } from "../../store/source";
import { isBlocking, run, type Steps } from "../../store/steps";
import type { JointChange } from "../outbox";
import type { Request } from "../save";
import { type Author, authorOf, type SaveOptions, savesSync } from "../storage";
import { asIfSaved } from "./recipe";
import type { Routed } from "./route";
import type { ScopeLayer } from "./scope-layer";
import { type AllScopes, drafted, isPrecaution, reviewShares, type Share } from "./write";

const MOST_TRIES = 20;
const OVERTAKEN = "another writer has changed its scopes while it was saved; try it again";

/** Shows what all scopes store now. One that cannot be read fails only a change that has a write for it. */
export function* refresh(scopes: AllScopes): Steps<void> {
  const { loader } = scopes;
  const isSync = yield* isBlocking();
  for (const layer of scopes.layers.filter(({ storage }) => !isSync || savesSync(storage))) {
    const { savesShown } = loader.intake;
    try {
      const stored = yield* loader.readSaved(layer.storage);
      // A synchronous save may have overtaken the read.
      if (savesShown === loader.intake.savesShown) layer.take(layer.versions.inMemory(stored));
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      layer.failed(error);
    }
  }
  scopes.show();
}

/** The save of one scope's share. */
interface Stage {
  readonly layer: ScopeLayer;
  readonly request: Request;
  /** What the scope showed before it. */
  before?: Located | undefined;
}

/** One change on its way to its scopes. `flushSync` may take it over at any step, so all that it has done is in its fields. */
export class Crossing implements JointChange {
  outcome: PromiseSettledResult<void> | undefined;
  isRunning = false;
  readonly #authors: Map<ScopeLayer, Author>;
  #shares: Share[] = [];
  /** What each scope showed before its share was saved. */
  readonly #saved = new Map<ScopeLayer, Located | undefined>();
  #stage: Stage | undefined;
  #tries = 0;

  /** `writesNow` gives its writes for what the tree shows. It is told which scopes are yet to be saved. */
  constructor(
    private readonly scopes: AllScopes,
    readonly isInOrder: boolean,
    options: SaveOptions,
    private readonly writesNow: (unsaved: readonly ScopeLayer[]) => readonly Write[],
  ) {
    this.#authors = new Map(scopes.layers.map((layer) => [layer, authorOf(layer.storage, options)]));
  }

  save(): Promise<void> {
    const leavings = this.scopes.layers.map(({ outbox }) => outbox.join(this));
    return this.scopes.loader.exclusively(async () => {
      try {
        await run(this.finish());
      } finally {
        for (const leave of leavings) leave();
      }
      if (this.outcome?.status === "rejected") throw this.outcome.reason;
    });
  }

  *finish(): Steps<void> {
    while (!this.outcome) {
      if (!this.#stage) yield* refresh(this.scopes);
      this.#rejectingOnFailure(() => this.#begin());
      const stage = this.#stage;
      if (!stage) continue;
      try {
        yield* stage.layer.outbox.carryOutPart(this, stage.request);
      } finally {
        if (this.#stage === stage && stage.request.outcome)
          this.#rejectingOnFailure(() => this.#goOnFrom(stage));
      }
    }
  }

  /** Only the writes tell which scope to lock first. Under that lock they are worked out again. */
  #begin(): void {
    if (this.#stage || this.outcome) return;
    if (this.#tries++ === MOST_TRIES) fail("conflict", OVERTAKEN);
    const first = this.#judged()[0]?.layer;
    if (first) this.#stageFor(first, (stored) => this.#judgeAgain(first, stored));
    else this.#end({ status: "fulfilled", value: undefined });
  }

  #goOnFrom({ layer, request, before }: Stage): void {
    this.#stage = undefined;
    if (request.outcome?.status === "rejected") throw request.outcome.reason;
    // The first lock was the wrong one.
    if (!this.#shares.length) return;
    this.#saved.set(layer, before);
    const next = this.#shares.find((share) => !this.#saved.has(share.layer))?.layer;
    if (next) this.#stageFor(next, (stored) => this.#checkLater(next, stored));
    else this.#end({ status: "fulfilled", value: undefined });
  }

  /** `prepare` brings the shares up to date with what is stored. */
  #stageFor(layer: ScopeLayer, prepare: (stored: Layers) => void): void {
    const writesFor = (stored: Layers): readonly Write[] => {
      prepare(stored);
      stage.before = layer.shown;
      return this.#shareOf(layer)?.writes ?? [];
    };
    const stage: Stage = {
      layer,
      request: layer.outbox.partOf(this, writesFor, this.#authors.get(layer) as Author),
    };
    this.#stage = stage;
  }

  #judgeAgain(first: ScopeLayer, stored: Layers): void {
    this.#setUnderway([]);
    first.show(stored);
    // A listener has called `flushSync`.
    if (this.outcome) return;
    const shares = this.#judged();
    this.#shares = shares[0]?.layer === first ? shares : [];
    // The tree is to show all of the change at once.
    this.#setUnderway(this.#shares.slice(1));
  }

  /** If another writer has come first, the writes are worked out again, and must be the same for every other scope. */
  #checkLater(layer: ScopeLayer, stored: Layers): void {
    const { scopes } = this;
    if (!isSame(stored[0], layer.seen)) {
      this.#setUnderway([]);
      layer.take(stored);
      const before = scopes.layers.flatMap(
        (each) => (this.#saved.has(each) ? this.#saved.get(each) : each.shown) ?? [],
      );
      const routed = asIfSaved(scopes, before, () => this.#routed());
      const shares = drafted(routed).shares.filter(
        (share) => this.#shareOf(share.layer) || !isPrecaution(share),
      );
      if (!equal(contentBeside(layer, shares), contentBeside(layer, this.#shares)))
        fail("conflict", OVERTAKEN);
      const own = shares.filter((share) => share.layer === layer);
      this.#shares = this.#shares.flatMap((old) => (old.layer === layer ? own : old));
    }
    this.#setUnderway(this.#shares.filter((share) => share.layer !== layer && !this.#saved.has(share.layer)));
  }

  #judged(): Share[] {
    const { scopes } = this;
    const known = [...this.#authors.keys()];
    if (known.length !== scopes.layers.length || known.some(({ isCurrent }) => !isCurrent))
      fail("conflict", "a scope's storage was swapped before this change could be saved; await it first");
    const { shares, issues } = drafted(this.#routed());
    refuseFor(issues);
    const stating = shares.filter((share) => !isPrecaution(share));
    // One scope's save has a review of its own.
    if (stating.length > 1) refuseFor(reviewShares(scopes, stating).issues);
    return stating;
  }

  #routed(): Routed<ScopeLayer> {
    this.isRunning = true;
    try {
      return this.scopes.route(
        this.writesNow([...this.#authors.keys()].filter((layer) => !this.#saved.has(layer))),
      );
    } finally {
      this.isRunning = false;
    }
  }

  #rejectingOnFailure(work: () => void): void {
    try {
      work();
    } catch (reason) {
      for (const { layer, undo } of this.#shares) {
        const writes: Write[] = [{ kind: "patch", path: [], patch: undo }];
        // Half a change must not stay because a live release objects to what was there before.
        if (undo && this.#saved.has(layer))
          layer.outbox.add({ writes, actor: this.#authors.get(layer)?.actor, force: true });
      }
      this.#end({ status: "rejected", reason });
    }
  }

  #end(outcome: PromiseSettledResult<void>): void {
    this.outcome ??= outcome;
    this.#setUnderway([]);
    if (this.#shares.length > 1) this.scopes.show();
  }

  #shareOf(layer: ScopeLayer): Share | undefined {
    return this.#shares.find((share) => share.layer === layer);
  }

  #setUnderway(shares: readonly Share[]): void {
    for (const layer of this.#authors.keys())
      layer.setUnderway(shares.find((share) => share.layer === layer)?.writes ?? []);
  }
}

/** What a change writes to every scope but one, as data that can be compared. */
function contentBeside(excepted: ScopeLayer, shares: readonly Share[]): unknown {
  return shares
    .filter(({ layer }) => layer !== excepted)
    .map(({ layer, writes }) => [layer.name, writes.map(({ kind, path, value }) => [kind, path, value])]);
}
