// `--wait`: a saved change goes in, and the command returns once every live instance has answered to it.

import { ConfigError, type Issue, messageOf } from "../data/errors";
import { type DataPath, overlap } from "../data/path";
import { byIssue, releasesOf } from "../fleet/refusals";
import type { LiveInstance } from "../postgres/instances";
import type { Postgres } from "../postgres/postgres";
import { sleep } from "../store/backoff";
import { patienceFrom } from "./arguments";
import type { Job } from "./load";
import { say } from "./output";
import { postgresOf } from "./storage";

const POLL_MS = 100;
/** Even the shortest wait gets this long for its first look. A longer silence is an outage. */
const LEAST_MS = 1000;

/** The save that is waited for. */
interface Change {
  readonly revision: number;
  /** The store held it all already, so the revision is that of someone else's save. */
  readonly isOld: boolean;
  readonly paths: readonly DataPath[];
}

/** What an instance has against a change. What it was holding back before, at other keys, does not count. */
function refusalsOf({ revision, refused }: LiveInstance, change: Change): Issue[] {
  const cameSince = refused.filter(({ since }) => since >= change.revision);
  // It has refused the load as a whole, or has not read it yet.
  if (revision < change.revision) return cameSince;
  const isOnPath = ({ path }: Issue): boolean => change.paths.some((changed) => overlap(path, changed));
  const isOfLaterSave = ({ origin }: Issue): boolean =>
    origin?.source === "postgres" && (origin.revision ?? 0) > change.revision;
  return refused.filter(
    (issue) => !isOfLaterSave(issue) && (isOnPath(issue) || (!change.isOld && cameSince.includes(issue))),
  );
}

/** Follows the instances until all have answered. */
class Answers {
  /** As they were last listed. */
  instances: readonly LiveInstance[] | undefined;
  /** Those that have stopped, or fallen silent for good, without an answer. */
  readonly gone: LiveInstance[] = [];
  /** Why the last look failed. */
  #failure: string | undefined;
  #lastAnswer = performance.now();
  #hadOutage = false;

  constructor(
    private readonly storage: Postgres,
    private readonly change: Change,
  ) {}

  get silent(): LiveInstance[] {
    const isSilent = (instance: LiveInstance): boolean =>
      instance.revision < this.change.revision && !refusalsOf(instance, this.change).length;
    return this.instances?.filter(isSilent) ?? [];
  }

  /** Why the list is not current, if it is not. A look goes on trying for a while before it fails. */
  get trouble(): string | undefined {
    const isOverdue = !this.instances || performance.now() - this.#lastAnswer > LEAST_MS;
    return this.#failure ?? (isOverdue ? "the store does not answer" : undefined);
  }

  async collect(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      if ((await this.#look()) && !this.silent.length) return;
      await sleep(POLL_MS, signal);
    }
  }

  async #look(): Promise<boolean> {
    try {
      const live = await this.storage.reports();
      this.#hadOutage ||= this.instances !== undefined && this.trouble !== undefined;
      const missing = this.silent.filter(({ name }) => !live.some((instance) => instance.name === name));
      // During an outage none could report, so to be missing after one is no sign of death.
      if (!this.#hadOutage) this.gone.push(...missing);
      this.instances = this.#hadOutage ? [...live, ...missing] : live;
      this.#failure = undefined;
      this.#lastAnswer = performance.now();
      return true;
    } catch (error) {
      this.#failure = messageOf(error);
      return false;
    }
  }
}

function failuresOf(answers: Answers, change: Change, patience: string): Issue[] {
  const found = (answers.instances ?? []).flatMap((instance) =>
    refusalsOf(instance, change).map((issue) => ({ issue, instances: [instance] })),
  );
  const refusals = byIssue(found).map(
    ({ issue: { path, message, origin }, instances }): Issue => ({
      code: "invalid",
      path,
      // The row is known, but a file of the instance's is news.
      ...(origin?.source !== "postgres" && { origin }),
      message: `saved, but refused by ${releasesOf(instances, Infinity)}: ${message}`,
    }),
  );
  const { silent, trouble } = answers;
  const others = [
    ...(silent.length
      ? [`saved, but after ${patience} there is no answer from ${releasesOf(silent, Infinity)}`]
      : []),
    ...(trouble ? [`saved, but the instances cannot be listed: ${trouble}`] : []),
  ];
  return [...refusals, ...others.map((message): Issue => ({ code: "io", path: [], message }))];
}

/** `written` are the paths that the command was asked to change. They count even if the store held it all already. */
export async function waitForFleet(job: Job, written: readonly DataPath[]): Promise<void> {
  const storage = postgresOf(job, "--wait", "instances");
  const patience = job.options.wait as string;
  const revision = storage.revision ?? Number(storage.progress().revision);
  const change = {
    revision,
    isOld: storage.revision === undefined,
    paths: [...written.filter((path) => path.length), ...storage.savedPaths],
  };
  const answers = new Answers(storage, change);
  const over = new AbortController();
  const timeUp = sleep(Math.min(Math.max(patienceFrom(patience), LEAST_MS), 2 ** 31 - 1), over.signal);
  await Promise.race([answers.collect(over.signal), timeUp]);
  over.abort();
  if (answers.gone.length)
    say([`${releasesOf(answers.gone, Infinity)} went away without an answer`], process.stderr);
  const failures = failuresOf(answers, change, patience);
  if (failures.length) throw new ConfigError(failures);
  const count = answers.instances?.length ?? 0;
  say([
    count
      ? `taken by ${count === 1 ? "the 1 live instance" : `all ${count} live instances`}`
      : "no instance is live",
  ]);
}
