import { AsyncLocalStorage } from "node:async_hooks";
import { entries, secret, values } from "conftree";
import { flag } from "conftree/flags";
import { settingsFile } from "conftree/node";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { until } from "../support/process";
import { schema } from "./clients";
import { clientsOf, refusal, serverForFile } from "./postgres-clients";

const server = serverForFile();

/** Open settings. `save` sets a value, or resets it without one, and gives the revision of that save. */
async function setUp(options = {}, storageOptions = {}) {
  const clients = clientsOf(server, storageOptions);
  const storage = clients.source();
  const settings = await clients.open(storage, options);
  const last = async () => (await storage.history({ limit: 1 }))[0];
  const save = async (path, value) => {
    if (value === undefined) settings.reset(...path);
    else settings.set(path, value);
    await settings.flush();
    return (await last()).revision;
  };
  return { ...clients, storage, settings, save, last };
}

describe("the history", () => {
  test("lists each save with its time, actor and changes, newest first", async () => {
    const { storage, save } = await setUp({}, { actor: "ann" });
    expect(await storage.history()).toEqual([]);
    const start = new Date().toISOString();
    const revisions = [await save([], { a: 1, tags: ["x"] }), await save(["a"], 2), await save(["tags"])];
    const history = await storage.history();
    const made = (n, ...changes) => ({
      revision: revisions[n],
      time: expect.any(String),
      actor: "ann",
      changes,
    });
    expect(history).toEqual([
      made(2, { path: ["tags"], previous: ["x"], value: undefined }),
      made(1, { path: ["a"], previous: 1, value: 2 }),
      made(
        0,
        { path: ["a"], previous: undefined, value: 1 },
        { path: ["tags"], previous: undefined, value: ["x"] },
      ),
    ]);
    const moments = [start, ...history.map(({ time }) => time).reverse(), new Date().toISOString()];
    expect(moments.map((time) => new Date(time).toISOString()).sort()).toEqual(moments);
  });

  test("has nothing of a write that changed nothing, or was refused", async () => {
    const { storage, settings, save } = await setUp();
    await save(["a"], 1);
    await save(["a"], 1);
    await settings.transact(() => {});
    expect(await refusal(settings.transact((draft) => Object.assign(draft, { a: "x" })))).toEqual([
      "invalid",
    ]);
    expect(await storage.history()).toHaveLength(1);
  });

  test("is narrowed by a path, which takes in what lies beneath it, and by a limit", async () => {
    const { storage, save } = await setUp({ schema: { t: entries({ n: z.int() }) } });
    const revisions = [];
    for (const [n, key] of ["a", "ab", "a", "a_", "a%", "a/n"].entries())
      revisions.push(await save(["t", key], { n }));
    const found = async (query) =>
      (await storage.history(query)).map(({ revision }) => revisions.indexOf(revision));
    expect(await found({ path: ["t", "a"] })).toEqual([2, 0]);
    expect(await found({ path: ["t", "a", "n"], limit: 1 })).toEqual([2]);
    expect(await found({ path: ["t", "a_"] })).toEqual([3]);
    expect(await found({ path: ["t"], limit: 2 })).toEqual([5, 4]);
    expect(await found({ path: [] })).toEqual([5, 4, 3, 2, 1, 0]);
    expect(await found({ path: ["other"] })).toEqual([]);
  });

  test.each([{ limit: -1 }, { limit: 1.5 }, { path: "a.b" }])("refuses the query %j", async (query) => {
    expect(await refusal((await setUp()).storage.history(query))).toEqual(["usage"]);
  });

  test("keeps the last saves of each name, and a value still tells who set it", async () => {
    const other = await setUp();
    await other.save(["a"], 1);
    const { storage, settings, save, open, psql, name } = await setUp({}, { keep: 3, actor: "ann" });
    const pruned = await save(["b"], 1);
    for (let a = 1; a <= 6; a++) await save(["a"], a);
    expect((await storage.history()).map(({ changes }) => changes[0].value)).toEqual([6, 5, 4]);
    expect(await psql(`SELECT count(*) FROM conftree_changes WHERE name = '${name}'`)).toBe("3");
    expect(await refusal(settings.revert(pruned))).toEqual(["not_found"]);
    expect((await open()).explain("b").origin).toMatchObject({ revision: pruned, actor: "ann" });
    expect(await other.storage.history()).toHaveLength(1);
  });
});

