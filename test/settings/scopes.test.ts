import { entries, field, openSettings, openSettingsSync, secret, trackHistory, values } from "conftree";
import { createFlags, flag } from "conftree/flags";
import { settingsFile } from "conftree/node";
import { describe, expect, test, vi } from "vitest";
import { z } from "zod";
import { restedFolder } from "../support/folder";
import { problems, reports } from "../support/problems";
import { memory, twoScopes } from "../support/scopes";
import { codesOf } from "./change-contract";

const schema = {
  n: z.int().default(0),
  editor: { size: z.int().min(6).default(12), theme: z.string().default("light") },
  pool: z
    .object({ min: z.int().default(1), max: z.int().default(10) })
    .refine(({ min, max }) => min <= max, { message: "min is above max", path: ["min"] }),
  zoom: z.record(z.string(), z.int()).default({}),
  plugins: field(z.array(z.string()), { append: true }).default([]),
  proxy: z
    .object({ host: z.string(), port: z.int().optional(), password: secret(z.string()).optional() })
    .optional(),
  tenants: entries({ plan: z.string(), seats: z.int().default(1) }),
};
const setUp = (content?, options?) => twoScopes(schema, content, options);

function heard(settings) {
  const calls = [];
  settings.subscribe((changes) => calls.push(changes.map(({ path, value }) => `${path.join(".")}=${value}`)));
  return calls;
}

describe("reading", () => {
  test("scopes merge as sources do", async () => {
    const user = {
      zoom: { a: 1, b: 1, c: 1 },
      plugins: ["u"],
      proxy: { host: "h" },
      tenants: { x: { plan: "a" } },
    };
    const project = {
      zoom: { b: 2, c: null },
      plugins: ["p"],
      proxy: null,
      tenants: { x: null, y: { plan: "b" } },
    };
    const { settings, warnings } = await setUp(
      { user, project },
      { sources: [values({ zoom: { s: 0 }, plugins: ["s"] })] },
    );
    expect(settings.get("zoom")).toEqual({ s: 0, a: 1, b: 2 });
    expect(settings.get("plugins")).toEqual(["s", "u", "p"]);
    expect(settings.get("proxy")).toBeUndefined();
    expect(Object.keys(settings.get("tenants"))).toEqual(["y"]);
    expect(warnings).toEqual([]);
  });

  test("a project's null is no mistake for a user who lacks that entry", async () => {
    const { settings, warnings } = await setUp({ project: { tenants: { x: null } } });
    expect(settings.get("tenants")).toEqual({});
    expect(warnings).toEqual([]);
  });

  test("an origin names its scope, also before the save, and explain lists the scopes below", async () => {
    const { settings } = await setUp({ user: { n: 1 }, project: { n: 2 } }, { sources: [values({ n: 3 })] });
    const { origin, overridden } = settings.explain("n");
    expect(origin).toEqual({ source: "webStorage", name: "project", scope: "project" });
    expect(overridden.map(({ value, origin }) => [value, origin.scope])).toEqual([
      [1, "user"],
      [3, undefined],
      [0, undefined],
    ]);
    settings.set(["editor", "size"], 20);
    expect(settings.explain("editor", "size").origin.scope).toBe("user");
  });

  test("an invalid value falls back to the scope below, and goes on following it", async () => {
    const { settings, warnings } = await setUp({
      user: { n: 1, zoom: { a: 1 } },
      project: { n: "x", zoom: { b: "x" } },
    });
    expect(settings.get("n")).toBe(1);
    expect(settings.explain("n").origin.scope).toBe("user");
    expect(warnings).toHaveLength(2);
    settings.scope("user").set(["n"], 5);
    settings.set(["zoom", "a"], 2);
    expect(settings.get("n")).toBe(5);
    expect(settings.get("zoom")).toEqual({ a: 2 });
  });

  test("where two scopes break a refinement together, the higher one gives way", async () => {
    const { settings, warnings } = await setUp({
      user: { pool: { min: 5 } },
      project: { pool: { max: 3 }, n: 1 },
    });
    expect(settings.snapshot()).toMatchObject({ pool: { min: 5, max: 10 }, n: 1 });
    expect(warnings).toEqual([expect.stringContaining("min is above max")]);
  });

  test("a lower scope that breaks a refinement alone costs the higher one nothing", async () => {
    const { settings } = await setUp({ user: { pool: { min: 50 } }, project: { pool: { max: 20 }, n: 1 } });
    expect(settings.snapshot()).toMatchObject({ pool: { min: 1, max: 20 }, n: 1 });
  });

  test("each scope is migrated from its own version, with its own backup", async () => {
    const { path, read } = restedFolder({
      "u.json": '{"count": 1}',
      "p.json": '{"$version": 2, "editor": {"size": 9}}',
    });
    const settings = await openSettings({
      schema,
      scopes: {
        user: settingsFile({ path: path("u.json") }),
        project: settingsFile({ path: path("p.json") }),
      },
      migrations: { 2: ({ count }) => ({ n: count }) },
    });
    expect(settings.snapshot()).toMatchObject({ n: 1, editor: { size: 9 } });
    expect(read("u.json.v1.bak")).toBe('{"count": 1}');
    expect(read("p.json")).toBe('{"$version": 2, "editor": {"size": 9}}');
  });

  test("a project that needs no migrating is rewritten only by a write to it", async () => {
    const { settings, project } = await setUp({ project: '{"n": 2}' }, { version: 2 });
    settings.reset("editor");
    await settings.flush();
    expect(project.text).toBe('{"n": 2}');
    settings.set(["n"], 3);
    await settings.flush();
    expect(JSON.parse(project.text)).toEqual({ $version: 2, n: 3 });
  });
});

