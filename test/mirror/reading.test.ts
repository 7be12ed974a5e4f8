import { createStore, entries, values } from "conftree";
import { mirror } from "conftree/client";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { problems } from "../support/problems";
import { holds } from "../support/seeded";
import { channel, mirrored, mirrorOf } from "./set-up";

const schema = {
  editor: { size: z.int().min(6).default(12), font: z.string().optional() },
  proxy: z.object({ hosts: z.array(z.string()) }).optional(),
  routes: z.record(z.string(), z.int()).default({}),
  tenants: entries({ seats: z.int().default(1), note: z.string().optional() }),
  groups: entries({ name: z.string().optional() }),
  tags: entries(entries(z.int())),
};

describe("get", () => {
  test("reads leaves, their parts and categories", async () => {
    const { view, settings } = await mirrored(schema, { stored: { proxy: { hosts: ["a", "b"] } } });
    expect(view.get("editor", "size")).toBe(12);
    expect(view.get("proxy", "hosts", 1)).toBe("b");
    expect(view.get("editor")).toStrictEqual({ size: 12, font: undefined });
    expect(view.snapshot()).toStrictEqual(settings.snapshot());
  });

  test.each([
    [["tenants", "none"]],
    [["tenants", "none", "seats"]],
    [["tenants", "constructor"]],
    [["proxy", "hosts", 0]],
    [["routes", "toString"]],
  ])("gives undefined at %j, as a tree does", async (path) => {
    const { view } = await mirrored(schema);
    expect(view.get(...path)).toBeUndefined();
  });

  test("throws for a name that a category cannot have", async () => {
    const { view } = await mirrored(schema);
    expect(problems(() => view.get("editor", "sise"))).toEqual([
      'editor.sise: not found; editor has no "sise"',
    ]);
  });

  test("throws for a key that a partial store lacks, and reads the others", async () => {
    const { view } = await mirrorOf(
      createStore({ schema: { a: z.int(), b: z.int().default(1) }, partial: true }),
    );
    expect(problems(() => view.get("a"))).toEqual(["a: is required, and the owner lacks it"]);
    expect(view.get("b")).toBe(1);
  });

  test("reads the keys beside a category for an entry that would inherit them", async () => {
    const marks = { modified: false, locked: false };
    const leaf = (value, own) => ({ kind: "value", ...marks, ...own, content: { value, withheld: [] } });
    const category = (children, own) => ({
      kind: "category",
      ...marks,
      others: "unknown",
      inherits: [],
      children: Object.entries(children),
      ...own,
    });
    const patch = category({
      editor: category({ wrap: leaf(true, { modified: true, locked: true }) }),
      theme: leaf("dark"),
      languages: category({}, { others: "absent", inherits: ["editor"] }),
    });
    const [near, far] = channel();
    near.once("message", ({ id }) =>
      near.postMessage({ conftree: "owner", version: 1, type: "state", id, patch }),
    );
    const view = await mirror(far);
    expect(view.get("languages", "go", "editor", "wrap")).toBe(true);
    expect(view.get("languages", "go")).toEqual({ editor: { wrap: true } });
    expect(view.get("languages", "go", "theme")).toBeUndefined();
    expect(view.isLocked("languages", "go", "editor", "wrap")).toBe(true);
    expect(view.isModified("languages", "go", "editor", "wrap")).toBe(false);
  });
});

