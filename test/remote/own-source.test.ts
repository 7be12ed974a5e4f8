import { OpenFeature } from "@openfeature/server-sdk";
import { locate } from "conftree";
import { createFlags, flag } from "conftree/flags";
import { ConftreeProvider } from "conftree/openfeature";
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { startNode, until } from "../support/process";
import { refusalOf, storeOn } from "./server";

/** A plain source, as a user would write it. `onStart` runs inside the start of each watch. */
function ownSource(data = { port: 80 }) {
  const own = {
    name: "mine",
    data,
    loads: 0,
    watches: [],
    running: () => own.watches.filter(({ isStopped }) => !isStopped),
    load(context) {
      own.loads++;
      context.watch(own, (changed, failed) => {
        const watch = { changed, failed, at: performance.now(), isStopped: false };
        own.watches.push(watch);
        own.onStart?.(watch);
        return () => {
          watch.isStopped = true;
          own.onStop?.();
        };
      });
      if (own.error) throw own.error;
      return [locate(own.data, { source: "mine", name: "mine" })];
    },
  };
  return own;
}

const watching = (source = ownSource()) => storeOn(source, { watch: true });
const pass = (milliseconds) => vi.advanceTimersByTimeAsync(milliseconds);

describe("on a clock of the test's own", () => {
  beforeEach(() => {
    vi.useFakeTimers();
    vi.spyOn(Math, "random").mockReturnValue(0.5);
  });
  afterEach(() => {
    vi.useRealTimers();
    vi.restoreAllMocks();
  });

  test("a failed watch is stopped, and started again with a load that brings what it missed", async () => {
    const { store, source, errors } = await watching();
    source.watches[0].failed(new Error("socket closed"));
    source.data = { port: 81 };
    expect([source.running(), errors]).toEqual([[], ["socket closed"]]);
    await pass(100);
    expect([source.running().length, store.get("port")]).toEqual([1, 81]);
    source.watches[0].changed();
    source.watches[0].failed(new Error("an echo of the old watch"));
    await pass(60_000);
    expect([source.loads, source.running().length, errors.length]).toEqual([2, 1, 1]);
  });

  test.each([
    ["before it returns", ({ failed }) => failed(new Error("down"))],
    ["a moment later", ({ failed }) => setTimeout(failed, 1, new Error("down"))],
  ])("a watch that keeps failing %s is tried ever more slowly, and reported once", async (_, onStart) => {
    const { source, errors } = await watching(Object.assign(ownSource(), { onStart }));
    await pass(120_000);
    const pauses = source.watches.slice(1).map(({ at }, index) => at - source.watches[index].at);
    expect(pauses).toEqual(pauses.toSorted((a, b) => a - b));
    expect([pauses[0] < 100, Math.round(pauses.at(-1) / 100)]).toEqual([true, 25]);
    expect([source.running(), errors]).toEqual([[], ["down"]]);
  });

  test("a watch that tells of a change and then fails gets its pause too", async () => {
    const source = ownSource();
    source.onStart = ({ changed, failed }) => {
      if (source.watches.length > 100) return;
      changed();
      failed();
    };
    await watching(source);
    await pass(1000);
    expect(source.watches.length).toBeLessThan(10);
  });

  test("a later outage is reported again, and a watch that ends without an error is not", async () => {
    const { source, errors } = await watching();
    const fail = async (error) => {
      source.running()[0].failed(error);
      await pass(5000);
    };
    await fail(new Error("first"));
    source.running()[0].changed();
    await fail(new Error("after a change"));
    await pass(60_000);
    await fail(new Error("after a quiet minute"));
    await pass(60_000);
    await fail();
    expect(errors).toEqual(["first", "after a change", "after a quiet minute"]);
    expect(source.running()).toHaveLength(1);
  });

  test("reload starts a failed watch at once", async () => {
    const { store, source } = await watching();
    source.watches[0].failed();
    await store.reload();
    expect(source.running()).toEqual([source.watches[1]]);
  });

  test("a stop that throws keeps no watch from starting again, and no other from stopping", async () => {
    const [source, other] = [ownSource(), ownSource()];
    const { store, errors } = await storeOn(source, { sources: [source, other], watch: true });
    source.onStop = () => {
      throw new Error("not connected");
    };
    source.watches[0].failed(new Error("down"));
    await pass(100);
    expect(source.running()).toHaveLength(1);
    await store.close();
    expect([other.running(), errors]).toEqual([[], ["down", "not connected"]]);
  });

  test("with watch, a failed load is tried until it works, and reported once", async () => {
    const { store, source, errors } = await watching();
    Object.assign(source, { error: new Error("down"), data: { port: 81 } });
    source.watches[0].changed();
    await pass(30_000);
    expect([source.loads > 5, source.loads < 25, store.get("port")]).toEqual([true, true, 80]);
    source.error = undefined;
    await pass(5000);
    expect([store.get("port"), errors, vi.getTimerCount()]).toEqual([81, ["mine  down"], 0]);
  });

  test("a load is not tried again without watch, nor for a value that is invalid", async () => {
    const [plain, watched] = [await storeOn(ownSource()), await watching()];
    plain.source.error = new Error("down");
    watched.source.data = { port: "x" };
    expect(await refusalOf(plain.store.reload())).toEqual(["mine  down"]);
    await refusalOf(watched.store.reload());
    await pass(60_000);
    expect([plain.source.loads, plain.source.watches, watched.source.loads]).toEqual([2, [], 2]);
  });

  test("a first load that fails leaves no watch and no timer", async () => {
    const source = Object.assign(ownSource(), {
      error: new Error("down"),
      onStart: ({ failed }) => failed(),
    });
    expect(await refusalOf(watching(source))).toEqual(["mine  down"]);
    expect([source.running(), vi.getTimerCount()]).toEqual([[], 0]);
  });
});

