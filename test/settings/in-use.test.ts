// Windows refuses to touch what another program has open. Here its refusals are mocked.
import { readdirSync } from "node:fs";
import { openSettings } from "conftree";
import { settingsFile } from "conftree/node";
import { beforeEach, expect, test } from "vitest";
import { z } from "zod";
import { before, pretendPlatform, refuse, systemError } from "../support/faults";
import { folder } from "../support/folder";

const schema = { count: z.int().default(0), theme: z.string().default("") };
const increment = (draft) => void draft.count++;

async function setUp(files = {}) {
  const home = folder({ "s.json": '{"count": 1}', ...files });
  const open = () => openSettings({ schema, storage: settingsFile({ path: home.path("s.json") }) });
  return { ...home, open, settings: await open(), stored: () => JSON.parse(home.read("s.json")) };
}

beforeEach(() => pretendPlatform("win32"));

test("a save waits for a reader that holds the file for 300 ms, and runs its recipe once", async () => {
  const { settings, stored } = await setUp();
  let until: number | undefined;
  before("rename", () => {
    until ??= performance.now() + 300;
    if (performance.now() < until) throw systemError("EPERM");
  });
  let runs = 0;
  await settings.transact((draft) => {
    draft.count += ++runs;
  });
  expect(stored()).toEqual({ count: 2 });
});

const STEPS = [
  ["rename", /\.lock/],
  ["open", /s\.json$/],
  ["mkdir", /\.lock$/],
  ["readdir", /\.lock$/],
  ["open", /\.lock./],
  ["unlink", /0-dead$/],
];

test.each(STEPS.flatMap((step) => ["EPERM", "EACCES", "EBUSY"].map((code) => [code, ...step])))(
  "a save outlasts %s from %s of %s",
  async (code, call, pattern) => {
    const { settings, stored, root } = await setUp({ "s.json.lock/0-dead": "" });
    const failures = refuse(call, code, { times: 3, matches: (path) => pattern.test(path) });
    await settings.transact(increment);
    expect([failures.left, stored(), readdirSync(root)]).toEqual([0, { count: 2 }, ["s.json"]]);
  },
);

test("a draft that was not needed is removed once it is let go", async () => {
  const { settings, root } = await setUp();
  const failures = refuse("unlink", "EBUSY", { times: 3 });
  await settings.transact(() => {});
  expect([failures.left, readdirSync(root)]).toEqual([0, ["s.json"]]);
});

test("what the holder of the file writes while a save waits is kept", async () => {
  const { settings, stored, write } = await setUp();
  let held = true;
  before("rename", () => {
    if (!held) return;
    held = false;
    write("s.json", '{"count": 5, "theme": "dark"}');
    throw systemError("EPERM");
  });
  await settings.transact(increment);
  expect(stored()).toEqual({ count: 6, theme: "dark" });
});

test("a load waits for a file that is in use", async () => {
  const { open } = await setUp();
  refuse("open", "EBUSY", { times: 3, matches: (path) => /s\.json$/.test(path) });
  expect((await open()).get("count")).toBe(1);
});

test.each(["rename", "mkdir"])("a refusal of %s that lasts is an error, and harms nothing", async (call) => {
  const { settings, stored, root } = await setUp();
  refuse(call, "EPERM");
  await expect(settings.transact(increment)).rejects.toMatchObject({
    issues: [{ code: "io", message: expect.stringMatching(/another program has it open \(EPERM\)/) }],
  });
  expect([stored(), readdirSync(root)]).toEqual([{ count: 1 }, ["s.json"]]);
});
