// The commands on a store's history.

import { reviewLayers } from "../change/plan";
import type { Review } from "../change/review";
import { fail } from "../data/errors";
import { parsePath } from "../data/parse-path";
import { formatPath, quote } from "../data/path";
import { HIDDEN } from "../data/show";
import type { Save } from "../postgres/history";
import type { Postgres } from "../postgres/postgres";
import type { Layers } from "../store/source";
import { wholeNumber } from "./arguments";
import { accepted, targetFor, tell } from "./change";
import { type Job, readLayers, storeLayers } from "./load";
import { KnownPaths } from "./meant";
import { authorship, changeLine, json, paint, say } from "./output";

const MOST_SAVES = 1_000_000;

function postgresOf({ storage }: Job, command: string): Required<Postgres> {
  if (!storage) fail("usage", `${command} needs --store with a postgres:// URL`);
  if (!("history" in storage))
    fail("usage", `etcd keeps no history, so ${command} needs a postgres:// store`);
  // Only Postgres has a history, and with it `revert` and `actor`.
  return storage as Required<Postgres>;
}

/** The storage hides what its rows mark and what a zod schema declares, but knows no JSON Schema. */
function withSecretsHidden({ json: schema }: Job, save: Save): Save {
  const hidden = (value: unknown): unknown => (value === undefined ? value : HIDDEN);
  const changes = save.changes.map((change) =>
    schema?.isSecret(change.path)
      ? { ...change, previous: hidden(change.previous), value: hidden(change.value) }
      : change,
  );
  return { ...save, changes };
}

function linesOf(save: Save): string[] {
  return [
    paint("bold", `revision ${save.revision}`) + authorship(save),
    ...save.changes.map((change) => `  ${changeLine(change)}`),
  ];
}

/** Lists the saves, or those at and beneath a path. */
export async function history(job: Job): Promise<void> {
  const storage = postgresOf(job, "history");
  const path = parsePath(job.operands[0] ?? "");
  const limit = wholeNumber("limit", job.options.limit ?? "100", MOST_SAVES, 1);
  // A storage learns from a load which keys are secrets.
  const [stored = []] = await readLayers(job, [storage]);
  const saves = (await storage.history({ path, limit })).map((save) => withSecretsHidden(job, save));
  say(job.options.json ? json(saves, 2) : saves.flatMap(linesOf));
  if (saves.length) return;
  const scope = path.length ? ` of ${formatPath(path)}` : "";
  const hint = new KnownPaths(job, stored).suggestion(path);
  say([`${quote(storage.name)} has no saves${scope}${hint}`], process.stderr);
}

/** Takes one save back, if what results is valid above the files. */
export async function revert(job: Job): Promise<void> {
  const storage = postgresOf(job, "revert");
  const [revision = "", ...files] = job.operands;
  if (!/^[1-9]\d{0,14}$/.test(revision))
    fail("usage", `expected a revision's number, as history lists it, not ${quote(revision)}`);
  const { below } = await storeLayers(job, storage, files);
  let review: Review | undefined;
  const approve = (stored: Layers, reverted: Layers): boolean => {
    review = accepted(job, reviewLayers(targetFor(job, below), stored, reverted));
    return !job.options["dry-run"];
  };
  await storage.revert(Number(revision), approve, storage.actor());
  tell(job, review as Review, `reverted revision ${revision}`);
}
