// Random edits by two writers, over a source and a storage, against a plain model of what every reader must see.
import { createStore, entries, openSettings, secret, values } from "conftree";
import fc from "fast-check";
import { expect, test } from "vitest";
import { z } from "zod";
import { holds } from "../support/seeded";

const schema = {
  n: z.int().default(0),
  range: z.object({ min: z.int().default(1), max: z.int().default(8) }).refine(({ min, max }) => min <= max),
  m: z.record(z.string(), z.int()).default({}),
  t: entries({ a: z.int().default(0), b: z.int().default(0) }),
  proxy: z.object({ host: z.string(), password: secret(z.string()).optional() }).optional(),
};
const SOURCE = { n: 1, m: { a: 1, b: 2 }, t: { x: { a: 1 } }, proxy: { host: "low", password: "hunter2" } };
const UNWRITTEN = { ...SOURCE, range: { min: 1, max: 8 }, t: { x: { a: 1, b: 0 } } };

const number = fc.integer({ min: 0, max: 9 });
const one = fc.constantFrom;
const key = one("a", "b", "c");
const text = one("p", "q");
const setOf = (path, value) => fc.record({ path, value });
const resetOf = (path) => fc.record({ path, reset: one(true) });
const PATHS = {
  bound: fc.tuple(one("range"), one("min", "max")),
  key: fc.tuple(one("m"), key),
  entry: fc.tuple(one("t"), one("x", "y")),
  inEntry: fc.tuple(one("t"), one("x", "y"), one("a", "b")),
  part: fc.tuple(one("proxy"), one("host", "password")),
};
const edit = fc.oneof(
  setOf(fc.oneof(one(["n"]), PATHS.bound, PATHS.key, PATHS.inEntry), number),
  setOf(fc.oneof(PATHS.bound, PATHS.key, PATHS.inEntry), number),
  setOf(PATHS.part, text),
  setOf(one(["m"]), fc.dictionary(key, number, { noNullPrototype: true })),
  setOf(
    one(["proxy"]),
    fc.record({ host: text, password: text }, { requiredKeys: ["host"], noNullPrototype: true }),
  ),
  resetOf(fc.oneof(one([], ["n"], ["range"], ["m"], ["t"], ["proxy"]), ...Object.values(PATHS))),
);
const step = fc.record({
  writer: one(0, 1),
  edits: fc.array(edit, { minLength: 1, maxLength: 3 }),
  how: one("call", "apply", "reload and call"),
});

const at = (data, path) => path.reduce((part, name) => part?.[name], data);

/** The values, and the keys of the entry `y` that are written. No source has it, so it is there only while it has one. */
function edited({ data, written }, { path, value, reset }) {
  const root = { data: structuredClone(data) };
  const isInY = ["t", "y"].every((name, depth) => (path[depth] ?? name) === name);
  const keys = !isInY
    ? written
    : reset
      ? written.filter((name) => path[2] && name !== path[2])
      : [...written, path[2]];
  root.data.t.y ??= { a: 0, b: 0 };
  const next = reset ? (at(UNWRITTEN, path) ?? (path.length === 3 ? 0 : undefined)) : value;
  const [parent, name] = [at(root, ["data", ...path].slice(0, -1)), path.at(-1) ?? "data"];
  if (next === undefined) delete parent[name];
  else parent[name] = structuredClone(next);
  if (!keys.length) delete root.data.t.y;
  return { data: root.data, written: keys };
}

const isValid = ({ range }) => range.min <= range.max;

export function modelContract(place) {
  test("random edits by two writers, over two layers, give every reader what a plain model does", () =>
    holds(
      fc.asyncProperty(fc.array(step, { minLength: 6, maxLength: 10 }), async (steps) => {
        const { storage, stored } = await place();
        const sources = [values(SOURCE)];
        const open = () => openSettings({ schema, sources, storage: storage(), onError() {} });
        const writers = [await open(), await open()];
        let model = { data: UNWRITTEN, written: [] };

        for (const { writer, how, edits: all } of steps) {
          const settings = writers[writer];
          const edits = how === "apply" ? all : all.slice(0, 1);
          const [{ path, value, reset }] = edits;
          // A whole record that is set by a writer who is behind merges entry by entry, which has tests of its own.
          if (how === "reload and call" || (how === "call" && `${path}` === "m")) await settings.reload();
          const seen = settings.snapshot();
          const next = edits.reduce(edited, model);
          const writesGone =
            edits.some((each) => !each.reset && each.path[1] === "y") && seen.t.y && !model.data.t.y;
          const looksValid = how === "apply" || isValid(edited({ data: seen, written: [] }, edits[0]).data);
          const isTaken = isValid(next.data) && looksValid && !writesGone;

          const write = async () => {
            if (how === "apply") return settings.apply(edits, { base: (await settings.plan(edits)).base });
            if (reset) settings.reset(...path);
            else settings.set(path, value);
            return settings.flush();
          };
          const refusal = await write().catch((error) => error);
          expect(refusal === undefined, refusal?.stack).toBe(isTaken);
          if (isTaken) model = next;
          if (looksValid) expect(settings.snapshot()).toEqual(model.data);
          expect(JSON.stringify((await stored()) ?? {})).not.toContain("hunter2");
        }

        expect((await open()).snapshot()).toEqual(model.data);
        if (!storage().isShared) return;
        const reader = await createStore({ schema, sources: [...sources, storage()] });
        expect(reader.snapshot()).toEqual(model.data);
      }),
      5,
    ));
}
