import { createStore, field, secret, values } from "conftree";
import { env, file } from "conftree/node";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import * as z from "zod";
import { schemaModuleFor } from "../../src/cli/infer-schema";
import { folder } from "../support/folder";
import { holds } from "../support/seeded";

const load = (sources, schema) => createStore({ schema, sources, onWarning() {} });

function moduleFor(sources) {
  const layers = [];
  const noted = (source) => ({
    name: source.name,
    load(context) {
      const own = source.load(context);
      layers.push(...own);
      return own;
    },
  });
  load(sources.map(noted));
  return schemaModuleFor(layers);
}

function schemaIn(code) {
  const body = code.replace(/^import .*\n/gm, "").replace("export const schema =", "return");
  const names = /^import \{(.*)\} from "conftree"/.exec(code)?.[1] ?? "";
  return new Function("z", `{${names}}`, body)(z, { field, secret });
}

/** The module, once its schema is seen to accept each source, and to change nothing of all of them. */
function checked(sources) {
  const code = moduleFor(sources);
  const schema = schemaIn(code);
  for (const source of sources) load([source], schema);
  expect(load([...sources, env({ prefix: "X", from: {} })], schema).snapshot()).toEqual(
    load(sources).snapshot(),
  );
  return code;
}

function inferred(files, options) {
  const { path } = folder(files);
  return checked(Object.keys(files).map((name) => file(path(name), options)));
}

const linesOf = (code) => code.split("\n").map((line) => line.trim().replace(/,$/, ""));
const linesFor = (...data) => linesOf(checked(data.map((each) => values(each))));

test("a base file and its profile give a module to keep", () => {
  const base =
    "name: shop\ndb: { host: a, port: 1, password: x }\nservers: [{ host: a }, { host: b, weight: 0.5 }]";
  expect(inferred({ "a.yaml": base, "b.toml": '[db]\nhost = "b"' })).toBe(`import { secret } from "conftree";
import * as z from "zod";

export const schema = {
  name: z.string().optional(),
  db: {
    host: z.string(),
    port: z.int().optional(),
    password: secret(z.string().optional()),
  },
  servers: z.array(z.object({
    host: z.string(),
    weight: z.number().optional(),
  })).optional(),
};
`);
});

test.each([
  [[1, 1.5], "z.number()"],
  [[`\${PORT}`, 80], "z.union([z.int(), z.string()])"],
  [[true, null], "z.boolean().nullable()"],
  [[null], "z.unknown()"],
  [[Infinity, 1], "z.unknown()"],
  [[2n ** 70n], "z.bigint()"],
  [[new Date(0)], "z.date()"],
  [[[]], "z.array(z.unknown())"],
  [[[], ["a"]], "z.array(z.string())"],
  [[{}], "z.record(z.string(), z.unknown())"],
])("the values %o are %s", (given, code) => {
  expect(linesFor(...given.map((key) => ({ key })))).toContain(`key: ${code}`);
});

test("a section that a profile leaves blank stays a section", () => {
  expect(inferred({ "a.yaml": "db: { port: 1 }", "b.yaml": "db:" })).toContain("db: {\n");
});

test("directives are no keys, and a file that is extended counts", () => {
  const { path } = folder({ "a.yaml": "a: 1", "b.yaml": "$schema: s.json\n$extends: a.yaml\nb: 2" });
  expect(checked([file(path("b.yaml"))])).toContain(
    "{\n  a: z.int().optional(),\n  b: z.int().optional(),\n}",
  );
});

test("a variable of the environment makes no file's key optional", () => {
  const code = moduleFor([values({ a: 1, b: 2 }), env({ prefix: "X", from: { X_A: "3", X_C: "c" } })]);
  expect(code).toContain("{\n  a: z.int(),\n  b: z.int(),\n  c: z.string().optional(),\n}");
});

