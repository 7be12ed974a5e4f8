// YAML's anchors and merge keys outlast an edit. The results are read by another parser than ours.
import { openSettings, trackHistory } from "conftree";
import { settingsFile } from "conftree/node";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { z } from "zod";
import { editors } from "../../src/formats/edit/editors";
import { editYamlWithUses } from "../../src/formats/edit/yaml-uses";
import { formats } from "../../src/formats/formats";
import { restedFolder } from "../support/folder";
import { holds } from "../support/seeded";

/** Aliases give one object several places, which an edit of the data must not. */
const read = (text) => JSON.parse(JSON.stringify(parse(text, { merge: true })));

const KEYS = ["p", "q", "r"];
const someKeys = fc.subarray(KEYS);
const linesOf = (keys, value, indent = "  ") =>
  keys.map((key) => `${indent}${key}: ${value} # ${key}\n`).join("");

/** A base, and maps that use it or each other in every way. */
const files = fc
  .tuple(fc.subarray(KEYS, { minLength: 1 }), someKeys, someKeys, fc.boolean())
  .map(([base, middle, last, mergesLast]) =>
    [
      `base: &base\n${linesOf(base, 1)}`,
      `middle: &middle\n${mergesLast ? `${linesOf(middle, 2)}  <<: *base\n` : `  <<: *base\n${linesOf(middle, 2)}`}`,
      `last:\n  <<: [*middle, *base]\n${linesOf(last, 3)}`,
      "copy: *middle\n",
      "list:\n  - &item {p: 4} # first\n  - q # second\n  - <<: *item # third\n    q: 5\n",
    ].join(""),
  );
const places = fc.tuple(fc.constantFrom("base", "middle", "last", "copy"), fc.constantFrom(...KEYS, "s"));
const marksIn = (text) => text.match(/[&*]\w+/g).sort();

test("any write or removal gives the intended data, and leaves the other places as they read", () => {
  holds(
    fc.property(
      files,
      places,
      fc.constantFrom(9, { t: [1] }, undefined),
      fc.shuffledSubarray([0, 1, 2]),
      (text, [map, key], value, order) => {
        const data = read(text);
        data[map][key] = value;
        data.list = order.map((index) => data.list[index]);
        const intended = JSON.parse(JSON.stringify(data));
        expect(read(editors.yaml.edit(text, intended))).toEqual(intended);
      },
    ),
    100,
  );
});

test("a new value for a key keeps every anchor, alias and merge key", () => {
  holds(
    fc.property(files, places, (text, [map, key]) => {
      const data = read(text);
      fc.pre(key in data[map]);
      data[map][key] = 9;
      expect(marksIn(editors.yaml.edit(text, data))).toEqual(marksIn(text));
    }),
    100,
  );
});

test("an edit that its uses follow changes one line, or adds one", () => {
  holds(
    fc.property(files, places, (text, [map, key]) => {
      fc.pre(map !== "copy");
      const data = read(text);
      data[map][key] = 9;
      const layer = formats.yaml.parse(text, { source: "file", name: "a", text });
      const result = editYamlWithUses(text, data, layer, () => expect.unreachable());
      expect(read(result)[map][key]).toBe(9);
      expect(result.split("\n").filter((line) => !text.includes(line))).toEqual([
        expect.stringContaining(`${key}: 9`),
      ]);
    }),
    100,
  );
});

const BASE = "base: &base\n  pool: 5\n  host: a\n  tls: {port: 1}\n";
const db = { pool: z.int().default(1), host: z.string().default(""), tls: { port: z.int().default(0) } };

async function open(text, schema = { base: db, prod: db }) {
  const files = restedFolder({ "s.yaml": text });
  const settings = await openSettings({
    schema,
    storage: settingsFile({ path: files.path("s.yaml") }),
    onError() {},
  });
  onTestFinished(() => settings.close());
  return { settings, saved: () => settings.flush().then(() => files.read("s.yaml")) };
}

