import { entries, locate, overrides, secret, trackHistory } from "conftree";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { linesOf, problems } from "../support/problems";
import { of, schema, storageWith } from "./set-up";

const go = (editor) => ({ languages: { go: { editor } } });

describe("what is stored", () => {
  test("is only what an entry overrides, and goes with its last override", async () => {
    const { open, stored } = storageWith();
    const settings = await open();
    settings.set(of("go", "tabSize"), 4);
    await settings.transact((draft) => {
      draft.languages.go.editor.wrap = true;
    });
    expect(stored()).toEqual(go({ tabSize: 4, wrap: true }));
    settings.reset(...of("go", "tabSize"));
    settings.reset(...of("go", "wrap"));
    await settings.flush();
    expect(stored()).toEqual({});
  });

  test("has a draft's override that equals the default, or the base's new value", async () => {
    const { open, stored } = storageWith({ editor: { tabSize: 2 }, ...go({}) });
    const settings = await open();
    settings.update((draft) => {
      draft.editor.tabSize = draft.languages.go.editor.tabSize = 4;
    });
    await settings.flush();
    expect(stored().languages).toEqual(go({ tabSize: 4 }).languages);
  });

  test.each([
    ["set", (settings) => settings.set(of("go", "rulers", "hard"), 120)],
    ["setText", (settings) => settings.setText(of("go", "rulers", "hard"), "120")],
    ["update", (settings) => settings.category(...of("go")).update((draft) => (draft.rulers.hard = 120))],
    ["apply", (settings) => settings.apply([{ path: of("go", "rulers", "hard"), value: 120 }])],
  ])("after %s of one part is the inherited value with that part", async (_, write) => {
    const { open, stored } = storageWith({ editor: { rulers: { wide: 100 } } });
    const settings = await open();
    await write(settings);
    await settings.flush();
    expect(stored().languages).toEqual(go({ rulers: { wide: 100, hard: 120 } }).languages);
  });

  test("keeps a newer release's key when its section is reset", async () => {
    const { open, stored } = storageWith(go({ tabSize: 8, ligatures: true }));
    const settings = await open();
    settings.reset(...of("go"));
    await settings.flush();
    expect(stored()).toEqual(go({ ligatures: true }));
  });

  test("inherits in the place of an invalid override, until a reset removes that", async () => {
    const { open, stored, warnings } = storageWith({ editor: { tabSize: 2 }, ...go({ tabSize: 0 }) });
    const settings = await open();
    expect(settings.get(...of("go", "tabSize"))).toBe(2);
    expect(warnings).toHaveLength(1);
    expect(settings.isModified(...of("go", "tabSize"))).toBe(true);
    settings.reset(...of("go", "tabSize"));
    await settings.flush();
    expect(stored()).toEqual({ editor: { tabSize: 2 } });
  });

  test("follows an undo and a redo after a save", async () => {
    const { open, stored } = storageWith();
    const settings = await open();
    const history = trackHistory(settings);
    settings.set(of("go", "rulers", "hard"), 120);
    await settings.flush();
    history.undo();
    await settings.flush();
    expect(stored()).toEqual({});
    history.redo();
    await settings.flush();
    expect(stored()).toEqual(go({ rulers: { soft: 80, hard: 120 } }));
  });
});

test("overrides inside an entry load, follow that entry's base, and are saved in it", async () => {
  const org = { editor: { tabSize: 2 }, ...go({ wrap: true }) };
  const { open, stored } = storageWith({ orgs: { a: org } }, { schema: { orgs: entries(schema) } });
  const settings = await open();
  expect(settings.get("orgs", "a", ...of("go"))).toEqual({ tabSize: 2, wrap: true, rulers: { soft: 80 } });
  await settings.apply([
    { path: ["orgs", "a", "editor", "tabSize"], value: 3 },
    { path: ["orgs", "b", ...of("go", "rulers", "hard")], value: 9 },
  ]);
  expect(settings.get("orgs", "a", ...of("go", "tabSize"))).toBe(3);
  expect(stored().orgs.b).toEqual(go({ rulers: { soft: 80, hard: 9 } }));
});

test("a plan lists what entries would inherit", async () => {
  const settings = await storageWith(go({ tabSize: 8 })).open();
  const { changes } = await settings.plan([{ path: ["editor"], value: { tabSize: 2, wrap: true } }]);
  expect(changes.filter(({ path }) => path[0] === "languages")).toEqual([
    { path: of("go", "wrap"), value: true, previous: false },
  ]);
});

describe("a policy on the base", () => {
  const open = (more = {}) =>
    storageWith(go({ tabSize: 8 }), { policy: { editor: { tabSize: 2 }, ...more } }).open();
  const LOCKED = ["languages.c.editor.tabSize: is locked by the policy"];

  test("hides a stored override", async () => {
    const settings = await open();
    expect(settings.get(...of("go", "tabSize"))).toBe(2);
    expect(settings.explain(...of("go", "tabSize")).overridden.map(({ value }) => value)).toEqual([8, 4]);
  });

  test("locks that key in every entry, and no other", async () => {
    const settings = await open();
    expect(settings.isLocked(...of("c", "tabSize"))).toBe(true);
    expect(settings.isLocked("languages", "c")).toBe(true);
    expect(settings.isLocked(...of("go", "wrap"))).toBe(false);
  });

  test("refuses a write, a plan and an apply alike", async () => {
    const settings = await open();
    const edits = [{ path: of("c", "tabSize"), value: 3 }];
    expect(problems(() => settings.set(of("c", "tabSize"), 3))).toEqual(LOCKED);
    expect(linesOf((await settings.plan(edits)).issues)).toEqual(LOCKED);
    await expect(settings.apply(edits)).rejects.toThrow(LOCKED[0]);
    await expect(settings.restore(go({ tabSize: 3 }))).rejects.toThrow("is locked by the policy");
  });

  test("gives way to a policy's own override", async () => {
    expect((await open(go({ tabSize: 6 }))).get(...of("go", "tabSize"))).toBe(6);
  });
});

