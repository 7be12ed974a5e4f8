import {
  ConfigError,
  createStore,
  entries,
  openSettings,
  secret,
  trackHistory,
  values,
  webStorage,
} from "conftree";
import { describe, expect, test } from "vitest";
import { reactive } from "vue";
import { z } from "zod";
import { errorOf } from "../support/problems";
import { issueOf, mirrored, mirrorOf, settingsOf } from "./set-up";

const schema = {
  editor: { size: z.int().min(6).default(12), font: z.string().optional() },
  range: z
    .object({ low: z.int().default(1), high: z.int().default(9) })
    .refine(({ low, high }) => low < high, "is empty"),
  since: z.date().optional(),
  proxy: z.object({ host: z.string(), password: secret(z.string()) }).optional(),
  extra: z.unknown().optional(),
  tenants: entries({ seats: z.int().default(1) }),
};

describe("a write", () => {
  test("is saved and shows once it resolves", async () => {
    const { view, saved } = await mirrored(schema);
    await view.set(["since"], new Date(0));
    expect(view.get("since")).toEqual(new Date(0));
    expect(saved()).toEqual({ since: "1970-01-01T00:00:00.000Z" });
    await view.reset("since");
    expect(view.get("since")).toBeUndefined();
    expect(saved()).toEqual({});
  });

  test("reaches another window, and the owner can undo it", async () => {
    const { view, settings } = await mirrored(schema);
    const other = await mirrorOf(settings);
    const history = trackHistory(settings);
    await view.set(["editor", "size"], 14);
    await other.arrived();
    expect(other.view.get("editor", "size")).toBe(14);
    history.undo();
    expect(settings.get("editor", "size")).toBe(12);
  });

  test("rejects with the issues that the owner's set throws", async () => {
    const { view, settings } = await mirrored(schema);
    const error = await view.set(["editor"], { size: 1, font: 2 }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(ConfigError);
    expect(error.issues).toEqual(errorOf(() => settings.set(["editor"], { size: 1, font: 2 })).issues);
  });

  test("is refused for a locked value", async () => {
    const { view } = await mirrored(schema, { locked: [values({ editor: { size: 8 } })] });
    expect(await issueOf(view.set(["editor", "size"], 9))).toMatchObject({ code: "locked" });
  });

  test("rejects if its save takes it back, and the writes around it are saved", async () => {
    const { view, disk, saved, settings } = await mirrored(schema);
    disk.text = '{"range": {"high": 3}}';
    const writes = [
      view.set(["editor", "size"], 14),
      view.set(["range", "low"], 5),
      view.set(["editor", "font"], "a"),
    ];
    const outcomes = await Promise.allSettled(writes);
    expect(outcomes.map(({ reason }) => reason?.issues[0].message)).toEqual([
      undefined,
      "is empty",
      undefined,
    ]);
    expect(view.get("range")).toEqual({ low: 1, high: 3 });
    expect(saved()).toEqual({ range: { high: 3 }, editor: { size: 14, font: "a" } });
    await expect(settings.close()).resolves.toBeUndefined();
  });

  test("does not fail for a write of the owner that was taken back, whose flush still does", async () => {
    const { view, disk, settings } = await mirrored(schema);
    disk.text = '{"range": {"high": 3}}';
    settings.set(["range", "low"], 5);
    await view.set(["editor", "size"], 14);
    await expect(settings.flush()).rejects.toThrow("is empty");
  });

  test("rejects while the storage fails, but stays pending as the owner's would", async () => {
    const { view, disk, settings, saved } = await mirrored(schema);
    disk.failure = new Error("unplugged");
    expect(await issueOf(view.set(["editor", "size"], 14))).toMatchObject({ code: "io" });
    disk.failure = undefined;
    await settings.close();
    expect(saved()).toEqual({ editor: { size: 14 } });
  });

  test("is refused without `write`", async () => {
    const { settings } = await settingsOf(schema);
    const { view } = await mirrorOf(settings, {});
    expect(view.writable).toBe(false);
    await expect(view.set(["editor", "size"], 14)).rejects.toThrow("editor.size: this mirror is read-only");
    await expect(view.reset()).rejects.toThrow("read-only");
    expect(settings.isModified()).toBe(false);
  });

  test("to a store that saves nothing is made in memory", async () => {
    const store = createStore({ schema });
    await (await mirrorOf(store)).view.set(["editor", "size"], 14);
    expect(store.get("editor", "size")).toBe(14);
  });

  test("works through Vue's proxies", async () => {
    const { view } = await mirrored(schema);
    await reactive(view).set(["editor"], reactive({ size: 14 }));
    expect(view.get("editor", "size")).toBe(14);
  });

  test.each([
    ["a function", () => 1],
    ["an instance", { url: new URL("https://a.example") }],
  ])("of %s is refused before it is sent", async (_, value) => {
    const { view } = await mirrored(schema);
    await expect(view.set(["extra"], value)).rejects.toThrow("extra: a port cannot carry");
  });

  test("takes __proto__ as a name like any other", async () => {
    const { view } = await mirrored(schema);
    await view.set(["tenants", "__proto__", "seats"], 5);
    expect(Object.keys(view.get("tenants"))).toEqual(["__proto__"]);
    expect(await issueOf(view.set(["__proto__", "seats"], 5))).toMatchObject({ code: "not_found" });
    expect({}.seats).toBeUndefined();
  });
});

describe("with scopes", () => {
  async function scoped(texts) {
    const storageOf = (name) => {
      const storage = {
        getItem: () => texts[name] ?? null,
        setItem: (_, text) => Object.assign(texts, { [name]: text }),
      };
      return webStorage(name, { storage, shared: false });
    };
    const scopes = { user: storageOf("user"), project: storageOf("project") };
    const settings = await openSettings({ schema, scopes, onError() {} });
    return { settings, ...(await mirrorOf(settings)) };
  }

  test("a write is saved in the scope that holds the value, and a reset in all", async () => {
    const texts = { user: '{"editor": {"size": 8}}', project: '{"editor": {"size": 9}}' };
    const { view } = await scoped(texts);
    await view.set(["editor", "size"], 14);
    expect(view.get("editor", "size")).toBe(14);
    expect(JSON.parse(texts.project).editor.size).toBe(14);
    await view.reset("editor", "size");
    expect(view.isModified()).toBe(false);
    expect(texts.user + texts.project).not.toContain("size");
  });

  test("a scope's write that changes only a mark crosses", async () => {
    const { view, settings, arrived } = await scoped({});
    settings.scope("project").set(["editor", "size"], 12);
    await arrived();
    expect(view.isModified("editor", "size")).toBe(true);
  });

  test("a write that its scope's save takes back rejects", async () => {
    const texts = {};
    const { view } = await scoped(texts);
    texts.user = '{"range": {"high": 3}}';
    await expect(view.set(["range", "low"], 5)).rejects.toThrow("is empty");
    expect(view.get("range")).toEqual({ low: 1, high: 3 });
  });

  test("an object that is set without its secret keeps it", async () => {
    const texts = { project: '{"proxy": {"host": "a", "password": "hush"}}' };
    const { view, wire } = await scoped(texts);
    await view.set(["proxy"], { host: "b" });
    expect(JSON.parse(texts.project).proxy).toEqual({ host: "b", password: "hush" });
    expect(wire()).not.toContain("hush");
  });
});

describe("a message that no mirror would send", () => {
  const cyclic = {};
  cyclic.self = cyclic;
  const doubled = Array.from({ length: 60 }).reduce((part) => [part, part], []);
  const setting = (value) => ({ type: "set", path: ["extra"], value });

  test.each([
    ["an unknown type", { type: "eval" }, "usage"],
    ["no path", { type: "set", value: 1 }, "usage"],
    ["a path as text", { type: "reset", path: "editor" }, "usage"],
    ["an object in its path", { type: "reset", path: [{}] }, "usage"],
    ["a very long path", { type: "set", path: Array(201).fill("extra"), value: 1 }, "usage"],
    [
      "a path into a prototype",
      { type: "set", path: ["constructor", "prototype", "a"], value: 1 },
      "not_found",
    ],
    ["a value that holds itself", setting(cyclic), "limit"],
    ["a value that doubles at every level", setting(doubled), "limit"],
    ["a list of a billion holes", setting(Object.assign([], { length: 1e9 })), "limit"],
    ["a huge text", setting("a".repeat(4_000_001)), "limit"],
    ["bytes", setting(new Uint8Array(1)), "usage"],
  ])("with %s gets an error as its reply, and changes nothing", async (_, message, code) => {
    const { view, far, crossed, settings } = await mirrored(schema);
    far.postMessage({ conftree: "mirror", version: 1, id: 1, ...message });
    await view.reset("since");
    expect(crossed.find(({ id }) => id === 1).issues[0].code).toBe(code);
    expect(settings.isModified()).toBe(false);
  });

  test("without an id is reported, once however often it comes", async () => {
    const { view, far, errors } = await mirrored(schema);
    for (const _ of [1, 2]) far.postMessage({ conftree: "mirror", version: 1, type: "reset", path: [] });
    await view.reset("since");
    expect(errors).toEqual([expect.stringMatching(/^message\.id: /)]);
  });

  test("of another version is not carried out", async () => {
    const { view, far, settings } = await mirrored(schema);
    far.postMessage({ conftree: "mirror", version: 2, id: 1, ...setting(1) });
    await view.reset("since");
    expect(settings.isModified()).toBe(false);
  });
});
