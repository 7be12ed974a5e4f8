import { entries } from "conftree";
import { createFlags, flag } from "conftree/flags";
import pg from "pg";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { storageContract } from "../settings/contract";
import { startNode, until } from "../support/process";
import { schema } from "./clients";
import { clientsOf, newDatabase, serverForFile } from "./postgres-clients";

const server = serverForFile();
const setUp = (options) => clientsOf(server, options);

describe("as a storage", () => {
  storageContract(
    () => {
      const { source, put, rows } = setUp();
      return {
        storage: source,
        async stored() {
          const data = {};
          for (const [key, text] of Object.entries(await rows())) {
            const path = key.split("/").map(decodeURIComponent);
            if (path[0] === "$backup") continue;
            const section = path
              .slice(0, -1)
              .reduce((outer, name) => Object.assign(outer, { [name]: outer[name] ?? {} })[name], data);
            section[path.at(-1)] = JSON.parse(text);
          }
          return Object.keys(data).length ? data : undefined;
        },
        // One save each, since the keys of one are taken or held back together.
        async store({ editor = {}, ...rest }) {
          const inner = Object.entries(editor).map(([name, value]) => [`editor/${name}`, value]);
          const leaves = [...inner, ...Object.entries(rest)];
          for (const [path, value] of leaves) await put({ [path]: JSON.stringify(value) });
        },
      };
    },
    { keepsFormer: true },
  );
});

test("each leaf of an entry has a row of its own, and an empty entry one that it gives up later", async () => {
  const { open, rows } = setUp();
  const settings = await open(undefined, {
    schema: { t: entries({ a: z.int().optional(), b: z.int().optional() }) },
  });
  const paths = () => settings.flush().then(async () => Object.keys(await rows()).sort());
  settings.set(["t"], { x: { a: 1, b: 2 }, y: {} });
  expect(await paths()).toEqual(["$version", "t/x/a", "t/x/b", "t/y"]);
  settings.set(["t", "y", "a"], 1);
  settings.reset("t", "x");
  expect(await paths()).toEqual(["$version", "t/y/a"]);
});

test("a record that was put as many rows stays so, and a migration keeps every row's text", async () => {
  const { put, open, rows } = setUp();
  await put({ "r/a": "1", "r/b": "2", old: "1.10" });
  const settings = await open(undefined, {
    schema: { ...schema, r: z.record(z.string(), z.int()) },
    migrations: { 2: ({ old, ...rest }) => ({ ...rest, name: old }) },
  });
  await settings.transact((draft) => draft.r.a++);
  const stored = await rows();
  expect(stored).toMatchObject({ "r/a": "2", "r/b": "2", name: '"1.10"' });
  expect(Object.values(JSON.parse(stored["$backup/v1"]))).toEqual(["1", "2", "1.10"]);
});

test("a write of thousands of leaves and megabytes is one save, and arrives as one change", async () => {
  const { open, load, source } = setUp();
  const options = { schema: { t: entries(z.string()) } };
  const heard = [];
  (await load(undefined, options)).subscribe(() => heard.push("change"));
  const settings = await open(undefined, options);
  const t = Object.fromEntries(Array.from({ length: 3000 }, (_, n) => [`k${n}`, "x".repeat(1000)]));
  settings.set(["t"], t);
  await until(() => expect(heard).toEqual(["change"]));
  expect((await open(undefined, options)).get("t")).toEqual(t);
  expect((await source().history()).map(({ changes }) => changes.length)).toEqual([3000]);
});

test("the order of keys is kept, inside a value and among entries", async () => {
  const { open } = setUp();
  const options = { schema: { r: z.record(z.string(), z.int()).default({}), t: entries({ n: z.int() }) } };
  const settings = await open(undefined, options);
  settings.set([], { r: { zebra: 1, b: 2, apple: 3 }, t: { zebra: { n: 1 }, b: { n: 2 } } });
  await settings.flush();
  settings.set(["t", "apple"], { n: 3 });
  settings.set(["t", "zebra", "n"], 4);
  await settings.flush();
  const { r, t } = (await open(undefined, options)).snapshot();
  expect([r, t].map(Object.keys)).toEqual(Array(2).fill(["zebra", "b", "apple"]));
});

