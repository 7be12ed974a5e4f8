import { inspect } from "node:util";
import { CategoryNode, defineTree, formatPath, parsePath, secret, treeFrom, ValueNode } from "conftree";
import fc from "fast-check";
import { expect, test } from "vitest";
import { z } from "zod";
import { problems } from "../support/problems";
import { holds } from "../support/seeded";

const byHand = () =>
  new CategoryNode("root", [
    new CategoryNode("a", [new CategoryNode("b", [new ValueNode("leaf", 42, z.int())])]),
  ]);

test("a path leads to a value, a node or a snapshot", () => {
  const root = byHand();
  const leaf = root.leaf("a", "b", "leaf");
  expect(root.get("a", "b", "leaf")).toBe(42);
  expect(root.get("a")).toEqual({ b: { leaf: 42 } });
  expect([leaf.path, leaf.depth, leaf.root, leaf.default]).toEqual([["a", "b", "leaf"], 3, root, 42]);
  expect([...leaf.ancestors()].map(({ name }) => name)).toEqual(["b", "a", "root"]);
  expect([root.has("a", "b"), root.has("a", "x"), root.has("a", "b", "leaf", "x")]).toEqual([
    true,
    false,
    false,
  ]);
});

test.each([
  [["a", "b", "laef"], 'a.b.laef: not found; a.b has no "laef"; did you mean "leaf"?'],
  [["a.b"], '"a.b": not found; the root has no "a.b"; a path is a list of names: did you mean "a", "b"?'],
  [["a", "b", "leaf", "x"], "a.b.leaf.x: not found; a.b.leaf is a value, and has no children"],
  [["toString"], 'toString: not found; the root has no "toString"'],
])("the missing path %j says how far it got", (path, message) => {
  expect(problems(() => byHand().get(...path))).toEqual([message]);
});

test("getAs, leaf and category check what they find", () => {
  expect(byHand().getAs(z.number(), "a", "b", "leaf")).toBe(42);
  expect(problems(() => byHand().getAs(z.string(), "a", "b", "leaf"))).toEqual([
    "a.b.leaf: expected a string, got 42",
  ]);
  expect(problems(() => byHand().leaf("a"))).toEqual(["a: is a category, not a value"]);
});

test("objects are categories, also under default, prefault and readonly, and all else is a leaf", () => {
  const object = z.object({ a: z.int().default(1) });
  const tree = defineTree({
    plain: { a: z.int().default(1) },
    defaulted: object.default({}),
    preset: object.prefault({ a: 2 }).readonly(),
    optional: object.optional(),
    record: z.record(z.string(), z.int()).default({}),
  });
  expect([...tree.children].map(({ kind }) => kind)).toEqual([
    "category",
    "category",
    "category",
    "value",
    "value",
  ]);
  expect(tree.snapshot()).toEqual({ plain: { a: 1 }, defaulted: { a: 1 }, preset: { a: 2 }, record: {} });
});

test("defaults and initial values are checked, all at once", () => {
  expect(
    problems(() => defineTree({ a: z.int().min(5).default(1), b: z.int(), c: z.int() }, { c: "x" })),
  ).toEqual([
    "a: the default breaks its schema: expected at least 5, got 1",
    'c: expected a number, got "x"',
    "b: required; give it a default or an initial value",
  ]);
  expect(problems(() => new ValueNode("n", 1.5, z.int()))[0]).toMatch(/expected an integer/);
  expect(problems(() => defineTree({ port: 80 }))[0]).toMatch(/^port: expected a zod 4 schema/);
});

test("__proto__ and constructor are ordinary names", () => {
  const tree = treeFrom(JSON.parse('{"__proto__": {"polluted": 1}, "constructor": 2}'));
  tree.set(["__proto__", "polluted"], 3);
  tree.update((draft) => {
    draft.constructor = 4;
  });
  expect(JSON.stringify(tree.snapshot())).toBe('{"__proto__":{"polluted":3},"constructor":4}');
  expect({}.polluted).toBeUndefined();
});

test("treeFrom refuses data that holds itself, but takes one object twice", () => {
  const shared = { n: 1 };
  expect(treeFrom({ a: shared, b: shared }).snapshot()).toEqual({ a: shared, b: shared });
  shared.self = shared;
  expect(problems(() => treeFrom({ shared }))).toEqual(["shared.self: the data holds itself"]);
});

test("a secret is read in full, but not printed", () => {
  const tree = defineTree({
    wrapped: secret(z.string()).default("hunter2"),
    list: z.array(secret(z.string())).default(["hunter2"]),
    section: secret(z.object({ inner: z.string().default("hunter2") })),
  });
  expect(tree.get("section", "inner")).toBe("hunter2");
  expect(tree.toJSON()).toEqual({ wrapped: "[secret]", list: "[secret]", section: { inner: "[secret]" } });
  for (const shown of [tree, tree.leaf("wrapped"), tree.children, tree.clone(), tree.filter(() => true)]) {
    expect(inspect(shown, { depth: null }) + JSON.stringify(shown)).not.toContain("hunter2");
  }
});

test("formatPath and parsePath round-trip any names", () => {
  holds(
    fc.property(fc.array(fc.oneof(fc.string(), fc.string({ unit: "binary" }))), (path) => {
      expect(parsePath(formatPath(path))).toEqual(path);
    }),
  );
  expect(formatPath(["hosts", "example.com", "port"])).toBe('hosts."example.com".port');
  expect(problems(() => parsePath("a..b"))[0]).toMatch(/is not a path/);
});
