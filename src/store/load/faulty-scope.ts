// No scope may fail a load, as one could by removing an entry that a refinement needs. It is then left out, and reported.

import type { Issue } from "../../data/errors";
import { originOf } from "../../data/located";
import type { Layers } from "../source";
import type { StoreState } from "../state";
import { type LoadPlan, tryPlan } from "./plan";

/** The plan for all saved layers, unless that fails and one without a scope does not. */
export function withoutFaultyScope(
  state: StoreState,
  saved: Layers,
  planWith: (layers: Layers) => LoadPlan,
): LoadPlan {
  const faultsOf = (plan: LoadPlan): readonly Issue[] =>
    plan.issues.length ? plan.issues : tryPlan(state, plan, "load").issues;
  const whole = planWith(saved);
  const faults = saved[0]?.place.attachment ? faultsOf(whole) : [];
  for (const layer of faults.length ? saved.toReversed() : []) {
    const plan = planWith(saved.filter((other) => other !== layer));
    if (faultsOf(plan).length) continue;
    const origin = originOf(layer);
    const errors = faults.map((issue) => ({
      ...issue,
      message: `${issue.message}; so this scope is left out`,
      origin,
    }));
    return { ...plan, errors: [...plan.errors, ...errors] };
  }
  return whole;
}
