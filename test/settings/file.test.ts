import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { openSettings } from "conftree";
import { settingsFile } from "conftree/node";
import { expect, onTestFinished, test, vi } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { problems, reports } from "../support/problems";
import { until } from "../support/process";
import { schema } from "./contract";

const open = (path, options) => openSettings({ schema, storage: settingsFile({ path }), ...options });

async function save(path, value = 1, options = {}) {
  const settings = await open(path, options);
  settings.set(["launches"], value);
  await settings.close();
}

test("a file by name is private, in the system's folder, and nothing is left beside it", async () => {
  const { root, path } = folder();
  vi.stubEnv("XDG_CONFIG_HOME", root);
  onTestFinished(() => void vi.unstubAllEnvs());
  const storage = settingsFile({ name: "my-app" });
  expect(storage.path).toMatch(/my-app.*settings\.json$/);
  await save(path("my-app/settings.json"));
  expect([statSync(path("my-app/settings.json")).mode & 0o777, readdirSync(path("my-app"))]).toEqual([
    0o600,
    ["settings.json"],
  ]);
  expect(problems(() => settingsFile({ name: "../x" }))[0]).toMatch(/must do as a folder's/);
  expect(problems(() => settingsFile({ path: "a.ini" }))[0]).toMatch(/only JSON, JSONC, YAML and TOML files/);
});

test("a link stays a link, also to a file yet to be made, and a mode stays", async () => {
  const { path, read } = folder();
  symlinkSync("dotfiles/real.yaml", path("link.yaml"));
  await save(path("link.yaml"));
  chmodSync(path("dotfiles/real.yaml"), 0o640);
  await save(path("link.yaml"), 2);
  expect([lstatSync(path("link.yaml")).isSymbolicLink(), statSync(path("link.yaml")).mode & 0o777]).toEqual([
    true,
    0o640,
  ]);
  expect(read("dotfiles/real.yaml")).toBe("$version: 1\nlaunches: 2\n");
});

test.each([
  ["UTF-8 with a mark", (text) => Buffer.from(`\ufeff${text}`)],
  ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["big-endian UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16()],
  ["a code page", (text) => Buffer.from(text, "latin1"), "windows-1252"],
])("%s stays, with its line ends", async (_, encode, encoding) => {
  const path = folder().write("s.yaml", encode("# café\r\nlaunches: 0\r\n"));
  await save(path, 1, { storage: settingsFile({ path, encoding }) });
  expect(readFileSync(path)).toEqual(encode("# café\r\nlaunches: 1\r\n"));
});

test("a file that its user broke is never overwritten, and the write is saved once it is mended", async () => {
  const { path, read, write } = folder({ "s.json": "{}" });
  const { errors, handlers } = reports();
  const settings = await open(path("s.json"), handlers);
  write("s.json", '{"id": }');
  settings.set(["launches"], 1);
  await expect(settings.flush()).rejects.toThrow(/s.json:1:8/);
  await expect(open(path("s.json"))).rejects.toThrow(/s.json:1:8/);
  expect([read("s.json"), errors, settings.get("launches")]).toEqual([
    '{"id": }',
    ["s.json:1:8  expected a value"],
    1,
  ]);
  write("s.json", '{"id": 1}');
  await until(() => expect(read("s.json")).toBe('{"id": 1, "launches": 1}'));
});

test("a migration keeps the old file as a private backup, and the comments in the new one", async () => {
  const { path, read } = folder({ "s.yaml": "# mine\ncount: 3\n" });
  await open(path("s.yaml"), { migrations: { 2: ({ count }) => ({ launches: count }) } });
  expect([read("s.yaml"), read("s.yaml.v1.bak")]).toEqual([
    "# mine\n$version: 2\nlaunches: 3\n",
    "# mine\ncount: 3\n",
  ]);
  expect(statSync(path("s.yaml.v1.bak")).mode & 0o777).toBe(0o600);
});

test("keys that this release does not know stay, also inside a leaf's objects", async () => {
  const { path, read } = folder({ "s.yaml": "list:\n  - {n: 1, future: a}\n  - {id: 1, n: 2, future: b}\n" });
  const settings = await open(path("s.yaml"), {
    schema: { list: z.array(z.object({ id: z.int().optional(), n: z.int() })).default([]) },
    unknownKeys: "ignore",
  });
  settings.update((draft) => draft.list.shift());
  await settings.flush();
  settings.update((draft) => draft.list[0].n++);
  await settings.flush();
  expect(read("s.yaml")).toBe("list:\n  - {id: 1, n: 3, future: b}\n");
});

test("a value that could not be read back is refused at the write", async () => {
  const settings = await open(folder().path("s.toml"), { schema: { any: z.unknown().optional() } });
  for (const value of [new Date(0), Number.NaN, new Map(), [undefined], () => {}]) {
    expect(problems(() => settings.set(["any"], value))[0]).toMatch(/^any: would not be read back/);
  }
  expect(problems(() => settings.set(["any"], null))).toEqual(["any: TOML cannot hold null"]);
  expect(settings.isModified()).toBe(false);
});

test("writes of one moment are one save, and a reload keeps those that are pending", async () => {
  const storage = settingsFile({ path: folder().path("s.json") });
  const update = vi.spyOn(storage, "update");
  const settings = await openSettings({ schema, storage });
  const reload = settings.reload();
  for (let count = 1; count <= 1000; count++) settings.set(["launches"], count);
  await reload;
  expect(settings.get("launches")).toBe(1000);
  await settings.flush();
  expect(update).toHaveBeenCalledTimes(1);
});

test("stored values that break a refinement fall back with a warning", async () => {
  const range = z
    .object({ min: z.int().default(0), max: z.int().default(5) })
    .refine(({ min, max }) => min <= max, { path: ["min"], message: "too high" });
  const { warnings, handlers } = reports();
  const settings = await open(folder().write("s.yaml", "range: {min: 9, max: 6}"), {
    schema: { range },
    ...handlers,
  });
  expect([settings.get("range"), warnings]).toEqual([
    { min: 0, max: 6 },
    ["s.yaml:1:14  range.min: too high"],
  ]);
});