describe("values", () => {
  const shown = async (leaf, value) => {
    const store = createStore({ schema: { leaf: leaf.optional(), other: z.int().default(1) } });
    store.set(["leaf"], value);
    return { store, ...(await mirrorOf(store)) };
  };

  test.each([
    ["a date", new Date(5)],
    ["a bigint", 2n ** 70n],
    ["a set", new Set([1, new Date(5)])],
    ["a map", new Map([["a", { b: [Number.NaN, null] }]])],
    ["a regular expression", /a/i],
    ["a key named __proto__", JSON.parse('{"__proto__": {"a": 1}}')],
  ])("%s arrives as it is", async (_, value) => {
    const { view } = await shown(z.unknown(), value);
    expect(view.get("leaf")).toEqual(value);
  });

  test("a value is frozen throughout, also a set in it", async () => {
    const { view } = await shown(z.unknown(), { list: [{}], set: new Set() });
    expect(Object.isFrozen(view.snapshot())).toBe(true);
    expect(Object.isFrozen(view.get("leaf", "list", 0))).toBe(true);
    expect(() => view.get("leaf", "set").add(1)).toThrow("cannot be changed in place");
  });

  test.each([
    ["a URL", () => new URL("https://a.example")],
    ["a function", () => () => 1],
    ["an instance", () => new (class Size {})()],
    ["a buffer", () => Buffer.from("a")],
    ["a list with a symbol", () => [Symbol()]],
    ["a map with an instance", () => new Map([[1, new URL("https://a.example")]])],
  ])("reading %s throws, and the other values go on crossing", async (_, make) => {
    const { view, store, arrived } = await shown(z.string().transform(make), "a");
    store.set([], { leaf: "b", other: 2 });
    await arrived();
    expect(() => view.get("leaf")).toThrow("leaf: is not data that a port can carry");
    expect(view.snapshot()).toEqual({ other: 2 });
  });

  test("an object crosses without a member that cannot, and keeps it when it is set again", async () => {
    const api = z.object({ url: z.url().transform((text) => new URL(text)), tries: z.int() });
    const { view, store } = await shown(api, { url: "https://a.example", tries: 1 });
    await view.set(["leaf"], { ...view.get("leaf"), tries: 2 });
    expect(() => view.get("leaf").url).toThrow("leaf.url: is not data");
    expect(store.get("leaf")).toEqual({ url: new URL("https://a.example"), tries: 2 });
  });
});

describe("changes", () => {
  test("a listener gets one call for each transaction", async () => {
    const { settings, heard, arrived } = await mirrored(schema);
    settings.set(["editor"], { size: 14, font: "serif" });
    settings.reset("editor", "font");
    await arrived();
    expect(heard).toEqual([
      [
        { path: ["editor", "size"], value: 14, previous: 12 },
        { path: ["editor", "font"], value: "serif", previous: undefined },
      ],
      [{ path: ["editor", "font"], value: undefined, previous: "serif" }],
    ]);
  });

  test("a branch keeps its identity unless a value in it changes", async () => {
    const { view } = await mirrored(schema, { stored: { tenants: { a: {}, b: {} } } });
    const before = view.snapshot();
    await view.set(["editor", "size"], 12);
    expect(view.snapshot()).toBe(before);
    await view.set(["tenants", "a", "seats"], 2);
    expect(view.get("tenants", "b")).toBe(before.tenants.b);
    expect(view.get("editor")).toBe(before.editor);
  });

  test("a change sends only what has changed", async () => {
    const tenants = Object.fromEntries(Array.from({ length: 50 }, (_, index) => [`t${index}`, {}]));
    const { view, crossed, wire } = await mirrored(schema, { stored: { tenants } });
    crossed.length = 0;
    await view.set(["tenants", "t7", "seats"], 2);
    await view.set(["tenants", "new"], {});
    await view.reset("tenants", "t9");
    expect(new Set(wire().match(/\b(t\d+|editor)\b/g))).toEqual(new Set(["t7", "t9"]));
  });

  test("a new order of entries crosses, and is no change of a value", async () => {
    const { view, store, heard, arrived } = await mirrored(schema, { stored: { tenants: { a: {}, b: {} } } });
    await store({ tenants: { b: {}, a: {} } });
    await arrived();
    expect(Object.keys(view.get("tenants"))).toEqual(["b", "a"]);
    expect(heard).toEqual([]);
  });

  test("without a schema, a key can turn from a value into a section", async () => {
    const data = { a: 1, b: 2 };
    const store = createStore({ sources: [values(data)] });
    const { view, arrived } = await mirrorOf(store);
    data.a = { c: 3 };
    await store.reload();
    await arrived();
    expect(JSON.stringify(view.snapshot())).toBe('{"a":{"c":3},"b":2}');
  });

  test("a listener that throws goes to onError, and the others are still called", async () => {
    const { settings, far, arrived } = await mirrored(schema);
    const [errors, calls] = [[], []];
    const view = await mirror(far, { onError: ({ message }) => errors.push(message) });
    view.subscribe(() => {
      throw new Error("thrown");
    });
    view.subscribe(() => Promise.reject(new Error("rejected")));
    view.subscribe(() => calls.push("kept"));
    view.subscribe(() => calls.push("undone"))();
    settings.set(["editor", "size"], 14);
    await arrived();
    expect(errors).toEqual(["thrown", "rejected"]);
    expect(calls).toEqual(["kept"]);
  });
});

