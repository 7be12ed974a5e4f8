// Each stage of a load, alone.

import { createStore, defineTree, entries, locate } from "conftree";
import { expect, test } from "vitest";
import { z } from "zod";
import { plain } from "../../src/data/located";
import { read } from "../../src/read/read";
import { scratch } from "../../src/read/reading";
import { readValue } from "../../src/read/validate";
import { changesBetween, EVERYTHING } from "../../src/store/load/changes";
import { fallBack } from "../../src/store/load/fall-back";
import { holdBack } from "../../src/store/load/hold-back";
import { merge } from "../../src/store/load/merge";
import { applyPlan, planLoad } from "../../src/store/load/plan";
import { problems } from "../support/problems";

const layer = (data, more) => locate(data, { source: "test", name: "test", ...more });
const stackOf = (...sources) => ({ sources, saved: [], locked: [] });
const tree = () =>
  defineTree({ a: z.int().default(0), b: { c: z.int().default(0) }, open: entries(z.int()) });

test("the changes name the keys that differ, and everything where an order does", () => {
  const changes = (a, b, ...paths) => changesBetween(stackOf(layer(a)), stackOf(layer(b)), paths);
  expect(changes({ a: 1, b: { c: 1 } }, { a: 1, b: { c: 2 } })).toEqual(
    new Map([["b", new Map([["c", EVERYTHING]])]]),
  );
  expect(changes({ a: [1] }, { a: [1] }, { path: ["b"] })).toEqual(new Map([["b", new Map()]]));
  expect(changes({ a: 1, b: 1 }, { b: 1, a: 1 })).toBe(EVERYTHING);
});

test("merging follows the changes, finds new entries and unknown keys, and leaves the tree alone", () => {
  const root = tree();
  const stack = stackOf(layer({ a: 1, B: { c: 1 }, d: 1 }), layer({ open: { x: 1 } }));
  const { targets, issues } = merge(
    root,
    stack,
    new Map([
      ["B", EVERYTHING],
      ["open", EVERYTHING],
    ]),
    () => false,
  );
  expect(targets.map(({ kind, path }) => `${kind} ${path}`)).toEqual([
    "category ",
    "category b",
    "leaf b,c",
    "category open",
    "entry open,x",
    "leaf open,x",
  ]);
  expect([issues.map(({ issue }) => issue.path), root.snapshot()]).toEqual([[["d"]], tree().snapshot()]);
});

test("reading merges a leaf's layers, and gives text its type", () => {
  const schema = z.object({ port: z.int(), hosts: z.array(z.string()) });
  expect(
    plain(read(schema, [layer({ port: "1", hosts: ["a"] }), layer({ hosts: ["b"] })], [], scratch())),
  ).toEqual({ port: 1, hosts: ["b"] });
});

test("validating says whether a value is unset, valid or invalid, and keeps the output of the same input", () => {
  const schema = z.int().transform((n) => ({ n }));
  const check = (data, previous) =>
    readValue(schema, data ? [data] : [], { path: ["a"], secret: false, previous });
  const first = check(layer(1));
  expect([check(undefined).status, first.status, check(layer("x")).status]).toEqual([
    "unset",
    "valid",
    "invalid",
  ]);
  expect(check(layer(1), first).value).toBe(first.value);
});

test("falling back passes over a tolerated layer, and no other", () => {
  const check = (_, layers) => {
    const { value } = layers.at(-1);
    return value === "x"
      ? { status: "invalid", issues: [{ path: [] }], warnings: [] }
      : { status: "valid", input: value, value, warnings: [] };
  };
  const decide = (top) =>
    fallBack(
      { kind: "leaf", leaf: tree().leaf("a"), path: ["a"], stack: stackOf(layer(1), top) },
      { followsSaved: () => false, check },
    );
  expect(decide(layer("x", { tolerate: "error" }))).toMatchObject({
    edits: [{ base: { value: 1 } }],
    issues: [{ tolerate: "error" }],
  });
  expect(decide(layer("x"))).toMatchObject({ edits: [], issues: [{ tolerate: undefined }] });
});

test("holding back finds the guilty among many suspects", () => {
  const updates = Array.from({ length: 20 }, (_, n) => ({
    target: { kind: "leaf", path: [`${n}`] },
    edits: [n],
    fallback: { edits: () => [] },
  }));
  const { held } = holdBack(updates, (edits) =>
    edits.includes(3) || edits.includes(17) ? [{ path: [] }] : [],
  );
  expect(held.map(({ path }) => path[0]).sort()).toEqual(["17", "3"]);
});

test("planning gives edits and issues and changes nothing, and applying commits the plan", () => {
  const store = createStore({ schema: { a: z.int().default(0) } });
  const { state } = store.loader;
  const plan = (data) =>
    planLoad(state, { stack: stackOf(layer(data)) }, { followsSaved: () => false, written: [] });
  const [good, bad] = [plan({ a: 1 }), plan({ a: "x" })];
  expect(problems(() => applyPlan(state, bad))).toEqual(['test  a: expected a number, got "x"']);
  expect(store.get("a")).toBe(0);
  applyPlan(state, good);
  expect(store.get("a")).toBe(1);
});
