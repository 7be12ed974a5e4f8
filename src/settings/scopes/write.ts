// A write to some scopes: it is made on drafts of what they show, judged as a whole, queued, and then loaded.

import type { LayerDraft } from "../../change/layer";
import { partAt } from "../../change/part";
import { narrowed, patchBetween } from "../../change/patch";
import { type LayerTarget, reviewDraft } from "../../change/plan";
import { isFaultless, type Review } from "../../change/review";
import type { Patch, Write } from "../../change/write";
import { asConfigError, CODE_ORIGIN, ConfigError, type Issue, refuseFor } from "../../data/errors";
import type { DataPath } from "../../data/path";
import type { Loader } from "../../store/loader";
import type { CategoryNode } from "../../tree/category";
import { fullPathOf } from "../../tree/entries";
import type { Step } from "../../tree/write/edits";
import type { Batch } from "../batch";
import { refusalsOf } from "../changes";
import type { Routed } from "./route";
import type { ScopeLayer } from "./scope-layer";

/** What writes need of all the scopes together. */
export interface AllScopes {
  readonly loader: Loader;
  readonly shape: unknown;
  /** Those that have a storage, low to high. */
  readonly layers: readonly ScopeLayer[];
  /** The writes of the transaction that was last tried on the tree. */
  tried: readonly Write[];
  route(writes: readonly Write[]): Routed<ScopeLayer>;
  targetFor(scopes: readonly ScopeLayer[]): LayerTarget;
  /** `restored` names the leaves that the step gives back an invalid value. */
  show(step?: Step, restored?: readonly DataPath[]): void;
}

/** One scope's part of a change. */
export interface Share {
  readonly layer: ScopeLayer;
  readonly writes: readonly Write[];
  readonly draft: LayerDraft;
  /** What would take it back. `undefined` if it changes nothing that the scope shows. */
  readonly undo: Patch | undefined;
}

/** The shares of a change, low to high, and the issues of the writes that cannot be made. */
export function drafted(routed: Routed<ScopeLayer>): { shares: Share[]; issues: Issue[] } {
  const issues: Issue[] = [];
  const shares = Array.from(routed, ([layer, writes]): Share => {
    const draft = layer.draft();
    const before = draft.layer;
    issues.push(
      ...refusalsOf(
        layer,
        writes.filter(({ kind, value }) => kind === "set" || value !== undefined),
      ),
    );
    for (const write of writes) issues.push(...draft.attempt(write));
    return { layer, writes, draft, undo: patchBetween(draft.top, draft.layer, before) };
  });
  return { shares: shares.sort((a, b) => a.layer.rank - b.layer.rank), issues };
}

export function reviewShares(scopes: AllScopes, shares: readonly Share[]): Review {
  const layers = shares.map(({ layer }) => layer);
  const shown = layers.flatMap((layer) => layer.shown ?? []);
  return reviewDraft(scopes.targetFor(layers), shown, ...shares.map(({ draft }) => draft));
}

/** A removal that finds nothing is only a precaution against what another writer has stored since. */
export function isPrecaution({ writes, undo }: Share): boolean {
  return !undo && writes.every(({ kind, value }) => kind !== "set" && value === undefined);
}

/** Shows the writes at once, or throws and changes nothing. Returns whether any scope now shows something else. */
export function write(scopes: AllScopes, routed: Routed<ScopeLayer>): boolean {
  const { shares, issues } = drafted(routed);
  refuseFor(issues.map(withoutOwnOrigin));
  const stating = shares.filter((share) => !isPrecaution(share));
  const target = scopes.targetFor(stating.map(({ layer }) => layer));
  // Tuned: a review plans two loads, and most writes need no second opinion.
  const isSound =
    !stating.length ||
    isFaultless(
      target,
      stating.map(({ draft }) => draft.layer),
    );
  if (!isSound) refuseFor(reviewShares(scopes, stating).issues.map(withoutOwnOrigin));
  const batches = shares.map(
    ({ layer, writes }): Batch => ({ writes, actor: actorOf(scopes, layer), below: layer.below }),
  );
  const step = ScopeStep.of(scopes, shares);
  for (const [index, share] of shares.entries()) {
    const [{ layer, writes, draft, undo }, batch] = [share, batches[index] as Batch];
    if (undo) layer.shown = draft.layer;
    if (!isPrecaution(share)) layer.outbox.add(batch);
    else if (!layer.outage && !writes[0]?.patch) layer.outbox.add({ ...batch, isPrecaution: true });
  }
  if (step)
    scopes.show(
      step,
      shares.flatMap(({ draft }) => draft.restored),
    );
  return step !== undefined;
}

/** To say that a value came from code tells its writer nothing. */
function withoutOwnOrigin(issue: Issue): Issue {
  const { origin, ...rest } = issue;
  return origin?.source === CODE_ORIGIN.source ? rest : issue;
}

/** A load runs in the context of whoever caused it, who did not make what its listeners write. */
function actorOf({ loader }: AllScopes, { storage }: ScopeLayer): string | undefined {
  try {
    return storage.actor?.(!loader.intake.isLoading);
  } catch (error) {
    throw asConfigError(error);
  }
}

/** A change as a history keeps it: for each of its scopes, what takes it back there. */
class ScopeStep implements Step {
  private constructor(
    private readonly scopes: AllScopes,
    private patches: readonly (readonly [ScopeLayer, Patch])[],
  ) {}

  /** Call it before the change is shown. */
  static of(scopes: AllScopes, shares: readonly Share[]): ScopeStep | undefined {
    const invalid = Array.from(scopes.loader.state.record?.unusable ?? [], fullPathOf);
    const patches = shares.flatMap(({ layer, undo }) => {
      const restored = invalid.filter((path) => partAt(undo?.to, scopes.shape, path));
      return undo ? [[layer, { ...undo, invalid: restored }] as const] : [];
    });
    return patches.length ? new ScopeStep(scopes, patches) : undefined;
  }

  /** A storage that has been swapped out is left as it is, and so is the one that took its place. */
  takeBack({ path }: CategoryNode): boolean {
    const routed: Routed<ScopeLayer> = new Map();
    for (const [layer, patch] of this.patches)
      if (layer.isCurrent)
        routed.set(layer, [{ kind: "patch", path, patch: narrowed(patch, this.scopes.shape, path) }]);
    try {
      if (write(this.scopes, routed)) return true;
    } catch (error) {
      // A step that does not fit what others have written since would stand in the way of all before it.
      if (!(error instanceof ConfigError) || error.issues.some(({ code }) => code === "locked")) throw error;
    }
    this.patches = [];
    return false;
  }
}
