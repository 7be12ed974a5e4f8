// A store as the target of a change: it is judged here and by the live releases, saved, and waited for.

import * as z from "zod";
import { nestedFor } from "../change/key";
import { isSame } from "../change/leaf";
import type { LayerTarget } from "../change/plan";
import type { Review } from "../change/review";
import { refuseFor } from "../data/errors";
import type { Path } from "../data/path";
import type { Data } from "../data/values";
import { withMarks } from "../read/below";
import { secret } from "../schema/marks";
import type { Shape } from "../schema/types";
import { type Author, authorOf, type SettingsStorage } from "../settings/storage";
import type { Layers } from "../store/source";
import { accepted, contentFor, type Outcome, type Planner, type Shown, targetFor, tell } from "./change";
import { type Job, readLayers, storeLayers } from "./load";
import { waitForFleet } from "./wait";

/** A change that has been reviewed. */
export interface Proposal extends Review {
  /** As for a `Planned`. */
  readonly isDrafted: boolean;
  /** All that the store would hold. */
  readonly data: Data;
  readonly target: LayerTarget;
}

export function authorFor({ options: { note, force } }: Job, storage: SettingsStorage): Author {
  return authorOf(storage, { note, force });
}

/**
 * Throws for what stands against a proposal. But a published schema's issues are a release's and not the command's
 * own: `--force` makes them warnings, and without it they stay, to be told in that release's name.
 */
function screened<P extends Proposal>(job: Job, proposal: P): P {
  const { issues, warnings, isDrafted } = proposal;
  if (!job.isSchemaPublished || !isDrafted || !issues.length) return accepted(job, proposal);
  if (!job.options.force) return proposal;
  return accepted(job, { ...proposal, issues: [], warnings: [...issues, ...warnings] });
}

/** Has `save` propose a change, perhaps more than once, and store it if that is approved. */
export async function saveIfAccepted<P extends Proposal>(
  job: Job,
  storage: SettingsStorage,
  save: (approve: (proposal: P) => boolean) => Promise<unknown>,
): Promise<P> {
  const { force, "dry-run": isDryRun } = job.options;
  let last: P | undefined;
  let isApproved = false;
  await save((proposal) => {
    last = screened(job, proposal);
    isApproved = !isDryRun && !last.issues.length;
    return isApproved;
  });
  const proposal = last as P;
  // A storage asks the live releases by itself when it saves.
  if (isApproved) return proposal;
  const { issues = [], warnings = [] } =
    (await storage.verdictOn?.(() => ({ data: proposal.data, target: proposal.target }))) ?? {};
  if (!force) refuseFor(issues.length ? issues : proposal.issues);
  return accepted(job, { ...proposal, warnings: [...issues, ...warnings, ...proposal.warnings] });
}

/** `pathsIn` gives those that it may give a value, given all layers. */
export async function changeStore(
  job: Job,
  storage: SettingsStorage,
  files: readonly string[],
  pathsIn: (layers: Layers) => readonly Path[],
  plan: Planner,
): Promise<Outcome> {
  const { below, stored } = await storeLayers(job, storage, files);
  const proposalFor = (typed: Layers): Outcome & Proposal => {
    const target = targetFor(job, below);
    const before = typed.map((layer) => nestedFor(target, layer));
    const planned = plan(target, before);
    return { ...planned, before, target, data: planned.draft.data };
  };
  return saveIfAccepted<Outcome & Proposal>(job, storage, async (approve) => {
    if (job.options["dry-run"]) return approve(proposalFor(stored));
    // A storage marks a row as secret by the zod schema that it last loaded with, and knows no JSON Schema.
    const secrets = pathsIn([...below, ...stored]).filter((path) => job.json?.isSecret(path));
    if (secrets.length) await readLayers({ ...job, schema: withSecretsAt(secrets) as Shape }, [storage]);
    return storage.update((before) => {
      const proposal = proposalFor(before);
      if (!approve(proposal)) return undefined;
      const { data, typed } = contentFor(proposal.draft, before[0], proposal);
      return { data, layer: typed, target: proposal.target, steps: [{ ...authorFor(job, storage), data }] };
    });
  });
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

/** Prints what was `done`, and with `--wait` then waits for the instances. */
export async function conclude(
  job: Job,
  review: Review & Shown & Partial<Pick<Outcome, "writes">>,
  done: string,
): Promise<void> {
  tell(job, review, done);
  if (job.options.wait !== undefined && !job.options["dry-run"])
    await waitForFleet(job, review.writes?.map(({ path }) => path) ?? []);
}
