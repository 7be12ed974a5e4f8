import { AsyncLocalStorage } from "node:async_hooks";
import { entries, secret } from "conftree";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { until } from "../support/process";
import { clientsOf, refusal, savingTo, serverForFile } from "./postgres-clients";

const server = serverForFile();
const setUp = (options, storageOptions) => savingTo(server, options, storageOptions);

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
    await save([], { password: "hush3", tenants: { x: { key: "hush4" } } });
    expect(JSON.stringify(await source().history())).not.toContain("hush");
  });

  test("comes back by a revert, and is still hidden", async () => {
    const { settings, source, save, open } = await setUp(options);
    await save(["password"], "hush1");
    await settings.revert(await save(["password"]));
    expect((await open(undefined, options)).get("password")).toBe("hush1");
    expect(JSON.stringify(await source().history())).not.toContain("hush");
  });
});

describe("a secret stays out of the history", () => {
  const schema = { auth: { password: secret(z.string().optional()) }, db: { host: z.string().optional() } };

  test("when a migration moves it from a row without a mark", async () => {
    const { put, open, source } = clientsOf(server);
    await put({ "db/pw": "hunter2" });
    await open(undefined, { schema, migrations: { 2: ({ db }) => ({ auth: { password: db.pw } }) } });
    const history = await source().history();
    expect([history.length, JSON.stringify(history).includes("hunter2")]).toEqual([2, false]);
  });

  test("when the storage also serves a store with another schema, which hides it too", async () => {
    const { storage, save, load, source } = await setUp({ schema });
    const other = await load(storage, { schema: { auth: z.record(z.string(), z.unknown()).default({}) } });
    await save(["auth", "password"], "hunter2");
    await until(() => expect(other.get("auth", "password")).toBe("hunter2"));
    expect(JSON.stringify([await source().history(), other.explain("auth"), other])).not.toContain("hunter2");
  });
});

test("the history finds a key however its row spells it", async () => {
  const { put, storage } = await setUp({ schema: { maxSize: z.int().optional() } });
  await put({ max_size: "1" });
  expect(await storage.history({ path: ["maxSize"] })).toHaveLength(1);
});

test("what a listener writes on hearing of another's change is not put down to whoever was saving", async () => {
  const user = new AsyncLocalStorage();
  const { settings, put } = await setUp({}, { actor: () => user.getStore() });
  settings.leaf("a").subscribe(() => settings.set(["name"], "derived"));
  await put({ a: "7" });
  await user.run("alice", () => settings.transact((draft) => draft.b++));
  await settings.flush();
  expect([settings.explain("name").origin.actor, settings.explain("b").origin.actor]).toEqual([
    "postgres",
    "alice",
  ]);
});
