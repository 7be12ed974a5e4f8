import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { etcd } from "conftree/etcd";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { blocksOf } from "../../support/manual";
import { until } from "../../support/process";
import { clientsOf, newDatabase, newRole, refusal, serverForFile } from "../postgres-clients";
import { edit, fleetOn, NEW, OLD } from "./set-up";

const server = serverForFile();
const fixture = (name) => readFileSync(new URL(`../fixtures/${name}`, import.meta.url), "utf8");
const instance = { name: "web-1", release: "1.0.0" };

test("an instance reports each change and what it refuses, with no poll", async () => {
  const { start, storage, put } = await fleetOn(server);
  await start("web-1", "1.0.0", OLD);
  const seen = expect.stringMatching(/Z$/);
  expect(await storage.instances()).toEqual([{ ...instance, revision: 0, seen, refused: [] }]);
  await put({ "pool/max": "50", token: '"hunter2"' });
  await until(async () => expect(await storage.instances()).toMatchObject([{ revision: 1 }]));
  const [{ refused }] = await storage.instances();
  expect(refused.map(({ path, message }) => `${path}: ${message}`)).toEqual([
    "pool,max: expected at most 10, got 50",
    "token: expected at least 12 characters",
  ]);
});

test("one that closes is gone at once, and its namesake stays", async () => {
  const { start, storage } = await fleetOn(server);
  const first = await start("web-1", "1.0.0", OLD);
  await start("web-1", "2.0.0", NEW);
  await first.close();
  expect(await storage.instances()).toMatchObject([{ release: "2.0.0" }]);
});

test("a store that does not watch, or fails to start, is never listed", async () => {
  const { load, source, storage } = await fleetOn(server);
  await load(source({ instance }), { watch: false });
  await expect(load(source({ instance }), { schema: { needed: z.int() } })).rejects.toThrow(/required/);
  await sleep(200);
  expect(await storage.instances()).toEqual([]);
});

test("settings report too, as a storage and as a scope, and without a schema", async () => {
  const { open, load, source, storage } = await fleetOn(server);
  const as = (name) => source({ instance: { name } });
  const settings = await open(as("a"), { watch: true });
  const scoped = await open(undefined, { storage: undefined, scopes: { team: as("b") }, watch: true });
  await load(as("c"), { schema: undefined });
  await settings.apply([edit("a", 1)]);
  const listed = async () =>
    (await storage.instances()).map(({ name, release, revision }) => `${name} ${release} ${revision}`);
  await until(async () => expect(await listed()).toEqual(["a unknown 1", "b unknown 1", "c unknown 1"]));
  await scoped.scope("team").detach();
  await until(async () => expect(await listed()).toEqual(["a unknown 1", "c unknown 1"]));
});

test("a report is no save, and wakes nobody", async () => {
  const { start, storage, session } = await fleetOn(server, { url: await newDatabase(server) });
  const heard = [];
  (await session("LISTEN conftree")).on("notification", (message) => heard.push(message));
  const config = await start("web-1", "1.0.0", OLD, { interval: 20 });
  const [{ seen }] = await storage.instances();
  await until(async () => expect((await storage.instances())[0].seen).not.toBe(seen));
  await config.close();
  expect(heard).toEqual([]);
  expect(await storage.history()).toEqual([]);
});

test("a schema is published once, without its secrets' defaults, and again if it is lost", async () => {
  const { start, psql } = await fleetOn(server, { url: await newDatabase(server), interval: 50 });
  await start("web-1", "1.0.0", OLD);
  await start("web-2", "1.0.1", OLD);
  await start("web-3", "2.0.0", NEW);
  expect(await psql("SELECT release FROM conftree_schemas ORDER BY time")).toBe("1.0.0\n2.0.0");
  expect(await psql("SELECT schema FROM conftree_schemas")).not.toContain("the-default-token");
  await psql("DELETE FROM conftree_schemas");
  await until(async () => expect(await psql("SELECT count(*) FROM conftree_schemas")).toBe("2"));
});

test("while the instances' table is locked, loads and a kill switch go on", async () => {
  const { admin, load, source, pool, session, storage, errors, warnings } = await fleetOn(server, {
    url: await newDatabase(server),
  });
  const locker = await session("BEGIN; LOCK conftree_instances, conftree_schemas");
  const config = await load(source({ instance, pool: pool({ max: 2 }) }), { schema: NEW });
  await admin.apply([edit("flags.checkout.enabled", false)]);
  await until(() => expect(config.get("flags", "checkout", "enabled")).toBe(false));
  await locker.query("ROLLBACK");
  await until(async () => expect(await storage.instances()).toMatchObject([{ revision: 1 }]));
  expect([...errors, ...warnings]).toEqual([]);
});

test("etcd says that it keeps none", async () => {
  const options = { endpoints: ["http://127.0.0.1:1"], prefix: "/shop" };
  await expect(etcd(options).instances()).rejects.toThrow(/etcd keeps no instances/);
  expect(() => etcd({ ...options, instance })).toThrow(/etcd keeps no instances/);
});

