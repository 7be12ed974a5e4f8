import { existsSync } from "node:fs";
import type { z } from "zod";
import { ConfigError, fail, formatIssue, type Issue } from "../data/errors";
import { childOf, type Located, locate, plain } from "../data/located";
import { parsePath } from "../data/parse-path";
import { isIndex, type Path, startsWith } from "../data/path";
import { keyFor } from "../data/spelling";
import { expand, fromJson } from "../data/text";
import { type Data, jsonForm, own } from "../data/values";
import { describe, isUntyped } from "../schema/describe";
import { memberOf, membersOf, schemaAt } from "../schema/members";
import { formsOf } from "../schema/parts";
import { anything } from "../schema/shape";
import { settingsFile } from "../settings/settings-file";
import { loadFile, refOf } from "../sources/file";
import { read } from "../store/load/read";
import { scratch } from "../store/load/reading";
import type { Layers, SourceContext } from "../store/source";
import { checkFlags } from "./find-flags";
import { fileOptions, type Job, loadPart } from "./load";
import { warn } from "./output";

const ARGUMENT = { source: "argv", name: "the new value" };

/** A copy of a layer with the value at a path changed. A key that `shape` declares is found however it is spelled. */
function changed(
  layer: Located | undefined,
  shape: unknown,
  path: Path,
  depth: number,
  next: (old: Located | undefined) => Located,
): Located {
  const name = path[depth];
  if (name === undefined) return next(layer);
  const inner = (old: Located | undefined): Located =>
    changed(old, memberOf(shape, name), path, depth + 1, next);
  if (layer?.kind === "list") {
    if (!/^\d+$/.test(name) || Number(name) > layer.value.length)
      fail("not_found", `expected an index from 0 to ${layer.value.length}`, path.slice(0, depth + 1));
    return { ...layer, value: layer.value.toSpliced(Number(name), 1, inner(childOf(layer, name))) };
  }
  if (layer?.kind !== "map") {
    if (layer && layer.value !== null) fail("not_found", "is a value, and has no keys", path.slice(0, depth));
    const empty = locate(formsOf([shape]).includes("list") && isIndex(name) ? [] : {}, ARGUMENT);
    return changed(empty, shape, path, depth, next);
  }
  const key = own(membersOf(shape), name)
    ? (keyFor(layer.value.keys(), name, membersOf(shape)) ?? name)
    : name;
  return { ...layer, value: new Map(layer.value).set(key, inner(layer.value.get(key))) };
}

/** Text is read by the schema, or else as the type of the value that it replaces, or else as JSON if it is. */
function valueFor(text: string, schema: z.ZodType | undefined, old: Located | undefined): unknown {
  const given: Located = { kind: "text", value: text, place: ARGUMENT };
  if (!schema || isUntyped(schema)) {
    if (typeof old?.value === "string" || !text) return text;
    return plain(fromJson(text, given) ?? (old && read(anything, [old, given], [], scratch())) ?? given);
  }
  const reading = { ...scratch(), whole: true };
  const value = read(schema, [given], [], reading);
  for (const issue of reading.issues) if (issue.caught) warn({ ...issue, path: [] });
  // Left as given, it fails the load that follows, which words the problems and knows what is secret.
  return plain(value && !reading.issues.length ? value : (expand(describe(schema).form, given) ?? given));
}

function problemsOf(job: Job, layers: (context: SourceContext) => Layers): readonly Issue[] {
  let unreadable: unknown;
  const load = (context: SourceContext): Layers => {
    try {
      return layers(context);
    } catch (error) {
      unreadable = error;
      throw error;
    }
  };
  try {
    checkFlags(
      loadPart(job, { name: "the file", load }, () => {}),
      job,
    );
    return [];
  } catch (error) {
    if (unreadable || !(error instanceof ConfigError)) throw error;
    return error.issues;
  }
}

export async function set(job: Job): Promise<void> {
  const [dotted = "", text = "", name = ""] = job.operands;
  const path = parsePath(dotted);
  if (!path.length) fail("usage", "the path is empty");
  const options = fileOptions(job);
  const schema = job.schema ? schemaAt(job.schema, path) : job.json?.readerAt(path);
  const readings = [(old?: Located) => jsonForm(valueFor(text, schema, old)), () => text];
  const layersIn = (context: SourceContext): Layers =>
    loadFile(refOf(name), { ...options, optional: true }, context);
  const isNew = !existsSync(name);
  await settingsFile({ path: name, ...options }).update(([stored]) => {
    // The file's other problems do not stand in the way, so that they can be mended one by one.
    const known = new Set(problemsOf(job, layersIn).map(formatIssue));
    const isOurs = (issue: Issue): boolean =>
      !known.has(formatIssue(issue)) || startsWith(issue.path.map(String), path);
    let refusal: ConfigError | undefined;
    // In a union, another option than the first may hold, and want the text as it is.
    for (const reading of readings) {
      const edit = (layer: Located | undefined): Located =>
        changed(layer, job.schema, path, 0, (old) => locate(reading(old), ARGUMENT));
      const data = plain(edit(stored)) as Data;
      const problems = problemsOf(job, (context) => {
        const layers = layersIn(context);
        return [...layers.slice(0, -1), edit(layers.at(-1))];
      }).filter(isOurs);
      if (!problems.length) return { data };
      refusal ??= new ConfigError(problems);
    }
    throw refusal;
  });
  if (isNew)
    warn({
      code: "io",
      path: [],
      message: "the file did not exist, and was made",
      origin: { source: "file", name },
    });
}
