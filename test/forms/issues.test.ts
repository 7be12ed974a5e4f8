import { bytes, createStore, defineTree, duration, entries, secret, values } from "conftree";
import { env } from "conftree/node";
import { afterEach, describe, expect, test } from "vitest";
import * as z from "zod";
import { errorOf } from "../support/problems";
import { memory, open } from "./set-up";

afterEach(() => void z.config({ ...z.locales.en(), customError: undefined }));

const issuesOf = (schema, value) =>
  errorOf(() => createStore({ schema: { key: schema }, partial: true }).set(["key"], value)).issues;
const issueOf = (schema, value) => issuesOf(schema, value)[0];
const zodSays = (schema, value) => schema.safeParse(value).error.issues[0].message;
const rejected = (promise) =>
  promise.then(
    () => [],
    ({ issues }) => issues,
  );

const size = z.int().min(6);
const schema = {
  editor: { size: size.default(13) },
  sizes: z.record(z.string(), size).default({}),
  either: z.union([z.boolean(), z.object({ size })]).default(false),
  tenants: entries({ size }),
};
const path = ["editor", "size"];

function shrink(draft) {
  draft.editor.size = 3;
}

/** Each way in which a 3 can meet `size`, and gives its issues. */
const WAYS = Object.entries({
  set: (settings) => errorOf(() => settings.set(path, 3)).issues,
  update: (settings) => errorOf(() => settings.update(shrink)).issues,
  setText: (settings) => errorOf(() => settings.setText(path, "3")).issues,
  "a write to a part": (settings) => errorOf(() => settings.set(["sizes", "a"], 3)).issues,
  "a write to a union": (settings) => errorOf(() => settings.set(["either"], { size: 3 })).issues,
  "a new entry": (settings) => errorOf(() => settings.set(["tenants", "a"], { size: 3 })).issues,
  plan: async (settings) => (await settings.plan([{ path, value: 3 }])).issues,
  apply: (settings) => rejected(settings.apply([{ path: ["sizes", "a"], value: 3 }])),
  transact: (settings) => rejected(settings.transact(shrink)),
  restore: (settings) => rejected(settings.restore({ editor: { size: 3 } })),
  "a load": () => errorOf(() => createStore({ schema, sources: [values({ editor: { size: 3 } })] })).issues,
  async "a stored value's warning"() {
    const warnings = [];
    await open(schema, {
      storage: memory({ editor: { size: 3 } }),
      onWarning: (issue) => warnings.push(issue),
    });
    return warnings;
  },
});

