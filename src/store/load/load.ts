// Layers go in, and the tree comes to match them, or stays as it is and every problem is thrown.

import { ConfigError, formatIssue, type Issue } from "../../data/errors";
import type { Located } from "../../data/located";
import type { DataPath, Path } from "../../data/path";
import { own } from "../../data/values";
import { memberOf, membersOf } from "../../schema/members";
import type { CategoryNode } from "../../tree/category";
import { hide, isSecret } from "../../tree/secrets";
import type { Slot } from "../../tree/slot";
import { rehearse } from "../../tree/write/transaction";
import { changesBetween, EVERYTHING } from "./changes";
import { type Committing, commitLoad, withHints } from "./commit";
import { type Circumstances, fallBack } from "./fall-back";
import type { Findings, Problem } from "./findings";
import { holdBack } from "./hold-back";
import { merge } from "./merge";
import { readLeaf } from "./read";
import { scratch } from "./reading";
import { LoadRecord } from "./record";
import { allLayers, type Stack } from "./stack";
import type { FollowsSaved, LeafTarget, Target } from "./targets";
import type { Update } from "./update";
import { type Validated, validateRead } from "./validate";

export interface LoadRules extends Committing {
  readonly followsSaved: FollowsSaved;
  /** The paths that this program has written to since the load before. */
  readonly written: readonly Path[];
  /** Hears of the problems that do not fail the load, ahead of any listener. */
  tell(findings: Findings): void;
}

export function load(root: CategoryNode, stack: Stack, findings: Findings, rules: LoadRules): void {
  const { followsSaved, partial } = rules;
  const previous = LoadRecord.of(root);
  const record = new LoadRecord(root, stack);
  const note = (problems: readonly Problem[]): void => {
    for (const problem of problems) {
      findings.addProblem(problem);
      record.note(problem, previous);
    }
  };
  const circumstances: Circumstances = {
    previous,
    followsSaved,
    // Half a stored value is a mistake like any other there, and falls back.
    check: (target, layers, last, tolerate) =>
      readAndValidate(target, layers, last, partial === "inspect" || (partial && !tolerate)),
    ...(partial === true && {
      lacking: (issues, input) => ({
        input,
        value: undefined,
        lacks: issues.map((issue) => withHints(issue, rules)),
      }),
    }),
  };

  const changes = previous
    ? changesBetween(previous.stack, stack, [
        ...previous.revisits,
        ...rules.written.map((path) => ({ path, whole: true })),
      ])
    : EVERYTHING;
  const merged = merge(root, stack, changes, followsSaved);
  hideSecrets(merged.targets);
  const updates = merged.targets.map((target) => fallBack(target, circumstances));
  for (const { problems } of [...updates, merged]) note(problems);
  for (const path of merged.kept) record.revisits.push({ path });
  for (const { target, unusable } of updates) if (unusable) record.noteUnshown(target);
  record.during(() => {
    const settled = holdBack(updates, findings.fatal.length ? undefined : (edits) => rehearse(edits, "load"));
    note(settled.problems);
    for (const target of settled.held) record.noteUnshown(target);
    rules.tell(findings);
    commitLoad(settled.edits, findings, rules);
  });
}

/** Throws the problems that a stack would add to the last load's, as if what differs in it were written. */
export function rehearseLoad(root: CategoryNode, stack: Stack): void {
  const previous = LoadRecord.of(root) as LoadRecord;
  const circumstances: Circumstances = {
    previous,
    followsSaved: () => true,
    check: (target, layers, last) => readAndValidate(target, layers, last, false),
  };
  const changes = changesBetween(previous.stack, stack, []);
  const tryOut = (layers: Stack): { updates: Update[]; issues: Issue[] } => {
    const merged = merge(root, layers, changes, circumstances.followsSaved);
    hideSecrets(merged.targets);
    const updates = merged.targets.map((target) => fallBack(target, circumstances));
    const problems = [...updates, merged].flatMap(({ problems }) => problems);
    const faults = problems.filter(({ cost, issue }) => cost === "value" || issue.code === "required");
    return { updates, issues: faults.map(({ issue }) => issue) };
  };
  const known = new Set(tryOut(previous.stack).issues.map(formatIssue));
  const { updates, issues } = tryOut(stack);
  const added = issues.filter((issue) => !known.has(formatIssue(issue)));
  const objections = added.length ? added : rehearse(holdBack(updates).edits, "write");
  if (objections.length) throw new ConfigError(objections);
}

/** A value from a secret place is hidden from then on, also in the problems of a load that fails. */
function hideSecrets(targets: readonly Target[]): void {
  for (const target of targets) {
    if (target.kind !== "leaf") continue;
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

function readAndValidate(
  { leaf, path }: LeafTarget,
  layers: readonly Located[],
  previous: Slot | undefined,
  partial: boolean,
): Validated {
  const { schema } = leaf;
  const reading = scratch(isSecret(leaf));
  const data = readLeaf(leaf, layers, path, reading);
  return validateRead(
    { data, remarks: reading.issues },
    { schema, path, secret: reading.secret, previous, partial },
  );
}
