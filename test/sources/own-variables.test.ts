import { createStore, entries, field, secret, values } from "conftree";
import {
  argv,
  env,
  envFiles,
  file,
  loadConfigSync,
  secretsDir,
  toEnvExample,
  toMarkdown,
} from "conftree/node";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { problems, reports } from "../support/problems";

function load(schema, ...sources) {
  const { warnings, handlers } = reports();
  return { config: createStore({ schema, sources, ...handlers }), warnings };
}

const shop = (from) => env({ prefix: "SHOP", from });

describe("keys that name one variable", () => {
  const region = field(z.string(), { env: "AWS_REGION" });
  const schema = { s3: { region }, sqs: { region } };
  const both = { s3: { region: "eu" }, sqs: { region: "eu" } };

  test("all get it, from the environment, a .env file, a _FILE or a folder of secrets", () => {
    const { path } = folder({ ".env": "AWS_REGION=eu", "run/aws_region": "eu" });
    const sources = [
      shop({ AWS_REGION: "eu" }),
      file(path(".env")),
      shop({ AWS_REGION_FILE: path("run/aws_region") }),
      secretsDir(path("run")),
    ];
    for (const source of sources) expect(load(schema, source).config.snapshot()).toEqual(both);
  });

  test("may lie in entries and inside a value", () => {
    const wide = { region, queues: entries({ region }), backup: z.object({ region }).optional() };
    const { config } = load(
      wide,
      values({ queues: { a: {}, b: {} }, backup: {} }),
      shop({ AWS_REGION: "eu" }),
    );
    const each = { region: "eu" };
    expect(config.snapshot()).toEqual({ ...each, queues: { a: each, b: each }, backup: each });
  });

  test("make no optional object, but fill one that another variable makes", () => {
    const wide = { region, backup: z.object({ bucket: z.string(), region }).optional() };
    expect(load(wide, shop({ AWS_REGION: "eu" })).config.get("backup")).toBeUndefined();
    const { config } = load(wide, shop({ AWS_REGION: "eu", SHOP_BACKUP_BUCKET: "b" }));
    expect(config.get("backup")).toEqual({ bucket: "b", region: "eu" });
  });

  test.each([
    ["fs", { type: "fs" }],
    ["s3", { type: "s3", region: "eu" }],
  ])("reach only the option of a union that has the key: %s", (type, expected) => {
    const options = [z.object({ type: z.literal("fs") }), z.object({ type: z.literal("s3"), region })];
    const wide = { region, store: z.discriminatedUnion("type", options) };
    expect(load(wide, values({ store: { type } }), shop({ AWS_REGION: "eu" })).config.get("store")).toEqual(
      expected,
    );
  });

  test("each keep the order of their own names", () => {
    const mixed = {
      a: field(z.string(), { env: ["A", "ALL"] }),
      b: field(z.string(), { env: ["ALL", "B"] }),
    };
    expect(load(mixed, shop({ A: "a", ALL: "all", B: "b" })).config.snapshot()).toEqual({ a: "a", b: "all" });
  });

  test("all hide it if one is a secret", () => {
    const token = field(z.string(), { env: "TOKEN" });
    const { config } = load({ open: token, hidden: secret(token) }, shop({ TOKEN: "t0k3n" }));
    expect(JSON.stringify(config)).not.toContain("t0k3n");
  });

  test("are refused if one has only derived that name", () => {
    expect(problems(() => load({ awsRegion: z.string(), region }, env({ from: {} })))).toEqual([
      expect.stringMatching(/^AWS_REGION would set both awsRegion and region/),
    ]);
  });

  test("have one line in a .env.example", () => {
    const optional = field(z.string().default("us"), { env: "AWS_REGION" });
    expect(toEnvExample({ optional, ...schema })).toBe("# string\n# string, required\nAWS_REGION=\n");
  });
});