describe("a write on the settings", () => {
  test("goes to the highest scope that holds the value, or else to the first", async () => {
    const { settings, user, project } = await setUp({
      user: { n: 1, zoom: { a: 1 } },
      project: { n: 2, zoom: { b: 2 } },
    });
    settings.set([], { n: 3, editor: { size: 20 } });
    settings.update(({ zoom }) => Object.assign(zoom, { a: 4, b: 5, c: 6 }));
    expect(settings.get("zoom")).toEqual({ a: 4, b: 5, c: 6 });
    await settings.flush();
    expect(user.data).toEqual({ n: 1, zoom: { a: 4, c: 6 }, editor: { size: 20 } });
    expect(project.data).toEqual({ n: 3, zoom: { b: 5 } });
  });

  test.each([
    ["a null", { proxy: null }, ["proxy"], { host: "new" }],
    ["a removed entry", { tenants: { x: null } }, ["tenants", "x", "plan"], "new"],
    ["a record that was set whole", { zoom: {}, $below: { zoom: "replace" } }, ["zoom", "a"], 7],
    ["a removed key", { zoom: {}, $below: { "zoom.a": "remove" } }, ["zoom", "a"], 7],
    ["an object", { proxy: { host: "p" } }, ["proxy"], undefined],
  ])("shows through %s of a higher scope", async (_, project, path, value) => {
    const user = { proxy: { host: "u" }, tenants: { x: { plan: "u" } }, zoom: { a: 1 } };
    const { settings, open, user: stored } = await setUp({ user, project });
    settings.set(path, value);
    expect(settings.get(...path)).toEqual(value);
    await settings.flush();
    expect((await open()).get(...path)).toEqual(value);
    expect(stored.data).toEqual(user);
  });

  test("puts no half of an object or an entry into a scope that lacks the rest", async () => {
    const { settings, user, project } = await setUp({
      project: { proxy: { host: "p" }, tenants: { x: { plan: "p" } } },
    });
    settings.set(["proxy", "port"], 80);
    settings.set(["tenants", "x", "seats"], 2);
    await settings.flush();
    expect(user.text).toBeNull();
    expect(project.data).toEqual({ proxy: { host: "p", port: 80 }, tenants: { x: { plan: "p", seats: 2 } } });
  });

  test("reset of an item leaves the lists that its own hides", async () => {
    const list = { list: z.array(z.int()).default([]) };
    const { settings, user, project } = await twoScopes(list, {
      user: { list: [1, 2] },
      project: { list: [3, 4] },
    });
    settings.reset("list", 1);
    await settings.flush();
    expect([user.data, project.data]).toEqual([{ list: [1, 2] }, { list: [3, 2] }]);
  });

  test("reset clears every scope, also of what another writer has stored since, and makes no file", async () => {
    const { settings, user, project } = await setUp({
      user: { n: 1, zoom: { a: 1, b: 1 } },
      project: { zoom: { a: 2 } },
    });
    project.store({ ...project.data, n: 9 });
    settings.reset("n");
    settings.reset("zoom", "a");
    await settings.flush();
    expect(user.data).toEqual({ zoom: { b: 1 } });
    expect(project.data).toEqual({});
    const empty = await setUp({ project: "{}" });
    empty.settings.reset();
    await empty.settings.flush();
    expect([empty.user.text, empty.project.text]).toEqual([null, "{}"]);
  });

  test("a listener hears of it once, and its own write is kept", async () => {
    const { settings, user } = await setUp();
    const calls = heard(settings);
    settings.leaf("n").subscribe(() => settings.set(["editor", "size"], 20));
    settings.leaf("n").value = 1;
    await settings.flush();
    expect(calls).toEqual([["n=1"], ["editor.size=20"]]);
    expect(user.data).toEqual({ n: 1, editor: { size: 20 } });
  });

  test("a write by a listener or a warning's handler does not undo the reload that it hears of", async () => {
    const source = { n: 1 };
    const onWarning = vi.fn(() => settings.set(["zoom", "warned"], 1));
    const { settings, project } = await setUp({}, { sources: [values(source)], onWarning });
    settings.leaf("n").subscribe(() => settings.set(["editor", "size"], 20));
    source.n = 2;
    project.store({ typo: 1, editor: { theme: "dark" } });
    await settings.reload();
    expect(settings.snapshot()).toMatchObject({
      n: 2,
      editor: { size: 20, theme: "dark" },
      zoom: { warned: 1 },
    });
    expect(onWarning).toHaveBeenCalledOnce();
  });

  test("is taken back if another writer's change makes it invalid", async () => {
    const { settings, user } = await setUp();
    user.store({ pool: { min: 8 } });
    settings.set(["pool", "max"], 4);
    await expect(settings.flush()).rejects.toThrow("min is above max");
    expect(settings.get("pool")).toEqual({ min: 8, max: 10 });
  });

  test("cannot break a flag", async () => {
    const { settings } = await twoScopes({ flags: entries(flag()) });
    const flags = createFlags(settings.category("flags"));
    settings.scope("project").set(["flags", "a"], { enabled: true });
    expect(flags.value(["a"])).toBe(true);
    expect(() => settings.scope("user").set(["flags", "a", "requires"], ["nope"])).toThrow("unknown flag");
  });
});

