import { createStore, defineTree, entries, locate, openSettings, secret, trackHistory } from "conftree";
import { file, settingsFile } from "conftree/node";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { reports } from "../support/problems";
import { holds } from "../support/seeded";

const record = z.record(z.string(), z.string());

/** A store on layers that a test may replace. */
function storeOn(layers, schema, place = {}) {
  const load = () =>
    layers.map((data, index) => locate(data, { source: "test", name: `${index}`, ...place }));
  const { handlers, warnings } = reports();
  const config = createStore({ schema, sources: [{ name: "test", load }], unknownKeys: "warn", ...handlers });
  const reload = (...next) => {
    layers.splice(0, next.length, ...next);
    return config.reload();
  };
  return { config, reload, warnings, names: () => Object.keys(config.snapshot().routes) };
}

const routes = (...names) => ({ routes: Object.fromEntries(names.map((name) => [name, "x"])) });

describe.each([
  ["a record", { routes: record }],
  ["a secret record", { routes: secret(record) }],
  ["entries", { routes: entries(z.string()) }],
  ["a store without a schema", undefined],
])("in %s", (_, schema) => {
  test("a reload puts a new key where the file has it", async () => {
    const { path, write } = folder({ "a.yaml": "routes:\n  /*: site\n" });
    const config = createStore({ schema, sources: [file(path("a.yaml"))] });
    write("a.yaml", "routes:\n  /admin: staff\n  /*: site\n");
    await config.reload();
    expect(Object.keys(config.get("routes"))).toEqual(["/admin", "/*"]);
  });

  test("a reload that changes only the order shows in the snapshot", async () => {
    const { reload, names } = storeOn([routes("a", "b")], schema);
    expect(names()).toEqual(["a", "b"]);
    await reload(routes("b", "a"));
    expect(names()).toEqual(["b", "a"]);
  });

  test("a key that a lower layer gains takes its place there", async () => {
    const { reload, names } = storeOn([routes("a"), routes("b")], schema);
    await reload(routes("b", "a"));
    expect(names()).toEqual(["b", "a"]);
  });
});

test("a record's new order is a change of its leaf", async () => {
  const { config, reload } = storeOn([routes("a", "b")], { routes: record });
  const listener = vi.fn();
  config.subscribe(listener);
  await reload(routes("b", "a"));
  expect(listener.mock.calls).toMatchObject([[[{ path: ["routes"] }]]]);
});

test("a new order of entries is told to the listeners of children alone", async () => {
  const { config, reload } = storeOn([routes("a", "b")], { routes: entries(z.string()) });
  const [ofValues, ofChildren] = [vi.fn(), vi.fn()];
  config.subscribe(ofValues);
  config.category("routes").children.subscribe(ofChildren);
  await reload(routes("b", "a"));
  await reload(routes("b", "a"));
  expect(ofChildren).toHaveBeenCalledOnce();
  expect(ofValues).not.toHaveBeenCalled();
});

test("declared keys keep the schema's order, so moving them changes nothing", async () => {
  const pair = z.object({ a: z.string(), b: z.string() });
  const { config, reload } = storeOn([{ ...routes("a", "b"), leaf: { a: "", b: "" } }], {
    routes: pair,
    leaf: pair.optional(),
  });
  const before = config.snapshot();
  await reload({ leaf: { b: "", a: "" }, ...routes("b", "a") });
  expect(config.snapshot()).toBe(before);
});

test("an entry that only code has written stays behind those of the sources", async () => {
  const { config, reload, names } = storeOn([routes("a")], { routes: entries(z.string()) });
  config.set(["routes", "mine"], "x");
  await reload(routes("a", "b"));
  expect(names()).toEqual(["a", "b", "mine"]);
});

