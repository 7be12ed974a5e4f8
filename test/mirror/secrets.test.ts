import { createStore, entries, env, locate, secret, values } from "conftree";
import { file } from "conftree/node";
import { describe, expect, test, vi } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { problems } from "../support/problems";
import { issueOf, mirrored, mirrorOf } from "./set-up";

const password = secret(z.string().min(4));
const account = z.object({ host: z.string(), password: password.optional() });
const schema = {
  db: { host: z.string().default("local"), password: password.optional() },
  proxy: account.optional(),
  accounts: z.array(account).default([]),
  byName: z.record(z.string(), account).default({}),
  tokens: secret(z.record(z.string(), z.int())).optional(),
  keys: z.array(password).optional(),
  vault: secret(entries({ pin: z.int() })),
  auth: z
    .discriminatedUnion("type", [
      z.strictObject({ type: z.literal("none") }),
      z.strictObject({ type: z.literal("basic"), user: z.string(), password }),
    ])
    .optional(),
  joined: account.transform((parts) => ({ text: `${parts.host}:${parts.password}` })).optional(),
};
const stored = {
  db: { password: "hush-db" },
  proxy: { host: "p", password: "hush-proxy" },
  accounts: [
    { host: "a", password: "hush-a" },
    { host: "b", password: "hush-b" },
  ],
  byName: { one: { host: "o", password: "hush-one" } },
  tokens: { "hush-token": 1 },
  keys: ["hush-key"],
  vault: { "hush-name": { pin: 1 } },
  auth: { type: "basic", user: "u", password: "hush-auth" },
  joined: { host: "j", password: "hush-joined" },
};

/** A source whose values are secrets, as those of `secretsDir` are. */
const secretSource = (data) => ({
  name: "vault",
  load: () => [locate(data, { source: "vault", name: "vault", secret: true })],
});

describe("no secret crosses", () => {
  test("at the start, or in a change, a removal or a reload", async () => {
    const { view, settings, store, wire, arrived } = await mirrored(schema, { stored });
    expect(view.snapshot()).toEqual({
      db: { host: "local" },
      proxy: { host: "p" },
      accounts: [{ host: "a" }, { host: "b" }],
      byName: { one: { host: "o" } },
      vault: {},
      auth: { type: "basic", user: "u" },
    });
    settings.set([], { proxy: { host: "q", password: "hush-new" }, vault: { "hush-other": { pin: 2 } } });
    settings.reset();
    await settings.flush();
    await store(stored);
    await arrived();
    expect(wire()).not.toContain("hush");
  });

  test("a new secret alone sends nothing", async () => {
    const { settings, crossed, arrived } = await mirrored(schema, { stored });
    crossed.length = 0;
    settings.set([], { db: { password: "hush-new" }, proxy: { host: "p", password: "hush-new" } });
    await arrived();
    expect(crossed).toEqual([]);
  });

  test("in the issues of a write, also those of its save", async () => {
    const pair = z
      .object({ a: z.int().default(1), password: password.optional() })
      .superRefine((value, context) => {
        if (value.a === 2 && value.password)
          context.addIssue({ code: "custom", message: `not with ${value.password}` });
      });
    const { view, disk, wire } = await mirrored({ ...schema, pair }, { stored });
    await issueOf(view.set(["db", "password"], ["hush"]));
    await issueOf(view.set(["tokens"], { "hush-bad": "hush" }));
    await issueOf(view.set(["vault", "hush-bad", "pin"], "hush"));
    disk.text = JSON.stringify({ pair: { password: "hush-pair" } });
    await issueOf(view.set(["pair", "a"], 2));
    await issueOf(view.set(["pair", "a"], 2));
    expect(wire()).not.toContain("hush");
  });

  test("if only its source makes it one", async () => {
    const plain = { url: z.string(), login: z.object({ user: z.string(), pin: z.string() }).optional() };
    const sources = [
      values({ login: { user: "u" } }),
      secretSource({ url: "hush" }),
      secretSource({ login: { pin: "hush" } }),
    ];
    const { view, wire } = await mirrorOf(createStore({ schema: plain, sources }));
    expect(view.snapshot()).toEqual({ login: { user: "u" } });
    expect(wire()).not.toContain("hush");
  });

  test.each([
    ["a new value", { url: "hush" }],
    ["the same value", { url: "open" }],
    ["a load that fails", { url: "hush", unknown: 1 }],
  ])("if it becomes one with %s, and the old value is withdrawn", async (_, later) => {
    const data = {};
    const sources = [values({ url: "open" }), secretSource(data)];
    const store = createStore({ schema: { url: z.string() }, sources, onError() {} });
    const { view, wire, heard, arrived } = await mirrorOf(store);
    Object.assign(data, later);
    await store.reload().catch(() => {});
    await arrived();
    expect(() => view.get("url")).toThrow("is a secret");
    expect(heard).toEqual([[{ path: ["url"], value: undefined, previous: "open" }]]);
    expect(wire()).not.toContain("hush");
  });

  test("if a reference has put it in another key", async () => {
    vi.stubEnv("APP_PASSWORD", "hush-env");
    const { path } = folder({ "app.json": '{"db": {"url": "pg://u:${APP_PASSWORD}@host"}}' });
    const db = z
      .object({ url: z.string(), port: z.int().default(1) })
      .superRefine(({ url, port }, context) => {
        if (port > 1) context.addIssue({ code: "custom", path: ["port"], message: `is not that of ${url}` });
      });
    const sources = [file(path("app.json"), { interpolate: true }), env({ prefix: "APP" })];
    const { view, wire } = await mirrorOf(createStore({ schema: { db, password }, sources }));
    await issueOf(view.set(["db", "port"], 2));
    expect(() => view.get("db", "url")).toThrow("is a secret");
    expect(wire()).not.toContain("hush");
  });
});

