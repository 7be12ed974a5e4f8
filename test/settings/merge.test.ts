import { writeFileSync } from "node:fs";
import { openSettings, trackHistory } from "conftree";
import { settingsFile } from "conftree/node";
import { expect, test } from "vitest";
import { z } from "zod";
import { restedFolder } from "../support/folder";
import { reports } from "../support/problems";

function setUp(x, text = "") {
  const { path, read, write } = restedFolder({ "s.yaml": text });
  const { errors, handlers } = reports();
  const open = (more) =>
    openSettings({
      schema: { x, n: z.int().default(0) },
      storage: settingsFile({ path: path("s.yaml") }),
      ...handlers,
      ...more,
    });
  return {
    open,
    read,
    write,
    path,
    errors,
    text: () => read("s.yaml"),
    saved: async () => (await open()).get("x"),
  };
}

const counts = z.record(z.string(), z.int());
const proxy = z.object({ host: z.string(), authToken: z.string().optional(), port: z.int().default(80) });

test("first writes to one record from two processes are both kept, and an undo takes back only its own", async () => {
  const { open, saved } = setUp(counts.optional());
  const [a, b, c] = [await open(), await open(), await open()];
  a.set(["x"], { a: 1 });
  await a.flush();
  b.set(["x"], { b: 1 });
  await b.flush();
  const history = trackHistory(c);
  c.set(["x"], { c: 1 });
  history.undo();
  await c.flush();
  expect(await saved()).toEqual({ a: 1, b: 1 });
});

test.each([
  [(x) => Object.assign(x, { authToken: "new" }), "x: {host: h, auth_token: new}"],
  [(x) => delete x.authToken, "x: {host: h}"],
])(
  "inside a leaf, a key is changed under its own spelling, and no default is written (%#)",
  async (recipe, expected) => {
    const { open, text } = setUp(proxy.optional(), "x: {host: h, auth_token: old}");
    const settings = await open();
    settings.update((draft) => recipe(draft.x));
    await settings.flush();
    expect(text()).toBe(expected);
  },
);

test("untouched items of a list keep their text, and a replaced one inherits nothing from another writer", async () => {
  const item = "x:\n  - {HOST: a, port: '81', future: 1} # mine\n";
  const { open, text, saved } = setUp(z.array(proxy).default([]), item);
  const [stale, other] = [await open(), await open()];
  await other.transact((draft) => draft.x.push({ host: "b" }));
  expect(text()).toBe(`${item}  - host: b\n`);
  await other.transact((draft) => Object.assign(draft.x[0], { authToken: "for a" }));
  stale.set(["x"], [{ host: "c" }]);
  await stale.flush();
  expect(await saved()).toEqual([{ host: "c", port: 80 }]);
});

test("a write into an invalid collection keeps its valid keys, and the old content is kept beside it", async () => {
  const { open, saved, read } = setUp(counts.default({}), "x: {a: 1, c: oops}");
  await (await open()).transact((draft) => Object.assign(draft.x, { d: 4 }));
  expect(await saved()).toEqual({ a: 1, d: 4 });
  expect(read("s.yaml.invalid.bak")).toBe("x: {a: 1, c: oops}");
});

test("a write made while transact waits is saved once, with it", async () => {
  const { open, saved, path } = setUp(z.array(z.string()).default([]));
  const settings = await open();
  // A save waits for a file that has just been written in place.
  writeFileSync(path("s.yaml"), "n: 1");
  const transacting = settings.transact((draft) => draft.x.push("T"));
  await new Promise(setImmediate);
  settings.update((draft) => draft.x.push("U"));
  await Promise.all([transacting, settings.flush()]);
  expect(await saved()).toEqual(["U", "T"]);
});

test("a write that can never be stored is taken back and reported, and blocks no other", async () => {
  const { open, path, text, errors } = setUp(z.string().default(""), "n: 0");
  const settings = await open({ storage: settingsFile({ path: path("s.yaml"), encoding: "latin1" }) });
  settings.set(["x"], "日本");
  settings.set(["n"], 1);
  await expect(settings.flush()).rejects.toThrow(/cannot be written as/);
  expect([text(), settings.get("x"), errors.length]).toEqual(["n: 1", "", 1]);
  await settings.flush();
});

test("a save waits for a file that another program has emptied to be filled", async () => {
  const { open, write, text } = setUp(counts.optional(), "n: 0");
  const settings = await open();
  write("s.yaml", "");
  settings.set(["n"], 1);
  setTimeout(() => write("s.yaml", "# restored\nn: 0"), 100);
  await settings.flush();
  expect(text()).toBe("# restored\nn: 1");
});

test("a migration keeps the text of what it moves, `$schema` and earlier backups", async () => {
  const { open, write, read, saved, text } = setUp(
    { pin: z.string().optional(), ratio: z.number().optional() },
    "$schema: s\npin: 0123\nratio: 1.50",
  );
  const migrations = { 2: ({ pin, ratio }) => ({ x: { pin, ratio } }) };
  expect((await open({ migrations })).get("x")).toEqual({ pin: "0123", ratio: 1.5 });
  expect(text()).toContain("$schema: s");
  write("s.yaml", "old: {x: {pin: p}}");
  await expect(open({ migrations: { 2: (data) => data.old } })).rejects.toThrow(
    /returned a part of the data/,
  );
  expect(await saved()).toEqual({});
  await open({ migrations });
  expect([read("s.yaml.v1.bak"), read("s.yaml.v1.2.bak")]).toEqual([
    expect.stringContaining("0123"),
    "old: {x: {pin: p}}",
  ]);
});

const option = (type, port) => z.object({ type: z.literal(type), port: z.int().default(port) });

test.each([
  [
    z.discriminatedUnion("type", [option("a", 1), option("b", 2)]).optional(),
    "x: {type: a}",
    { type: "b", port: 1 },
  ],
  [z.union([option("a", 1), option("b", 2)]).optional(), "x: {type: a}", { type: "b", port: 1 }],
  [counts.default({ a: 1 }), "x: {a: 5, b: oops}", { a: 1, b: 2 }],
])("what was set is what the next start reads (%#)", async (schema, text, value) => {
  const { open, saved } = setUp(schema, text);
  const settings = await open();
  settings.set(["x"], value);
  await settings.flush();
  expect(await saved()).toEqual(value);
});

test("a migration tells 3.1 from 3.10", async () => {
  const { open } = setUp(z.array(z.string()).default([]), "old: [3.1, 3.10]");
  expect((await open({ migrations: { 2: ({ old }) => ({ x: old }) } })).get("x")).toEqual(["3.1", "3.10"]);
});