describe("one scope", () => {
  test("stores only what was set in it, whether or not that shows", async () => {
    const { settings, user, project } = await setUp({
      user: { zoom: { a: 1 }, plugins: ["u"] },
      project: { n: 2 },
    });
    const calls = heard(settings);
    settings.scope("user").setText(["n"], "1");
    expect(calls).toEqual([]);
    settings.scope("project").set(["zoom", "b"], 2);
    settings.scope("project").update((draft) => void draft.plugins.push("p"));
    expect(settings.scope("user").stored()).toEqual({ $version: 1, n: 1, zoom: { a: 1 }, plugins: ["u"] });
    await settings.flush();
    expect(user.data).toEqual({ n: 1, zoom: { a: 1 }, plugins: ["u"] });
    expect(project.data).toEqual({ n: 2, zoom: { b: 2 }, plugins: ["p"] });
  });

  test("reset shows the scope below at once, and isModified is of that scope alone", async () => {
    const { settings } = await setUp({ user: { n: 1 }, project: { n: 2, tenants: { x: { plan: "p" } } } });
    settings.scope("project").reset("n");
    expect(settings.get("n")).toBe(1);
    expect(settings.scope("project").isModified("n")).toBe(false);
    expect(settings.scope("user").isModified("n")).toBe(true);
    expect(settings.scope("user").isModified("tenants")).toBe(false);
    expect(settings.scope("project").isModified()).toBe(true);
  });

  test("an invalid write throws and changes nothing, also where it would be hidden", async () => {
    const { settings, user } = await setUp({ project: { editor: { size: 20 }, pool: { max: 3 } } });
    const scope = settings.scope("user");
    expect(() => scope.set(["editor", "size"], 1)).toThrow("editor.size: expected at least 6");
    expect(() => scope.update((draft) => (draft.pool.min = 5))).toThrow("min is above max");
    expect(() => scope.set(["tenants", "x", "seats"], 2)).toThrow("required");
    await settings.flush();
    expect(user.text).toBeNull();
  });

  test("a recipe sees no higher scope, and two processes lose no increment", async () => {
    const { settings, open, user } = await setUp({ project: { n: 100 } });
    const increment = (each) => each.scope("user").transact((draft) => (draft.n += 1));
    await Promise.all([settings, await open(), settings].map(increment));
    expect(user.data).toEqual({ n: 3 });
    expect(settings.get("n")).toBe(100);
  });

  test("a secret of a lower scope is not copied up", async () => {
    const { settings, project } = await setUp({ user: { proxy: { host: "u", password: "hunter2" } } });
    settings.scope("project").set(["proxy", "host"], "p");
    settings.scope("project").update(({ proxy }) => (proxy.port = 1));
    await settings.flush();
    expect(project.data).toEqual({ proxy: { host: "p", port: 1 } });
    expect(settings.get("proxy", "password")).toBe("hunter2");
    expect(settings.scope("user").stored()).toEqual({ $version: 1, proxy: { host: "u" } });
  });

  test("a pending write means what it did, whatever a lower scope has had since", async () => {
    const servers = z.array(z.object({ port: z.int(), token: secret(z.string()) }));
    const content = { user: { servers: [{ port: 1, token: "old" }] } };
    const { settings, project } = await twoScopes({ ...schema, servers }, content);
    settings.scope("project").set(["zoom"], { b: 1 });
    settings.scope("project").update((draft) => void [draft.plugins.push("p"), draft.servers[0].port++]);
    settings.scope("user").update((draft) => void draft.plugins.push("u"));
    settings.scope("user").set(["servers", 0, "token"], "new");
    settings.set(["zoom", "a"], 7);
    await settings.flush();
    expect(settings.snapshot()).toMatchObject({
      zoom: { a: 7, b: 1 },
      plugins: ["u", "p"],
      servers: [{ port: 2, token: "new" }],
    });
    expect(project.text).not.toMatch(/old|new/);
  });

  test("plan, apply and restore are for that layer", async () => {
    const { settings, user, project } = await setUp({ user: { n: 1 }, project: { n: 2 } });
    const edits = [{ path: ["n"], reset: true }];
    const { changes, base } = await settings.scope("project").plan(edits);
    expect(changes).toEqual([{ path: ["n"], value: 1, previous: 2 }]);
    await settings.scope("project").apply(edits, { base });
    await settings.scope("user").restore({ editor: { size: 7 } });
    expect([user.data, project.data]).toEqual([{ editor: { size: 7 } }, {}]);
    expect(() => settings.stored()).toThrow("settings.scope(name).stored");
  });

  test("a policy locks every scope, and each can still be reset", async () => {
    const { settings } = await setUp(
      { user: { n: 1 }, project: { n: 2 } },
      { locked: [values({ n: 9 }, { name: "policy" })] },
    );
    expect(problems(() => settings.scope("user").set(["n"], 3))).toEqual(["n: is locked by policy"]);
    expect(() => settings.scope("user").update((draft) => (draft.n = 3))).toThrow("is locked by policy");
    settings.scope("project").reset("n");
    await settings.flush();
    expect(settings.scope("project").isModified()).toBe(false);
  });

  test("a name that is none is an error that lists them", async () => {
    const { settings } = await setUp();
    expect(() => settings.scope("projct")).toThrow('there is no scope "projct", only "user" and "project"');
    expect(
      await codesOf(openSettings({ schema, storage: memory().storage(), scopes: { a: memory().storage() } })),
    ).toEqual(["usage"]);
  });
});