describe("with a second writer", () => {
  async function twoOn(data, options) {
    const storage = storageWith(data, options);
    return { ...storage, ours: await storage.open(), theirs: await storage.open() };
  }

  test("a write to an entry that it has removed is no conflict", async () => {
    const { ours, theirs, stored } = await twoOn(go({ tabSize: 8 }));
    const edits = [{ path: of("go", "rulers"), value: {} }];
    const { base } = await ours.plan(edits);
    await theirs.apply([{ path: ["languages", "go"], reset: true }]);
    ours.set(of("go", "wrap"), true);
    await ours.flush();
    expect(stored()).toEqual(go({ wrap: true }));
    await theirs.apply([{ path: ["languages", "go"], reset: true }]);
    await ours.apply(edits, { base });
    expect(stored()).toEqual(go({ rulers: {} }));
  });

  test("a plan for a new entry starts from the base that it has stored", async () => {
    const { ours, theirs } = await twoOn({});
    await theirs.apply([{ path: ["editor"], value: { tabSize: 2, wrap: true } }]);
    const { changes } = await ours.plan([{ path: of("go", "tabSize"), value: 8 }]);
    expect(changes).toEqual([{ path: of("go", "tabSize"), value: 8, previous: 2 }]);
  });

  test("the parts that both add to an inherited record are kept", async () => {
    const { ours, theirs, stored } = await twoOn({ editor: { rulers: { wide: 100 } } });
    await theirs.apply([{ path: of("go", "rulers", "a"), value: 1 }]);
    ours.category(...of("go")).update((draft) => (draft.rulers.b = 2));
    await ours.flush();
    expect(stored().languages).toEqual(go({ rulers: { wide: 100, a: 1, b: 2 } }).languages);
  });

  test("a base that would break its new override is taken back", async () => {
    const pool = z
      .object({ min: z.int().default(1), max: z.int().default(4) })
      .refine(({ min, max }) => min <= max, "min is above max");
    const { ours, theirs } = await twoOn({}, { schema: { pool, o: overrides({ pool }) } });
    await theirs.apply([{ path: ["o", "a", "pool", "max"], value: 2 }]);
    ours.set(["pool", "min"], 3);
    await expect(ours.flush()).rejects.toThrow("o.a.pool: min is above max");
    expect(ours.get("o", "a", "pool")).toEqual({ min: 1, max: 2 });
  });
});

describe.each([
  ["its schema", secret(z.string()), {}],
  ["its source", z.string(), { secret: true }],
])("an inherited value that is secret by %s", (_, password, place) => {
  const proxy = z.object({ host: z.string(), password }).optional();
  const layer = (data, more) => ({
    name: "below",
    load: () => [locate({ proxy: data }, { source: "source", name: "below", ...more })],
  });
  const setUp = (data = { o: { a: {} } }) =>
    storageWith(data, {
      schema: { proxy, o: overrides({ proxy }) },
      sources: [layer({ host: "h" }), layer({ password: "hunter2" }, place)],
    });
  const at = (...inner) => ["o", "a", "proxy", ...inner];
  const masked = { host: "x", password: "[secret]" };

  test.each([
    ["set of a part", (settings) => settings.set(at("host"), "x")],
    ["set with its placeholder", (settings) => settings.set(at(), masked)],
    ["setText", (settings) => settings.setText(at("host"), "x")],
    ["update", (settings) => settings.update((draft) => (draft.o.a.proxy.host = "x"))],
    ["transact", (settings) => settings.transact((draft) => (draft.o.a.proxy.host = "x"))],
    ["apply of a part", (settings) => settings.apply([{ path: at("host"), value: "x" }])],
    ["apply with its placeholder", (settings) => settings.apply([{ path: at(), value: masked }])],
  ])("is not copied by %s", async (_, write) => {
    const settings = await setUp().open();
    await expect(async () => write(settings)).rejects.toThrow("would hold a copy of an inherited secret");
  });

  test("is not copied by a reset of that part", async () => {
    const settings = await setUp({ o: { a: { proxy: { host: "x", password: "mine" } } } }).open();
    expect(() => settings.reset(...at("password"))).toThrow("an inherited secret");
    await expect(settings.apply([{ path: at("password"), reset: true }])).rejects.toThrow(
      "an inherited secret",
    );
  });

  test("gives way to a secret of the entry's own, beside which parts can be written", async () => {
    const { open, stored } = setUp();
    const settings = await open();
    settings.set(at("password"), "mine");
    settings.set(at("host"), "x");
    await settings.flush();
    expect(stored().o.a).toEqual({ proxy: { host: "x", password: "mine" } });
  });

  test("stays out of a plan", async () => {
    const settings = await setUp({}).open();
    const plan = await settings.plan([{ path: at(), value: { host: "x", password: "mine" } }]);
    expect(plan.changes[0].previous).toEqual({ host: "h", password: "[secret]" });
  });
});