describe("a .env file", () => {
  test("has text, under names that may differ only in case", () => {
    const code = inferred({ ".env": "PORT=80\nEMPTY=\nhttp_proxy=a\nHTTP_PROXY=b\nLOG_FILE=x" });
    expect(linesOf(code)).toContain("PORT: z.string()");
    expect(code).toContain("LOG_FILE: z.string()");
  });

  test("takes the types of the file beneath it", () => {
    const files = {
      "a.yaml": "db: { port: 1, ratio: 1, tls: true, ids: [1], size: 1 }",
      ".env": "SHOP_DB_PORT=2\nSHOP_DB_RATIO=0.5\nSHOP_DB_TLS=no\nSHOP_DB_IDS=2,3\nSHOP_DB_SIZE=big",
    };
    expect(linesOf(inferred(files, { prefix: "SHOP" })).slice(4, 9)).toEqual([
      "port: z.int()",
      "ratio: z.number()",
      "tls: z.boolean()",
      "ids: z.array(z.int())",
      "size: z.union([z.int(), z.string()])",
    ]);
  });
});

describe("secrets", () => {
  test.each([
    "password",
    "PGPASSWORD",
    "api-key",
    "apiKey",
    "authToken",
    "private_key",
    "sentryDsn",
    "db_pass",
  ])("%s is one by its name", (name) =>
    expect(checked([values({ [name]: "x" })])).toContain("secret(z.string())"),
  );

  test.each([
    { tokenLimit: 5 },
    { maxTokens: 5 },
    { passwordMinLength: 8 },
    { passwordFile: "x" },
    { useToken: true },
    { bypass: "x" },
    { url: "https://example.com:80/a@b" },
  ])("%o is none", (data) => expect(checked([values(data)])).not.toContain("secret"));

  test.each([
    "postgres://shop:hunter2@db/shop",
    "Host=db;Password=hunter2",
    "-----BEGIN RSA PRIVATE KEY-----",
    "ghp_hunter2hunter2",
  ])("%s is one by its text", (text) => {
    expect(linesFor({ a: text, b: [text] })).toEqual(
      expect.arrayContaining(["a: secret(z.string())", "b: secret(z.array(z.string()))"]),
    );
  });

  test.each([
    { tokens: { hunter2: { hunter2: 1 } } },
    { users: { ghp_hunter2hunter2: "ann" } },
    { users: [{ "0a1b2c3d4e5f6hunter2a1b2": "ann" }] },
    { "redis://:hunter2@cache": 1 },
  ])("the keys of %j are not copied", (data) => {
    const code = checked([values(data)]);
    expect(code).not.toContain("hunter2");
    expect(JSON.stringify(Object.values(load([values(data)], schemaIn(code)).toJSON()))).not.toContain(
      "hunter2",
    );
  });
});

test("of two keys with one variable, the first keeps it", () => {
  expect(linesFor({ db: { host: "a" }, dbHost: "b" })).toContain("dbHost: field(z.string(), { env: false })");
});

test("a schema accepts its own files, and changes none of their values", () => {
  const key = fc.constantFrom(
    ...["a", "A", "a-b", "a_b", "aB", "a.b", "b", "", "1", "token", "__proto__", "constructor", "toString"],
    ...['"', "\n", "\u2028", "\\", "`", "secret(", "*/", "parse", "_zod"],
  );
  const { value, map } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom("", "1", "null", "copied", "[1]", 0, 1.5, 2 ** 60, true, null),
      fc.array(tie("value"), { maxLength: 3 }),
      tie("map"),
    ),
    map: fc.array(fc.tuple(key, tie("value")), { maxLength: 4 }).map(Object.fromEntries),
  }));
  const files = fc.array(
    fc.tuple(map, value).map(([data, a]) => ({ a, ...data })),
    { minLength: 1, maxLength: 3 },
  );
  holds(
    fc.property(files, (data) => {
      expect(checked(data.map((each) => values(each)))).not.toContain("copied");
    }),
    80,
  );
});
