// A path and the text that was typed for it go in, and a changed layer comes out.

import type { z } from "zod";
import { fail } from "../data/errors";
import { childOf, type Located, type LocatedMap, locate, originOf, plain } from "../data/located";
import { formatPath, isIndex, type Path } from "../data/path";
import { keyFor } from "../data/spelling";
import { expand, fromJson } from "../data/text";
import { jsonForm, own } from "../data/values";
import { read } from "../read/read";
import { scratch } from "../read/reading";
import { describe, isUntyped } from "../schema/describe";
import { memberOf, membersOf, schemaAt } from "../schema/members";
import { formsOf } from "../schema/parts";
import { anything } from "../schema/shape";
import type { Job } from "./load";
import { warn } from "./output";

const ARGUMENT = { source: "argv", name: "the new value" };

/** A key that `shape` declares is found however it is spelled. */
export function keyIn(map: LocatedMap, shape: unknown, name: string): string {
  const members = membersOf(shape);
  return own(members, name) ? (keyFor(map.value.keys(), name, members) ?? name) : name;
}

/** What a layer has at a path. */
export function partAt(
  layer: Located | undefined,
  shape: unknown,
  [name, ...rest]: Path,
): Located | undefined {
  if (!layer || name === undefined) return layer;
  const key = layer.kind === "map" ? keyIn(layer, shape, name) : name;
  return partAt(childOf(layer, key), memberOf(shape, name), rest);
}

function refuseKeysOf(value: Located, path: Path): never {
  const wayOut = path.length ? `; remove it first with: conftree unset ${formatPath(path)}` : "";
  return fail("not_found", `is a value, and has no keys${wayOut}`, path, originOf(value));
}

/** A copy of a layer with the value at a path changed. */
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
    if (layer && layer.value !== null) refuseKeysOf(layer, path.slice(0, depth));
    const empty = locate(formsOf([shape]).includes("list") && isIndex(name) ? [] : {}, ARGUMENT);
    return changed(empty, shape, path, depth, next);
  }
  const key = keyIn(layer, shape, name);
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

/** One way to put the new value into a layer. */
export type Edit = (layer: Located | undefined) => Located;

/**
 * The ways to put a text at a path, the likeliest first. Without a schema, it takes the type of the value
 * that `modelFor` picks, given the one that it replaces.
 */
export function editsFor(
  job: Job,
  path: Path,
  text: string,
  modelFor = (old: Located | undefined) => old,
): Edit[] {
  const schema = job.schema ? schemaAt(job.schema, path) : job.json?.readerAt(path);
  // In a union, another option than the first may hold, and want the text as it is.
  const readings = [(old?: Located) => jsonForm(valueFor(text, schema, modelFor(old))), () => text];
  return readings.map(
    (reading) => (layer) => changed(layer, job.schema, path, 0, (old) => locate(reading(old), ARGUMENT)),
  );
}
