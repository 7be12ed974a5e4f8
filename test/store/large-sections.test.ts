// A load picks the changed keys out of a large section, and a first load takes plain values by a short way.
import { createStore, entries, values } from "conftree";
import fc from "fast-check";
import { expect, test } from "vitest";
import { z } from "zod";
import { errorOf, linesOf, reports } from "../support/problems";
import { holds } from "../support/seeded";

const keys = (make) => Object.fromEntries(Array.from({ length: 100 }, (_, n) => [`maxSize${n}`, make(n)]));

function open(section, below) {
  const above = {};
  const heard = reports();
  const sources = [values({ a: below }, { name: "below" }), values({ a: above }, { name: "above" })];
  const store = createStore({ schema: { a: section }, sources, unknownKeys: "warn", ...heard.handlers });
  return { ...heard, store, above };
}

test.each([
  ["declared keys", keys(() => z.int())],
  ["entries", entries(z.int())],
])("a reload of one of many %s shows it, and what it overrides", async (_, section) => {
  const { store, above } = open(
    section,
    keys((n) => n),
  );
  above.maxSize7 = 70;
  await store.reload();
  expect(store.get("a")).toEqual({ ...keys((n) => n), maxSize7: 70 });
  expect(store.explain("a", "maxSize7").overridden).toMatchObject([{ value: 7 }]);
});

test("a key in another spelling is found in a large section, when what overrode it goes", async () => {
  const { maxSize7, ...others } = keys((n) => n);
  const { store, above } = open(
    keys(() => z.int()),
    { ...others, max_size_7: maxSize7 },
  );
  above.maxSize7 = 70;
  await store.reload();
  delete above.maxSize7;
  await store.reload();
  expect(store.get("a", "maxSize7")).toBe(7);
});

test("an unknown key that arrives in a large section is reported", async () => {
  const below = keys((n) => n);
  const { store, warnings } = open(
    keys(() => z.int()),
    below,
  );
  below.other = 1;
  await store.reload();
  expect(warnings).toEqual(["below  a.other: unknown key"]);
});

test("a first load gives each value, or the issues, that a reload to the same data does", async () => {
  const schema = {
    int: z.int().min(0).default(0),
    text: z.string().min(2).optional(),
    trimmed: z.string().trim().default(""),
    on: z.boolean().nullable().default(null),
    checked: z
      .int()
      .default(1)
      .refine((n) => n !== 2, "is two"),
  };
  const value = fc.constantFrom(-1, 2, 3, "3", "a", " ab ", true, "true", null);
  await holds(
    fc.asyncProperty(fc.dictionary(fc.constantFrom(...Object.keys(schema)), value), async (given) => {
      const data = {};
      const reloaded = createStore({ schema, sources: [values(data)], onError() {} });
      Object.assign(data, given);
      const failure = await reloaded.reload().catch((error) => error);
      const start = () => createStore({ schema, sources: [values(data)] });
      if (failure) expect(linesOf(errorOf(start).issues)).toEqual(linesOf(failure.issues));
      else
        for (const name of Object.keys(schema)) expect(start().explain(name)).toEqual(reloaded.explain(name));
    }),
    100,
  );
});

test("a default that a function makes is checked whenever it is another", () => {
  let next = 1;
  const schema = {
    n: z
      .int()
      .max(1)
      .default(() => next++),
  };
  createStore({ schema });
  expect(errorOf(() => createStore({ schema })).message).toContain("the default breaks its schema");
});