describe("a change of several scopes", () => {
  const content = { user: { pool: { min: 2 } }, project: { pool: { max: 3 } } };
  const edits = [{ path: ["pool"], value: { min: 20, max: 30 } }];

  test("is judged as a whole, and listeners hear of it once", async () => {
    const { settings, user, project } = await setUp(content);
    const calls = heard(settings);
    const { base, changes } = await settings.plan(edits);
    expect(changes).toHaveLength(2);
    await settings.apply(edits, { base });
    expect([user.data, project.data]).toEqual([{ pool: { min: 20 } }, { pool: { max: 30 } }]);
    expect(calls).toEqual([["pool.min=20", "pool.max=30"]]);
  });

  test("is taken back from the first scope if the second cannot be saved", async () => {
    const { settings, user, project } = await setUp(content);
    project.failure = new Error("disk full");
    await expect(settings.apply(edits)).rejects.toThrow("disk full");
    expect(settings.get("pool")).toEqual({ min: 2, max: 3 });
    await settings.flush();
    expect(user.data).toEqual(content.user);
  });

  test("conflicts if any scope has changed at its paths since the plan", async () => {
    const { settings, project } = await setUp();
    const { base } = await settings.plan([{ path: ["n"], value: 1 }]);
    project.store({ n: 2 });
    expect(await codesOf(settings.apply([{ path: ["n"], value: 1 }], { base }))).toEqual(["conflict"]);
  });

  test("transact loses no increment in either scope", async () => {
    const { settings, open, user, project } = await setUp({ project: { zoom: { a: 0 } } });
    const increment = (each) => each.transact((draft) => void [draft.n++, draft.zoom.a++]);
    await Promise.all([settings, await open(), await open(), settings].map(increment));
    await settings.flush();
    expect([user.data, project.data]).toEqual([{ n: 4 }, { zoom: { a: 4 } }]);
  });

  test("a write that follows apply is saved after it", async () => {
    const { settings, user } = await setUp();
    const applying = settings.apply([{ path: ["n"], value: 1 }]);
    settings.set(["n"], 2);
    await Promise.all([applying, settings.flush()]);
    expect(user.data).toEqual({ n: 2 });
  });
});

