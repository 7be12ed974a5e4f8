import { defineTree, treeFrom, ValueNode } from "conftree";
import { expect, test } from "vitest";
import { z } from "zod";
import { problems } from "../support/problems";

const sample = () => treeFrom({ a: { b: { c: 1 }, d: "x" }, e: 2 });
const names = (nodes) => [...nodes].map(({ name }) => name).join(" ");

test("walks come in their order, within their limits", () => {
  const tree = sample();
  expect(names(tree.depthFirst())).toBe("root a b c d e");
  expect(names(tree.depthFirst({ order: "post" }))).toBe("c b d a e root");
  expect(names(tree.breadthFirst())).toBe("root a e b d c");
  expect(names(tree.depthFirst({ maxDepth: 1, order: "post" }))).toBe("a e root");
  expect(names(tree.breadthFirst({ maxDepth: 0 }))).toBe("root");
  expect(names(tree.depthFirst({ descend: ({ name }) => name !== "b" }))).toBe("root a b d e");
  expect(names(tree.breadthFirst({ descend: ({ name }) => name !== "a" }))).toBe("root a e");
  expect(names(tree.leaves(z.number()))).toBe("c e");
});

test("options are checked at the call, before the first step", () => {
  expect(problems(() => sample().depthFirst({ order: "in" }))[0]).toMatch(
    /^options.order: expected "pre" or "post"/,
  );
  expect(problems(() => sample().breadthFirst({ maxdepth: 1 }))).toEqual([
    'options.maxdepth: unknown key; did you mean "maxDepth"?',
  ]);
});

test("a walk takes a category's children as they are when it descends", () => {
  const tree = sample();
  const seen = [];
  for (const node of tree.depthFirst()) {
    seen.push(node);
    if (node.name === "a") node.children.add(new ValueNode("early", 1));
    if (node.name === "b") node.parent.children.replace("d", new ValueNode("late", 1));
  }
  expect(names(seen)).toBe("root a b c d early e");
});

test("filter and clone make copies that share no state", () => {
  const tree = sample();
  const found = tree.filter(({ name }) => name === "c");
  found.set(["a", "b", "c"], 9);
  expect([found.snapshot(), tree.get("a", "b", "c")]).toEqual([{ a: { b: { c: 9 } } }, 1]);
  const copy = defineTree(z.object({ n: z.int().default(1) }).refine(({ n }) => n < 5, "too many")).clone();
  expect(problems(() => copy.set(["n"], 5))).toEqual(["too many"]);
});
