import { CODE_ORIGIN, DEFAULT_ORIGIN, type Origin } from "../data/errors";
import { type Path, startsWith } from "../data/path";
import { originIn } from "../tree/slot";
import { winner } from "../tree/state";
import type { Catalog } from "./catalog";
import type { Scope } from "./condition";
import type { Demand, Flag } from "./flag";
import { inDependencyOrder } from "./order";
import type { Overrides } from "./overrides";
import type { Reason, Verdict } from "./rules";

/** What a flag is for one context. */
export interface FlagState<Value = unknown> {
  /** Whether the flag is on. */
  readonly enabled: boolean;
  /** The variant's value. For a flag without variants, the same as `enabled`. */
  readonly value: Value;
  /** The name of the variant that is served, if the flag has variants. */
  readonly variant?: string;
}

/** What a flag is for one context, and why. */
export interface Evaluation<Value = unknown> extends FlagState<Value> {
  /** Why the flag is on or off. */
  readonly reason: Reason;
  /** The index of the rule that won, or else of the first one whose `when` fitted. */
  readonly rule?: number;
  /** The ancestor or requirement, direct or not, whose own result turned this flag off. */
  readonly blockedBy?: Path;
  /** The flag's own `metadata`, if it has any. */
  readonly metadata?: Readonly<Record<string, unknown>>;
  /** Where the deciding `enabled`, rule or mistake was written. */
  readonly origin: Origin;
}

export function gatesOf(flag: Flag): readonly Flag[] {
  flag.gates ??= inDependencyOrder(flag.nearGates, ({ nearGates }) => nearGates);
  return flag.gates;
}

/** What an evaluation goes by, besides its context. */
export interface Setting extends Scope {
  readonly overrides: Overrides;
}

/** Tuned: for most flags, all that counts is that each gate is on, and then nothing is allocated. */
export function decide(flag: Flag, context: unknown, scope: Setting): Verdict {
  if (!flag.isPlain || !scope.overrides.isEmpty) return outcomeOf(flag, context, scope).verdict;
  const gates = flag.gates ?? gatesOf(flag);
  for (let index = 0; index < gates.length; index++) {
    if (!(gates[index] as Flag).own.decide(context, scope).enabled) return flag.own.off;
  }
  return flag.own.decide(context, scope);
}

/** A flag's verdict, with all that it needs taken into account. */
export interface Outcome {
  readonly verdict: Verdict;
  /** The flag whose own verdict has blocked this one. */
  readonly cause?: { readonly flag: Flag; readonly verdict: Verdict };
  /** It is off only because some flag is invalid or could not be decided. */
  readonly isUnsure: boolean;
}

/** The outcomes of flags, each of which comes after all that it needs. No flag is decided twice. */
export function decideAll(flags: readonly Flag[], context: unknown, scope: Setting): Map<Flag, Outcome> {
  const outcomes = new Map<Flag, Outcome>();
  for (const flag of flags) {
    const forced = scope.overrides.verdictFor(flag);
    const blocked = forced ? undefined : blockedOutcome(flag, outcomes);
    const verdict = forced ?? blocked?.verdict ?? flag.own.decide(context, scope);
    outcomes.set(flag, blocked ?? { verdict, isUnsure: verdict === flag.own.unsure });
  }
  return outcomes;
}

function blockedOutcome(flag: Flag, outcomes: ReadonlyMap<Flag, Outcome>): Outcome | undefined {
  for (const [index, need] of flag.needs.entries()) {
    const { verdict, cause, isUnsure } = outcomes.get(need) as Outcome;
    const { enabled, variant = verdict.variant } = flag.demands[index] as Demand;
    if (isUnsure || verdict.enabled !== enabled || verdict.variant !== variant)
      return { verdict: flag.own.off, cause: cause ?? { flag: need, verdict }, isUnsure };
  }
  return undefined;
}

function outcomeOf(flag: Flag, context: unknown, scope: Setting): Outcome {
  // A plain flag's gates stand for all that it needs, unless one between them may be forced.
  if (flag.isPlain && scope.overrides.isEmpty) return plainOutcome(flag, context, scope);
  flag.lineage ??= inDependencyOrder([flag], ({ needs }) => needs);
  return decideAll(flag.lineage, context, scope).get(flag) as Outcome;
}

function plainOutcome(flag: Flag, context: unknown, scope: Scope): Outcome {
  for (const gate of gatesOf(flag)) {
    const verdict = gate.own.decide(context, scope);
    if (!verdict.enabled)
      return { verdict: flag.own.off, cause: { flag: gate, verdict }, isUnsure: verdict === gate.own.unsure };
  }
  const verdict = flag.own.decide(context, scope);
  return { verdict, isUnsure: verdict === flag.own.unsure };
}

/** A blocked flag's reason says how it is related to the cause. */
export function reasonOf(flag: Flag, { verdict, cause }: Outcome): Reason {
  if (!cause) return verdict.reason;
  return startsWith(flag.path, cause.flag.path) && !cause.verdict.enabled ? "ancestor" : "requirement";
}

function originOf({ category, closedBy }: Flag, { reason, rule }: Verdict): Origin {
  if (reason === "override") return CODE_ORIGIN;
  if (closedBy) return closedBy.issue.origin ?? DEFAULT_ORIGIN;
  const leaf = category.children.get(reason === "enabled" || reason === "disabled" ? "enabled" : "rules");
  return leaf?.kind === "value" ? originIn(winner(leaf), rule === undefined ? [] : [rule]) : DEFAULT_ORIGIN;
}

export function evaluate(flag: Flag, context: unknown, scope: Setting): Evaluation {
  const outcome = outcomeOf(flag, context, scope);
  const { verdict, cause } = outcome;
  return {
    ...verdict,
    reason: reasonOf(flag, outcome),
    ...(cause && { blockedBy: cause.flag.path }),
    ...(flag.metadata && { metadata: flag.metadata }),
    origin: cause ? originOf(cause.flag, cause.verdict) : originOf(flag, verdict),
  };
}

/** The flags at and beneath a path whose values are no secret, in the tree's order. */
export function outcomesBeneath(catalog: Catalog, path: Path, context: unknown): [Flag, Outcome][] {
  const shown = catalog.listed.filter((flag) => startsWith(flag.path, path) && !flag.isSecret);
  const outcomes = decideAll(
    path.length ? inDependencyOrder(shown, ({ needs }) => needs) : catalog.inOrder,
    context,
    catalog,
  );
  return shown.map((flag) => [flag, outcomes.get(flag) as Outcome]);
}
