import type { z } from "zod";
import { settingsFile } from "../settings/settings-file";
import { loadFile, refOf } from "../sources/file";
import { matchKey } from "../store/keys";
import { read, scratch } from "../store/read";
import type { Source } from "../store/source";
import { fromJson } from "../store/text";
import type { Data } from "../tree/data";
import { ConfigError, fail, formatIssue, type Issue } from "../tree/errors";
import { childOf, type Located, locate, nest, plain } from "../tree/located";
import { parsePath } from "../tree/parse-path";
import type { Path } from "../tree/path";
import { jsonForm } from "../tree/snapshot";
import { anything, coreOf, defOf, sectionOf } from "../tree/zod";
import { fileOptions, type Job, loadPart } from "./load";

const ARGUMENT = { source: "argv", name: "the new value" };

/** The schema at a path, through categories, objects, records and lists. */
function schemaAt(shape: unknown, path: Path): z.ZodType | undefined {
  const found = path.reduce((outer, name) => {
    const { shape: members, rest } = sectionOf(outer) ?? {};
    if (members) return members[matchKey(name, Object.keys(members)) ?? ""] ?? rest;
    const def = outer ? defOf(coreOf(outer as z.ZodType)) : undefined;
    return (
      def?.shape?.[name] ?? def?.valueType ?? def?.element ?? def?.items?.[Number(name)] ?? def?.catchall
    );
  }, shape);
  return sectionOf(found) && !sectionOf(found)?.schema ? undefined : (found as z.ZodType | undefined);
}

/** A copy of a layer with the value at a path changed. Given a schema, keys are found however they are spelled. */
function changed(
  layer: Located | undefined,
  path: Path,
  depth: number,
  loosely: boolean,
  next: (old: Located | undefined) => Located,
): Located {
  const name = path[depth];
  if (name === undefined) return next(layer);
  if (layer?.kind === "list") {
    if (!/^\d+$/.test(name) || Number(name) > layer.value.length)
      fail("not_found", `expected an index from 0 to ${layer.value.length}`, path.slice(0, depth + 1));
    return {
      ...layer,
      value: layer.value.toSpliced(
        Number(name),
        1,
        changed(childOf(layer, name), path, depth + 1, loosely, next),
      ),
    };
  }
  if (layer?.kind !== "map") {
    if (layer && layer.value !== null) fail("not_found", "is a value, and has no keys", path.slice(0, depth));
    return nest(path.slice(depth), next(undefined));
  }
  const key = (loosely && matchKey(name, layer.value.keys())) || name;
  return {
    ...layer,
    value: new Map(layer.value).set(key, changed(layer.value.get(key), path, depth + 1, loosely, next)),
  };
}

/** Text is read by the schema, or else as the type of the value that it replaces, or else as JSON if it is. */
function valueFor(text: string, schema: z.ZodType | undefined, old: Located | undefined): Located {
  const given: Located = { kind: "text", value: text, place: ARGUMENT };
  const typed = schema && !/^(unknown|any)$/.test(defOf(coreOf(schema)).type);
  if (!typed && typeof old?.value === "string") return given;
  if (!typed) return fromJson(text, given) ?? (old && read(anything, [old, given], [], scratch())) ?? given;
  return read(schema, [given], [], scratch()) ?? { ...given, kind: "scalar" };
}

function problemsOf(job: Job, source: Source): readonly Issue[] {
  try {
    loadPart(job, source, () => {});
    return [];
  } catch (error) {
    if (error instanceof ConfigError) return error.issues;
    throw error;
  }
}

export async function set(job: Job): Promise<void> {
  const [dotted = "", text = "", name = ""] = job.operands;
  const path = parsePath(dotted);
  if (!path.length) fail("usage", "the path is empty");
  const options = fileOptions(job);
  const withValue = (layer: Located | undefined): Located =>
    changed(layer, path, 0, job.schema !== undefined, (old) =>
      locate(jsonForm(plain(valueFor(text, schemaAt(job.schema, path), old))), ARGUMENT),
    );
  await settingsFile({ path: name, ...options }).update(([stored]) => {
    const sourceOf = (edit: (own: Located | undefined) => Located | undefined): Source => ({
      name,
      load(context) {
        const layers = loadFile(refOf(name), { ...options, optional: true }, context);
        return [...layers.slice(0, -1), edit(layers.at(-1)) ?? []].flat();
      },
    });
    const data = plain(withValue(stored)) as Data;
    // The file's other problems do not stand in the way, so that they can be mended one by one.
    const known = new Set(
      problemsOf(
        job,
        sourceOf((own) => own),
      ).map(formatIssue),
    );
    const added = problemsOf(job, sourceOf(withValue)).filter((issue) => !known.has(formatIssue(issue)));
    if (added.length) throw new ConfigError(added);
    return { data };
  });
}
