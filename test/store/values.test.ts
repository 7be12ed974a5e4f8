import { createStore, values } from "conftree";
import { env } from "conftree/node";
import { expect, test } from "vitest";
import { z } from "zod";
import { loadFiles } from "../support/load";
import { problems } from "../support/problems";

const fromVariable = (x, text, options) =>
  createStore({ schema: { x }, sources: [env({ from: { X: text }, ...options })] }).get("x");
const fromYaml = (x, text) => loadFiles({ "a.yaml": `x: ${text}` }, { schema: { x } }).get("x");

test.each([
  ...["false", "0", "no", "OFF"].flatMap((text) => [
    [z.boolean(), text, false],
    [z.coerce.boolean(), text, false],
  ]),
  [z.number(), " 1.5e3 ", 1500],
  [z.number().default(3000), "", 3000],
  [z.string().default("x"), "", ""],
  [z.string().min(1).default("x"), "", "x"],
  [z.date(), "2024-03-01T10:00:00Z", new Date("2024-03-01T10:00:00Z")],
  [z.bigint(), "12345678901234567890", 12345678901234567890n],
  [z.array(z.string()), "a,b", ["a", "b"]],
  [z.array(z.string()), '["a","b"]', ["a", "b"]],
  [z.array(z.int()), "1, 2", [1, 2]],
  [z.set(z.int()), "1,2", new Set([1, 2])],
  [z.record(z.string(), z.bigint()), '{"a":12345678901234567890}', { a: 12345678901234567890n }],
  [z.object({ a: z.int() }), '{"a":1}', { a: 1 }],
  [z.literal([1, 2]), "2", 2],
  [z.union([z.int(), z.literal("auto")]), "4", 4],
  [z.union([z.int(), z.literal("auto")]), "auto", "auto"],
  [z.int().nullable(), "null", null],
  [z.array(z.string()), "[1,2]", ["1", "2"]],
  [z.tuple([z.string(), z.string(), z.string()]), "a,,c", ["a", "", "c"]],
  [z.union([z.literal("auto"), z.coerce.number()]).default(3), "", 3],
  [
    z.object({ a: z.int().default(0) }).and(z.object({ b: z.int().default(0) })),
    '{"a":1,"b":"2"}',
    { a: 1, b: 2 },
  ],
  [z.string().transform((text) => text.length), "007", 3],
])("a variable is read by its schema (%#)", (schema, text, expected) => {
  expect(fromVariable(schema, text)).toEqual(expected);
});

test.each([
  [z.boolean(), "maybe", 'expected true or false, got "maybe"'],
  [z.coerce.boolean(), "maybe", 'expected true or false, got "maybe"'],
  [z.union([z.literal("auto"), z.coerce.boolean()]), "flase", 'expected true or false, got "flase"'],
  [z.number(), "80abc", 'expected a number, got "80abc"'],
  [z.number(), "1,5", 'expected a number, got "1,5"'],
  [z.number(), "9007199254740993", 'expected a number small enough to hold exactly, got "9007199254740993"'],
  [z.date(), "2024-02-30", 'expected a date such as 2024-03-01 or 2024-03-01T10:00:00Z, got "2024-02-30"'],
  [z.record(z.string(), z.int()), "{a", 'expected an object in JSON, got "{a"'],
])("text that does not fit whole is an error that names its source (%#)", (schema, text, message) => {
  expect(problems(() => fromVariable(schema, text))).toEqual([`X  x: ${message}`]);
});

test("ignoreEmpty makes an empty variable always unset", () => {
  expect(fromVariable(z.string().default("x"), "", { ignoreEmpty: true })).toBe("x");
});

test.each([
  ...["0123", "1.10", "off", "2023-05-15", "true", "1e3"].map((text) => [z.string(), text, text]),
  [z.number(), '"8080"', 8080],
  [z.bigint(), "12345678901234567890", 12345678901234567890n],
  [z.string().nullable().default("x"), "null", null],
  [z.record(z.string(), z.string()), '{"https://example.com/": 1.10}', { "https://example.com/": "1.10" }],
  [z.object({ a: z.int().default(1) }), "", { a: 1 }],
])("a scalar in a file is read as it was typed (%#)", (schema, text, expected) => {
  expect(fromYaml(schema, text)).toEqual(expected);
});

const merged = (x, ...layers) =>
  createStore({ schema: { x }, sources: layers.map((layer) => values({ x: layer })) }).get("x");

test("objects merge, arrays replace, and a default stands whole", () => {
  const record = z.record(z.string(), z.int()).default({ z: 0 });
  expect(merged(record, { a: 1, b: 1 }, { b: 2 })).toEqual({ a: 1, b: 2 });
  expect(merged(z.array(z.string()), ["a", "b"], ["c"])).toEqual(["c"]);
});

test("a layer that changes a union's discriminator replaces the object", () => {
  const store = z.discriminatedUnion("type", [
    z.object({ type: z.literal("disk"), path: z.string(), size: z.int().optional() }),
    z.object({ type: z.literal("s3"), bucket: z.string() }),
  ]);
  const disk = { type: "disk", path: "/a" };
  expect(merged(store, disk, { size: "1" })).toEqual({ ...disk, size: 1 });
  expect(merged(store, disk, { type: "s3", bucket: "b" })).toEqual({ type: "s3", bucket: "b" });
});

test("coercion makes nothing out of a collection, and an intersection knows both sides' keys", () => {
  expect(problems(() => merged(z.coerce.boolean(), [false]))[0]).toMatch(
    /expected a single value, got a list/,
  );
  const both = z.object({ a: z.int() }).and(z.object({ b: z.int() }));
  expect(problems(() => merged(both, { a: 1, b: 1, c: 1 }))).toEqual(["values  x.c: unknown key"]);
});

test("an open category keeps the further keys of its default", () => {
  expect(merged(z.object({}).catchall(z.int()).default({ a: 1 }), { b: 2 })).toEqual({ a: 1, b: 2 });
});

test("a key that an INI file repeats is an error for a single value, with both lines", () => {
  expect(problems(() => loadFiles({ "a.ini": "x = 1\nx = 2" }, { schema: { x: z.int() } }))).toEqual([
    "a.ini:2:1  x: is already set on line 1",
  ]);
});
