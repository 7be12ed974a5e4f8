import { bytes, createStore, duration, entries, field, overrides, secret, treeFrom, values } from "conftree";
import { flag, segments } from "conftree/flags";
import { env, toEnv } from "conftree/node";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import * as z from "zod";
import { loadFiles } from "../support/load";
import { problems } from "../support/problems";
import { holds } from "../support/seeded";

const SHOP = { prefix: "SHOP" };
const storeOf = (schema, data = {}, more = {}) => createStore({ schema, sources: [values(data)], ...more });

/** The variables, once they are seen to read back as the same values. */
function lawful(schema, data = {}, options = SHOP) {
  const config = storeOf(schema, data);
  const from = toEnv(config, options);
  const copy = createStore({ schema, sources: [env({ ...options, from })], onWarning() {} });
  expect(copy.snapshot()).toEqual(config.snapshot());
  return from;
}

describe("names", () => {
  const db = { host: z.string().default("localhost"), password: secret(z.string()), maxSize: z.int() };
  const data = { db: { password: "hunter2", maxSize: 5 } };

  test("an ordinary key is plain text, with defaults and real secrets", () => {
    const schema = { db, debug: z.boolean().default(false), note: z.string().optional() };
    expect(lawful(schema, data)).toEqual({
      SHOP_DB_HOST: "localhost",
      SHOP_DB_PASSWORD: "hunter2",
      SHOP_DB_MAX_SIZE: "5",
      SHOP_DEBUG: "false",
    });
  });

  test("a prefix is optional, and a separator is kept", () => {
    expect(lawful({ db }, data, {}).DB_MAX_SIZE).toBe("5");
    expect(lawful({ db }, data, { separator: "__" }).DB__MAX_SIZE).toBe("5");
  });

  test("a section gives its own keys by their full names", () => {
    const config = storeOf({ db, port: z.int() }, { ...data, port: 80 });
    expect(Object.keys(toEnv(config.category("db"), SHOP))).toEqual([
      "SHOP_DB_HOST",
      "SHOP_DB_PASSWORD",
      "SHOP_DB_MAX_SIZE",
    ]);
  });

  test("a key with names of its own has the first", () => {
    const schema = { port: field(z.int(), { env: ["PORT", "HTTP_PORT"] }) };
    expect(lawful(schema, { port: 80 })).toEqual({ PORT: "80" });
  });

  test("keys that share a variable must agree", () => {
    const region = field(z.string().optional(), { env: "REGION" });
    const schema = { s3: { region }, sqs: { region } };
    expect(lawful(schema, { s3: { region: "eu" }, sqs: { region: "eu" } })).toEqual({ REGION: "eu" });
    for (const sqs of [{ region: "us" }, {}]) {
      expect(problems(() => toEnv(storeOf(schema, { s3: { region: "eu" }, sqs })))).toEqual([
        "sqs.region: shares REGION with s3.region, which has another value; give both the same",
      ]);
    }
  });

  test("a key with env: false is left out, also of JSON", () => {
    const key = field(z.string(), { env: false });
    const schema = {
      key,
      tls: z.object({ key, ca: z.string() }).optional(),
      dbs: entries({ key, url: z.string() }),
      inner: field(z.object({ a: z.int(), b: field(z.int(), { env: "B" }) }), { env: false }),
    };
    const given = {
      key: "k",
      tls: { key: "k", ca: "c" },
      dbs: { "eu-west": { key: "k", url: "u" } },
      inner: { a: 1, b: 2 },
    };
    expect(toEnv(storeOf(schema, given), SHOP)).toEqual({
      SHOP_TLS_CA: "c",
      SHOP_DBS: '{"eu-west":{"url":"u"}}',
      B: "2",
    });
  });

  test("a name that ends in File names no file", () => {
    const schema = { log: z.string(), logFile: z.string(), paths: entries(z.string()) };
    expect(lawful(schema, { log: "a", logFile: "b", paths: { pidFile: "c" } })).toEqual({
      SHOP_LOG: "a",
      SHOP_LOG_FILE: "b",
      SHOP_PATHS: '{"pidFile":"c"}',
    });
  });

  test("a schema that env refuses is refused alike", () => {
    const config = storeOf({ db: { host: z.string().default("a") }, dbHost: z.string().default("b") });
    expect(problems(() => toEnv(config))[0]).toMatch(/^DB_HOST would set both db.host and dbHost/);
  });
});

