// What the commands that write share: a file or a store as the target of a change, and the printing of its plan.

import * as z from "zod";
import { LayerDraft } from "../change/layer";
import { isSame } from "../change/leaf";
import type { LayerTarget, Planned } from "../change/plan";
import type { Review } from "../change/review";
import { refuseFor } from "../data/errors";
import { type Path, startsWith } from "../data/path";
import { withMarks } from "../read/below";
import { secret } from "../schema/marks";
import type { Shape } from "../schema/types";
import { settingsFile } from "../settings/settings-file";
import type { SettingsStorage } from "../settings/storage";
import { loadFile, refOf } from "../sources/files/file";
import { asValues } from "../store/load/as-values";
import type { Layers } from "../store/source";
import { flagsHomeOf, inspectFlags } from "./find-flags";
import { bareContext, fileOptions, type Job, readLayers, storeLayers, storeOf } from "./load";
import { changeLine, say, warn } from "./output";
import { ARGUMENT } from "./value-text";

/** Plans a change against what is stored. It is called again if another writer comes first. */
export type Planner = (target: LayerTarget, stored: Layers) => Planned;

/** A change that was saved, or would have been but for `--dry-run`. */
export interface Outcome extends Planned {
  readonly below: Layers;
  readonly before: Layers;
}

/** The layer above some others, in a tree that never loads. Required keys may be left to layers that are not at hand. */
export function targetFor(job: Job, below: Layers): LayerTarget {
  const { state } = storeOf(job, {}, true).loader;
  const segments = [...flagsHomeOf(job), "segments"];
  return {
    state,
    root: state.root,
    shape: job.schema,
    below: job.storage ? asValues(state.root, below) : [],
    place: { ...ARGUMENT, ...(job.storage && { tolerate: "error", merges: true }) },
    keepsInvalid: true,
    isValue: (path) => path.length === segments.length + 1 && startsWith(path, segments),
    isSecret: (path) => job.json?.isSecret(path) === true,
    stackWith: (layer) => ({ stack: { sources: [...below, ...layer], saved: [], locked: [] } }),
    inspect: () => inspectFlags(state.root, job),
  };
}

export function accepted<R extends Review>(review: R): R {
  refuseFor(review.issues);
  return review;
}

/** Prints a plan's warnings, and then what was `done`, or for a dry run what would change. */
export function tell({ options }: Job, { changes, warnings }: Review, ...done: string[]): void {
  for (const warning of warnings) warn(warning);
  const summary = `dry run: nothing was saved${changes.length ? "" : ", and no value would change"}`;
  say(options["dry-run"] ? [...changes.map(changeLine), summary] : done);
}

/** It is the file as it loads that is judged, with its variables filled in and above those that it extends. */
export async function changeFile(job: Job, name: string, plan: Planner): Promise<Outcome> {
  const [options, context] = [fileOptions(job), await bareContext(job)];
  const storage = settingsFile({ path: name, ...options });
  const planNow = (): Outcome => {
    const layers = loadFile(refOf(name), { ...options, optional: true }, context);
    const [below, before] = [layers.slice(0, -1), layers.slice(-1)];
    return { ...accepted(plan(targetFor(job, below), before)), below, before };
  };
  if (job.options["dry-run"]) return planNow();
  let outcome: Outcome | undefined;
  await storage.update(([stored]) => {
    outcome = planNow();
    const draft = new LayerDraft(stored, targetFor(job, []));
    for (const write of outcome.writes) draft.apply(write);
    return { data: draft.data };
  });
  return outcome as Outcome;
}

/** `paths` are those that it may give a value. */
export async function changeStore(
  job: Job,
  storage: SettingsStorage,
  files: readonly string[],
  paths: readonly Path[],
  plan: Planner,
): Promise<Outcome> {
  const { below, stored } = await storeLayers(job, storage, files);
  const planFor = (before: Layers): Outcome => ({
    ...accepted(plan(targetFor(job, below), before)),
    below,
    before,
  });
  if (job.options["dry-run"]) return planFor(stored);
  // A storage marks a row as secret by the zod schema that it last loaded with, and knows no JSON Schema.
  const secrets = paths.filter((path) => job.json?.isSecret(path));
  if (secrets.length) await readLayers({ ...job, schema: withSecretsAt(secrets) as Shape }, [storage]);
  let outcome: Outcome | undefined;
  await storage.update((before) => {
    outcome = planFor(before);
    return { data: outcome.draft.data };
  });
  return outcome as Outcome;
}

function withSecretsAt(paths: readonly Path[]): z.ZodType {
  if (paths.some((path) => !path.length)) return secret(z.unknown());
  const beneath = (name: unknown): Path[] =>
    paths.filter(([first]) => first === name).map((path) => path.slice(1));
  return z.looseObject(Object.fromEntries(paths.map(([name]) => [name, withSecretsAt(beneath(name))])));
}

/** `undefined` if the store held all of it already. */
export function savedAs({ revision }: SettingsStorage, { before, draft }: Outcome): string | undefined {
  return isSame(before[0] && withMarks(before[0]), draft.layer) ? undefined : `saved as revision ${revision}`;
}
