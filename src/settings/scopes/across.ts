// `plan`, `apply` and `transact` on the settings themselves, whose writes may be for several scopes.

import { baseFor, conflictsWith } from "../../change/base";
import { checkEdits, type Edit, writesFor } from "../../change/edits";
import { LayerDraft } from "../../change/layer";
import { type Issue, refuseFor } from "../../data/errors";
import type { DataPath } from "../../data/path";
import { run } from "../../store/steps";
import { type ApplyOptions, type Onlooker, type Plan, planOf, withVerdicts } from "../changes";
import type { SaveOptions } from "../storage";
import { Crossing, refresh } from "./crossing";
import { recipeWrites } from "./recipe";
import type { ScopeLayer } from "./scope-layer";
import { type AllScopes, drafted, reviewShares } from "./write";

/** Between the bases of two scopes. */
const SEPARATOR = "~";

export async function planAcross(
  scopes: AllScopes,
  edits: readonly Edit[],
  options: ApplyOptions,
  onlooker?: Onlooker,
): Promise<Plan> {
  checkEdits(edits, options);
  const { root } = scopes.loader.state;
  const paths = edits.map(({ path }) => [...path]);
  const { writes, issues: known } = writesFor(root, edits);
  return scopes.loader.exclusively(async () => {
    await run(refresh(scopes));
    const { shares, issues } = drafted(scopes.route(writes));
    const review = issues.length ? { issues, changes: [], warnings: [] } : reviewShares(scopes, shares);
    onlooker?.(review);
    const conflicts = conflictsIn(scopes.layers, scopes, options.base, paths);
    const base = scopes.layers.map((layer) => baseFor(storedIn(layer), paths)).join(SEPARATOR);
    const drafts = shares.map(({ draft, layer: { storage, target } }) => ({ draft, storage, target }));
    return planOf(
      root,
      { writes, issues: [...conflicts, ...known] },
      await withVerdicts(review, drafts, options),
      base,
    );
  });
}

export async function applyAcross(
  scopes: AllScopes,
  edits: readonly Edit[],
  options: ApplyOptions,
): Promise<void> {
  checkEdits(edits, options);
  const [{ base }, paths] = [options, edits.map(({ path }) => [...path])];
  const { writes, issues } = writesFor(scopes.loader.state.root, edits);
  refuseFor(issues);
  return new Crossing(scopes, true, options, (unsaved) => {
    refuseFor(conflictsIn(unsaved, scopes, base, paths));
    return writes;
  }).save();
}

export async function transactAcross(
  scopes: AllScopes,
  recipe: (draft: never) => void,
  options: SaveOptions,
): Promise<void> {
  return new Crossing(scopes, false, options, () => recipeWrites(scopes, recipe)).save();
}

function conflictsIn(
  layers: readonly ScopeLayer[],
  scopes: AllScopes,
  base: string | undefined,
  paths: readonly DataPath[],
): Issue[] {
  const bases = base?.split(SEPARATOR);
  if (!bases) return [];
  return layers.flatMap((layer) =>
    conflictsWith(bases[scopes.layers.indexOf(layer)] ?? "", storedIn(layer), paths),
  );
}

function storedIn({ seen, target }: ScopeLayer): LayerDraft {
  return new LayerDraft(seen, target);
}
