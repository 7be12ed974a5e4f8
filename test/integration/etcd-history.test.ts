// Restores and compactions: the cluster's history is no longer the one that a client saw.
import { readFileSync } from "node:fs";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startCluster } from "../support/cluster";
import { folder } from "../support/folder";
import { until } from "../support/process";
import { clientsOf } from "./clients";
import { gate, startProxy } from "./proxy";
import { startRelay } from "./relay";

let cluster: Awaited<ReturnType<typeof startCluster>>;
beforeAll(async () => {
  cluster = await startCluster(1, { flags: ["--heartbeat-interval=20", "--election-timeout=200"] });
});
afterAll(() => cluster.remove());

const NEVER = 600_000;

/** Writes to other keys, so that the restored cluster passes every revision that a client has seen. */
async function overtake() {
  for (let count = 0; count < 6; count++) await clientsOf(cluster).fill(1, "x");
}

async function compactAll() {
  const { header } = JSON.parse(await cluster.ctl(["get", "x", "-w", "json"]));
  await cluster.ctl(["compact", "--physical", `${header.revision}`]);
}

describe("after a restore from a snapshot", () => {
  test("a client that reconnects serves and caches the restored values", async () => {
    const { source, load, put } = clientsOf(cluster);
    const relay = await startRelay(cluster.endpoints[0]);
    const cache = folder().path("cache.json");
    await put("a", "1");
    const restore = await cluster.snapshot();
    await put("a", "2");
    const remote = source({ endpoints: [relay.url], cache });
    const config = await load(remote);
    expect(config.get("a")).toBe(2);
    relay.cut();
    await restore();
    await overtake();
    relay.down = false;
    await until(() => expect([config.get("a"), remote.stale]).toEqual([1, false]));
    await until(() =>
      expect(JSON.parse(readFileSync(cache, "utf8")).entries).toMatchObject([{ value: btoa("1") }]),
    );
  });

  test.each([
    ["is undone", undefined, 1],
    ["is undone, and another takes its revision", "3", 3],
  ])(
    "behind a proxy that keeps connections open, the heartbeat finds that a put %s",
    async (_, putAfter, expected) => {
      const { source, load, put } = clientsOf(cluster);
      const restored = gate();
      const proxy = await startProxy(
        cluster.endpoints[0],
        ({ path }) => path === "kv/txn" && restored.opened,
      );
      await put("a", "1");
      const restore = await cluster.snapshot();
      await put("a", "2");
      const config = await load(source({ endpoints: [proxy.url], heartbeat: 50, timeout: NEVER }));
      await until(() => expect([config.get("a"), proxy.watches]).toEqual([2, 1]));
      await restore();
      if (putAfter) await put("a", putAfter);
      await overtake();
      restored.open();
      await until(() => expect(config.get("a")).toBe(expected));
    },
  );

  test("a save's result shows, although its revision is below the watch's", async () => {
    const { source, open, put } = clientsOf(cluster);
    const proxy = await startProxy(cluster.endpoints[0]);
    const restore = await cluster.snapshot();
    for (const a of ["1", "2", "3"]) await put("a", a);
    const settings = await open(source({ endpoints: [proxy.url], heartbeat: NEVER }), { watch: true });
    await until(() => expect(proxy.watches).toBe(1));
    await restore();
    settings.set(["b"], 7);
    await settings.flush();
    expect(settings.snapshot()).toMatchObject({ a: 0, b: 7 });
  });

  test("a save that was undone before the watch told of it stops showing", async () => {
    const { source, open } = clientsOf(cluster);
    const restored = gate();
    const proxy = await startProxy(cluster.endpoints[0], ({ path, writes, response }) => {
      if (path === "watch") response.writeHead(200).write('{"result":{"header":{},"created":true}}\n');
      return path === "kv/txn" && !writes && restored.opened;
    });
    const restore = await cluster.snapshot();
    const remote = source({ endpoints: [proxy.url], heartbeat: 50, timeout: NEVER });
    const settings = await open(remote, { watch: true });
    await settings.transact((draft) => draft.a++);
    await restore();
    expect(settings.get("a")).toBe(1);
    restored.open();
    await until(() => expect(settings.get("a")).toBe(0));
  });

  test("a write in doubt is made anew from the restored values", async () => {
    const { source, open, put, prefix } = clientsOf(cluster);
    await put("a", "1");
    const restore = await cluster.snapshot();
    await put("a", "2");
    const proxy = await startProxy(cluster.endpoints[0], async ({ writes, forward, reply }) => {
      if (!writes) return;
      proxy.intercept = () => {};
      await text(await forward());
      await restore();
      reply(502, "<html>Bad Gateway</html>");
    });
    const settings = await open(source({ endpoints: [proxy.url], timeout: NEVER }));
    await settings.transact((draft) => Object.assign(draft, { b: draft.a * 10 }));
    expect(await cluster.keys(prefix)).toMatchObject({ a: "1", b: "10" });
    expect(settings.snapshot()).toMatchObject({ a: 1, b: 10 });
  });
});

describe("a compaction at the very revision of a delete", () => {
  test.each(["during an outage", "between the read and the watch"])("loses nothing %s", async (when) => {
    const { source, load, put, prefix } = clientsOf(cluster);
    const compacted = gate();
    const relay = await startRelay(cluster.endpoints[0]);
    const proxy = await startProxy(cluster.endpoints[0], ({ path }) => path === "watch" && compacted.opened);
    await put("a", "1");
    const endpoints = [when === "during an outage" ? relay.url : proxy.url];
    const config = await load(source({ endpoints, heartbeat: NEVER, timeout: NEVER }));
    relay.cut();
    await cluster.ctl(["del", `${prefix}/a`]);
    await compactAll();
    relay.down = false;
    compacted.open();
    await until(() => expect(config.get("a")).toBe(0));
  });
});

test("a delete that the watch left out is noticed, although the prefix is never quiet", async () => {
  const { source, load, put, prefix } = clientsOf(cluster);
  let puts = 0;
  const proxy = await startProxy(cluster.endpoints[0], async ({ path, forward, response }) => {
    if (path === "kv/txn") await put("b", `${++puts}`);
    if (path !== "watch") return;
    response.writeHead(200);
    (await forward()).on("data", (bytes) => bytes.includes("DELETE") || response.write(bytes));
  });
  await put("a", "1");
  const config = await load(source({ endpoints: [proxy.url], heartbeat: 300 }));
  await until(() => expect(config.get("b")).toBeGreaterThan(0));
  await cluster.ctl(["del", `${prefix}/a`]);
  await until(() => expect(config.get("a")).toBe(0));
});

test("a load ends, although a compaction overtakes every second page", async () => {
  const { source, load, fill } = clientsOf(cluster);
  await fill(1100, "1");
  let overtaken = 0;
  const proxy = await startProxy(cluster.endpoints[0], async ({ body }) => {
    if (!JSON.parse(body).revision || ++overtaken > 10) return;
    await overtake();
    await compactAll();
  });
  const config = await load(source({ endpoints: [proxy.url], timeout: NEVER }), {
    schema: undefined,
    watch: false,
  });
  expect([[...config.leaves()].length, overtaken]).toEqual([1100, 1]);
});
