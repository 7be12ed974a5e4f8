import { createStore, entries, env, expose, openSettings, secret, values, webStorage } from "conftree";
import { createFlags, flag } from "conftree/flags";
import { expect, test } from "vitest";
import { z } from "zod";
import { loadFiles } from "../support/load";
import { problems } from "../support/problems";

const schema = {
  port: z.int().default(80),
  db: z
    .object({ host: z.string().default("h"), password: secret(z.string()) })
    .refine(({ password }) => password.length > 2),
};
const MISSING = ["db.password: required; set it as APP_DB_PASSWORD"];
const load = (from = {}, more = {}) =>
  createStore({ schema, sources: [env({ prefix: "APP", from })], partial: true, ...more });

test("every way of reading a missing key throws the error that the load would have", () => {
  expect(problems(() => load({}, { partial: false }))).toEqual(MISSING);
  const config = load();
  const reads = [
    () => config.get("db", "password"),
    () => config.getAs(z.string(), "db", "password"),
    () => config.leaf("db", "password").value,
    () => config.explain("db", "password"),
    () => config.snapshot().db.password,
    () => ({ ...config.get("db") }),
    () => config.clone().get("db", "password"),
    () => config.clone().leaf("db", "password").value,
  ];
  for (const read of reads) expect(problems(read)).toEqual(MISSING);
});

test("the other keys are read and written as ever, and an invalid value still fails the load", () => {
  const config = load();
  config.set(["db", "host"], "other");
  expect([config.get("port"), config.get("db").host, JSON.stringify(config)]).toEqual([
    80,
    "other",
    '{"port":80,"db":{"host":"other"}}',
  ]);
  expect(problems(() => load({ APP_PORT: "x" }))).toEqual([
    expect.stringMatching(/^APP_PORT {2}port: expected/),
  ]);
});

test("a key can be read once a reload or a write brings it, and throws again when it goes", async () => {
  const from = {};
  const config = load(from);
  config.snapshot();
  from.APP_DB_PASSWORD = "sesame";
  await config.reload();
  expect(config.snapshot().db.password).toBe("sesame");
  delete from.APP_DB_PASSWORD;
  await config.reload();
  expect(problems(() => config.snapshot().db.password)).toEqual(MISSING);
  expect(() => config.set(["db", "password"], "x")).toThrow(/Invalid input/);
  config.leaf("db", "password").value = "written";
  expect(config.get("db")).toEqual({ host: "h", password: "written" });
  config.reset("db");
  expect(problems(() => config.get("db", "password"))).toEqual(MISSING);
});

test("a value or an entry that is half given never shows unchecked", async () => {
  const account = z.object({ user: z.string(), port: z.int().default(1), key: z.string() });
  const data = { tenants: { a: { user: "u" } } };
  const config = createStore({
    schema: { smtp: account.optional(), tenants: entries(account) },
    sources: [values(data)],
    partial: true,
  });
  expect(config.snapshot().smtp).toBeUndefined();
  data.smtp = { user: "u" };
  for (let count = 0; count < 2; count++) {
    await config.reload();
    for (const read of [() => config.get("smtp", "port"), () => config.snapshot().smtp])
      expect(problems(read)).toEqual(["smtp.key: required"]);
  }
  expect(config.get("tenants", "a", "port")).toBe(1);
  expect(problems(() => config.get("tenants", "a", "key"))).toEqual(["tenants.a.key: required"]);
  data.tenants = { b: {} };
  await config.reload();
  data.tenants = {};
  await config.reload();
  expect(config.get("tenants")).toEqual({});
});

test("flags, settings and the exposed view work beside a missing key, unless that is exposed", async () => {
  const texts = new Map();
  const storage = webStorage("k", {
    storage: { getItem: (key) => texts.get(key), setItem: (key, text) => texts.set(key, text) },
  });
  const more = { title: expose(z.string().default("t")), flags: { beta: flag({ enabled: true }) } };
  const settings = await openSettings({ schema: { ...schema, ...more }, storage, partial: true });
  await settings.transact((draft) => draft.port++);
  expect([settings.exposed(), texts.get("k")]).toEqual([{ title: "t" }, '{"$version":1,"port":81}']);
  expect(createFlags(settings.category("flags")).isEnabled(["beta"])).toBe(true);
  expect(problems(() => load({}, { schema: { url: expose(z.string()) } }).exposed())).toEqual([
    "url: required; set it as APP_URL",
  ]);
});

test.each([z.enum(["a"]), z.coerce.number(), z.union([z.string(), z.int()])])(
  "a key of any type may be missing inside a value",
  (key) => {
    const smtp = z.object({ user: z.string(), key }).optional();
    const config = createStore({
      schema: { smtp },
      sources: [values({ smtp: { user: "u" } })],
      partial: true,
    });
    expect(problems(() => config.get("smtp"))).toEqual(["smtp.key: required"]);
  },
);

test("a write into a value that is half given keeps the rest of it", () => {
  const accounts = z.record(z.string(), z.object({ user: z.string(), key: z.string() }));
  const data = { accounts: { a: { user: "u" }, b: { user: "v", key: "k" } } };
  const config = createStore({ schema: { accounts }, sources: [values(data)], partial: true });
  expect(() => config.set(["accounts", "c"], data.accounts.b)).toThrow(/accounts.a.key: required/);
  config.set(["accounts", "a", "key"], "j");
  expect(config.get("accounts")).toEqual({ ...data.accounts, a: { user: "u", key: "j" } });
});

test("a reference to an unset variable waits until its value is read, and no default shows in its place", () => {
  const options = { schema: { ...schema, hosts: z.array(z.string()).default([]) }, partial: true };
  const config = loadFiles(
    { "a.yaml": "port: 1\ndb:\n  password: ${PW}\nhosts: [a, '${HOST}']" },
    { ...options, fileOptions: { interpolate: {} } },
  );
  expect(config.get("port")).toBe(1);
  expect(problems(() => config.get("db", "password"))).toEqual([
    expect.stringMatching(/^a.yaml:3:13 {2}db.password: the variable PW is not set/),
  ]);
  expect(() => config.get("hosts")).toThrow(/HOST is not set/);
});
