import { entries, field, openSettings, trackHistory, values } from "conftree";
import { expect, onTestFinished, test, vi } from "vitest";
import { z } from "zod";
import { problems, reports } from "../support/problems";
import { until } from "../support/process";
import { changeContract } from "./change-contract";
import { modelContract } from "./model";

export const schema = {
  editor: { fontSize: z.int().min(6).default(12), theme: z.string().default("light") },
  launches: z.int().default(0),
  recent: z.record(z.string(), z.int()).default({}),
  seen: z.date().optional(),
  id: z.bigint().optional(),
  "odd/$name.%": z.string().optional(),
};

/**
 * What every storage must do. `place()` makes an empty one, and returns `storage()` for a new handle on
 * it, `stored()` for its data, and `store(data)` to fill it as another program would. With `keepsFormer`, it is a fleet's.
 */
export function storageContract(place, { keepsFormer = false } = {}) {
  changeContract(place);
  modelContract(place);

  async function setUp(data) {
    const { storage, stored, store } = await place();
    if (data) await store(data);
    const { warnings, errors, handlers } = reports();
    const open = async (options) => {
      const settings = await openSettings({ schema, storage: storage(), ...handlers, ...options });
      onTestFinished(() => settings.close().catch(() => {}));
      return settings;
    };
    return { open, stored, store, told: () => [...warnings, ...errors] };
  }

  test("only what was set is stored, so a new default reaches existing users", async () => {
    const { open, stored } = await setUp();
    const settings = await open({ sources: [values({ launches: 5 })] });
    expect(await stored()).toBeUndefined();
    settings.set(["editor", "fontSize"], 14);
    await settings.flush();
    expect(await stored()).toEqual({ $version: 1, editor: { fontSize: 14 } });
    const next = await open({ schema: { editor: { ...schema.editor, theme: z.string().default("dark") } } });
    expect(next.get("editor")).toEqual({ fontSize: 14, theme: "dark" });
  });

  test("a value that would nest too deep with its path is taken back alone", async () => {
    const { open } = await setUp();
    const options = { schema: { a: { b: { deep: z.unknown().optional() } }, launches: schema.launches } };
    const nested = (depth) => (depth ? [nested(depth - 1)] : 1);
    const settings = await open(options);
    settings.set(["a", "b", "deep"], nested(198));
    settings.set(["launches"], 1);
    await expect(settings.flush()).rejects.toMatchObject({ issues: [{ code: "unstorable" }] });
    expect((await open(options)).snapshot()).toEqual({ a: { b: {} }, launches: 1 });
  });

  test("two writers add and remove entries at once, empty ones too, and neither loses anything", async () => {
    const { open, stored, told } = await setUp();
    const options = {
      schema: { tenants: entries({ plan: z.string().default("free"), seats: z.int().default(1) }) },
    };
    const [one, two] = [await open(options), await open(options)];
    one.set(["tenants"], { a: { plan: "pro" }, empty: {} });
    two.set(["tenants"], { a: { seats: 2 }, b: { seats: 3 } });
    await Promise.all([one.flush(), two.flush()]);
    expect((await stored()).tenants).toEqual({ a: { plan: "pro", seats: 2 }, b: { seats: 3 }, empty: {} });
    await one.transact((draft) => {
      delete draft.tenants.b;
      draft.tenants.empty.seats = 4;
      draft.tenants.c = { plan: "max" };
    });
    two.reset("tenants", "a");
    await two.flush();
    expect((await stored()).tenants).toEqual({ c: { plan: "max" }, empty: { seats: 4 } });
    expect([Object.keys(two.get("tenants")).sort(), told()]).toEqual([["c", "empty"], []]);
  });

  test("every kind of value comes back as it was, and saving is no change", async () => {
    const { open, told } = await setUp();
    const data = {
      seen: new Date(0),
      id: 2n ** 70n,
      recent: { "a.b/c": 1, "": 2 },
      editor: { theme: '1.10 # "x": [\n' },
      "odd/$name.%": "true",
    };
    const settings = await open();
    const listener = vi.fn();
    settings.subscribe(listener);
    settings.set([], data);
    await settings.flush();
    expect((await open()).snapshot()).toMatchObject(data);
    expect([listener.mock.calls.length, told()]).toEqual([1, []]);
  });

  test("reset removes the stored key, and so does undoing a first set", async () => {
    const { open, stored } = await setUp({ $version: 1, launches: 1 });
    const settings = await open();
    const history = trackHistory(settings);
    settings.set(["editor", "fontSize"], 12);
    await settings.flush();
    expect([settings.isModified("editor"), settings.isModified("editor", "theme")]).toEqual([true, false]);
    history.undo();
    settings.reset("launches");
    await settings.flush();
    expect([await stored(), settings.isModified()]).toEqual([{ $version: 1 }, false]);
  });

  test("two writers keep each other's keys, also inside a record, where a key can be deleted", async () => {
    const { open } = await setUp({ recent: { gone: 1 } });
    const [a, b] = [await open(), await open()];
    a.set([], { launches: 1, recent: { a: 1 } });
    b.set([], { editor: { theme: "dark" }, recent: { gone: 1, b: 2 } });
    await Promise.all([a.flush(), b.flush()]);
    const result = (await open()).snapshot();
    expect([result.launches, result.editor.theme, result.recent]).toEqual([1, "dark", { a: 1, b: 2 }]);
  });

  test("transact loses no increment, and stores nothing invalid", async () => {
    const { open, stored } = await setUp();
    const all = [await open(), await open(), await open()];
    await Promise.all(
      all.flatMap((settings) =>
        Array.from({ length: 10 }, () => settings.transact((draft) => draft.launches++)),
      ),
    );
    await expect(
      all[0].transact((draft) => Object.assign(draft, { launches: 0, editor: { fontSize: 1 } })),
    ).rejects.toThrow(/at least 6/);
    expect([await stored(), all[0].get("launches")]).toEqual([{ $version: 1, launches: 30 }, 30]);
  });

  test("an invalid value falls back and stays stored, as do keys of a newer release", async () => {
    const data = { editor: { fontSize: 1, theme: "dark", future: [1] }, plugins: { a: true } };
    const { open, stored, told } = await setUp(data);
    const settings = await open();
    settings.set(["launches"], 1);
    await settings.flush();
    expect(settings.get("editor")).toEqual({ fontSize: 12, theme: "dark" });
    expect(await stored()).toEqual({ ...data, launches: 1 });
    expect(
      told()
        .map((line) => line.replace(/.* {2}/, ""))
        .sort(),
    ).toEqual([
      "editor.fontSize: expected at least 6, got 1",
      "editor.future: unknown key",
      "plugins: unknown key",
    ]);
  });

  test("reset removes an invalid value too, and one that another has stored since", async () => {
    const { open, stored } = await setUp({ $version: 1, editor: { fontSize: 1 } });
    const [stale, other] = [await open(), await open()];
    await other.transact((draft) => draft.launches++);
    expect(stale.isModified("editor", "fontSize")).toBe(true);
    stale.reset("editor");
    stale.reset("launches");
    await stale.flush();
    expect(await stored()).toEqual({ $version: 1 });
  });

  test("with watch, another's write arrives as an ordinary change", async () => {
    const { open } = await setUp();
    const [reader, writer] = [await open({ watch: true }), await open()];
    const heard = [];
    reader.subscribe((changes) => heard.push(changes));
    writer.set(["editor"], { fontSize: 20, theme: "dark" });
    await until(() => expect(heard).toHaveLength(1));
    expect(heard[0].map(({ value }) => value)).toEqual([20, "dark"]);
  });

  test("migrations run in order and once, and never on a fresh install", async () => {
    const log = [];
    const migrations = {
      3: ({ size, ...rest }) => log.push(3) && { ...rest, editor: { fontSize: size } },
      2: (data) => {
        log.push(2);
        data.size *= 2;
      },
    };
    const fresh = await setUp();
    const first = await fresh.open({ version: 3, migrations });
    await first.transact((draft) => draft.launches++);
    expect([log, await fresh.stored()]).toEqual([[], { $version: 3, launches: 1 }]);
    const old = await setUp({ size: 8 });
    await old.open({ version: 3, migrations });
    expect((await old.open({ version: 3, migrations })).get("editor", "fontSize")).toBe(16);
    expect([log, await old.stored(), old.told()]).toEqual([
      [2, 3],
      { $version: 3, editor: { fontSize: 16 } },
      [],
    ]);
  });

  test("a migration that throws, or data of a newer version, leaves the storage untouched", async () => {
    const { open, stored, store } = await setUp({ launches: 1 });
    const settings = await open();
    await expect(open({ migrations: { 2: (data) => data.a.b } })).rejects.toThrow(
      /the migration to version 2 failed: Cannot read/,
    );
    expect(await stored()).toEqual({ launches: 1 });
    await store({ $version: 5, launches: 1 });
    await expect(open()).rejects.toThrow(/a newer release wrote version 5/);
    settings.set(["launches"], 2);
    await expect(settings.flush()).rejects.toThrow(/a newer release wrote version 5/);
    expect(await stored()).toEqual({ $version: 5, launches: 1 });
  });

  test("a policy outranks what is stored, and is named when a write is refused", async () => {
    const { open, stored } = await setUp({ editor: { theme: "mine" } });
    const settings = await open({ locked: [values({ editor: { theme: "ours" } }, { name: "policy" })] });
    expect(problems(() => settings.set(["editor", "theme"], "x"))).toEqual([
      "editor.theme: is locked by policy",
    ]);
    expect([
      settings.get("editor", "theme"),
      settings.isLocked("editor", "theme"),
      settings.isLocked("launches"),
    ]).toEqual(["ours", true, false]);
    await settings.flush();
    expect(await stored()).toEqual({ editor: { theme: "mine" } });
  });

  test(`a write goes to the key as it is spelled, and ${keepsFormer ? "reaches" : "retires"} a former path`, async () => {
    const { open, stored } = await setUp({ editor: { font_size: 8 }, count: 1 });
    const settings = await open({
      schema: { ...schema, launches: field(schema.launches, { formerly: [["count"]] }) },
    });
    settings.update((draft) => {
      draft.editor.fontSize++;
      draft.launches++;
    });
    await settings.flush();
    expect(await stored()).toEqual({
      editor: { font_size: 9 },
      launches: 2,
      ...(keepsFormer && { count: 2 }),
    });
  });
}
