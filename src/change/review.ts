// What it would mean to put one set of layers in the place of another. Both are planned as loads, and neither is applied.

import type { Issue } from "../data/errors";
import { type DataPath, formatPath, type Path, startsWith } from "../data/path";
import { equal } from "../data/values";
import { type Gathered, planLoad } from "../store/load/plan";
import type { StoreState } from "../store/state";
import type { Change } from "../tree/notify";
import { tryOut } from "../tree/write/transaction";

export interface Review {
  /** They may hold secrets. */
  readonly changes: readonly Change[];
  /** Why the change must not be stored. */
  readonly issues: readonly Issue[];
  readonly warnings: readonly Issue[];
}

export interface Reviewing {
  /** The paths that are given a value. An issue there counts even if it is an old one. */
  readonly stated?: readonly DataPath[];
  /** The paths at which the tree shows writes of its own, and not its layers. */
  readonly written?: readonly Path[];
}

/** Issues that the layers have already do not stand in the way, so that they can be mended one by one. */
export function review(
  state: StoreState,
  before: Gathered,
  after: Gathered,
  { stated = [], written = [] }: Reviewing = {},
): Review {
  const next = outcomeOf(state, after, written);
  const old = outcomeOf(state, before, written);
  const known = new Set([...old.issues, ...old.warnings].map(identityOf));
  const isNew = (issue: Issue): boolean => !known.has(identityOf(issue));
  const isStated = ({ path }: Issue): boolean =>
    stated.some((each) => startsWith(path.map(String), each.map(String)));
  return {
    changes: between(old.changes, next.changes),
    issues: distinct(next.issues.filter((issue) => isNew(issue) || isStated(issue))),
    warnings: distinct(next.warnings.filter(isNew)),
  };
}

/** The changes are from what the tree shows. */
function outcomeOf(state: StoreState, layers: Gathered, written: readonly Path[]): Review {
  const plan = planLoad(state, layers, { followsSaved: () => true, written }, "review");
  const preview = state.withRecord(plan.record, () => tryOut(plan.edits, "review", plan.missing));
  const refused = new Set(plan.refused);
  return {
    changes: preview.changes,
    issues: [...plan.issues, ...refused, ...preview.issues],
    warnings: [...plan.errors, ...plan.warnings, ...preview.warnings].filter((issue) => !refused.has(issue)),
  };
}

/** The same for an issue that has only moved. */
function identityOf({ path, message }: Issue): string {
  return `${formatPath(path)} ${message}`;
}

function distinct(issues: readonly Issue[]): Issue[] {
  return [...new Map(issues.map((issue) => [identityOf(issue), issue])).values()];
}

/** The changes from one state to another, given those that lead to each from a third. */
function between(toFirst: readonly Change[], toSecond: readonly Change[]): Change[] {
  const changes = new Map<string, Change>();
  for (const { path, value, previous } of toFirst)
    changes.set(formatPath(path), { path, value: previous, previous: value });
  for (const change of toSecond)
    changes.set(formatPath(change.path), {
      ...change,
      ...changes.get(formatPath(change.path)),
      value: change.value,
    });
  return [...changes.values()].filter(({ value, previous }) => !equal(value, previous));
}
