import { readFileSync, statSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { freePorts } from "../support/cluster";
import { folder } from "../support/folder";
import { startNode, until } from "../support/process";
import { clientsOf, clientsViaRelay, NEVER, serverForFile, urlWith } from "./postgres-clients";

const server = serverForFile();
const setUp = (options) => clientsOf(server, options);
const viaRelay = (options) => clientsViaRelay(server, options);
const increment = (settings) => settings.transact((draft) => draft.a++);

describe("a watcher", () => {
  const LISTENERS = "FROM pg_stat_activity WHERE query ILIKE 'LISTEN%'";
  const listening = () =>
    until(async () => expect(await server.psql(`SELECT count(*) ${LISTENERS}`)).toBe("1"));

  test("serves stale values in an outage, says so once, and catches up after it", async () => {
    const { relay, remote, load, put, errors } = await viaRelay({ timeout: 600 });
    await put({ a: "1" });
    const storage = remote();
    const config = await load(storage);
    await listening();
    expect(storage.stale).toBe(false);
    relay.cut();
    await until(() => expect(errors).toEqual([expect.stringMatching(/stale until/)]));
    await put({ a: "2" });
    expect([config.get("a"), storage.stale]).toEqual([1, true]);
    relay.down = false;
    await until(() => expect([config.get("a"), storage.stale]).toEqual([2, false]));
    await put({ a: "3" });
    await until(() => expect([config.get("a"), errors.length]).toEqual([3, 1]));
  });

  test("listens again after the server has ended its connection", async () => {
    const { load, put, psql } = setUp();
    const config = await load();
    await listening();
    await psql(`SELECT pg_terminate_backend(pid, 5000) ${LISTENERS}`);
    await put({ a: "1" });
    await until(() => expect(config.get("a")).toBe(1));
    await put({ a: "2" });
    await until(() => expect(config.get("a")).toBe(2));
  });

  test.each([
    ["misses a notification", "muteWatches"],
    ["has only connections that have gone silent", "mute"],
  ])("that %s finds the change by its poll", async (_, fault) => {
    const { relay, remote, load, put } = await viaRelay({ interval: 200, timeout: 1000 });
    const config = await load(remote());
    await put({ a: "1" });
    await until(() => expect(config.get("a")).toBe(1));
    relay[fault]();
    await put({ a: "2" });
    await until(() => expect(config.get("a")).toBe(2));
  });

  test("with `listen: false` polls, and holds no connection", async () => {
    const { load, put, pool, source } = setUp({ listen: false, interval: 100 });
    const own = pool();
    const config = await load(source({ pool: own }));
    await put({ a: "1" });
    await until(() => expect([config.get("a"), own.totalCount - own.idleCount]).toEqual([1, 0]));
  });

  test.each([
    ["are older", undefined, 1],
    ["have reached the same revision again", "3", 3],
  ])("serves and caches the values of a restore from pg_dump that %s", async (_, putAfter, expected) => {
    const cache = folder().path("cache.json");
    const { relay, remote, load, open, put, psql, source } = await viaRelay({
      cache,
      interval: 100,
      timeout: 600,
    });
    await put({ a: "1" });
    const dump = await server.dump("--clean");
    await put({ a: "2" });
    const config = await load(remote());
    if (putAfter) relay.cut();
    await psql(dump);
    if (putAfter) await put({ a: putAfter });
    relay.down = false;
    await until(() => expect(config.get("a")).toBe(expected));
    await until(() => expect(readFileSync(cache, "utf8")).toContain(`"${expected}"`));
    await increment(await open());
    await until(() => expect(config.get("a")).toBe(expected + 1));
    expect((await source().history()).map(({ changes }) => changes[0].value)).toEqual(
      putAfter ? [4, 3, 1] : [2, 1],
    );
  });
});

describe("a start", () => {
  test("during an outage uses the private cache file, and catches up afterwards", async () => {
    const cache = folder().path("cache.json");
    const { name, load, put } = setUp({ cache });
    await put({ a: "1" });
    await load(undefined, { watch: false });
    expect(statSync(cache).mode & 0o777).toBe(0o600);
    await setUp({ name }).put({ a: "2" });
    await server.kill();
    const { says } = startNode(
      `import { loadConfig } from "conftree/node"; import { postgres } from "conftree/postgres"; import pg from "pg";
       const [connectionString, name, cache] = process.argv.slice(1);
       const source = postgres({ pool: new pg.Pool({ connectionString }), name, cache });
       const config = await loadConfig({ sources: [source], watch: true, onWarning: ({ message }) => console.log(message) });
       setInterval(() => console.log(config.get("a"), source.stale), 20);`,
      server.url,
      name,
      cache,
    );
    await says(/starting from the cache file.*\n1 true/).finally(server.start);
    await says(/2 false/);
  });

  test("during an outage fails without a cache, or with that of another name, and shows no password", async () => {
    const cache = folder().path("cache.json");
    await setUp({ cache }).put({ a: "1" });
    const url = urlWith(server.url, { port: (await freePorts(1))[0] });
    for (const options of [{}, { cache }]) {
      const { message } = await setUp({ url, timeout: 300, ...options })
        .load()
        .catch((error) => error);
      expect(message).toMatch(/cannot reach .*ECONNREFUSED/);
      expect(message).not.toContain(new URL(url).password);
    }
  });

  test.each([
    [{ password: "wrong" }, /password authentication failed/],
    [{ pathname: "missing" }, /database "missing" does not exist/],
  ])("with %j fails at once, despite the cache", async (parts, message) => {
    const cache = folder().path("cache.json");
    const { name, put } = setUp({ cache });
    await put({ a: "1" });
    const { load } = setUp({ url: urlWith(server.url, parts), name, cache, timeout: NEVER });
    await expect(load()).rejects.toThrow(message);
  });
});
