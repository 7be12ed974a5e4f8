// What it would mean to put one layer in the place of another. Both are planned as loads, and neither is applied.

import { distinct, type Issue, identityOf } from "../data/errors";
import { type DataPath, formatPath, type Path } from "../data/path";
import { equal } from "../data/values";
import { type Gathered, planLoad, tryPlan } from "../store/load/plan";
import type { LoadRecord } from "../store/load/record";
import { allLayers } from "../store/load/stack";
import { heldAgainst } from "../store/load/together";
import type { Layers } from "../store/source";
import type { StoreState } from "../store/state";
import { find } from "../tree/lookup";
import type { Change } from "../tree/notify";
import { writtenOf } from "../tree/state";
import { type Assignment, addHook, isAssignment } from "../tree/write/edits";
import { lockOf } from "../tree/write/policy";
import { type Outcome, withInherited } from "./inherited-changes";

export interface Review {
  /** They may hold secrets. */
  readonly changes: readonly Change[];
  /** Why the change must not be stored. */
  readonly issues: readonly Issue[];
  readonly warnings: readonly Issue[];
  /** Absent if the writes could not be made. */
  readonly rehearsal?: Rehearsal | undefined;
}

/** The layers that were reviewed. It holds only until the tree next changes, so use it before any `await`. */
interface Rehearsal extends Pick<Outcome, "show"> {
  readonly before: Layers;
  readonly after: Layers;
}

/** The store whose loads judge one of its layers. */
export interface Judge {
  readonly state: StoreState;
  /** All of its layers, given that one. */
  stackWith(layer: Layers): Gathered;
  /** The paths at which its tree shows writes of its own, and not its layers. */
  readonly written?: readonly Path[];
  /** Checks more than the tree's own hooks do, while the tree shows some layers. */
  inspect?(): Pick<Review, "issues" | "warnings">;
}

/**
 * Issues that the layer has already do not stand in the way, so that they can be mended one by one, unless
 * they are at a path that is `stated` anew.
 */
export function review(judge: Judge, before: Layers, after: Layers, stated: readonly DataPath[]): Review {
  const [old, next] = [outcomeOf(judge, before), outcomeOf(judge, after, stated)];
  const { root } = judge.state;
  const known = new Set([...old.issues, ...old.warnings].map(identityOf));
  const isNew = (issue: Issue): boolean => !known.has(identityOf(issue));
  const statedPaths = new Set(stated.map((path) => formatPath(path.map(String))));
  const isStated = ({ path }: Issue): boolean =>
    path.some((_, depth) => statedPaths.has(formatPath(path.slice(0, depth + 1).map(String))));
  const restated = next.issues.filter((issue) => !isNew(issue) && isStated(issue));
  // One that is there without this layer is another layer's.
  const others = new Set(restated.length ? outcomeOf(judge, []).issues.map(identityOf) : []);
  return {
    changes: between(withInherited(root, old, next.changes), withInherited(root, next, old.changes)),
    issues: distinct([
      ...next.issues.filter(isNew),
      ...restated.filter((each) => !others.has(identityOf(each))),
    ]),
    warnings: distinct(next.warnings.filter(isNew)),
    rehearsal: { before, after, show: next.show },
  };
}

/** Whether a load of some layers would have nothing to say, so that a review could not find anything either. */
export function isFaultless(judge: Judge, layers: Layers): boolean {
  const { issues, warnings } = outcomeOf(judge, layers);
  return !issues.length && !warnings.length;
}

/** The changes are from what the tree shows. */
function outcomeOf(
  { state, stackWith, written = [], inspect }: Judge,
  layer: Layers,
  stated: readonly DataPath[] = [],
): Review & Outcome {
  const plan = planLoad(state, stackWith(layer), { followsSaved: () => true, written }, "review");
  let more: Pick<Review, "issues" | "warnings"> | undefined;
  const look = (): void => {
    more = plan.issues.length ? undefined : inspect?.();
  };
  // Only a category that is watched learns of its changes.
  const stopWatching = addHook(state.root, {});
  const preview = tryPlan(state, plan, "review", look);
  stopWatching();
  const locks = plan.edits
    .filter(isAssignment)
    .flatMap((edit) => lockAgainst(edit, state.record, plan.record));
  const held = stated.flatMap((path) => heldAt(plan.record, path));
  const issues = [
    ...plan.issues,
    ...plan.refused,
    ...locks,
    ...held,
    ...preview.issues,
    ...(more?.issues ?? []),
  ];
  const isIssue = new Set(issues.map(identityOf));
  const warnings = [...plan.errors, ...plan.warnings, ...preview.warnings, ...(more?.warnings ?? [])];
  return {
    changes: preview.changes,
    show: (read) => tryPlan(state, plan, "load", read),
    issues,
    warnings: warnings.filter((each) => !isIssue.has(identityOf(each))),
  };
}

function heldAt(record: LoadRecord, path: DataPath): Issue[] {
  const leaf = record.outdated.size ? find(record.root, path) : undefined;
  if (leaf?.kind !== "value") return [];
  return heldAgainst(
    record,
    leaf,
    allLayers(record.layersOf(leaf)).at(-1)?.value ?? leaf.default,
    () => false,
  );
}

/** A load takes a new saved value beneath a policy, where a write must not put one. */
function lockAgainst(
  { leaf, base, written }: Assignment,
  shown: LoadRecord | undefined,
  next: LoadRecord,
): Issue[] {
  const locks = written ? lockOf(leaf, base) : [];
  if (!locks.length || equal(written?.input, writtenOf(leaf)?.input)) return [];
  // A reset in one scope leaves the value of another.
  const isReset = next.layersOf(leaf).saved.length < (shown?.layersOf(leaf).saved.length ?? 0);
  return isReset ? [] : locks;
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
