// A writer that is not ours steps in at a chosen system call of a save.
import { pbkdf2 } from "node:crypto";
import { appendFileSync, renameSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { openSettings } from "conftree";
import { settingsFile } from "conftree/node";
import { expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { before } from "../support/faults";
import { folder } from "../support/folder";

const schema = { a: z.int().default(0), b: z.int().default(0), count: z.int().default(0) };
const increment = (draft) => void draft.count++;
const THEIRS = "a: 2\nb: 22\ncount: 5\n";
const MERGED = "a: 2\nb: 22\ncount: 6\n";

async function setUp(text = "a: 1\n", { fresh = false } = {}) {
  const { path, read } = folder({ "s.yaml": text });
  if (!fresh) utimesSync(path("s.yaml"), 1, 1);
  const settings = await openSettings({ schema, storage: settingsFile({ path: path("s.yaml") }) });
  return { settings, path: path("s.yaml"), stored: () => read("s.yaml") };
}

/** Each does its first step, and returns the last. */
const WRITERS = {
  "empties the file": (path) => {
    writeFileSync(path, "");
    return () => writeFileSync(path, THEIRS);
  },
  "moves the file away": (path) => {
    renameSync(path, `${path}~`);
    return () => writeFileSync(path, THEIRS);
  },
  "writes a half that is valid": (path) => {
    writeFileSync(path, THEIRS.slice(0, 9));
    return () => appendFileSync(path, THEIRS.slice(9));
  },
  "writes a half that is broken": (path) => {
    writeFileSync(path, THEIRS.slice(0, 6));
    return () => appendFileSync(path, THEIRS.slice(6));
  },
};

const MOMENTS = {
  "has just taken the lock": ["open", (path) => /\.lock./.test(path)],
  "is about to copy the file's rights": ["access", () => true],
  "waits for the disk": ["fsync", () => true],
};

test.each(Object.keys(WRITERS).flatMap((writer) => Object.keys(MOMENTS).map((moment) => [writer, moment])))(
  "another program %s when a save %s, and both writes last",
  async (writer, moment) => {
    const { settings, path, stored } = await setUp();
    const [call, matches] = MOMENTS[moment];
    let theirs: Promise<void> | undefined;
    before(call, (subject) => {
      if (theirs || !matches(subject)) return;
      const finish = WRITERS[writer](path);
      // Sooner than a save looks again, if this process should stall.
      theirs = sleep(writer.includes("half") ? 20 : 300).then(finish);
    });
    await settings.transact(increment);
    await theirs;
    expect(stored()).toBe(MERGED);
  },
);

test.each([
  ["empty", 0],
  ["half written", 9],
])("a store that was opened while the file was %s waits for the rest", async (_, length) => {
  const { settings, path, stored } = await setUp(THEIRS.slice(0, length), { fresh: true });
  writeFileSync(path, THEIRS.slice(0, length));
  const theirs = sleep(100).then(() => appendFileSync(path, THEIRS.slice(length)));
  await Promise.all([theirs, settings.transact(increment)]);
  expect(stored()).toBe(MERGED);
});

test("a reload while the file is away does not make a save forget it", async () => {
  const { settings, path, stored } = await setUp();
  const finish = WRITERS["moves the file away"](path);
  await settings.reload();
  await Promise.all([sleep(100).then(finish), settings.transact(increment)]);
  expect(stored()).toBe(MERGED);
});

test("a file that its user has deleted for good is made anew", async () => {
  const { settings, path, stored } = await setUp();
  rmSync(path);
  await settings.transact(increment);
  expect(stored()).toBe("$version: 1\ncount: 1\n");
});

test("a file that has long been empty, and one that we saved, are saved at the first try", async () => {
  const { settings, path } = await setUp("");
  const other = await openSettings({ schema, storage: settingsFile({ path }) });
  let tries = 0;
  before("mkdir", (made) => made.endsWith(".lock") && tries++);
  for (const each of [settings, other, settings, other]) await each.transact(increment);
  expect([tries, other.get("count")]).toEqual([4, 4]);
});

test("a program that keeps writing the file does not hold up a save for good", async () => {
  const { settings, path } = await setUp();
  const timer = setInterval(() => writeFileSync(path, THEIRS), 200);
  onTestFinished(() => clearInterval(timer));
  writeFileSync(path, THEIRS);
  await settings.transact(increment);
  expect(settings.get("count")).toBe(6);
});

test("other work of the process does not delay the rename after the last look at the file", async () => {
  const { settings, path, stored } = await setUp();
  let reads = 0;
  let theirs: Promise<void> | undefined;
  before("open", (opened) => {
    if (opened !== path || ++reads !== 2) return;
    // Node's four worker threads are kept busy, and the edit comes as soon as the save lets go of this one.
    for (let job = 0; job < 4; job++) pbkdf2("", "", 100_000, 32, "sha256", () => {});
    theirs = Promise.resolve().then(() => appendFileSync(path, "b: 2\n"));
  });
  await settings.transact(increment);
  await theirs;
  expect(stored()).toBe("a: 1\ncount: 1\nb: 2\n");
});
