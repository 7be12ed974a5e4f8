// What is the same for a change on any storage. change-contract.ts has what each must get right.
import { existsSync } from "node:fs";
import { CategoryNode, defineTree, entries, field, secret, trackHistory, values } from "conftree";
import { flag } from "conftree/flags";
import { secretsDir, settingsFile } from "conftree/node";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { service } from "../remote/service";
import { folder } from "../support/folder";
import { problems } from "../support/problems";
import { codesOf, twoWriters } from "./change-contract";

function inFile() {
  const { path, read, write } = folder();
  return {
    storage: () => settingsFile({ path: path("app/s.json") }),
    stored: () => (existsSync(path("app")) ? JSON.parse(read("app/s.json")) : undefined),
    store: (data) => write("app/s.json", JSON.stringify(data)),
  };
}

function shared() {
  const ours = service();
  return { storage: ours.storage, stored: () => ours.data, store: ours.put };
}

describe("plan and apply", () => {
  test.each([
    [undefined],
    [{ path: ["n"], value: 1 }],
    [[null]],
    [[{ path: "n", value: 1 }]],
    [[{ path: [-1], value: 1 }]],
    [[{ path: ["n"] }]],
    [[{ path: ["n"], value: 1, reset: true }]],
    [[{ path: ["n"], reset: false }]],
    [[{ path: ["token"], vlaue: "hunter2" }]],
    [["token=hunter2"]],
    ["token=hunter2"],
  ])("malformed edits are a usage error that quotes nothing: %j", async (edits) => {
    const { a, stored } = await twoWriters(shared);
    for (const call of [a.plan(edits), a.apply(edits)]) {
      const error = await call.catch((thrown) => thrown);
      expect(error.issues[0]).toMatchObject({ code: "usage" });
      expect(error.message).toMatch(/edits/);
      expect(error.message).toMatch(/expected|unknown key/);
      expect(error.message).not.toContain("hunter2");
    }
    expect(stored()).toBeUndefined();
  });

  test.each([
    [{ path: ["n"], value: "1" }, "invalid"],
    [{ path: ["m", "a"], value: "1" }, "invalid"],
    [{ path: ["nn"], value: 1 }, "not_found"],
    [{ path: ["n", "x"], reset: true }, "not_found"],
    [{ path: ["sec"], value: { of: true } }, "unknown_key"],
    [{ path: ["pool", "min"], value: 11 }, "invalid"],
    [{ path: ["tenants", "x", "seats"], value: 2 }, "required"],
    [{ path: ["proxy", "password"], value: "hunter2" }, "required"],
    [{ path: ["servers", 3], value: { host: "a", password: "hunter2" } }, "not_found"],
    [{ path: ["flags", "x", "requires"], value: ["y"] }, "invalid"],
  ])("plan lists what apply refuses, and nothing is saved: %j", async (edit, code) => {
    const { a, stored } = await twoWriters(shared);
    const edits = [{ path: ["sec", "on"], value: true }, edit];
    const plan = await a.plan(edits);
    expect(plan.issues.map((issue) => issue.code)).toEqual([code]);
    expect(JSON.stringify(plan)).not.toContain("hunter2");
    expect(await codesOf(a.apply(edits))).toEqual([code]);
    expect(stored()).toBeUndefined();
    expect(a.get("sec", "on")).toBe(false);
  });

  test("edits are judged together, in their order", async () => {
    const { a } = await twoWriters(shared, {
      first: [{ path: ["tenants", "x"], value: { plan: "a", seats: 2 } }],
    });
    const heard = [];
    a.subscribe((changes) => heard.push(changes));
    const edits = [
      { path: ["pool", "min"], value: 20 },
      { path: ["pool", "max"], value: 30 },
      { path: ["proxy", "password"], value: "p" },
      { path: ["proxy", "host"], value: "h" },
      { path: ["tenants", "x"], reset: true },
      { path: ["tenants", "x", "plan"], value: "b" },
    ];
    const { changes } = await a.plan(edits);
    await a.apply(edits);
    expect(a.get("tenants")).toEqual({ x: { plan: "b", seats: 1 } });
    expect(heard).toHaveLength(1);
    expect(changes.map(({ path }) => path)).toEqual(heard[0].map(({ path }) => path));
  });

  test("edits survive JSON, with their dates and sets", async () => {
    const schema = { at: { when: z.date().optional() }, tags: z.set(z.string()).optional() };
    const { a } = await twoWriters(shared, { schema });
    const edits = [
      { path: ["at"], value: { when: new Date(0) } },
      { path: ["tags"], value: ["a"] },
    ];
    await a.apply(JSON.parse(JSON.stringify(edits)));
    expect(a.snapshot()).toEqual({ at: { when: new Date(0) }, tags: new Set(["a"]) });
  });

  test("a plan warns of a misleading flag, and of an edit that a policy hides", async () => {
    const { a } = await twoWriters(shared, { locked: [values({ n: 5 }, { name: "policy" })] });
    const rules = [{ percent: 10 }, { percent: 10 }];
    const { warnings, issues } = await a.plan([
      { path: ["flags", "x", "rules"], value: rules },
      { path: ["n"], reset: true },
    ]);
    expect(issues).toEqual([]);
    expect(warnings.map(({ code }) => code)).toEqual(["locked", "misleading"]);
    expect(await codesOf(a.apply([{ path: ["n"], value: 1 }]))).toEqual(["locked"]);
  });

  test("a plan makes no folder", async () => {
    const { path } = folder();
    const { open } = await twoWriters(shared);
    const settings = await open({ storage: settingsFile({ path: path("app/s.json") }) });
    expect((await settings.plan([{ path: ["n"], value: 1 }])).changes).toHaveLength(1);
    expect(existsSync(path("app"))).toBe(false);
  });

  test("a base knows that its entry was there", async () => {
    const { a, b } = await twoWriters(shared);
    await a.apply([{ path: ["flags", "x", "rules"], value: [] }]);
    const edits = [{ path: ["flags", "x", "enabled"], value: true }];
    const { base } = await b.plan(edits);
    await a.apply([{ path: ["flags", "x"], reset: true }]);
    expect(await codesOf(b.apply(edits, { base }))).toEqual(["conflict"]);
  });

  test("another store's invalid value does not stop an edit that covers it", async () => {
    const { a } = await twoWriters(shared, { sources: [service({ n: "oops" }).source()] });
    await a.apply([{ path: ["n"], value: 1 }]);
    expect(a.get("n")).toBe(1);
  });

  test("a broken flag stops no other edit, though that changes what its error suggests", async () => {
    const { a, store } = await twoWriters(shared);
    store({ flags: { x: { enabled: true, requires: ["checkuot"] } } });
    await a.apply([{ path: ["flags", "checkout", "enabled"], value: true }]);
    expect(a.get("flags", "checkout", "enabled")).toBe(true);
  });

  test("a value that holds itself is refused", async () => {
    const { a } = await twoWriters(shared);
    const m = {};
    m.m = m;
    expect(await codesOf(a.apply([{ path: ["m"], value: m }]))).toEqual(["limit"]);
    expect(await codesOf(a.restore(m))).toEqual(["limit"]);
  });

  test("a base knows which item an index meant", async () => {
    const schema = { users: z.array(z.object({ name: z.string(), admin: z.boolean() })).default([]) };
    const users = (...names) => [{ path: ["users"], value: names.map((name) => ({ name, admin: false })) }];
    const { a, b } = await twoWriters(shared, { schema, first: users("al", "bo", "cy") });
    const edits = [{ path: ["users", 1, "admin"], value: true }];
    const { base } = await a.plan(edits);
    await b.apply(users("bo", "cy"));
    expect(await codesOf(a.apply(edits, { base }))).toEqual(["conflict"]);
    await b.apply(users("di", "bo"));
    await a.apply(edits, { base });
    expect(a.get("users", 1)).toEqual({ name: "bo", admin: true });
  });

  test("a base, and a reset of its section, reach a key's former name", async () => {
    const schema = { db: { url: field(z.string(), { formerly: [["dsn"]] }).optional() } };
    const { a, store, stored } = await twoWriters(shared, { schema });
    store({ dsn: "old" });
    const edits = [{ path: ["db"], reset: true }];
    const { base } = await a.plan(edits);
    store({ dsn: "new" });
    expect(await codesOf(a.apply(edits, { base }))).toEqual(["conflict"]);
    await a.apply(edits);
    expect(stored()).toEqual({});
  });

  test("a value that is invalid already stops no other write", async () => {
    const { a, store, stored } = await twoWriters(shared);
    store({ n: "abc", pool: { min: 8, max: 4 } });
    await a.apply([{ path: ["sec", "on"], value: true }]);
    expect(await codesOf(a.apply([{ path: ["pool", "max"], value: 9 }]))).toEqual([]);
    expect(stored()).toEqual({ n: "abc", pool: { min: 8, max: 9 }, sec: { on: true } });
  });
});

