import { createStore, duration, entries, expose, locate, secret, values } from "conftree";
import { loadConfigSync } from "conftree/node";
import fc from "fast-check";
import { expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { problems, reports } from "../support/problems";
import { holds } from "../support/seeded";

const exposedOf = (schema, data = {}) => createStore({ schema, sources: [values(data)] }).exposed();
const text = z.string().default("x");

test("only the exposed keys and sections come out, and they follow writes", () => {
  const schema = {
    api: { url: expose(z.string()).default("u"), key: text },
    theme: expose({ colour: text, font: { size: z.int().default(1) } }),
    db: { password: secret(text) },
    motto: expose(z.string().optional()),
  };
  const config = createStore({ schema });
  expect(config.exposed()).toStrictEqual({ api: { url: "u" }, theme: { colour: "x", font: { size: 1 } } });
  config.set(["motto"], "hi");
  expect(config.exposed().motto).toBe("hi");
  expect([exposedOf({ a: text }), createStore({ sources: [values({ a: 1 })] }).exposed()]).toEqual([{}, {}]);
});

test("a part of an entry, a record, a list or an optional object comes out without its neighbours", () => {
  const account = z.object({ name: expose(z.string()), token: secret(z.string()), note: text });
  const schema = {
    e: entries(account),
    r: z.record(z.string(), account),
    l: z.array(account),
    o: account.optional(),
    n: account.nullable(),
    none: entries(account),
  };
  const [given, shown] = [{ name: "a", token: "t" }, { name: "a" }];
  expect(
    exposedOf(schema, { e: { k: given }, r: { k: given }, l: [given], o: given, n: null }),
  ).toStrictEqual({
    e: { k: shown },
    r: { k: shown },
    l: [shown],
    o: shown,
    n: null,
    none: {},
  });
});

test("a key that is added to an exposed object stays private, and an open one shows all its data", () => {
  const schema = {
    a: expose(z.object({ shown: text })).extend({ added: text }),
    b: expose(z.looseObject({})),
  };
  expect(exposedOf(schema, { b: { any: { thing: [1] } } })).toEqual({
    a: { shown: "x" },
    b: { any: { thing: [1] } },
  });
});

test("what comes out survives serialising, or is an error that names its key", () => {
  const schema = expose({ at: z.date(), id: z.bigint(), tags: z.set(z.string()), wait: duration() });
  expect(exposedOf(schema, { at: new Date(0), id: 5n, tags: new Set(["a"]), wait: "1s" })).toStrictEqual({
    at: "1970-01-01T00:00:00.000Z",
    id: "5",
    tags: ["a"],
    wait: 1000,
  });
  expect(problems(() => exposedOf({ m: expose(text.transform(() => new Map())) }))).toEqual([
    expect.stringMatching(/^m: is exposed, but would not survive as JSON/),
  ]);
});

test.each([
  ["a secret", () => expose(secret(z.string()))],
  ["a section that has one", () => expose({ db: { password: secret(z.string()) } })],
  ["a list of them", () => expose(z.array(z.object({ key: secret(z.string()) })))],
  ["what is then made a secret", () => secret(expose(z.string()).optional())],
  ["a key of a secret section", () => exposedOf({ db: secret(z.object({ host: expose(text) })) })],
  ["a key of secret entries", () => exposedOf({ db: secret(entries({ host: expose(text) })) })],
  ["a part of a secret list", () => exposedOf({ l: secret(z.array(z.object({ a: expose(text) }))) })],
  ["a record whose keys are secret", () => exposedOf({ r: z.record(secret(z.string()), expose(text)) })],
])("exposing %s is an error when the schema is declared", (_, declare) => {
  expect(declare).toThrow(/a secret cannot be exposed/);
});

test("a part that cannot be told from the rest is refused", () => {
  const part = z.object({ a: expose(text), b: text });
  for (const schema of [z.union([part, z.int()]), part.transform((value) => value), z.tuple([part])])
    expect(() => exposedOf({ key: schema })).toThrow(
      /^key: a part of a union, a tuple or a transform cannot be exposed/,
    );
});

test("a value that arrived as a secret never comes out, whatever is exposed around it", () => {
  const shapes = {
    key: [expose(z.string()), (value) => value],
    section: [expose({ a: z.string() }), (a) => ({ a })],
    list: [expose(z.array(z.string())), (value) => [value]],
    part: [z.array(z.object({ a: expose(z.string()) })), (a) => [{ a }]],
    entry: [expose(entries({ a: z.string() })), (a) => ({ k: { a } })],
    open: [expose(z.looseObject({})), (a) => ({ k: { a } })],
  };
  const property = fc.property(
    fc.constantFrom(...Object.values(shapes)),
    fc.boolean(),
    ([shape, dataOf], isLater) => {
      const layer = (value, isSecret) =>
        locate({ it: dataOf(value) }, { source: "test", name: "test", secret: isSecret });
      const layers = [...(isLater ? [layer("plain", false)] : []), layer("hunter2", true)];
      const { warnings, handlers } = reports();
      const config = createStore({
        schema: { it: shape },
        sources: [{ name: "test", load: () => layers }],
        ...handlers,
      });
      expect(JSON.stringify([config.exposed(), config.exposed()])).not.toContain("hunter2");
      expect(warnings).toEqual([
        expect.stringMatching(/^it.*: is exposed, but is left out because it was given as a secret/),
      ]);
    },
  );
  holds(property, 60);
});

test.each([
  ["app.config.yaml", "url: pg://${APP_PASSWORD}@db\nsite: ${SITE}"],
  [".env", "APP_URL=pg://${APP_PASSWORD}@db\nAPP_SITE=${SITE}"],
])("a secret that a reference in %s has filled in does not come out", (name, content) => {
  const { root } = folder({ ".git": "", [name]: content });
  const schema = { url: expose(text), site: expose(text), password: secret(text) };
  const env = { APP_PASSWORD: "hunter2", SITE: "shop" };
  const { warnings, handlers } = reports();
  const config = loadConfigSync({ schema, name: "app", cwd: root, env, interpolate: true, ...handlers });
  expect([config.exposed(), warnings.length]).toEqual([{ site: "shop" }, 1]);
});

test("a schema that refers to itself can be exposed, or made a secret, where it is declared", () => {
  const menu = expose(
    z.object({
      title: text,
      get items() {
        return z.array(menu).optional();
      },
    }),
  );
  const keys = secret(
    z.object({
      key: text,
      get spare() {
        return keys.optional();
      },
    }),
  );
  const config = createStore({
    schema: { menu, keys },
    sources: [values({ menu: { items: [{}] }, keys: { spare: {} } })],
  });
  expect(config.exposed()).toEqual({ menu: { title: "x", items: [{ title: "x" }] } });
  expect(config.toJSON().keys).toEqual({ key: "[secret]", spare: "[secret]" });
});
