import { http, openSettings, values } from "conftree";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { z } from "zod";
import { reports } from "../support/problems";
import { until } from "../support/process";
import { refusalOf, sends, serve, storeOn } from "./server";
import { down, service } from "./service";

const schema = {
  db: { user: z.string().default("dev"), password: z.string().min(8).default("development") },
  api: z
    .object({ id: z.string(), key: z.string() })
    .refine(({ id, key }) => key.startsWith(id), "the key is not this id's"),
  port: z.int().default(1),
};
const OLD = { db: { user: "old", password: "old-password" }, api: { id: "a", key: "a1" } };
const NEW = { db: { user: "new", password: "new-password" }, api: { id: "b", key: "b1" } };
const SHORT = { ...NEW, db: { user: "new", password: "hunter2" } };

const opened = (sources, options) => storeOn(undefined, { schema, sources, ...options });

/** A store on a secret source, and a tolerated one above it. */
async function running(sourceOptions, options) {
  const [secrets, other] = [service(OLD), service({ port: 2 })];
  const sources = [secrets.source({ secret: true, ...sourceOptions }), other.source({ name: "other" })];
  return { secrets, other, ...(await opened(sources, options)) };
}

function cacheInMemory() {
  const cache = {
    read: () => cache.text,
    write: async (text) => void Object.assign(cache, { text: await text }),
  };
  return cache;
}

describe("a start", () => {
  const misspelt = () =>
    service({ ...OLD, db: { user: "prod", pasword: "hunter22" } }).source({ secret: true });

  test("fails for a misspelt key, and does not go on with the default", async () => {
    expect(await refusalOf(opened([misspelt()]))).toEqual([
      'ours  db.pasword: unknown key; did you mean "password"?',
    ]);
  });

  test.each([
    ["warn", 1],
    ["ignore", 0],
  ])("follows unknownKeys: %s", async (unknownKeys, count) => {
    expect((await opened([misspelt()], { unknownKeys })).warnings).toHaveLength(count);
  });

  test("fails for an invalid value, which it does not show", async () => {
    const [problem] = await refusalOf(opened([service(SHORT).source({ secret: true })]));
    expect(problem).toMatch(/^ours {2}db.password: /);
    expect(problem).not.toContain("hunter2");
  });

  test("fails while nothing is stored", async () => {
    expect(await refusalOf(opened([service(null).source({ strict: true })]))).toEqual([
      "ours  holds no data; store some, or check its name",
    ]);
  });

  test("fails for a file over HTTP too, with the position", async () => {
    const { url } = await serve(sends('{ "port": "x" }'));
    expect(await refusalOf(storeOn(http(url, { strict: true })))).toEqual([
      expect.stringContaining("shop.json:1:11  port"),
    ]);
  });

  test("goes ahead with strict: false", async () => {
    const { store, errors } = await opened([service(SHORT).source({ secret: true, strict: false })]);
    expect(store.get("db", "password")).toBe("development");
    expect(errors).toHaveLength(1);
  });

  test("asks no secret source if secrets may be missing", async () => {
    const [secrets, other] = [service(OLD), service({})];
    const context = { loading: { store: { options: { partial: "secrets" } } }, watch() {} };
    expect(await secrets.source({ secret: true, strict: false }).load(context)).toEqual([]);
    expect(secrets.reads).toBe(0);
    expect(await other.source().load(context)).toHaveLength(1);
  });
});