describe("values", () => {
  const tls = z.object({ ca: z.string(), wait: duration().prefault("5s") }).optional();

  test.each([
    ["a duration", duration(), "1h30m", "1h30m"],
    ["a duration's default", duration().default(30_000), undefined, "30s"],
    ["a transform", z.string().transform((text) => text.split(":")), "a:b", "a:b"],
    ["a stringbool's default", z.stringbool().default(true), undefined, "true"],
    ["a date", z.date(), new Date(0), "1970-01-01T00:00:00.000Z"],
    ["a bigint", z.bigint(), 2n ** 70n, "1180591620717411303424"],
    ["a set", z.set(z.int()), [1, 2], "[1,2]"],
    ["an empty text", z.string().default("x"), "", ""],
    ["an empty list", z.array(z.string()).default(["x"]), [], "[]"],
    ["an item with a comma", z.array(z.string()), ["a,b"], '["a,b"]'],
    ["a list that appends", field(z.array(z.int()).default([1]), { append: true }), [2], "[2]"],
    ["a record", z.record(z.string(), z.int()), { a: 1, "a.b": 2 }, '{"a":1,"a.b":2}'],
    ["the word null", z.string().nullable(), "null", "null"],
    ["null over a default", z.int().nullable().default(1), null, "null"],
    ["null as a default", z.int().nullable().default(null), undefined, undefined],
    ["a list's inner defaults", z.array(tls), [{ ca: "c" }], '[{"ca":"c","wait":"5s"}]'],
  ])("%s is given as an input", (_, key, given, text) => {
    expect(lawful({ key }, { key: given }).SHOP_KEY).toBe(text);
  });

  test("a transform may make what cannot be compared", () => {
    const config = storeOf({ say: z.string().transform((text) => () => text) }, { say: "hi" });
    expect(toEnv(config)).toEqual({ SAY: "hi" });
  });

  test("the keys of an optional object have their own variables where those read back", () => {
    expect(lawful({ tls }, { tls: { ca: "c" } })).toEqual({ SHOP_TLS_CA: "c", SHOP_TLS_WAIT: "5s" });
    expect(lawful({ tls }, { tls: { ca: "" } })).toEqual({ SHOP_TLS: '{"ca":""}', SHOP_TLS_WAIT: "5s" });
  });

  test("what its own variable would change goes in its section's JSON", () => {
    const db = { id: z.union([z.string(), z.int()]), user: z.string().nullable(), a: z.string(), b: z.int() };
    expect(lawful({ db }, { db: { id: 1, user: null, a: "\0", b: 2 } })).toEqual({
      SHOP_DB: '{"id":1,"user":null,"a":"\\u0000"}',
      SHOP_DB_B: "2",
    });
  });

  test.each([
    [z.union([z.string(), z.int()]), 4711, "SHOP_KEY would not be read back as this value"],
    [z.string().nullable().default("d"), null, "SHOP_KEY would not be read back as this value"],
    [z.string(), "4711\0", "no variable can hold this value"],
  ])("a top key has no section, so such a value is refused and not shown", (key, given, message) => {
    const lines = problems(() =>
      toEnv(storeOf({ key: secret(key), a: z.int() }, { key: given, a: 1 }), SHOP),
    );
    expect(lines).toEqual([expect.stringContaining(`key: ${message}`)]);
    expect(lines[0]).not.toContain("4711");
  });

  test("a top key's null that no text spells is unset", () => {
    const schema = { a: z.string().nullable(), b: z.unknown().optional(), c: z.int().nullable() };
    expect(toEnv(storeOf(schema, { a: null, b: null, c: null }))).toEqual({ C: "null" });
  });

  test("a refinement of the root sees the values that are left out", () => {
    const shape = { user: z.string(), key: field(z.string().optional(), { env: false }) };
    const schema = z.object(shape).refine(({ key }) => key !== undefined);
    expect(toEnv(storeOf(schema, { user: "u", key: "k" }))).toEqual({ USER: "u" });
  });

  test("entries have variables if their names survive, and are otherwise JSON", () => {
    const schema = { dbs: entries({ url: z.string().optional() }) };
    const dbs = { main: { url: "m" }, "eu-west": { url: "e" }, "a.b": {}, bare: {} };
    expect(lawful(schema, { dbs })).toEqual({
      SHOP_DBS_MAIN_URL: "m",
      SHOP_DBS: '{"eu-west":{"url":"e"},"a.b":{}}',
      SHOP_DBS_BARE: "{}",
    });
  });

  test("__ parts the keys of a name that would otherwise be passed over", () => {
    const schema = { limits: entries(z.int()) };
    expect(lawful(schema, { limits: { upload: 1 } }, {})).toEqual({ LIMITS__UPLOAD: "1" });
  });

  test("a key that is slow to find its way does not cost its neighbours theirs", () => {
    const hostFile = z.looseObject({ host: z.int().default(1) });
    const entry = z.object({ hostFile, max_size: z.bigint(), host: z.array(z.string()) }).optional();
    const a = { hostFile: { aHost: false }, max_size: 0n, host: [] };
    expect(lawful({ app: { host: entries(entry) } }, { app: { host: { a } } }, {})).not.toEqual({});
  });

  test("overrides give only what they override", () => {
    const editor = { tabSize: z.int().default(4), wrap: z.boolean().default(true) };
    const schema = { editor, languages: overrides({ editor }) };
    expect(lawful(schema, { languages: { go: { editor: { tabSize: 8 } } } })).toEqual({
      SHOP_EDITOR_TAB_SIZE: "4",
      SHOP_EDITOR_WRAP: "true",
      SHOP_LANGUAGES_GO_EDITOR_TAB_SIZE: "8",
    });
  });

  test("flags keep the types in their conditions", () => {
    const schema = { flags: z.looseObject({ segments: segments(), pay: flag(), old: flag() }) };
    const rules = [{ when: { id: "1", age: 1, $segment: "staff" } }];
    const flags = {
      segments: { staff: { level: 1 } },
      pay: { enabled: true, rules, requires: ["more"] },
      more: { enabled: true, rules },
    };
    const from = lawful(schema, { flags });
    expect(from.SHOP_FLAGS_PAY_ENABLED).toBe("true");
    expect(JSON.parse(from.SHOP_FLAGS_PAY_RULES)).toEqual(rules);
  });

  test("a write in code counts", () => {
    const config = storeOf({ port: z.int().default(1) });
    config.set(["port"], 2);
    expect(toEnv(config)).toEqual({ PORT: "2" });
  });

  test("a partial store gives what it has", () => {
    const schema = { a: z.int(), b: z.int(), tls: z.object({ ca: z.string(), key: z.string() }).optional() };
    const config = storeOf(schema, { a: 1, tls: { ca: "c" } }, { partial: true });
    expect(toEnv(config)).toEqual({ A: "1", TLS_CA: "c" });
  });

  test("a partial store gives no text whose variable is unset", () => {
    const options = { schema: { url: z.string() }, partial: true, fileOptions: { interpolate: {} } };
    expect(toEnv(loadFiles({ "a.yaml": `url: http://\${HOST}/` }, options))).toEqual({});
  });

  test("a snapshot is refused", () => {
    expect(problems(() => toEnv({ a: 1 }))).toEqual([
      "toEnv takes a store or a section of one, not its values",
    ]);
  });
});