describe("on the tables of release 1.1", () => {
  async function setUp() {
    const url = await newDatabase(server);
    const owner = clientsOf(server, { url, name: "fleet" });
    await owner.psql(
      `${fixture("postgres-tables.sql")} CREATE INDEX ON public.conftree_changes (name, path);`,
    );
    const { role, url: limitedUrl } = await newRole(server, url);
    await owner.psql(`GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO ${role}`);
    return { owner, role, limited: clientsOf(server, { url: limitedUrl, name: "fleet", interval: 50 }) };
  }
  const sqlIn = (message) => message.split("owner run: ")[1];

  test("nothing is added until it is needed", async () => {
    const { owner } = await setUp();
    await (await owner.open()).apply([edit("a", 1)]);
    expect(await owner.source().history()).toHaveLength(1);
    expect(await owner.psql("SELECT to_regclass('conftree_instances')")).toBe("");
    expect(owner.warnings).toEqual([]);
  });

  test("a role that may not add to them keeps all it had, and the SQL that it names mends that", async () => {
    const { owner, limited } = await setUp();
    const storage = limited.source({ instance });
    const settings = await limited.open(storage, { watch: true });
    await until(() =>
      expect(limited.warnings).toEqual([expect.stringMatching(/is not listed.*CREATE TABLE/)]),
    );
    await expect(storage.instances()).rejects.toThrow(/owner run: .*CREATE TABLE/);
    await settings.apply([edit("a", 1)], { note: "why" });
    expect(limited.warnings.slice(1)).toEqual([
      expect.stringMatching(/history will not say why.*ALTER TABLE/),
    ]);

    await owner.psql(sqlIn(limited.warnings[0]));
    await until(async () => expect(await storage.instances()).toMatchObject([{ ...instance, revision: 1 }]));
    await settings.apply([edit("a", 2)], { note: "why" });
    expect((await storage.history()).map(({ note }) => note)).toEqual(["why", undefined]);
    expect(limited.errors).toEqual([]);
  });

  test("a writer that may not see the instances is warned, once there are any", async () => {
    const { owner, limited } = await setUp();
    const settings = await limited.open(undefined, { schema: NEW });
    expect(await owner.source().instances()).toEqual([]);
    await settings.apply([edit("pool.max", 6)]);
    expect(limited.warnings).toEqual([]);

    await owner.load(owner.source({ instance }), { schema: OLD });
    await until(async () => expect(await owner.source().instances()).toHaveLength(1));
    await settings.apply([edit("pool.max", 7)]);
    expect(limited.warnings).toEqual([expect.stringMatching(/not checked.*owner run: .*GRANT SELECT ON/)]);
    await owner.psql(sqlIn(limited.warnings[0]));
    expect(await refusal(settings.apply([edit("pool.max", 50)]))).toEqual(["incompatible"]);
  });

  test("what a superuser adds belongs to the owner of the tables, in their schema", async () => {
    const url = await newDatabase(server);
    const { role, url: appUrl } = await newRole(server, url);
    const schema = 'Odd "one"';
    const [root, app] = [url, appUrl].map((at) => clientsOf(server, { url: at, name: "fleet", schema }));
    await root.psql(`CREATE SCHEMA "Odd ""one""" AUTHORIZATION ${role}`);
    await app.load();
    await root.psql(`SET search_path = "Odd ""one"""; DROP TABLE conftree_instances, conftree_schemas`);
    await root.source().instances();
    expect(
      await root.psql("SELECT schemaname, tableowner FROM pg_tables WHERE tablename = 'conftree_instances'"),
    ).toBe(`${schema}|${role}`);
  });

  test("the manual's SQL and grants are enough for each role", async () => {
    const { owner } = await setUp();
    const block = (label) => blocksOf("docs/reference/postgres.md").find((each) => each.label === label).text;
    const url = owner.url;
    const [service, operator] = [await newRole(server, url), await newRole(server, url)];
    await owner.psql(block("additions"));
    await owner.psql(
      block("grants")
        .replaceAll(/\bservice\b/g, service.role)
        .replaceAll(/\boperator\b/g, operator.role),
    );
    const [web, ops] = [service, operator].map((each) => clientsOf(server, { url: each.url, name: "fleet" }));
    await web.load(web.source({ instance }), { schema: OLD });
    await until(async () => expect(await ops.source().instances()).toHaveLength(1));
    const settings = await ops.open(undefined, { schema: NEW });
    expect(await refusal(settings.apply([edit("pool.max", 50)]))).toEqual(["incompatible"]);
    await settings.apply([edit("pool.max", 6)], { note: "why" });
    expect([...web.warnings, ...ops.warnings]).toEqual([]);
  });
});

test("a refusal may have any character in its path", async () => {
  const { start, storage, put } = await fleetOn(server);
  await start("web-1", "1.0.0", OLD);
  await put({ "tenants/%00%uD800'/seats": '"many"' });
  await until(async () =>
    expect((await storage.instances())[0].refused[0]?.path).toEqual(["tenants", "\0\ud800'", "seats"]),
  );
});
