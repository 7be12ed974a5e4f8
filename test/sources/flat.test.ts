import { createStore, field } from "conftree";
import { argv, env, secretsDir } from "conftree/node";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { loadFiles } from "../support/load";
import { problems, reports } from "../support/problems";

const schema = {
  server: { port: z.int().default(1), apiURL: z.string().optional() },
  db: {
    url: field(z.string().optional(), { env: "DATABASE_URL" }),
    password: z.string().optional(),
    maxConnections: z.int().default(1),
  },
  cache: z.boolean().default(true),
  tags: z.array(z.string()).default([]),
  limits: z.record(z.string(), z.int()).default({}),
};

function load(source) {
  const { warnings, handlers } = reports();
  const config = createStore({ schema, sources: [source], ...handlers });
  return { config, warnings, ...config.snapshot() };
}

describe("variables", () => {
  const shop = (from) => load(env({ prefix: "SHOP", from }));

  test("names derive from the schema, and a leaf can name its own", () => {
    const { server, db } = shop({
      SHOP_DB_MAX_CONNECTIONS: "5",
      SHOP_SERVER_API_URL: "u",
      DATABASE_URL: "d",
      shop_server__port: "2",
    });
    expect([server, db]).toEqual([
      { port: 2, apiURL: "u" },
      { url: "d", maxConnections: 5 },
    ]);
  });

  test("a section takes JSON, below its own keys", () => {
    expect(shop({ SHOP_SERVER_PORT: "3", SHOP_SERVER: '{"port":2,"apiURL":"u"}' }).server).toEqual({
      port: 3,
      apiURL: "u",
    });
  });

  test("an unknown prefixed variable only warns", () => {
    expect(shop({ SHOP_SERVER_PROT: "2", SHOP_DB: "tcp://x", PATH: "/bin" }).warnings).toEqual([
      'SHOP_SERVER_PROT  unknown variable; did you mean "SHOP_SERVER_PORT"?',
      "SHOP_DB  unknown variable; a section takes a JSON object",
    ]);
  });

  test("two leaves with one name are an error", () => {
    const leaf = z.int().default(1);
    expect(
      problems(() => createStore({ schema: { aB: leaf, a: { b: leaf } }, sources: [env({ from: {} })] }))[0],
    ).toMatch(/^A_B would set both aB and a.b/);
  });

  test("NAME_FILE reads a file, and hides its value", () => {
    const SHOP_DB_PASSWORD_FILE = folder().write("pw", " p w\n");
    const { db, config } = shop({ SHOP_DB_PASSWORD_FILE });
    expect([db.password, config.explain("db", "password").value]).toEqual([" p w", "[secret]"]);
    expect(problems(() => shop({ SHOP_DB_PASSWORD_FILE, SHOP_DB_PASSWORD: "x" }))[0]).toMatch(/are both set/);
    expect(problems(() => shop({ SHOP_DB_PASSWORD_FILE: "/no/such" }))).toEqual([
      "SHOP_DB_PASSWORD_FILE  cannot be read: no such file or folder (ENOENT)",
    ]);
  });
});

test("a folder of secrets takes any spelling, and skips what is not ours", () => {
  const { root, path } = folder({
    "db.password": "p\n",
    "SERVER-PORT": "2",
    database_url: "d",
    other: Buffer.of(255),
    "..data/x": "",
  });
  const { server, db, config, warnings } = load(secretsDir(root));
  expect([server.port, db.password, db.url, warnings]).toEqual([2, "p", "d", []]);
  expect(config.explain("db", "password")).toMatchObject({
    value: "[secret]",
    origin: { name: path("db.password") },
  });
  expect(load(secretsDir(path("none"), { optional: true })).server.port).toBe(1);
  expect(problems(() => load(secretsDir(path("none"))))[0]).toMatch(/no such file or folder/);
});

describe("flags", () => {
  const parse = (line) => load(argv({ from: line.split(" ") }));

  test.each([
    ["--server.port=2", { server: { port: 2 } }],
    ["--server.port -2", { server: { port: -2 } }],
    ["--db.max-connections 2", { db: { maxConnections: 2 } }],
    ["--no-cache", { cache: false }],
    ["--cache false", { cache: false }],
    ["--no-cache --cache file.txt", { cache: true }],
    ["--tags a,b", { tags: ["a", "b"] }],
    ["--tags a,b --tags c", { tags: ["a,b", "c"] }],
    ["--limits.a=1 --limits.b 2", { limits: { a: 1, b: 2 } }],
    ["run -v --verbose x -- --server.port=2", { server: { port: 1 }, warnings: [] }],
    ["--server.prot=2", { warnings: ['--server.prot  unknown flag; did you mean "--server.port"?'] }],
  ])("%s", (line, expected) => {
    expect(parse(line)).toMatchObject(expected);
  });

  test("a missing or wrong value names the flag", () => {
    expect(problems(() => parse("--server.port --cache"))).toEqual([
      "--server.port  server.port: needs a value",
    ]);
    expect(problems(() => parse("--server.port=x"))).toEqual([
      '--server.port  server.port: expected a number, got "x"',
    ]);
  });
});

