// At these depths, work that doubles with each level would never finish.
import { createStore, defineTree, env, secret, values } from "conftree";
import { expect, test } from "vitest";
import { z } from "zod";
import { problems } from "../support/problems";

const DEPTH = 40;
const chain = z.lazy(() =>
  z.union(
    ["a", "b"].map((kind) => z.object({ kind: z.literal(kind), maxSize: z.int(), next: chain.optional() })),
  ),
);
const nest = (depth, level, last = level) =>
  depth ? { ...level, next: nest(depth - 1, level, last) } : last;
const level = { kind: "b", maxSize: 1 };
const bottom = ["chain", ...Array(DEPTH).fill("next")];
const load = (...sources) => createStore({ schema: { chain }, sources });

test("a deep recursive union loads, with its text read by type and its keys in any spelling", () => {
  const store = load(values({ chain: nest(DEPTH, { kind: "b", max_size: "1" }) }));
  expect(store.get("chain")).toEqual(nest(DEPTH, level));
});

test("layers merge at the bottom of a deep recursive union", () => {
  const name = `APP_${bottom.join("_").toUpperCase()}_MAX_SIZE`;
  const store = load(values({ chain: nest(DEPTH, level) }), env({ prefix: "APP", from: { [name]: "2" } }));
  expect(store.get("chain")).toEqual(nest(DEPTH, level, { kind: "b", maxSize: 2 }));
});

test("a mistake at the bottom of a deep recursive union is refused", () => {
  expect(() => load(values({ chain: nest(DEPTH, level, { kind: "c", maxSize: 1 }) }))).toThrow(/^.*chain/s);
});

test("a path into a deep recursive union can be set, read and explained", () => {
  const store = load(values({ chain: nest(DEPTH, level) }));
  store.set([...bottom, "maxSize"], 3);
  expect(store.explain(...bottom, "maxSize")).toMatchObject({ value: 3, overridden: [{ value: 1 }] });
  expect(store.get(...bottom, "next")).toBeUndefined();
});

test("a secret at the bottom of a deep recursive union stays hidden", () => {
  const keyed = z.lazy(() =>
    z.union(
      ["a", "b"].map((kind) =>
        z.object({ kind: z.literal(kind), key: secret(z.string()), next: keyed.optional() }),
      ),
    ),
  );
  const data = { chain: nest(DEPTH, { kind: "b", key: "hunter2" }) };
  const store = createStore({ schema: { chain: keyed }, sources: [values(data)] });
  expect(store.explain(...bottom).value).toEqual({ kind: "b", key: "[secret]" });
});

test("a problem deep in a union of unions is told where it is, with every option", () => {
  const step = z.lazy(() =>
    z.union(["a", "b"].map((type) => z.object({ type: z.literal(type), next: step.optional() }))),
  );
  const choice = z.union([z.literal("a"), z.union([z.number(), z.boolean()])]);
  const tree = defineTree({ step: step.optional(), choice: choice.optional() });
  expect(problems(() => tree.set(["step"], { type: "b", next: { type: "a", next: 5 } }))).toEqual([
    expect.stringMatching(/^step.next.next: expected an object/),
  ]);
  expect(problems(() => tree.set(["choice"], "q"))).toEqual([
    'choice: expected "a" or a number or a boolean',
  ]);
});
