// Reading by schema: the layers of one value go in, and one value comes out, with text read as
// the type that the schema wants. Issues are collected, not thrown.

import * as z from "zod";
import { beneath, type Issue } from "../data/errors";
import {
  isBlank,
  isCollection,
  isNull,
  type Located,
  type LocatedMap,
  placed,
  plain,
  textOf,
} from "../data/located";
import type { DataPath } from "../data/path";
import { mismatch } from "../data/show";
import { expand, isEmptiedList } from "../data/text";
import { own } from "../data/values";
import { defaultInput } from "../schema/defaults";
import { type Description, describe } from "../schema/describe";
import { transforms } from "../schema/inside";
import { namedShape, schemaAt } from "../schema/members";
import { anything } from "../schema/shape";
import { validate } from "../schema/validate";
import { wrongType } from "../schema/wording";
import { bareEntry, repeatedKey, reportedTwice, unknownKey } from "./key-issues";
import {
  byMarks,
  gather,
  isItemPatch,
  mergedItems,
  mergingMaps,
  overDefault,
  patchesList,
  sinceRemoval,
} from "./merge-rules";
import { readIntersection, readUnion } from "./options";
import { accepts, type Reading, scratch, spoils } from "./reading";
import { needsNoReading, readScalar } from "./scalar";
import { readUntyped } from "./untyped";

/** An empty variable and a key with nothing after it are no value, unless the schema has a use for them. */
function isUnset(schema: z.ZodType, node: Located, exact = false): boolean {
  if (isBlank(node)) return (!exact || describe(schema).form === "map") && !takesNull(schema);
  if (node.kind !== "text" || node.value !== "") return false;
  // A stored list that has been emptied by accident must not pass for no list: a flag without rules is on.
  if (isEmptiedList(describe(schema).form, node)) return false;
  const { kind, options } = describe(schema);
  if (kind === "union") return options.every((option) => isUnset(option, node));
  const outcome = readScalar(describe(schema), node);
  return !("value" in outcome && accepts(schema, outcome.value));
}

function takesNull(schema: z.ZodType): boolean {
  const { coerces, nullable } = describe(schema);
  return coerces ? nullable : accepts(schema, null);
}

/** Tuned: most of a large file is values that one layer sets, in the type that is wanted. */
function isReadAlready(schema: z.ZodType, layers: readonly Located[]): boolean {
  const only = layers.length === 1 ? layers[0] : undefined;
  if (only?.twice) return false;
  if (schema === anything) return (only?.kind === "scalar" || only?.kind === "list") && !only.borrows;
  return only?.kind === "scalar" && needsNoReading(schema, only.value);
}

/**
 * One value from the layers that set it, low to high; `undefined` if none does. `preset` gives its default as
 * an input, where that is not the schema's own.
 */
export function read(
  schema: z.ZodType,
  all: readonly Located[],
  path: DataPath,
  outer: Reading,
  preset?: () => unknown,
): Located | undefined {
  if (isReadAlready(schema, all)) return all[0];
  if (all.some(({ twice }) => twice))
    return read(schema, reportedTwice(all, path, outer), path, outer, preset);
  const { fallback, marks, optional } = describe(schema);
  let reading = marks.exact ? { ...outer, exact: true } : outer;
  const borrower = outer.lent ? -1 : all.findLastIndex(({ borrows }) => borrows);
  if (borrower >= 0) {
    const value = read(schema, all.slice(0, borrower), path, scratch(), preset);
    reading = { ...reading, lent: { value, depth: path.length } };
  }
  const given = byMarks(all, path, reading.lent);
  const layers = overDefault(
    optional ? withoutRemoved(schema, given, reading) : given,
    (layer) => isUnset(schema, layer, reading.exact),
    () => preset?.() ?? defaultInput(schema),
  );
  return fallback
    ? readCaught(schema, fallback, layers, path, reading)
    : readStrictly(schema, layers, path, reading);
}

/** For a key that may be absent. */
function withoutRemoved(
  schema: z.ZodType,
  layers: readonly Located[],
  { exact }: Reading,
): readonly Located[] {
  return !exact && layers.some(isNull) && !takesNull(schema) ? sinceRemoval(layers) : layers;
}

/** Reads by the schema inside a `.catch()`. What does not fit is warned of, and the fallback stands in. */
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
  if (spellsNull(schema, top)) return { ...top, kind: "scalar", value: null };
  if (description.kind === "union" && top.value !== null)
    return readUnion(read, description, layers, path, reading);
  if (description.kind === "intersection") return readIntersection(read, description, layers, path, reading);
  if (isCollection(top)) return readCollection(description, layers, path, reading);
  if (description.kind === "unknown") return readUntyped(read, layers, path, reading);
  const scalar = readScalar(description, top);
  if ("expected" in scalar) complain(description, scalar.expected, top, path, reading);
  else if (scalar.value !== top.value)
    return { ...top, kind: "scalar", value: scalar.value, text: textOf(top) };
  return top;
}

