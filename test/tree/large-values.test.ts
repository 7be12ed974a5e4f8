import { defineTree } from "conftree";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { z } from "zod";
import { problems } from "../support/problems";
import { holds } from "../support/seeded";

/** A number whose every check is counted. */
function counted() {
  const check = vi.fn((value) => value >= 0);
  return { check, number: z.int().refine(check, "is negative") };
}

const many = (make) => Array.from({ length: 50 }, (_, n) => make(n));
const record = (make) => Object.fromEntries(many((n) => [`k${n}`, make(n)]));

test.each([
  ["set", (tree) => tree.set(["files", "k7", "line"], 70)],
  ["update", (tree) => tree.update((draft) => Object.assign(draft.files.k7, { line: 70 }))],
  ["a spread", (tree) => tree.set(["files"], { ...tree.get("files"), k7: { line: 70 } })],
])(
  "%s inside a record checks only the entry that changes, and the others stay the same objects",
  (_, write) => {
    const { check, number } = counted();
    const tree = defineTree(
      { files: z.record(z.string(), z.object({ line: number })) },
      { files: record((line) => ({ line })) },
    );
    const before = tree.get("files");
    check.mockClear();
    write(tree);
    expect(check.mock.calls).toEqual([[70]]);
    expect(tree.get("files")).toEqual({ ...before, k7: { line: 70 } });
    expect(tree.get("files", "k8")).toBe(before.k8);
  },
);

test("the same holds for a list, also inside an optional object", () => {
  const { check, number } = counted();
  const tree = defineTree(
    { a: z.object({ list: z.array(number) }).optional() },
    { a: { list: many((n) => n) } },
  );
  check.mockClear();
  tree.set(["a", "list", 7], 70);
  expect(check.mock.calls).toEqual([[70]]);
  expect(tree.get("a", "list")).toEqual(many((n) => n).with(7, 70));
});

test("an invalid item is named by its place in the whole list", () => {
  const tree = defineTree({ list: z.array(counted().number) }, { list: many((n) => n) });
  expect(problems(() => tree.set(["list", 7], -1))).toEqual(["list[7]: is negative"]);
});

test("a check above the changed part still sees all of the value", () => {
  const isUnique = (ports) => new Set(Object.values(ports)).size === Object.keys(ports).length;
  const ports = z.record(z.string(), z.int()).default({}).refine(isUnique, "a port is used twice");
  const tree = defineTree({ ports }, { ports: record((n) => n) });
  expect(problems(() => tree.set(["ports", "k7"], 8))).toEqual(["ports: a port is used twice"]);
});

const ENTRY = z.object({
  n: z.int().min(0),
  tag: z.string().default("none"),
  list: z.array(z.int().min(0)).optional(),
});
const SCHEMAS = {
  record: z.record(z.string(), ENTRY),
  wrapped: z.record(z.string(), ENTRY.nullable()).readonly().optional(),
  "short keys": z.record(z.string().max(1), ENTRY),
  "renamed keys": z.record(z.string().toUpperCase(), ENTRY),
  "all keys": z.record(z.enum(["a", "b"]), ENTRY),
  "transformed entries": z.record(
    z.string(),
    ENTRY.transform((entry) => ({ twice: entry.n * 2 })),
  ),
  "transformed whole": z.record(z.string(), ENTRY).transform((all) => Object.keys(all)),
  refined: z.record(z.string(), ENTRY).refine((all) => Object.keys(all).length < 4),
  object: z.object({ a: ENTRY, b: ENTRY }).catchall(ENTRY).optional(),
};

test.each(Object.keys(SCHEMAS))(
  "after any writes inside a value (%s), it is what zod makes of all of it",
  (name) => {
    const schema = SCHEMAS[name];
    const key = fc.constantFrom("a", "b", "c", "7", "long");
    const number = fc.integer({ min: -1, max: 4 });
    const write = fc.oneof(
      fc.tuple(fc.tuple(key), fc.record({ n: number, list: fc.array(number, { maxLength: 3 }) })),
      fc.tuple(fc.tuple(key, fc.constant("n")), number),
      fc.tuple(fc.tuple(key, fc.constant("list"), fc.constant(0)), number),
    );
    holds(
      fc.property(fc.array(write, { maxLength: 8 }), (writes) => {
        let input = { a: { n: 1, list: [1, 2] }, b: { n: 2 } };
        const tree = defineTree({ value: schema }, { value: input });
        for (const [path, value] of writes) {
          const next = structuredClone(input);
          const parent = path.slice(0, -1).reduce((part, step) => {
            part[step] ??= step === "list" ? [] : {};
            return part[step];
          }, next);
          parent[path.at(-1)] = value;
          const set = () => tree.set(["value", ...path], value);
          if (schema.safeParse(next).success) {
            set();
            input = next;
          } else expect(set).toThrow();
          // As text, so that the order of keys counts.
          expect(JSON.stringify(tree.get("value"))).toBe(JSON.stringify(schema.parse(input)));
          expect(Object.isFrozen(tree.get("value"))).toBe(true);
        }
      }),
      60,
    );
  },
);

test("a write inside a prefault keeps none of its owner's objects", () => {
  const preset = { a: { n: "1" }, b: { n: "2" } };
  const entry = z.object({ n: z.string().transform(Number) });
  const tree = defineTree({ all: z.record(z.string(), entry).prefault(preset) });
  tree.set(["all", "b", "n"], "3");
  preset.a.n = "changed";
  tree.update((draft) => expect(draft.all.a.n).toBe("1"));
});
