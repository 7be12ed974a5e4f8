import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { createStore, entries, locate, openSettings, values } from "conftree";
import { file, settingsFile } from "conftree/node";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { reports } from "../support/problems";
import { holds } from "../support/seeded";

test("a file that has not changed is not parsed again", async () => {
  const { path, write } = folder({ base: '{"a":1,"b":1}', top: '{"b":2}' });
  const parse = vi.fn((text, place) => locate(JSON.parse(text), place));
  const config = createStore({
    sources: ["base", "top"].map((name) => file(path(name), { format: { parse } })),
  });
  parse.mockClear();
  write("top", '{"b":3}');
  await config.reload();
  expect([parse.mock.calls.map(([text]) => text), config.snapshot()]).toEqual([['{"b":3}'], { a: 1, b: 3 }]);
});

test("a save and a reload check only what has changed", async () => {
  const check = vi.fn(() => true);
  const watched = z.object({ list: z.array(z.union([z.int().refine(check), z.boolean()])) }).refine(check);
  const { path } = folder({ "s.json": '{"n":0,"watched":{"list":[1]}}' });
  const settings = await openSettings({
    schema: { n: z.int(), watched },
    storage: settingsFile({ path: path("s.json") }),
  });
  check.mockClear();
  settings.set(["n"], 1);
  await settings.flush();
  await settings.reload();
  expect(check).not.toHaveBeenCalled();
});

test("an origin follows its value when lines are added above it", async () => {
  const { path, write } = folder({ "a.yaml": "a: 1\n" });
  const config = createStore({ sources: [file(path("a.yaml"))] });
  write("a.yaml", "# note\nb: 2\na: 1\n");
  await config.reload();
  expect(config.explain("a").origin.line).toBe(3);
});

test("a last good value keeps the origin that it had", async () => {
  let layer = locate({ n: 1 }, { source: "db", name: "first", tolerate: "warning" });
  const config = createStore({
    schema: { n: z.int() },
    sources: [{ name: "db", load: () => [layer] }],
    ...reports().handlers,
  });
  layer = locate({ n: "x" }, { source: "db", name: "second", tolerate: "warning" });
  await config.reload();
  await config.reload();
  expect(config.explain("n")).toMatchObject({ value: 1, origin: { name: "first" } });
});

test("a source of your own may change its layer in place", async () => {
  const place = { source: "mine", name: "mine" };
  const layer = locate({ a: { b: 1 } }, place);
  const config = createStore({ sources: [{ name: "mine", load: () => [layer] }] });
  layer.value.get("a").value.set("b", locate(2, place));
  await config.reload();
  expect(config.get("a", "b")).toBe(2);
});

const { data } = fc.letrec((tie) => ({
  data: fc.dictionary(fc.constantFrom("a", "b", "B", "c"), tie("value"), {
    maxKeys: 3,
    noNullPrototype: true,
  }),
  value: fc.oneof({ maxDepth: 3 }, fc.constantFrom(1, 2, "x", null), tie("data")),
}));
const SCHEMAS = [
  undefined,
  z.looseObject({ b: z.unknown() }),
  { a: entries({ b: z.unknown(), c: z.int().catch(0) }), b: z.record(z.string(), z.unknown()).optional() },
];

function outcomeOf(config) {
  const leaves = [...config.leaves()].map(({ path }) => [path.join("."), config.explain(...path)]);
  return [config.snapshot(), Object.fromEntries(leaves)];
}

test("after any series of reloads, a store is as a fresh one would be", async () => {
  await holds(
    fc.asyncProperty(
      fc.constantFrom(...SCHEMAS),
      fc.array(fc.tuple(fc.nat(2), data)),
      async (schema, edits) => {
        const layers = [{}, {}, {}];
        const sources = layers.map((_, index) => ({
          name: "s",
          load: (context) => values(layers[index], { name: `${index}` }).load(context),
        }));
        const start = async () =>
          createStore({ schema, sources, unknownKeys: "warn", ...reports().handlers });
        const config = await start();
        for (const [index, layer] of edits) {
          layers[index] = layer;
          const reloaded = await config.reload().then(
            () => outcomeOf(config),
            ({ issues }) => issues.length,
          );
          expect(reloaded).toEqual(await start().then(outcomeOf, ({ issues }) => issues.length));
        }
      },
    ),
  );
});

test("origins and reloads work after the garbage collector has taken a parsed file", async () => {
  setFlagsFromString("--expose-gc");
  const { path, write } = folder({ "a.yaml": "a: 1\nb: 1\n", "b.yaml": "b: 2\n" });
  const config = createStore({ sources: [file(path("a.yaml")), file(path("b.yaml"))] });
  await new Promise(setImmediate);
  runInNewContext("gc")();
  write("b.yaml", "c: 3\n");
  await config.reload();
  expect([config.snapshot(), config.explain("b").origin.line]).toEqual([{ a: 1, b: 1, c: 3 }, 2]);
});
