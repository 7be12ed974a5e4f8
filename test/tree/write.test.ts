import { defineTree, trackHistory, treeFrom } from "conftree";
import fc from "fast-check";
import { produce } from "immer";
import { expect, test, vi } from "vitest";
import { z } from "zod";
import { errorOf, problems } from "../support/problems";
import { holds } from "../support/seeded";

const sample = () =>
  defineTree({
    range: z
      .object({ min: z.int().default(0), max: z.int().max(9).default(5) })
      .refine(({ min, max }) => min <= max, { path: ["min"], message: "is above max" }),
    other: { tags: z.array(z.string()).default([]), name: z.string().default("x") },
  });

function listen(node) {
  const heard = [];
  node.subscribe((changes) =>
    heard.push(changes.map(({ path, previous, value }) => `${path} ${previous}>${value}`)),
  );
  return heard;
}

test("a transaction notifies once, and only above what changed", () => {
  const tree = sample();
  const [all, range, other, max] = [
    tree,
    tree.node("range"),
    tree.node("other"),
    tree.leaf("range", "max"),
  ].map(listen);
  tree.update((draft) => {
    draft.range.min = 7;
    draft.range.max = 8;
  });
  tree.set(["other", "tags"], []);
  expect(all).toEqual([["range,min 0>7", "range,max 5>8"]]);
  expect([range, other, max]).toEqual([all, [], [["range,max 5>8"]]]);
});

test("a failed transaction lists every problem and changes nothing", () => {
  const tree = sample();
  const [before, heard] = [tree.snapshot(), listen(tree)];
  expect(problems(() => tree.set([], { range: { min: 7 }, other: { name: 1, tgas: [] } }))).toEqual([
    "other.name: expected a string, got 1",
    'other.tgas: unknown key; did you mean "tags"?',
    "range.min: is above max",
  ]);
  expect(tree.snapshot()).toBe(before);
  expect(heard).toEqual([]);
  expect(problems(() => tree.update(async () => {}))[0]).toMatch(/must not be async/);
});

test("snapshots are frozen, and unchanged branches keep their identity", () => {
  const tree = sample();
  const before = tree.snapshot();
  tree.leaf("range", "max").value = 6;
  expect(tree.snapshot().other).toBe(before.other);
  expect([before.range.max, tree.snapshot().range.max]).toEqual([5, 6]);
  expect(() => tree.snapshot().other.tags.push("x")).toThrow(TypeError);
});

test("the caller's objects are neither frozen nor aliased, and immer's settings are left alone", () => {
  const tree = sample();
  const tags = ["a"];
  tree.update((draft) => {
    draft.other.tags = tags;
  });
  tags.push("b");
  expect(tree.get("other", "tags")).toEqual(["a"]);
  expect(Object.isFrozen(produce({}, (draft) => Object.assign(draft, { a: 1 })))).toBe(true);
});

test("a transform never runs on its own output", () => {
  const tree = defineTree(
    { ms: z.number().transform((seconds) => seconds * 1000), n: z.int().default(0) },
    { ms: 1 },
  );
  const history = trackHistory(tree);
  tree.update((draft) => {
    draft.n++;
  });
  expect(tree.get("ms")).toBe(1000);
  tree.update((draft) => {
    draft.ms += 1;
  });
  history.undo();
  history.redo();
  expect([tree.get("ms"), tree.clone().get("ms")]).toEqual([2000, 2000]);
  tree.reset();
  expect(tree.snapshot()).toEqual({ ms: 1000, n: 0 });
});

test("a listener that throws or writes hides nothing from the others, and reorders nothing", () => {
  const logged = vi.spyOn(console, "error").mockImplementation(() => {});
  const tree = treeFrom({ n: 0 });
  tree.subscribe(([{ value }]) => {
    if (value === 1) tree.set(["n"], 2);
    throw new Error("listener");
  });
  const heard = listen(tree);
  tree.set(["n"], 1);
  expect(heard).toEqual([["n 0>1"], ["n 1>2"]]);
  expect(logged).toHaveBeenCalledTimes(2);
  logged.mockRestore();
});

