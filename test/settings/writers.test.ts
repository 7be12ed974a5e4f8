import { ConfigError, openSettings, trackHistory, values } from "conftree";
import { settingsFile } from "conftree/node";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { problems, reports } from "../support/problems";

function setUp(x, stored = {}) {
  const { path, read } = folder({ "s.json": JSON.stringify(stored) });
  const storage = () => settingsFile({ path: path("s.json") });
  const open = (more) => openSettings({ schema: { x }, storage: storage(), ...more });
  return { open, storage, stored: () => JSON.parse(read("s.json")) };
}

const proxy = z.object({ host: z.string(), port: z.int() });
const at = (host, port) => ({ host, port });
const tagged = (type) => proxy.extend({ type: z.literal(type), [type]: z.int().optional() });

describe("after another process has saved", () => {
  async function race(schema, seen, theirs, write) {
    const { open, stored } = setUp(schema.optional(), { x: seen });
    const [a, b] = [await open(), await open()];
    b.set(["x"], theirs);
    await b.flush();
    write(a);
    await a.flush();
    expect(a.get("x")).toEqual(stored().x);
    return stored().x;
  }

  test.each([
    ["an object", proxy, (value) => value],
    ["a nested object", z.object({ proxy }), (value) => ({ proxy: value })],
    ["a record's entry", z.record(z.string(), proxy), (value) => ({ main: value })],
  ])("set writes every declared key that it names in %s", async (_, schema, wrap) => {
    const ours = wrap(at("a", 3));
    expect(await race(schema, wrap(at("a", 1)), wrap(at("b", 2)), (a) => a.set(["x"], ours))).toEqual(ours);
  });

  test("set writes a value that its writer already had", async () => {
    expect(await race(proxy, at("a", 1), at("b", 2), (a) => a.set(["x"], at("a", 1)))).toEqual(at("a", 1));
  });

  test("set inherits nothing from another option of a union", async () => {
    const union = z.discriminatedUnion("type", [tagged("p"), tagged("q")]);
    const [seen, ours] = [1, 3].map((port) => ({ type: "p", ...at("a", port) }));
    const theirs = { type: "q", q: 1, ...at("b", 2) };
    expect(await race(union, seen, theirs, (a) => a.set(["x"], ours))).toEqual(ours);
  });

  test("a draft's edit and a record's entries still merge", async () => {
    const edit = (a) => a.update((draft) => Object.assign(draft.x, { port: 3 }));
    expect(await race(proxy, at("a", 1), at("b", 2), edit)).toEqual(at("b", 3));
    const add = (a) => a.set(["x"], { one: at("a", 1), two: at("c", 3) });
    expect(await race(z.record(z.string(), proxy), { one: at("a", 1) }, { one: at("b", 2) }, add)).toEqual({
      one: at("b", 2),
      two: at("c", 3),
    });
  });
});

test.each([
  ["was stored", { x: { old: 0 } }, { old: 0 }],
  ["was not yet stored", {}, {}],
])("undo and redo touch only their own entry of a record that %s", async (_, before, rest) => {
  const { open, stored } = setUp(z.record(z.string(), z.int()).optional(), before);
  const [a, b] = [await open(), await open()];
  const history = trackHistory(a);
  a.set(["x"], { ...rest, a: 1 });
  await a.flush();
  await b.transact((draft) => Object.assign(draft.x, { b: 2 }));
  await a.reload();
  history.undo();
  await a.flush();
  expect(stored().x).toEqual({ ...rest, b: 2 });
  await b.transact((draft) => Object.assign(draft.x, { c: 3 }));
  await a.reload();
  history.redo();
  await a.flush();
  expect(stored().x).toEqual({ ...rest, a: 1, b: 2, c: 3 });
});

describe.each([true, false])("with a reload first (%s), undo leaves", (reloads) => {
  const counts = z.record(z.string(), z.int());

  test.each([
    ["a value that another has set since", z.int().optional(), 1, 2, 2],
    ["a list that another has set since", z.array(z.int()).optional(), [1], [2], [2]],
    ["an object that another has set since", proxy.default(at("a", 1)), at("a", 3), at("b", 2), at("b", 2)],
    ["a default's entries", counts.default({ n: 0 }), { n: 0, a: 1 }, { n: 0, a: 1, b: 2 }, { n: 0, b: 2 }],
    [
      "a nested entry",
      z.record(z.string(), counts).optional(),
      { g: { a: 1 } },
      { g: { a: 1, b: 2 } },
      { g: { b: 2 } },
    ],
  ])("%s", async (_, schema, ours, theirs, expected) => {
    const { open, stored } = setUp(schema);
    const a = await open();
    const history = trackHistory(a);
    a.set(["x"], ours);
    await a.flush();
    await (await open()).transact((draft) => Object.assign(draft, { x: theirs }));
    if (reloads) await a.reload();
    history.undo();
    await a.flush();
    expect([stored().x, a.get("x")]).toEqual([expected, expected]);
  });
});

test("undefined cannot be written over a lower source's value, but null can", async () => {
  const { open } = setUp(proxy.nullish());
  const sources = [values({ x: at("a", 1) }, { name: "base" })];
  const settings = await open({ sources });
  const refusal = /^x: undefined cannot be saved over the value from base/;
  expect(problems(() => settings.set(["x"], undefined))[0]).toMatch(refusal);
  await expect(settings.transact((draft) => Object.assign(draft, { x: undefined }))).rejects.toThrow(refusal);
  settings.set(["x"], null);
  await settings.flush();
  expect((await open({ sources })).get("x")).toBe(null);
});

test("older settings that cannot be written are migrated in memory, and saved once they can be", async () => {
  const { open, storage, stored } = setUp({ n: z.int(), m: z.int().optional() }, { count: 3 });
  const { warnings, handlers } = reports();
  const file = storage();
  let writable = false;
  const denied = new ConfigError([{ code: "io", path: [], message: "permission denied" }]);
  const settings = await open({
    storage: { ...file, update: (change) => (writable ? file.update(change) : Promise.reject(denied)) },
    migrations: { 2: ({ count }) => ({ x: { n: count } }) },
    ...handlers,
  });
  await settings.reload();
  expect([settings.get("x", "n"), stored()]).toEqual([3, { count: 3 }]);
  expect(warnings).toEqual(["migrated in memory only: permission denied"]);
  writable = true;
  settings.set(["x", "m"], 1);
  await settings.flush();
  expect(stored()).toEqual({ $version: 2, x: { n: 3, m: 1 } });
});
