import { createStore, derived, trackHistory } from "conftree";
import { file } from "conftree/node";
import fc from "fast-check";
import { expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../../support/folder";
import { holds } from "../../support/seeded";

const NAMES = ["a", "b", "c", "d", "e"];
const name = fc.constantFrom(...NAMES);
/** A value is a list of digits and of other keys' names. */
const recipe = fc.array(fc.oneof(name, fc.constantFrom("1", "2"), fc.constantFrom("3", "4")), {
  minLength: 1,
  maxLength: 2,
});
const recipes = fc.dictionary(name, recipe, { noNullPrototype: true });
const step = fc.oneof(
  fc.record({ set: name, value: fc.constantFrom("5", "6") }),
  fc.record({ reset: name }),
  fc.record({ edit: recipes }),
  fc.constant({ undo: true }),
);

/** The values as a fresh, plain evaluation gives them. `undefined` for a cycle. */
function expected(defaults, typed, written) {
  const valueAt = (key, open) => {
    if (open.includes(key)) throw new Error("cycle");
    const parts = written[key] ? [written[key]] : (typed[key] ?? defaults[key] ?? ["0"]);
    return parts.map((part) => (NAMES.includes(part) ? valueAt(part, [...open, key]) : part)).join("");
  };
  try {
    return Object.fromEntries(NAMES.map((key) => [key, valueAt(key, [])]));
  } catch {
    return undefined;
  }
}

const textOf = (typed) =>
  JSON.stringify({
    s: Object.fromEntries(
      Object.entries(typed).map(([key, parts]) => [
        key,
        parts.map((part) => (NAMES.includes(part) ? `\${s.${part}}` : part)).join(""),
      ]),
    ),
  });

const schemaOf = (defaults) => ({
  s: Object.fromEntries(
    NAMES.map((key) => [
      key,
      derived(z.string(), (get) =>
        (defaults[key] ?? ["0"]).map((part) => (NAMES.includes(part) ? get("s", part) : part)).join(""),
      ),
    ]),
  ),
});

test("after any writes, undos and reloads, the values are those of a fresh evaluation, and listeners know them", () => {
  const { write } = folder();
  return holds(
    fc.asyncProperty(recipes, recipes, fc.array(step, { maxLength: 12 }), async (defaults, first, steps) => {
      fc.pre(expected(defaults, first, {}) !== undefined);
      const sources = [file(write("a.json", textOf(first)), { interpolate: {} })];
      const config = createStore({ schema: schemaOf(defaults), sources, onError() {} });
      const [history, known] = [trackHistory(config), { ...config.get("s") }];
      config.subscribe((changes) => {
        for (const { path, previous, value } of changes)
          known[path[1]] = known[path[1]] === previous && value;
      });
      let [typed, states] = [first, [{}]];
      for (const { set, value, reset, edit, undo } of steps) {
        const now = states.at(-1);
        const written = { ...now, ...(set && { [set]: value }), ...(reset && { [reset]: undefined }) };
        const isNews = written[set ?? reset] !== now[set ?? reset];
        const next = undo
          ? states.slice(0, Math.max(states.length - 1, 1))
          : [...states, ...(isNews ? [written] : [])];
        const run = async () => {
          if (set) config.set(["s", set], value);
          else if (reset) config.reset("s", reset);
          else if (undo) history.undo();
          else await (write("a.json", textOf(edit)) && config.reload());
        };
        if (expected(defaults, edit ?? typed, next.at(-1))) {
          await run();
          [typed, states] = [edit ?? typed, next];
        } else await expect(run()).rejects.toThrow(/in a cycle/);
        expect(config.get("s")).toEqual(expected(defaults, typed, states.at(-1)));
        expect(known).toEqual(config.get("s"));
      }
    }),
    100,
  );
});