describe("undo", () => {
  test("takes a step back in its own scope, also one that never showed", async () => {
    const { settings, user, project } = await setUp({ user: { n: 1 }, project: { n: 2 } });
    const history = trackHistory(settings);
    settings.scope("user").set(["n"], 5);
    settings.scope("project").set(["editor", "size"], 20);
    settings.reset("n");
    await settings.flush();
    const states = [];
    while (history.undo()) states.push(await settings.flush().then(() => [user.data, project.data]));
    expect(states).toEqual([
      [{ n: 5 }, { editor: { size: 20 }, n: 2 }],
      [{ n: 5 }, { n: 2 }],
      [{ n: 1 }, { n: 2 }],
    ]);
    history.redo();
    expect(settings.scope("user").stored().n).toBe(5);
  });

  test("leaves what another writer has changed, and goes on to the step before", async () => {
    const { settings, user } = await setUp();
    const history = trackHistory(settings);
    settings.set(["zoom", "a"], 1);
    settings.set(["n"], 1);
    await settings.flush();
    user.store({ n: 7, zoom: { a: 1, b: 2 } });
    await settings.reload();
    expect(history.undo()).toBe(true);
    await settings.flush();
    expect(user.data).toEqual({ n: 7, zoom: { b: 2 } });
  });

  test("brings back invalid text, and never writes to another project", async () => {
    const { settings, user } = await setUp({ user: { n: "typed" } });
    const history = trackHistory(settings);
    settings.set(["n"], 1);
    settings.scope("project").set(["editor", "size"], 20);
    const other = memory({ editor: { size: 20 } });
    await settings.scope("project").attach(other.storage());
    history.undo();
    expect(settings.get("n")).toBe(0);
    await settings.flush();
    expect([user.data, other.data]).toEqual([{ n: "typed" }, { editor: { size: 20 } }]);
  });

  test("leaves a union that another writer has switched, and keeps a default's keys beside another's", async () => {
    const option = (type) => z.object({ type: z.literal(type), [type]: z.int() });
    const shape = {
      x: z.discriminatedUnion("type", [option("a"), option("b"), option("c")]),
      m: z.record(z.string(), z.int()).default({ preset: 0 }),
    };
    const { settings, user } = await twoScopes(shape, { user: { x: { type: "a", a: 1 } } });
    const history = trackHistory(settings);
    settings.set([], { x: { type: "b", b: 1 }, m: { preset: 0, ours: 1 } });
    await settings.flush();
    user.store({ x: { type: "c", c: 1 }, m: { preset: 0, ours: 1, theirs: 2 } });
    history.undo();
    await settings.flush();
    expect(user.data).toEqual({ x: { type: "c", c: 1 }, m: { preset: 0, theirs: 2 } });
  });

  test("a category's history takes back only what lies beneath it", async () => {
    const { settings } = await setUp();
    const history = trackHistory(settings.category("editor"));
    settings.set([], { n: 1, editor: { size: 20 } });
    settings.set(["zoom", "a"], 1);
    history.undo();
    expect(settings.snapshot()).toMatchObject({ n: 1, editor: { size: 12 }, zoom: { a: 1 } });
    expect(history.canUndo).toBe(false);
  });
});

