// A published schema has no public name, and a server is needed to see it at work: see test/integration/fleet.
import { bytes, createStore, derived, duration, entries, field, overrides, secret, values } from "conftree";
import { createFlags, flag, segments } from "conftree/flags";
import { filePath } from "conftree/node";
import fc from "fast-check";
import { expect, test } from "vitest";
import { z } from "zod";
import * as mini from "zod/mini";
import { publishedSchema } from "../../schemas/published";
import { jointSchema } from "../../src/fleet/joint";
import { rebuilt } from "../../src/fleet/rebuild";
import { publishedNodes } from "../../src/schema/publish";
import { holds } from "../support/seeded";

const textOf = async (shape) => JSON.stringify({ format: 1, nodes: await publishedNodes(shape) });
const publishedOf = async (shape) => publishedSchema().parse(JSON.parse(await textOf(shape)));
const copyOf = async (shape) => rebuilt([await publishedOf(shape)]);
const jointOf = async (...shapes) => jointSchema(await Promise.all(shapes.map(publishedOf))).schema;
const load = (schema, data = {}, more = {}) =>
  createStore({ schema, sources: [values(data)], onWarning() {}, ...more });

/** The values, or the paths of the issues. */
function outcomeOf(schema, data) {
  try {
    return { values: load(schema, data).snapshot() };
  } catch (error) {
    return { refused: [...new Set(error.issues.map(({ path }) => path.join(".")))].sort() };
  }
}

const tree = z.object({
  name: z.string(),
  get children() {
    return z.array(tree).optional();
  },
});

const EXACT = {
  bounds: [z.int().min(1).lt(10).multipleOf(2), 2, 1, 10, 0, 2.5, "4", "x"],
  int32: [z.int32(), 5, 2 ** 31],
  lengths: [z.string().min(2).max(3).startsWith("a").endsWith("z"), "az", "a", "abcz", "bz", "ab"],
  rewrites: [
    z
      .string()
      .trim()
      .toLowerCase()
      .regex(/^[a-z]+$/),
    " Ab ",
    "a b",
  ],
  formats: [z.email(), "a@b.cd", "a"],
  urls: [z.url({ protocol: /^https$/ }), "https://a.b", "http://a.b", "a"],
  times: [z.iso.datetime({ offset: true }), "2027-01-01T00:00:00+02:00", "2027-01-01"],
  addresses: [z.ipv6(), "::ffff:1.2.3.4", "1.2.3.4"],
  templates: [z.templateLiteral(["v", z.int()]), "v1", "1"],
  enums: [z.enum(["a", "b"]), "a", "c"],
  literals: [z.literal([1, true, null]), 1, true, 2],
  dates: [z.date().min(new Date("2027-01-01")), "2027-02-01", "2026-01-01", "x"],
  bigints: [z.bigint().max(2n ** 70n), "5", String(2n ** 71n)],
  sets: [z.set(z.int()).max(1), [1], [1, 2], ["a"]],
  tuples: [z.tuple([z.string()], z.int()), ["a", 1], [], ["a", "b"]],
  records: [z.record(z.enum(["a", "b"]), z.int()), { a: 1, b: 2 }, { a: 1 }, { a: 1, b: 2, c: 3 }],
  partialRecords: [z.partialRecord(z.enum(["a", "b"]), z.int()), { a: 1 }, { c: 1 }],
  objects: [
    z.strictObject({ a: z.int(), b: z.int().default(2) }).optional(),
    { a: 1 },
    { b: 1 },
    { a: 1, c: 1 },
  ],
  unions: [
    z.discriminatedUnion("t", [z.object({ t: z.literal("a"), n: z.int() }), z.object({ t: z.literal("b") })]),
    { t: "b" },
    { t: "a" },
    { t: "c" },
  ],
  intersections: [z.looseObject({ a: z.int() }).and(z.looseObject({ b: z.int() })), { a: 1, b: 2 }, { a: 1 }],
  nullables: [z.int().nullable(), null, "x"],
  pipes: [z.string().trim().pipe(z.email()), " a@b.cd ", "a"],
  coercions: [z.coerce.number().pipe(z.int().max(5)), "3", "6"],
  durations: [duration({ unit: "s" }).pipe(z.number().max(60_000)), 30, "1m", "2m", "soon"],
  sizes: [bytes(), "1kB", "much"],
  recursion: [z.array(tree), [{ name: "a", children: [{ name: "b" }] }], [{ name: "a", children: [{}] }]],
  "checks on wrappers": [z.int().default(1).check(z.lte(3)), 3, 4],
  "checks on a duration": [duration().check(z.lte(1000)), "1s", "5m"],
  json: [z.json(), { a: [1, { b: null }] }],
  mini: [mini.optional(mini.int().check(mini.gte(3))), 3, 2],
};