describe("stored and restore", () => {
  test("stored() has the writes that are not yet saved, and the version", async () => {
    const { a } = await twoWriters(inFile, { version: 3 });
    expect(a.stored()).toEqual({ $version: 3 });
    a.set(["n"], 1);
    expect(a.stored()).toEqual({ $version: 3, n: 1 });
  });

  test("restore migrates old data, and refuses newer data and what is no data", async () => {
    const { a, stored } = await twoWriters(inFile, { migrations: { 2: ({ count }) => ({ n: count }) } });
    await a.restore({ count: 4 });
    expect(await codesOf(a.restore({ $version: 3, n: 1 }))).toEqual(["version"]);
    expect(await codesOf(a.restore("{}"))).toEqual(["usage"]);
    expect(stored()).toEqual({ $version: 2, n: 4 });
  });

  test("a secret under a misspelt key stays out of an export, and other unknown keys are in it", async () => {
    const { open, store } = await twoWriters(inFile);
    store({ tokn: "hunter2", newer: 1 });
    expect((await open()).stored()).toEqual({ $version: 1, newer: 1 });
  });

  test("restore refuses a mark that it cannot read", async () => {
    const { a } = await twoWriters(shared);
    await expect(a.restore({ m: {}, $below: { m: "Replace" } })).rejects.toThrow(/\$below.m: expected/);
  });

  test("restore keeps what is saved beneath a policy, and saves nothing new there", async () => {
    const { open, stored } = await twoWriters(inFile, { first: [{ path: ["n"], value: 1 }] });
    const settings = await open({ locked: [values({ n: 5 })] });
    await settings.restore({ ...settings.stored(), sec: { on: true } });
    expect(await codesOf(settings.restore({ n: 2 }))).toEqual(["locked"]);
    expect(stored()).toEqual({ $version: 1, n: 1, sec: { on: true } });
  });

  test("secrets in lists, entries and under former names stay out of an export, and in place", async () => {
    const schema = {
      servers: z.array(z.object({ host: z.string(), password: secret(z.string()) })).default([]),
      keys: entries(secret(z.string())),
      token: field(secret(z.string()), { formerly: [["old"]] }).optional(),
    };
    const { open, store, stored } = await twoWriters(inFile, { schema });
    const servers = [1, 2].map((n) => ({ host: `h${n}`, password: `hunter${n}` }));
    store({ servers, keys: { a: "hunter3" }, old: "hunter4" });
    const settings = await open();
    const exported = settings.stored();
    expect(JSON.stringify(exported)).not.toContain("hunter");
    await settings.restore({ ...exported, servers: exported.servers.slice(1) });
    expect(stored()).toEqual({ $version: 1, servers: [servers[1]], keys: { a: "hunter3" }, old: "hunter4" });
  });
});