describe("swapping a storage", () => {
  test("is one change, and each write goes to the storage of its moment", async () => {
    const { settings, project } = await setUp({ project: { n: 1, editor: { size: 20 } } });
    const other = memory({ n: 2 });
    settings.scope("project").set(["zoom", "old"], 1);
    const calls = heard(settings);
    await settings.scope("project").attach(other.storage());
    expect(calls).toHaveLength(1);
    const attaching = settings.scope("project").attach(other.storage());
    settings.scope("project").set(["zoom", "new"], 1);
    await Promise.all([attaching, settings.flush()]);
    expect(settings.snapshot()).toMatchObject({ n: 2, editor: { size: 12 } });
    expect([project.data.zoom, other.data.zoom]).toEqual([{ old: 1 }, { new: 1 }]);
  });

  test.each([
    ["invalid", { n: "x" }],
    ["unreadable", "{"],
  ])("nothing of the old project stays where the new one is %s", async (_, content) => {
    const { settings } = await setUp({ user: { n: 1 }, project: { n: 2 } });
    await settings.scope("project").attach(memory(content).storage());
    expect(settings.get("n")).toBe(1);
  });

  test("a write right after the call builds on the new storage", async () => {
    const { settings } = await setUp({ project: { plugins: ["old"] } });
    const other = memory({ plugins: ["new"] });
    void settings.scope("project").attach(other.storage());
    settings.update(({ plugins }) => void plugins.push("pushed"));
    await settings.flush();
    expect(other.data).toEqual({ plugins: ["new", "pushed"] });
  });

  test("a storage that comes back gets its pending writes before the later ones", async () => {
    const { path, read, write } = restedFolder({ "p.json": "{" });
    const { settings } = await setUp();
    const project = settings.scope("project");
    await project.attach(settingsFile({ path: path("p.json") }));
    project.set(["n"], 1);
    await project.detach();
    write("p.json", "{}");
    await project.attach(settingsFile({ path: path("p.json") }));
    project.set(["n"], 2);
    await settings.flush();
    expect(JSON.parse(read("p.json")).n).toBe(2);
  });

  test("a new storage reads as it would at a start", async () => {
    const { settings } = await setUp();
    await settings.scope("project").attach(memory({ editor: { size: 20, theme: [] } }).storage());
    expect(settings.get("editor", "size")).toBe(20);
  });

  test("a write that could not be saved yet still reaches the old storage", async () => {
    const { settings, project } = await setUp();
    project.failure = new Error("disk full");
    settings.scope("project").set(["n"], 1);
    await settings.scope("project").detach();
    expect(settings.get("n")).toBe(0);
    await expect(settings.flush()).rejects.toThrow("disk full");
    project.failure = undefined;
    await settings.flush();
    expect(project.data).toEqual({ n: 1 });
  });

  test("a scope may start without one, and refuses writes until it has one", async () => {
    const settings = await openSettings({ schema, scopes: { user: memory().storage(), project: undefined } });
    const project = settings.scope("project");
    expect(project.isAttached).toBe(false);
    expect(() => project.set(["n"], 1)).toThrow('the scope "project" has no storage');
    await project.attach(memory({ n: 2 }).storage());
    expect(settings.get("n")).toBe(2);
  });
});

