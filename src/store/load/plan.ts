// A load is two steps. Planning takes layers and gives edits and issues. Applying commits a plan.
// To try layers out is to plan them without applying.

import { type Issue, refuseFor } from "../../data/errors";
import type { Located } from "../../data/located";
import { type DataPath, formatPath, type Path } from "../../data/path";
import { own } from "../../data/values";
import { readValue } from "../../read/validate";
import { memberOf, membersOf } from "../../schema/members";
import { hide, isSecret } from "../../tree/secrets";
import { inputIn } from "../../tree/snapshot";
import type { Cause, NodeEdit } from "../../tree/write/edits";
import { commit, type Preview, tryOut } from "../../tree/write/transaction";
import type { LoadingOptions, StoreState } from "../state";
import { asValues } from "./as-values";
import { changesBetween, EVERYTHING } from "./changes";
import { type Circumstances, fallBack } from "./fall-back";
import { inReadingOrder, mayBeMissing, mayLackIn, unexcused, withHints } from "./fatal";
import { holdBack } from "./hold-back";
import { type LoadIssue, severityOf } from "./issues";
import { merge } from "./merge";
import { LoadRecord } from "./record";
import { type Referencing, referencingIn } from "./referencing";
import { allLayers, byRole, type Stack } from "./stack";
import type { FollowsSaved, Target } from "./targets";
import { companionsAmong } from "./together";

/** What the sources have given. */
export interface Gathered {
  readonly stack: Stack;
  /** These fail the load. */
  readonly issues?: readonly Issue[];
  readonly warnings?: readonly Issue[];
  /** A source could not be read, so missing values say nothing. */
  readonly isIncomplete?: boolean;
}

/** What a load must know of this program's own writes. */
export interface OwnWrites {
  readonly followsSaved: FollowsSaved;
  /** The paths that were written to since the load before. */
  readonly written: readonly Path[];
  /** The leaves that an undo has given back an invalid value. What they show is no last good one. */
  readonly restored?: readonly DataPath[];
}

export interface LoadPlan {
  /** What makes the tree match the layers. */
  readonly edits: readonly NodeEdit[];
  /** These fail the load. */
  readonly issues: readonly Issue[];
  /** These go to `onError`, but the rest of the load goes ahead. */
  readonly errors: readonly Issue[];
  readonly warnings: readonly Issue[];
  /** Those of the errors and warnings for which a value is left out or held back. */
  readonly refused: readonly Issue[];
  /** `issues`, and the required values that may be missing. Their sections are not checked. */
  readonly knownIssues: readonly Issue[];
  readonly record: LoadRecord;
}

/** It changes no value. A leaf does learn that it holds a secret, since its issues must hide that. */
export function planLoad(
  state: StoreState,
  gathered: Gathered,
  writes: OwnWrites,
  cause: "load" | "review" = "load",
): LoadPlan {
  const { root, record: previous, options } = state;
  const found = {
    fatal: [...state.invalidDefaults, ...(gathered.issues ?? [])],
    error: [] as Issue[],
    warning: [...(gathered.warnings ?? [])],
    ignored: [] as Issue[],
  };
  const values = byRole((role) => asValues(root, gathered.stack[role], found.warning));
  const stack = state.saved?.admitted?.(values, found.warning) ?? values;
  const record = new LoadRecord(root, stack, gathered.stack.saved[0]);
  const written = writes.written.map((path) => ({ path, whole: true }));
  const changes = previous
    ? changesBetween(previous.stack, stack, [...previous.revisits, ...written])
    : EVERYTHING;
  const isFirst = !previous && cause === "load" && !options.isSecret;
  const merged = merge(root, stack, changes, writes.followsSaved, isFirst);
  const withPlain = (edits: readonly NodeEdit[]): NodeEdit[] => [...edits, ...merged.plainEdits];
  hideSecrets(merged.targets, options);
  state.referencing ??= referencingAmong(merged.targets);
  state.referencing?.hideSecrets(merged.targets, record);

  const isAfresh = withoutLastGood(merged.targets, previous, writes);
  const refused: Issue[] = [];
  const note = (issues: readonly LoadIssue[]): void => {
    for (const each of issues) {
      found[severityOf(each, options.unknownKeys)].push(each.issue);
      if (each.tolerate && (each.cost === "value" || each.issue.code === "required"))
        refused.push(each.issue);
      record.note(each, isAfresh(each.path) ? undefined : previous);
    }
  };

  const usual = circumstancesOf(state, writes);
  const afresh = { ...usual, previous: undefined };
  const updates = merged.targets.map((target) => fallBack(target, isAfresh(target.path) ? afresh : usual));
  for (const { issues } of [...updates, merged]) note(issues);
  for (const path of merged.kept) record.revisits.push({ path });
  for (const { target, unusable } of updates) if (unusable) record.noteUnshown(target);

  const objectionsTo = (edits: readonly NodeEdit[]): Issue[] =>
    tryPlan(state, { record, edits: withPlain(edits), knownIssues: found.fatal }, cause).issues;
  const ownPaths = new Set(writes.written.map(formatPath));
  const companions = companionsAmong(
    root,
    updates,
    previous,
    ({ path }) => isAfresh(path) || ownPaths.has(formatPath(path)),
  );
  const fatal = unexcused(
    found.fatal,
    mayBeMissing(gathered.isIncomplete || options.partial, merged.targets),
  );
  const settled = holdBack(updates, fatal.length ? undefined : objectionsTo, companions);
  note(settled.issues);
  for (const issue of [...refused, ...settled.issues.map(({ issue }) => issue)]) record.refusals.push(issue);
  for (const [target, cause] of settled.companions)
    found.warning.push(record.noteHeldWith(target, cause, previous));
  for (const target of settled.held) record.noteUnshown(target);

  // A load that fails anyway lists what the refinements have against it too.
  const objections = fatal.length && !gathered.isIncomplete ? objectionsTo(settled.edits) : [];
  return {
    edits: withPlain(settled.edits),
    issues: inReadingOrder([...fatal.map((issue) => withHints(issue, state)), ...objections]),
    errors: found.error,
    warnings: found.warning,
    refused: [...refused, ...settled.objections],
    knownIssues: found.fatal,
    record,
  };
}

