import { chmodSync, fstatSync, readdirSync, statSync, symlinkSync } from "node:fs";
import { openSettings } from "conftree";
import { settingsFile } from "conftree/node";
import { expect, test } from "vitest";
import { z } from "zod";
import { before, refuse } from "../support/faults";
import { folder } from "../support/folder";

const schema = { count: z.int().default(0) };
const open = (path) => openSettings({ schema, storage: settingsFile({ path }), onError: () => {} });
const increment = (draft) => void draft.count++;
const isFolder = (descriptor) => fstatSync(descriptor).isDirectory();

test("flush rejects for as long as the folder cannot be synced", async () => {
  const settings = await open(folder().write("s.json", "{}"));
  const failures = refuse("fsync", "EIO", { matches: isFolder });
  settings.set(["count"], 1);
  for (let round = 0; round < 2; round++)
    await expect(settings.flush()).rejects.toMatchObject({ issues: [{ code: "unknown_outcome" }] });
  failures.left = 1;
  await expect(settings.flush()).rejects.toThrow(/did not confirm it \(EIO\)/);
  await settings.close();
});

test("the folders that a first save makes are synced too", async () => {
  const { root, path } = folder();
  const settings = await open(path("a/b/s.json"));
  const synced = [];
  before("fsync", (descriptor) => synced.push(fstatSync(descriptor).ino));
  await settings.transact(increment);
  expect(synced).toEqual(
    [path("a/b/s.json"), path("a/b"), path("a"), root].map((each) => statSync(each).ino),
  );
});

test.each(["EPERM", "ENOTSUP", "ENOSYS"])("a file system that answers chmod with %s saves", async (code) => {
  const { path, read } = folder({ "s.json": '{"count": 0}' });
  const settings = await open(path("s.json"));
  refuse("fchmod", code);
  refuse("fchown", code);
  refuse("futimes", code);
  await settings.transact(increment);
  expect(read("s.json")).toBe('{"count": 1}');
});

test("a mode that is narrowed during a save stays narrow", async () => {
  const path = folder().write("s.json", "{}");
  const settings = await open(path);
  before("fsync", () => statSync(path).mode & 0o077 && chmodSync(path, 0o600));
  await settings.transact(increment);
  expect(statSync(path).mode & 0o777).toBe(0o600);
});

test("a link in the place of the lock is not followed", async () => {
  const { path } = folder({ "s.json": "{}", "other/notes": "" });
  symlinkSync("other", path("s.json.lock"));
  await expect((await open(path("s.json"))).transact(increment)).rejects.toThrow(/ENOTDIR/);
  expect(readdirSync(path("other"))).toEqual(["notes"]);
});

test("the lock keeps its released form: a folder with one file, named for the end of its lease", async () => {
  const ends = Date.now() + 300;
  const { path } = folder({ "s.json": "{}", [`s.json.lock/${ends}-other`]: "" });
  const settings = await open(path("s.json"));
  let held = { at: 0, names: [] };
  await settings.transact(() => {
    held = { at: Date.now(), names: readdirSync(path("s.json.lock")) };
  });
  expect(held.at).toBeGreaterThanOrEqual(ends);
  expect(held.names).toEqual([expect.stringMatching(/^\d+-/)]);
  expect(Number.parseInt(held.names[0], 10)).toBeGreaterThanOrEqual(ends + 400);
});
