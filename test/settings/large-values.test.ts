import { resolve } from "node:path";
import { env, openSettings, values } from "conftree";
import { filePath, settingsFile } from "conftree/node";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { z } from "zod";
import { settingsOf } from "../mirror/set-up";
import { restedFolder } from "../support/folder";
import { problems, reports } from "../support/problems";
import { holds } from "../support/seeded";

const files = (count) => Object.fromEntries(Array.from({ length: count }, (_, n) => [`k${n}`, { line: n }]));
const recordOf = (line) => ({ files: z.record(z.string(), z.object({ line })).default({}) });

async function open(text, schema, { wrap = (storage) => storage, name = "s.json", ...options } = {}) {
  const place = restedFolder({ [name]: text });
  const heard = reports();
  const storage = wrap(settingsFile({ path: place.path(name) }));
  const settings = await openSettings({ schema, storage, ...heard.handlers, ...options });
  return { ...heard, settings, write: (next) => place.write(name, next), text: () => place.read(name) };
}

test.each(["s.json", "s.yaml"])("a save inside a record in %s checks no other entry", async (name) => {
  const check = vi.fn(() => true);
  const stored = JSON.stringify({ files: files(50) }, undefined, 2);
  const { settings, text } = await open(stored, recordOf(z.int().refine(check)), { name });
  check.mockClear();
  settings.set(["files", "k7", "line"], 700);
  await settings.flush();
  expect(new Set(check.mock.calls.flat())).toEqual(new Set([700]));
  expect(text()).toBe(stored.replace('"line": 7\n', '"line": 700\n'));
});

test("what another writer has changed in the record meanwhile stays, and shows", async () => {
  const { settings, write, text } = await open(JSON.stringify({ files: files(3) }), recordOf(z.int()));
  write(JSON.stringify({ files: { k2: { line: 20 }, k0: { line: 0 }, more: { line: 9 } } }));
  settings.set(["files", "k0", "line"], 5);
  await settings.flush();
  const expected = '{"k2":{"line":20},"k0":{"line":5},"more":{"line":9}}';
  expect(JSON.stringify(settings.get("files"))).toBe(expected);
  expect(text()).toBe(`{"files":${expected}}`);
});

test("a hand edit that spoils one item of a list is reported at that item", async () => {
  const { settings, write, warnings } = await open('{"list": [1, 2, 3]}', { list: z.array(z.int()) });
  write('{"list": [1, 2, "x"]}');
  await settings.reload();
  expect(warnings).toEqual(['s.json:1:17  list[2]: expected a number, got "x"']);
  expect(settings.get("list")).toEqual([1, 2, 3]);
});

test("an entry that a null had removed comes back in its place", async () => {
  const { settings, write } = await open('{"files": {"a": null, "b": {"line": 2}}}', recordOf(z.int()));
  write('{"files": {"a": {"line": 1}, "b": {"line": 2}}}');
  await settings.reload();
  expect(JSON.stringify(settings.get("files"))).toBe('{"a":{"line":1},"b":{"line":2}}');
});

test.each([
  ["a default", { limits: z.record(z.string(), z.any()).default({ a: Infinity }) }, {}],
  ["a source", { limits: z.record(z.string(), z.any()) }, { sources: [values({ limits: { a: Infinity } })] }],
])("a write that would copy what cannot be stored from %s is refused at once", async (_, schema, options) => {
  const { settings } = await open("{}", schema, options);
  expect(problems(() => settings.set(["limits", "b"], 1))).toEqual([expect.stringContaining("read back")]);
});

test("a part that cannot be stored is refused at once, also inside a saved value", async () => {
  const { settings } = await open('{"limits": {"a": 1}}', { limits: z.record(z.string(), z.any()) });
  expect(problems(() => settings.set(["limits", "b"], Infinity))).toEqual([
    expect.stringContaining("read back"),
  ]);
});

