import { readFileSync } from "node:fs";
import { entries } from "conftree";
import { createFlags, flag } from "conftree/flags";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { z } from "zod";
import { schema as settingsSchema, storageContract } from "../settings/contract";
import { startCluster } from "../support/cluster";
import { problems } from "../support/problems";
import { startNode, until } from "../support/process";
import { clientsOf, schema } from "./clients";

let cluster: Awaited<ReturnType<typeof startCluster>>;
beforeAll(async () => {
  cluster = await startCluster(1);
});
afterAll(() => cluster.remove());

const setUp = (options) => clientsOf(cluster, options);
const many = Object.fromEntries(
  Array.from({ length: 300 }, (_, n) => [`k${n}`, z.union([z.int(), z.string()]).optional()]),
);

describe("as a storage", () => {
  storageContract(
    () => {
      const { prefix, source, put } = setUp();
      return {
        storage: source,
        async stored() {
          const data = {};
          for (const [key, text] of Object.entries(await cluster.keys(prefix))) {
            const path = key.split("/").map(decodeURIComponent);
            if (/^\$(write|backup)/.test(path[0])) continue;
            const section = path
              .slice(0, -1)
              .reduce((outer, name) => Object.assign(outer, { [name]: outer[name] ?? {} })[name], data);
            section[path.at(-1)] = JSON.parse(text);
          }
          return Object.keys(data).length ? data : undefined;
        },
        async store(data) {
          for (const [key, value] of Object.entries(data)) {
            const entries =
              key === "editor"
                ? Object.entries(value).map(([name, item]) => [`${key}/${name}`, item])
                : [[key, value]];
            for (const [name, item] of entries) await put(name, JSON.stringify(item));
          }
        },
      };
    },
    { keepsFormer: true },
  );
});

test("each leaf of an entry has a key of its own, and an empty entry one that it gives up later", async () => {
  const { open, prefix } = setUp();
  const settings = await open(undefined, {
    schema: { t: entries({ a: z.int().optional(), b: z.int().optional() }) },
  });
  const keys = () =>
    settings
      .flush()
      .then(async () => Object.keys(await cluster.keys(prefix)).filter((key) => key.startsWith("t")));
  settings.set(["t"], { x: { a: 1, b: 2 }, y: {} });
  expect(await keys()).toEqual(["t/x/a", "t/x/b", "t/y"]);
  settings.set(["t", "y", "a"], 1);
  settings.reset("t", "x");
  expect(await keys()).toEqual(["t/y/a"]);
});

test("the stored layout opens whole, and is what a save writes", async () => {
  // What releases have stored. Add to it, and never change it.
  const keys = JSON.parse(readFileSync(new URL("fixtures/etcd-keys.json", import.meta.url), "utf8"));
  const data = {
    editor: { fontSize: 14, theme: "no" },
    recent: { "a.b/c": 1 },
    seen: new Date(0),
    id: 2n ** 70n,
    "odd/$name.%": "x",
  };
  const [old, fresh] = [setUp(), setUp()];
  for (const [key, text] of Object.entries(keys)) await old.put(key, text);
  expect([(await old.open(undefined, { schema: settingsSchema })).snapshot(), old.warnings]).toEqual([
    { ...data, launches: 0 },
    [],
  ]);
  const settings = await fresh.open(undefined, { schema: settingsSchema });
  settings.set([], data);
  await settings.flush();
  expect(await cluster.keys(fresh.prefix)).toEqual({ ...keys, $write: expect.any(String) });
});

test("etcdctl put and del just work, and explain names the key and its revision", async () => {
  const { prefix, put, load } = setUp();
  await cluster.ctl(["put", `${prefix}-other/a`, "1"]);
  const config = await load(undefined, { schema: { ...schema, flags: { beta: flag() } } });
  const flags = createFlags(config.category("flags"));
  for (const [key, text] of Object.entries({ name: "1.10", tags: "x, y", "flags/beta/enabled": "on" }))
    await put(key, text);
  await until(() => expect(flags.isEnabled(["beta"])).toBe(true));
  expect(config.snapshot()).toMatchObject({ a: 0, name: "1.10", tags: ["x", "y"] });
  const { kvs } = JSON.parse(await cluster.ctl(["get", `${prefix}/name`, "-w", "json"]));
  expect(config.explain("name").origin).toEqual({
    source: "etcd",
    name: `${prefix}/name`,
    revision: kvs[0].mod_revision,
  });
  await cluster.ctl(["del", `${prefix}/name`]);
  await until(() => expect(config.get("name")).toBe(""));
});

test("one transaction arrives as one change", async () => {
  const { prefix, load } = setUp();
  const heard = [];
  (await load()).subscribe((changes) => heard.push(changes.map(({ value }) => value)));
  await cluster.ctl(["txn"], { input: `\nput ${prefix}/a 1\nput ${prefix}/b 2\n\n\n` });
  await until(() => expect(heard).toEqual([[1, 2]]));
});

