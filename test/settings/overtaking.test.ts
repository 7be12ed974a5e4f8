// `flushSync` in the middle of this program's own saves, loads, listeners and recipes.
import { fstatSync, readdirSync, statSync } from "node:fs";
import { openSettings, openSettingsSync, values, webStorage } from "conftree";
import { settingsFile } from "conftree/node";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { z } from "zod";
import { before, pretendPlatform } from "../support/faults";
import { restedFolder } from "../support/folder";
import { errorOf, reports } from "../support/problems";
import { holds } from "../support/seeded";
import { overtakingProgram, runOvertaking } from "./overtaking";

const number = z.int().default(0);
const range = z.object({ min: number, max: z.int().default(9) }).refine(({ min, max }) => min <= max);
const schema = { a: number, b: number, count: number, range };
const increment = (draft) => void draft.count++;

function onFile(files = { "s.json": '{"a": 0}' }, name = "s.json") {
  const place = restedFolder(files);
  const { errors, handlers } = reports();
  const open = () =>
    openSettingsSync({ schema, storage: settingsFile({ path: place.path(name) }), ...handlers });
  const replace = (text) => place.write(name, text);
  return { ...place, errors, open, replace, settings: open(), stored: () => JSON.parse(place.read(name)) };
}

function onWebStorage() {
  let text = '{"a": 0}';
  const replace = (next) => {
    text = next;
  };
  const storage = () =>
    webStorage("s", { storage: { getItem: () => text, setItem: (_, next) => replace(next) } });
  const { errors, handlers } = reports();
  const open = () => openSettingsSync({ schema, storage: storage(), ...handlers });
  return { errors, open, storage, replace, settings: open(), stored: () => JSON.parse(text) };
}

/** Resolves while a save waits for the disk: for its draft, under the lock, or for its folder, after the rename. */
const syncOf = (what) =>
  new Promise((reached) =>
    before("fsync", (descriptor) => fstatSync(descriptor).isDirectory() === (what === "folder") && reached()),
  );

const STAGES = [
  ["is queued", () => undefined],
  ["holds the lock", () => syncOf("draft")],
  ["has renamed its draft", () => syncOf("folder")],
];

describe.each(STAGES)("while a save %s", (_, reach) => {
  /** Starts a save, and calls `then` at the stage. */
  async function during(start, then) {
    const reached = reach();
    const started = start();
    if (reached) await reached;
    then();
    await started;
  }

  test.each(["linux", "win32"])(
    "a later write is stored without a pause, and stays, on %s",
    async (system) => {
      const { settings, stored, errors, root } = onFile();
      const [pauses, heard] = [vi.spyOn(Atomics, "wait"), []];
      settings.subscribe((changes) => heard.push(changes[0].value));
      await during(
        () => settings.set(["a"], 1),
        () => {
          pretendPlatform(system);
          settings.set(["a"], 2);
          settings.flushSync();
          expect(stored().a).toBe(2);
        },
      );
      await settings.close();
      expect(pauses).not.toHaveBeenCalled();
      expect(stored().a).toBe(2);
      expect(heard).toEqual([1, 2]);
      expect(errors).toEqual([]);
      expect(readdirSync(root)).toEqual(["s.json"]);
    },
  );

  test("the first file, and the folder that was made for it, are durable", async () => {
    const { settings, root, path } = onFile({}, "new/s.json");
    const synced = [];
    await during(
      () => settings.set(["a"], 1),
      () => {
        before("fsync", (descriptor) => synced.push(fstatSync(descriptor).ino));
        settings.flushSync();
        expect(synced).toEqual([path("new/s.json"), path("new"), root].map((each) => statSync(each).ino));
      },
    );
    await settings.close();
  });

  test("a reset of the first write is not undone by it", async () => {
    const { settings, open } = onFile({});
    await during(
      () => settings.set(["a"], 1),
      () => {
        settings.reset("a");
        settings.flushSync();
      },
    );
    await settings.close();
    expect(open().isModified("a")).toBe(false);
  });

  test("a transact is finished, and its recipe runs once", async () => {
    const { settings, stored } = onFile();
    const recipe = vi.fn(increment);
    await during(
      () => settings.transact(recipe),
      () => {
        settings.flushSync();
        expect(stored().count).toBe(1);
      },
    );
    expect(recipe).toHaveBeenCalledOnce();
    expect(stored().count).toBe(1);
  });

  test.each([
    ["apply", (settings) => settings.apply(["a", "b"].map((key) => ({ path: [key], value: 1 })))],
    ["restore", (settings) => settings.restore({ a: 1, b: 1 })],
  ])("an unfinished %s is stored, and a later write wins", async (_, start) => {
    const { settings, stored } = onFile();
    await during(
      () => start(settings),
      () => {
        settings.set(["a"], 2);
        settings.flushSync();
        expect(stored()).toMatchObject({ a: 2, b: 1 });
      },
    );
    await settings.close();
    expect(stored()).toMatchObject({ a: 2, b: 1 });
    expect(settings.snapshot()).toMatchObject({ a: 2, b: 1 });
  });

  test("other settings on the same file save without a pause, and both keep their writes", async () => {
    const { settings, open, stored } = onFile();
    const [other, pauses] = [open(), vi.spyOn(Atomics, "wait")];
    await during(
      () => settings.transact(increment),
      () => {
        other.set(["b"], 2);
        other.flushSync();
      },
    );
    expect(pauses).not.toHaveBeenCalled();
    expect(stored()).toEqual({ a: 0, b: 2, count: 1 });
  });
});