describe("an issue's details", () => {
  test.each(WAYS)("come with %s", async (_, refuse) => {
    expect(await refuse(await open(schema))).toMatchObject([
      {
        code: "invalid",
        message: "expected at least 6, got 3",
        zodCode: "too_small",
        minimum: 6,
        inclusive: true,
      },
    ]);
  });

  const day = "2024-03-01T00:00:00.000Z";
  test.each([
    [z.int(), "a", { zodCode: "invalid_type", expected: "number" }],
    [z.number().lt(5), 5, { zodCode: "too_big", zodOrigin: "number", maximum: 5, inclusive: false }],
    [
      z.string().length(2),
      "a",
      { zodCode: "too_small", zodOrigin: "string", minimum: 2, inclusive: true, exact: true },
    ],
    [z.bigint().max(5n), 6n, { zodCode: "too_big", zodOrigin: "bigint", maximum: "5", inclusive: true }],
    [
      z.date().min(new Date(day)),
      new Date(0),
      { zodCode: "too_small", zodOrigin: "date", minimum: day, inclusive: true },
    ],
    [z.int().multipleOf(5), 6, { zodCode: "not_multiple_of", zodOrigin: "number", divisor: 5 }],
    [
      z.string().regex(/^a/),
      "b",
      { zodCode: "invalid_format", zodOrigin: "string", format: "regex", pattern: "/^a/" },
    ],
    [z.literal(["a", 1n, undefined]), "c", { zodCode: "invalid_value", values: ["a", "1"] }],
    [z.union([z.literal(1), z.enum(["a"])]), "c", { zodCode: "invalid_union", values: [1, "a"] }],
    [z.union([z.int(), z.string()]), true, { zodCode: "invalid_union" }],
    [
      z.int().refine(() => false, { params: { id: "odd", at: 1n, run() {} } }),
      1,
      { params: { id: "odd", at: "1" } },
    ],
  ])("are zod's, as JSON data without the input (%#)", (schema, value, details) => {
    const issue = issueOf(schema, value);
    expect(issue).toStrictEqual({ code: "invalid", path: ["key"], message: expect.any(String), ...details });
    expect(JSON.parse(JSON.stringify(issue))).toStrictEqual(issue);
  });

  test("name the tags of a discriminated union", () => {
    const union = z.discriminatedUnion("type", [
      z.object({ type: z.literal("a") }),
      z.object({ type: z.literal("b") }),
    ]);
    expect(issueOf(union, { type: "c" })).toMatchObject({ path: ["key", "type"], values: ["a", "b"] });
  });

  test("say what a text should have been", () => {
    const [issue] = errorOf(() => createStore({ schema }).setText(path, "abc")).issues;
    expect(issue).toMatchObject({
      message: 'expected a number, got "abc"',
      zodCode: "invalid_type",
      expected: "number",
    });
  });

  test("come with a section's refinement, also in a plan", async () => {
    const pool = z
      .object({ min: z.int().default(1), max: z.int().default(4) })
      .superRefine(({ min, max }, context) => {
        if (max < min) context.addIssue({ code: "too_small", origin: "number", minimum: min, path: ["max"] });
      });
    const { issues } = await (await open({ pool })).plan([{ path: ["pool", "min"], value: 9 }]);
    expect(issues).toMatchObject([{ path: ["pool", "max"], minimum: 9 }]);
  });

  test.each([
    [z.int().refine(() => false, "is odd"), 1, { code: "invalid", path: ["key"], message: "is odd" }],
    [
      z.array(z.object({ a: z.int() })),
      [{}],
      { code: "required", path: ["key", 0, "a"], message: "required" },
    ],
    [
      z.array(z.strictObject({})),
      [{ a: 1 }],
      { code: "unknown_key", path: ["key", 0, "a"], message: "unknown key" },
    ],
  ])("are absent where zod has nothing to add (%#)", (schema, value, issue) => {
    expect(issuesOf(schema, value)).toStrictEqual([issue]);
  });

  test("of a secret keep the schema's bounds and fixed params", () => {
    const strong = z
      .string()
      .min(12)
      .refine(() => false, { params: { id: "weak" } });
    expect(issuesOf(secret(strong), "hunter2")).toMatchObject([{ minimum: 12 }, { params: { id: "weak" } }]);
  });

  const adding = (issue) => z.string().superRefine((text, context) => context.addIssue(issue(text)));
  test.each([
    ["allowed values", z.enum(["hunter3"])],
    ["a union's values", z.union([z.literal("hunter3"), z.literal("hunter4")])],
    ["params made of it", adding((text) => ({ code: "custom", params: { start: text.slice(0, 3) } }))],
    ["params in a union", z.union([z.int(), adding((text) => ({ code: "custom", params: { text } }))])],
    ["a pattern made of it", adding((text) => ({ code: "invalid_format", format: "regex", pattern: text }))],
  ])("of a secret have no %s", (_, schema) => {
    expect(JSON.stringify(issuesOf(secret(schema), "hunter2"))).not.toContain("hun");
  });
});