describe("env: false", () => {
  const barred = (schema) => field(schema, { env: false });
  const off = barred(z.boolean().default(false));
  const schema = z.looseObject({
    debug: field(off, { formerly: [["verbose"]] }),
    db: z.object({ unsafe: off, host: z.string().default("") }),
    auth: barred(z.looseObject({ open: z.boolean().default(false) })),
    users: z.array(z.object({ admin: off })).default([{ admin: false }]),
    teams: entries({ admin: off }),
    limits: barred(z.record(z.string(), z.int()).default({})),
  });
  const untouched = load(schema).config.snapshot();

  test.each([
    ["SHOP_DEBUG", "true"],
    ["SHOP_debug", "true"],
    ["SHOP_DEBUG_FILE", "/no/such/file"],
    ["SHOP_VERBOSE", "true"],
    ["SHOP_DB__UNSAFE", "true"],
    ["SHOP_DB", '{"Unsafe":true}'],
    ["SHOP_AUTH", '{"open":true}'],
    ["SHOP_AUTH_OPEN", "true"],
    ["SHOP_AUTH__OTHER", "1"],
    ["SHOP_USERS_0_ADMIN", "true"],
    ["SHOP_USERS", '[{"admin":true}]'],
    ["SHOP_TEAMS_OPS_ADMIN", "true"],
    ["SHOP_LIMITS_UPLOAD", "5"],
  ])("keeps %s from its key, with a warning", (name, text) => {
    const { config, warnings } = load(schema, shop({ [name]: text }));
    expect(config.snapshot()).toEqual(untouched);
    expect(warnings).toEqual([
      `${name}  is ignored, since it would set a key that has env: false; set that in another source`,
    ]);
  });

  test("holds for a .env file, and for JSON in a _FILE", () => {
    const { path } = folder({ ".env": "DEBUG=true", users: '[{"admin":true}]' });
    const { config } = load(schema, file(path(".env")), shop({ SHOP_USERS_FILE: path("users") }));
    expect(config.snapshot()).toEqual(untouched);
  });

  test("says nothing of a name that may be another program's", () => {
    expect(load(schema, env({ from: { DEBUG: "express:*", LIMITS_UPLOAD: "5" } })).warnings).toEqual([]);
  });

  test("leaves the keys beside it, and one beneath that names its own variable", () => {
    const section = barred(z.object({ url: field(z.string(), { env: "URL" }) }));
    const { config } = load(schema.extend({ section }), shop({ SHOP_DB: '{"host":"h"}', URL: "u" }));
    expect(config.snapshot()).toMatchObject({ db: { host: "h" }, section: { url: "u" } });
  });

  test("leaves arguments and folders of secrets", () => {
    const { root } = folder({ db_unsafe: "true" });
    const { config } = load(schema, argv({ from: ["--debug"] }), secretsDir(root));
    expect(config.snapshot()).toMatchObject({ debug: true, db: { unsafe: true } });
  });

  test("leaves a derived name to the other key that has it", () => {
    const twins = { dbHost: barred(z.string().optional()), db: { host: z.string() } };
    expect(load(twins, shop({ SHOP_DB_HOST: "h" })).config.snapshot()).toEqual({ db: { host: "h" } });
  });

  test("names no variable for a missing key, or in documents", () => {
    const required = { auth: barred(z.object({ key: z.string() })) };
    expect(problems(() => load(required, shop({}), argv({ from: [] })))).toEqual([
      "auth.key: required; set it with --auth.key",
    ]);
    expect(toEnvExample(required)).toBe("");
    expect(toMarkdown(required)).not.toContain("AUTH_KEY");
  });
});

test("no hint for a missing key with env: false names a variable", () => {
  const { root, path } = folder({ ".env": "" });
  const schema = { key: field(z.string(), { env: false }) };
  const sources = [file(path(".env")), envFiles({ cwd: root, env: {} })];
  expect(problems(() => loadConfigSync({ schema, name: "shop", cwd: root, env: {}, sources }))).toEqual([
    "key: required; set it in shop.config.yaml",
  ]);
});
