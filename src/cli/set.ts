import { existsSync } from "node:fs";
import type { z } from "zod";
import { settingsFile } from "../settings/settings-file";
import { loadFile, refOf } from "../sources/file";
import { isUntyped } from "../store/fields";
import { keyFor } from "../store/keys";
import { read, scratch } from "../store/read";
import type { Layers, SourceContext } from "../store/source";
import { fromJson } from "../store/text";
import type { Data } from "../tree/data";
import { ConfigError, fail, formatIssue, type Issue } from "../tree/errors";
import { childOf, type Located, locate, nest, plain } from "../tree/located";
import { schemaAt } from "../tree/members";
import { parsePath } from "../tree/parse-path";
import { type Path, startsWith } from "../tree/path";
import { jsonForm } from "../tree/snapshot";
import { anything } from "../tree/zod";
import { checkFlags, fileOptions, type Job, loadPart } from "./load";
import { warn } from "./output";

const ARGUMENT = { source: "argv", name: "the new value" };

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
  const key = (loosely && keyFor(layer.value.keys(), name)) || name;
  return {
    ...layer,
    value: new Map(layer.value).set(key, changed(layer.value.get(key), path, depth + 1, loosely, next)),
  };
}

/** Text is read by the schema, or else as the type of the value that it replaces, or else as JSON if it is. */
function valueFor(
  text: string,
  path: Path,
  schema: z.ZodType | undefined,
  old: Located | undefined,
): Located {
  const given: Located = { kind: "text", value: text, place: ARGUMENT };
  if (!schema || isUntyped(schema)) {
    if (typeof old?.value === "string") return given;
    return fromJson(text, given) ?? (old && read(anything, [old, given], [], scratch())) ?? given;
  }
  const reading = scratch();
  const value = read(schema, [given], path, reading);
  // The load that follows words these problems, and knows which values are secret.
  return value && !reading.issues.length ? value : given;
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
  const withValue = (layer: Located | undefined): Located =>
    changed(layer, path, 0, job.schema !== undefined, (old) => {
      const value = valueFor(text, path, schema, old);
      return value.kind === "text" ? value : locate(jsonForm(plain(value)), ARGUMENT);
    });
  const layersIn = (context: SourceContext): Layers =>
    loadFile(refOf(name), { ...options, optional: true }, context);
  const isNew = !existsSync(name);
  await settingsFile({ path: name, ...options }).update(([stored]) => {
    const data = plain(withValue(stored)) as Data;
    // The file's other problems do not stand in the way, so that they can be mended one by one.
    const known = new Set(problemsOf(job, layersIn).map(formatIssue));
    const edited = problemsOf(job, (context) => {
      const layers = layersIn(context);
      return [...layers.slice(0, -1), withValue(layers.at(-1))];
    });
    const added = edited.filter(
      (issue) => !known.has(formatIssue(issue)) || startsWith(issue.path.map(String), path),
    );
    if (added.length) throw new ConfigError(added);
    return { data };
  });
  if (isNew)
    warn({
      code: "io",
      path: [],
      message: "the file did not exist, and was made",
      origin: { source: "file", name },
    });
}
