// From a recipe to its writes, which are only tried on the tree.

import type { Write } from "../../change/write";
import { refuseFor } from "../../data/errors";
import { planLoad, tryPlan } from "../../store/load/plan";
import type { Layers } from "../../store/source";
import { planUpdate } from "../../tree/write/draft";
import { withEntries } from "../../tree/write/growth";
import { tryOut } from "../../tree/write/transaction";
import type { ScopeLayer } from "./scope-layer";
import type { AllScopes } from "./write";

/** Runs `look` while the tree shows other saved layers. No listener hears of them. */
export function asIfSaved<T>({ loader }: AllScopes, saved: Layers, look: () => T): T {
  const { state } = loader;
  const view = planLoad(state, loader.intake.stackWith(saved), { followsSaved: () => true, written: [] });
  let result: T | undefined;
  tryPlan(state, view, "load", () => {
    result = look();
  });
  return result as T;
}

/** The writes of a recipe whose draft is what the tree shows. Refinements are left to the review of all scopes together. */
export function recipeWrites(scopes: AllScopes, recipe: (draft: never) => void): Write[] {
  const update = planUpdate(scopes.loader.state.root, recipe);
  refuseFor(update.issues);
  scopes.tried = [];
  const { issues } = tryOut(withEntries(update.edits, "write"), "write");
  refuseFor(scopes.tried.length ? issues.filter(({ code }) => code === "unstorable") : issues);
  return scopes.tried.map(workedOut);
}

/** A tree's write looks at its nodes only when it is asked, and by then those may have gone. */
function workedOut({ kind, path, value, entry, view }: Write): Write {
  return {
    kind,
    path,
    value,
    entry,
    view: view && { before: view.before, after: view.after, value: view.value },
  };
}

/** The same for one scope. Its draft has no higher scope's values, or `count += 1` would copy them down. */
export function recipeWritesIn(
  scopes: AllScopes,
  layer: ScopeLayer,
  recipe: (draft: never) => void,
): Write[] {
  const saved = [...scopes.layers.filter(({ rank }) => rank < layer.rank), layer].flatMap(
    ({ shown }) => shown ?? [],
  );
  return asIfSaved(scopes, saved, () => recipeWrites(scopes, recipe));
}