describe("text stays text", () => {
  const PRINTABLE = [`it's "quoted"`, "a\\b $1 $$ %s %2F", "a; -- b", "{a,NULL}", "NULL", "ü/😀"];
  const UNPRINTABLE = ["a\0b", "\ud800", "x\udc00\n"];
  const AWKWARD = [...PRINTABLE, ...UNPRINTABLE];

  test("in keys and values, and in their history", async () => {
    const { open, source, errors, warnings } = setUp();
    const options = { schema: { t: entries(z.string()) } };
    const t = Object.fromEntries(AWKWARD.map((text) => [text, text]));
    const settings = await open(undefined, options);
    settings.set(["t"], t);
    await settings.flush();
    expect((await open(undefined, options)).get("t")).toEqual(t);
    const [{ changes }] = await source().history();
    expect(Object.fromEntries(changes.map(({ path, value }) => [path[1], value]))).toEqual(t);
    for (const text of AWKWARD) expect(await source().history({ path: ["t", text] })).toHaveLength(1);
    expect([...errors, ...warnings]).toEqual([]);
  });

  test.each([...PRINTABLE.map((actor) => [actor, actor]), ["a\0b\udc00\n", "a\\u0000b\\udc00\\u000a"]])(
    "in the actor %j, where only what cannot be printed is escaped",
    async (actor, shown) => {
      const { open, source } = setUp({ actor });
      await (await open()).transact((draft) => draft.a++);
      expect((await source().history())[0].actor).toBe(shown);
      expect((await open()).explain("a").origin.actor).toBe(shown);
    },
  );

  test.each(["name", "schema"])("or is refused, in a %s that cannot be printed", (option) => {
    for (const text of UNPRINTABLE)
      expect(() => setUp().source({ [option]: text })).toThrow(`options.${option}: expected`);
  });

  test.each(PRINTABLE)("in the name %j", async (name) => {
    const { open, load } = setUp({ name });
    const config = await load();
    await (await open()).transact((draft) => draft.a++);
    await until(() => expect(config.get("a")).toBe(1));
  });

  test.each([...PRINTABLE, "Mixed.Case", "$body$ $function$"])("in the Postgres schema %j", async (name) => {
    const { open, load, psql, source } = setUp({ schema: name });
    await psql(`CREATE SCHEMA ${pg.escapeIdentifier(name)}`);
    const config = await load();
    await (await open()).transact((draft) => draft.a++);
    await psql(`UPDATE ${pg.escapeIdentifier(name)}.conftree_values SET value = '2' WHERE path = 'a'`);
    await until(() => expect(config.get("a")).toBe(2));
    expect(await source().history()).toHaveLength(2);
  });
});

