// The databases, roles and pools that teams already have.
import { randomBytes } from "node:crypto";
import { entries } from "conftree";
import { describe, expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { startPostgres } from "../support/postgres";
import { startNode, until } from "../support/process";
import { startPgBouncer } from "./pgbouncer";
import { clientsOf, NEVER, newDatabase, newRole, refusal, serverForFile } from "./postgres-clients";

const server = serverForFile();
const setUp = (options) => clientsOf(server, options);
const increment = (settings) => settings.transact((draft) => draft.a++);
const times = (count, work) => Promise.all(Array.from({ length: count }, (_, n) => work(n)));

describe("the tables", () => {
  test("are made once when many processes start at once", async () => {
    const url = await newDatabase(server);
    const programs = [1, 2, 3, 4].map(() =>
      startNode(
        `import { once } from "node:events"; import { openSettings } from "conftree"; import { postgres } from "conftree/postgres";
         import pg from "pg"; import { z } from "zod";
         const pools = [1, 2, 3, 4].map(() => new pg.Pool({ connectionString: process.argv[1] }));
         for (const pool of pools) await pool.query("SELECT");
         console.log("ready");
         await once(process.stdin.resume(), "end");
         await Promise.all(pools.map(async (pool) => {
           const settings = await openSettings({ schema: { a: z.int().default(0) }, storage: postgres({ pool, name: "shop" }) });
           await settings.transact((draft) => draft.a++);
           await pool.end();
         }));`,
        url,
      ),
    );
    for (const { says } of programs) await says(/ready/);
    for (const { child } of programs) child.stdin.end();
    for (const { done } of programs) expect(await done).toEqual({ code: 0, stdout: "ready\n", stderr: "" });
    expect((await setUp({ url, name: "shop" }).rows()).a).toBe("16");
  });

  test("follow the search_path, and those of two schemas stay apart", async () => {
    const { open, source, pool, psql } = setUp({ url: await newDatabase(server) });
    await psql("CREATE SCHEMA one; CREATE SCHEMA two");
    await increment(await open(source({ pool: pool({ options: "-c search_path=one" }) })));
    const values = [];
    for (const schema of ["one", "two"]) values.push((await open(source({ schema }))).get("a"));
    expect([values, await psql("SELECT to_regclass('public.conftree_values')")]).toEqual([[1, 0], ""]);
  });

  test("are not made again once they were seen, so dropping them keeps the last values", async () => {
    const { source, load, put, psql, errors } = setUp({
      url: await newDatabase(server),
      interval: 50,
      timeout: 400,
    });
    await put({ a: "1" });
    const remote = source();
    const config = await load(remote);
    await psql("DROP TABLE conftree_values, conftree_saves, conftree_changes CASCADE");
    await until(() => expect(errors).toEqual([expect.stringMatching(/conftree_/)]));
    expect([config.get("a"), remote.stale, await psql("SELECT to_regclass('conftree_values')")]).toEqual([
      1,
      true,
      "",
    ]);
  });
});

describe("a role", () => {
  test("that may only read loads, watches and lists the history, and is told why it cannot save", async () => {
    const { role, url } = await newRole(server);
    const owner = setUp();
    await owner.put({ a: "1" });
    await owner.psql(`GRANT SELECT ON conftree_values, conftree_saves, conftree_changes TO ${role}`);
    const { open, source, errors, warnings } = setUp({ url, name: owner.name });
    const settings = await open(undefined, { watch: true });
    await owner.put({ a: "2" });
    await until(() => expect(settings.get("a")).toBe(2));
    expect([(await source().history()).length, errors, warnings]).toEqual([2, [], []]);
    await expect(increment(settings)).rejects.toThrow(/permission denied/);
    expect(settings.get("a")).toBe(2);
  });

  test.each([
    ["may not create tables", ""],
    [
      "has only read-only transactions",
      "GRANT ALL ON SCHEMA public TO :role; ALTER ROLE :role SET default_transaction_read_only = on",
    ],
  ])("that %s starts with a warning before there are any, and picks them up later", async (_, sql) => {
    const database = await newDatabase(server);
    const { role, url } = await newRole(server, database);
    const owner = setUp({ url: database });
    await owner.psql(
      `ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO ${role}; ${sql.replaceAll(":role", role)}`,
    );
    const { load, warnings, errors } = setUp({ url, name: owner.name, interval: 50 });
    const config = await load();
    expect([config.get("a"), warnings]).toEqual([0, [expect.stringMatching(/table/)]]);
    await owner.put({ a: "1" });
    await until(() => expect(config.get("a")).toBe(1));
    expect([warnings.length, errors]).toEqual([1, []]);
  });

  test("that may write rows but owns nothing saves, and is the default actor", async () => {
    const { role, url } = await newRole(server);
    const owner = setUp();
    await owner.put({ a: "1" });
    await owner.psql(
      `GRANT SELECT, INSERT, UPDATE, DELETE ON conftree_values, conftree_saves, conftree_changes TO ${role}`,
    );
    const { open, put, source } = setUp({ url, name: owner.name });
    await increment(await open());
    await put({ b: "1" });
    expect((await source().history()).map(({ actor }) => actor)).toEqual([role, role, "postgres"]);
  });
});

describe("the app's pool", () => {
  test("may have one connection, which stays free for the app", async () => {
    const { open, source, pool, put } = setUp({ url: await newDatabase(server), interval: 50 });
    const single = pool({ max: 1 });
    const storage = source({ pool: single });
    const settings = await open(storage, { watch: true });
    await increment(settings);
    await settings.revert((await storage.history())[0].revision);
    await put({ b: "2" });
    await until(() => expect(settings.snapshot()).toMatchObject({ a: 0, b: 2 }));
    expect((await single.query("SELECT 1 AS one")).rows).toEqual([{ one: 1 }]);
  });

  test("of two connections serves many storages, which listen on one and give it back", async () => {
    const { open, source, pool, errors } = setUp();
    const small = pool({ max: 2 });
    const at = (n) => source({ pool: small, name: `many-${n}` });
    const watchers = await times(20, (n) => open(at(n), { watch: true }));
    await times(20, async (n) => (await open(at(n))).transact((draft) => Object.assign(draft, { a: n + 1 })));
    await until(() => expect(watchers.map((each) => each.get("a"))).toEqual(watchers.map((_, n) => n + 1)));
    await Promise.all(watchers.slice(1).map((each) => each.close()));
    await increment(await open(at(0)));
    await until(() => expect(watchers[0].get("a")).toBe(2));
    await watchers[0].close();
    await until(() => expect(small.idleCount).toBe(small.totalCount));
    const listening = await times(2, () => small.query("SELECT pg_listening_channels()"));
    expect([listening.flatMap(({ rows }) => rows), errors]).toEqual([[], []]);
  });

  test.each([
    ["type parsers of its own", { types: { getTypeParser: () => (text) => ({ parsed: text }) } }],
    ["binary results", { binary: true }],
    ["another date style and time zone", { options: "-c DateStyle=German -c TimeZone=Asia/Kathmandu" }],
    ["serializable transactions", { options: "-c default_transaction_isolation=serializable" }],
    ["repeatable reads", { options: "-c default_transaction_isolation=repeatable\\ read" }],
  ])("may have %s", async (_, options) => {
    const { open, source, pool, errors } = setUp({ url: await newDatabase(server) });
    const own = () => source({ pool: pool(options) });
    const all = await times(3, () => open(own(), { watch: true }));
    await times(15, (n) => increment(all[n % 3]));
    await until(() => expect(all.map((each) => each.get("a"))).toEqual([15, 15, 15]));
    const history = await own().history();
    expect([history, errors]).toEqual([await source().history(), []]);
    expect(all[0].explain("a").origin).toMatchObject({
      revision: history[0].revision,
      time: history[0].time,
    });
  });

  test("that has been ended fails a save at once", async () => {
    const { open, source } = setUp({ timeout: NEVER });
    const pool = server.pool();
    const settings = await open(source({ pool }));
    await pool.end();
    await expect(increment(settings)).rejects.toThrow(/after calling end/);
  });

  test("gets its connections back with their settings as they were", async () => {
    const { open, source, pool } = setUp({ actor: "ann" });
    const single = pool({ max: 1 });
    const state = async () =>
      (await single.query("SELECT name, setting FROM pg_settings WHERE name !~ '^plpgsql'")).rows;
    const before = await state();
    await increment(await open(source({ pool: single })));
    await single.query("UPDATE conftree_values SET value = '5' WHERE path = 'a' AND actor = 'ann'");
    expect([await state(), (await source().history())[0].actor]).toEqual([before, "postgres"]);
  });
});

test("behind PgBouncer in transaction mode, no increment is lost, actors stay apart, and changes arrive", async () => {
  const url = await startPgBouncer(server, await newDatabase(server));
  const { open, source, pool, errors } = setUp({ url, interval: 100 });
  const all = await times(4, (n) => open(source({ pool: pool(), actor: `user${n}` }), { watch: true }));
  await times(40, (n) => increment(all[n % 4]));
  await until(() => expect(all.map((each) => each.get("a"))).toEqual([40, 40, 40, 40]));
  const actors = (await source().history()).map(({ actor }) => actor);
  expect([actors.sort(), errors]).toEqual([[0, 1, 2, 3].flatMap((n) => Array(10).fill(`user${n}`)), []]);
});

test("a standby serves a watcher by the poll, and says why it takes no save", async () => {
  const primary = setUp();
  await primary.put({ a: "1" });
  const standby = await startPostgres({}, { standbyOf: server.url });
  onTestFinished(() => standby.remove());
  const { open, errors } = clientsOf(standby, { name: primary.name, interval: 50 });
  const settings = await open(undefined, { watch: true });
  await primary.put({ a: "2" });
  await until(() => expect([settings.get("a"), errors]).toEqual([2, []]));
  await expect(increment(settings)).rejects.toThrow(/read-only transaction/);
});

test.each([
  ["a team's own constraint", "x", "forbidden"],
  ["the database's encoding", "x", "😀"],
  ["the longest path that an index takes", randomBytes(4000).toString("hex"), "x"],
])("a write that goes against %s is taken back, and the others are saved", async (_, key, value) => {
  const url = await newDatabase(server, "TEMPLATE template0 ENCODING LATIN1");
  const { open, psql, errors } = setUp({ url });
  const options = { schema: { t: entries(z.string()) } };
  const settings = await open(undefined, options);
  await psql("ALTER TABLE conftree_values ADD CHECK (value !~ 'forbidden')");
  expect(await refusal(settings.transact((draft) => Object.assign(draft.t, { [key]: value })))).toEqual([
    "unstorable",
  ]);
  settings.set(["t", "before"], "ü");
  settings.set(["t", key], value);
  settings.set(["t", "after"], "ü");
  await settings.flush().catch((error) => errors.push(error.message));
  await settings.flush();
  for (const store of [settings, await open(undefined, options)])
    expect(store.get("t")).toEqual({ before: "ü", after: "ü" });
  expect(errors).not.toEqual([]);
});

describe("a session in psql", () => {
  const waiting = async () => Number(await server.psql("SELECT count(*) FROM pg_locks WHERE NOT granted"));

  /** The most sessions that waited for a lock at once, until a promise settled. */
  async function mostWaiting(promise) {
    let settled = false;
    let most = 0;
    promise.finally(() => (settled = true)).catch(() => {});
    while (!settled) most = Math.max(most, await waiting());
    return most;
  }

  test("with an open transaction holds up no reader, and saves that fail leave nothing waiting", async () => {
    const { open, put, session, putting } = setUp({ timeout: 800 });
    await put({ a: "1" });
    const person = await session(`BEGIN; ${putting("a", "10")}`);
    const settings = await open();
    expect(settings.get("a")).toBe(1);
    const saves = (async () => [await refusal(increment(settings)), await refusal(increment(settings))])();
    expect(await mostWaiting(saves)).toBeLessThanOrEqual(2);
    expect(await saves).toEqual([["io"], ["io"]]);
    await until(async () => expect(await waiting()).toBe(0));
    await person.query("COMMIT");
    await increment(settings);
    expect(settings.get("a")).toBe(11);
  });

  test("that locks the table makes watchers stale, without piling up connections", async () => {
    const { load, source, put, session, putting } = setUp({ timeout: 800, interval: 20 });
    await put({ a: "1" });
    const remote = source();
    const config = await load(remote);
    const person = await session("BEGIN; LOCK conftree_values");
    const starts = (async () => [await refusal(load()), await refusal(load())])();
    expect(await mostWaiting(starts)).toBeLessThanOrEqual(4);
    expect([await starts, config.get("a"), remote.stale]).toEqual([[["io"], ["io"]], 1, true]);
    await person.query(`${putting("a", "2")} COMMIT`);
    await until(() => expect([config.get("a"), remote.stale]).toEqual([2, false]));
  });
});
