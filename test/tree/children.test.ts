import { CategoryNode, defineTree, entries, treeFrom, ValueNode } from "conftree";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { z } from "zod";
import { problems } from "../support/problems";
import { holds } from "../support/seeded";

test("moving a node clears it from its old parent, and from its selection", () => {
  const tree = treeFrom({ from: { a: 1, b: 2 }, to: {} });
  const [from, to, a] = [tree.category("from"), tree.category("to"), tree.leaf("from", "a")];
  from.children.current = a;
  to.children.add(a);
  expect([a.parent, from.children.keys(), from.children.current]).toEqual([to, ["b"], undefined]);
  expect(tree.snapshot()).toEqual({ from: { b: 2 }, to: { a: 1 } });
});

test.each([
  ["sort", (children) => children.sort(), 1],
  ["a new current", (children) => Object.assign(children, { current: children.get("a") }), 1],
  ["add", (children) => children.add(new ValueNode("c", 1)), 1],
  ["replace", (children) => children.replace("a", new ValueNode("a", 1)), 1],
  ["clear", (children) => children.clear(), 1],
  ["a move to another parent", (children) => treeFrom({}).children.add(children.get("a")), 1],
  ["a sort that moves nothing", (children) => children.sort(() => 0), 0],
  ["the same current", (children) => Object.assign(children, { current: undefined }), 0],
  ["a new value", (children) => Object.assign(children.get("a"), { value: 2 }), 0],
  ["a change further down", (children) => children.get("b").children.clear(), 0],
])(
  "children.subscribe hears once of what changes the children, and of nothing else: %s",
  (_, change, calls) => {
    const { children } = treeFrom({ b: { inner: 1 }, a: 1 });
    const listener = vi.fn();
    children.subscribe(listener);
    change(children);
    expect(listener).toHaveBeenCalledTimes(calls);
  },
);

test("a node's own listeners hear nothing of a sort or a selection", () => {
  const tree = treeFrom({ b: 1, a: 1 });
  const listener = vi.fn();
  tree.subscribe(listener);
  tree.children.sort();
  tree.children.current = tree.leaf("a");
  expect(listener).not.toHaveBeenCalled();
});

test("children.subscribe hears of an entry, but not of a refused one, nor once it is undone", () => {
  const tree = defineTree(entries({ n: z.int() }).refine((all) => !all.refused));
  const heard = [];
  const stop = tree.children.subscribe(() => heard.push(tree.children.keys()));
  tree.set(["a"], { n: 1 });
  problems(() => tree.set(["refused"], { n: 1 }));
  stop();
  tree.set(["b"], { n: 1 });
  expect(heard).toEqual([["a"]]);
});

test("sorting keeps the selection", () => {
  const { children } = treeFrom({ b: 1, c: 1, a: 1 });
  children.current = children.get("c");
  children.sort();
  expect([children.keys(), children.current.name, children.indexOf("c"), children.at(-1).name]).toEqual([
    ["a", "b", "c"],
    "c",
    2,
    "c",
  ]);
});

test("duplicates, cycles and changes to a sealed tree are refused", () => {
  const tree = treeFrom({ a: { b: {} } });
  expect(problems(() => tree.children.add(new ValueNode("a", 1)))).toEqual(['already has a child named "a"']);
  expect(problems(() => tree.category("a", "b").children.add(tree))).toEqual([
    'a.b: adding "root" here would make a cycle',
  ]);
  const declared = defineTree({ n: z.int().default(1) });
  expect(problems(() => declared.children.clear())[0]).toMatch(/sealed/);
  expect(problems(() => tree.children.add(declared.leaf("n")))).toEqual([
    "n: cannot leave a sealed category",
  ]);
  expect(() => Object.assign(tree.node("a"), { parent: undefined })).toThrow(TypeError);
});

test("listeners hear of leaves that come and go", () => {
  const tree = treeFrom({ a: { x: 1 } });
  const heard = [];
  tree.subscribe((changes) => heard.push(changes));
  tree.children.replace("a", new ValueNode("b", 2));
  expect(heard).toEqual([
    [
      { path: ["a", "x"], value: undefined, previous: 1 },
      { path: ["b"], value: 2, previous: undefined },
    ],
  ]);
});

const index = fc.nat(7);
const operation = fc.tuple(
  fc.constantFrom("add", "insert", "replace", "remove", "clear", "sort"),
  fc.nat(4),
  index,
  index,
);

test("after any operations, parents, members and both walks agree with a simple model", () => {
  holds(
    fc.property(fc.array(operation, { maxLength: 40, size: "max" }), (operations) => {
      const nodes = [..."abcdabcd"].map((name, at) =>
        at < 5 ? new CategoryNode(name) : new ValueNode(name, at),
      );
      const model = new Map(nodes.map((node) => [node, []]));
      const below = (node) => [node, ...model.get(node).flatMap(below)];
      const take = (node) =>
        model.forEach(
          (list, key) =>
            void model.set(
              key,
              list.filter((other) => other !== node),
            ),
        );
      for (const [name, at, first, second] of operations) {
        const [parent, node, other] = [nodes[at], nodes[first], nodes[second]];
        const list = model.get(parent);
        const leaving = name === "replace" ? other : undefined;
        const refused =
          below(node).includes(parent) ||
          list.some((child) => child.name === node.name && child !== node && child !== leaving) ||
          (name === "insert" && second > list.length) ||
          (leaving && !list.includes(leaving));
        const args =
          { add: [node], insert: [second, node], replace: [other, node], remove: [node] }[name] ?? [];
        if (refused && /add|insert|replace/.test(name)) {
          expect(problems(() => parent.children[name](...args))).toHaveLength(1);
        } else {
          parent.children[name](...args);
          if (name === "clear") model.set(parent, []);
          else if (name === "sort") list.sort((a, b) => a.name.localeCompare(b.name));
          else if (name === "remove")
            model.set(
              parent,
              list.filter((child) => child !== node),
            );
          else if (leaving !== node) {
            take(node);
            const rest = model.get(parent);
            rest.splice(
              leaving ? rest.indexOf(leaving) : name === "add" ? rest.length : second,
              leaving ? 1 : 0,
              node,
            );
          }
        }
        const ids = (some) => [...some].map((one) => nodes.indexOf(one));
        for (const each of nodes) {
          expect(each.parent).toBe(nodes.find((holder) => model.get(holder).includes(each)));
          if (each.kind === "value") continue;
          expect(ids(each.children)).toEqual(ids(model.get(each)));
          expect(Object.keys(each.snapshot())).toEqual(each.children.keys());
          expect(ids(each.depthFirst())).toEqual(ids(below(each)));
          expect(ids(each.breadthFirst())).toEqual(ids(below(each).sort((a, b) => a.depth - b.depth)));
        }
      }
    }),
    60,
  );
});
