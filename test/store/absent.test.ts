import { createStore, entries } from "conftree";
import { createFlags, flag } from "conftree/flags";
import { env } from "conftree/node";
import { expect, test } from "vitest";
import { z } from "zod";
import { loadFiles } from "../support/load";
import { problems, reports } from "../support/problems";

const layered = (schema, low, high, more) =>
  loadFiles({ "a.yaml": low, "b.yaml": high }, { schema, ...more }).snapshot();

test("a key with nothing after it is unset, unless it can be null", () => {
  const langs = z.array(z.string()).default(["en"]);
  const schema = {
    langs,
    lower: langs,
    port: z.coerce.number().default(1),
    note: z.string().nullable(),
    rows: z.array(z.object({ langs })),
  };
  expect(layered(schema, "lower: [de]", "langs:\n  # - fr\nlower:\nport:\nnote:\nrows:\n  - langs:")).toEqual(
    { langs: ["en"], lower: ["de"], port: 1, note: null, rows: [{ langs: ["en"] }] },
  );
});

test.each([
  "rules:",
  "rules: null",
  "rules: [{when: }]",
  "rules: [{percent: }]",
  "rules: [{when: null}]",
  "requires:",
  "enabled:",
])("a flag's `%s` stays an error", (line) => {
  const files = { "a.yaml": "f: {enabled: true, rules: []}", "b.yaml": `f:\n  ${line}` };
  for (const schema of [{ f: flag() }, undefined])
    expect(problems(() => createFlags(loadFiles(files, { schema })))[0]).toMatch(/^b.yaml:2/);
});

test("null in a higher file removes an entry or an optional key, and no other", () => {
  const db = z.object({ url: z.string(), proxy: z.string().optional() });
  const schema = {
    dbs: z.record(z.string(), db),
    tenants: entries(db),
    proxy: z.string().optional(),
    port: z.int().default(1),
  };
  const low = "dbs: &all {dev: {url: d}, live: {url: l, proxy: p}}\ntenants: *all\nproxy: p";
  const rest = { live: { url: "l" } };
  expect(
    layered(schema, low, "dbs: &all {dev: null, live: {proxy: null}}\ntenants: *all\nproxy: null"),
  ).toEqual({ dbs: rest, tenants: rest, port: 1 });
  expect(problems(() => layered(schema, low, "port: null"))).toEqual([
    "b.yaml:1:7  port: expected a number, got null",
  ]);
});

test("null for a section that the schema needs is a warning", () => {
  const { warnings, handlers } = reports();
  expect(layered({ db: { url: z.string() } }, "db: {url: u}", "db: null", handlers)).toEqual({
    db: { url: "u" },
  });
  expect(warnings).toEqual([
    "b.yaml:1:5  db: null cannot remove a section that the schema needs, and is ignored",
  ]);
});

const fromVariable = (x, X) => createStore({ schema: { x }, sources: [env({ from: { X } })] }).get("x");

test.each([
  [z.enum(["a"]).nullable(), null],
  [z.url().nullable(), null],
  [z.union([z.int(), z.literal("auto")]).nullable(), null],
  [z.enum(["null"]).nullable(), "null"],
  [z.string().nullable(), "null"],
])("the text null is null where the word would not do (%#)", (schema, expected) => {
  expect(fromVariable(schema, "null")).toBe(expected);
});

test("a date is read if it has one reading", () => {
  const texts = [
    "2024/03/15",
    "2024.3.15",
    "15 Mar 2024",
    "15-MAR-2024",
    "March 15th, 2024",
    "15 March 2024 00:00 UTC",
  ];
  expect(texts.map((text) => fromVariable(z.date(), text))).toEqual(texts.map(() => new Date("2024-03-15")));
  for (const text of [
    "03/04/2024",
    "15/03/2024",
    "2024/02/30",
    "15 Mxr 2024",
    "15 Mar 2024 10:00",
    "15 Mar 20245",
  ])
    expect(problems(() => fromVariable(z.date(), text))[0]).toMatch(/expected a date/);
});
