import { existsSync } from "node:fs";
import * as z from "zod";
import { type ConfigError, fail } from "../data/errors";
import { type Located, plain } from "../data/located";
import { parsePath } from "../data/parse-path";
import type { Path } from "../data/path";
import { type Data, equal } from "../data/values";
import { secret } from "../schema/marks";
import type { Shape } from "../schema/types";
import { settingsFile } from "../settings/settings-file";
import type { Replacement, SettingsStorage } from "../settings/storage";
import { loadFile, refOf } from "../sources/file";
import type { Layers, SourceContext } from "../store/source";
import { type Edit, editsFor, partAt } from "./edit";
import { fileOptions, type Job, layersBeneath, readLayers } from "./load";
import { say, warn } from "./output";
import { reviewer } from "./review";
import { likelyTypo, otherType, refusePartOfList } from "./slips";

/** What `set` was asked for. */
interface Assignment {
  readonly path: Path;
  readonly text: string;
  readonly files: readonly string[];
}

/** The stored data after the first edit that meets no objection. Throws the first objection if there is none. */
function firstValid(
  edits: readonly Edit[],
  stored: Located | undefined,
  objectionTo: (edit: Edit) => ConfigError | undefined,
): Replacement {
  let refusal: ConfigError | undefined;
  for (const edit of edits) {
    const data = plain(edit(stored)) as Data;
    const objection = objectionTo(edit);
    if (!objection) return { data };
    refusal ??= objection;
  }
  throw refusal;
}

async function setInFile(job: Job, { path, text, files: [name = ""] }: Assignment): Promise<void> {
  const options = fileOptions(job);
  const layersIn = (context: SourceContext): Layers =>
    loadFile(refOf(name), { ...options, optional: true }, context);
  const isNew = !existsSync(name);
  await settingsFile({ path: name, ...options }).update(([stored]) => {
    const review = reviewer(job, layersIn, path);
    return firstValid(editsFor(job, path, text), stored, (edit) =>
      review((context) => {
        const layers = layersIn(context);
        return [...layers.slice(0, -1), edit(layers.at(-1))];
      }),
    );
  });
  if (isNew)
    warn({
      code: "io",
      path: [],
      message: "the file did not exist, and was made",
      origin: { source: "file", name },
    });
}

/** The last revision at which a stored value, or any part of it, changed. */
function revisionOf(part: Located | undefined): number {
  const inner = part?.kind === "map" ? Array.from(part.value.values(), revisionOf) : [];
  return inner.reduce((a, b) => Math.max(a, b), part?.place.revision ?? 0);
}

/** A storage marks a row as secret by the zod schema that it last loaded with, and knows no JSON Schema. */
async function markAsSecret({ options }: Job, storage: SettingsStorage, path: Path): Promise<void> {
  const schema = path.reduceRight<z.ZodType>(
    (inner, name) => z.looseObject({ [name]: inner }),
    secret(z.unknown()),
  );
  await readLayers({ operands: [], options, schema: schema as Shape }, [storage]);
}

async function setInStore(
  job: Job,
  storage: SettingsStorage,
  { path, text, files }: Assignment,
): Promise<void> {
  const beneath = await layersBeneath(job, storage, files);
  if (job.json?.isSecret(path)) await markAsSecret(job, storage, path);
  // Text, as in a variable or in a row that was written by hand, has no type to keep.
  const modelFor = (old: Located | undefined): Located | undefined =>
    [old, ...beneath.map((layer) => partAt(layer, job.schema, path))].findLast(
      (part) => part && part.kind !== "text",
    );
  let before: Layers = [];
  const [after] = await storage.update((stored) => {
    before = stored;
    refusePartOfList(job, path, beneath, stored[0]);
    const review = reviewer(job, () => [...beneath, ...stored], path);
    const model = modelFor(partAt(stored[0], job.schema, path));
    return firstValid(editsFor(job, path, text, modelFor), stored[0], (edit) => {
      const edited = edit(stored[0]);
      return (
        review(() => [...beneath, edited]) ?? otherType(job, path, model, partAt(edited, job.schema, path))
      );
    });
  });
  const [old, saved] = [before[0], after].map((layer) => partAt(layer, job.schema, path));
  const revision = revisionOf(saved);
  if (old && saved && equal(plain(old), plain(saved))) say(["unchanged: the store has that value already"]);
  // A save that only removes keys leaves its revision on none.
  else say([revision > revisionOf(old) ? `saved as revision ${revision}` : "saved"]);
  const typo = likelyTypo(job, [...beneath, ...before], path);
  if (typo) warn(typo);
  if (!before.length)
    warn({
      code: "not_found",
      path: [],
      message: "the store held nothing under this name before",
      origin: { source: "source", name: storage.name },
    });
}

export function set(job: Job): Promise<void> {
  const [dotted = "", text = "", ...files] = job.operands;
  const path = parsePath(dotted);
  if (!path.length) fail("usage", "the path is empty");
  const assignment = { path, text, files };
  return job.storage ? setInStore(job, job.storage, assignment) : setInFile(job, assignment);
}
