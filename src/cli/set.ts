import { existsSync } from "node:fs";
import { partAt } from "../change/layer";
import { type Planned, planWrites } from "../change/plan";
import type { Issue } from "../data/errors";
import { type Located, locate } from "../data/located";
import type { Path } from "../data/path";
import type { SettingsStorage } from "../settings/storage";
import { changeFile, changeStore, savedAs, tell } from "./change";
import type { Job } from "./load";
import { warn } from "./output";
import {
  inPlaceOfSection,
  likelyTypo,
  otherType,
  refuseNearMiss,
  refusePartOfWhole,
  slipInFile,
} from "./slips";
import { ARGUMENT, pathFrom, valuesFor } from "./value-text";

/** What `set` was asked for. */
interface Request {
  readonly path: Path;
  readonly text: string;
  readonly files: readonly string[];
}

/** The plan for the first value that has no issue, or else for the first of all. */
function firstValid(values: readonly unknown[], plan: (value: unknown) => Planned): Planned {
  let first: Planned | undefined;
  for (const value of values) {
    const planned = plan(value);
    if (!planned.issues.length) return planned;
    first ??= planned;
  }
  return first as Planned;
}

function refusedFor(slip: Issue | undefined, planned: Planned): Planned {
  return slip ? { ...planned, issues: [slip] } : planned;
}

/** A slip is worded for a change that has been saved. */
function warnOf({ options }: Job, slip: Issue | undefined): void {
  if (slip)
    warn(options["dry-run"] ? { ...slip, message: slip.message.replace(/^saved/, "would be saved") } : slip);
}

async function setInFile(job: Job, { path, text, files: [name = ""] }: Request): Promise<void> {
  const isNew = !existsSync(name);
  const outcome = await changeFile(job, name, (target, stored) => {
    const old = partAt(stored[0], job.schema, path);
    return firstValid(valuesFor(job, path, text, old), (value) => {
      const planned = planWrites(target, stored, [{ kind: "replace", path, value }]);
      // The flags would take the name of a flag that has lost its section for a misspelt key.
      return refusedFor(
        planned.issues[0] && inPlaceOfSection(job, path, old, locate(value, ARGUMENT)),
        planned,
      );
    });
  });
  tell(job, outcome);
  warnOf(job, slipInFile(job, outcome.before, [outcome.draft.layer], path));
  const message = `the file did not exist, and ${job.options["dry-run"] ? "would be" : "was"} made`;
  if (isNew) warn({ code: "io", path: [], message, origin: { source: "file", name } });
}

async function setInStore(job: Job, storage: SettingsStorage, { path, text, files }: Request): Promise<void> {
  const kind = job.options.replace ? "replace" : "set";
  const outcome = await changeStore(job, storage, files, [path], (target, stored) => {
    const { below } = target;
    refuseNearMiss(job, [...below, ...stored], path, text);
    refusePartOfWhole(job, path, below, stored);
    // Text, as in a variable or in a row that was written by hand, has no type to keep.
    const model = [...stored, ...below]
      .map((layer): Located | undefined => partAt(layer, job.schema, path))
      .findLast((part) => part && part.kind !== "text");
    return firstValid(valuesFor(job, path, text, model), (value) => {
      const [planned, next] = [planWrites(target, stored, [{ kind, path, value }]), locate(value, ARGUMENT)];
      const slip =
        inPlaceOfSection(job, path, model, next) ??
        (planned.issues.length ? undefined : otherType(job, path, model, next));
      return refusedFor(slip, planned);
    });
  });
  const { below, before } = outcome;
  tell(job, outcome, savedAs(storage, outcome) ?? "unchanged: the store has that value already");
  warnOf(job, likelyTypo(job, [...below, ...before], path, files));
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
  const request = { path: pathFrom(dotted), text, files };
  return job.storage ? setInStore(job, job.storage, request) : setInFile(job, request);
}
