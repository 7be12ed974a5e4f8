import { defineTree, entries, secret, trackHistory, treeFrom, ValueNode } from "conftree";
import { z } from "zod";
import { chain, chainOf, deep, deepPath, int, list, refused, storeOf, wide } from "./shapes.js";

const flat = (size) =>
  storeOf(
    wide(size, () => int),
    wide(size),
  );
const loose = (size) => treeFrom(wide(size));
const tall = (size) => storeOf(deep(size, int), deep(size, 1));
const open = (size) => storeOf({ a: entries({ b: int }) }, { a: wide(size, (b) => ({ b })) });
const linked = (size) => storeOf({ chain: chain.default(chainOf(size)) });
const hidden = (size) =>
  storeOf(
    { a: z.object({ b: z.object(wide(size, () => secret(int))) }).nullable() },
    { a: { b: wide(size) } },
  );

/** Builds a tree once for each size, and runs the work on it. */
const on = (build, work) => (size) => {
  const tree = build(size);
  return (run) => work(tree, run, size);
};

const heard = (build) => (size) => {
  const tree = build(size);
  tree.subscribe(() => {});
  return tree;
};

function crowded(size) {
  const tree = defineTree({ a: int });
  for (let count = 0; count < size; count++) tree.subscribe(() => {});
  return tree;
}

function undoing(tree, write) {
  const history = trackHistory(tree);
  return (run) => [write(run), history.undo()];
}

// biome-ignore format: a table reads best with a row a line
export const trees = [
  ["`set` a recursive union, levels", 1.6, "linear", on(linked, (tree, _, n) => tree.set(["chain"], chainOf(n)))],
  ["`set` and `get` inside a recursive union, levels", 1.6, "linear", on(linked, (tree, _, n) => {
    const path = ["chain", ...deepPath(n).slice(0, -1), "kind"];
    return [tree.set(path, "b"), tree.get(...path), tree.has(...path, "none"), tree.explain(...path)];
  })],
  ["`set` and `reset` one, keys", 50, "constant", on(heard(flat), (tree, run) => [tree.set(["key0"], run), tree.reset("key0")])],
  ["`set` one, levels", 1.6, "linear", on(heard(tall), (tree, run, n) => tree.set(deepPath(n), run))],
  ["`set` and `reset` all, keys", 50, "linear", on(heard(flat), (tree, run, n) => [tree.set([], wide(n, () => run)), tree.reset()])],
  ["`set` and `reset` all, levels", 1.6, "quadratic", on(heard(tall), (tree, run, n) => [tree.set([], deep(n, run)), tree.reset()])],
  ["`set`, invalid entries", 50, "linear", on(() => storeOf({ a: entries({ b: z.int(), c: int }) }), (tree, _, n) => refused(() => tree.set(["a"], wide(n, () => ({ b: "x", c: 1 }))))())],
  ["`set`, unknown keys", 10, "linear", on(flat, (tree, _, n) => refused(() => tree.set([], Object.fromEntries(list(n, (at) => [`kye${at}`, 1]))))())],
  ["`update` one, siblings", 50, "linear", on(flat, (tree, run) => tree.update((draft) => { draft.key0 = run; }))],
  ["undo one, keys", 50, "constant", (n) => { const tree = flat(n); return undoing(tree, (run) => tree.set(["key0"], run)); }],
  ["undo all, entries", 20, "linear", (n) => { const tree = open(0); return undoing(tree, (b) => tree.set(["a"], wide(n, () => ({ b })))); }],
  ["add and remove one, entries", 30, "constant", on(heard(open), (tree, b) => [tree.set(["a", "new"], { b }), tree.reset("a", "new")])],
  ["remove all from the first, entries", 30, "linear", on(() => heard(open)(0), (tree, b, n) => [tree.set(["a"], wide(n, () => ({ b }))), list(n, (at) => tree.reset("a", `key${at}`))])],
  ["`set` and `reset` in one, entries", 30, "constant", on(heard(open), (tree, b) => [tree.set(["a", "key0", "b"], b), tree.reset("a", "key0", "b")])],
  ["subscribe and unsubscribe one, listeners", 100, "constant", on(crowded, (tree) => tree.subscribe(() => {})())],
  ["`set`, listeners that each leave", 50, "linear", on(() => crowded(0), (tree, run, n) => {
    const stops = list(n, (at) => tree.subscribe(() => stops[at]()));
    tree.set(["a"], run);
  })],
  ["`set`, histories", 10, "linear", on((n) => { const tree = crowded(0); list(n, () => trackHistory(tree)); return tree; }, (tree, run) => tree.set(["a"], run))],
  ["`snapshot` after a write, siblings", 50, "linear", on(flat, (tree, run) => [tree.set(["key0"], run), tree.snapshot()])],
  ["`snapshot` after a write, levels", 1.6, "linear", on(tall, (tree, run, n) => [tree.set(deepPath(n), run), tree.snapshot()])],
  ["`explain` a part, secrets in it", 20, "linear", on(hidden, (tree) => tree.explain("a", "b"))],
  ["`explain` one, keys", 50, "constant", on(flat, (tree) => tree.explain("key0"))],
  ["`explain` one, entries", 30, "constant", on(open, (tree) => tree.explain("a", "key0", "b"))],
  ["`explain` one, levels", 1.6, "linear", on(tall, (tree, _, n) => tree.explain(...deepPath(n)))],
  ["`clone` and `filter`, keys", 50, "linear", on(flat, (tree) => [tree.clone(), tree.filter(() => true)])],
  ["`clone` and `filter`, levels", 1.6, "linear", on(tall, (tree) => [tree.clone(), tree.filter(() => true)])],
  ["add and remove the last, children", 50, "constant", on(heard(loose), ({ children }) => children.remove(children.add(new ValueNode("new", 1))))],
  ["move the first to the end, children", 50, "linear", on(heard(loose), ({ children }) => children.add(children.at(0)))],
  ["sort, children", 50, "linear", on(heard(loose), ({ children }) => children.sort())],
];
