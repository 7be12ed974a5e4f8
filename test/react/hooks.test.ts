// @vitest-environment jsdom
import { createStore, defineTree, entries, openSettings, overrides, values, webStorage } from "conftree";
import { createFlags, flag } from "conftree/flags";
import { useFlag, useSetting, useValue } from "conftree/react";
import { act, createElement, StrictMode } from "react";
import { createRoot, hydrateRoot } from "react-dom/client";
import { renderToString } from "react-dom/server";
import { beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { z } from "zod";
import { mirrorOf } from "../mirror/set-up";

globalThis.IS_REACT_ACT_ENVIRONMENT = true;

const schema = {
  editor: { size: z.int().min(6).default(12), theme: z.string().default("light") },
  proxy: z.object({ hosts: z.array(z.string()), port: z.int() }).optional(),
  tenants: entries({ seats: z.int().default(1) }),
  flags: {
    beta: flag({ variants: { off: { tag: "old" }, on: { tag: "new" } }, rules: [{ when: { plan: "pro" } }] }),
    other: flag(),
  },
};
const open = (options) => openSettings({ schema, storage: webStorage("app"), ...options });

beforeEach(() => {
  localStorage.clear();
  const complaints = vi.spyOn(console, "error");
  return () => expect(complaints.mock.calls.splice(0)).toEqual([]);
});

/** Renders a hook's result as JSON. `results` has that of every render. */
function show(useIt, { strict = false, html } = {}) {
  const results = [];
  const Probe = (props) => {
    results.push(useIt(props));
    return JSON.stringify(results.at(-1)) ?? "nothing";
  };
  const page = (props) =>
    strict ? createElement(StrictMode, null, createElement(Probe, props)) : createElement(Probe, props);
  const element = Object.assign(document.createElement("div"), { innerHTML: html ?? "" });
  const roots = [];
  act(() => {
    roots.push(
      html ? hydrateRoot(element, page(), { onRecoverableError: console.error }) : createRoot(element),
    );
    if (!html) roots[0].render(page());
  });
  const [root] = roots;
  onTestFinished(() => void act(() => root.unmount()));
  return { results, element, rerender: (props) => void act(() => root.render(page(props))) };
}

describe("useValue", () => {
  test("renders again only when its own value changes, also inside a leaf", () => {
    const tree = defineTree(schema, { proxy: { hosts: ["a"], port: 1 } });
    const { results } = show(() => useValue(tree, "proxy", "hosts"));
    act(() => tree.set(["editor", "size"], 14));
    act(() => tree.set(["proxy", "port"], 2));
    act(() => tree.set(["proxy", "hosts", 1], "b"));
    expect(results).toEqual([["a"], ["a", "b"]]);
  });

  test("renders again when a reload changes only the order of entries", async () => {
    const data = { tenants: { a: {}, b: {} } };
    const config = createStore({ schema, sources: [values(data)] });
    const { results } = show(() => Object.keys(useValue(config, "tenants")));
    data.tenants = { b: {}, a: {} };
    await act(() => config.reload());
    expect(results.at(-1)).toEqual(["b", "a"]);
  });

  test("follows an entry that comes and goes, another path and another tree, under StrictMode", () => {
    const [one, two] = [defineTree(schema), defineTree(schema, { tenants: { b: { seats: 9 } } })];
    const { element, rerender } = show(
      ({ tree = one, name = "a" }) => useValue(tree, "tenants", name, "seats"),
      { strict: true },
    );
    const seen = [element.textContent];
    const steps = [
      () => one.set(["tenants", "a"], {}),
      () => rerender({ name: "b" }),
      () => rerender({ name: "b", tree: two }),
      () => two.set(["tenants", "b", "seats"], 3),
      () => two.reset("tenants", "b"),
    ];
    for (const step of steps) {
      act(() => void step());
      seen.push(element.textContent);
    }
    expect(seen).toEqual(["nothing", "1", "nothing", "9", "3", "9"]);
  });
});

test("a section of a partial store can be shown while it lacks a key", () => {
  const config = createStore({
    schema: { db: { key: z.string(), port: z.int().default(1) } },
    partial: true,
  });
  const { results } = show(() => useValue(config, "db").port);
  act(() => config.set(["db", "port"], 2));
  expect(results).toEqual([1, 2]);
});

describe.each([
  ["settings", async (settings) => ({ view: settings, arrived() {} })],
  ["a mirror", mirrorOf],
])("a form on %s", (_, viewOf) => {
  const editor = { size: z.int().default(12), wrap: z.boolean().default(false) };
  const withLanguages = { editor: { ...editor, languages: overrides(editor) }, tenants: schema.tenants };

  test("reads again only the rows that a change concerns", async () => {
    const settings = await open();
    const { view, arrived } = await viewOf(settings);
    const [size] = ["size", "theme"].map((name) => show(() => useSetting(view, "editor", name).value));
    const read = vi.spyOn(view, "get");
    await act(async () => {
      settings.set(["editor", "size"], 14);
      await arrived();
    });
    expect(size.element.textContent).toBe("14");
    expect(new Set(read.mock.calls.map(String))).toEqual(new Set(["editor,size"]));
  });

  test("shows in every row what a fresh read gives, whatever is written, inherited, locked or removed", async () => {
    const policy = {};
    const settings = await open({ schema: withLanguages, locked: [values(policy)] });
    const { view, arrived } = await viewOf(settings);
    const paths = [
      [],
      ["editor"],
      ["editor", "size"],
      ["editor", "languages"],
      ["editor", "languages", "go"],
      ["editor", "languages", "go", "size"],
      ["editor", "languages", "go", "wrap"],
      ["tenants", "a"],
      ["tenants", "a", "seats"],
    ];
    const rows = paths.map((path) => show(() => useSetting(view, ...path)));
    const lock = (locks) => () => Object.assign(policy, { editor: locks }) && settings.reload();
    const steps = [
      () => settings.set(["editor", "size"], 14),
      lock({ size: 14 }),
      lock({}),
      () => settings.set(["editor", "languages", "go", "wrap"], false),
      () => settings.set(["editor", "size"], 16),
      lock({ size: 16 }),
      () => settings.set(["tenants", "a"], {}),
      () => settings.reset("tenants", "a"),
      () => settings.reset("editor", "languages", "go"),
    ];
    for (const step of steps) {
      await act(async () => {
        await step();
        await arrived();
      });
      const fresh = paths.map((path) => ({
        value: view.get(...path),
        modified: view.isModified(...path),
        locked: view.isLocked(...path),
      }));
      expect(rows.map(({ results }) => results.at(-1))).toMatchObject(fresh);
    }
  });
});

test("hooks on a section follow it by their own paths, also once all of them have been gone", () => {
  const tree = defineTree(schema);
  const editor = tree.category("editor");
  const { element, rerender } = show(({ name = "size" }) => useValue(editor, name));
  act(() => tree.set(["editor", "size"], 14));
  expect(element.textContent).toBe("14");
  rerender({ name: "theme" });
  act(() => tree.set(["editor", "theme"], "dark"));
  expect(element.textContent).toBe('"dark"');
});

describe("useSetting", () => {
  test("its marks change although its value does not, and its functions stay the same", async () => {
    const policy = {};
    const settings = await open({ locked: [values(policy)] });
    const { results } = show(() => useSetting(settings, "editor", "size"));
    const [{ set, reset }] = results;
    await act(async () => set(12));
    await act(async () => settings.set(["editor", "theme"], "dark"));
    await act(async () => reset());
    policy.editor = { size: 12 };
    await act(() => settings.reload());
    expect(results.map(({ value, modified, locked }) => [value, modified, locked])).toEqual([
      [12, false, false],
      [12, true, false],
      [12, false, false],
      [12, false, true],
    ]);
    expect(new Set(results.flatMap((result) => [result.set, result.reset])).size).toBe(2);
  });

  test("its setter saves, and throws for an invalid value", async () => {
    const settings = await open();
    const { results } = show(() => useSetting(settings, "editor"), { strict: true });
    expect(() => results[0].set({ size: 1 })).toThrow(/at least 6/);
    await act(async () => results[0].set({ size: 20 }));
    expect(results.at(-1)).toMatchObject({ value: { size: 20, theme: "light" }, modified: true });
    expect(JSON.parse(localStorage.getItem("app")).editor).toEqual({ size: 20 });
  });
});

describe("on a mirror", () => {
  test("useValue renders again only when its own value changes", async () => {
    const { view } = await mirrorOf(await open());
    const { results } = show(() => useValue(view, "editor", "size"));
    await act(() => view.set(["editor", "theme"], "dark"));
    await act(() => view.set(["editor", "size"], 14));
    expect(results).toEqual([12, 14]);
  });

  test("useSetting follows the marks while the value stays the same, and its writes are promises", async () => {
    const policy = {};
    const settings = await open({ locked: [values(policy)] });
    const { view, arrived } = await mirrorOf(settings);
    const { results } = show(() => useSetting(view, "editor", "size"));
    await expect(results[0].set(1)).rejects.toThrow(/at least 6/);
    await act(() => results[0].set(12));
    await act(() => results[0].reset());
    policy.editor = { size: 12 };
    await act(() => settings.reload().then(arrived));
    expect(results.map(({ value, modified, locked }) => [value, modified, locked])).toEqual([
      [12, false, false],
      [12, true, false],
      [12, false, false],
      [12, false, true],
    ]);
  });

  test("a server renders its values", async () => {
    const { view } = await mirrorOf(await open());
    expect(renderToString(createElement(() => useSetting(view, "editor", "theme").value))).toBe("light");
  });
});

describe("useFlag", () => {
  test("a context written inline neither loops nor counts as a new exposure", () => {
    const tree = defineTree(schema);
    const exposures = [];
    const flags = createFlags(tree.category("flags"), {
      onExposure: ({ variant, context }) => exposures.push(`${context.plan} ${variant}`),
    });
    const { element, rerender } = show(
      ({ plan = "pro" }) => useFlag(flags, ["beta"], { plan, request: new (class {})() }).tag,
      {
        strict: true,
      },
    );
    rerender({});
    act(() => tree.set(["flags", "beta", "enabled"], true));
    expect(element.textContent).toBe('"new"');
    rerender({ plan: "free" });
    expect(exposures).toEqual(["pro off", "pro on", "free off"]);
  });

  test("renders again for an override, and not for another flag", () => {
    const tree = defineTree(schema);
    const flags = createFlags(tree.category("flags"));
    const { results } = show(() => useFlag(flags, ["beta"], { plan: "free" }));
    act(() => tree.set(["flags", "other", "enabled"], true));
    act(() => tree.set(["flags", "beta", "enabled"], true));
    act(() => void flags.override(["beta"], true));
    expect(results).toEqual([{ tag: "old" }, { tag: "new" }]);
  });
});

describe("hydration", () => {
  const hooksOn = (settings, options) => {
    const flags = createFlags(settings.category("flags"), options);
    return () => [
      useValue(settings.category("editor"), "size"),
      useValue(settings, "tenants"),
      useSetting(settings, "editor", "theme").modified,
      useFlag(flags, ["other"]),
    ];
  };

  test("matches the server's defaults, and then shows what this browser has saved", async () => {
    const onServer = hooksOn(await open());
    const html = renderToString(createElement(() => JSON.stringify(onServer())));
    const saved = {
      editor: { size: 20, theme: "light" },
      tenants: { a: {} },
      flags: { other: { enabled: true } },
    };
    localStorage.setItem("app", JSON.stringify(saved));
    const exposures = [];
    const { results } = show(hooksOn(await open(), { onExposure: ({ value }) => exposures.push(value) }), {
      html,
      strict: true,
    });
    expect([results[0], results.at(-1), exposures]).toEqual([
      [12, {}, false, false],
      [20, { a: { seats: 1 } }, true, true],
      [true],
    ]);
  });

  test("a store is rendered on a server as it is", () => {
    const config = createStore({ schema, sources: [values({ editor: { size: 7 } })] });
    config.set(["editor", "theme"], "dark");
    expect(renderToString(createElement(() => Object.values(useValue(config, "editor")).join()))).toBe(
      "7,dark",
    );
  });
});