describe("without a schema", () => {
  const data = { port: 80, db: { maxSize: 5, tags: ["a"], none: null, empty: {} } };

  test("values are text, and __ parts the keys", () => {
    const from = toEnv(storeOf(undefined, data), SHOP);
    expect(from).toEqual({ SHOP_PORT: "80", SHOP_DB__MAX_SIZE: "5", SHOP_DB__TAGS: '["a"]' });
    expect(toEnv(treeFrom(data), SHOP)).toEqual(from);
    const copy = createStore({ sources: [env({ ...SHOP, from })] });
    expect(copy.snapshot()).toEqual({ port: "80", db: { maxSize: "5", tags: '["a"]' } });
  });

  test("two keys with one name are refused", () => {
    expect(problems(() => toEnv(storeOf(undefined, { "a-b": 1, a_b: 2 })))).toEqual([
      "a_b: A_B would also be a-b; rename one of them",
    ]);
  });

  test("a further key of a loose section keeps its type by the section's JSON", () => {
    expect(lawful({ db: z.looseObject({}) }, { db: { pool: 5, name: "n" } })).toEqual({
      SHOP_DB_POOL: "5",
      SHOP_DB: '{"pool":5}',
      SHOP_DB_NAME: "n",
    });
  });
});

test("any values in a section read back the same", () => {
  const text = fc.oneof(
    fc.constantFrom("", " ", "null", "1", "true", "a,b", "[1]", "{}", "\0", "\ud800", "a\nb"),
    fc.string(),
  );
  const name = fc.constantFrom(
    "a",
    "main",
    "euWest",
    "eu-west",
    "EU",
    "a.b",
    "404",
    "aFile",
    "aHost",
    "",
    "é",
  );
  const member = fc.constantFrom("host", "hostFile", "max_size", "tls", "URL");
  const maybe = (data, nil) => fc.option(data, { nil });
  const json = fc.oneof(text, fc.integer(), fc.boolean(), fc.array(fc.integer(), { maxLength: 2 }));
  const keyed = (data) => fc.dictionary(name, data, { maxKeys: 3, noNullPrototype: true });
  // Each is a schema, and its data.
  const leaf = fc.constantFrom(
    [z.string(), text],
    [z.string().default("d"), maybe(text, undefined)],
    [z.string().nullable().default("d"), maybe(text, null)],
    [secret(z.string().optional()), maybe(text, undefined)],
    [z.number().nullable(), maybe(fc.constantFrom(0, -1.5, 1e21, 1e-7), null)],
    [z.boolean(), fc.boolean()],
    [z.bigint(), fc.bigInt()],
    [z.date(), fc.date({ min: new Date(0), max: new Date(4e12), noInvalidDate: true })],
    [z.set(z.string()), fc.array(text, { maxLength: 2 })],
    [z.enum(["a", "1"]), fc.constantFrom("a", "1")],
    [z.union([z.string(), z.int()]), fc.oneof(text, fc.integer())],
    [z.union([z.boolean(), z.array(z.string()), z.string()]), fc.oneof(text, fc.boolean(), fc.array(text))],
    [duration().prefault("1s"), fc.constantFrom("2h", undefined)],
    [bytes().default(1024), fc.constantFrom("1MB", 5, undefined)],
    [z.string().transform((given) => given.length), text],
    [z.unknown(), json],
    [z.looseObject({ host: z.int().default(1) }), keyed(fc.oneof(json, keyed(json)))],
    [
      z.object({ a: z.int().optional(), b: z.string().optional() }).nullable().default({ a: 1 }),
      fc.constantFrom(undefined, null, {}, { b: "" }, { b: "x" }),
    ],
    [
      z.discriminatedUnion("kind", [
        z.object({ kind: z.literal("a"), id: z.int(), wait: duration().prefault("1s") }),
        z.object({ kind: z.literal("b"), id: z.string() }),
      ]),
      fc.constantFrom({ kind: "a", id: 1 }, { kind: "b", id: "1" }),
    ],
  );
  const objectOf = (inner) =>
    fc.dictionary(member, inner, { minKeys: 1, maxKeys: 3 }).map((members) => {
      const pick = (at) => Object.fromEntries(Object.entries(members).map(([key, pair]) => [key, pair[at]]));
      return [z.object(pick(0)), fc.record(pick(1), { noNullPrototype: true })];
    });
  const around = (inner) =>
    fc.oneof(
      leaf,
      objectOf(inner),
      objectOf(inner).map(([schema, data]) => [schema.optional(), maybe(data, undefined)]),
      objectOf(inner).map(([schema, data]) => [z.array(schema), fc.array(data, { maxLength: 2 })]),
      inner.map(([schema, data]) => [z.record(z.string(), schema), keyed(data)]),
      inner.map(([schema, data]) => [entries(schema), keyed(data)]),
    );
  const cases = objectOf(around(around(leaf))).chain(([schema, data]) => fc.tuple(fc.constant(schema), data));
  const options = fc.constantFrom(SHOP, {}, { ...SHOP, separator: "__" });
  holds(
    fc.property(cases, options, ([app, data], naming) => {
      const from = lawful({ app }, { app: data }, naming);
      expect(Object.values(from).join()).not.toMatch(/[\0\p{Cs}]/u);
    }),
    80,
  );
});
