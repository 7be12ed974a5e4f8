// What a change means on every storage. `a` and `b` are two processes, and neither watches the other.
import { createStore, entries, field, openSettings, secret, trackHistory, values } from "conftree";
import { flag, segments } from "conftree/flags";
import { expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { reports } from "../support/problems";
import { until } from "../support/process";

export const schema = {
  n: z.int().default(0),
  pool: z
    .object({ min: z.int().default(1), max: z.int().default(10) })
    .refine(({ min, max }) => min <= max, "min is above max"),
  sec: { on: z.boolean().default(false) },
  m: z.record(z.string(), z.int()).default({}),
  tenants: entries({ plan: z.string(), seats: z.int().default(1) }),
  token: secret(z.string()).optional(),
  proxy: z.object({ host: z.string(), password: secret(z.string()).optional() }).optional(),
  servers: z.array(z.object({ host: z.string(), password: secret(z.string()) })).default([]),
  plugins: field(z.array(z.string()), { append: true }).default([]),
  flags: entries(flag()).extend({ segments: segments() }),
};

export const codesOf = (promise) =>
  promise.then(
    () => [],
    ({ issues }) => issues.map(({ code }) => code),
  );

/** `place()` is as for `storageContract`. Both writers have seen the edits in `first`. */
export async function twoWriters(place, { below = {}, first = [], ...more } = {}) {
  const { storage, stored, store } = await place();
  const { handlers, warnings, errors } = reports();
  const options = { schema, sources: [values(below)], ...handlers, ...more };
  const open = async (other) => {
    const settings = await openSettings({ ...options, storage: storage(), ...other });
    onTestFinished(() => settings.close().catch(() => {}));
    return settings;
  };
  const a = await open();
  await a.apply(first);
  /** What a process that starts now reads. One that has a shared storage as a source must read the same. */
  const fresh = async (other = {}) => {
    const snapshot = (await open(other)).snapshot();
    if (!storage().isShared) return snapshot;
    const sources = [...(other.sources ?? options.sources), storage()];
    expect((await createStore({ ...options, sources })).snapshot()).toEqual(snapshot);
    return snapshot;
  };
  const text = async () => JSON.stringify((await stored()) ?? {});
  return {
    a,
    b: await open(),
    open,
    fresh,
    stored,
    store,
    text,
    warnings,
    errors,
    isShared: storage().isShared,
  };
}

export function changeContract(place) {
  const setUp = (options) => twoWriters(place, options);

  test.each([
    ["a flag", ["flags", "x"], { rules: [{ when: { role: "staff" } }] }, "enabled", true],
    ["one with a required key", ["tenants", "x"], { plan: "pro" }, "seats", 2],
  ])("a write into an entry that another has removed is refused: %s", async (_, path, value, key, next) => {
    const { a, b, stored } = await setUp({ first: [{ path, value }] });
    await a.apply([{ path, reset: true }]);
    b.set([...path, key], next);
    b.set(["n"], 1);
    expect(await codesOf(b.flush())).toEqual(["conflict"]);
    expect(b.has(...path)).toBe(false);
    expect(await stored()).toEqual({ $version: 1, n: 1 });
  });

  test("a write that breaks a refinement together with another's is taken back", async () => {
    const { a, b, fresh, errors } = await setUp();
    await a.apply([{ path: ["pool", "min"], value: 8 }]);
    b.set(["pool", "max"], 4);
    await expect(b.flush()).rejects.toThrow("min is above max");
    expect(b.get("pool")).toEqual({ min: 8, max: 10 });
    expect((await fresh()).pool).toEqual({ min: 8, max: 10 });
    expect(errors).toHaveLength(1);
    await b.flush();
  });

  test("a link to a flag that another has removed is taken back, also without createFlags", async () => {
    const { a, b } = await setUp({ first: [{ path: ["flags"], value: { x: {}, y: {} } }] });
    await a.apply([{ path: ["flags", "y"], reset: true }]);
    b.set(["flags", "x", "requires"], ["y"]);
    await expect(b.flush()).rejects.toThrow("unknown flag");
  });

  test("reset removes what another has stored since", async () => {
    const { a, b, stored } = await setUp();
    await a.apply([{ path: [], value: { sec: { on: true }, m: { a: 1 }, tenants: { x: { plan: "pro" } } } }]);
    b.reset("sec");
    await b.flush();
    expect(await stored()).not.toHaveProperty("sec");
    await a.apply([{ path: ["tenants", "y"], value: { plan: "pro" } }]);
    b.reset();
    await b.flush();
    expect(await stored()).toEqual({ $version: 1 });
  });

  test("set stores a value although its writer has that one already", async () => {
    const { a, b, fresh } = await setUp({ first: [{ path: ["m"], value: { a: 1 } }] });
    await a.apply([{ path: ["m", "a"], value: 2 }]);
    b.set(["m", "a"], 1);
    await b.flush();
    expect((await fresh()).m).toEqual({ a: 1 });
  });

  test.each([
    [["flags", "segments", "beta"], { country: "DE" }],
    [["flags", "segments"], { beta: { country: "DE" } }],
  ])("two writers' conditions for one segment do not mix (%j)", async (path, value) => {
    const { a, b, fresh } = await setUp();
    await a.apply([{ path: ["flags", "segments", "beta"], value: { plan: "pro" } }]);
    b.set(path, value);
    await b.flush();
    expect((await fresh()).flags.segments).toEqual({ beta: { country: "DE" } });
  });

  test("a new segment leaves the file's own in force, if the storage is shared", async () => {
    const withStaff = (role) => ({ flags: { segments: { staff: { role } } } });
    const { a, fresh, stored, isShared } = await setUp({ below: withStaff("staff") });
    a.set(["flags", "segments", "beta"], { plan: "pro" });
    await a.flush();
    expect(Object.keys((await stored()).flags.segments)).toEqual(isShared ? ["beta"] : ["staff", "beta"]);
    expect((await fresh({ sources: [values(withStaff("admin"))] })).flags.segments).toEqual({
      staff: { role: isShared ? "admin" : "staff" },
      beta: { plan: "pro" },
    });
  });

  test("what is set whole, or removed, regains nothing from below until it is reset", async () => {
    const below = {
      m: { a: 1, b: 2 },
      plugins: ["low"],
      proxy: { host: "a", password: "hunter2" },
      flags: { segments: { staff: { role: "staff" }, old: { role: "old" } } },
    };
    const { a, fresh } = await setUp({ below });
    a.set(["flags", "segments", "staff"], { country: "DE" });
    a.set([], { proxy: { host: "b" }, plugins: ["mine"] });
    a.update((draft) => {
      delete draft.m.a;
      delete draft.flags.segments.old;
    });
    await a.flush();
    expect(await fresh()).toMatchObject({ plugins: ["mine"] });
    expect((await fresh()).m).toEqual({ b: 2 });
    expect((await fresh()).proxy).toEqual({ host: "b" });
    expect((await fresh()).flags.segments).toEqual({ staff: { country: "DE" } });
    a.reset("m", "a");
    a.reset("flags", "segments", "staff");
    await a.flush();
    expect((await fresh()).m).toEqual(below.m);
    expect((await fresh()).flags.segments).toEqual({ staff: { role: "staff" } });
  });

  test("an item that is pushed onto an appended list is there once", async () => {
    const { a, fresh } = await setUp({ below: { plugins: ["low"] } });
    await a.transact((draft) => draft.plugins.push("one"));
    await a.transact((draft) => draft.plugins.push("two"));
    expect((await fresh()).plugins).toEqual(["low", "one", "two"]);
    await a.apply([{ path: ["plugins", 0], value: "high" }]);
    expect((await fresh()).plugins).toEqual(["high", "one", "two"]);
  });

  test.each([
    ["set", (settings) => settings.set(["proxy", "host"], "b")],
    ["update", (settings) => settings.update((draft) => Object.assign(draft.proxy, { host: "b" }))],
    ["apply", (settings) => settings.apply([{ path: ["proxy", "host"], value: "b" }])],
    ["a form", (settings) => settings.set(["proxy"], { host: "b", password: "[secret]" })],
  ])(
    "%s beside another layer's secret does not copy it, and it keeps coming from there",
    async (_, write) => {
      const withPassword = (password) => ({ proxy: { host: "a", password } });
      const { a, fresh, text, warnings } = await setUp({ below: withPassword("hunter2") });
      await write(a);
      await a.flush();
      expect(await text()).not.toMatch(/hunter2|\[secret]/);
      expect(a.get("proxy")).toEqual({ host: "b", password: "hunter2" });
      expect((await fresh({ sources: [values(withPassword("next"))] })).proxy).toEqual({
        host: "b",
        password: "next",
      });
      expect(warnings).toEqual([]);
    },
  );

  test("a secret in a list from below stays with its item, and is not copied", async () => {
    const servers = [
      { host: "a", password: "hunter2" },
      { host: "b", password: "hunter3" },
    ];
    const { a, fresh, text } = await setUp({ below: { servers } });
    await a.apply([{ path: ["servers", 1, "host"], value: "c" }]);
    await a.transact((draft) => draft.servers.shift());
    expect(await text()).not.toContain("hunter");
    expect((await fresh()).servers).toEqual([{ host: "c", password: "hunter3" }]);
  });

  test("an item keeps its own secret when the list below is reordered, and never gets another's", async () => {
    const [x, y, z] = ["x", "y", "z"].map((host) => ({ host, password: `${host}'s` }));
    const { a, fresh, open, errors, warnings } = await setUp({ below: { servers: [x, y] } });
    await a.apply([{ path: ["servers", 0, "host"], value: "w" }]);
    const over = (servers) => ({ sources: [values({ servers })] });
    expect((await fresh(over([y, x]))).servers).toEqual([{ ...x, host: "w" }, y]);
    expect((await open(over([z, y]))).get("servers")).toEqual([z, y]);
    expect([...errors, ...warnings].join()).toMatch(/servers\[0].password: required/);
  });

  test("a write that is made after apply or restore was called wins over it", async () => {
    const { a, stored } = await setUp();
    a.set(["sec", "on"], true);
    const calls = [a.apply([{ path: ["n"], value: 1 }])];
    a.set(["n"], 2);
    await Promise.all([...calls, a.flush()]);
    expect(await stored()).toEqual({ $version: 1, sec: { on: true }, n: 2 });
    const restoring = a.restore({});
    a.set(["n"], 3);
    await restoring;
    await until(async () => expect(await stored()).toEqual({ $version: 1, n: 3 }));
  });

  test("apply is not held back with a refused key that another has saved before", async () => {
    const older = { sec: { on: schema.sec.on, mode: z.enum(["old"]).optional() } };
    const { a, open } = await setUp({ schema: older });
    const newer = await open({ schema: { sec: { ...older.sec, mode: z.string().optional() } } });
    await newer.apply([{ path: ["sec", "mode"], value: "new" }]);
    await a.apply([{ path: ["sec", "on"], value: true }]);
    expect(a.get("sec", "on")).toBe(true);
  });

  test.each([
    ["has seen", (settings) => settings.reload()],
    ["has not seen", () => {}],
  ])(
    "a writer that %s a flag's rules, and refuses them, cannot turn it on with its old ones",
    async (_, look) => {
      const release = (variants) => ({ schema: { flags: { x: flag({ variants, off: "a" }) } } });
      const [rules, enabled] = [
        ["flags", "x", "rules"],
        ["flags", "x", "enabled"],
      ];
      const first = [{ path: rules, value: [{ percent: 100 }] }];
      const { a, b, open } = await setUp({ ...release({ a: 1, b: 2 }), first });
      const newer = await open(release({ a: 1, b: 2, c: 3 }));
      await newer.apply([{ path: rules, value: [{ percent: 1, variant: "c" }] }]);
      await Promise.all([a, b].map(look));
      const turnOn = async () => {
        a.set(enabled, true);
        await a.flush();
      };
      await expect(turnOn()).rejects.toThrow(/while flags.x.rules is invalid/);
      expect(await codesOf(b.apply([{ path: enabled, value: true }]))).toEqual(["invalid"]);
      expect([a, b].map((each) => each.get(...enabled))).toEqual([false, false]);
      await b.apply([{ path: enabled, value: false }]);
      a.set(rules, [{ percent: 5 }]);
      await turnOn();
      expect(a.get("flags", "x")).toMatchObject({ enabled: true, rules: [{ percent: 5 }] });
    },
  );

  test("the text [secret] leaves a secret as it is, also one that another has changed", async () => {
    const first = [{ path: [], value: { token: "old", proxy: { host: "a", password: "old" } } }];
    const { a, b, fresh } = await setUp({ first });
    await a.apply([{ path: [], value: { token: "new", proxy: { host: "a", password: "new" } } }]);
    b.set([], JSON.parse(JSON.stringify(b)));
    b.set(["proxy"], { host: "b", password: "[secret]" });
    await b.flush();
    expect(await fresh()).toMatchObject({ token: "new", proxy: { host: "b", password: "new" } });
  });

  test("a write into a record keeps the valid keys beside an invalid one", async () => {
    const { open, store, fresh } = await setUp();
    await store({ m: { a: 1, b: "x", c: 3 } });
    const settings = await open();
    settings.set(["m", "d"], 4);
    await settings.flush();
    expect((await fresh()).m).toEqual({ a: 1, c: 3, d: 4 });
  });

  test("undo brings back an invalid value as it was typed, and redo the write", async () => {
    const { open, store, stored } = await setUp();
    await store({ n: "abc" });
    const settings = await open();
    const history = trackHistory(settings);
    for (const [act, n] of [
      [() => settings.set(["n"], 1), 1],
      [history.undo, "abc"],
      [history.redo, 1],
      [history.undo, "abc"],
    ]) {
      act();
      await settings.flush();
      expect(await stored()).toEqual({ n });
    }
    expect(settings.get("n")).toBe(0);
  });

  test("undo leaves no copy of what lies below", async () => {
    const { a, stored } = await setUp({ below: { m: { a: 1 } }, first: [{ path: ["n"], value: 1 }] });
    const history = trackHistory(a);
    a.set(["m", "b"], 2);
    await a.flush();
    const before = await stored();
    a.set(["m"], { c: 3 });
    await a.flush();
    history.undo();
    await a.flush();
    expect(await stored()).toEqual(before);
    history.undo();
    await a.flush();
    expect(await stored()).toEqual({ $version: 1, n: 1 });
  });

  test("a plan says what would change against what is stored, and changes nothing", async () => {
    const { a, b, stored } = await setUp({
      first: [{ path: ["proxy"], value: { host: "a", password: "hunter2" } }],
    });
    await a.apply([{ path: ["pool", "max"], value: 7 }]);
    const [before, seen] = [await stored(), b.snapshot()];
    const edits = [
      { path: ["pool", "max"], value: 9 },
      { path: ["proxy"], reset: true },
    ];
    const plan = await b.plan(edits);
    expect(plan).toEqual({
      changes: [
        { path: ["pool", "max"], value: 9, previous: 7 },
        { path: ["proxy"], previous: { host: "a", password: "[secret]" } },
      ],
      issues: [],
      warnings: [],
      base: expect.any(String),
    });
    expect(JSON.parse(JSON.stringify(plan))).toStrictEqual(plan);
    expect(await stored()).toEqual(before);
    expect(b.snapshot()).toBe(seen);
    await b.apply(edits, { base: plan.base });
    expect(await stored()).toEqual({ $version: 1, pool: { max: 9 } });
  });

  test("with a base, apply is refused only if what is stored at its paths has changed", async () => {
    const { a, b, stored } = await setUp({ first: [{ path: [], value: { token: "old", m: { a: 1 } } }] });
    const edits = [
      { path: ["m", "a"], value: 2 },
      { path: ["token"], value: "mine" },
    ];
    const { base } = await b.plan(edits);
    await a.apply([{ path: ["token"], value: "theirs" }]);
    expect((await b.plan(edits, { base })).issues).toMatchObject([{ code: "conflict" }]);
    await expect(b.apply(edits, { base })).rejects.toMatchObject({
      issues: [{ code: "conflict", path: ["token"] }],
    });
    expect((await stored()).m).toEqual({ a: 1 });
    const again = await b.plan(edits);
    await a.apply([{ path: ["m", "b"], value: 5 }]);
    await b.apply(edits, { base: again.base });
    expect(await stored()).toEqual({ $version: 1, token: "mine", m: { a: 2, b: 5 } });
  });

  test("stored() and restore move the saved layer, and leave its secrets where they are", async () => {
    const value = { n: 1, token: "hunter2", proxy: { host: "a", password: "hunter3" }, sec: { on: true } };
    const { a, b, stored } = await setUp({ first: [{ path: [], value }] });
    expect(a.stored()).toEqual({ $version: 1, n: 1, proxy: { host: "a" }, sec: { on: true } });
    expect(a.stored({ reveal: true })).toEqual({ $version: 1, ...value });
    expect(await codesOf(b.restore({ n: 2, pool: { min: 11 } }))).toEqual(["invalid"]);
    await b.restore({ $version: 1, n: 2, proxy: { host: "b" } });
    expect(await stored()).toEqual({
      $version: 1,
      n: 2,
      token: "hunter2",
      proxy: { host: "b", password: "hunter3" },
    });
    expect(b.get("sec", "on")).toBe(false);
  });
}
