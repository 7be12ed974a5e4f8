import { DEFAULT_ORIGIN, type Origin } from "../data/errors";
import { type Path, startsWith } from "../data/path";
import { originIn } from "../tree/slot";
import { winner } from "../tree/state";
import type { Scope } from "./condition";
import type { Flag } from "./flag";
import { inDependencyOrder } from "./order";
import type { Reason, Verdict } from "./rules";

/** What a flag is for one context. */
export interface FlagState<Value = unknown> {
  readonly enabled: boolean;
  /** The variant's value. For a flag without variants, the same as `enabled`. */
  readonly value: Value;
  readonly variant?: string;
}

/** What a flag is for one context, and why. */
export interface Evaluation<Value = unknown> extends FlagState<Value> {
  readonly reason: Reason;
  /** The index of the rule that won, or else of the first one whose `when` fitted. */
  readonly rule?: number;
  /** The ancestor or requirement, direct or not, whose own definition turned this flag off. */
  readonly blockedBy?: Path;
  /** Where the deciding `enabled`, rule or mistake was written. */
  readonly origin: Origin;
}

export function gatesOf(flag: Flag): readonly Flag[] {
  flag.gates ??= inDependencyOrder(flag.nearGates, ({ nearGates }) => nearGates);
  return flag.gates;
}

export function decide(flag: Flag, context: unknown, scope: Scope): Verdict {
  const gates = flag.gates ?? gatesOf(flag);
  for (let index = 0; index < gates.length; index++) {
    if (!(gates[index] as Flag).own.decide(context, scope).enabled) return flag.own.off;
  }
  return flag.own.decide(context, scope);
}

/** The verdicts of flags, each of which comes after all that it needs. No flag is decided twice. */
export function decideAll(flags: readonly Flag[], context: unknown, scope: Scope): Map<Flag, Verdict> {
  const verdicts = new Map<Flag, Verdict>();
  for (const flag of flags) {
    const open = flag.needs.every((need) => verdicts.get(need)?.enabled);
    verdicts.set(flag, open ? flag.own.decide(context, scope) : flag.own.off);
  }
  return verdicts;
}

function originOf({ category, closedBy }: Flag, { reason, rule }: Verdict): Origin {
  if (closedBy) return closedBy.issue.origin ?? DEFAULT_ORIGIN;
  const leaf = category.children.get(reason === "enabled" || reason === "disabled" ? "enabled" : "rules");
  return leaf?.kind === "value" ? originIn(winner(leaf), rule === undefined ? [] : [rule]) : DEFAULT_ORIGIN;
}

export function evaluate(flag: Flag, context: unknown, scope: Scope): Evaluation {
  for (const gate of gatesOf(flag)) {
    const verdict = gate.own.decide(context, scope);
    if (verdict.enabled) continue;
    const reason = startsWith(flag.path, gate.path) ? "ancestor" : "requirement";
    return { ...flag.own.off, reason, blockedBy: gate.path, origin: originOf(gate, verdict) };
  }
  const verdict = flag.own.decide(context, scope);
  return { ...verdict, origin: originOf(flag, verdict) };
}