test("a write that follows a recipe's run wins, and the recipe does not see it", async () => {
  const { settings, stored } = onFile();
  const moving = settings.transact((draft) => Object.assign(draft, { a: 1, b: draft.a + 5 }));
  await syncOf("draft");
  settings.set(["a"], 2);
  settings.flushSync();
  await moving;
  expect(stored()).toEqual({ a: 2, b: 5 });
});

test("a write that is renamed into place is not made again over another writer's", async () => {
  const { settings, stored, replace } = onFile();
  settings.set(["a"], 1);
  await syncOf("folder");
  replace('{"a": 7}');
  settings.flushSync();
  await settings.close();
  expect(stored()).toEqual({ a: 7 });
  expect(settings.get("a")).toBe(7);
});

test("a first save that waits for the lock does not store what has been reset since", async () => {
  const { settings, root } = onFile({ [`s.json.lock/${Date.now() + 60}-other`]: "" });
  settings.set(["a"], 1);
  await new Promise(setImmediate);
  settings.reset("a");
  settings.flushSync();
  await settings.close();
  expect(readdirSync(root)).toEqual([]);
});

test("an apply that is refused rejects, and does not fail flushSync", async () => {
  const { settings, stored } = onWebStorage();
  const applying = settings.apply([{ path: ["range", "min"], value: 99 }]);
  settings.set(["a"], 1);
  settings.flushSync();
  expect(stored()).toEqual({ a: 1 });
  await expect(applying).rejects.toMatchObject({ issues: [{ path: ["range"] }] });
});

test("a reload that has read older data does not put it back", async () => {
  let answer = Promise.resolve([]);
  const locked = [{ name: "slow", load: () => answer }];
  const settings = await openSettings({ schema, storage: onWebStorage().storage(), locked });
  answer = new Promise((give) => setImmediate(() => setImmediate(give, [])));
  const reloading = settings.reload();
  await new Promise(setImmediate);
  settings.set(["a"], 1);
  settings.flushSync();
  const heard = vi.fn();
  settings.subscribe(heard);
  await reloading;
  expect(heard).not.toHaveBeenCalled();
});

