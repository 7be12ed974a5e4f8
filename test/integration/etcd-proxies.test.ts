// Endpoints that do not answer as a full member does: proxies and learners.
import { readFileSync } from "node:fs";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startCluster } from "../support/cluster";
import { folder } from "../support/folder";
import { until } from "../support/process";
import { clientsOf } from "./clients";
import { startNginx, startProxy } from "./proxy";

let cluster: Awaited<ReturnType<typeof startCluster>>;
beforeAll(async () => {
  cluster = await startCluster(1);
});
afterAll(() => cluster.remove());

describe("behind nginx", () => {
  const behindNginx = async (directives, options = {}) =>
    clientsOf(cluster, {
      endpoints: [await startNginx(`proxy_pass ${cluster.endpoints[0]}; ${directives}`)],
      ...options,
    });

  test("with its defaults, the error names the directive that a watch needs", async () => {
    const { source, load, errors } = await behindNginx("", { timeout: 4000 });
    const remote = source();
    await load(remote);
    await until(() => expect(errors).not.toEqual([]));
    expect([errors, remote.stale]).toEqual([[expect.stringContaining("proxy_http_version 1.1")], true]);
  });

  test("with the manual's directives, changes arrive through the watch, and the largest write fits", async () => {
    const manual = readFileSync(new URL("../../docs/reference/etcd.md", import.meta.url), "utf8");
    const [, directives] = /proxy_pass [^;]+;([^}]+)}/.exec(manual);
    const { source, load, open, errors } = await behindNginx(directives, {
      heartbeat: 600_000,
      timeout: 60_000,
    });
    const remote = source();
    const [config, settings] = [await load(remote), await open()];
    for (const length of [1, 1.5e6]) {
      settings.set(["name"], "x".repeat(length));
      await until(() => expect(config.get("name").length).toBe(length));
    }
    expect([errors, remote.stale]).toEqual([[], false]);
  });

  test("a write that it answers with 413 is taken back, and the others are saved", async () => {
    const { open, prefix } = await behindNginx("");
    const settings = await open();
    settings.set(["name"], "x".repeat(1e6));
    settings.set(["a"], 1);
    await expect(settings.flush()).rejects.toMatchObject({
      issues: [{ code: "unstorable", message: expect.stringContaining("client_max_body_size") }],
    });
    await settings.transact((draft) => draft.b++);
    expect(settings.get("name")).toBe("");
    expect(Object.keys(await cluster.keys(prefix))).toEqual(["$version", "$write", "a", "b"]);
  });

  test("an endpoint that it answers with 404 is passed over", async () => {
    const { source, load, put } = clientsOf(cluster, {
      endpoints: [await startNginx("return 404;"), ...cluster.endpoints],
    });
    await put("a", "1");
    for (let count = 0; count < 12; count++)
      expect((await load(source(), { watch: false })).get("a")).toBe(1);
  });
});

const LEARNER = "etcdserver: rpc not supported for learner";

describe.each([
  ["a learner of 3.4 or 3.5", 503, JSON.stringify({ error: LEARNER, message: LEARNER, code: 14 })],
  ["a learner of 3.6", 400, JSON.stringify({ code: 9, message: LEARNER })],
  ["a member with the alarm for corruption", 500, '{"code":15,"message":"etcdserver: corrupt cluster"}'],
  ["a proxy's JSON 403", 403, '{"error":{"code":403,"message":"Forbidden"}}'],
  ["a proxy's empty 404", 404, ""],
  ["a sign-in page", 200, "<html>Sign in</html>"],
  ...[302, 400, 403, 404, 429, 502].map((status) => [
    `a proxy's ${status}`,
    status,
    `<html>${status}</html>`,
  ]),
])("an endpoint that answers as %s", (_, status, content) => {
  const turnAway = ({ reply }) => reply(status, content);

  test("is left for the next, by a watch and by a save", async () => {
    const proxies = [await startProxy(cluster.endpoints[0]), await startProxy(cluster.endpoints[0])];
    const { source, load, open } = clientsOf(cluster, {
      endpoints: proxies.map(({ url }) => url),
      heartbeat: 100,
    });
    const remote = source();
    const config = await load(remote);
    await until(() => expect(proxies.some(({ watches }) => watches)).toBe(true));
    const [used, other] = proxies[0].watches ? proxies : proxies.toReversed();
    used.intercept = turnAway;
    await until(() => expect(other.watches).toBeGreaterThan(0));
    const settings = await open();
    // Whichever endpoint the save starts at, that one turns it away.
    let first: unknown;
    for (const proxy of proxies) {
      proxy.intercept = (exchange) => {
        if (exchange.writes) first ??= proxy;
        if (exchange.writes && first === proxy) turnAway(exchange);
      };
    }
    await settings.transact((draft) => draft.a++);
    await until(() => expect([config.get("a"), remote.stale]).toEqual([1, false]));
  });

  test("lets a start fall back on the cache", async () => {
    const { source, load, put, warnings } = clientsOf(cluster, { cache: folder().path("cache.json") });
    await put("a", "1");
    await load(source(), { watch: false });
    const proxy = await startProxy(cluster.endpoints[0], turnAway);
    const config = await load(source({ endpoints: [proxy.url] }), { watch: false });
    expect([config.get("a"), warnings]).toEqual([1, [expect.stringMatching(/starting from the cache file/)]]);
  });
});