describe("an edit in psql", () => {
  test("is picked up, read by its schema, and explained", async () => {
    const { name, put, load, psql, source } = setUp();
    const config = await load(undefined, { schema: { ...schema, flags: { beta: flag() } } });
    const flags = createFlags(config.category("flags"));
    await setUp({ name: `${name}-other` }).put({ a: "1" });
    await put({ name: "1.10", tags: "x, y", "flags/beta/enabled": "on" });
    await until(() => expect(flags.isEnabled(["beta"])).toBe(true));
    expect(config.snapshot()).toMatchObject({ a: 0, name: "1.10", tags: ["x", "y"] });
    const [{ revision, time }] = await source().history();
    expect(config.explain("name").origin).toEqual({
      source: "postgres",
      name: `${name}/name`,
      revision,
      actor: "postgres",
      time,
    });
    await psql(`DELETE FROM conftree_values WHERE name = '${name}' AND path = 'name'`);
    await until(() => expect(config.get("name")).toBe(""));
  });

  test("of several rows arrives as one change, and is one save", async () => {
    const { load, put, source } = setUp();
    const heard = [];
    (await load()).subscribe((changes) => heard.push(changes.map(({ value }) => value)));
    await put({ a: "1", b: "2" });
    await until(() => expect(heard).toEqual([[1, 2]]));
    expect(await source().history()).toMatchObject([{ changes: [{ path: ["a"] }, { path: ["b"] }] }]);
  });

  test("that changes a row twice records its first and last value, and one that is rolled back nothing", async () => {
    const { put, psql, putting, source } = setUp();
    await put({ a: "1" });
    await psql(
      `BEGIN; ${putting("a", "2")} ${putting("a", "3")} COMMIT; BEGIN; ${putting("a", "4")} ROLLBACK`,
    );
    expect((await source().history()).map(({ changes }) => changes)).toEqual([
      [{ path: ["a"], previous: 1, value: 3 }],
      [{ path: ["a"], previous: undefined, value: 1 }],
    ]);
  });

  test("that is invalid keeps the last good value and blocks nothing, and unknown keys only warn", async () => {
    const { put, load, open, errors, warnings } = setUp();
    await put({ a: "1" });
    const config = await load(undefined, { schema: { ...schema, flags: { beta: flag() } } });
    createFlags(config.category("flags"));
    await put({ a: "x", future: "1", "flags/beta/requires": "none", b: "2" });
    await until(() => expect(config.get("b")).toBe(2));
    expect([config.get("a"), config.get("flags", "beta", "requires")]).toEqual([1, undefined]);
    expect(errors).toEqual([
      expect.stringMatching(/\/a@\d+ {2}a: expected a number, got "x"/),
      expect.stringMatching(/unknown flag/),
    ]);
    expect(warnings).toEqual([expect.stringMatching(/future: unknown key/)]);
    // At a start there is no last good value.
    expect((await open()).snapshot()).toMatchObject({ a: 0, b: 2 });
  });

  test.each(["", "/", "a//b", "%", "__proto__/x", "$other"])(
    "with the path %j costs no other leaf",
    async (path) => {
      const { put, open, source } = setUp();
      await put({ [path]: "{", b: "2" });
      await (await open()).transact((draft) => draft.b++);
      expect([(await open()).get("b"), (await source().history()).length]).toEqual([3, 2]);
    },
  );

  test("that renames a path is a removal and an addition", async () => {
    const { name, put, load, psql, source } = setUp();
    await put({ a: "1" });
    const config = await load();
    await psql(`UPDATE conftree_values SET path = 'b' WHERE name = '${name}'`);
    await until(() => expect(config.snapshot()).toMatchObject({ a: 0, b: 1 }));
    expect((await source().history())[0].changes).toEqual([
      { path: ["a"], previous: 1, value: undefined },
      { path: ["b"], previous: undefined, value: 1 },
    ]);
  });

  test("that moves a row to another name reaches the watchers of both", async () => {
    const [from, to] = [setUp(), setUp()];
    await from.put({ a: "1" });
    const configs = [await from.load(), await to.load()];
    await from.psql(`UPDATE conftree_values SET name = '${to.name}' WHERE name = '${from.name}'`);
    await until(() => expect(configs.map((config) => config.get("a"))).toEqual([0, 1]));
  });

  test.each([
    ["empties the table", "TRUNCATE conftree_values", 0],
    ["has triggers off", "SET session_replication_role = replica; UPDATE conftree_values SET value = '2'", 2],
  ])("that %s is found by the poll, and the next save starts from it", async (_, sql, expected) => {
    const { put, open, psql } = setUp({ url: await newDatabase(server), interval: 50 });
    await put({ a: "1" });
    const [watching, idle] = [await open(undefined, { watch: true }), await open()];
    await psql(sql);
    await until(() => expect(watching.get("a")).toBe(expected));
    await idle.transact((draft) => draft.a++);
    await until(() => expect(watching.get("a")).toBe(expected + 1));
  });

  test("that commits during a save is not overwritten", async () => {
    const { put, open, session, putting, psql } = setUp();
    await put({ a: "1" });
    const settings = await open();
    const person = await session(`BEGIN; ${putting("a", "10")}`);
    const saving = settings.transact((draft) => draft.a++);
    await until(async () => expect(await psql("SELECT count(*) FROM pg_locks WHERE NOT granted")).toBe("1"));
    await person.query("COMMIT");
    await saving;
    expect((await open()).get("a")).toBe(11);
  });
});

test("a program exits after close, and saves without flush", async () => {
  const { name, rows } = setUp();
  const program = startNode(
    `import { openSettings } from "conftree"; import { postgres } from "conftree/postgres"; import pg from "pg"; import { z } from "zod";
     const pool = new pg.Pool({ connectionString: process.argv[1], allowExitOnIdle: true });
     const open = (watch) => openSettings({ schema: { a: z.int().default(0) }, storage: postgres({ pool, name: process.argv[2] }), watch });
     const watcher = await open(true);
     watcher.subscribe(() => watcher.close());
     (await open(false)).set(["a"], 1);`,
    server.url,
    name,
  );
  expect(await program.done).toEqual({ code: 0, stdout: "", stderr: "" });
  expect((await rows()).a).toBe("1");
});

test("a strict source needs rows, and refuses a change whole", async () => {
  const { load, put, source, errors } = setUp();
  await expect(load(source({ strict: true }))).rejects.toThrow("holds no data");
  await put({ a: "1" });
  const store = await load(source({ strict: true }));
  await put({ a: "2", b: "x" });
  await expect(store.reload()).rejects.toThrow("so the last good values stay");
  expect(store.get("a")).toBe(1);
  await put({ b: "3" });
  await until(() => expect(store.snapshot()).toMatchObject({ a: 2, b: 3 }));
  expect(errors.filter((line) => line.includes("last good"))).toHaveLength(1);
});