test("a reload's listener can flush, and the reload's sources stay", async () => {
  const [{ storage, stored }, below] = [onWebStorage(), { b: 1 }];
  const settings = openSettingsSync({ schema, storage: storage(), sources: [values(below)] });
  settings.leaf("b").subscribe(() => {
    settings.set(["a"], 5);
    settings.flushSync();
  });
  below.b = 2;
  await settings.reload();
  expect(stored()).toEqual({ a: 5 });
  expect(settings.snapshot()).toMatchObject({ a: 5, b: 2 });
});

describe.each([
  ["a file", onFile],
  ["web storage", onWebStorage],
])("on %s", (_, setUp) => {
  /** Has a change of `b` write `a` and flush. Returns what was stored each time. */
  function flushOnB({ settings, stored }, writer = settings) {
    const seen = [];
    settings.leaf("b").subscribe(() => {
      writer.set(["a"], 5);
      writer.flushSync();
      seen.push(stored());
    });
    return seen;
  }

  test("a write's listener can flush", () => {
    const place = setUp();
    const seen = flushOnB(place);
    place.settings.set(["b"], 1);
    expect(seen).toEqual([{ a: 5, b: 1 }]);
  });

  test.each(["flush", "flushSync"])(
    "a listener can flush in the middle of a transact's %s",
    async (flush) => {
      const place = setUp();
      const seen = flushOnB(place);
      place.replace('{"b": 1}');
      const counting = place.settings.transact(increment);
      await Promise.all([place.settings[flush](), counting]);
      expect(seen).toEqual([{ a: 5, b: 1 }]);
      expect(place.stored()).toEqual({ a: 5, b: 1, count: 1 });
      expect(place.errors).toEqual([]);
    },
  );

  test("a listener's write in the middle of an apply is stored after it", async () => {
    const place = setUp();
    const seen = flushOnB(place);
    place.replace('{"b": 1}');
    await place.settings.apply(["a", "count"].map((key) => ({ path: [key], value: 1 })));
    await place.settings.close();
    expect(seen).toEqual([{ a: 5, b: 1, count: 1 }]);
    expect(place.stored()).toEqual({ a: 5, b: 1, count: 1 });
    expect(place.settings.snapshot()).toMatchObject({ a: 5, b: 1, count: 1 });
  });

  test("a listener can flush other settings in the same place, in the middle of a save", async () => {
    const place = setUp();
    flushOnB(place, place.open());
    place.replace('{"b": 1}');
    await place.settings.transact(increment);
    expect(place.stored()).toEqual({ a: 5, b: 1, count: 1 });
  });

  test("a write that is refused in a load's listener is thrown there, and taken back", async () => {
    const { settings, replace } = setUp();
    let issues = [];
    settings.leaf("b").subscribe(() => {
      settings.set(["range", "min"], 5);
      replace('{"b": 1, "range": {"max": 3}}');
      issues = errorOf(() => settings.flushSync()).issues;
    });
    replace('{"b": 1}');
    await settings.reload();
    expect(issues).toMatchObject([{ path: ["range"] }]);
    expect(settings.get("range")).toEqual({ min: 0, max: 3 });
  });

  test("a recipe that flushes a write runs again, on what is stored then", async () => {
    const { settings, stored } = setUp();
    await settings.transact((draft) => {
      if (!draft.a) settings.set(["a"], 3);
      settings.flushSync();
      draft.count += draft.a;
    });
    expect(stored()).toEqual({ a: 3, count: 3 });
  });
});

test("a recipe that writes and flushes each time is told not to", async () => {
  const { settings, stored } = onWebStorage();
  const counting = settings.transact((draft) => {
    settings.set(["a"], 3);
    settings.flushSync();
    increment(draft);
  });
  await expect(counting).rejects.toThrow(/must do nothing but edit its draft/);
  expect(stored()).toEqual({ a: 3 });
});

test("any mix of calls stores their writes once, in their order", () =>
  holds(
    fc.asyncProperty(overtakingProgram, (program) => {
      const { storage, stored } = onWebStorage();
      return runOvertaking(program, storage(), stored);
    }),
    40,
  ));