test.each([
  ["watch", (source) => source.watches[0].failed(new Error("down"))],
  ["load", (source) => source.watches[0].changed()],
])("the OpenFeature provider is STALE after a failed %s, and then READY", async (_, fail) => {
  const { store, source } = await storeOn(ownSource({}), { schema: { beta: flag() }, watch: true });
  await OpenFeature.setProviderAndWait(new ConftreeProvider(createFlags(store)));
  onTestFinished(() => OpenFeature.clearProviders());
  const client = OpenFeature.getClient();
  source.error = new Error("down");
  fail(source);
  await until(() => expect(client.providerStatus).toBe("STALE"));
  Object.assign(source, { error: undefined, data: { beta: { enabled: true } } });
  await until(() => expect(client.providerStatus).toBe("READY"));
  expect(await client.getBooleanValue("beta", false)).toBe(true);
});

test("close lets the process exit in the middle of an outage, a rest, a poll or a read", async () => {
  const { done } = startNode(`
    import { ConfigError, createStore, remote } from "conftree";
    const hour = 3_600_000;
    const refusal = new ConfigError([{ code: "io", path: [], message: "no" }]);
    const reached = [];
    const after = (later, interval) => {
      let reads = 0, reach;
      reached.push(new Promise((resolve) => (reach = resolve)));
      const read = async () => (reads++ ? (reach(), later()) : { data: {} });
      return remote({ name: "ours", read, interval, timeout: hour, watch: () => () => {} });
    };
    const sources = [
      { name: "mine", load: ({ watch }) => (watch(1, (_, failed) => (failed(), () => {})), []) },
      after(() => ({ data: {} }), hour),
      after(() => new Promise(() => {}), hour),
      after(() => Promise.reject(new Error("down")), hour),
      after(() => Promise.reject(refusal), hour),
    ];
    const store = await createStore({ sources, watch: true, onError() {} });
    await Promise.all(reached);
    await new Promise((resolve) => setTimeout(resolve, 100));
    await store.close();
    console.log("closed");
  `);
  expect(await done).toEqual({ code: 0, stdout: "closed\n", stderr: "" });
});

test("retrying a load does not by itself keep a process alive", async () => {
  const { done } = startNode(`
    import { createStore } from "conftree";
    let loads = 0;
    const load = () => { if (loads++) throw new Error("down"); return []; };
    const store = createStore({ sources: [{ name: "mine", load }], watch: true, onError() {} });
    await store.reload().catch((error) => console.log(error.message));`);
  expect(await done).toMatchObject({ code: 0, stdout: "mine  down\n" });
});