test("a start does not fall back on the cache when etcd itself refuses the user", async () => {
  const { source, load } = clientsOf(cluster, { cache: folder().path("cache.json") });
  await load(source(), { watch: false });
  const refusal = '{"code":7,"message":"etcdserver: permission denied"}';
  const proxy = await startProxy(cluster.endpoints[0], ({ reply }) => reply(403, refusal));
  await expect(load(source({ endpoints: [proxy.url] }))).rejects.toThrow(/permission denied/);
});

test.each([
  ["answers 404 in place of etcd's reply", (reply) => reply(404, "<html>404</html>")],
  ["answers 502 in place of etcd's reply", (reply) => reply(502, "<html>502</html>")],
  ["cuts etcd's reply short", (reply) => reply(200, '{"header":{"clu')],
  ["sends it a second time", () => {}],
])("a write is applied once when a proxy %s", async (_, afterwards) => {
  const { source, open, prefix } = clientsOf(cluster);
  const proxy = await startProxy(cluster.endpoints[0], async ({ writes, forward, reply }) => {
    if (!writes) return;
    proxy.intercept = () => {};
    await text(await forward());
    afterwards(reply);
  });
  const settings = await open(source({ endpoints: [proxy.url] }));
  await settings.transact((draft) => draft.a++);
  expect([settings.get("a"), (await cluster.keys(prefix)).a]).toEqual([1, "1"]);
});

test("a watch that a proxy ends as soon as it opens is started ever more slowly", async () => {
  const { source, load } = clientsOf(cluster);
  let watches = 0;
  const proxy = await startProxy(cluster.endpoints[0], ({ path, reply }) => {
    if (path !== "watch") return;
    watches++;
    reply(200, '{"result":{"header":{},"created":true}}\n');
  });
  await load(source({ endpoints: [proxy.url] }));
  await until(() => expect(watches).toBeGreaterThan(1));
  await sleep(1500);
  expect(watches).toBeLessThan(15);
});

test("a quiet watch stays open for longer than a request may be silent", async () => {
  const { source, load } = clientsOf(cluster);
  const proxy = await startProxy(cluster.endpoints[0]);
  await load(source({ endpoints: [proxy.url], timeout: 6000, heartbeat: 600_000 }));
  await until(() => expect(proxy.watches).toBe(1));
  await sleep(2000);
  expect(proxy.watches).toBe(1);
});

test.each([
  ["no keys", 0, "1"],
  ["empty values", 3, ""],
  ["long values", 3, "x".repeat(5000)],
])("heartbeats over %s bring no second read while nothing changes", async (_, count, value) => {
  const { source, load, fill } = clientsOf(cluster);
  await fill(count, value);
  const asked = { "kv/range": 0, "kv/txn": 0, watch: 0 };
  const proxy = await startProxy(cluster.endpoints[0], ({ path }) => asked[path]++);
  await load(source({ endpoints: [proxy.url], timeout: 600_000, heartbeat: 20 }));
  await until(() => expect(asked["kv/txn"]).toBeGreaterThan(1));
  await clientsOf(cluster).fill(2, "of another prefix");
  await until(() => expect(asked.watch).toBe(1));
  const before = asked["kv/txn"];
  await until(() => expect(asked["kv/txn"]).toBeGreaterThan(before + 3));
  expect(asked).toMatchObject({ "kv/range": 1, watch: 1 });
});