test.each(Object.entries(EXACT))(
  "%s are read and refused as by the original",
  async (_, [value, good, ...others]) => {
    const copy = await copyOf({ value });
    expect(outcomeOf(copy, { value: good })).toHaveProperty("values");
    for (const each of [good, ...others, undefined])
      expect(outcomeOf(copy, { value: each })).toEqual(outcomeOf({ value }, { value: each }));
  },
);

test("a copy takes all that the original does, whatever code that has", async () => {
  const cores = [
    ...Object.values(EXACT)
      .map(([schema]) => schema)
      .slice(0, -1),
    z
      .string()
      .overwrite((text) => text.replaceAll(" ", ""))
      .regex(/^\S*$/),
    z
      .string()
      .transform((text) => text.length)
      .pipe(z.int().min(1)),
    z.preprocess(String, z.string()),
    z.stringbool(),
    z.xor([z.string().refine((text) => text.length > 2), z.string().refine((text) => text.length <= 2)]),
    filePath(),
    z.url({ normalize: true }).endsWith("/"),
    z.discriminatedUnion("t", [
      z.object({ t: z.literal("a"), key: secret(z.string().optional()) }).transform(Object),
      z.object({ t: z.literal("b") }),
    ]),
    z.unknown(),
  ];
  const wrappers = [
    (schema) => schema.optional(),
    (schema) => schema.nullable(),
    (schema) => schema.catch(undefined),
    (schema) => schema.refine((value) => value !== "a"),
    (schema) => schema.transform((value) => [value]),
    (schema) => schema.readonly(),
    (schema) => z.lazy(() => schema),
    (schema) => z.union([z.boolean(), schema]),
    secret,
  ];
  const nestings = [
    [(schema) => schema, (value) => value],
    [(schema) => z.array(schema), (value) => [value]],
    [(schema) => z.object({ key: schema }), (key) => ({ key })],
    [(schema) => entries({ key: schema }), (key) => ({ one: { key } })],
    [(schema) => z.record(z.string(), schema), (key) => ({ key })],
  ];
  const samples = [...Object.values(EXACT).flatMap(([, ...all]) => all), "yes", undefined];
  const some = fc.array(fc.constantFrom(...wrappers), { maxLength: 2 });
  let taken = 0;
  await holds(
    fc.asyncProperty(
      fc.constantFrom(...cores),
      some,
      fc.constantFrom(...nestings),
      some,
      async (core, inner, [nest, put], outer) => {
        const wrap = (schema, list) => list.reduce((all, wrapper) => wrapper(all), schema);
        const schema = { value: wrap(nest(wrap(core, inner)), outer) };
        const copy = await copyOf(schema);
        for (const data of samples.map((sample) => ({ value: put(sample) }))) {
          if (!outcomeOf(schema, data).values) continue;
          taken++;
          expect(outcomeOf(copy, data).refused, JSON.stringify(data)).toBeUndefined();
        }
      },
    ),
    60,
  );
  expect(taken).toBeGreaterThan(300);
});

test("defaults, sections, entries, overrides and former paths come through", async () => {
  const editor = z.object({ size: z.int().default(2), since: z.date().default(new Date(0)) });
  const schema = {
    server: z.object({ port: z.int(), wait: duration() }).default({ port: 80, wait: 5000 }),
    retry: field(duration().prefault("1m"), { formerly: [["pause"]] }),
    hosts: z.object({}).catchall(z.int()).default({ a: 1 }),
    tenants: entries({ seats: z.int().default(1) }),
    whole: z.lazy(() => z.object({ a: z.int() })).default({ a: 1 }),
    editor,
    languages: overrides({ editor }),
  };
  const data = { pause: "2s", tenants: { acme: {} }, languages: { go: { editor: { size: 8 } } } };
  const [original, copy] = [schema, await copyOf(schema)].map((each) => load(each, data));
  const kinds = (store) => Array.from(store.depthFirst(), ({ path, kind }) => `${path} ${kind}`);
  expect(copy.snapshot()).toEqual(original.snapshot());
  expect(kinds(copy)).toEqual(kinds(original));
});