test("a listener that was removed during a delivery is not called", () => {
  const tree = treeFrom({ n: 0 });
  const late = vi.fn();
  tree.subscribe(() => stop());
  const stop = tree.subscribe(late);
  tree.set(["n"], 1);
  expect(late).not.toHaveBeenCalled();
});

test("a write checks only the refinements above it", () => {
  const check = vi.fn(() => true);
  const tree = defineTree({ a: z.object({ n: z.int().default(0) }).refine(check), b: z.int().default(0) });
  check.mockClear();
  tree.set(["b"], 1);
  expect(check).not.toHaveBeenCalled();
  tree.set(["a", "n"], 1);
  expect(check).toHaveBeenCalledTimes(1);
});

const step = fc.oneof(
  fc.constantFrom("undo", "redo", "reset"),
  fc.record(
    { min: fc.integer({ min: 1, max: 11 }), max: fc.integer({ min: 6, max: 11 }) },
    { requiredKeys: ["min"] },
  ),
);

test("any writes, undos and redos agree with a list of states, within the history's limit", () => {
  holds(
    fc.property(
      fc.array(step, { maxLength: 30, size: "max" }),
      fc.integer({ min: 1, max: 5 }),
      (steps, limit) => {
        const tree = sample();
        const history = trackHistory(tree, { limit });
        let [states, at] = [[{ min: 0, max: 5 }], 0];
        for (const next of steps) {
          const wanted = next === "reset" ? { min: 0, max: 5 } : { ...states[at], ...next };
          const write = () => (next === "reset" ? tree.reset() : tree.set(["range"], { ...next }));
          if (next === "undo") at -= Number(history.undo());
          else if (next === "redo") at += Number(history.redo());
          else if (wanted.min > wanted.max || wanted.max > 9) errorOf(write);
          else {
            write();
            if (wanted.min !== states[at].min || wanted.max !== states[at].max) {
              states = [...states.slice(0, at + 1), wanted].slice(-limit - 1);
              at = states.length - 1;
            }
          }
          expect([tree.get("range"), history.canUndo, history.canRedo]).toEqual([
            states[at],
            at > 0,
            at < states.length - 1,
          ]);
        }
      },
    ),
  );
});

const thousand = (n) => n * 1000;

test.each([
  [z.number().default(5).transform(thousand), 6000],
  [z.number().transform(thousand).prefault(5), 6000],
  [z.object({ x: z.number().transform(thousand) }).prefault({ x: 5 }), { x: 6000 }],
])("a draft starts from a default's input (%#)", (x, expected) => {
  const tree = defineTree({ x });
  tree.update((draft) => (typeof expected === "number" ? draft : draft.x).x++);
  expect(tree.get("x")).toEqual(expected);
});

test("a default that is an output never passes for an input", () => {
  const tree = defineTree({ x: z.number().transform(thousand).default(5000) });
  expect(problems(() => tree.update((draft) => draft.x++))).toEqual(["x: expected a number, got NaN"]);
});

test("dates and sets cannot be changed behind the tree's back", () => {
  const tree = defineTree({ day: z.date().default(new Date(0)), ids: z.set(z.int()).default(new Set([1])) });
  expect(problems(() => tree.update((draft) => draft.day.setTime(1)))[0]).toMatch(
    /cannot be changed in place/,
  );
  expect(problems(() => tree.get("ids").add(2))[0]).toMatch(/cannot be changed in place/);
  expect(problems(() => tree.update((draft) => draft.ids.add(2)))[0]).toMatch(/read it with get/);
  tree.update((draft) => Object.assign(draft, { ids: new Set([...tree.get("ids"), 2]) }));
  expect([...tree.get("ids")]).toEqual([1, 2]);
});

test("a listener that empties its list hides nothing from the next", () => {
  const tree = treeFrom({ n: 0 });
  tree.subscribe((changes) => changes.pop());
  const heard = listen(tree);
  tree.set(["n"], 1);
  expect(heard).toEqual([["n 0>1"]]);
});