describe("the actor", () => {
  const users = Array.from({ length: 12 }, (_, n) => `user${n}`);

  test.each([
    ["set", (settings, user) => settings.set(["t", user], user)],
    ["update", (settings, user) => settings.update((draft) => void Object.assign(draft.t, { [user]: user }))],
    ["transact", (settings, user) => settings.transact((draft) => Object.assign(draft.t, { [user]: user }))],
  ])("is right when one server calls %s for many users at once", async (_, write) => {
    const request = new AsyncLocalStorage();
    const options = { schema: { t: entries(z.string()) } };
    const { storage, settings, open } = await setUp(options, { actor: () => request.getStore() });
    await Promise.all(users.map((user) => request.run(user, write, settings, user)));
    await settings.flush();
    const saves = (await storage.history()).map(({ actor, changes }) => [
      actor,
      ...changes.map(({ value }) => value),
    ]);
    expect(saves.reverse()).toEqual(users.map((user) => [user, user]));
    for (const store of [settings, await open(undefined, options)])
      expect(users.map((user) => store.explain("t", user).origin.actor)).toEqual(users);
  });

  test("of each write to one leaf is recorded, also of a revert, and one's consecutive writes are one save", async () => {
    const request = new AsyncLocalStorage();
    const { storage, settings, last } = await setUp({}, { actor: () => request.getStore() });
    request.run("ann", () => [settings.set(["a"], 1), settings.set(["b"], 1)]);
    request.run("bob", () => settings.set(["a"], 2));
    settings.set(["a"], 3);
    await request.run("eve", () => settings.flush());
    const { revision } = await last();
    await request.run("joe", () => settings.revert(revision));
    const saves = (await storage.history()).map(({ actor, changes }) => [
      actor,
      ...changes.map(({ value }) => value),
    ]);
    expect(saves).toEqual([
      ["joe", 2],
      ["postgres", 3],
      ["bob", 2],
      ["ann", 1, 1],
    ]);
  });

  test("and the time of a value's last change are what explain tells a watcher", async () => {
    const { name, load, open, source, save, last } = await setUp({}, { actor: "ann" });
    const config = await load();
    await save([], { a: 1, b: 1 });
    const { revision, time } = await last();
    await (await open(source({ actor: "bob" }))).transact((draft) => draft.b++);
    await until(() => expect(config.explain("b").origin.actor).toBe("bob"));
    expect(config.explain("a").origin).toEqual({
      source: "postgres",
      name: `${name}/a`,
      revision,
      actor: "ann",
      time,
    });
  });
});

describe("a secret", () => {
  const options = {
    schema: {
      password: secret(z.string().optional()),
      hosts: z.array(z.object({ token: secret(z.string()) })).default([]),
      tenants: entries({ key: secret(z.string()) }),
    },
  };

  test("is hidden in the history and in explain, also from a handle without a schema", async () => {
    const { storage, source, save, load, put, last } = await setUp(options);
    await save([], { password: "hush1", hosts: [{ token: "hush2" }], tenants: { x: { key: "hush3" } } });
    await put({ password: "hush4" });
    expect((await last()).changes).toEqual([{ path: ["password"], previous: "[secret]", value: "[secret]" }]);
    const bare = await load(source(), { schema: undefined });
    expect(JSON.stringify([bare.explain("password"), bare.explain("tenants", "x", "key")])).not.toContain(
      "hush",
    );
    await save(["tenants", "x"]);
    await save(["password"]);
    expect((await last()).changes).toEqual([{ path: ["password"], previous: "[secret]", value: undefined }]);
    for (const handle of [storage, source()])
      expect(JSON.stringify(await handle.history())).not.toContain("hush");
  });

  test("that was first stored by hand is hidden by the schema, and from all once conftree has saved it", async () => {
    const { storage, source, save, put } = await setUp(options);
    await put({ password: "hush1", "tenants/x": '{"key":"hush2"}' });
    expect(JSON.stringify(await storage.history())).not.toContain("hush");
    await save(["password"], "hush3");
    expect(JSON.stringify(await source().history({ limit: 1 }))).not.toContain("hush");
  });

  test("comes back by a revert, and is still hidden", async () => {
    const { settings, source, save, open } = await setUp(options);
    await save(["password"], "hush1");
    await settings.revert(await save(["password"]));
    expect((await open(undefined, options)).get("password")).toBe("hush1");
    expect(JSON.stringify(await source().history())).not.toContain("hush");
  });
});

