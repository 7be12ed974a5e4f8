// `conftree check`, for one set of profiles or for each profile in turn.

import { ConfigError, fail, type Issue } from "../data/errors";
import type { Located } from "../data/located";
import { formatPath, printable } from "../data/path";
import { FormulaSlot } from "../references/slot";
import type { Store } from "../store/store";
import { baseOf, isRequired, winner } from "../tree/state";
import type { ValueNode } from "../tree/value";
import { checkFlags } from "./find-flags";
import { type Job, loadAll } from "./load";
import { complain, paint, say, warn } from "./output";
import { knownProfiles } from "./profiles";

/** A load goes on past a stored value that is invalid, so those issues are collected on the side. The store comes closed. */
export async function loadValid(job: Job, onWarning = warn): Promise<Store> {
  const issues: Issue[] = [];
  const onError = (error: ConfigError): void => void issues.push(...error.issues);
  try {
    const config = await loadAll(job, job.operands, { onError, onWarning });
    await config.close();
    const flags = checkFlags(config, job);
    issues.push(...flags.issues);
    for (const warning of flags.warnings) onWarning(warning);
    if (!issues.length) return config;
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    onError(error);
  }
  throw new ConfigError(issues);
}

function isMissing(leaf: ValueNode): boolean {
  const slot = winner(leaf);
  return slot ? Boolean(slot.gaps?.length) : isRequired(leaf);
}

/** With those whose references have given nothing, since their files were read all the same. */
function layersOf(leaf: ValueNode): Located[] {
  const base = baseOf(leaf);
  const { overridden = [], from } = base ?? {};
  const typed = base instanceof FormulaSlot ? base.recipe.layers : [];
  return [...overridden, ...(from ? [from] : []), ...typed];
}

function summaryOf(config: Store, { storage, options }: Job): string {
  const leaves = [...config.leaves()];
  const places = leaves.flatMap(layersOf).map(({ place }) => place);
  // Named, so that a misspelt --name or --profile shows.
  const files = new Set(places.filter(({ source }) => source === "file").map(({ name }) => printable(name)));
  const names = [...files].sort();
  // Only stored values are tolerated.
  if (storage && places.some(({ tolerate }) => tolerate)) names.push(`the store ${printable(storage.name)}`);
  const none = storage ? "no file, and nothing in the store" : "no file";
  const unchecked = options.partial === "secrets" ? leaves.filter(isMissing) : [];
  const rest = unchecked.length
    ? `; not checked: ${unchecked.map(({ path }) => formatPath(path)).join(", ")}`
    : "";
  return `${paint("green", "ok")}: ${leaves.length} ${leaves.length === 1 ? "value" : "values"}, from ${names.join(", ") || none}${rest}`;
}

/** Prints a profile's verdict, and then its issues. With `--strict`, a warning fails this profile and no other. */
async function passes(job: Job, profile: string): Promise<boolean> {
  const issues: Issue[] = [];
  const warnings: Issue[] = [];
  const onWarning = (issue: Issue): void => void (job.options.strict ? issues : warnings).push(issue);
  const config = await loadValid({ ...job, profiles: [profile] }, onWarning).catch((error) => {
    if (!(error instanceof ConfigError)) throw error;
    issues.push(...error.issues);
  });
  if (config && !issues.length) say([`${printable(profile)}: ${summaryOf(config, job)}`]);
  else say([`${printable(profile)}: ${paint("red", "failed", process.stderr)}`], process.stderr);
  complain(issues);
  for (const warning of warnings) warn(warning);
  return !issues.length;
}

async function checkEachProfile(job: Job): Promise<void> {
  const profiles = knownProfiles(job, "--all-profiles");
  if (!profiles.length) fail("not_found", "no profile has a file, so --all-profiles has nothing to check");
  const failed: string[] = [];
  for (const profile of profiles) if (!(await passes(job, profile))) failed.push(profile);
  if (failed.length) fail("invalid", `${failed.length} of ${profiles.length} failed: ${failed.join(", ")}`);
}

export async function check(job: Job): Promise<void> {
  if (job.options["all-profiles"]) await checkEachProfile(job);
  else say([summaryOf(await loadValid(job), job)]);
}