describe("marks", () => {
  test("a lock crosses, also when the value stays the same", async () => {
    const policy = {};
    const { view, settings, arrived } = await mirrored(schema, { locked: [values(policy)] });
    policy.editor = { size: 12 };
    await settings.reload();
    await arrived();
    expect(view.isLocked("editor")).toBe(true);
    expect(view.isLocked("editor", "font")).toBe(false);
  });

  test("an invalid stored value counts as modified, for as long as it is stored", async () => {
    const { view, store, arrived } = await mirrored(schema);
    await store({ editor: { size: 1 } });
    await arrived();
    expect(view.isModified("editor", "size")).toBe(true);
    await store({});
    await arrived();
    expect(view.isModified("editor", "size")).toBe(false);
  });
});

test("after any writes and loads, a mirror has the owner's values, order, marks and changes", () => {
  const name = fc.constantFrom("a", "b", "7", "__proto__");
  const seats = fc.integer({ min: 1, max: 2 });
  const keyed = (value) => fc.array(fc.tuple(name, value), { maxLength: 3 }).map(Object.fromEntries);
  const tenant = fc.record({ seats, note: name }, { requiredKeys: [], noNullPrototype: true });
  const write = fc.oneof(
    fc.tuple(fc.constant(["editor", "size"]), fc.integer({ min: 12, max: 13 })),
    fc.tuple(
      fc.constant(["routes"]),
      fc
        .shuffledSubarray([
          ["a", 1],
          ["b", 1],
        ])
        .map(Object.fromEntries),
    ),
    fc.tuple(fc.tuple(fc.constant("tenants"), name), tenant),
    fc.tuple(fc.tuple(fc.constant("groups"), name), fc.constant({})),
    fc.tuple(fc.tuple(fc.constant("tags"), name), keyed(seats)),
  );
  const step = fc.oneof(
    write.map(([path, value]) => ({ set: path, value })),
    write.map(([path]) => ({ reset: path })),
    fc.record({ stored: fc.record({ tenants: keyed(tenant), groups: keyed(fc.constant({})) }) }),
  );
  const valuesOf = (lists) => lists.map((changes) => changes.map((change) => JSON.stringify(change)).sort());
  return holds(
    fc.asyncProperty(fc.array(step, { maxLength: 8 }), async (steps) => {
      const sources = [values({ tenants: { b: { seats: 2 } } })];
      const { settings, view, store, heard, arrived } = await mirrored(schema, { sources });
      const told = [];
      settings.subscribe((changes) => told.push(changes));
      for (const { set, value, reset, stored } of steps) {
        if (set) settings.set(set, value);
        else if (reset) settings.reset(...reset);
        else await store(stored);
        await settings.flush();
        await arrived();
        expect(JSON.stringify(view.snapshot())).toBe(JSON.stringify(settings.snapshot()));
        const marks = (side) => Array.from(settings.depthFirst(), ({ path }) => side.isModified(...path));
        expect(marks(view)).toEqual(marks(settings));
      }
      // What a tree says of an entry without values depends on how it came.
      const ofLeaves = (lists) =>
        lists
          .map((changes) =>
            changes.filter(
              ({ path, value, previous }) =>
                path.length !== 2 - Number(path[0] === "editor") && (value ?? previous) !== undefined,
            ),
          )
          .filter((changes) => changes.length);
      expect(valuesOf(ofLeaves(heard))).toEqual(valuesOf(ofLeaves(told)));
    }),
    30,
  );
});

test.each([
  ["with defaults", ["tenants", "a"]],
  ["without values", ["groups", "a"]],
  ["without keys", ["tags", "a"]],
])("an empty entry %s comes and goes with the changes that the owner's listeners get", async (_, path) => {
  const { settings, view, heard } = await mirrored(schema);
  const told = [];
  settings.subscribe((changes) => told.push(changes));
  await view.set(path, {});
  expect(view.get(...path)).toEqual(settings.get(...path));
  await view.reset(...path);
  expect(view.get(path[0])).toEqual({});
  expect(heard).toEqual(told);
});
