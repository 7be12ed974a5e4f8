// `openSettingsSync` and `flushSync` by themselves. overtaking.test.ts has them meet unfinished work.
import { fstatSync, readdirSync, statSync } from "node:fs";
import { http, locate, openSettings, openSettingsSync, remote, values, webStorage } from "conftree";
import { settingsFile } from "conftree/node";
import { describe, expect, test, vi } from "vitest";
import { z } from "zod";
import { before, pretendPlatform, refuse } from "../support/faults";
import { restedFolder } from "../support/folder";
import { errorOf, problems, reports } from "../support/problems";

const schema = {
  count: z.int().default(0),
  theme: z.string().default("light"),
  range: z.object({ min: z.int().default(0), max: z.int().default(9) }).refine(({ min, max }) => min <= max),
};

function inFile(text) {
  const { path, read, write } = restedFolder(text ? { "s.json": text } : {});
  return {
    storage: () => settingsFile({ path: path("s.json") }),
    text: (ending = "") => read(`s.json${ending}`),
    replace: (next) => write("s.json", next),
  };
}

function inWebStorage(text) {
  const items = new Map(text ? [["s", text]] : []);
  const storage = { getItem: (key) => items.get(key) ?? null, setItem: (key, next) => items.set(key, next) };
  return {
    storage: () => webStorage("s", { storage }),
    text: (ending = "") => items.get(`s${ending}`),
    replace: (next) => items.set("s", next),
  };
}

describe.each([
  ["a file", inFile],
  ["web storage", inWebStorage],
])("%s", (_, placeWith) => {
  function setUp(text, options = {}) {
    const [place, heard] = [placeWith(text), reports()];
    const settings = openSettingsSync({ schema, storage: place.storage(), ...heard.handlers, ...options });
    return { ...place, ...heard, settings, stored: () => JSON.parse(place.text()) };
  }

  test("opens between its sources and its policy", () => {
    const { settings } = setUp('{"count": 2, "theme": "dark"}', {
      sources: [values({ count: 1, range: { max: 5 } })],
      locked: [values({ theme: "plain" })],
    });
    expect(settings.snapshot()).toEqual({ count: 2, theme: "plain", range: { min: 0, max: 5 } });
  });

  test("holds a write, and what another writer has stored, when flushSync returns", () => {
    const { settings, stored, replace } = setUp();
    settings.set(["count"], 1);
    replace('{"theme": "dark"}');
    settings.flushSync();
    expect(stored()).toEqual({ theme: "dark", count: 1 });
    expect(settings.get("theme")).toBe("dark");
  });

  test("is migrated by the time it is open, with a backup", () => {
    const { stored, text } = setUp('{"n": 3}', { migrations: { 2: ({ n }) => ({ count: n }) } });
    expect(stored()).toEqual({ $version: 2, count: 3 });
    expect(text(".v1.bak")).toBe('{"n": 3}');
  });

  test("that cannot be parsed fails the start", () => {
    expect(errorOf(() => setUp("{")).issues).toMatchObject([{ code: "syntax" }]);
  });

  test("that cannot be parsed is set aside on request", () => {
    const { stored, text, warnings } = setUp("{", { unreadable: "reset" });
    expect(stored()).toEqual({ $version: 1 });
    expect(text(".unreadable.bak")).toBe("{");
    expect(warnings).toEqual([expect.stringContaining("start afresh")]);
  });

  test("has a write that no longer fits taken back and thrown once, and the others saved", async () => {
    const { settings, stored, replace, errors } = setUp();
    settings.set(["count"], 1);
    settings.set(["range", "min"], 5);
    settings.set(["theme"], "dark");
    replace('{"range": {"max": 3}}');
    expect(errorOf(() => settings.flushSync()).issues).toMatchObject([{ path: ["range"] }]);
    expect(settings.get("range")).toEqual({ min: 0, max: 3 });
    expect(stored()).toEqual({ range: { max: 3 }, count: 1, theme: "dark" });
    await settings.flush();
    expect(errors).toHaveLength(1);
  });

  test("is not overwritten while it is broken, and the write stays pending", () => {
    const { settings, stored, replace } = setUp();
    settings.set(["count"], 1);
    replace("{");
    expect(errorOf(() => settings.flushSync()).issues).toMatchObject([{ code: "syntax" }]);
    replace("{}");
    settings.flushSync();
    expect(stored().count).toBe(1);
  });
});

test.each([
  ["s.yaml", "count: 1 # mine\n"],
  ["s.toml", "count = 1 # mine\n"],
  ["s.jsonc", '{ "count": 1 } // mine\n'],
])("a save changes only the value in %s", (name, text) => {
  const { path, read } = restedFolder({ [name]: text });
  const settings = openSettingsSync({ schema, storage: settingsFile({ path: path(name) }) });
  settings.set(["count"], 2);
  settings.flushSync();
  expect(read(name)).toBe(text.replace("1", "2"));
});