describe("writes", () => {
  test("a key that a file has in two spellings reads as it was set", async () => {
    const { open, store, stored } = await twoWriters(inFile, { schema: { fontSize: z.int().default(1) } });
    store({ fontSize: 14, fontsize: 20 });
    const settings = await open();
    settings.set(["fontSize"], 16);
    await settings.flush();
    expect(settings.get("fontSize")).toBe(16);
    expect(stored()).toEqual({ fontSize: 16 });
  });

  test("settings cannot become a child, where their writes would be lost", async () => {
    const { a } = await twoWriters(shared);
    expect(problems(() => new CategoryNode("top", [a]))[0]).toMatch(/cannot be a child/);
  });

  test("a requirement is judged from the category called flags, as createFlags will", () => {
    const tree = defineTree({ flags: { a: flag(), b: flag() } });
    expect(problems(() => tree.set(["flags", "b", "requires"], ["flags.a"]))[0]).toMatch(/unknown flag/);
  });

  test("reset goes on into a value, in any tree", () => {
    const tree = defineTree({ m: z.record(z.string(), z.int()).default({ a: 1 }) });
    tree.set(["m"], { a: 2, b: 3, c: 4 });
    tree.reset("m", "a");
    tree.reset("m", "b");
    expect(tree.get("m")).toEqual({ a: 1, c: 4 });
  });

  const option = (type, key) => z.object({ type: z.literal(type), [key]: z.int() });
  test.each([
    [z.int().default(0), [1, 2, 3]],
    [
      z.discriminatedUnion("type", [option("a", "x"), option("b", "y"), option("c", "z")]).optional(),
      [
        { type: "a", x: 1 },
        { type: "b", y: 1 },
        { type: "c", z: 1 },
      ],
    ],
  ])("undo passes over a step that another writer has overwritten (%#)", async (x, [first, ours, theirs]) => {
    const schema = { x, n: z.int().default(0) };
    const { a, b } = await twoWriters(shared, { schema, first: [{ path: ["x"], value: first }] });
    const history = trackHistory(b);
    b.set(["n"], 1);
    b.set(["x"], ours);
    await b.flush();
    await a.apply([{ path: ["x"], value: theirs }]);
    await b.reload();
    expect(history.undo()).toBe(true);
    expect(b.snapshot()).toEqual({ x: theirs, n: 0 });
    expect(history.undo()).toBe(false);
  });

  test.each([inFile, shared])(
    "a record that is all one secret takes a key without a copy (%#)",
    async (place) => {
      const schema = { keys: secret(z.record(z.string(), z.string())).default({}) };
      const { a, fresh, text } = await twoWriters(place, { schema, below: { keys: { low: "hunter2" } } });
      a.set(["keys", "mine"], "x");
      await a.flush();
      expect(await text()).not.toMatch(/"low"|hunter2/);
      expect((await fresh()).keys).toEqual({ low: "hunter2", mine: "x" });
    },
  );

  test.each([inFile, shared])(
    "a renamed key does not copy a value from a secret place (%#)",
    async (place) => {
      const sources = [secretsDir(folder({ tokens_a: "hunter2" }).root)];
      const schema = { tokens: z.record(z.string(), z.string()).default({}) };
      const { a, fresh, text } = await twoWriters(place, { schema, sources });
      await a.transact(({ tokens }) => {
        tokens.b = tokens.a;
        delete tokens.a;
      });
      expect(await text()).not.toContain("hunter2");
      expect(JSON.stringify(a)).not.toContain("hunter2");
      expect((await fresh()).tokens).toEqual({ b: "hunter2" });
    },
  );

  test("a segment that a writer without sources sets is whole for readers that have one below", async () => {
    const { a, fresh } = await twoWriters(shared, { sources: [] });
    await a.apply([{ path: ["flags", "segments", "staff"], value: { country: "DE" } }]);
    const sources = [values({ flags: { segments: { staff: { role: "staff" } } } })];
    expect((await fresh({ sources })).flags.segments).toEqual({ staff: { country: "DE" } });
  });
});

