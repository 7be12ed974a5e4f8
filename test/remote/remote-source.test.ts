import { readFileSync } from "node:fs";
import { ConfigError, createStore, remote } from "conftree";
import { cacheFile } from "conftree/node";
import { expect, onTestFinished, test, vi } from "vitest";
import { folder } from "../support/folder";
import { problems } from "../support/problems";
import { until } from "../support/process";
import { refusalOf, storeOn } from "./server";
import { down, never, service } from "./service";

const HOUR = 3_600_000;

async function watching(options) {
  const ours = service({ port: 80 });
  return { ours, ...(await storeOn(ours.source({ interval: 10, ...options?.(ours) }), { watch: true })) };
}

function ownClock() {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
}

test("a poll brings changes, and read may answer with the last snapshot", async () => {
  const { ours, store } = await watching();
  const listener = vi.fn();
  store.subscribe(listener);
  ours.read = ({ last }) => (last.revision === ours.revision ? last : ours.look());
  await until(() => expect(ours.reads).toBeGreaterThan(2));
  ours.put({ port: 81 });
  await until(() => expect(store.get("port")).toBe(81));
  expect(listener).toHaveBeenCalledTimes(1);
  expect(store.explain("port").origin).toEqual({ source: "remote", name: "ours" });
});

test("polls come up to a fifth early, and never in step", async () => {
  ownClock();
  const { ours } = await watching(() => ({ interval: 1000 }));
  const times = [];
  ours.read = () => times.push(performance.now()) && ours.look();
  await vi.advanceTimersByTimeAsync(50_000);
  const pauses = times.slice(1).map((time, index) => time - times[index]);
  expect(pauses.filter((pause) => pause < 799 || pause > 1001)).toEqual([]);
  expect(new Set(pauses).size).toBeGreaterThan(10);
});

test("a watch brings changes before the poll, is started again when it fails, and stops at close", async () => {
  const { ours, store } = await watching(({ watch }) => ({ watch, interval: HOUR }));
  ours.put({ port: 81 });
  await until(() => expect(store.get("port")).toBe(81));
  const [first] = ours.listeners;
  first.failed(new Error("socket closed"));
  await until(() => expect(ours.listeners.has(first)).toBe(false));
  ours.put({ port: 82 });
  await until(() => expect([store.get("port"), ours.listeners.size]).toEqual([82, 1]));
  await store.close();
  await until(() => expect(ours.listeners.size).toBe(0));
});

test("an outage keeps the last good values, is reported once, and brings few more reads than the poll", async () => {
  ownClock();
  const { ours, store, source, errors } = await watching(() => ({ interval: 60_000 }));
  ours.read = down;
  await vi.advanceTimersByTimeAsync(HOUR);
  expect([store.get("port"), source.stale]).toEqual([80, true]);
  expect(ours.reads).toBeLessThan(180);
  ours.read = ours.look;
  ours.put({ port: 81 });
  await vi.advanceTimersByTimeAsync(65_000);
  expect([store.get("port"), source.stale]).toEqual([81, false]);
  expect(errors).toEqual(["ours  the values are stale until ours is back: cannot reach ours: down"]);
});

test("a start during an outage keeps trying until the timeout, with ever longer pauses", async () => {
  ownClock();
  const ours = Object.assign(service(), { read: down });
  const refusal = refusalOf(storeOn(ours.source()));
  await vi.advanceTimersByTimeAsync(10_500);
  expect(await refusal).toEqual(["ours  cannot reach ours: down"]);
  expect([ours.reads > 5, ours.reads < 30]).toEqual([true, true]);
});

test("a read that never settles is given up, and its signal says so", async () => {
  const signals = [];
  const source = remote({ name: "ours", timeout: 20, read: ({ signal }) => signals.push(signal) && never() });
  expect(await refusalOf(storeOn(source))).toEqual(["ours  cannot reach ours: no answer in time"]);
  expect(signals.map(({ aborted }) => aborted)).toEqual([true, true]);
});

test("an invalid value costs only its leaf, and a secret one is not shown", async () => {
  const { ours, store, errors } = await watching(() => ({ secret: true, strict: false }));
  ours.put({ port: "hunter2", name: "hunter3" });
  await until(() => expect(store.snapshot()).toEqual({ port: 80, name: "hunter3" }));
  expect(errors).toEqual([expect.stringMatching(/^ours {2}port: expected/)]);
  expect(JSON.stringify([errors, store, store.explain("name")])).not.toContain("hunter");
});

test.each([
  [undefined, "read must return { data, revision }"],
  [{ port: 80 }, "read must return { data, revision }"],
  [{ data: '{ "port": 80 }' }, "expected keys and values"],
  [{ data: {}, revision: new Date(0) }, "the revision that read returns must be a string or a number"],
])("a read that returns %j is refused at once", async (answer, message) => {
  const ours = Object.assign(service(), { read: () => answer });
  expect([await refusalOf(storeOn(ours.source())), ours.reads]).toEqual([[`ours  ${message}`], 1]);
});

test("a ConfigError from read is not tried again", async () => {
  const error = new ConfigError([{ code: "io", path: [], message: "the token is wrong" }]);
  const ours = Object.assign(service(), { read: () => Promise.reject(error) });
  expect([await refusalOf(storeOn(ours.source())), ours.reads]).toEqual([["the token is wrong"], 1]);
});

test("wrong options are named", () => {
  expect(problems(() => remote({ name: "ours", cache: "cache.json" }))).toEqual([
    expect.stringMatching(/^options.cache: expected a cache, such as cacheFile/),
    expect.stringMatching(/^options.read: /),
  ]);
});

test.each([7, "a", null])("a store starts from a cache of revision %j, and catches up", async (revision) => {
  const cache = cacheFile(folder().path("deep/cache.json"));
  const ours = Object.assign(service({ port: 80 }), { revision });
  await storeOn(ours.source({ cache }));
  ours.read = down;
  const { store, source, warnings } = await storeOn(ours.source({ cache, interval: 10 }), { watch: true });
  expect([store.get("port"), source.stale]).toEqual([80, true]);
  expect(warnings).toEqual(["ours  starting from the cache file; cannot reach ours: down"]);
  ours.read = () => ({ data: { port: 81 }, revision });
  await until(() => expect([store.get("port"), source.stale]).toEqual([81, false]));
  await until(() => expect(cache.read()).toContain("81"));
});

test("the cache keeps its format, and one that is damaged or another's is not used", async () => {
  const pinned = readFileSync(new URL("fixtures/remote-cache-1.txt", import.meta.url), "utf8").trim();
  const write = vi.fn();
  const ours = service({ port: 80, name: "café" });
  await storeOn(ours.source({ cache: { read: () => undefined, write } }));
  expect(write.mock.calls).toEqual([[pinned]]);
  ours.read = down;
  const from = (text) => storeOn(ours.source({ timeout: 1, cache: { read: async () => text, write } }));
  expect((await from(pinned)).store.snapshot()).toEqual(ours.data);
  for (const text of [pinned.slice(0, -2), pinned.replace("ours", "theirs")])
    expect(await refusalOf(from(text))).toEqual(["ours  cannot reach ours: down"]);
});

test("a second store on a source that is already watched starts with what is there now", async () => {
  let data = { a: 1 };
  const source = remote({ name: "kv", read: async () => ({ data }) });
  const first = await createStore({ sources: [source], watch: true });
  data = { a: 2 };
  expect((await createStore({ sources: [source] })).get("a")).toBe(2);
  await first.close();
});
