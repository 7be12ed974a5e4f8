// What the commands that write share: the target of a change, its verdict and its printing.

import type { LayerDraft } from "../change/layer";
import type { LayerTarget, Planned } from "../change/plan";
import { asStored, respelled } from "../change/respell";
import type { Review } from "../change/review";
import { type Issue, refuseFor } from "../data/errors";
import { childOf, type Located, numberText } from "../data/located";
import { startsWith } from "../data/path";
import type { Data } from "../data/values";
import { asValues } from "../store/load/as-values";
import type { Layers } from "../store/source";
import { sectionFor } from "../tree/state";
import { checkFlags, flagsHomeOf } from "./find-flags";
import { type Job, storeOf } from "./load";
import { changeLine, say, stopIfWarned, warn } from "./output";
import { ARGUMENT } from "./value-text";

/** What a change's values do not tell. */
export interface Shown {
  /** A layer that has the new numbers as the user has spelled them. */
  readonly typed?: Located | undefined;
  readonly changesText?: boolean;
}

/** Plans a change against what is stored, given nested. It is called again if another writer comes first. */
export type Planner = (target: LayerTarget, stored: Layers) => Planned & Shown;

/** A change that was saved, or would have been but for `--dry-run`. */
export interface Outcome extends Planned, Shown {
  readonly before: Layers;
}

/** The layer above some others, in a tree that never loads. Required keys may be left to layers that are not at hand. */
export function targetFor(job: Job, below: Layers): LayerTarget {
  // A storage warns through it, just before it saves.
  const onWarning = (issue: Issue): void => {
    warn(issue);
    stopIfWarned();
  };
  const { state } = storeOf(job, { partial: "inspect", onWarning }).loader;
  const segments = [...flagsHomeOf(job), "segments"];
  return {
    state,
    root: state.root,
    shape: job.schema,
    below: job.storage ? asValues(state.root, below) : [],
    place: { ...ARGUMENT, ...(job.storage && { tolerate: "error", merges: true }) },
    keepsInvalid: true,
    keepsFormer: job.storage?.keepsFormer,
    isValue: (path) => path.length === segments.length + 1 && startsWith(path, segments),
    isSecret: (path) => job.json?.isSecret(path) === true,
    stackWith: (layer) => ({ stack: { sources: [...below, ...layer], saved: [], locked: [] } }),
    inspect: () => checkFlags(state.root, job),
  };
}

/** A warning is worded for a change that has been saved. */
function unsaved(warning: Issue): Issue {
  return {
    ...warning,
    message: warning.message.replace(/^saved/, "would be saved").replace(/was made$/, "would be made"),
  };
}

/** Refuses a change for its issues, and with `--strict` for its warnings too. */
export function accepted<R extends Review>({ options }: Job, review: R): R {
  refuseFor(review.issues);
  if (options.strict) for (const warning of review.warnings) warn(unsaved(warning));
  stopIfWarned();
  return review;
}

export function withWarnings<R extends Review>(review: R, ...more: (Issue | undefined)[]): R {
  return { ...review, warnings: [...review.warnings, ...more.filter((each) => each !== undefined)] };
}

/** Prints a plan's warnings, and then what was `done`, or for a dry run what would change. */
export function tell(
  { options }: Job,
  { changes, warnings, typed, changesText }: Review & Shown,
  ...done: string[]
): void {
  for (const warning of warnings) warn(options["dry-run"] ? unsaved(warning) : warning);
  const lines = changes.map((change) =>
    changeLine(change, numberText(change.path.reduce(childOf, typed), change.value)),
  );
  const remark = changesText ? ", and only the text would change" : ", and no value would change";
  const summary = `dry run: nothing was saved${changes.length ? "" : remark}`;
  say(options["dry-run"] ? [...lines, summary] : done);
}

/** What to write for a draft of `stored`, with its dotted keys where they stand. `typed` is spelled the same way. */
export function contentFor(
  draft: LayerDraft,
  stored: Located | undefined,
  { typed }: Shown,
): { data: Data; layer: Located; typed: Located | undefined } {
  const root = sectionFor(draft.top.around.root);
  return { ...asStored(draft, stored, "alike"), typed: typed && respelled(root, typed, stored, "alike") };
}
