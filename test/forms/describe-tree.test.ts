import { Ajv } from "ajv";
import {
  bytes,
  CategoryNode,
  createStore,
  defineTree,
  describeTree,
  duration,
  entries,
  field,
  secret,
  treeFrom,
  ValueNode,
  values,
} from "conftree";
import { env, secretsDir } from "conftree/node";
import { describe, expect, test } from "vitest";
import * as z from "zod";
import * as mini from "zod/mini";
import { folder } from "../support/folder";
import { problems } from "../support/problems";
import { memory, open } from "./set-up";

const pathsOf = (node) => describeTree(node).map(({ path }) => path.join("."));
const itemAt = (node, path) => describeTree(node).find((item) => item.path.join(".") === path);
const itemFor = (schema, initial?) =>
  describeTree(defineTree({ key: schema }, { ...(initial && { key: initial }) }))[0];
const ajv = new Ajv({ strict: false });

describe("an item", () => {
  const size = z.int().min(6).max(72).default(13).meta({ title: "Size", description: "In pixels" });
  const schema = {
    editor: z
      .object({ size, font: { name: z.string().optional() } })
      .meta({ title: "Editor" })
      .describe("Text"),
    telemetry: z.boolean().default(true),
  };

  test("has all that a page shows of a leaf", async () => {
    const settings = await open(schema, { storage: memory({ editor: { size: 14 } }) });
    expect(describeTree(settings)[0]).toStrictEqual({
      path: ["editor", "size"],
      schema: {
        type: "integer",
        minimum: 6,
        maximum: 72,
        default: 13,
        title: "Size",
        description: "In pixels",
      },
      title: "Size",
      description: "In pixels",
      sections: [{ name: "editor", title: "Editor", description: "Text" }],
      value: 14,
      default: 13,
      origin: settings.explain("editor", "size").origin,
      modified: true,
      locked: false,
      secret: false,
      required: false,
      isSet: true,
    });
  });

  test("comes for each leaf, in the tree's order", () => {
    expect(pathsOf(defineTree(schema))).toEqual(["editor.size", "editor.font.name", "telemetry"]);
  });

  test("is the same whether the root, a category or the leaf is described", () => {
    const tree = defineTree(schema);
    const name = describeTree(tree)[1];
    expect(describeTree(tree.category("editor", "font"))).toEqual([name]);
    expect(describeTree(tree.leaf("editor", "font", "name"))).toEqual([name]);
  });

  test("follows a write and its reset", async () => {
    const settings = await open(schema, { sources: [values({ editor: { size: 20 } }, { name: "site" })] });
    settings.set(["editor", "size"], 9);
    expect(itemAt(settings, "editor.size")).toMatchObject({ value: 9, default: 13, modified: true });
    settings.reset("editor", "size");
    expect(itemAt(settings, "editor.size")).toMatchObject({
      value: 20,
      modified: false,
      origin: { name: "site" },
    });
  });

  test("shows a policy's value above what is saved", async () => {
    const locked = [values({ telemetry: false }, { name: "policy" })];
    const settings = await open(schema, { storage: memory({ telemetry: true }), locked });
    expect(itemAt(settings, "telemetry")).toMatchObject({
      value: false,
      locked: true,
      origin: { name: "policy" },
    });
  });

  test("is modified while an invalid value is stored, so that a page offers to reset it", async () => {
    const settings = await open(schema, { storage: memory({ editor: { size: 1 } }), onWarning() {} });
    expect(itemAt(settings, "editor.size")).toMatchObject({ value: 13, modified: true });
  });

  test("names only the scopes that every section above it allows too", () => {
    const keys = {
      shell: z.string().optional(),
      token: field(z.string().optional(), { scopes: ["user", "team"] }),
    };
    const tree = defineTree({
      run: field(z.object(keys), { scopes: ["user", "project"] }),
      free: z.int().optional(),
    });
    expect(describeTree(tree).map(({ scopes }) => scopes)).toEqual([
      ["user", "project"],
      ["user"],
      undefined,
    ]);
    expect(describeTree(tree.leaf("run", "shell"))[0].scopes).toEqual(["user", "project"]);
  });

  test("can be changed without changing another", () => {
    const [first, second] = describeTree(defineTree({ a: size, b: size }));
    first.schema.minimum = 0;
    expect(second.schema.minimum).toBe(6);
  });
});

