import { expect, test } from "vitest";
import { Graph, inOrder } from "../../src/references/graph";

test("the graph forgets a reader, and not the others", () => {
  const graph = new Graph();
  graph.add("url", ["host", "port"]);
  graph.add("link", ["host"]);
  graph.remove("url");
  expect([...graph.readersOf("host")]).toEqual(["link"]);
  expect([...graph.readersOf("port")]).toEqual([]);
});

test("each item comes once and after what it needs, also beside a cycle", () => {
  const needs = { a: ["b", "outside"], b: ["c"], c: [], x: ["y"], y: ["x", "a"] };
  expect(inOrder(new Set(["x", "y", "a", "b", "c"]), (item) => needs[item])).toEqual([
    "c",
    "b",
    "a",
    "y",
    "x",
  ]);
});