test("flags keep their defaults, variants, segments and links", async () => {
  const colour = flag({
    enabled: true,
    variants: { old: "grey", next: "blue" },
    off: "old",
    rules: [{ when: { $segment: "staff" } }],
  });
  const copy = await copyOf({
    flags: { segments: segments({ staff: { staff: true } }), checkout: flag({ enabled: true }, { colour }) },
  });
  const config = load(copy);
  const set = (key, value) => () => config.set(["flags", "checkout", "colour", key], value);
  expect(set("rules", [{ variant: "pink" }])).toThrow(/unknown variant; expected one of old, next/);
  expect(set("variants", { old: 1 })).toThrow(/expected a string/);
  expect(set("requires", ["gone"])).toThrow(/unknown flag/);
  expect(createFlags(config.category("flags")).value(["checkout", "colour"], { staff: true })).toBe("blue");
});

const HUSH = "hunter2";

test.each(
  Object.entries({
    "a default": secret(z.string().default(HUSH)),
    "a default around it": secret(z.string()).default(HUSH),
    "a prefault": secret(z.string()).prefault(HUSH),
    "a catch": secret(z.string()).catch(HUSH),
    "a section's default": z
      .object({ user: z.string(), password: secret(z.string()) })
      .default({ user: "a", password: HUSH }),
    "a secret section's": secret(z.looseObject({ a: z.string() }).default({ a: HUSH, [HUSH]: 1 })),
    "a list's default": z.array(z.object({ password: secret(z.string()) })).default([{ password: HUSH }]),
    "an entry's": entries({ password: secret(z.string()).default(HUSH) }),
    "a default before a pipe": z.string().default(HUSH).pipe(secret(z.string())),
    "a default beneath a transform": z
      .object({ a: z.string().default(HUSH), b: secret(z.string()).optional() })
      .transform(Object)
      .optional(),
    "its choices": secret(z.enum([HUSH, "other"]).optional()),
    "its tags": secret(
      z
        .discriminatedUnion("t", [z.object({ t: z.literal(HUSH) }), z.object({ t: z.literal("b") })])
        .optional(),
    ),
    "its template": secret(z.templateLiteral([z.enum([HUSH, "b"]), "-", z.int()]).optional()),
    "its twin's default": z
      .object({ a: z.string().default(HUSH) })
      .and(z.object({ a: secret(z.string().optional()) }))
      .optional(),
    "its examples": secret(
      z
        .string()
        .optional()
        .meta({ examples: [HUSH] }),
    ),
    "a flag's variants": flag({
      variants: { off: "", on: HUSH },
      variantSchema: secret(z.string()),
      rules: [{ variant: "on" }],
    }),
    "a secret flag's": secret(
      flag({ variants: { a: 1, b: HUSH }, off: "a", rules: [{ when: { key: HUSH } }] }),
    ),
  }),
)("of a secret, %s is not published, and the copy still loads", async (_, value) => {
  expect(await textOf({ value })).not.toContain(HUSH);
  expect(outcomeOf(await copyOf({ value }), {})).toHaveProperty("values");
});

test("one schema may serve a secret and an open key", async () => {
  const text = z.string().default("plain");
  const copy = load(await copyOf({ open: z.object({ text }), closed: secret(z.object({ text })) }), {
    closed: { text: HUSH },
  });
  expect(copy.toJSON()).toEqual({ open: { text: "plain" }, closed: { text: "[secret]" } });
});

