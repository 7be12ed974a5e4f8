import { createStore, defineTree, openSettings, secret, values } from "conftree";
import { env, settingsFile, toMarkdown } from "conftree/node";
import { expect, test } from "vitest";
import { z } from "zod";
import * as mini from "zod/mini";
import { folder } from "../support/folder";
import { problems, reports } from "../support/problems";

function load(x, text) {
  const { warnings, handlers } = reports();
  const config = createStore({ schema: { x }, sources: [env({ from: { X: text } })], ...handlers });
  return { config, warnings };
}

test.each([
  [z.int().catch(7), "abc", 7, 'x: expected a number, got "abc"'],
  [z.int().max(5).catch(1), "9", 1, "x: expected at most 5, got 9"],
  [z.coerce.boolean().catch(false), "flase", false, 'x: expected true or false, got "flase"'],
  [z.array(z.int().catch(0)), "1,b", [1, 0], 'x[1]: expected a number, got "b"'],
  [z.object({ a: z.int() }).catch({ a: 1 }), "{", { a: 1 }, 'x: expected an object in JSON, got "{"'],
  [z.int().transform(String).catch("none"), "abc", "none", 'x: expected a number, got "abc"'],
])("catch stands in for what does not fit, with a warning (%#)", (schema, text, value, problem) => {
  const { config, warnings } = load(schema, text);
  expect([config.get("x"), warnings]).toEqual([value, [`X  ${problem}; the schema's fallback is used`]]);
});

test("catch says nothing of a value that fits, and warns of typed text too", () => {
  const { config, warnings } = load(z.int().catch(7), "3");
  expect([config.get("x"), warnings]).toEqual([3, []]);
  config.setText(["x"], "abc");
  expect([config.get("x"), warnings.length]).toEqual([7, 1]);
});

test("a section's check that would change its values is refused", () => {
  const section = z.object({ n: z.int().default(1) });
  const refusal = [expect.stringMatching(/^x: a section's check cannot change its values/)];
  expect(problems(() => defineTree({ x: section.overwrite((value) => value) }))).toEqual(refusal);
  const replacing = section.check((context) => void Object.assign(context, { value: { n: 2 } }));
  expect(problems(() => defineTree({ x: replacing }))).toEqual(refusal);
  expect(problems(() => defineTree({ x: z.promise(z.int()) }))[0]).toMatch(/^x: a schema must not be async/);
});

test("a wrapper that we do not know is applied once, also through a draft", () => {
  const Doubled = z.core.$constructor("Doubled", (schema, def) => {
    z.ZodType.init(schema, def);
    schema._zod.parse = (payload, context) => {
      const result = def.innerType._zod.run(payload, context);
      return Object.assign(result, { value: result.value * 2 });
    };
  });
  const x = new Doubled({ type: "doubled", innerType: z.int() });
  const config = createStore({ schema: { x }, sources: [values({ x: "2" })] });
  expect(config.get("x")).toBe(4);
  config.update((draft) => draft.x++);
  expect(config.get("x")).toBe(6);
});

const WRAPPERS = Object.entries({
  nothing: (inner) => inner,
  optional: z.optional,
  exactOptional: z.exactOptional,
  "exactOptional of zod/mini": mini.exactOptional,
  nullable: z.nullable,
  nullish: z.nullish,
  readonly: z.readonly,
  secret,
  lazy: (inner) => z.lazy(() => inner),
  default: (inner) => z._default(inner, 1),
  prefault: (inner) => z.prefault(inner, 2),
  pipe: (inner) => z.pipe(inner, z.number()),
  union: (inner) => z.union([inner, z.boolean()]),
  xor: (inner) => z.xor([inner, z.boolean()]),
});

test("under any two wrappers, a key is required, absent or given just as in a z.object", () => {
  const outcomeOf = (parse) => {
    try {
      return parse().x;
    } catch {
      return "refused";
    }
  };
  for (const [inner, wrap] of WRAPPERS)
    for (const [outer, wrapAgain] of WRAPPERS)
      for (const data of [{}, { x: 5 }]) {
        const schema = z.object({ x: wrapAgain(wrap(z.int())) });
        const ours = outcomeOf(() => createStore({ schema, sources: [values(data)] }).snapshot());
        expect.soft(ours, `${inner} in ${outer}`).toBe(outcomeOf(() => schema.parse(data)));
      }
});

test("nonoptional makes an exact optional key required again", () => {
  expect(problems(() => createStore({ schema: { x: z.int().exactOptional().nonoptional() } }))).toEqual([
    "x: required",
  ]);
});

test("an exact optional key is not made up by coercion, and a higher null removes it", () => {
  const schema = { made: z.coerce.string().exactOptional(), n: z.int().exactOptional() };
  const config = createStore({ schema, sources: [values({ n: 1 }), values({ n: null })] });
  expect(config.snapshot()).toEqual({ made: undefined, n: undefined });
  expect(toMarkdown(schema)).not.toContain("required");
});

test("settings save an exact optional key, and take back a snapshot that lacks it", async () => {
  const { path, read } = folder();
  const storage = settingsFile({ path: path("s.json") });
  const settings = await openSettings({ schema: { n: z.int().exactOptional() }, storage });
  const empty = settings.snapshot();
  settings.set(["n"], 1);
  await settings.flush();
  expect(JSON.parse(read("s.json"))).toHaveProperty("n", 1);
  settings.set([], empty);
  await settings.flush();
  expect(JSON.parse(read("s.json"))).not.toHaveProperty("n");
});