describe("revert", () => {
  test("takes one save back as a new one, leaves later saves alone, and can itself be reverted", async () => {
    const { settings, save, last, load, rows } = await setUp();
    const config = await load();
    await save([], { a: 1, tags: ["x"] });
    const revision = await save([], { a: 2, name: "new" });
    await save(["b"], 5);
    await settings.revert(revision);
    const expected = { a: 1, b: 5, name: "", tags: ["x"] };
    expect(settings.snapshot()).toEqual(expected);
    expect(await rows()).not.toHaveProperty("name");
    await until(() => expect(config.snapshot()).toEqual(expected));
    await settings.revert((await last()).revision);
    expect(settings.snapshot()).toEqual({ ...expected, a: 2, name: "new" });
  });

  test("of the first save keeps the version", async () => {
    const { settings, save, rows } = await setUp({ version: 3, migrations: { 2: () => {}, 3: () => {} } });
    await settings.revert(await save(["a"], 1));
    expect(await rows()).toEqual({ $version: "3" });
  });

  test("brings back an entry that was removed, and removes one that was added", async () => {
    const { settings, save } = await setUp({ schema: { t: entries({ n: z.int().default(0) }) } });
    await save(["t"], { full: { n: 1 }, empty: {} });
    const revisions = [
      await save(["t", "full"]),
      await save(["t", "empty"]),
      await save(["t", "new"], { n: 2 }),
    ];
    for (const revision of revisions) await settings.revert(revision);
    expect(settings.get("t")).toEqual({ full: { n: 1 }, empty: { n: 0 } });
  });

  test("takes back an invalid edit in psql", async () => {
    const { settings, save, put, last, rows } = await setUp();
    await save(["a"], 1);
    await put({ a: "oops" });
    await settings.revert((await last()).revision);
    expect([settings.get("a"), (await rows()).a]).toEqual([1, "1"]);
  });

  test("refuses whole if one of the values has changed since, and names it", async () => {
    const { settings, save, put, rows } = await setUp();
    const revision = await save([], { a: 1, b: 1 });
    await put({ b: "2" });
    await expect(settings.revert(revision)).rejects.toMatchObject({
      issues: [{ code: "conflict", path: ["b"] }],
    });
    expect(await rows()).toMatchObject({ a: "1", b: "2" });
  });

  test("comes after a set that is still pending", async () => {
    const { settings, save } = await setUp();
    const revision = await save(["a"], 1);
    settings.set(["a"], 2);
    expect([await refusal(settings.revert(revision)), settings.get("a")]).toEqual([["conflict"], 2]);
  });

  test("succeeds once when two ask at once", async () => {
    const { settings, save, open } = await setUp();
    const other = await open();
    const revision = await save(["a"], 1);
    const outcomes = await Promise.all([settings, other].map((each) => refusal(each.revert(revision))));
    expect(outcomes.flat().sort()).toEqual(["conflict", "resolved"]);
  });

  test.each([
    ["is invalid by now", { schema: { ...schema, a: z.int().min(2).default(2) } }, "invalid"],
    ["is required", { schema: { ...schema, a: z.int() } }, "required", 0],
    ["is locked", { locked: [values({ a: 7 })] }, "locked"],
  ])("refuses a value that %s", async (_, options, code, n = 1) => {
    const { save, open, rows } = await setUp();
    const revisions = [await save(["a"], 1)];
    if (n) revisions.push(await save(["a"], 2));
    const before = await rows();
    expect(await refusal((await open(undefined, options)).revert(revisions[n]))).toEqual([code]);
    expect(await rows()).toEqual(before);
  });

  test("refuses to remove a flag that another has come to require", async () => {
    const { settings, save, rows } = await setUp({ schema: { flags: entries(flag()) } });
    const revision = await save(["flags", "sale"], { enabled: true });
    await save(["flags", "banner"], { enabled: true, requires: ["sale"] });
    await expect(settings.revert(revision)).rejects.toThrow(/sale/);
    expect([settings.get("flags", "sale", "enabled"), (await rows())["flags/sale/enabled"]]).toEqual([
      true,
      "true",
    ]);
  });

  test("refuses a migration, which the history lists without its version and backup", async () => {
    const { save, open, last } = await setUp();
    await save(["a"], 1);
    const migrated = await open(undefined, { migrations: { 2: ({ a }) => ({ b: a }) } });
    const { revision, actor, changes } = await last();
    expect([actor, changes.map(({ path }) => path).sort()]).toEqual(["migration", [["a"], ["b"]]]);
    expect(await refusal(migrated.revert(revision))).toEqual(["usage"]);
  });

  test("refuses a revision that there is not, and a storage without a history", async () => {
    const { settings, save, open } = await setUp();
    const revision = await save(["a"], 1);
    expect(await refusal(settings.revert(revision + 1))).toEqual(["not_found"]);
    for (const odd of [1.5, "1", undefined]) expect(await refusal(settings.revert(odd))).toEqual(["usage"]);
    const inFile = await open(settingsFile(folder().path("settings.json")));
    expect(await refusal(inFile.revert(revision))).toEqual(["usage"]);
  });
});