describe("a value", () => {
  const Menu = z.object({
    label: z.string(),
    get items() {
      return z.array(Menu).optional();
    },
  });
  const menu = { label: "File", items: [{ label: "Open" }] };
  const day = "2024-03-01T00:00:00.000Z";

  test.each([
    ["a duration", duration().default(30_000), "30s", 30],
    ["a duration as it was typed", duration().prefault("1h 30m"), "1h 30m", "soon"],
    ["a size", bytes().prefault("10MB"), "10MB", true],
    ["a date", z.date().default(new Date(day)), day, "soon"],
    ["a bigint", z.bigint().default(2n ** 70n), "1180591620717411303424", "1.5"],
    ["a caught bigint", z.bigint().catch(1n), "1", "1.5"],
    ["a set", z.set(z.enum(["a", "b"])).default(new Set(["b"])), ["b"], ["c"]],
    [
      "a transform",
      z
        .string()
        .transform((text) => text.length)
        .prefault("abc"),
      "abc",
      3,
    ],
    ["a transform with its output as the default", z.string().transform(Number).default(8), "8", 8],
    ["a stringbool", z.stringbool().default(true), "true", 1],
    ["a list of durations", z.array(duration()).default([60_000]), ["1m"], [60_000]],
    ["a recursive object", Menu.nullable().default(menu), menu, { label: "File", items: [{}] }],
    ["a named schema", z.enum(["a"]).meta({ id: "FormLetter" }).default("a"), "a", "b"],
    ["null", z.int().nullable().default(null), null, "a"],
    ["a schema of zod/mini", mini._default(mini.int(), 2), 2, 2.5],
  ])(
    "of %s is its input, fits its schema, and is no change when applied",
    async (_, schema, shown, wrong) => {
      const settings = await open({ key: schema });
      const [item] = describeTree(settings);
      expect(item.value).toEqual(shown);
      expect(item.default).toEqual(shown);
      expect(JSON.parse(JSON.stringify(item))).toStrictEqual(item);
      const fits = ajv.compile(item.schema);
      expect(fits(shown)).toBe(true);
      expect(fits(wrong)).toBe(false);
      const before = settings.get("key");
      await settings.apply([{ path: item.path, value: item.value }]);
      expect(settings.get("key")).toEqual(before);
      expect(describeTree(settings)[0].value).toEqual(shown);
    },
  );

  test("has a default from its section", () => {
    const tree = defineTree(
      { net: z.object({ wait: duration() }).prefault({ wait: "5 s" }) },
      { net: { wait: "1m" } },
    );
    expect(describeTree(tree)[0]).toMatchObject({ value: "1m", default: "5 s" });
  });

  test.each([
    [
      "no input is known to give it",
      z
        .string()
        .transform((text) => text.length)
        .default(30),
    ],
    ["JSON cannot hold it", z.map(z.string(), z.int()).default(new Map())],
  ])("is absent if %s", (_, schema) => {
    expect(itemFor(schema)).not.toHaveProperty("value");
  });
});

describe("a tree", () => {
  test("that lacks a required key is described without it", () => {
    const [item] = describeTree(createStore({ schema: { url: z.url() }, partial: true }));
    expect(item).toMatchObject({ required: true, isSet: false, origin: { source: "default" } });
    expect(item).not.toHaveProperty("value");
  });

  test("without a schema has the leaves of its data, whatever their names", () => {
    const store = createStore({ sources: [values(JSON.parse('{"__proto__": {"a.b": [1]}}'))] });
    expect(describeTree(store)).toMatchObject([{ path: ["__proto__", "a.b"], schema: {}, value: [1] }]);
  });

  test("that was built by hand is described, and so is a leaf by itself", () => {
    const leaf = new ValueNode("port", 80, z.int());
    expect(describeTree(leaf)).toMatchObject([{ path: [], value: 80 }]);
    expect(pathsOf(new CategoryNode("root", [leaf]))).toEqual(["port"]);
    expect(pathsOf(treeFrom({ a: { b: 1 }, empty: {} }))).toEqual(["a.b"]);
  });

  test("is what must be given", () => {
    expect(problems(() => describeTree({ port: z.int() }))).toEqual([
      "describeTree takes a tree, a store or settings, or one of their nodes",
    ]);
  });
});

describe("a new entry", () => {
  const tenant = { plan: z.enum(["free", "pro"]), seats: z.int().default(5), limits: entries(z.int()) };
  const templatesOf = (node) => describeTree(node).map(({ path, template }) => [path.join("."), template]);

  test("follows the entries of each open category, nested ones too", () => {
    const tree = defineTree(
      { tenants: entries(tenant) },
      { tenants: { acme: { plan: "pro", limits: { api: 9 } } } },
    );
    expect(templatesOf(tree)).toEqual([
      ["tenants.acme.plan", undefined],
      ["tenants.acme.seats", undefined],
      ["tenants.acme.limits.api", undefined],
      ["tenants.acme.limits.*", [3]],
      ["tenants.*.plan", [1]],
      ["tenants.*.seats", [1]],
      ["tenants.*.limits.*", [1, 3]],
    ]);
  });

  test("has its defaults, and says what must be filled in", () => {
    const [plan, seats] = describeTree(defineTree({ tenants: entries(tenant) }));
    expect(plan).toMatchObject({ required: true, schema: { enum: ["free", "pro"] } });
    expect(seats).toMatchObject({ required: false, value: 5, default: 5, modified: false });
  });

  test("is told from an entry that is named *", () => {
    const tree = defineTree({ hosts: entries(z.int()) }, { hosts: { "*": 1 } });
    expect(templatesOf(tree)).toEqual([
      ["hosts.*", undefined],
      ["hosts.*", [1]],
    ]);
  });

  test("is not added by describing it", async () => {
    const settings = await open({ tenants: entries(tenant) });
    describeTree(settings);
    expect(settings.get("tenants")).toEqual({});
  });

  test("without keys is one item", () => {
    expect(describeTree(defineTree({ tags: entries({}) }))).toMatchObject([
      { path: ["tags", "*"], template: [1], schema: { type: "object" } },
    ]);
  });

  test("that holds entries like itself is spelt out once", () => {
    const Folder = z.object({
      size: z.int().default(0),
      get folders() {
        return entries(Folder);
      },
    });
    expect(pathsOf(defineTree({ folders: entries(Folder) }))).toEqual([
      "folders.*.size",
      "folders.*.folders.*",
    ]);
  });
});

