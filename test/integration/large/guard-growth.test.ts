// The guard, in a program that never calls `createFlags`.
import { createStore, entries, locate, values } from "conftree";
import { flag, segments } from "conftree/flags";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { z } from "zod";
import * as links from "../../../src/flags/link";
import { holds } from "../../support/seeded";

const schema = {
  flags: entries(flag()).extend({ segments: segments({ staff: { role: "staff" } }) }),
  port: z.int().default(0),
};

test("a write links only the flags that it touches", () => {
  const flags = Object.fromEntries(Array.from({ length: 200 }, (_, n) => [`f${n}`, { enabled: true }]));
  const store = createStore({ schema, sources: [values({ flags })] });
  store.set(["flags", "f0", "requires"], [["f1"]]);
  const link = vi.spyOn(links, "link");
  onTestFinished(() => link.mockRestore());
  store.set(["port"], 1);
  expect(link).not.toHaveBeenCalled();
  store.set(["flags", "f2", "rules"], [{ percent: 5 }]);
  store.set(["flags", "new"], { requires: [["f3"]] });
  store.reset("flags", "new");
  expect(() => store.set(["flags", "f1", "requires"], [["f0"]])).toThrow("a cycle");
  expect(link.mock.calls.flatMap(([linked]) => linked).length).toBeLessThan(20);
});

test("a broken link is still refused after very many other writes", () => {
  const store = createStore({ schema });
  store.set(["flags"], { a: { requires: [["b"]] }, b: { enabled: true } });
  for (let count = 0; count < 300; count++) store.set(["flags", `f${count % 2}`, "enabled"], count % 3 === 0);
  store.set(["flags", "a", "requires"], [["f0"]]);
  store.reset("flags", "b");
  expect(() => store.reset("flags", "f0")).toThrow("unknown flag");
});

const name = fc.constantFrom("a", "b", "c", "d");
const segment = fc.constantFrom("staff", "pro");
const definition = fc.oneof(
  fc.record({ enabled: fc.boolean() }),
  name.map((other) => ({ requires: [[other]] })),
  segment.map(($segment) => ({ rules: [{ when: { $segment } }] })),
);
const someFlags = fc.dictionary(name, definition, { maxKeys: 3, noNullPrototype: true });
const step = fc.oneof(
  { weight: 3, arbitrary: someFlags.map((set) => ({ set })) },
  segment.map((only) => ({ set: { segments: { [only]: { role: only } } } })),
  name.map((reset) => ({ reset })),
  someFlags.map((load) => ({ load })),
);

function refusalOf(tree, { set, reset }) {
  try {
    return set ? tree.set(["flags"], set) : tree.reset("flags", reset);
  } catch (error) {
    return error.issues.map(({ path, message }) => `${path}: ${message}`).sort();
  }
}

test("after any writes, refusals and reloads, a write is judged as in a fresh copy", () =>
  holds(
    fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 20 }), async (steps) => {
      let flags = {};
      const load = () => [locate({ flags }, { source: "test", name: "data" })];
      const store = createStore({ schema, sources: [{ name: "data", load }], onError() {} });
      for (const next of steps) {
        if (next.load) {
          flags = next.load;
          await store.reload();
          continue;
        }
        const expected = refusalOf(store.clone(), next);
        expect(refusalOf(store, next)).toEqual(expected);
      }
    }),
    40,
  ));
