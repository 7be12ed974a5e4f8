// Merges the layers of one leaf and reads them by its schema. Pure: problems are collected, not thrown.

import { z } from "zod";
import { beneath, type Issue } from "../data/errors";
import { isBlank, type Located, type LocatedMap, placed, plain, textOf } from "../data/located";
import type { DataPath } from "../data/path";
import { mismatch } from "../data/show";
import { keyFor } from "../data/spelling";
import { fromCommas, fromJson, toBoolean, toNumber } from "../data/text";
import { type Description, describe } from "../schema/describe";
import { transforms } from "../schema/inside";
import { validate } from "../schema/validate";
import { anything } from "../schema/zod";
import { gather, topMaps, unknownKey } from "./keys";
import { readScalar } from "./scalar";

/** A problem met while reading. One that was `caught` has been replaced by the schema's `.catch()` value. */
export type Remark = Issue & { readonly caught?: boolean };

/** Whether a remark leaves no value to go on with. */
export function spoils({ code, caught }: Remark): boolean {
  return code !== "unknown_key" && !caught;
}

export function withoutMarks({ caught: _, ...issue }: Remark): Issue {
  return issue;
}

export interface Reading {
  readonly secret: boolean;
  readonly issues: Remark[];
  /** Empty text is a value here. No lower layer could fill its place, and a missing key may mean "anything". */
  readonly whole?: boolean;
}

function accepts(schema: z.ZodType, value: unknown): boolean {
  return validate(schema, value, true).success;
}

function isEmptiedList(kind: string, node: Located): boolean {
  return kind === "list" && node.place.tolerate !== undefined && /^\s*$/.test(node.value as string);
}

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

/** Text that stands for a collection: JSON, or a list with commas. */
export function expand(kind: string, node: Located): Located | undefined {
  if (node.kind !== "text" || (kind !== "map" && kind !== "list")) return node;
  if (isEmptiedList(kind, node)) return undefined;
  const text = node.value.trim();
  return kind === "list" && !text.startsWith("[") && text !== "null"
    ? fromCommas(text, node)
    : fromJson(text, node);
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
  const kind = describe(schema).form;
  const complain = (expected: string, at: Located): void => {
    const message = mismatch(expected, textOf(at) ?? at.value, reading.secret);
    reading.issues.push(placed({ code: "invalid", path, message }, at));
  };
  const layers: Located[] = [];
  for (const node of given) {
    if (!(reading.whole && node.kind === "text") && isUnset(schema, node)) continue;
    const expanded = expand(kind, node);
    if (expanded) layers.push(expanded);
    else complain(kind === "map" ? "an object in JSON" : "a list in JSON, or items with commas", node);
  }
  const top = layers.at(-1);
  if (!top) return undefined;
  const def = describe(schema);
  if (def.kind === "union" && top.value !== null) return readUnion(def, layers, path, reading);
  if (def.kind === "intersection") return readIntersection(def.options, layers, path, reading);
  if (def.coerces && (top.kind === "map" || top.kind === "list")) {
    complain("a single value", top);
    return undefined;
  }
  if (top.kind === "map") return readMap(def, topMaps(layers), path, reading);
  if (top.kind === "list") {
    const inList = { ...reading, whole: true };
    const first = describe(schema).marks.append
      ? layers.findLastIndex((layer) => layer.kind !== "list") + 1
      : -1;
    const value = layers
      .slice(first)
      .flatMap((layer) => layer.value as Located[])
      .map((item, index) => {
        const itemSchema = def.items[index] ?? def.rest ?? anything;
        return read(itemSchema, [item], [...path, index], inList) ?? item;
      });
    return def.kind === "set"
      ? { ...top, kind: "scalar", value: new Set(value.map(plain)) }
      : { ...top, value };
  }
  if (def.kind === "unknown") return readUntyped(layers, top);
  const outcome = readScalar(def, top);
  if ("expected" in outcome) complain(outcome.expected, top);
  else if (outcome.value !== top.value) return { ...top, kind: "scalar", value: outcome.value };
  return top;
}

