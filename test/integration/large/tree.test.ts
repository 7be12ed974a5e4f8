import { CategoryNode, ValueNode } from "conftree";
import { expect, test } from "vitest";

test.each(["from the top", "from the bottom"])(
  "a chain 100,000 deep is built %s, walked, written and copied",
  (way) => {
    let [top, bottom] = Array(2).fill(new CategoryNode("n"));
    for (let count = 1; count < 100_000; count++) {
      if (way === "from the top") bottom = bottom.children.add(new CategoryNode("n"));
      else top = new CategoryNode("n", [top]);
    }
    const leaf = bottom.children.add(new ValueNode("leaf", 1));
    const heard = [];
    top.subscribe(([change]) => heard.push(change.path.length));
    top.snapshot();
    leaf.value = 2;
    expect(heard).toEqual([100_000]);
    for (const walk of [top.depthFirst(), top.depthFirst({ order: "post" }), top.clone().breadthFirst()]) {
      expect([...walk].length).toBe(100_001);
    }
  },
);

test("a category 100,000 wide is built, walked and cleared", () => {
  const root = new CategoryNode("root");
  for (let count = 0; count < 100_000; count++) root.children.add(new ValueNode(`n${count}`, count));
  expect([[...root.breadthFirst()].length, root.filter(() => true).children.size]).toEqual([
    100_001, 100_000,
  ]);
  root.children.clear();
  expect(root.snapshot()).toEqual({});
});