test("flushSync syncs the file and the folders that it makes, and leaves no lock", () => {
  const { root, path } = restedFolder();
  const settings = openSettingsSync({ schema, storage: settingsFile({ path: path("a/s.json") }) });
  const synced = [];
  before("fsync", (descriptor) => synced.push(fstatSync(descriptor).ino));
  settings.set(["count"], 1);
  settings.flushSync();
  expect(synced).toEqual([path("a/s.json"), path("a"), root].map((each) => statSync(each).ino));
  expect(readdirSync(path("a"))).toEqual(["s.json"]);
});

test("flushSync waits for another process's lease", () => {
  const ends = Date.now() + 40;
  const { path } = restedFolder({ [`s.json.lock/${ends}-other`]: "" });
  const settings = openSettingsSync({ schema, storage: settingsFile({ path: path("s.json") }) });
  settings.set(["count"], 1);
  settings.flushSync();
  expect(Date.now()).toBeGreaterThanOrEqual(ends);
});

test("flushSync outlasts a program that has the file open on Windows", () => {
  pretendPlatform("win32");
  const { storage, text } = inFile('{"count": 1}');
  const settings = openSettingsSync({ schema, storage: storage() });
  refuse("rename", "EPERM", { times: 2 });
  settings.set(["count"], 2);
  settings.flushSync();
  expect(text()).toBe('{"count": 2}');
});

test("a write that flushSync could not save is saved in the background", async () => {
  const { storage, text } = inFile('{"count": 1}');
  const settings = openSettingsSync({ schema, storage: storage() });
  refuse("fsync", "ENOSPC", { times: 1 });
  settings.set(["count"], 2);
  expect(() => settings.flushSync()).toThrow(/the disk is full/);
  await vi.waitFor(() => expect(text()).toBe('{"count": 2}'), { interval: 2, timeout: 30_000 });
  await settings.close();
});

describe("what has to wait", () => {
  const own = () => ({ name: "mine", load: () => [], update: async () => [] });
  const quiet = () => inWebStorage().storage();

  test("is named if it is the storage", () => {
    expect(problems(() => openSettingsSync({ schema, storage: own() }))).toEqual([
      "mine  this storage has to wait, so use openSettings",
    ]);
  });

  test("is named if it is a remote source, which is not even asked", () => {
    const [read, fetch] = [vi.fn(), vi.fn()];
    vi.stubGlobal("fetch", fetch);
    const options = {
      sources: [remote({ name: "vault", read })],
      locked: [http("http://127.0.0.1/policy.json")],
    };
    expect(errorOf(() => openSettingsSync({ schema, storage: quiet(), ...options })).issues).toMatchObject([
      { code: "usage", origin: { name: "vault" } },
      { code: "usage", origin: { name: expect.stringContaining("policy.json") } },
    ]);
    expect(read).not.toHaveBeenCalled();
    expect(fetch).not.toHaveBeenCalled();
  });

  test("leaves no watch running, and no rejection unhandled", async () => {
    let watches = 0;
    const watch = () => {
      watches++;
      return () => void watches--;
    };
    const load = (context) => {
      context.watch("early", watch);
      return Promise.resolve().then(() => {
        context.watch("late", watch);
        throw new Error("late");
      });
    };
    const options = { schema, storage: quiet(), sources: [{ name: "slow", load }], watch: true };
    expect(problems(() => openSettingsSync(options))).toEqual([
      "slow  this source has to wait, so use openSettings",
    ]);
    await new Promise(setImmediate);
    expect(watches).toBe(0);
  });

  test("fails flushSync only while something is pending, which flush then saves", async () => {
    let layers = [];
    const update = async (change) => {
      const next = change(layers);
      if (next) layers = [locate(next.data, { source: "source", name: "mine" })];
      return layers;
    };
    const settings = await openSettings({ schema, storage: { ...own(), update } });
    settings.flushSync();
    settings.set(["count"], 1);
    expect(problems(() => settings.flushSync())).toEqual(["mine  this storage has to wait, so use flush"]);
    await settings.flush();
    settings.flushSync();
    expect(settings.stored().count).toBe(1);
  });

  test("is not bypassed if it wraps the update of one of our storages", async () => {
    const inner = quiet();
    const settings = await openSettings({
      schema,
      storage: { ...inner, update: (next) => inner.update(next) },
    });
    settings.set(["count"], 1);
    expect(errorOf(() => settings.flushSync()).issues).toMatchObject([{ code: "usage" }]);
  });
});