function readMap(def: Description, maps: LocatedMap[], path: DataPath, reading: Reading): Located {
  const shape = def.members;
  const value = new Map<string, Located>();
  for (const [key, layers] of gather(maps, shape, path, (issue) => reading.issues.push(issue))) {
    const schema =
      shape && Object.hasOwn(shape, key) ? shape[key] : (def.rest ?? (def.strict ? z.never() : undefined));
    if (shape && !schema) for (const at of layers) reading.issues.push(unknownKey(path, key, shape, at));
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
    return readMap(describe(anything), topMaps(layers), [], scratch());
  if (top.kind !== "text" || !below) return top;
  if (!top.value && typeof below.value !== "string")
    return read(anything, layers.slice(0, -1), [], scratch()) ?? top;
  const convert =
    typeof below.value === "number" ? toNumber : typeof below.value === "boolean" ? toBoolean : undefined;
  const value = convert?.(top.value.trim());
  return value === undefined ? (expand(below.kind, top) ?? top) : { ...top, kind: "scalar", value };
}

export function scratch(secret = true): Reading {
  return { secret, issues: [] };
}

/** The layers since the discriminator last changed, and the options that its value allows. */
function discriminate(
  key: string,
  options: readonly z.ZodType[],
  layers: Located[],
): [Located[], readonly z.ZodType[]] {
  const maps = topMaps(layers);
  const tags = maps.map((map) => {
    const tag = map.value.get(keyFor(map.value.keys(), key) ?? key);
    return tag && String(tag.value);
  });
  const tag = tags.findLast((found) => found !== undefined);
  if (tag === undefined) return [layers, options];
  const changed = tags.findLastIndex((found) => found !== undefined && found !== tag);
  const fits = (option: z.ZodType): boolean => {
    const own = describe(option).members?.[key];
    return (
      !own || describe(own).choices.map(String).includes(tag) || (tag === "null" && describe(own).nullable)
    );
  };
  return [maps.slice(changed < 0 ? 0 : tags.indexOf(tag, changed)), options.filter(fits)];
}

function readUnion(
  def: Description,
  given: Located[],
  path: DataPath,
  reading: Reading,
): Located | undefined {
  let options = def.options;
  const collects = options.some((option) => describe(option).form !== "scalar");
  let layers = given.map((node) =>
    collects && node.kind === "text" && /^\s*[[{]/.test(node.value)
      ? (fromJson(node.value, node) ?? node)
      : node,
  );
  if (def.discriminator) [layers, options] = discriminate(def.discriminator, options, layers);
  else reading = { ...reading, whole: true };
  const top = layers.at(-1) as Located;
  if (
    top.kind === "scalar" &&
    options.some((option) => !describe(option).coerces && accepts(option, top.value))
  ) {
    return top;
  }
  options = options.filter(
    (option) => top.kind === "text" || [top.kind, "any"].includes(describe(option).form),
  );
  if (options.length === 1) return read(options[0] as z.ZodType, layers, path, reading);
  // Merged layers may fit no option where the top one alone does.
  let untidy: [Located, Issue[]] | undefined;
  for (const attempt of layers.length > 1 ? [layers, [top]] : [layers]) {
    for (const option of options) {
      const trial: Reading = { ...reading, issues: [] };
      const result = read(option, attempt, path, trial);
      if (!result || trial.issues.some(spoils) || !accepts(option, plain(result))) continue;
      if (!trial.issues.length) return result;
      untidy ??= [result, trial.issues];
    }
  }
  for (const issue of untidy?.[1] ?? []) reading.issues.push(issue);
  // Left to zod, an option that coerces would make `true` out of a typo.
  const coercing = def.options.find((option) => describe(option).coerces);
  return untidy?.[0] ?? read(coercing ?? anything, layers, path, reading);
}

/** What both sides make of the data. A key is unknown only if neither knows it. */
function readIntersection(
  sides: readonly z.ZodType[],
  layers: Located[],
  path: DataPath,
  reading: Reading,
): Located | undefined {
  const [left, right] = sides.map((side) => {
    const trial: Reading = { ...reading, issues: [] };
    return { data: read(side, layers, path, trial), issues: trial.issues };
  });
  const strange = new Set(right?.issues.map((issue) => String(issue.path)));
  for (const issue of left?.issues ?? [])
    if (issue.code !== "unknown_key" || strange.has(String(issue.path))) reading.issues.push(issue);
  for (const issue of right?.issues ?? []) if (issue.code !== "unknown_key") reading.issues.push(issue);
  const join = (a: Located | undefined, b: Located | undefined): Located | undefined => {
    if (a?.kind === "list" && b?.kind === "list")
      return { ...a, value: a.value.map((item, index) => join(item, b.value[index]) as Located) };
    if (a?.kind !== "map" || b?.kind !== "map") return a?.kind === "text" ? (b ?? a) : (a ?? b);
    const keys = new Set([...a.value.keys(), ...b.value.keys()]);
    return {
      ...a,
      value: new Map(Array.from(keys, (key) => [key, join(a.value.get(key), b.value.get(key)) as Located])),
    };
  };
  return join(left?.data, right?.data);
}
