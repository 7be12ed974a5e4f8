import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import Ajv from "ajv";
import { defineTree, field, secret } from "conftree";
import { toEnvExample, toHelp, toJsonSchema, toMarkdown } from "conftree/node";
import { load } from "js-yaml";
import { expect, test } from "vitest";
import { z } from "zod";
import { schema as shop } from "../../examples/config-loader/schema";
import { schema as flags } from "../../examples/feature-flags/schema";
import { folder } from "../support/folder";
import { loadFiles } from "../support/load";

const example = (name) => readFileSync(new URL(`../../examples/${name}`, import.meta.url), "utf8");
const node = z.object({
  name: z.string(),
  get inner() {
    return z.array(node).optional();
  },
});
const varied = {
  "a/b": node.optional(),
  since: z.date().default(new Date(0)),
  id: z.bigint().default(1n),
  store: z
    .discriminatedUnion("type", [
      z.object({ type: z.literal("a"), n: z.int() }),
      z.object({ type: z.literal("b") }),
    ])
    .optional(),
  hosts: z.object({}).catchall(z.object({ port: z.int().default(1) })),
  port: field(z.int().default(1), { formerly: [["old", "port"]] }),
};

test.each([
  [shop, example("config-loader/shop.config.yaml"), true],
  [shop, example("config-loader/shop.config.production.json"), true],
  [shop, example("config-loader/broken.yaml"), false],
  [shop, "$schema: s.json\nserver:", true],
  ...["server: {port: 80800}", "db: {pasword: x}", "log: {level: wran}", "server: 1"].map((text) => [
    shop,
    text,
    false,
  ]),
  [flags, example("feature-flags/flags.yaml"), true],
  [flags, "flags: {checkout: {rules: [{percent: 101}]}}", false],
  [flags, "flags: {checkout: {rules: [{when: {$or: [{a: {$in: 1}}]}}]}}", false],
  [
    varied,
    "{a/b: {name: x, inner: [{name: y}]}, since: 2024-01-01, id: 5, store: {type: b}, hosts: {h: {port: 2}}, old: {port: 2}}",
    true,
  ],
  ...["a/b: {name: x, inner: [{}]}", "store: {type: c}", "hosts: {h: {prot: 2}}", "since: soon"].map(
    (text) => [varied, text, false],
  ),
])("a real validator judges file %# as we do", (schema, text, valid) => {
  const files = { "a.yaml": text, ...(schema === shop && { "b.yaml": "db: {url: 'x://y'}" }) };
  const ours = () => loadFiles(files, { schema, onWarning: () => {} });
  expect(
    new Ajv({ strictTypes: false, validateFormats: false }).validate(toJsonSchema(schema), load(text)),
  ).toBe(valid);
  if (valid) ours();
  else expect(ours).toThrow(/a\.yaml:\d+/);
});

test("descriptions and metadata are found through wrappers", () => {
  const port = z
    .int()
    .max(9)
    .meta({ description: "The port", examples: [1] })
    .optional();
  expect(toJsonSchema({ port }).properties.port).toMatchObject({
    type: "integer",
    maximum: 9,
    description: "The port",
    examples: [1],
  });
});

test("no document holds a secret's default", () => {
  const text = z.string().default("hunter2");
  const schema = {
    a: secret(text),
    b: secret(z.string().meta({ examples: ["hunter2"] })).prefault("hunter2"),
    c: secret(z.object({ text })),
    d: z.object({ inner: secret(z.string()) }).default({ inner: "hunter2" }),
    e: z.array(z.object({ inner: secret(text) })).default([{ inner: "hunter2" }]),
    f: secret(z.object({}).catchall(text)),
  };
  expect(
    JSON.stringify([toJsonSchema, toEnvExample, toMarkdown, toHelp].map((write) => write(schema))),
  ).not.toContain("hunter2");
});

test("the .env.example loads back, as it is and with its defaults uncommented, and a shell reads the same text", () => {
  const text = 'it\'s "$(echo x)" `y` \\n # ${Z}';
  const schema = {
    ...varied,
    text: z.string().default(text).describe("Two\nTEXT=lines"),
    lines: z.string().default("a\nb"),
    list: z.array(z.string()).default(["a,b", "c"]),
    seconds: z.string().transform(Number).prefault("5"),
  };
  const written = toEnvExample(schema, { prefix: "APP" });
  const uncommented = written.replace(/^# (?=APP_)/gm, "");
  for (const content of [written, uncommented]) {
    const config = loadFiles(
      { ".env": content },
      { schema, fileOptions: { prefix: "APP", interpolate: {} } },
    );
    expect(config.snapshot()).toEqual(defineTree(schema).snapshot());
  }
  const path = folder().write(".env", uncommented);
  expect(
    execFileSync("sh", ["-c", '. "$1"; printf %s "$APP_TEXT$TEXT"', "sh", path], { encoding: "utf8" }),
  ).toBe(text);
  expect(toEnvExample(shop)).toContain("# Where the database is\n# uri, required\nDATABASE_URL=\n");
});

test("the reference and the help list every key, and users' text stays text", () => {
  const schema = {
    port: shop.server.port,
    on: z.boolean().default(true),
    odd: z.string().default("a|`b").describe("<b>x</b> | [y](z)\n\x1b[0m"),
  };
  expect(toMarkdown(schema, { prefix: "APP" }).split("\n").slice(2, -1)).toEqual([
    "| `port` | integer from 1 to 65535 | `8080` | `APP_PORT` | The port to listen on |",
    "| `on` | boolean | `true` | `APP_ON` |  |",
    '| `odd` | string | "a\\|\\`b" | `APP_ODD` | \\<b\\>x\\</b\\> \\| \\[y\\](z) \\\\u001b\\[0m |',
  ]);
  expect(toHelp(schema)).toMatch(
    /^ {2}--port <integer from 1 to 65535>\n {6}The port to listen on \(default: 8080\)\n {2}--on, --no-on\n/,
  );
});
