import { createStore, field, formatOrigin, locate, values } from "conftree";
import { env, file, loadConfig, loadConfigSync } from "conftree/node";
import { expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { loadFiles } from "../support/load";
import { problems, reports } from "../support/problems";

const schema = {
  server: { port: z.int().max(65535).default(8080) },
  db: { url: z.string(), password: z.string().optional(), maxConnections: z.int().default(1) },
};
const shop = (from) => env({ prefix: "SHOP", from });

test("all problems come at once, with their places", () => {
  const text = "server:\n  port: 80800\ndb:\n  pasword: x\n  max_connections: many\n";
  expect(problems(() => loadFiles({ "shop.yaml": text }, { schema, above: [shop({})] }))).toEqual([
    "shop.yaml:2:9  server.port: expected at most 65535, got 80800",
    'shop.yaml:4:3  db.pasword: unknown key; did you mean "password"?',
    'shop.yaml:5:20  db.max_connections: expected a number, got "many"',
    "db.url: required; set it in shop.yaml or as SHOP_DB_URL",
  ]);
});

test("one broken file does not hide another's problems", () => {
  expect(problems(() => loadFiles({ "a.json": "{", "b.yaml": "server: 1" }, { schema }))).toEqual([
    'a.json:1:2  expected "}", but the file ends here',
    "b.yaml:1:9  server: expected a section of keys, not a single value or a list",
  ]);
});

test("explain gives the winner and every layer beneath it", () => {
  const files = { "a.yaml": "db: {url: x}\nserver:\n  port: 1", "b.json": '{"server": {"port": 2}}' };
  const config = loadFiles(files, { schema, above: [shop({ SHOP_SERVER_PORT: "3" })] });
  config.set(["server", "port"], 4);
  const { overridden, ...winner } = config.explain("server", "port");
  const layers = [winner, ...overridden].map(
    ({ value, origin }) => `${value} ${formatOrigin(origin).replace(/.*\//, "")}`,
  );
  expect(layers).toEqual(["4 code", "3 SHOP_SERVER_PORT", "2 b.json:1:21", "1 a.yaml:3:9", "8080 default"]);
  config.reset();
  expect(config.get("server", "port")).toBe(3);
});

test("explain follows a path into a merged value", () => {
  const limits = z.record(z.string(), z.int());
  const config = loadFiles(
    { "a.yaml": "limits:\n  a: 1\n  b: 1", "b.yaml": "limits: {b: 2}" },
    { schema: { limits } },
  );
  expect(config.explain("limits", "a")).toMatchObject({ value: 1, origin: { line: 2 }, overridden: [] });
  expect(config.explain("limits", "b")).toMatchObject({
    value: 2,
    overridden: [{ value: 1, origin: { line: 3 } }],
  });
});

test("a declared key is matched however it is spelled, but only once", () => {
  expect(
    loadFiles({ "a.yaml": "DB: {Url: x, max-connections: 2}" }, { schema }).get("db", "maxConnections"),
  ).toBe(2);
  expect(problems(() => loadFiles({ "a.yaml": "db:\n  url: x\n  URL: y" }, { schema }))).toEqual([
    'a.yaml:3:8  db.URL: is the same key as "url" on line 2; keep one of them',
  ]);
});

test("unknown keys can warn or be ignored, and $schema is none", () => {
  const { warnings, handlers } = reports();
  for (const unknownKeys of ["warn", "ignore"]) {
    loadFiles({ "a.yaml": "$schema: s\ndb: {url: x}\nextra: 1" }, { schema, unknownKeys, ...handlers });
  }
  expect(warnings).toEqual(["a.yaml:3:1  extra: unknown key"]);
});

test("a refinement's problem has a position too", () => {
  const pool = z
    .object({ min: z.int(), max: z.int() })
    .refine(({ min, max }) => min <= max, { path: ["min"], message: "too high" });
  expect(problems(() => loadFiles({ "a.yaml": "pool:\n  max: 1\n  min: 2" }, { schema: { pool } }))).toEqual([
    "a.yaml:3:8  pool.min: too high",
  ]);
});

test("without a schema the data gives the shape, and variables take its types", () => {
  const files = {
    "a.yaml": "a: {port: 1, on: true, list: [1]}\nb: {x: 1}\nc: {x: 1}",
    "b.yaml": "a: {name: n}\nb: null\nc:",
  };
  const config = loadFiles(files, {
    above: [shop({ SHOP_A_PORT: "2", SHOP_A_ON: "no", SHOP_NEW__MAX_SIZE: "3" })],
  });
  expect(config.snapshot()).toEqual({
    a: { port: 2, on: false, list: [1], name: "n" },
    b: null,
    c: { x: 1 },
    new: { maxSize: "3" },
  });
});

test("a leaf can append its arrays, and load from former paths with a warning", () => {
  const { warnings, handlers } = reports();
  const moved = {
    tags: field(z.array(z.string()), { append: true }),
    db: { url: field(z.string(), { formerly: [["dsn"]] }) },
  };
  const config = loadFiles(
    { "a.yaml": "tags: [a]\ndsn: x", "b.yaml": "tags: [b]" },
    { schema: moved, ...handlers },
  );
  expect(config.snapshot()).toEqual({ tags: ["a", "b"], db: { url: "x" } });
  expect(
    createStore({ schema: moved, sources: [shop({ SHOP_DSN: "y", SHOP_TAGS: "c" })], ...handlers }).get(
      "db",
      "url",
    ),
  ).toBe("y");
  expect(warnings).toEqual(["a.yaml:2:1  dsn: is now called db.url", "SHOP_DSN  dsn: is now called db.url"]);
});

test("a reload is one transaction that keeps writes, and a failed one keeps the last good values", async () => {
  const { path, write } = folder({ "a.yaml": "db: {url: a}" });
  const { errors, handlers } = reports();
  const config = await loadConfig({ schema, sources: [file(path("a.yaml"))], ...handlers });
  const heard = [];
  config.set(["server", "port"], 1);
  config.subscribe((changes) => heard.push(changes.map(({ path }) => path.join("."))));
  write("a.yaml", "server: {port: 2}\ndb: {url: b, maxConnections: 3}");
  await config.reload();
  await config.reload();
  write("a.yaml", "db: {url: c, maxConnections: x}");
  await expect(config.reload()).rejects.toThrow(/expected a number/);
  expect(heard).toEqual([["db.url", "db.maxConnections"]]);
  expect([config.get("db", "url"), config.get("server", "port"), errors.length]).toEqual(["b", 1, 1]);
});

test("without a schema, keys come, go and change kind on reload, and handles stay valid", async () => {
  const data = { a: { x: 1 }, b: 1 };
  const config = createStore({ sources: [values(data)] });
  const x = config.leaf("a", "x");
  const heard = [];
  config.subscribe((changes) => heard.push(changes.map(({ path, value }) => `${path}=${value}`)));
  Object.assign(data, { a: undefined, b: { y: 2 } });
  await config.reload();
  expect(config.snapshot()).toEqual({ b: { y: 2 } });
  data.a = { x: 3 };
  await config.reload();
  expect([x.value, heard]).toEqual([3, [["a,x=undefined", "b=undefined", "b,y=2"], ["a,x=3"]]]);
});

test("an open section declares each of its members by its catchall", () => {
  const hosts = z.object({}).catchall(z.object({ port: z.int().default(80), url: z.string() }));
  expect(loadFiles({ "a.yaml": "hosts: {a: {url: x}}" }, { schema: { hosts } }).get("hosts")).toEqual({
    a: { port: 80, url: "x" },
  });
  expect(problems(() => loadFiles({ "a.yaml": "hosts: {a: {port: 1}}" }, { schema: { hosts } }))[0]).toMatch(
    /hosts.a.url: required/,
  );
});

test("a source of your own can wait, and its failure is named", async () => {
  const remote = {
    name: "vault",
    load: async () => [locate({ db: { url: "x" } }, { source: "vault", name: "kv/shop" })],
  };
  expect((await createStore({ schema, sources: [remote] })).explain("db", "url").origin).toEqual({
    source: "vault",
    name: "kv/shop",
  });
  expect(problems(() => loadConfigSync({ schema, sources: [remote] }))).toEqual([
    "a source has to wait, so use loadConfig",
  ]);
  const down = { name: "vault", load: () => Promise.reject(new Error("down")) };
  await expect(loadConfig({ schema, sources: [down] })).rejects.toThrow("vault  down");
});

test("a mistake in the options is an error", () => {
  expect(problems(() => loadConfigSync({ shema: schema }))).toEqual([
    'options.shema: unknown key; did you mean "schema"?',
  ]);
  expect(problems(() => createStore({ sources: ["a.yaml"] }))[0]).toMatch(/expected a source/);
});

test("a handle outlives a change of kind, and a refined member can leave", async () => {
  const data = { a: 1, hosts: { h: { url: "x" } } };
  const hosts = z.object({}).catchall(z.object({ url: z.string() }).refine(({ url }) => url.length > 0));
  const config = createStore({ schema: z.looseObject({ hosts }), sources: [values(data)] });
  const a = config.leaf("a");
  for (const next of [{ a: { b: 1 }, hosts: {} }, { a: 3 }]) {
    Object.assign(data, next);
    await config.reload();
  }
  expect([a.value, config.get("hosts")]).toEqual([3, {}]);
});

test("a value that has become a section loads in both forms", () => {
  const moved = { db: { url: field(z.string(), { formerly: [["db"]] }) } };
  for (const db of ["x", { url: "x" }]) {
    expect(
      createStore({ schema: moved, sources: [values({ db })], onWarning: () => {} }).get("db", "url"),
    ).toBe("x");
  }
});

test("setText reads text by the schema", () => {
  const config = createStore({
    schema: {
      n: z.int().default(0),
      on: z.boolean().default(true),
      tags: z.array(z.string()).default(["x"]),
    },
  });
  for (const [key, text] of Object.entries({ n: "7", on: "no", tags: "" })) config.setText([key], text);
  expect(config.snapshot()).toEqual({ n: 7, on: false, tags: [] });
  expect(problems(() => config.setText(["n"], ""))).toEqual(['n: expected a number, got ""']);
});

test("a source that returns plain data is told how to mend that", () => {
  expect(problems(() => createStore({ sources: [{ name: "mine", load: () => ({ a: 1 }) }] }))[0]).toMatch(
    /^mine .*locate/,
  );
});
