import { rmSync } from "node:fs";
import { file, loadConfig, secretsDir } from "conftree/node";
import { expect, onTestFinished, test, vi } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";

const disk = vi.hoisted(() => ({ opened: 0, isBusy: false }));

// A disk on which the whole test falls into one tick, by a clock that is far from ours.
vi.mock("node:fs", async (original) => {
  const fs = await original();
  const statSync = (path, options) => {
    const stats = fs.statSync(path, options);
    if (!stats || !options?.bigint) return stats;
    return Object.assign(
      stats,
      { mtimeNs: 0n, ctimeNs: 0n, mtimeMs: 0n, ctimeMs: 0n },
      stats.isDirectory() && { size: 1n },
    );
  };
  const openSync = (...args) => {
    disk.opened++;
    if (disk.isBusy) throw Object.assign(new Error("in use"), { code: "EIO" });
    return fs.openSync(...args);
  };
  return { ...fs, statSync, openSync };
});

async function watch(source) {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance"] });
  onTestFinished(() => void vi.useRealTimers());
  const counter = { name: "counter", load: vi.fn(() => []) };
  const onError = vi.fn();
  const schema = { n: z.int().default(0) };
  const config = await loadConfig({ schema, sources: [source, counter], watch: true, onError });
  onTestFinished(() => config.close());
  return { config, loads: counter.load, onError };
}

const pass = (milliseconds) => vi.advanceTimersByTimeAsync(milliseconds);

test("two edits of the same size within one timestamp tick both reload", async () => {
  const { path, write } = folder({ "a.yaml": "n: 1" });
  const { config } = await watch(file(path("a.yaml")));
  await pass(10_000);
  write("a.yaml", "n: 10");
  await pass(500);
  expect(config.get("n")).toBe(10);
  write("a.yaml", "n: 20");
  await pass(2500);
  expect(config.get("n")).toBe(20);
});

test("an edit in the same tick as the first load reloads", async () => {
  const { path, write } = folder({ "a.yaml": "n: 1" });
  const { config } = await watch(file(path("a.yaml")));
  await pass(1900);
  write("a.yaml", "n: 2");
  await pass(600);
  expect(config.get("n")).toBe(2);
});

test("a secret that is added in the same tick as the load is read", async () => {
  const { root, write } = folder();
  const { config } = await watch(secretsDir(root));
  write("n", "3");
  await pass(2500);
  expect(config.get("n")).toBe(3);
});

test("a file that could not be read when it changed is read once it can be", async () => {
  const { path, write } = folder({ "a.yaml": "n: 1" });
  const { config, onError } = await watch(file(path("a.yaml")));
  write("a.yaml", "n: 10");
  disk.isBusy = true;
  await pass(10_000);
  disk.isBusy = false;
  await pass(2500);
  expect(config.get("n")).toBe(10);
  expect(onError).toHaveBeenCalledOnce();
});

test("a file that comes, is read by a reload, and goes between two polls leaves no values behind", async () => {
  const { path, write } = folder();
  const { config } = await watch(file(path("a.yaml"), { optional: true }));
  write("a.yaml", "n: 1");
  await config.reload();
  expect(config.get("n")).toBe(1);
  rmSync(path("a.yaml"));
  await pass(500);
  expect(config.get("n")).toBe(0);
});

test("a file that rests is not reloaded, and after one tick not even opened", async () => {
  const { path } = folder({ "a.yaml": "n: 1" });
  const { loads } = await watch(file(path("a.yaml")));
  await pass(2500);
  const { opened } = disk;
  await pass(60_000);
  expect(disk.opened).toBe(opened);
  expect(loads).toHaveBeenCalledOnce();
});