describe("a rotation", () => {
  test.each([
    ["an invalid value", SHORT],
    ["an unknown key", { ...NEW, extra: 1 }],
    ["a refinement's objection", { ...NEW, api: { id: "b", key: "a1" } }],
    ["a required key that is gone", { ...NEW, api: { id: "b" } }],
    ["no data", null],
  ])("with %s is refused whole, while other sources go on", async (_, bad) => {
    const { secrets, other, store, errors } = await running();
    secrets.put(bad);
    const refusal = await refusalOf(store.reload());
    expect(refusal).toEqual([expect.stringMatching(/^ours .*; so the last good values stay$/)]);
    other.put({ port: 3 });
    expect(await refusalOf(store.reload())).toEqual(refusal);
    expect(store.snapshot()).toEqual({ ...OLD, port: 3 });
    expect(errors).toEqual(refusal);
    secrets.put(NEW);
    await store.reload();
    expect(store.snapshot()).toEqual({ ...NEW, port: 3 });
  });

  test("that a watch brings is reported once, and no listener hears of it", async () => {
    const { secrets, other, store, errors } = await running({ interval: 5 }, { watch: true });
    const listener = vi.fn();
    store.category("db").subscribe(listener);
    secrets.put(SHORT);
    const { reads } = secrets;
    await until(() => expect(secrets.reads).toBeGreaterThan(reads + 5));
    expect(errors).toHaveLength(1);
    expect(listener).not.toHaveBeenCalled();
    other.put({ port: 3 });
    await refusalOf(store.reload());
    expect(errors).toHaveLength(1);
    secrets.put(NEW);
    await until(() => expect(store.get("db")).toEqual(NEW.db));
  });

  test("is refused although a tolerated source has the same key below", async () => {
    const [below, secrets] = [service(OLD), service(OLD)];
    const { store } = await opened([below.source({ name: "below" }), secrets.source({ secret: true })]);
    for (const bad of [SHORT, { ...NEW, api: { id: "b", key: "a1" } }]) {
      secrets.put(bad);
      await refusalOf(store.reload());
      expect(store.snapshot()).toEqual({ ...OLD, port: 1 });
    }
  });

  test("is refused although a tolerated source sets another part of the same value", async () => {
    const secrets = service({ user: "old", limits: { a: 1 } });
    const sources = [
      secrets.source({ secret: true }),
      service({ limits: { b: 2 } }).source({ name: "above" }),
    ];
    const { store } = await opened(sources, {
      schema: { user: z.string(), limits: z.object({ a: z.int(), b: z.int() }).optional() },
    });
    secrets.put({ user: "new", limits: { a: "x" } });
    await refusalOf(store.reload());
    expect(store.get("user")).toBe("old");
  });

  test("leaves a tolerated source's mistake to be held back, though the refinement names a strict key", async () => {
    const range = z
      .object({ min: z.int(), max: z.int() })
      .refine(({ min, max }) => min <= max, { path: ["max"] });
    const other = service({ range: { min: 1 } });
    const sources = [
      other.source({ name: "other" }),
      service({ range: { max: 5 } }).source({ strict: true }),
    ];
    const { store } = await opened(sources, { schema: { range, port: schema.port } });
    other.put({ range: { min: 9 }, port: 3 });
    await store.reload();
    expect(store.snapshot()).toEqual({ range: { min: 1, max: 5 }, port: 3 });
  });

  test("of each source is judged by itself", async () => {
    const names = ["a", "b", "c"];
    const services = names.map((name) => service({ [name]: 1 }));
    const sources = services.map((each, index) => each.source({ name: names[index], strict: true }));
    const { store } = await opened(sources, { schema: { a: z.int(), b: z.int(), c: z.int() } });
    for (const [index, data] of [{ a: "x" }, { b: 2 }, { c: "x" }].entries()) services[index].put(data);
    expect((await refusalOf(store.reload())).map((line) => line.slice(0, 4))).toEqual(["a  a", "c  c"]);
    expect(store.snapshot()).toEqual({ a: 1, b: 2, c: 1 });
  });

  test("is not blamed for another source's mistake", async () => {
    const [secrets, local] = [service(OLD), { port: 2 }];
    const { store } = await opened([values(local), secrets.source({ secret: true })]);
    secrets.put(NEW);
    local.port = "x";
    expect(await refusalOf(store.reload())).toEqual(['values  port: expected a number, got "x"']);
  });

  test("that is refused does not reach the cache, so a start in an outage has the last good values", async () => {
    const cache = cacheInMemory();
    const { secrets, store } = await running({ cache });
    expect(JSON.parse(cache.text).data).toEqual(OLD);
    secrets.put(NEW);
    await store.reload();
    secrets.put(SHORT);
    await refusalOf(store.reload());
    await refusalOf(opened([secrets.source({ secret: true, cache })]));
    secrets.read = down;
    const restarted = await opened([secrets.source({ secret: true, cache })]);
    expect(restarted.store.get("db")).toEqual(NEW.db);
  });
});

test("a cache that cannot be written is warned of", async () => {
  const { warnings } = await running({ cache: { read() {}, write: down } });
  expect(warnings).toEqual(["ours  down"]);
});

describe("settings", () => {
  test.each(["sources", "locked"])(
    "go on saving while a rotation in %s is refused, and report it once",
    async (role) => {
      const secrets = service(OLD);
      const { errors, handlers } = reports();
      const options = {
        schema,
        storage: service(null).storage({ name: "saved" }),
        [role]: [secrets.source({ secret: true })],
        ...handlers,
      };
      const settings = await openSettings(options);
      onTestFinished(() => settings.close());
      secrets.put(SHORT);
      await refusalOf(settings.reload());
      settings.set(["port"], 5);
      await settings.flush();
      await refusalOf(settings.reload());
      expect(settings.snapshot()).toEqual({ ...OLD, port: 5 });
      expect(errors).toHaveLength(1);
    },
  );

  test("attach a scope while a rotation is refused", async () => {
    const secrets = service(OLD);
    const scopes = { user: service(null).storage({ name: "user" }), project: undefined };
    const sources = [secrets.source({ secret: true })];
    const settings = await openSettings({ schema, scopes, sources, ...reports().handlers });
    onTestFinished(() => settings.close());
    secrets.put(SHORT);
    await settings.scope("project").attach(service({ port: 7 }).storage({ name: "project" }));
    expect(settings.snapshot()).toEqual({ ...OLD, port: 7 });
  });

  test("open on a secret storage that is empty or has a mistake, and keep its cache", async () => {
    for (const data of [null, { port: "x" }]) {
      const cache = cacheInMemory();
      const storage = service(data).storage({ secret: true, cache });
      const settings = await openSettings({ schema: { port: schema.port }, storage, ...reports().handlers });
      settings.set(["port"], 5);
      await settings.close();
      expect(JSON.parse(cache.text).data.port).toBe(5);
    }
  });
});