/** The text `null` is null where the schema takes that, and not the word. */
function spellsNull(schema: z.ZodType, node: Located): boolean {
  return (
    node.kind === "text" && node.value === "null" && describe(schema).nullable && !accepts(schema, "null")
  );
}

function readCollection(
  description: Description,
  given: readonly Located[],
  path: DataPath,
  reading: Reading,
): Located | undefined {
  const { coerces, form, preprocessed } = description;
  const top = given.at(-1) as Located;
  const repeated = form === "scalar" ? repeatedKey(top, path) : undefined;
  if (repeated) {
    reading.issues.push(repeated);
    return top;
  }
  if (coerces) return void complain(description, "a single value", top, path, reading);
  // A `preprocess` gets raw values, but a variable's name has already said which key behind it is meant.
  const layers = preprocessed
    ? given.map((layer) => (layer.leadsOn ? typed(preprocessed, layer, path, reading) : layer))
    : given;
  const isList =
    top.kind === "list" || (form === "list" ? isItemPatch(top) : form === "any" && patchesList(layers));
  return isList
    ? readList(description, layers, path, reading)
    : readMap(description, mergingMaps(layers), path, reading);
}

/** Reads just the value that a flat name sets. */
function typed(schema: z.ZodType, layer: Located, path: DataPath, reading: Reading): Located {
  if (layer.kind !== "map" || !layer.leadsOn) return read(schema, [layer], path, reading) ?? layer;
  const parts = Array.from(
    layer.value,
    ([key, part]) =>
      [key, typed(schemaAt(namedShape(schema), [key]) ?? anything, part, [...path, key], reading)] as const,
  );
  return { ...layer, value: new Map(parts) };
}

function complain(
  { kind }: Description,
  expected: string,
  at: Located,
  path: DataPath,
  reading: Reading,
): void {
  const { issues, secret } = reading;
  const message = mismatch(expected, textOf(at) ?? at.value, secret);
  issues.push(placed({ ...wrongType(kind, plain(at), secret, message), path }, at));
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
    if (!(reading.whole && node.kind === "text") && isUnset(schema, node, reading.exact)) continue;
    const expanded = expand(form, node);
    if (expanded) layers.push(expanded);
    else
      complain(
        describe(schema),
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
  const top = { ...(layers.at(-1) as Located), leadsOn: undefined };
  const inList = { ...reading, whole: true };
  const merged = mergedItems(
    layers.map((layer) => expand("list", layer) ?? layer),
    marks,
  );
  const isPatched = layers.at(-1)?.leadsOn;
  const value: Located[] = [];
  for (const [index, item] of [...merged].sort(([a], [b]) => a - b)) {
    const last = item.at(-1) as Located;
    const schema = items[index] ?? rest ?? anything;
    // Without a schema, an item that a flat name appends takes the type of the one before it.
    const sample = schema === anything && isPatched && item[0]?.kind === "text" ? value.slice(-1) : [];
    if (index > value.length) reading.issues.push(placed(gap([...path, index], value.length), last));
    else value.push(read(schema, [...sample, ...item], [...path, index], inList) ?? last);
  }
  return kind === "set"
    ? { ...top, kind: "scalar", value: new Set(value.map(plain)) }
    : { ...top, kind: "list", value };
}

function gap(path: DataPath, length: number): Issue {
  return {
    code: "invalid",
    path,
    message: `the list has ${length} ${length === 1 ? "item" : "items"}, so the next index is ${length}`,
  };
}

function readMap(
  { members, rest, strict }: Description,
  maps: LocatedMap[],
  path: DataPath,
  reading: Reading,
): Located {
  const value = new Map<string, Located>();
  const report = (issue: Issue): void => void reading.issues.push(issue);
  // A strict object is left to refuse further keys itself, so that they never just warn.
  const further = strict ? z.never() : rest;
  for (const [key, layers] of gather(maps, { shape: members, path, report })) {
    const declared = own(members, key) as z.ZodType | undefined;
    if (members && !declared && !further) {
      for (const at of layers) report(unknownKey(path, key, members, at, reading.secret));
      continue;
    }
    const kept = further && !declared ? withoutRemoved(further, layers, reading) : layers;
    const merged = read(declared ?? further ?? anything, kept, [...path, key], reading);
    if (merged) value.set(key, merged);
    else if (further && !declared && !reading.exact) bareEntry(further, [...path, key], kept).forEach(report);
  }
  return { ...(maps.at(-1) as LocatedMap), value };
}
