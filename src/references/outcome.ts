// From the results of a leaf's formulas to what its slot holds: it decides what a missing value costs, and validates the rest.

import type { Issue } from "../data/errors";
import type { Located } from "../data/located";
import type { Unfilled } from "../data/reference";
import { withoutMarks } from "../read/reading";
import { readValue } from "../read/validate";
import { describe, isUntyped } from "../schema/describe";
import { isSchema } from "../schema/shape";
import { mayLackIn } from "../store/load/fatal";
import { severityOf } from "../store/load/issues";
import { type LoadingOptions, StoreState } from "../store/state";
import { isSecret, masked } from "../tree/secrets";
import { inputIn } from "../tree/snapshot";
import { isRequired } from "../tree/state";
import type { ValueNode } from "../tree/value";
import type { Site } from "./fill";
import type { FormulaSlot, Outcome, Use } from "./slot";

/** What one formula has given. */
export interface Result {
  readonly site: Site;
  readonly node?: Located | undefined;
  readonly failure?: Unfilled | undefined;
  readonly uses: readonly Use[];
  readonly warnings: readonly Issue[];
}

/** Whether there is nothing to stand in for a value: no default, and no right to be absent. */
export function needsValue(leaf: ValueNode, { inner, shape }: Site): boolean {
  // A flag without its rules would be on for everyone.
  const { exact, guard, derive } = describe(leaf.schema).marks;
  if (exact || guard || !isSchema(shape) || typeof inner.at(-1) === "number") return true;
  const { optional, preset, fallback } = describe(shape);
  if (optional || preset || fallback) return false;
  return inner.length > 0 || isUntyped(shape) || (isRequired(leaf) && !derive);
}

/**
 * Each missing value is a gap. It is a fault too, and so refuses the transaction, unless a `partial` load excuses it,
 * or it is inherited: the key that it comes from then has the fault, or has failed its load already.
 */
class Judgement {
  readonly warnings: Issue[] = [];
  readonly gaps: Issue[] = [];
  readonly faults: Issue[] = [];
  private readonly leaf: ValueNode;
  private readonly options: LoadingOptions;

  constructor(
    private readonly old: FormulaSlot,
    private readonly site: Site,
  ) {
    this.leaf = old.recipe.leaf;
    this.options = StoreState.of(this.leaf)?.options ?? {};
  }

  /** Whether the load only looks at what is there, so that a value may go on without a part. */
  private get isInspecting(): boolean {
    return typeof this.options.partial === "string";
  }

  addFailure({ kind, issues }: Unfilled, site: Site): void {
    const placed = issues.map((issue) => (issue.path.length ? issue : { ...issue, path: site.path }));
    if (kind === "unset" && !needsValue(this.leaf, site)) {
      this.goWithout(placed, site);
      return;
    }
    const { partial } = this.options;
    // A check that goes without secrets still has all the keys, so one that it lacks is misspelt.
    const isMistake = kind === "failed" || (partial === "secrets" && issues[0]?.code === "not_found");
    const isExcused = !isMistake && mayLackIn(this.leaf, partial)?.(site.inner);
    if (kind !== "inherited" && !isExcused) this.faults.push(...issues);
    this.gaps.push(...placed);
  }

  /** An optional key is simply unset, as it is without its variable. A default might pass for the value, and a key that is not there at all may be misspelt. */
  private goWithout(issues: readonly Issue[], { inner, shape }: Site): void {
    const { leaf } = this;
    const hasDefault = inner.length
      ? isSchema(shape) && describe(shape).preset
      : leaf.default !== undefined || describe(leaf.schema).marks.derive;
    for (const issue of issues) {
      if (hasDefault)
        this.warnings.push({ ...issue, message: `${issue.message.split(";", 1)}; the default is used` });
      else if (issue.code === "not_found") this.warnings.push(issue);
    }
  }

  valueOf(layers: readonly Located[]): Pick<Outcome, "input" | "value" | "lacks"> {
    const { leaf, gaps, old, site } = this;
    if (gaps.length && !this.isInspecting) return { input: undefined, value: undefined, lacks: gaps };
    const result = readValue(leaf.schema, layers, {
      path: site.path,
      secret: isSecret(leaf),
      previous: old.gaps.length ? undefined : old,
      preset: () => inputIn(leaf, undefined),
      mayLack: (inner) =>
        gaps.some(({ path }) => `${path}` === `${[...site.path, ...inner]}`) ||
        mayLackIn(leaf, this.options.partial)?.(inner) === true,
    });
    for (const warning of result.warnings) this.addWarning(withoutMarks(warning), warning.caught);
    if (result.status === "unset")
      return { input: undefined, value: gaps.length ? undefined : this.fallback() };
    const issues = result.status === "valid" ? (result.lacks ?? []) : result.issues;
    const shown = issues.map((issue) => masked(leaf, site.path, issue));
    gaps.push(...shown);
    if (result.status === "invalid") this.faults.push(...shown);
    const isShown = result.status === "valid" && (!shown.length || this.isInspecting);
    return isShown
      ? { input: result.input, value: result.value }
      : { input: undefined, value: undefined, lacks: gaps };
  }

  private fallback(): unknown {
    const { leaf, site } = this;
    const hasNone =
      leaf.default === undefined && describe(leaf.schema).marks.derive && !describe(leaf.schema).optional;
    if (isRequired(leaf) || hasNone) {
      const message = "required, and nothing came of its reference";
      const missing: Issue = { code: "required", path: [...site.path], message };
      this.gaps.push(missing);
      if (!mayLackIn(leaf, this.options.partial)?.([])) this.faults.push(missing);
    }
    return leaf.default;
  }

  addWarning(warning: Issue, isCaught = false): void {
    const { leaf: node, old, site } = this;
    const issue = masked(node, site.path, warning);
    const severity = isCaught
      ? "warning"
      : severityOf({ tolerate: old.tolerate, cost: "key" }, this.options.unknownKeys);
    if (severity !== "ignored") (severity === "fatal" ? this.faults : this.warnings).push(issue);
  }
}

/** `layers` are those of the `old` slot, filled with the `results`. */
export function outcomeOf(
  old: FormulaSlot,
  site: Site,
  layers: readonly Located[],
  results: readonly Result[],
): Outcome {
  const judgement = new Judgement(old, site);
  for (const { failure, warnings, site: at } of results) {
    if (failure) judgement.addFailure(failure, at);
    for (const warning of warnings) judgement.addWarning(warning, warning.code !== "unknown_key");
  }
  const value = judgement.valueOf(layers);
  const { gaps, faults, warnings } = judgement;
  const uses = results.flatMap((result) => result.uses);
  return { ...value, uses, gaps, faults, warnings };
}
