// The second stage of a load: the layers of one leaf go in, and one value comes out, with text read as
// the type that the schema wants. Problems are collected, not thrown.

import { z } from "zod";
import { beneath, type Issue } from "../../data/errors";
import {
  isBlank,
  type Located,
  type LocatedList,
  type LocatedMap,
  placed,
  plain,
  textOf,
} from "../../data/located";
import type { DataPath } from "../../data/path";
import { mismatch } from "../../data/show";
import { expand, isEmptiedList, toBoolean, toNumber } from "../../data/text";
import { own } from "../../data/values";
import { type Description, describe } from "../../schema/describe";
import { transforms } from "../../schema/inside";
import { anything } from "../../schema/shape";
import { validate } from "../../schema/validate";
import { gather, mergedItems, mergingMaps } from "./merge-rules";
import { readIntersection, readUnion } from "./read-options";
import { accepts, type Reading, scratch, spoils } from "./reading";
import { readScalar } from "./scalar";
import { unknownKey } from "./unknown-key";

/** An empty variable and an empty section are no value, unless the schema has a use for them. */
function isUnset(schema: z.ZodType, node: Located): boolean {
  if (isBlank(node)) return describe(schema).form === "map" && !accepts(schema, null);
  if (node.kind !== "text" || node.value !== "") return false;
  // A stored list that has been emptied by accident must not pass for no list: a flag without rules is on.
  if (isEmptiedList(describe(schema).form, node)) return false;
  const { kind, options } = describe(schema);
  if (kind === "union") return options.every((option) => isUnset(option, node));
  const outcome = readScalar(describe(schema), node);
  return !("value" in outcome && accepts(schema, outcome.value));
}

/** One value from the layers that set it, low to high; `undefined` if none does. */
export function read(
  schema: z.ZodType,
  given: readonly Located[],
  path: DataPath,
  reading: Reading,
): Located | undefined {
  // One scalar without a schema, as most of a large file is.
  if (schema === anything && given.length === 1 && given[0]?.kind === "scalar") return given[0];
  const catcher = describe(schema).fallback;
  return catcher
    ? readCaught(schema, catcher, given, path, reading)
    : readStrictly(schema, given, path, reading);
}

/** Reads by the schema inside a `.catch()`. What does not fit is remarked on, and the fallback stands in. */
function readCaught(
  schema: z.ZodType,
  catcher: NonNullable<Description["fallback"]>,
  given: readonly Located[],
  path: DataPath,
  reading: Reading,
): Located | undefined {
  const inner = catcher.inner;
  const trial: Reading = { ...reading, issues: [] };
  const data = readStrictly(schema, given, path, trial);
  if (!data && !trial.issues.length) return undefined;
  const top = data ?? given.at(-1);
  const outcome =
    data && !trial.issues.some(spoils) ? validate(inner, plain(data), reading.secret) : undefined;
  if (outcome?.success === false)
    for (const issue of beneath(path, outcome.issues)) trial.issues.push(placed(issue, top));
  for (const issue of trial.issues) {
    const message = `${issue.message}; the schema's fallback is used`;
    reading.issues.push(spoils(issue) ? { ...issue, message, caught: true } : issue);
  }
  // zod falls back by itself, unless it would coerce what we could not read.
  if (!top || !trial.issues.some(spoils) || !accepts(inner, plain(top)) || transforms(inner)) return top;
  const input = plain(top);
  return {
    ...top,
    kind: "scalar",
    value: catcher.value(input),
  };
}

function readStrictly(
  schema: z.ZodType,
  given: readonly Located[],
  path: DataPath,
  reading: Reading,
): Located | undefined {
  const description = describe(schema);
  const layers = layersWithValues(schema, given, path, reading);
  const top = layers.at(-1);
  if (!top) return undefined;
  if (description.kind === "union" && top.value !== null)
    return readUnion(read, description, layers, path, reading);
  if (description.kind === "intersection") return readIntersection(read, description, layers, path, reading);
  if (description.coerces && (top.kind === "map" || top.kind === "list")) {
    complain("a single value", top, path, reading);
    return undefined;
  }
  if (top.kind === "map") return readMap(description, mergingMaps(layers), path, reading);
  if (top.kind === "list") return readList(description, layers, path, reading);
  if (description.kind === "unknown") return readUntyped(layers, top);
  const scalar = readScalar(description, top);
  if ("expected" in scalar) complain(scalar.expected, top, path, reading);
  else if (scalar.value !== top.value) return { ...top, kind: "scalar", value: scalar.value };
  return top;
}

function complain(expected: string, at: Located, path: DataPath, { issues, secret }: Reading): void {
  issues.push(
    placed({ code: "invalid", path, message: mismatch(expected, textOf(at) ?? at.value, secret) }, at),
  );
}

/** The layers that set a value. Text that stands for a collection has become one. */
function layersWithValues(
  schema: z.ZodType,
  given: readonly Located[],
  path: DataPath,
  reading: Reading,
): Located[] {
  const { form } = describe(schema);
  const layers: Located[] = [];
  for (const node of given) {
    if (!(reading.whole && node.kind === "text") && isUnset(schema, node)) continue;
    const expanded = expand(form, node);
    if (expanded) layers.push(expanded);
    else
      complain(
        form === "map" ? "an object in JSON" : "a list in JSON, or items with commas",
        node,
        path,
        reading,
      );
  }
  return layers;
}

function readList(
  { kind, items, rest, marks }: Description,
  layers: readonly Located[],
  path: DataPath,
  reading: Reading,
): Located {
  const top = layers.at(-1) as LocatedList;
  const inList = { ...reading, whole: true };
  const value = mergedItems(layers, marks).map(
    (item, index) => read(items[index] ?? rest ?? anything, [item], [...path, index], inList) ?? item,
  );
  return kind === "set" ? { ...top, kind: "scalar", value: new Set(value.map(plain)) } : { ...top, value };
}

function readMap(
  { members, rest, strict }: Description,
  maps: LocatedMap[],
  path: DataPath,
  reading: Reading,
): Located {
  const value = new Map<string, Located>();
  const report = (issue: Issue): void => void reading.issues.push(issue);
  for (const [key, layers] of gather(maps, { shape: members, path, report })) {
    // A strict object is left to refuse further keys itself, so that they never just warn.
    const schema = (own(members, key) as z.ZodType | undefined) ?? (strict ? z.never() : rest);
    if (members && !schema) for (const at of layers) report(unknownKey(path, key, members, at));
    else {
      const merged = read(schema ?? anything, layers, [...path, key], reading);
      if (merged) value.set(key, merged);
    }
  }
  return { ...(maps.at(-1) as LocatedMap), value };
}

/** Without a schema, text takes the type of what it overrides, if it fits that type. */
function readUntyped(layers: readonly Located[], top: Located): Located {
  const below = layers.findLast((layer) => (isBlank(top) ? !isBlank(layer) : layer.kind !== "text"));
  if (below?.kind === "map" && isBlank(top))
    return readMap(describe(anything), mergingMaps(layers), [], scratch());
  if (top.kind !== "text" || !below) return top;
  if (!top.value && typeof below.value !== "string")
    return read(anything, layers.slice(0, -1), [], scratch()) ?? top;
  const value = inTypeOf(below.value, top.value.trim());
  return value === undefined ? (expand(below.kind, top) ?? top) : { ...top, kind: "scalar", value };
}

function inTypeOf(sample: unknown, text: string): unknown {
  if (typeof sample === "number") return toNumber(text);
  return typeof sample === "boolean" ? toBoolean(text) : undefined;
}
