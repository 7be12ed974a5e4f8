import { existsSync } from "node:fs";
import { fail } from "../data/errors";
import { childOf, type Located } from "../data/located";
import { formatPath, type Path } from "../data/path";
import { own } from "../data/values";
import { memberOf, membersOf } from "../schema/members";
import { type Edit, keyIn, partAt } from "./edit";
import type { Job } from "./load";
import { KnownPaths } from "./meant";
import { say } from "./output";
import { reviewer } from "./review";
import { editFile, firstValid, pathFrom, prepareStore } from "./saving";

/** Whether a key is there because data names it, so that even an empty section means something. */
function isEntry(shape: unknown, name: string): boolean {
  return !own(membersOf(shape), name) && memberOf(shape, name) !== undefined;
}

/** A copy of a layer without the value at a path, and without the sections that held nothing else. */
function removed(layer: Located, shape: unknown, [name, ...rest]: Path): Located {
  if (name === undefined) return layer;
  const key = layer.kind === "map" ? keyIn(layer, shape, name) : name;
  const child = childOf(layer, key);
  if (!child) return layer;
  const left = rest.length ? removed(child, memberOf(shape, name), rest) : undefined;
  if (layer.kind === "list")
    return { ...layer, value: layer.value.toSpliced(Number(key), 1, ...(left ? [left] : [])) };
  if (layer.kind !== "map") return layer;
  const value = new Map(layer.value);
  const isEmptied = left?.kind === "map" && !left.value.size;
  if (!left || (isEmptied && !isEntry(shape, name))) value.delete(key);
  else value.set(key, left);
  return { ...layer, value };
}

/** The edit that removes a path. It refuses one that `holder` lacks, since that may be a slip. */
function removal(job: Job, path: Path, holder: string): Edit {
  return (layer) => {
    if (layer && partAt(layer, job.schema, path)) return removed(layer, job.schema, path);
    const hint = layer ? new KnownPaths(job, [layer]).suggestion(path) : "";
    return fail("not_found", `is not set in ${holder}${hint}`, path);
  };
}

/** Removes a value or a section, if what results is valid. */
export async function unset(job: Job): Promise<void> {
  const {
    storage,
    operands: [dotted = "", ...files],
  } = job;
  const path = pathFrom(dotted);
  if (!storage) {
    const [name = ""] = files;
    if (!existsSync(name)) fail("io", "the file does not exist", [], { source: "file", name });
    await editFile(job, name, [removal(job, path, name)]);
    return;
  }
  const beneath = await prepareStore(job, storage, files, path);
  await storage.update((stored) => {
    const review = reviewer(job, () => [...beneath, ...stored]);
    return firstValid([removal(job, path, "the store")], stored[0], (edit) =>
      review(() => [...beneath, edit(stored[0])]),
    );
  });
  say([`removed ${formatPath(path)}`]);
}
