import { loadConfigSync, nodeConfig } from "conftree/node";
import { expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { problems, reports } from "../support/problems";
import { until } from "../support/process";

function load(files, env = {}, options = {}) {
  const project = folder(files);
  const { warnings, handlers } = reports();
  const config = loadConfigSync({ sources: [nodeConfig(project.root, { env })], ...handlers, ...options });
  onTestFinished(() => config.close());
  return { ...project, config, warnings };
}

const SHOP = {
  "default.json": "{\n  // lenient\n  db: { host: 'localhost', port: 5432 },\n}",
  "development.toml": "[db]\nhost = 'dev'",
  "local.ts": "export default { db: { replicas: [] as string[] } };",
  "custom-environment-variables.yaml":
    "db:\n  port: PG_PORT\n  password: PG_PASSWORD\n  replicas: PG_REPLICAS",
};
const schema = {
  db: { host: z.string(), port: z.int(), password: z.string(), replicas: z.array(z.string()) },
};

test("a schema reads the mapped variables, and each value names its file or variable", () => {
  const { config, path, warnings } = load(
    SHOP,
    { PG_PORT: "1", PG_PASSWORD: "007", PG_REPLICAS: "a,b" },
    { schema },
  );
  expect(config.get("db")).toEqual({ host: "dev", port: 1, password: "007", replicas: ["a", "b"] });
  expect(config.explain("db", "port").origin).toEqual({ source: "env", name: "PG_PORT" });
  expect(config.explain("db", "host").origin).toMatchObject({ name: path("development.toml"), line: 2 });
  expect(warnings).toEqual([]);
});

test("a missing key's error names the variable that is mapped to it", () => {
  expect(problems(() => load(SHOP, {}, { schema }))).toEqual([
    expect.stringMatching(/db.password: .* as PG_PASSWORD/),
  ]);
});

test.each([
  ["export const a = 1;", "default.mjs"],
  ["module.exports = ({ raw }) => ({ a: raw(1) });", "default.js"],
  ["exports.a = require('config/raw').raw(1);", "default.js"],
])("a module may be written as for node-config: %s", (text, name) => {
  expect(load({ [name]: text }).config.snapshot()).toEqual({ a: 1 });
});

const mapOf = (format) => ({
  "custom-environment-variables.json": `{a: {__name: "A", __format: "${format}"}}`,
});

test.each([
  ...["xml", "properties", "hjson", "cson", "coffee"].map((ending) => [
    { [`default.${ending}`]: "a" },
    {},
    `default.${ending}  a .${ending} file cannot be read; convert it to YAML or JSON`,
  ]),
  [
    { "default.js": "const { asyncConfig } = require('config/async');\nexports.a = asyncConfig(() => 1);" },
    {},
    "default.js:2:1  node-config's asyncConfig cannot be read; compute",
  ],
  [
    { "default.js": "module.exports = ({ defer }) => ({\n  a: defer(async () => 1) });" },
    {},
    "default.js  a: its function must not be async",
  ],
  [{ "default.json": "\0GITCRYPT\0" }, {}, "default.json  is encrypted by git-crypt"],
  [{}, { NODE_CONFIG: "{hunter2" }, "NODE_CONFIG  unexpected text"],
  [{}, { NODE_CONFIG: "[]" }, "NODE_CONFIG  expected an object"],
  [{}, { NODE_CONFIG_PARSER: "./mine" }, "NODE_CONFIG_PARSER  a parser of your own"],
  [
    { "default.json": "{}" },
    { NODE_ENV: "prod", NODE_CONFIG_STRICT_MODE: "1" },
    'NODE_ENV  no config file is named after "prod"',
  ],
  [
    { "custom-environment-variables.yml": "a: [A]" },
    {},
    "custom-environment-variables.yml:1:4  a: expected a variable's name",
  ],
  [mapOf("json"), { A: "hunter2" }, "A  a: expected json, as its __format says: unexpected text"],
  [mapOf("number"), { A: "hunter2" }, "A  a: expected a number"],
  [mapOf("boolean"), { A: "hunter2" }, "A  a: expected true or false"],
  [mapOf("xml"), { A: "<a/>" }, "custom-environment-variables.json:1:29  a: this __format cannot be read"],
])("what cannot be read is an error that names its file or variable: %#", (files, env, message) => {
  const found = problems(() => load(files, env));
  expect(found.map((line) => line.slice(0, message.length))).toEqual([message]);
  expect(found[0]).not.toContain("hunter2");
});

test.each([
  [{}, {}, /has no config file, such as default.json or development.json/],
  [{ "default.json": "{}" }, { NODE_ENV: "prod" }, /^NODE_ENV {2}no config file is named after "prod"/],
  [{ "default.json": "{}" }, { NODE_APP_INSTANCE: "3" }, /^NODE_APP_INSTANCE {2}no config file/],
  [{ "default.json": "{}", "local.ini": "a = 1" }, {}, /^local.ini {2}is not read: .* file\(\) reads it/],
  [{ "default.json": "\0GITCRYPT\0" }, { CONFIG_SKIP_GITCRYPT: "1" }, /^default.json {2}is not read/],
  [mapOf("boolean"), { A: "1" }, /^A {2}a: is read as true, which node-config read as false/],
  [
    { "default.json": "{}", "custom-environment-variables.yml": "a: { __name: A, __fromat: json }" },
    {},
    /a: "__fromat" is not read beside __name; did you mean "__format"/,
  ],
])("what may not be as it was meant brings a warning: %#", (files, env, message) => {
  expect(load(files, env).warnings).toEqual([expect.stringMatching(message)]);
});

test.each([
  ["number", z.int()],
  ["boolean", z.boolean()],
  ["json", z.array(z.string())],
])("a variable that is no %s is listed with the other keys' problems", (format, a) => {
  const { root } = folder({ ...mapOf(format), "default.json": '{b: "many"}' });
  const sources = [nodeConfig(root, { env: { A: "80abc" } })];
  const found = problems(() => loadConfigSync({ schema: { a, b: z.int(), c: z.string() }, sources }));
  expect(found).toHaveLength(3);
  for (const line of [/^A {2}a: expected/, /b: expected/, /^c: required/])
    expect(found).toContainEqual(expect.stringMatching(line));
});

test("a __name without a __format is a plain variable", () => {
  const { config } = load({ "custom-environment-variables.yaml": "a: { __name: A }" }, { A: "x" });
  expect(config.snapshot()).toEqual({ a: "x" });
});

test("watching sees edits, and a folder, files and a map of variables that appear later", async () => {
  const { path, write } = folder();
  const sources = [nodeConfig(path("config"), { env: { N: "4" } })];
  const config = loadConfigSync({
    schema: { n: z.int().default(0) },
    sources,
    watch: true,
    ...reports().handlers,
  });
  onTestFinished(() => config.close());
  const steps = [
    ["default.yaml", "n: 1"],
    ["local.js", "exports.n = 2;"],
    ["local.js", "exports.n = 3;"],
    ["custom-environment-variables.json", "{n: 'N'}"],
  ];
  for (const [index, [name, text]] of steps.entries()) {
    write(`config/${name}`, text);
    await until(() => expect(config.get("n")).toBe(index + 1));
  }
});

test("a missing key's hint names the folder that is read", () => {
  const sources = [nodeConfig("config", { env: { NODE_CONFIG_DIR: "nope" } })];
  expect(problems(() => loadConfigSync({ schema: { a: z.int() }, sources, onWarning() {} }))).toEqual([
    "a: required; set it in nope/default.json",
  ]);
});

test("node-config 3's runtime.json is named in a warning, and not read", () => {
  const { config, warnings } = load({ "default.json": "{a: 1}", "runtime.json": '{"a": 2}' });
  expect(config.get("a")).toBe(1);
  expect(warnings).toEqual([expect.stringMatching(/^runtime.json {2}is not read: .* local.json/)]);
});

test("the file that NODE_CONFIG_RUNTIME_JSON names is named in a warning", () => {
  const env = { NODE_CONFIG_RUNTIME_JSON: folder({ "live.json": '{"a": 2}' }).path("live.json") };
  expect(load({ "default.json": "{}" }, env).warnings).toEqual([
    expect.stringMatching(/^live.json {2}is not read/),
  ]);
});

test("an instance's value that lost in node-config 3 wins, with a warning", () => {
  const files = { "default.yaml": "db: {port: 1}", "default-2.json": "{db: {port: 2}}" };
  const { config, warnings } = load(files, { NODE_APP_INSTANCE: "2" });
  expect(config.get("db", "port")).toBe(2);
  expect(warnings).toEqual([
    "default-2.json:1:7  db.port: wins over default.yaml, which won in node-config 3; give both files the same ending",
  ]);
});

test.each([
  { "default.json": "{a: 1}", "default-2.json": "{a: 2}", "runtime.json": "{ }\n" },
  { "default.json": "{a: 1}", "default-2.yaml": "a: 2" },
  { "default.yaml": "a: 1\nb: [1]", "default-2.json": "{b: [1], c: 2}" },
])("a folder that all versions of node-config read alike brings no warning: %j", (files) => {
  expect(load(files, { NODE_APP_INSTANCE: "2" }).warnings).toEqual([]);
});

test.each(["local-production.json", "web-production.json"])("strict mode starts with only %s", (name) => {
  const env = { NODE_ENV: "production", HOST: "web", NODE_CONFIG_STRICT_MODE: "1" };
  expect(load({ [name]: "{a: 1}" }, env).config.get("a")).toBe(1);
});

test.each([
  [{ NODE_CONFIG: "{oops" }, /^NODE_CONFIG {2}unexpected text/],
  [{ NODE_ENV: "prod", NODE_CONFIG_STRICT_MODE: "1" }, /^NODE_ENV {2}no config file/],
])("a mistake in %j is listed with the keys' problems", (env, message) => {
  const schema = { a: z.int(), b: z.string() };
  expect(problems(() => load({ "default.json": '{a: "many"}' }, env, { schema }))).toEqual([
    expect.stringMatching(message),
    expect.stringMatching(/^default.json:1:5 {2}a: expected/),
    expect.stringMatching(/^b: required/),
  ]);
});

test("a getter and a deferred value follow the merged values, under a schema too", () => {
  const files = {
    "default.js": `const { deferConfig } = require("config/defer");
      module.exports = { db: { host: "dev", get url() { return "pg://" + this.host; } }, banner: deferConfig((all) => all.get("db.url")) };`,
    "production.json": '{ "db": { "host": "prod" } }',
  };
  const typed = { db: { host: z.string(), url: z.url() }, banner: z.string() };
  const { config } = load(files, { NODE_ENV: "production" }, { schema: typed });
  expect(config.get("banner")).toBe("pg://prod");
  config.set(["db", "host"], "mine");
  expect(config.get("banner")).toBe("pg://mine");
  expect(config.explain("db", "url").uses).toEqual([["db", "host"]]);
});

test("a deferred value takes the place of an object, which it gets as the original", () => {
  const { config } = load({
    "default.json": '{ "o": { "a": 1, "b": 2 } }',
    "local.js": "module.exports = ({ defer }) => ({ o: defer((_, was) => ({ c: was.a + was.b })) });",
  });
  expect(config.get("o")).toEqual({ c: 3 });
});
