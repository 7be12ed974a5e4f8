// Two kinds of layers must not fail a load for all the others. A scope that would, as by removing an entry that a
// refinement needs, is left out. A strict source's change is refused whole, and its last good layers stand in.

import type { Issue } from "../../data/errors";
import { allWithin, originOf } from "../../data/located";
import type { StoreState } from "../state";
import { differs } from "./changes";
import { type Choice, offersIn } from "./choice";
import { type LoadPlan, tryPlan } from "./plan";
import { allLayers, byRole, type Stack } from "./stack";

/** Layers that may be set aside. */
interface Suspect {
  readonly isScope: boolean;
  setAside(stack: Stack): Stack;
  worded(fault: Issue): Issue;
}

function scopesIn({ saved }: Stack): Suspect[] {
  return (saved[0]?.place.attachment ? saved.toReversed() : []).map((layer) => ({
    isScope: true,
    setAside: (stack) => ({ ...stack, saved: stack.saved.filter((other) => other !== layer) }),
    worded: (fault) => ({
      ...fault,
      message: `${fault.message}; so this scope is left out`,
      origin: originOf(layer),
    }),
  }));
}

/** The strict sources that give something other than their last good layers. At a start there are none. */
function changesIn(given: Stack, lastGood: Stack): Suspect[] {
  return offersIn(given).flatMap((offer) => {
    const last = offersIn(lastGood).find(({ source }) => source === offer.source);
    if (!last) return [];
    const setAside = (stack: Stack): Stack =>
      byRole((role) => {
        const first = stack[role].find(({ place }) => place.offer === offer);
        const standIns = lastGood[role].filter(({ place }) => place.offer === last);
        return stack[role].flatMap((layer) =>
          layer === first ? standIns : layer.place.offer === offer ? [] : layer,
        );
      });
    const worded = (fault: Issue): Issue => ({
      ...fault,
      message: `${fault.message}; so the last good values stay`,
      origin: fault.origin ?? offer.origin,
    });
    const isChanged = offer.issues.length > 0 || differs(given, setAside(given));
    return isChanged ? { isScope: false, setAside, worded } : [];
  });
}

/** A strict layer's mistake fails a plan, also in an object of which a tolerated layer sets another part. */
function withStrictErrors(plan: LoadPlan, stack: Stack): LoadPlan {
  const strict = plan.errors.length ? allLayers(stack).filter(({ place }) => place.offer) : [];
  const parts = strict.flatMap(allWithin);
  // A refinement has no `zodCode`. It may name a strict layer's key for what a tolerated one has changed.
  const faults = plan.errors.filter(
    ({ origin, zodCode }) =>
      zodCode && parts.some(({ place }) => place.source === origin?.source && place.name === origin.name),
  );
  if (!faults.length) return plan;
  const errors = plan.errors.filter((issue) => !faults.includes(issue));
  return { ...plan, errors, issues: [...plan.issues, ...faults] };
}

/** The plan for all layers, unless that fails and one with some of them set aside does not. */
export function choosePlan(
  state: StoreState,
  given: Stack,
  lastGood: Stack,
  planWith: (stack: Stack) => LoadPlan,
): Choice {
  const changes = changesIn(given, lastGood);
  // Where the two conflict, the scope gives way, as it would at a start.
  const suspects = [...scopesIn(given), ...changes];
  const without = (some: Iterable<Suspect>): Choice & { faults: readonly Issue[] } => {
    const stack = [...some].reduce((rest, suspect) => suspect.setAside(rest), given);
    const plan = withStrictErrors(planWith(stack), stack);
    // A refinement objects only inside a transaction.
    const { issues } = plan.issues.length || !suspects.length ? plan : tryPlan(state, plan, "load");
    return { plan, stack, refusals: [], faults: issues };
  };

  const whole = without([]);
  if (!whole.faults.length) return whole;
  for (const suspect of suspects) {
    const rest = without([suspect]);
    if (!rest.faults.length) return reporting(rest, new Map([[suspect, whole.faults]]));
  }
  if (!changes.length || suspects.length < 2) return whole;

  // Several are at fault. All are set aside, and each that does no harm comes back.
  const aside = new Map(suspects.map((suspect) => [suspect, whole.faults]));
  let best = without(suspects);
  if (best.faults.length) return whole;
  for (const suspect of suspects.toReversed()) {
    const trial = without([...aside.keys()].filter((other) => other !== suspect));
    if (trial.faults.length) aside.set(suspect, trial.faults);
    else if (aside.delete(suspect)) best = trial;
  }
  return reporting(best, aside);
}

function reporting({ plan, stack }: Choice, aside: ReadonlyMap<Suspect, readonly Issue[]>): Choice {
  const faultsOf = (ofScopes: boolean): Issue[] =>
    [...aside].flatMap(([{ isScope, worded }, faults]) => (isScope === ofScopes ? faults.map(worded) : []));
  plan.record.refusals.push(...faultsOf(true));
  return { plan: { ...plan, errors: [...plan.errors, ...faultsOf(true)] }, stack, refusals: faultsOf(false) };
}