describe("an order that a refinement refuses", () => {
  const endsInCatchAll = entries(z.string()).refine((table) => Object.keys(table).at(-1) === "*");
  const schema = { routes: endsInCatchAll, n: z.int().default(0) };

  test("fails a file's reload, and the old order stays", async () => {
    const { reload, names } = storeOn([routes("a", "*")], schema);
    await expect(reload(routes("*", "a"))).rejects.toThrow("routes");
    expect(names()).toEqual(["a", "*"]);
  });

  test("is held back alone if it comes from a remote source", async () => {
    const { config, reload, names, warnings } = storeOn([routes("a", "*")], schema, { tolerate: "warning" });
    await reload({ ...routes("*", "a"), n: 1 });
    expect(names()).toEqual(["a", "*"]);
    expect(config.get("n")).toBe(1);
    expect(warnings).toHaveLength(1);
  });
});

test.each([
  ["a record", record],
  ["entries", entries(z.string())],
])("settings follow the order of their file in %s", async (_, table) => {
  const { path, write } = folder({ "s.json": JSON.stringify(routes("a", "b")) });
  const settings = await openSettings({
    schema: { routes: table },
    storage: settingsFile({ path: path("s.json") }),
  });
  write("s.json", JSON.stringify(routes("c", "b", "a")));
  settings.set(["routes", "d"], "x");
  await settings.flush();
  expect(Object.keys(settings.get("routes"))).toEqual(["c", "b", "a", "d"]);
});

test.each([
  ["set", (tree) => tree.set(["routes"], routes("b", "a").routes)],
  ["a draft", (tree) => tree.update((draft) => Object.assign(draft, routes("b", "a")))],
])("%s gives a record a new order, and undo takes it back", (_, reorder) => {
  const tree = defineTree({ routes: record.default({}) });
  tree.set([], routes("a", "b"));
  const history = trackHistory(tree);
  reorder(tree);
  expect(Object.keys(tree.get("routes"))).toEqual(["b", "a"]);
  history.undo();
  expect(Object.keys(tree.get("routes"))).toEqual(["a", "b"]);
});

const mapOf = (value) =>
  fc.array(fc.tuple(fc.constantFrom("a", "b", "c", "d"), value), { maxLength: 4 }).map(Object.fromEntries);
const nested = (inner) => mapOf(fc.oneof({ arbitrary: inner, weight: 5 }, fc.constantFrom(null, {})));
const layer = nested(nested(mapOf(fc.constantFrom(1, 2, null))));
const table = z.record(z.string(), z.unknown());
const SCHEMAS = [
  undefined,
  z.looseObject({ c: z.unknown() }),
  entries(entries(entries(z.int().optional()))),
  entries(z.record(z.string(), table)),
  entries(entries(table.transform((data) => Object.fromEntries(Object.entries(data).reverse())))),
];

/** The same data with one map reversed, or less its first key, so that most of a layer stays as it was. */
function edited(data, [name, ...rest], isRemoval) {
  if (data[name] && typeof data[name] === "object")
    return { ...data, [name]: edited(data[name], rest, isRemoval) };
  return Object.fromEntries(isRemoval ? Object.entries(data).slice(1) : Object.entries(data).reverse());
}

test("after any reloads, a store equals a fresh load, order included", async () => {
  const path = fc.array(fc.constantFrom("a", "b", "c"), { maxLength: 2 });
  const step = fc.tuple(fc.nat(2), fc.option(layer, { freq: 2 }), path, fc.boolean());
  await holds(
    fc.asyncProperty(fc.constantFrom(...SCHEMAS), fc.array(step), async (schema, steps) => {
      const layers = [{}, {}, {}];
      const { config } = storeOn(layers, schema);
      const textOf = (store) => JSON.stringify(store.snapshot());
      const failed = () => "failed";
      for (const [index, fresh, at, isRemoval] of steps) {
        layers[index] = fresh ?? edited(layers[index], at, isRemoval);
        const reloaded = await config.reload().then(() => textOf(config), failed);
        const started = Promise.resolve().then(() => textOf(storeOn(layers, schema).config));
        expect(reloaded).toBe(await started.catch(failed));
      }
    }),
    100,
  );
});
