import { partAt } from "../change/part";
import { type Planned, planWrites } from "../change/plan";
import type { Issue } from "../data/errors";
import { type Located, locate } from "../data/located";
import type { Path } from "../data/path";
import { formats } from "../formats/formats";
import { presentPathOf } from "../schema/section";
import type { SettingsStorage } from "../settings/storage";
import type { Layers } from "../store/source";
import { sectionFor } from "../tree/state";
import { type Planner, withWarnings } from "./change";
import { setVariable } from "./change-dotenv";
import { changeData, changeFile } from "./change-file";
import { changeStore, conclude, savedAs } from "./change-store";
import type { Job } from "./load";
import { KnownPaths } from "./meant";
import {
  inPlaceOfSection,
  likelyTypo,
  otherType,
  refuseNearMiss,
  refusePartOfWhole,
  slipInFile,
} from "./slips";
import { ARGUMENT, leadingZeroIn, pathFrom, typedAt, valuesFor } from "./value-text";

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
  return slip ? { ...planned, issues: [slip], isDrafted: false } : planned;
}

function setInFile(job: Job, { path: given, text, files: [name = ""] }: Request): Promise<void> {
  const plan: Planner = (target, stored) => {
    const path = new KnownPaths(job, stored).resolved(given);
    const old = partAt(stored[0], job.schema, path);
    const planned = firstValid(valuesFor(job, path, text, old), (value) => {
      const each = planWrites(target, stored, [{ kind: "replace", path, value }]);
      // The flags would take the name of a flag that has lost its section for a misspelt key.
      return refusedFor(each.issues[0] && inPlaceOfSection(job, path, old, locate(value, ARGUMENT)), each);
    });
    const slip = slipInFile(job, stored, [planned.draft.layer], path);
    return {
      ...withWarnings(planned, slip, leadingZeroIn(planned, path, text)),
      typed: typedAt(job, stored[0], path, text),
    };
  };
  return changeFile(job, name, (file, old) =>
    file.format === formats.env ? setVariable(file, old, given, text) : changeData(file, old, plan),
  );
}

function emptyStore({ name }: SettingsStorage): Issue {
  const message = "the store holds no other values under this name; check the name if it should";
  return { code: "not_found", path: [], message, origin: { source: "source", name } };
}

async function setInStore(
  job: Job,
  storage: SettingsStorage,
  { path: given, text, files }: Request,
): Promise<void> {
  const kind = job.options.replace ? "replace" : "set";
  const pathIn = (layers: Layers): Path => new KnownPaths(job, layers).resolved(given);
  const plan: Planner = (target, stored) => {
    const { below } = target;
    const layers = [...below, ...stored];
    const path = pathIn(layers);
    // A key's former name is known, and has its type.
    const present = presentPathOf(sectionFor(target.root), path);
    refuseNearMiss(job, layers, present, text);
    refusePartOfWhole(job, path, below, stored);
    // Text, as in a variable or in a row that was written by hand, has no type to keep.
    const model = [...stored, ...below]
      .map((layer): Located | undefined => partAt(layer, job.schema, path))
      .findLast((part) => part && part.kind !== "text");
    const planned = firstValid(valuesFor(job, present, text, model), (value) => {
      const [each, next] = [planWrites(target, stored, [{ kind, path, value }]), locate(value, ARGUMENT)];
      const slip =
        inPlaceOfSection(job, path, model, next) ??
        (each.issues.length ? undefined : otherType(job, path, model, next));
      return refusedFor(slip, each);
    });
    const isNameKnown = stored.length > 0 || job.isSchemaPublished;
    const slips = [likelyTypo(job, layers, present, files), isNameKnown ? undefined : emptyStore(storage)];
    return {
      ...withWarnings(planned, ...slips, leadingZeroIn(planned, path, text)),
      typed: typedAt(job, stored[0], path, text),
    };
  };
  const outcome = await changeStore(job, storage, files, (layers) => [pathIn(layers)], plan);
  await conclude(job, outcome, savedAs(storage, outcome) ?? "unchanged: the store has that value already");
}

/** Writes one value, if what results is valid. */
export function set(job: Job): Promise<void> {
  const [dotted = "", text = "", ...files] = job.operands;
  const request = { path: pathFrom(dotted), text, files };
  return job.storage ? setInStore(job, job.storage, request) : setInFile(job, request);
}
