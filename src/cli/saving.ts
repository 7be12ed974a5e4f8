// What `set` and `unset` share: the path, the choice of a valid edit, and its way into a file or a store.

import * as z from "zod";
import { type ConfigError, fail } from "../data/errors";
import { type Located, plain } from "../data/located";
import { parsePath } from "../data/parse-path";
import type { Path } from "../data/path";
import type { Data } from "../data/values";
import { secret } from "../schema/marks";
import type { Shape } from "../schema/types";
import { settingsFile } from "../settings/settings-file";
import type { Replacement, SettingsStorage } from "../settings/storage";
import { loadFile, refOf } from "../sources/files/file";
import type { Layers, SourceContext } from "../store/source";
import { type Edit, partAt } from "./edit";
import { fileOptions, type Job, layersBeneath, readLayers } from "./load";
import { reviewer } from "./review";
import { inPlaceOfSection } from "./slips";

export function pathFrom(dotted: string): Path {
  const path = parsePath(dotted);
  return path.length ? path : fail("usage", "the path is empty");
}

/** The stored data after the first edit that meets no objection. Throws the first objection if there is none. */
export function firstValid(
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

/** Saves the first valid one of some edits. Problems that the file has already at `mended` must go. */
export async function editFile(
  job: Job,
  name: string,
  edits: readonly Edit[],
  mended?: Path,
): Promise<{ before: Layers; after: Layers }> {
  const options = fileOptions(job);
  const layersIn = (context: SourceContext): Layers =>
    loadFile(refOf(name), { ...options, optional: true }, context);
  let before: Layers = [];
  const after = await settingsFile({ path: name, ...options }).update((stored) => {
    before = stored;
    const review = reviewer(job, layersIn, mended);
    return firstValid(edits, stored[0], (edit) => {
      const objection = review((context) => {
        const layers = layersIn(context);
        return [...layers.slice(0, -1), edit(layers.at(-1))];
      });
      if (!objection || !mended) return objection;
      // The flags would take the name of a flag that has lost its section for a misspelt key.
      const [old, next] = [stored[0], edit(stored[0])].map((layer) => partAt(layer, job.schema, mended));
      return inPlaceOfSection(job, mended, old, next) ?? objection;
    });
  });
  return { before, after };
}

/** A storage marks a row as secret by the zod schema that it last loaded with, and knows no JSON Schema. */
async function markAsSecret({ options }: Job, storage: SettingsStorage, path: Path): Promise<void> {
  const schema = path.reduceRight<z.ZodType>(
    (inner, name) => z.looseObject({ [name]: inner }),
    secret(z.unknown()),
  );
  await readLayers({ operands: [], options, schema: schema as Shape }, [storage]);
}

/** Makes a storage ready for a write at a path, and returns the layers beneath it. */
export async function prepareStore(
  job: Job,
  storage: SettingsStorage,
  files: readonly string[],
  path: Path,
): Promise<Layers> {
  const beneath = await layersBeneath(job, storage, files);
  if (job.json?.isSecret(path)) await markAsSecret(job, storage, path);
  return beneath;
}
