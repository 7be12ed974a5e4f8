import { createStore, defineTree, derived, duration, entries, overrides, values } from "conftree";
import { toEnvExample } from "conftree/node";
import { expect, test, vi } from "vitest";
import { z } from "zod";
import { problems } from "../support/problems";
import { heardBy, load } from "../support/references";

const db = { host: z.string().default("localhost"), port: z.int().default(5432) };
const url = derived(z.url(), (get) => `pg://${get("db", "host")}:${get("db", "port")}`);

test.each([
  ["a store", () => createStore({ schema: { url, db } })],
  ["a tree without sources", () => defineTree({ url, db })],
  ["a clone", () => defineTree({ url, db }).clone()],
])("a derived key follows a write in the same transaction, in %s", (_, make) => {
  const tree = make();
  const heard = heardBy(tree);
  tree.set(["db", "port"], 1);
  expect(heard).toEqual([["db.port: 5432 → 1", "url: pg://localhost:5432 → pg://localhost:1"]]);
});

test("a source or a write overrides it, and it comes back with its present value", async () => {
  const { config, write } = load("url: pg://file", { schema: { db, url } });
  expect(config.get("url")).toBe("pg://file");
  write("a.yaml", "db: {host: h}");
  await config.reload();
  expect(config.get("url")).toBe("pg://h:5432");
  config.set(["url"], "pg://mine");
  config.set(["db", "port"], 1);
  expect(config.get("url")).toBe("pg://mine");
  config.set(["url"], undefined);
  expect(config.get("url")).toBe("pg://h:1");
});

test("it stands in for a reference that is not set", () => {
  const { config } = load("url: ${DATABASE_URL}", { schema: { db, url } });
  config.set(["db", "port"], 1);
  expect(config.get("url")).toBe("pg://localhost:1");
});

test("only what depends on a change is worked out again, and once", async () => {
  const isLow = vi.fn((get) => get("db", "port") < 1024);
  const label = vi.fn((get) => (get("isLow") ? "root" : get("db", "host")));
  const both = vi.fn((get) => `${get("label")} ${get("isLow")}`);
  const schema = {
    both: derived(z.string(), both),
    label: derived(z.string(), label),
    isLow: derived(z.boolean(), isLow),
    db,
    other: z.int(),
  };
  const { config, write } = load("other: 1", { schema });
  const calls = () => [isLow, label, both].map(({ mock }) => mock.calls.splice(0).length);
  expect(calls()).toEqual([1, 1, 1]);
  write("a.yaml", "other: 2");
  await config.reload();
  expect(calls()).toEqual([0, 0, 0]);
  config.set(["db", "port"], 2000);
  expect(calls()).toEqual([1, 0, 0]);
  config.set(["db", "port"], 80);
  expect(calls()).toEqual([1, 1, 1]);
  config.set(["db", "host"], "unread");
  expect(calls()).toEqual([0, 0, 0]);
});

test("references and derived keys build on each other", () => {
  const schema = { a: z.string(), b: derived(z.string(), (get) => `${get("a")}!`), c: z.string(), db };
  const { config } = load("a: ${db.host}\nc: ${b}?", { schema });
  config.set(["db", "host"], "h");
  expect(config.get("c")).toBe("h!?");
});

test("two keys can default to each other, as long as one is set", () => {
  const schema = { a: derived(z.int(), (get) => get("b") + 1), b: derived(z.int(), (get) => get("a") - 1) };
  expect(createStore({ schema, sources: [values({ b: 1 })] }).get("a")).toBe(2);
  expect(problems(() => createStore({ schema }))).toEqual([expect.stringContaining("in a cycle: a → b → a")]);
});

test("it can read a section, and be one", () => {
  const replica = derived(z.object({ host: z.string(), port: z.int() }), (get) => ({
    ...get("db"),
    host: "r",
  }));
  const config = createStore({ schema: { db, replica }, sources: [values({ replica: { host: "mine" } })] });
  config.set(["db", "port"], 1);
  expect(config.get("replica")).toEqual({ host: "mine", port: 1 });
});

test("it may give an input or an output", () => {
  const schema = {
    a: duration().prefault("2s"),
    twice: derived(duration(), (get) => get("a") * 2),
    text: derived(duration(), () => "1m"),
  };
  expect(defineTree(schema).snapshot()).toEqual({ a: 2000, twice: 4000, text: 60_000 });
});

test("in entries it is told its path", () => {
  const tenants = entries({
    id: z.int(),
    home: derived(z.string(), (get, [, name]) => `/${name}/${get("tenants", name, "id")}`),
  });
  const config = createStore({ schema: { tenants }, sources: [values({ tenants: { a: { id: 1 } } })] });
  config.set(["tenants", "b"], { id: 2 });
  expect(config.get("tenants")).toEqual({ a: { id: 1, home: "/a/1" }, b: { id: 2, home: "/b/2" } });
  config.reset("tenants", "b");
  expect(config.has("tenants", "b")).toBe(false);
});

test("overrides inherit it", () => {
  const tree = defineTree({ db, url, tenants: overrides({ url }) });
  tree.set(["tenants", "a"], {});
  tree.set(["db", "port"], 1);
  expect(tree.get("tenants", "a", "url")).toBe("pg://localhost:1");
});

test.each([
  [() => "no url", /^default {2}a: expected a valid url/],
  [() => undefined, /^a: required, and nothing came of/],
  [(get) => get("db", "hots"), /a: it asks for db.hots: .*did you mean/],
  [(get) => get("db", "host").x.y, /a: its function has thrown: Cannot read/],
  [async () => "pg://a", /a: its function must not be async/],
])("what goes wrong in it names its key: %#", (compute, message) => {
  expect(problems(() => createStore({ schema: { db, a: derived(z.url(), compute) } }))).toEqual([
    expect.stringMatching(message),
  ]);
});

test("it does not run into a key that is missing", () => {
  const schema = { a: z.string(), b: derived(z.int(), (get) => get("a").length) };
  expect(problems(() => createStore({ schema }))).toEqual(["a: required"]);
  expect(problems(() => defineTree(schema))).toEqual([expect.stringMatching(/^a: required/)]);
});

test("it cannot lie inside a single value", () => {
  expect(problems(() => defineTree({ o: z.object({ url }).optional() }))).toEqual([
    expect.stringMatching(/^o: a derived key cannot lie inside/),
  ]);
});

test("explain says that it is a default, and what it used", () => {
  expect(createStore({ schema: { db, url } }).explain("url")).toEqual({
    value: "pg://localhost:5432",
    origin: { source: "default", name: "default" },
    overridden: [],
    uses: [
      ["db", "host"],
      ["db", "port"],
    ],
  });
});

test("documents do not call it required", () => {
  expect(toEnvExample({ db, url })).not.toContain("required");
});
