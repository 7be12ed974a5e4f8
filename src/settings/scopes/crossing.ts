// Storages share no transaction. So a change of several scopes is judged as a whole, saved scope by scope, each under its
// own lock, and taken back if a later one fails.

import { isSame } from "../../change/leaf";
import type { Write } from "../../change/write";
import { ConfigError, fail, refuseFor } from "../../data/errors";
import type { Located } from "../../data/located";
import { equal } from "../../data/values";
import type { Layers } from "../../store/source";
import type { Turn } from "../outbox";
import { asIfSaved } from "./recipe";
import type { ScopeLayer } from "./scope-layer";
import { type AllScopes, drafted, isPrecaution, reviewShares, type Share } from "./write";

const MOST_TRIES = 20;
const OVERTAKEN = "another writer has changed its scopes while it was saved; try it again";

/** Shows what all scopes store now. One that cannot be read fails only a change that has a write for it. */
export async function refresh(scopes: AllScopes): Promise<void> {
  for (const layer of scopes.layers) {
    try {
      layer.take(layer.versions.inMemory(await scopes.loader.readSaved(layer.storage)));
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      layer.failed(error);
    }
  }
  scopes.show();
}

/** One change on its way to its scopes. */
export class Crossing {
  readonly #turns = new Map<ScopeLayer, { readonly turn: Turn; readonly actor: string | undefined }>();
  #shares: Share[] = [];
  /** What each scope showed before its share was saved. */
  readonly #saved = new Map<ScopeLayer, Located | undefined>();

  /** `writesNow` gives its writes for what the tree shows. It is told which scopes are yet to be saved. */
  constructor(
    private readonly scopes: AllScopes,
    isInOrder: boolean,
    private readonly writesNow: (unsaved: readonly ScopeLayer[]) => readonly Write[],
  ) {
    // An actor may throw, and a turn that has been taken must end.
    const actors = scopes.layers.map(({ storage }) => storage.actor?.());
    for (const [index, layer] of scopes.layers.entries())
      this.#turns.set(layer, { turn: layer.outbox.turn(isInOrder), actor: actors[index] });
  }

  save(): Promise<void> {
    return this.scopes.loader.exclusively(async () => {
      try {
        for (let tries = 1; !(await this.#saveFirst()); tries++)
          if (tries === MOST_TRIES) fail("conflict", OVERTAKEN);
        for (const { layer } of this.#shares.slice(1)) await this.#saveLater(layer);
      } catch (error) {
        this.#takeBack();
        throw error;
      } finally {
        this.#setUnderway([]);
        for (const { turn } of this.#turns.values()) turn.end();
        if (this.#shares.length > 1) this.scopes.show();
      }
    });
  }

  /** Only the writes tell which scope to lock, and under that lock they are worked out again. Returns whether it was the right one. */
  async #saveFirst(): Promise<boolean> {
    await refresh(this.scopes);
    const first = this.#judged()[0]?.layer;
    if (!first) return true;
    const isRight = (): boolean => this.#shares[0]?.layer === first;
    await this.#saveIn(first, (stored) => {
      this.#setUnderway([]);
      first.show(stored);
      this.#shares = this.#judged();
      if (!isRight()) this.#shares = [];
      // The tree is to show all of the change at once.
      this.#setUnderway(this.#shares.slice(1));
      return this.#shares[0]?.writes ?? [];
    });
    return isRight();
  }

  /** If another writer has come first, the writes are worked out again, and must be the same for every other scope. */
  #saveLater(layer: ScopeLayer): Promise<void> {
    const { scopes } = this;
    return this.#saveIn(layer, (stored) => {
      if (!isSame(stored[0], layer.seen)) {
        this.#setUnderway([]);
        layer.take(stored);
        const before = scopes.layers.flatMap(
          (each) => (this.#saved.has(each) ? this.#saved.get(each) : each.shown) ?? [],
        );
        const routed = asIfSaved(scopes, before, () => scopes.route(this.writesNow(this.#unsaved)));
        const shares = drafted(routed).shares.filter(
          (share) => this.#shareOf(share.layer) || !isPrecaution(share),
        );
        if (!equal(contentBeside(layer, shares), contentBeside(layer, this.#shares)))
          fail("conflict", OVERTAKEN);
        this.#shares = this.#shares.flatMap((old) =>
          old.layer === layer ? shares.filter((share) => share.layer === layer) : old,
        );
        this.#setUnderway(
          this.#shares.filter((share) => !this.#saved.has(share.layer) && share.layer !== layer),
        );
      }
      layer.setUnderway([]);
      return this.#shareOf(layer)?.writes ?? [];
    });
  }

  #judged(): Share[] {
    const { scopes } = this;
    const known = [...this.#turns.keys()];
    if (known.length !== scopes.layers.length || known.some(({ isCurrent }) => !isCurrent))
      fail("conflict", "a scope's storage was swapped before this change could be saved; await it first");
    const { shares, issues } = drafted(scopes.route(this.writesNow(known)));
    refuseFor(issues);
    const stating = shares.filter((share) => !isPrecaution(share));
    // One scope's save has a review of its own.
    if (stating.length > 1) refuseFor(reviewShares(scopes, stating).issues);
    return stating;
  }

  async #saveIn(layer: ScopeLayer, writesFor: (stored: Layers) => readonly Write[]): Promise<void> {
    const { turn, actor } = this.#turns.get(layer) as { turn: Turn; actor: string | undefined };
    let before: Located | undefined;
    await turn.save((stored) => {
      const writes = writesFor(stored);
      before = layer.shown;
      return writes;
    }, actor);
    if (this.#shareOf(layer)) this.#saved.set(layer, before);
  }

  #takeBack(): void {
    for (const { layer, undo } of this.#shares) {
      const actor = this.#turns.get(layer)?.actor;
      if (undo && this.#saved.has(layer))
        layer.outbox.add({ writes: [{ kind: "patch", path: [], patch: undo }], actor });
    }
  }

  get #unsaved(): ScopeLayer[] {
    return [...this.#turns.keys()].filter((layer) => !this.#saved.has(layer));
  }

  #shareOf(layer: ScopeLayer): Share | undefined {
    return this.#shares.find((share) => share.layer === layer);
  }

  #setUnderway(shares: readonly Share[]): void {
    for (const layer of this.#turns.keys())
      layer.setUnderway(shares.find((share) => share.layer === layer)?.writes ?? []);
  }
}

/** What a change writes to every scope but one, as data that can be compared. */
function contentBeside(excepted: ScopeLayer, shares: readonly Share[]): unknown {
  return shares
    .filter(({ layer }) => layer !== excepted)
    .map(({ layer, writes }) => [layer.name, writes.map(({ kind, path, value }) => [kind, path, value])]);
}