describe("interpolation", () => {
  const fill = (text) =>
    loadFiles(
      { "a.json": `{"x": "${text}"}` },
      { fileOptions: { interpolate: { A: "a", EMPTY: "", LOOP: "${A}" } } },
    ).get("x");

  test.each([
    ["${A}/${A}", "a/a"],
    ["${EMPTY}", ""],
    ["${EMPTY:-d} ${NONE:-d} ${A:-${NONE}}", "d d a"],
    ["${NONE:-${A}!}}", "a!}"],
    ["$${A} $A ab$cd $$", "${A} $A ab$cd $$"],
    ["${LOOP}", "${A}"],
  ])("%s is %s", (text, expected) => {
    expect(fill(text)).toBe(expected);
  });

  test("an unset variable or a malformed reference is an error with its position", () => {
    expect(problems(() => fill("${NONE}"))[0]).toMatch(/^a.json:1:7 {2}the variable NONE is not set/);
    for (const text of ["${A", "${A:=x}", "${A:-x", "${constructor}"])
      expect(problems(() => fill(text))).toHaveLength(1);
  });

  test("it is off by default, and what it fills in is read by the schema", () => {
    const files = { "a.yaml": "tags: ${TAGS}\nserver:\n  port: ${PORT:-5}" };
    expect(loadFiles(files).get("tags")).toBe("${TAGS}");
    expect(
      loadFiles(files, { schema, fileOptions: { interpolate: { TAGS: "a,b" } } }).snapshot(),
    ).toMatchObject({ tags: ["a", "b"], server: { port: 5 } });
  });

  test("a .env line sees the lines above it, except in single quotes", () => {
    const config = loadFiles(
      { ".env": "A=1\nB=${A}2\nC='${A}'\nD=\"\\${A}\"" },
      { fileOptions: { interpolate: {} } },
    );
    expect(config.snapshot()).toEqual({ A: "1", B: "12", C: "${A}", D: "${A}" });
  });
});

test("variables, flags and secrets reach inside optional objects, unions and records", () => {
  const inner = {
    tls: z.object({ key: z.string(), strict: z.boolean(), ca: field(z.string(), { env: "CA" }) }).optional(),
    cache: z.discriminatedUnion("kind", [
      z.object({ kind: z.literal("memory") }),
      z.object({ kind: z.literal("redis"), db: z.int() }),
    ]),
    hosts: z.record(z.string(), z.object({ ports: z.array(z.int()) })),
    db: schema.db,
  };
  const above = [
    env({ prefix: "A", from: { A_CACHE_KIND: "redis", A_HOSTS_EU_PORTS: "2", CA: "c" } }),
    argv({ from: "--cache.db=5 --no-tls.strict --hosts.us.ports 3 --hosts.us.ports 4".split(" ") }),
    secretsDir(folder({ tls_key: "k", db_url: "u" }).root),
  ];
  expect(
    loadFiles(
      { "a.yaml": "cache: {kind: memory}\nhosts: {eu: {ports: [1]}}" },
      { schema: inner, above },
    ).snapshot(),
  ).toMatchObject({
    tls: { key: "k", strict: false, ca: "c" },
    cache: { kind: "redis", db: 5 },
    hosts: { eu: { ports: [2] }, us: { ports: [3, 4] } },
    db: { url: "u" },
  });
});

test("a variable that is nearly right is told its right name", () => {
  const { warnings, handlers } = reports();
  const from = { A_DB_URL: "x", A_BETA: "false" };
  createStore({
    schema: { ...schema, beta: { enabled: schema.cache } },
    sources: [env({ prefix: "A", from })],
    ...handlers,
  });
  expect(warnings.map((line) => line.replace(/.*did you mean /, ""))).toEqual([
    '"DATABASE_URL"?',
    '"A_BETA_ENABLED"?',
  ]);
});

test("a union is switched in any order, an empty part is unset, and a record's keys stay as typed", () => {
  const inner = {
    store: z.discriminatedUnion("type", [
      z.object({ type: z.literal("disk") }),
      z.object({ type: z.literal("s3"), region: z.string().default("us") }),
    ]),
    smtp: z.object({ host: z.string(), port: z.int() }).optional(),
    limits: schema.limits,
  };
  const load = (source) =>
    loadFiles(
      { "a.yaml": "store: {type: disk}\nlimits: {a-b: 1}" },
      { schema: inner, above: [source] },
    ).snapshot();
  const store = { type: "s3", region: "eu" };
  expect(load(env({ from: { STORE_REGION: "eu", STORE_TYPE: "s3", SMTP_HOST: "" } }))).toEqual({
    store,
    limits: { "a-b": 1 },
  });
  expect(load(argv({ from: ["--store.region=eu", "--store.type=s3", "--limits.ab=2"] }))).toEqual({
    store,
    limits: { "a-b": 1, ab: 2 },
  });
});