test("an invalid value keeps the last good one and blocks nothing, and unknown keys only warn", async () => {
  const { put, load, errors, warnings } = setUp();
  await put("a", "1");
  const config = await load(undefined, { schema: { ...schema, flags: { beta: flag() } } });
  createFlags(config.category("flags"));
  for (const [key, text] of Object.entries({ a: "x", future: "1", "flags/beta/requires": "none", b: "2" }))
    await put(key, text);
  await until(() => expect(config.get("b")).toBe(2));
  expect([config.get("a"), config.get("flags", "beta", "requires")]).toEqual([1, undefined]);
  expect(errors).toEqual([
    expect.stringMatching(/\/a@\d+ {2}a: expected a number, got "x"/),
    expect.stringMatching(/unknown flag/),
  ]);
  expect(warnings).toEqual([expect.stringMatching(/future: unknown key/)]);
});

test("a record that was put as many keys stays so, and a migration keeps every key's text", async () => {
  const { prefix, put, open } = setUp();
  for (const [key, text] of Object.entries({ "r/a": "1", "r/b": "2", old: "1.10" })) await put(key, text);
  const migrations = { 2: ({ old, ...rest }) => ({ ...rest, name: old }) };
  const settings = await open(undefined, {
    schema: { ...schema, r: z.record(z.string(), z.int()) },
    migrations,
  });
  await settings.transact((draft) => draft.r.a++);
  const keys = await cluster.keys(prefix);
  expect(keys).toMatchObject({ "r/a": "2", "r/b": "2", name: '"1.10"' });
  expect(JSON.parse(keys["$backup/v1"])[`${prefix}/old`]).toBe("1.10");
});

test("many keys load in pages", async () => {
  const { prefix, load } = setUp();
  for (let batch = 0; batch < 21; batch++) {
    const puts = Array.from({ length: 100 }, (_, n) => `put ${prefix}/s${batch}/k${n} ${n}\n`);
    await cluster.ctl(["txn"], { input: `\n${puts.join("")}\n\n` });
  }
  expect([...(await load(undefined, { schema: undefined })).leaves()].length).toBe(2100);
});

test("a write over etcd's limits is refused whole, while separate writes are saved in batches", async () => {
  const { prefix, open } = setUp();
  const settings = await open(undefined, { schema: many });
  const first = (count, value) =>
    Object.fromEntries(
      Object.keys(many)
        .slice(0, count)
        .map((key) => [key, value]),
    );
  expect(problems(() => settings.set([], first(200, 1)))[0]).toMatch(/at most 127 keys in one write/);
  expect(problems(() => settings.set(["k0"], "x".repeat(2e6)))[0]).toMatch(/at most 1.5 MB/);
  await expect(settings.transact((draft) => Object.assign(draft, first(200, 1)))).rejects.toThrow(
    /at most 127 keys/,
  );
  expect(await cluster.keys(prefix)).toEqual({});
  for (const key of Object.keys(many)) settings.set([key], 2);
  settings.set([], first(126, 3));
  settings.set(["k299"], "x".repeat(1.5e6));
  await settings.flush();
  expect(Object.keys(await cluster.keys(prefix))).toHaveLength(302);
});

test("a program exits after close, and saves without flush", async () => {
  const { prefix } = setUp();
  const program = startNode(
    `import { openSettings } from "conftree"; import { etcd } from "conftree/etcd"; import { z } from "zod";
     const open = (watch) => openSettings({ schema: { a: z.int().default(0) }, storage: etcd({ endpoints: [process.argv[1]], prefix: process.argv[2] }), watch });
     const watcher = await open(true);
     watcher.subscribe(() => watcher.close());
     (await open(false)).set(["a"], 1);`,
    cluster.endpoints[0],
    prefix,
  );
  expect(await program.done).toEqual({ code: 0, stdout: "", stderr: "" });
  expect((await cluster.keys(prefix)).a).toBe("1");
});

test("a strict source needs keys, and refuses a change whole", async () => {
  const { load, put, errors } = setUp({ strict: true });
  await expect(load()).rejects.toThrow("holds no data");
  await put("a", "1");
  const store = await load();
  await put("b", "x");
  await put("a", "2");
  await expect(store.reload()).rejects.toThrow("so the last good values stay");
  expect(store.get("a")).toBe(1);
  await expect(load()).rejects.toThrow("b: expected a number");
  await put("b", "3");
  await until(() => expect(store.snapshot()).toMatchObject({ a: 2, b: 3 }));
  expect(errors).toHaveLength(1);
});

test("a store's status has the revision that it shows, and what it holds back", async () => {
  const { load, put } = clientsOf(cluster);
  const config = await load();
  await put("a", "many");
  await until(() => expect(config.status().refused).toMatchObject([{ path: ["a"] }]));
  const { sources, refused } = config.status();
  expect(sources).toMatchObject([{ stale: false, revision: refused[0].origin.revision }]);
});
