// `export` and `import`: all that a store holds, as one document.

import { nestedFor } from "../change/key";
import { LayerDraft } from "../change/layer";
import { planWrites } from "../change/plan";
import { fail, refuseFor } from "../data/errors";
import { allWithin, childOf, type Located, originOf, placed, textOf } from "../data/located";
import { type Path, quote } from "../data/path";
import { type Data, jsonForm, mapValues } from "../data/values";
import { describe } from "../schema/describe";
import { memberOf } from "../schema/members";
import { isSchema } from "../schema/shape";
import type { SettingsStorage } from "../settings/storage";
import { parseFile, refOf } from "../sources/files/file";
import { targetFor } from "./change";
import { changeStore, conclude, savedAs } from "./change-store";
import { bareContext, fileOptions, type Job, storeLayers } from "./load";
import { json, say, warn } from "./output";

const NOT_KNOWN =
  "cannot be imported: a variable in it is not set, or it is encrypted, or names a key or a resolver, which no store fills in";

function storageOf({ storage }: Job, command: string): SettingsStorage {
  return storage ?? fail("usage", `${command} needs --store`);
}

/** Prints what the store itself holds, without the files beneath it. */
export async function exportStore(job: Job): Promise<void> {
  const { below, stored } = await storeLayers(job, storageOf(job, "export"), job.operands);
  const draft = new LayerDraft(stored[0], targetFor(job, below));
  const hidden = new Set<string>();
  const note = ({ place }: Located): void => void hidden.add(place.name);
  const data = job.options.reveal ? draft.data : draft.dataWithoutSecrets(note);
  // Without a schema, a row with one secret part is left out as a whole, which must not go unnoticed.
  if (hidden.size && !job.schema && !job.json) {
    const message = `left out as secrets: ${[...hidden].map(quote).join(", ")}; with --schema, only their secret parts are`;
    warn({ code: "not_found", path: [], message });
  }
  say(json(data, 2));
}

/** A file's `release: 1.10` is that text where the schema takes a string, and a store has only JSON to say so. */
function asStored(node: Located, shape: unknown): unknown {
  if (node.kind === "list") return node.value.map((item, index) => asStored(item, memberOf(shape, index)));
  if (node.kind === "map")
    return mapValues(Object.fromEntries(node.value), (part, name) =>
      asStored(part as Located, memberOf(shape, name)),
    );
  return (isSchema(shape) && describe(shape).kind === "string" && textOf(node)) || jsonForm(node.value);
}

function pathsIn(node: Located): Path[] {
  if (node.kind !== "map") return [[]];
  return [...node.value].flatMap(([name, part]) => pathsIn(part).map((inner) => [name, ...inner]));
}

/** Makes a file all that the store holds, if what results is valid. The secrets that it lacks stay. */
export async function importStore(job: Job): Promise<void> {
  const storage = storageOf(job, "import");
  const [name = "", ...files] = job.operands;
  const given = parseFile(refOf(name), fileOptions(job), await bareContext(job));
  // An export that has failed leaves an empty file, which must not empty the store.
  if (given?.kind !== "map")
    fail("invalid", "expected keys and values; {} empties the store", [], { source: "file", name });
  const unknown = allWithin(given).filter(({ reference }) => reference?.formula);
  refuseFor(unknown.map((node) => placed({ code: "invalid", path: [], message: NOT_KNOWN }, node)));
  const outcome = await changeStore(
    job,
    storage,
    files,
    () => pathsIn(given),
    (target, stored) => {
      const [theirs, ours] = [given, stored[0]].map((layer) => childOf(layer, "$version"));
      if (stored.length && theirs && theirs.value !== (ours?.value ?? 1)) {
        const message = `is ${theirs.value}, and the store's is ${ours?.value ?? 1}; the command runs no migrations, but settings.restore does`;
        fail("version", message, ["$version"], originOf(theirs));
      }
      const typed = nestedFor(target, given);
      const value = { $version: ours?.value, ...(asStored(typed, job.schema) as Data) };
      const fromFile = { ...target, place: { ...target.place, source: "file", name } };
      return { ...planWrites(fromFile, stored, [{ kind: "restore", path: [], value }]), typed };
    },
  );
  await conclude(job, outcome, savedAs(storage, outcome) ?? "unchanged: the store has those values already");
}