describe("a secret", () => {
  const password = secret(z.string());

  test("has no value and no default, but says whether it is set", async () => {
    const settings = await open({ token: password.default("hunter2") });
    expect(describeTree(settings)[0]).toMatchObject({
      secret: true,
      isSet: false,
      schema: { writeOnly: true },
    });
    settings.set(["token"], "hunter3");
    const [item] = describeTree(settings);
    expect(item).toMatchObject({ isSet: true, modified: true });
    expect(Object.keys(item).filter((key) => /value|default|redacted/.test(key))).toEqual([]);
  });

  const Named = z.enum(["hunter2"]).meta({ id: "FormSecret" });
  const account = z.object({ user: z.string(), password });
  const stored = { user: "ada", password: "hunter2" };
  test.each([
    ["its default", secret(z.string().default("hunter2").optional())],
    ["its fallback", secret(z.string().catch("hunter2"))],
    [
      "its examples",
      secret(
        z
          .string()
          .meta({ examples: ["hunter2"] })
          .optional(),
      ),
    ],
    ["a literal", secret(z.literal("hunter2").optional())],
    [
      "an enum in a union in a list",
      secret(z.array(z.union([z.int(), z.enum(["hunter2", "b"])])).default([])),
    ],
    ["a tuple", z.tuple([z.int(), secret(z.literal("hunter2"))]).optional()],
    ["a set", secret(z.set(z.enum(["hunter2"])).optional())],
    ["a named schema", z.object({ pin: secret(z.array(Named)) }).optional()],
    ["a record's keys", secret(z.record(z.enum(["hunter2"]), z.int()).default({ hunter2: 1 }))],
    ["its section's default", account.default(stored)],
    ["its section's examples", account.meta({ examples: [stored] }).prefault(stored)],
    ["the default of a list around it", z.array(account).default([stored])],
    ["a transform around it", account.transform(({ password }) => password).prefault(stored)],
    ["a new entry", entries(account.default(stored))],
    ["a new entry of a secret section", secret(entries(z.string().default("hunter2")))],
    [
      "a key added to a secret section",
      secret(z.object({})).extend({
        more: z.array(z.object({ password, pin: z.string() })).default([{ password: "a", pin: "hunter2" }]),
      }),
    ],
  ])("does not show through %s", (_, schema) => {
    const items = describeTree(defineTree({ key: schema }));
    expect(items.some((item) => item.secret)).toBe(true);
    expect(JSON.stringify(items)).not.toContain("hunter2");
  });

  test("is one by its source, and its choices go while those of the same schema elsewhere stay", () => {
    const mode = z.enum(["hunter2", "other"]).default("other");
    const sources = [secretsDir(folder({ hidden: "hunter2" }).root)];
    const [first, hidden] = describeTree(createStore({ schema: { first: mode, hidden: mode }, sources }));
    expect(first.schema.enum).toEqual(["hunter2", "other"]);
    expect(hidden).toMatchObject({ secret: true, isSet: true });
    expect(JSON.stringify(hidden)).not.toMatch(/hunter2|other/);
  });

  test("that a source gives to one part stays hidden, also in a copy of the tree", () => {
    const from = { APP_DB_USER_FILE: folder({ user: "hunter3" }).path("user") };
    const db = account.extend({ host: z.string() }).optional();
    const sources = [values({ db: { ...stored, host: "a" } }), env({ prefix: "APP", from })];
    const store = createStore({ schema: { db }, sources });
    const redacted = { user: "[secret]", password: "[secret]", host: "a" };
    expect(describeTree(store)[0].redacted).toEqual(redacted);
    expect(describeTree(store.clone())[0].redacted).toEqual(redacted);
  });

  test("leaves the open members beside it to be edited", async () => {
    const role = z.enum(["admin", "guest"]).meta({ id: "FormRole" });
    const schema = { login: account.extend({ role }).optional() };
    const settings = await open(schema, { storage: memory({ login: { ...stored, role: "guest" } }) });
    const [item] = describeTree(settings);
    expect(item).not.toHaveProperty("value");
    expect(item.redacted).toEqual({ user: "ada", password: "[secret]", role: "guest" });
    expect(JSON.stringify(item.schema)).toContain('["admin","guest"]');
    expect(item.schema.properties.password.writeOnly).toBe(true);
    await settings.apply([{ path: item.path, value: { ...item.redacted, role: "admin" } }]);
    expect(settings.get("login")).toEqual({ ...stored, role: "admin" });
  });
});
