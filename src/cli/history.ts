// The commands on a store's history.

import { LayerDraft } from "../change/layer";
import { reviewLayers } from "../change/plan";
import { ConfigError, fail, type Issue } from "../data/errors";
import { parsePath } from "../data/parse-path";
import { formatPath, printable, quote } from "../data/path";
import { HIDDEN } from "../data/show";
import type { Save } from "../postgres/history";
import type { Return } from "../settings/storage";
import { wholeNumber } from "./arguments";
import { targetFor } from "./change";
import { authorFor, conclude, type Proposal, saveIfAccepted } from "./change-store";
import { type Job, readLayers, storeLayers } from "./load";
import { KnownPaths } from "./meant";
import { authorship, changeLine, json, paint, say } from "./output";
import { withPublishedSchema } from "./published";
import { postgresOf } from "./storage";

const MOST_SAVES = 1_000_000;

function revisionFrom(text: string): number {
  if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
  return fail("usage", `expected a revision's number, as history lists it, not ${quote(text)}`);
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
    paint("bold", `revision ${save.revision}`) +
      authorship(save) +
      (save.forced ? paint("yellow", "  forced") : ""),
    ...(save.note?.split(/\r?\n/).map((line) => `  # ${printable(line)}`) ?? []),
    ...save.changes.map((change) => `  ${changeLine(change)}`),
  ];
}

/** Lists the saves, or those at and beneath a path. */
export async function history(given: Job): Promise<void> {
  const { operands, options } = given;
  const storage = postgresOf(given, "history");
  const path = parsePath(operands[0] ?? "");
  const limit = wholeNumber("limit", options.limit ?? "100", MOST_SAVES, 1);
  const before = options.before === undefined ? undefined : revisionFrom(options.before);
  const job = await withPublishedSchema(given);
  // A storage learns from a load which keys are secrets.
  const [stored = []] = await readLayers(job, [storage]);
  const saves = (await storage.history({ path, limit, before })).map((save) => withSecretsHidden(job, save));
  say(job.options.json ? json(saves, 2) : saves.flatMap(linesOf));
  if (saves.length) return;
  const scope = (path.length ? ` of ${formatPath(path)}` : "") + (before ? ` before revision ${before}` : "");
  const hint = new KnownPaths(job, stored).suggestion(path);
  say([`${quote(storage.name)} has no saves${scope}${hint}`], process.stderr);
}

/** Without a schema, a section may be an entry that has been removed, and a declared segment or flag is unknown. */
function withSchemaHint(error: unknown): never {
  if (!(error instanceof ConfigError)) throw error;
  const hint = "; no schema is known, and with --schema this may pass";
  const mayPass = ({ code }: Issue): boolean => code === "conflict" || code === "invalid";
  throw new ConfigError(
    error.issues.map((issue) => (mayPass(issue) ? { ...issue, message: issue.message + hint } : issue)),
  );
}

/** Saves what the history says was there, if that is valid above the files. */
async function goBack(given: Job, kind: Return["kind"]): Promise<Proposal> {
  const storage = postgresOf(given, kind.toLowerCase());
  const [text = "", ...files] = given.operands;
  const revision = revisionFrom(text);
  const job = await withPublishedSchema(given);
  const { below } = await storeLayers(job, storage, files);
  const target = targetFor(job, below);
  const saving = saveIfAccepted(job, storage, (approve) =>
    storage.goBack({
      kind,
      revision,
      target,
      author: authorFor(job, storage),
      approve(stored, returned) {
        const { data } = new LayerDraft(returned[0], target);
        return approve({ ...reviewLayers(target, stored, returned), isDrafted: true, data, target });
      },
    }),
  );
  return job.schema || job.json ? saving : saving.catch(withSchemaHint);
}

/** Takes one save back. */
export async function revert(job: Job): Promise<void> {
  await conclude(job, await goBack(job, "revert"), `reverted revision ${job.operands[0]}`);
}

/** Brings all back to how it was after one save. */
export async function rollback(job: Job): Promise<void> {
  const proposal = await goBack(job, "rollBack");
  const [from, saved] = [job.operands[0], job.storage?.revision];
  const unchanged = `unchanged: the store is as it was after revision ${from}`;
  await conclude(
    job,
    proposal,
    saved ? `rolled back to revision ${from}, saved as revision ${saved}` : unchanged,
  );
}