/** Tries a plan and takes it back. `look` sees the store as if the plan had been applied. */
export function tryPlan(
  state: StoreState,
  { record, edits, knownIssues }: Pick<LoadPlan, "record" | "edits" | "knownIssues">,
  cause: Cause,
  look?: () => void,
): Preview {
  const previous = state.record;
  state.record = record;
  try {
    return tryOut(edits, cause, knownIssues, look);
  } finally {
    state.record = previous;
  }
}

/** Makes the tree match a plan in one transaction, or leaves it as it is and throws every issue. */
export function applyPlan(state: StoreState, plan: LoadPlan): void {
  refuseFor(plan.issues);
  const previous = state.record;
  // Set first, since a listener's write may bring a later load.
  state.record = plan.record;
  try {
    commit(plan.edits, "load", plan.knownIssues);
  } catch (error) {
    state.record = previous;
    throw error;
  }
}

/** Tells the paths that are loaded as at a start: those of a scope's new storage, and those that an undo has made invalid again. */
function withoutLastGood(
  targets: readonly Target[],
  previous: LoadRecord | undefined,
  { restored = [] }: OwnWrites,
): (path: Path) => boolean {
  const known = new Set(previous?.stack.saved.map(({ place }) => place.attachment));
  const isNew = ({ place }: Located): boolean =>
    place.attachment !== undefined && !known.has(place.attachment);
  const arriving = previous ? targets.filter(({ stack }) => stack.saved.some(isNew)) : [];
  const paths = new Set([...restored, ...arriving.map(({ path }) => path)].map(formatPath));
  return (path) => paths.size > 0 && paths.has(formatPath(path));
}

function circumstancesOf(state: StoreState, { followsSaved }: OwnWrites): Circumstances {
  const { partial = false } = state.options;
  return {
    previous: state.record,
    followsSaved,
    check: ({ leaf, path, stack }, layers, previous, tolerate) => {
      const validation = {
        path,
        previous,
        secret: isSecret(leaf),
        preset: () => inputIn(leaf, undefined),
        // A stored value that lacks a required key is invalid, also in a `partial` store, and falls back.
        mayLack: partial === "inspect" || !tolerate ? mayLackIn(leaf, partial) : undefined,
      };
      const reread = layers[0] === stack.saved[0] ? state.saved?.reread : undefined;
      return reread?.(leaf, layers, validation) ?? readValue(leaf.schema, layers, validation);
    },
    pending: (given, last) => state.referencing?.pendingSlot(state, given, last),
    ...(partial === true && {
      lacking: (issues, input) => ({
        input,
        value: undefined,
        lacks: issues.map((issue) => withHints(issue, state)),
      }),
    }),
  };
}

function referencingAmong(targets: readonly Target[]): Referencing | undefined {
  for (const { kind, stack } of targets) {
    const found = kind === "leaf" && (referencingIn(stack.sources) ?? referencingIn(stack.locked));
    if (found) return found;
  }
  return undefined;
}

/** A value from a secret place is hidden from then on, also in the issues of a load that fails. */
function hideSecrets(targets: readonly Target[], options: LoadingOptions): void {
  for (const target of targets) {
    if (target.kind !== "leaf") continue;
    if (options.isSecret?.(target.path)) hide(target.leaf);
    for (const layer of allLayers(target.stack))
      if (layer.place.secret) hide(target.leaf, onlyPartOf(layer, target.leaf.schema));
  }
}

/** The path to all that a layer sets, as one variable sets one part. A key that came as data may itself be the secret. */
function onlyPartOf(layer: Located, shape: unknown): DataPath {
  const [only] = layer.kind === "map" && layer.value.size === 1 ? layer.value : [];
  if (!only || !(layer.leadsOn || own(membersOf(shape), only[0]))) return [];
  return [only[0], ...onlyPartOf(only[1], memberOf(shape, only[0]))];
}