test("a default that varies or is derived makes its key optional, so that processes agree", async () => {
  const make = () => ({
    id: z.string().default(() => crypto.randomUUID()),
    since: z.number().default(() => Date.now()),
    run: z.object({ id: z.string() }).default(() => ({ id: crypto.randomUUID() })),
    url: derived(z.string(), () => "x"),
  });
  expect(await textOf(make())).toBe(await textOf(make()));
  expect(load(await copyOf(make())).snapshot()).toEqual({ run: {} });
});

test("2,000 flags take little more than their names", async () => {
  const flags = Object.fromEntries(Array.from({ length: 2000 }, (_, n) => [`flag${n}`, flag()]));
  expect((await textOf({ flags })).length).toBeLessThan(35_000);
});

test("a schema without an end is cut off, and sections may hold themselves", async () => {
  const endless = () => z.lazy(() => z.object({ left: endless().optional(), right: endless().optional() }));
  const folder = z.object({
    size: z.int().default(0),
    get folders() {
      return entries(folder);
    },
  });
  const data = {
    endless: { left: { right: {} } },
    folder: { folders: { a: { folders: { b: { size: 1 } } } } },
  };
  const copy = load(await copyOf({ endless: endless(), folder }), data);
  expect(copy.category("folder", "folders", "a", "folders", "b").get("size")).toBe(1);
});

test("of several releases the newest counts, and the others add their keys and secrets", async () => {
  const newest = {
    db: { port: z.int().default(2), url: z.string().optional() },
    size: field(z.int().default(1), { formerly: [["count"]] }),
  };
  const older = {
    db: { port: z.int().default(1), url: secret(z.string()), legacy: z.int(), pool: z.int().default(3) },
    count: z.int().default(1),
  };
  expect(load(await jointOf(newest, older), { db: { url: HUSH } }).toJSON()).toEqual({
    db: { port: 2, url: "[secret]", pool: 3 },
    size: 1,
  });
});

test("what only a later release knows takes any value", () => {
  const nodes = [
    {
      type: "object",
      keys: [
        ["a", 1],
        ["b", 2],
      ],
      later: true,
    },
    { type: "later" },
    { type: "number", checks: [{ is: "later" }, { is: "format", value: "later" }, { is: "lte", value: 5 }] },
  ];
  const copy = rebuilt([publishedSchema().parse({ format: 1, nodes })]);
  expect(outcomeOf(copy, { a: [1], b: 6 })).toEqual({ refused: ["b"] });
});

test("a secret stays one under a new name, and as an entry that a later release declares", async () => {
  const hidden = secret(z.string().optional());
  const older = {
    dsn: hidden,
    database: { size: z.int().default(1), password: hidden },
    keys: entries(hidden),
  };
  const newest = {
    url: field(z.string().optional(), { formerly: [["dsn"]] }),
    db: field(z.object({ size: z.int().default(2) }), { formerly: [["database"]] }),
    keys: { a: z.string().optional() },
  };
  const data = { dsn: HUSH, database: { password: HUSH }, keys: { a: HUSH } };
  for (const schema of [await jointOf(newest, older), await jointOf(older, newest)])
    expect(load(schema, data).toJSON()).toEqual({
      url: "[secret]",
      db: { size: 2, password: "[secret]" },
      keys: { a: "[secret]" },
    });
});

test("an older flag that needs what the newest release has dropped is left out, and its secrets are not", async () => {
  const older = {
    key: secret(z.string()),
    flags: {
      segments: segments({ staff: { staff: true } }),
      beta: flag({ rules: [{ when: { $segment: "staff" } }] }),
    },
  };
  const config = load(await jointOf({ flags: { segments: segments(), sale: flag() } }, older), { key: HUSH });
  expect(Object.keys(createFlags(config.category("flags")).evaluateAll())).toEqual(["sale"]);
  expect(config.toJSON().key).toBe("[secret]");
});

test("for an operator, undeclared keys are data, and no key is required", async () => {
  const schema = await jointOf({
    url: z.url(),
    hosts: entries({ url: z.url(), weight: z.int() }),
    flags: { sale: flag() },
  });
  const data = { worker: { threads: 4 }, hosts: { eu: { weight: 2 } }, flags: { mobile: { enabled: true } } };
  const config = load(schema, data);
  expect(config.snapshot()).toMatchObject(data);
  expect(createFlags(config.category("flags")).isEnabled(["mobile"])).toBe(true);
});