describe("a shared storage merges as a source does", () => {
  test("with null, appended lists and a value that it completes", async () => {
    const below = { m: { a: 1, b: 2 }, plugins: ["low"], tenants: { x: { plan: "a" } }, token: "low" };
    const { store, fresh } = await twoWriters(shared, { below });
    store({
      m: { a: null, c: 3 },
      plugins: ["mine"],
      tenants: { x: null },
      token: null,
      proxy: { host: "h" },
    });
    const snapshot = await fresh({ sources: [values({ ...below, proxy: { password: "p" } })] });
    expect(snapshot).toMatchObject({
      plugins: ["low", "mine"],
      token: undefined,
      proxy: { host: "h", password: "p" },
    });
    expect(snapshot.m).toEqual({ b: 2, c: 3 });
    expect(snapshot.tenants).toEqual({});
  });

  test("a mark that no longer fits has no effect, and one that cannot be read is warned of", async () => {
    const { store, fresh, warnings } = await twoWriters(shared, { below: { m: { a: 1 }, plugins: ["low"] } });
    store({ m: { a: 2 }, $below: { plugins: "replace", "m.a": "remove", "proxy.password": "keep", n: 5 } });
    expect(await fresh()).toMatchObject({ m: { a: 2 }, plugins: ["low"], proxy: undefined });
    expect(warnings[0]).toMatch(/\$below.n: is ignored/);
  });
});
