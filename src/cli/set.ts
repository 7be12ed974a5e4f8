import { existsSync } from "node:fs";
import { type Located, plain } from "../data/located";
import type { Path } from "../data/path";
import { equal } from "../data/values";
import type { SettingsStorage } from "../settings/storage";
import type { Layers } from "../store/source";
import { editsFor, partAt } from "./edit";
import type { Job } from "./load";
import { say, warn } from "./output";
import { reviewer } from "./review";
import { editFile, firstValid, pathFrom, prepareStore } from "./saving";
import {
  inPlaceOfSection,
  likelyTypo,
  otherType,
  refuseNearMiss,
  refusePartOfWhole,
  slipInFile,
} from "./slips";

/** What `set` was asked for. */
interface Request {
  readonly path: Path;
  readonly text: string;
  readonly files: readonly string[];
}

async function setInFile(job: Job, { path, text, files: [name = ""] }: Request): Promise<void> {
  const isNew = !existsSync(name);
  const { before, after } = await editFile(job, name, editsFor(job, path, text), path);
  const slip = slipInFile(job, before, after, path);
  if (slip) warn(slip);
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

async function setInStore(job: Job, storage: SettingsStorage, { path, text, files }: Request): Promise<void> {
  const beneath = await prepareStore(job, storage, files, path);
  // Text, as in a variable or in a row that was written by hand, has no type to keep.
  const modelFor = (old: Located | undefined): Located | undefined =>
    [old, ...beneath.map((layer) => partAt(layer, job.schema, path))].findLast(
      (part) => part && part.kind !== "text",
    );
  let before: Layers = [];
  const [after] = await storage.update((stored) => {
    before = stored;
    refuseNearMiss(job, [...beneath, ...stored], path, text);
    refusePartOfWhole(job, path, beneath, stored);
    const review = reviewer(job, () => [...beneath, ...stored], path);
    const model = modelFor(partAt(stored[0], job.schema, path));
    return firstValid(editsFor(job, path, text, modelFor), stored[0], (edit) => {
      const edited = edit(stored[0]);
      const next = partAt(edited, job.schema, path);
      return (
        inPlaceOfSection(job, path, model, next) ??
        review(() => [...beneath, edited]) ??
        otherType(job, path, model, next)
      );
    });
  });
  const [old, saved] = [before[0], after].map((layer) => partAt(layer, job.schema, path));
  const revision = revisionOf(saved);
  if (old && saved && equal(plain(old), plain(saved))) say(["unchanged: the store has that value already"]);
  // A save that only removes keys leaves its revision on none.
  else say([revision > revisionOf(old) ? `saved as revision ${revision}` : "saved"]);
  const typo = likelyTypo(job, [...beneath, ...before], path, files);
  if (typo) warn(typo);
  if (!before.length)
    warn({
      code: "not_found",
      path: [],
      message: "the store holds no other values under this name; check the name if it should",
      origin: { source: "source", name: storage.name },
    });
}

/** Writes one value, if what results is valid. */
export function set(job: Job): Promise<void> {
  const [dotted = "", text = "", ...files] = job.operands;
  const assignment = { path: pathFrom(dotted), text, files };
  return job.storage ? setInStore(job, job.storage, assignment) : setInFile(job, assignment);
}
