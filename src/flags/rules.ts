// One flag's own definition as a closure. Ancestors and requirements are the catalog's concern.
import { type Definition, type Rule, sharesOf } from "../../schemas/flags";
import { hasher, keyOf, pickWeight, rollout } from "./bucket";
import { all, compileCondition, type Notes, reader, type Scope, type Test } from "./condition";

/**
 * Why a flag is on: it is `enabled` and has no rules, a rule `matched`, or the key is `in_rollout` or
 * was `split`. Why it is off: it is `disabled`, an `ancestor` or a `requirement` is off, there is
 * `no_match`, the key is `outside_rollout`, there is `no_key` to hash, a rule `denied` it, or its
 * definition is `invalid`. An `override` can force it either way.
 */
export type Reason =
  | "enabled"
  | "matched"
  | "in_rollout"
  | "split"
  | "disabled"
  | "ancestor"
  | "requirement"
  | "no_match"
  | "outside_rollout"
  | "no_key"
  | "denied"
  | "invalid"
  | "override";

/** Made when compiling, so that an evaluation allocates nothing. */
export interface Verdict {
  readonly enabled: boolean;
  readonly value: unknown;
  readonly variant?: string;
  readonly reason: Reason;
  readonly rule?: number;
}

/** A definition, ready to be evaluated. */
export interface Compiled {
  readonly decide: (context: unknown, scope: Scope) => Verdict;
  /** What is served while the flag is off. */
  readonly off: Verdict;
  /** The verdict, if it is the same for everyone. */
  readonly fixed?: Verdict;
  /** It is off because nothing could be found out, which must not count as "off" for another flag. */
  readonly unsure: Verdict;
}

/** Makes a verdict with the value that goes with it. Without a variant, that is the flag's usual one. */
type Serve = (enabled: boolean, reason: Reason, rule?: number, variant?: string) => Verdict;

/** Whether a rule applies: its `when` fits, and the time is between its `start` and `end`. */
function conditionsOf({ when, start, end }: Rule, index: number, notes: Notes): Test {
  const tests = when ? [compileCondition(when, ["rules", index, "when"], notes)] : [];
  if (!start && !end) return all(tests);
  const from = start ? Date.parse(start) : -Infinity;
  const until = end ? Date.parse(end) : Infinity;
  const isDue: Test = (_, scope) => {
    const now = Number(scope.now());
    return now >= from && now < until;
  };
  return all([...tests, isDue]);
}

/** What a rule has for a context that its conditions fit. */
function verdictOf(rule: Rule, index: number, salt: string, serve: Serve): Compiled["decide"] {
  const { percent = 100, by = "targetingKey", variant, split } = rule;
  const shares = sharesOf(split).filter(({ weight }) => weight > 0);
  const winners = shares.map((share) => serve(true, "split", index, share.variant));
  const taken =
    rule.enabled === false
      ? serve(false, "denied", index)
      : serve(true, percent === 100 ? "matched" : "in_rollout", index, variant);
  const winner = winners[0] ?? taken;
  const outside = serve(false, "outside_rollout", index);
  // Whoever has no key cannot be shown to be outside a denial.
  const keyless = rule.enabled === false ? taken : serve(false, "no_key", index);
  // A rule that gives everyone the same verdict needs no key.
  if (percent === 0) return () => outside;
  if (percent === 100 && shares.length < 2) return () => winner;
  const read = reader(by);
  const isIn = rollout(salt);
  const percentNow = percentOf(percent);
  const hash = hasher(salt, 0);
  const pick = shares.length > 1 ? pickWeight(shares.map(({ weight }) => weight)) : undefined;
  return (context, scope) => {
    const share = percentNow(scope);
    if (share === 100 && !pick) return winner;
    const key = keyOf(read(context));
    if (key === undefined) return keyless;
    if (share !== 100 && !isIn(key, share)) return outside;
    return pick ? (winners[pick(hash(key))] as Verdict) : winner;
  };
}

/** A ramp stands at `from` until its start, and at `to` from its end on. */
function percentOf(percent: NonNullable<Rule["percent"]>): (scope: Scope) => number {
  if (typeof percent === "number") return () => percent;
  const { from, to } = percent;
  const [start, end] = [Date.parse(percent.start), Date.parse(percent.end)];
  return (scope) => {
    const now = Number(scope.now());
    return now >= end ? to : from + (to - from) * Math.max(0, (now - start) / (end - start));
  };
}

/** The times at which rules begin, end or start and stop ramping. */
export function turningPointsOf({ rules = [] }: Definition): number[] {
  return rules
    .flatMap(({ start, end, percent }) => [
      start,
      end,
      ...(typeof percent === "object" ? [percent.start, percent.end] : []),
    ])
    .flatMap((time) => (time ? Date.parse(time) : []));
}

interface CompiledRule {
  readonly fits: Test;
  readonly decide: Compiled["decide"];
}

/** The first rule that turns the flag on, or denies it, wins. If none does, the first that applied says why not. */
function firstVerdict(
  rules: readonly CompiledRule[],
  context: unknown,
  scope: Scope,
  unsure: Verdict,
): Verdict | undefined {
  let firstOff: Verdict | undefined;
  for (const rule of rules) {
    const fit = rule.fits(context, scope);
    if (fit === false) continue;
    const verdict = rule.decide(context, scope);
    // In doubt, a rule that denies holds, and one that would turn the flag on does not.
    if (verdict.reason === "denied") return fit ? verdict : unsure;
    if (verdict.enabled && fit) return verdict;
    firstOff = verdict.enabled ? unsure : (firstOff ?? verdict);
  }
  return firstOff;
}

/** `key` is the flag's path, and its salt unless it has another. */
export function compileFlag(definition: Definition, key: string, notes: Notes): Compiled {
  const { enabled, variants, off: offName = "off", salt = key } = definition;
  const onName = Object.keys(variants ?? {}).find((name) => name !== offName) ?? offName;
  const serve: Serve = (on, reason, rule, variant = on ? onName : offName) => ({
    enabled: on,
    ...(variants ? { value: variants[variant], variant } : { value: on }),
    reason,
    ...(rule !== undefined && { rule }),
  });
  const off = serve(false, "disabled");
  const unmatched = serve(false, "no_match");
  const unsure = serve(false, "no_match");
  const rules = definition.rules?.map((rule, index) => ({
    fits: conditionsOf(rule, index, notes),
    decide: verdictOf(rule, index, salt, serve),
  }));
  if (!enabled || !rules) {
    const fixed = enabled ? serve(true, "enabled") : off;
    return { decide: () => fixed, off, fixed, unsure };
  }
  const decide = (context: unknown, scope: Scope): Verdict => {
    try {
      return firstVerdict(rules, context, scope, unsure) ?? unmatched;
    } catch {
      // A context whose getter throws, or whose text is too long for a pattern, fits no rule.
      return unsure;
    }
  };
  return { decide, off, unsure };
}