describe("a scope that cannot be read", () => {
  test.each([
    ["broken syntax", '{"n": <<<<<<< HEAD'],
    ["a newer version", '{"$version": 9, "n": 2}'],
    ["no keys", "[1]"],
  ])("with %s costs only itself, and is never overwritten", async (_, text) => {
    const { path, read, write } = restedFolder({ "p.json": text });
    const { handlers, errors } = reports();
    const user = memory({ n: 1 });
    const scopes = { user: user.storage(), project: settingsFile({ path: path("p.json") }) };
    const settings = await openSettings({ schema, scopes, ...handlers });
    await settings.reload();
    expect(errors).toEqual([expect.stringContaining("p.json")]);
    settings.reset();
    await settings.transact((draft) => (draft.n += 5));
    await settings.flush();
    expect(user.data).toEqual({ n: 5 });
    settings.scope("project").set(["editor", "size"], 20);
    await expect(settings.flush()).rejects.toThrow("p.json");
    expect(read("p.json")).toBe(text);
    write("p.json", '{"n": 2}');
    await settings.close();
    expect(JSON.parse(read("p.json"))).toEqual({ n: 2, editor: { size: 20 } });
  });

  test.each([{ $below: { name: "remove" } }, { tenants: { main: null } }])(
    "with %j cannot fail the start",
    async (project) => {
      const shape = { name: z.string(), tenants: entries({}).refine((all) => "main" in all) };
      const sources = [values({ tenants: { main: {} } })];
      const { settings, errors, warnings } = await twoScopes(
        shape,
        { user: { name: "ann" }, project },
        { sources },
      );
      settings.set(["name"], "bob");
      expect(settings.snapshot()).toEqual({ name: "bob", tenants: { main: {} } });
      expect([...errors, ...warnings]).toEqual([expect.stringMatching(/^project /)]);
    },
  );

  test("keeps its last good values while the app runs", async () => {
    const { settings, user, project } = await setUp({ project: { n: 2 } });
    project.text = "{";
    user.store({ editor: { size: 20 } });
    await settings.reload();
    expect(settings.snapshot()).toMatchObject({ n: 2, editor: { size: 20 } });
  });

  test("one that has just failed does not fail a reset of what it lacked", async () => {
    const { settings, project, warnings } = await setUp({ user: { n: 1 } });
    project.text = "{";
    settings.reset("n");
    await settings.flush();
    expect(warnings).toEqual([expect.stringContaining("is left out of a reset")]);
  });
});

describe("without await", () => {
  function openSync(content = {}, options = {}) {
    const { path, read } = restedFolder({
      "u.json": content.user ?? "{}",
      "p.json": content.project ?? "{}",
    });
    const scopes = {
      user: settingsFile({ path: path("u.json") }),
      project: settingsFile({ path: path("p.json") }),
    };
    const settings = openSettingsSync({ schema, scopes, ...reports().handlers, ...options });
    return { settings, read, stored: () => ["u.json", "p.json"].map((name) => JSON.parse(read(name))) };
  }

  test.each([0, 1, 3, 8])(
    "flushSync finishes a change of two scopes after %i turns of the loop, once",
    async (turns) => {
      const { settings, stored } = openSync({ user: '{"n": 0}', project: '{"zoom": {"a": 0}}' });
      const counting = settings.transact((draft) => void [draft.n++, draft.zoom.a++]);
      const applying = settings.apply([{ path: ["editor", "size"], value: 7 }]);
      settings.set(["editor", "size"], 8);
      for (let turn = 0; turn < turns; turn++) await new Promise(setImmediate);
      settings.flushSync();
      const expected = [{ n: 1, editor: { size: 8 } }, { zoom: { a: 1 } }];
      expect(stored()).toEqual(expected);
      await Promise.all([counting, applying, settings.close()]);
      expect(stored()).toEqual(expected);
    },
  );

  test("only the first scope is set aside if it is unreadable", () => {
    const { settings, read } = openSync({ user: "{", project: "{" }, { unreadable: "reset" });
    settings.set(["n"], 1);
    settings.flushSync();
    expect(read("u.json.unreadable.bak")).toBe("{");
    expect(read("p.json")).toBe("{");
  });
});