test.each([
  ["a section", undefined],
  ["a record", { base: z.unknown(), prod: z.record(z.string(), z.unknown()) }],
  ["an optional object", { base: z.unknown(), prod: z.object(db.tls).partial().loose().optional() }],
])("a reset of an override in %s takes only its line, and the base shows again", async (_, schema) => {
  const { settings, saved } = await open(`${BASE}prod:\n  <<: *base\n  pool: 9 # mine\n`, schema);
  settings.reset("prod", "pool");
  expect(await saved()).toBe(`${BASE}prod:\n  <<: *base\n`);
  expect(settings.get("prod", "pool")).toBe(5);
});

test("the plan of that reset shows the base's value", async () => {
  const { settings } = await open(`${BASE}prod: {<<: *base, pool: 9}\n`);
  expect((await settings.plan([{ path: ["prod", "pool"], reset: true }])).changes).toEqual([
    { path: ["prod", "pool"], value: 5, previous: 9 },
  ]);
});

test("a reset of the only key of an overriding map lets the base's map show", async () => {
  const { settings, saved } = await open(`${BASE}prod:\n  <<: *base\n  tls:\n    port: 2\n`);
  settings.reset("prod", "tls", "port");
  expect(await saved()).toBe(`${BASE}prod:\n  <<: *base\n`);
});

test("a write and its reset in one save leave the file as it was", async () => {
  const text = `${BASE}prod:\n  <<: *base\n`;
  const { settings, saved } = await open(text);
  settings.set(["prod", "pool"], 9);
  settings.reset("prod", "pool");
  expect(await saved()).toBe(text);
});

test("a write of the base's value stays an override", async () => {
  const { settings, saved } = await open(`${BASE}prod:\n  <<: *base\n  pool: 9\n`);
  settings.set(["prod", "pool"], 5);
  expect(await saved()).toBe(`${BASE}prod:\n  <<: *base\n  pool: 5\n`);
});

test("a draft that deletes an override takes only its line", async () => {
  const { settings, saved } = await open(`${BASE}prod:\n  <<: *base\n  pool: 9\n`);
  await settings.transact((draft) => delete draft.prod.pool);
  expect(await saved()).toBe(`${BASE}prod:\n  <<: *base\n`);
});

test("a reset of an overriding section takes only its lines", async () => {
  const { settings, saved } = await open(`${BASE}prod:\n  <<: *base\n  tls: {port: 2}\n`);
  settings.reset("prod", "tls");
  expect(await saved()).toBe(`${BASE}prod:\n  <<: *base\n`);
});

test("the reset of an override can be undone, and redone", async () => {
  const text = `${BASE}prod:\n  <<: *base\n  pool: 9\n`;
  const { settings, saved } = await open(text);
  const history = trackHistory(settings);
  settings.reset("prod", "pool");
  await saved();
  history.undo();
  expect(await saved()).toBe(text);
  history.redo();
  expect(await saved()).toBe(`${BASE}prod:\n  <<: *base\n`);
});

test("a reset is taken back if the base's value does not fit beside the other overrides", async () => {
  const range = z.object({ min: z.int().default(0), max: z.int() }).refine(({ min, max }) => min <= max);
  const text = "base: &base {min: 9, max: 10}\nprod: {<<: *base, min: 1, max: 2}\n";
  const { settings, saved } = await open(text, { base: range, prod: range });
  settings.reset("prod", "min");
  await expect(settings.flush()).rejects.toMatchObject({ issues: [{ code: "invalid" }] });
  expect(await saved()).toBe(text);
});

test("the undo of a new override takes its line away", async () => {
  const text = `${BASE}prod:\n  <<: *base\n`;
  const { settings, saved } = await open(text);
  const history = trackHistory(settings);
  settings.set(["prod", "pool"], 9);
  await saved();
  history.undo();
  expect(await saved()).toBe(text);
});
