// One write never blocks another, whatever a team's database or network makes of it.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { entries, secret } from "conftree";
import oldestPg from "pg-oldest";
import { describe, expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { ROOT, until } from "../support/process";
import { startPgBouncer } from "./pgbouncer";
import {
  clientsOf,
  clientsViaRelay,
  newDatabase,
  newRole,
  refusal,
  serverForFile,
  urlWith,
} from "./postgres-clients";

const server = serverForFile();

/** Clients of a database of their own, whose tables are made and then get some SQL. */
async function withRules(sql) {
  const url = await newDatabase(server);
  const clients = clientsOf(server, { url });
  await clients.put({ b: "0" });
  await clients.psql(sql);
  return { ...clients, url };
}

const trigger = (action, when = "BEFORE INSERT OR UPDATE ON conftree_values", kind = "") => `
  CREATE FUNCTION rule() RETURNS trigger LANGUAGE plpgsql AS $$
  BEGIN IF NEW.path = 'name' THEN ${action}; END IF; RETURN NEW; END $$;
  CREATE ${kind} TRIGGER rule ${when} FOR EACH ROW EXECUTE FUNCTION rule()`;
const foreignKey = (more = "") => `
  CREATE TABLE allowed (path text PRIMARY KEY); INSERT INTO allowed VALUES ('a'), ('b'), ('$version');
  ALTER TABLE conftree_values ADD FOREIGN KEY (path) REFERENCES allowed ${more}`;

async function expectOnlyNameRefused({ open, rows }, storage) {
  const settings = await open(storage);
  settings.set(["a"], 1);
  settings.set(["name"], "refused");
  settings.set(["b"], 2);
  expect(await refusal(settings.flush())).toEqual(["unstorable"]);
  expect(await rows()).toEqual({ a: "1", b: "2" });
  expect(settings.get("name")).toBe("");
  expect(await refusal(settings.flush())).toBe("resolved");
}

describe("a write is taken back alone", () => {
  test.each([
    ["a trigger raises", trigger("RAISE 'no'")],
    ["a trigger raises a code of an outage", trigger("RAISE object_not_in_prerequisite_state")],
    ["a trigger raises a code of missing rights", trigger("RAISE insufficient_privilege")],
    ["a trigger raises the words of a failed sign-in", trigger("RAISE 'no such user'")],
    ["a trigger looks up a role that does not exist", trigger("PERFORM NEW.path::regrole")],
    ["a trigger asserts", trigger("ASSERT false")],
    ["a trigger skips the row", trigger("RETURN NULL")],
    [
      "a trigger raises at the commit",
      trigger("RAISE 'no'", "AFTER INSERT ON conftree_values INITIALLY DEFERRED", "CONSTRAINT"),
    ],
    ["a foreign key fails", foreignKey()],
    ["a foreign key fails at the commit", foreignKey("INITIALLY DEFERRED")],
  ])("if %s", async (_, sql) => {
    await expectOnlyNameRefused(await withRules(sql));
  });

  test("if row security forbids it", async () => {
    const clients = await withRules(`
      ALTER TABLE conftree_values ENABLE ROW LEVEL SECURITY;
      CREATE POLICY rule ON conftree_values USING (true) WITH CHECK (path <> 'name')`);
    const { role, url } = await newRole(server, clients.url);
    await clients.psql(`GRANT ALL ON ALL TABLES IN SCHEMA public TO ${role}`);
    await expectOnlyNameRefused(clients, clients.source({ pool: clients.pool({ connectionString: url }) }));
  });

  test("with its path and the trigger's reason, unless that quotes a secret", async () => {
    const { open, errors, name } = await withRules(trigger("RAISE 'not allowed: %', NEW.value"));
    for (const schema of [z.string().optional(), secret(z.string().optional())]) {
      const settings = await open(undefined, { schema: { name: schema, b: z.int() } });
      settings.set(["name"], "hunter2");
      await refusal(settings.flush());
    }
    expect(errors).toEqual([
      `${name}  name: Postgres refuses the write (P0001): not allowed: "hunter2"`,
      `${name}  name: Postgres refuses the write (P0001): its reason is hidden, because it may quote a secret`,
    ]);
  });
});

test("a value that takes many silences to travel is saved, while others save too", async () => {
  const { relay, remote, open, load, errors } = await clientsViaRelay(server, { timeout: 2000 });
  const [slow, other] = [await open(remote()), await open()];
  relay.bytesPerSecond = 250_000;
  const text = "😀x".repeat(100_000);
  slow.set(["name"], text);
  slow.set(["a"], 1);
  await until(() => expect(relay.bytesSent).toBeGreaterThan(100_000));
  await other.transact((draft) => draft.b++);
  expect(relay.bytesSent).toBeLessThan(500_000);
  await slow.flush();
  expect((await load()).snapshot()).toEqual({ a: 1, b: 1, name: text, tags: [] });
  expect(errors).toEqual([]);
});

test("a value that is slow to travel gets its turn beside a writer that never pauses", async () => {
  const { relay, remote, open, load } = await clientsViaRelay(server, { timeout: 4000 });
  const [slow, busy] = [await open(remote()), await open()];
  relay.bytesPerSecond = 250_000;
  let isSaved = false;
  const saving = slow.apply([{ path: ["name"], value: "x".repeat(100_000) }]).finally(() => {
    isSaved = true;
  });
  for (let saves = 0; saves < 100 && !isSaved; saves++) {
    await busy.transact((draft) => draft.b++);
    await sleep(100);
  }
  expect(isSaved).toBe(true);
  await saving;
  expect((await load()).get("name")).toHaveLength(100_000);
});

test("a text of 5,000,000 quotes comes back as it was", async () => {
  const { open, load } = clientsOf(server, { timeout: 40_000 });
  const text = '"'.repeat(5_000_000);
  await (await open()).apply([{ path: ["name"], value: text }]);
  expect((await load()).get("name") === text).toBe(true);
});

describe("tables that release 1.1 made", () => {
  const TABLES = readFileSync(new URL("fixtures/postgres-tables.sql", import.meta.url), "utf8");
  const HISTORY = `INSERT INTO conftree_changes SELECT 'shop', 1, 'old/' || n, NULL, '1', false, n FROM generate_series(1, 90000) n`;
  const schema = { keys: entries(secret(z.string())) };
  const indexes = "SELECT count(*) FROM pg_indexes WHERE indexdef LIKE '%conftree_changes%(name, path)'";

  async function released() {
    const url = await newDatabase(server);
    const clients = clientsOf(server, { url, name: "other" });
    await clients.psql(`${TABLES}; ${HISTORY}`);
    return { ...clients, url };
  }
  const secrets = (count) => [
    { path: ["keys"], value: Object.fromEntries(Array.from({ length: count }, (_, n) => [`k${n}`, "x"])) },
  ];

  test("get the index by which a new secret finds its past", async () => {
    const { open, psql, rows, warnings } = await released();
    await (await open(undefined, { schema })).apply(secrets(1000));
    expect(
      await psql("EXPLAIN UPDATE conftree_changes SET secret = true WHERE name = 'shop' AND path = 'a'"),
    ).toContain("conftree_changes_path");
    expect(Object.keys(await rows())).toHaveLength(1001);
    expect(warnings).toEqual([]);
  });

  test("keep working for a role that may not add it, which is told what to run", async () => {
    const { open, source, pool, psql, warnings, ...clients } = await released();
    const { role, url } = await newRole(server, clients.url);
    await psql(`GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO ${role}`);
    const asRole = () => open(source({ pool: pool({ connectionString: url }) }), { schema });
    await (await asRole()).apply(secrets(50));
    expect(await psql(indexes)).toBe("0");
    await psql(warnings[0].split("run: ")[1]);
    await asRole();
    expect(await psql(indexes)).toBe("1");
    expect(warnings).toHaveLength(1);
  });
});

test('a pool with max "1" keeps its connection for the app', async () => {
  const { pool, source, load } = clientsOf(server);
  const single = pool({ max: "1", connectionTimeoutMillis: 2000 });
  await load(source({ pool: single }));
  expect((await single.query("SELECT 1 AS one")).rows).toEqual([{ one: 1 }]);
});

test("the oldest pg of the peer range saves and watches", async () => {
  const { peerDependencies, devDependencies } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  expect(devDependencies["pg-oldest"]).toBe(peerDependencies.pg.replace(">=", "npm:pg@"));
  const pool = new oldestPg.Pool({ connectionString: server.url });
  onTestFinished(() => pool.end());
  const { source, open, load } = clientsOf(server);
  const config = await load(source({ pool }));
  await (await open(source({ pool }))).apply([{ path: ["a"], value: 1 }]);
  await until(() => expect(config.get("a")).toBe(1));
});

test("a reset removes its row where array_nulls is off", async () => {
  const { pool, source, open, put, rows } = clientsOf(server);
  await put({ a: "1", name: '"x"' });
  const settings = await open(source({ pool: pool({ options: "-c array_nulls=off" }) }));
  settings.reset("name");
  await settings.flush();
  expect(await rows()).toEqual({ a: "1" });
});

test.each([
  ["names its databases", "postgres"],
  ["passes any name on", "*"],
])(
  "a misspelt database fails a start despite the cache, behind a PgBouncer that %s",
  async (_, databases) => {
    const url = await startPgBouncer(server, urlWith(server.url, { pathname: "postgres" }), databases);
    const options = { name: "shop", cache: folder().path("cache.json"), listen: false };
    await clientsOf(server, { url, ...options }).load();
    const misspelt = clientsOf(server, { url: urlWith(url, { pathname: "postgress" }), ...options });
    await expect(misspelt.load()).rejects.toThrow(/postgress/);
  },
);