describe("with a locale", () => {
  const german = () => z.config(z.locales.de());

  test.each(WAYS)("%s has its message", async (_, refuse) => {
    german();
    expect(await refuse(await open(schema))).toMatchObject([{ message: zodSays(size, 3), minimum: 6 }]);
  });

  test.each([
    ["a missing key", z.array(z.object({ a: z.int() })), [{}], "required"],
    ["an unknown key", z.array(z.strictObject({})), [{ other: 1 }], "unknown_key"],
    ["a union that nothing fits", z.union([z.int(), z.string()]), true, "invalid"],
    ["a choice", z.enum(["a", "b"]), "c", "invalid"],
    ["a section that is given a text", z.object({}), "a", "invalid"],
    ["a section's unknown key", z.strictObject({}), { other: 1 }, "unknown_key"],
    ["an entry without a required key", entries({ a: z.string() }), { one: {} }, "required"],
  ])("%s has its message, and keeps its code", (_, schema, value, code) => {
    german();
    expect(issuesOf(schema, value)).toMatchObject([{ code, message: zodSays(schema, value) }]);
  });

  test("a missing union is still required", () => {
    german();
    expect(issueOf(z.array(z.object({ a: z.union([z.int(), z.string()]) })), [{}]).code).toBe("required");
  });

  test("text that is no number has its message", () => {
    german();
    const [issue] = errorOf(() => createStore({ schema }).setText(path, "abc")).issues;
    expect(issue.message).toBe(zodSays(size, "abc"));
  });

  test.each([
    [duration(), "soon"],
    [duration(), "5 moons"],
    [duration(), 5],
    [bytes(), "big"],
  ])("a unit that cannot be read has its plainest message (%#)", (schema, value) => {
    german();
    expect(issueOf(schema, value).message).toBe("Ungültige Eingabe");
  });

  test("a load still says how to set a missing key", () => {
    german();
    const load = () =>
      createStore({ schema: { url: z.string() }, sources: [env({ prefix: "APP", from: {} })] });
    expect(errorOf(load).issues[0].message).toBe(`${zodSays(z.string(), undefined)}; set it as APP_URL`);
  });

  test("a partial store still goes ahead without a key inside a value", () => {
    german();
    const db = z.object({ url: z.string() }).optional();
    const store = createStore({ schema: { db }, sources: [values({ db: {} })], partial: true });
    expect(errorOf(() => store.get("db")).issues).toMatchObject([{ code: "required", path: ["db", "url"] }]);
  });

  test("a message in the schema outranks it", () => {
    german();
    expect(issueOf(z.int().min(6, "too tiny"), 3).message).toBe("too tiny");
  });

  test.each([
    ["its allowed values", z.enum(["hunter3"]), "a"],
    ["its keys", z.array(z.strictObject({})), [{ hunter2: 1 }]],
  ])("a secret's message does not list %s", (_, schema, value) => {
    german();
    expect(JSON.stringify(issuesOf(secret(schema), value))).not.toContain("hunter");
  });

  test.each([
    ["English", () => z.locales.en()],
    ["none", () => ({ localeError: undefined })],
  ])("our wording comes back with %s", (_, config) => {
    german();
    z.config(config());
    expect(issueOf(size, 3).message).toBe("expected at least 6, got 3");
    expect(issueOf(z.union([z.int(), z.string()]), true).message).toBe("expected a number or a string");
  });
});

describe("a customError", () => {
  test("words the issues that it knows, and leaves the others to us", () => {
    z.config({
      customError: (issue) => (issue.code === "too_small" ? { message: `min ${issue.minimum}` } : undefined),
    });
    expect(issueOf(size, 3).message).toBe("min 6");
    expect(issueOf(size, "a").message).toBe('expected a number, got "a"');
  });

  test("can tell a missing value from a wrong one", () => {
    z.config({ customError: ({ input }) => (input === undefined ? "fehlt" : "falsch") });
    const list = z.array(z.object({ a: z.int(), b: z.union([z.int(), z.string()]) }));
    expect(issuesOf(list, [{ b: true }])).toMatchObject([
      { code: "required", message: "fehlt" },
      { code: "invalid", message: "falsch" },
    ]);
  });

  test.each([
    [z.string().min(12), "hunter2"],
    [z.string(), 12345],
    [z.union([z.int(), z.boolean()]), "hunter2"],
    [z.record(z.email(), z.int()), { hunter2: 1 }],
    [
      z.string().superRefine((text, context) => context.addIssue({ code: "custom", params: { text } })),
      "hunter2",
    ],
  ])("is not shown a secret (%#)", (schema, value) => {
    const seen = [];
    const customError = ({ inst: _, schema: __, ...issue }) =>
      String(seen.push(JSON.stringify(issue)) && "bad");
    z.config({ customError });
    issuesOf(secret(schema), value);
    expect(seen).not.toEqual([]);
    expect(seen.join()).not.toMatch(/hunter2|12345/);
  });

  test("is not shown a secret's text", () => {
    z.config({ customError: ({ input }) => `got ${input}` });
    const store = createStore({ schema: { pin: secret(z.int().optional()) } });
    expect(errorOf(() => store.setText(["pin"], "hunter2")).message).toBe("pin: got [secret]");
  });

  test("with one message for all does not let a stored mistake excuse a new one", async () => {
    z.config({ customError: () => "bad" });
    const pool = z
      .object({ max: z.int().default(4), cap: z.int().default(9) })
      .superRefine(({ max, cap }, context) => {
        if (max < 1) context.addIssue({ code: "too_small", origin: "number", minimum: 1 });
        if (cap > 9) context.addIssue({ code: "too_big", origin: "number", maximum: 9 });
      });
    const settings = await open({ pool }, { storage: memory({ pool: { max: 0 } }), onWarning() {} });
    expect((await settings.plan([{ path: ["pool", "cap"], value: 10 }])).issues).not.toEqual([]);
  });

  test("words a plain tree's issues too", () => {
    z.config({ customError: () => "bad" });
    expect(errorOf(() => defineTree({ size }, { size: 3 })).message).toBe("size: bad");
  });
});