test.each([
  ["a copy", (next) => ({ ...next, data: { ...next.data, saves: 1 } })],
  ["in place", (next) => Object.assign(next.data, { saves: 1 }) && next],
  ["by assignment", (next) => Object.assign(next, { data: { ...next.data, saves: 1 } })],
])("a wrapper around a file that changes the data of a save, %s, is obeyed", async (_, changed) => {
  const wrap = (file) => ({ ...file, update: (change) => file.update((stored) => changed(change(stored))) });
  const { settings, text } = await open('{"a": 1, "saves": 0}', { a: z.int(), saves: z.int() }, { wrap });
  settings.set(["a"], 2);
  await settings.flush();
  expect(text()).toBe('{"a": 2, "saves": 1}');
});

test("a write that comes out invalid as it is stored is not saved, although the tree took it", async () => {
  const entry = z.object({ a: z.int(), b: z.int() }).default({ a: 1, b: 2 });
  const schema = { all: z.record(z.string(), entry).default({}) };
  const stored = { all: { x: { a: 5, b: 6 } } };
  const [onWeb, inFile] = [await settingsOf(schema, { stored }), await open(JSON.stringify(stored), schema)];
  for (const { settings } of [onWeb, inFile]) {
    settings.reset("all", "y", "b");
    await settings.flush().catch(() => {});
  }
  expect(onWeb.saved()).toEqual(stored);
  expect(JSON.parse(inFile.text())).toEqual(stored);
});

test("a write beside relative paths from a variable saves them as they were meant", async () => {
  const sources = [env({ from: { DIRS: "./a,./b" } })];
  const { settings, text } = await open("{}", { dirs: z.array(filePath()) }, { sources });
  settings.update((draft) => draft.dirs.push("/x"));
  await settings.flush();
  expect(JSON.parse(text()).dirs).toEqual([resolve("a"), resolve("b"), "/x"]);
});

test("a list under another spelling of its key keeps its items, where any key would do", async () => {
  const list = z.array(z.string());
  const schema = { lists: z.object({ main: list }).catchall(list).optional() };
  const { settings, text } = await open('{"lists": {"Main": ["a", "b"]}}', schema);
  for (const item of ["c", "d"]) {
    settings.update((draft) => draft.lists.main.push(item));
    await settings.flush();
  }
  expect(JSON.parse(text())).toEqual({ lists: { Main: ["a", "b", "c", "d"] } });
});

test("an edit inside one item of a JSON list keeps the comments of all", async () => {
  const stored = '{"list": [\n  {"n": 1}, // one\n  {"n": 2} // two\n]}';
  const { settings, text } = await open(stored, { list: z.array(z.object({ n: z.int() })) });
  settings.set(["list", 1, "n"], 200);
  await settings.flush();
  expect(text()).toBe(stored.replace("2}", "200}"));
});

test("after any writes and others' edits, settings show what a fresh start does", async () => {
  const entry = z.object({ n: z.int(), size: z.string().transform(Number).prefault("1") });
  const schema = { all: z.record(z.string(), z.union([z.array(z.int()), entry])).default({}) };
  const key = fc.constantFrom("b", "a", "3", "1");
  const value = fc.oneof(fc.record({ n: fc.nat(3) }), fc.array(fc.nat(3), { maxLength: 2 }));
  const step = fc.tuple(fc.constantFrom("set", "draft", "reset", "other", "flush"), key, value);
  await holds(
    fc.asyncProperty(fc.array(step, { maxLength: 10 }), async (steps) => {
      const { settings, saved, store } = await settingsOf(schema, { stored: { all: { b: { n: 0 } } } });
      for (const [kind, name, given] of steps) {
        if (kind === "set") settings.set(["all", name], given);
        if (kind === "draft") settings.update((draft) => Object.assign(draft.all, { [name]: given }));
        if (kind === "reset") settings.reset("all", name);
        if (kind === "other" || kind === "flush") await settings.flush();
        if (kind === "other") await store({ all: { [name]: given, ...saved().all, [name]: given } });
      }
      await settings.flush();
      const fresh = await settingsOf(schema, { stored: saved() });
      expect(JSON.stringify(settings.get("all"))).toBe(JSON.stringify(fresh.settings.get("all")));
    }),
    100,
  );
});