describe("reading a secret throws", () => {
  test.each([
    [["db", "password"], "db.password"],
    [["proxy", "password"], "proxy.password"],
    [["accounts", 1, "password"], "accounts[1].password"],
    [["tokens", "any"], "tokens"],
    [["keys", 0], "keys"],
    [["vault", "any", "pin"], "vault.any.pin"],
  ])("at %j", async (path, named) => {
    const { view } = await mirrored(schema, { stored });
    expect(problems(() => view.get(...path))).toEqual([
      `${named}: is a secret, which only the owner can read`,
    ]);
  });

  test("in a snapshot too, but a copy passes it over", async () => {
    const { view } = await mirrored(schema, { stored });
    expect(() => view.snapshot().db.password).toThrow("is a secret");
    expect({ ...view.get("db") }).toStrictEqual({ host: "local" });
  });
});

describe("writing", () => {
  test("a secret can be set and reset, and its mark tells which", async () => {
    const { view, settings } = await mirrored(schema);
    await view.set(["db", "password"], "hush-new");
    expect(settings.get("db", "password")).toBe("hush-new");
    expect(view.isModified("db", "password")).toBe(true);
    await view.reset("db", "password");
    expect(view.isModified("db", "password")).toBe(false);
  });

  test("setting all that was read keeps every secret", async () => {
    const { view, saved } = await mirrored(schema, { stored });
    await view.set([], view.snapshot());
    expect(saved()).toMatchObject(stored);
  });

  const [a, b] = stored.accounts;
  test.each([
    ["an edited object keeps its secret", ["proxy"], { host: "q" }, { host: "q", password: "hush-proxy" }],
    [
      "a given secret replaces it",
      ["proxy"],
      { host: "p", password: "next" },
      { host: "p", password: "next" },
    ],
    ["undefined removes it", ["proxy"], { host: "p", password: undefined }, { host: "p" }],
    [
      "a part of a value keeps its secret",
      ["byName", "one"],
      { host: "x" },
      { host: "x", password: "hush-one" },
    ],
    [
      "a key that is removed takes its secret along",
      ["byName"],
      { two: { host: "o" } },
      { two: { host: "o" } },
    ],
    ["items that move keep theirs", ["accounts"], [{ host: "b" }, { host: "a" }], [b, a]],
    ["an item that stays keeps its own", ["accounts"], [{ host: "b" }], [b]],
    [
      "a new item gets none",
      ["accounts"],
      [{ host: "c" }, { host: "a" }, { host: "b" }],
      [{ host: "c" }, a, b],
    ],
    [
      "an item that is edited in place keeps it",
      ["accounts"],
      [{ host: "a" }, { host: "c" }],
      [a, { ...b, host: "c" }],
    ],
    ["a union's option keeps it", ["auth"], { type: "basic", user: "v" }, { ...stored.auth, user: "v" }],
    ["another option does not get it", ["auth"], { type: "none" }, { type: "none" }],
  ])("%s", async (_, path, value, expected) => {
    const { view, settings, saved } = await mirrored(schema, { stored });
    await view.set(path, value);
    expect(settings.get(...path)).toEqual(expected);
    expect(path.reduce((data, name) => data[name], saved())).toEqual(expected);
  });

  test.each([
    ["one is edited and another added", [{ host: "a" }, { host: "c" }, { host: "d" }]],
    ["one is removed and another added", [{ host: "b" }, { host: "c" }]],
  ])("a list is refused if %s, since a secret might be lost or go astray", async (_, value) => {
    const { view, settings } = await mirrored(schema, { stored });
    await expect(view.set(["accounts"], value)).rejects.toThrow("accounts[1]: cannot tell whose secret");
    expect(settings.get("accounts")).toEqual(stored.accounts);
  });

  test("a secret from a layer below is kept, and is not copied into what is saved", async () => {
    const { view, settings, disk } = await mirrored(schema, { sources: [values({ proxy: stored.proxy })] });
    await view.set(["proxy"], { ...view.get("proxy"), host: "q" });
    expect(settings.get("proxy")).toEqual({ host: "q", password: "hush-proxy" });
    expect(disk.text).not.toContain("hush");
  });

  test("a secret that another writer has changed meanwhile keeps its new value", async () => {
    const { view, disk, saved } = await mirrored(schema, { stored });
    disk.text = disk.text.replace("hush-proxy", "hush-newer");
    await view.set(["proxy"], { host: "q" });
    expect(saved().proxy).toEqual({ host: "q", password: "hush-newer" });
  });
});
