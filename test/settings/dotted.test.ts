import { existsSync } from "node:fs";
import { entries, field, openSettings, secret, trackHistory, values, webStorage } from "conftree";
import { settingsFile } from "conftree/node";
import { describe, expect, test } from "vitest";
import * as z from "zod";
import { restedFolder } from "../support/folder";
import { problems, reports } from "../support/problems";

const editor = { tabSize: z.int().default(4), wrap: z.boolean().default(false) };
const schema = {
  editor,
  languages: entries({ editor }),
  net: {
    proxy: z
      .object({ host: z.string(), port: z.int().default(80), key: secret(z.string().optional()) })
      .optional(),
    hosts: z.record(z.string(), z.int()).default({}),
    password: secret(z.string().optional()),
    tokens: secret(z.record(z.string(), z.string()).default({})),
  },
  servers: z.array(z.object({ name: z.string(), tls: z.object({ cert: z.string() }) })).default([]),
};

async function opened(text, { name = "s.json", keys = undefined, ...options } = {}) {
  const place = restedFolder({ [name]: text });
  const { warnings, handlers } = reports();
  const open = () =>
    openSettings({
      schema,
      storage: settingsFile({ path: place.path(name), keys }),
      ...handlers,
      ...options,
    });
  const settings = await open();
  const saved = async () => {
    await settings.flush();
    return place.read(name);
  };
  return { settings, saved, open, warnings, place };
}

async function edited(text, change, options = {}) {
  const { settings, saved } = await opened(text, options);
  await change(settings);
  return saved();
}

const TAB_SIZE = ["editor", "tabSize"];
const setTabSize = (settings) => settings.set(TAB_SIZE, 8);

describe("a save", () => {
  test.each([
    ["s.jsonc", '{\n  // tabs\n  "editor.tab_size": 2, // two\n  "editor": { "wrap": true }\n}\n'],
    ["s.yaml", "# tabs\neditor.tabSize: 2 # two\neditor:\n  # wrap: true\n"],
    ["s.toml", '# tabs\n"editor.tabSize" = 2 # two\n\n[editor]\nwrap = true\n'],
  ])("edits a dotted key where it stands in %s", async (name, text) => {
    expect(await edited(text, setTabSize, { name })).toBe(text.replace("2", "8"));
  });

  test("edits a dotted key in a list's item, which keeps it as it moves", async () => {
    const text = "servers:\n  - name: a\n    tls.cert: x # one\n  - name: b\n    tls: {cert: y}\n";
    const change = async (settings) => {
      settings.set(["servers", 0, "tls", "cert"], "z");
      await settings.flush();
      settings.update((draft) => void draft.servers.reverse());
    };
    expect(await edited(text, change, { name: "s.yaml" })).toBe(
      "servers:\n  - name: b\n    tls: {cert: y}\n  - name: a\n    tls.cert: z # one\n",
    );
  });

  test("edits the key as another writer has spelled it since", async () => {
    const { settings, saved, place } = await opened('{"editor": {"tabSize": 2}}');
    place.write("s.json", '{"editor.tabSize": 3}');
    setTabSize(settings);
    expect(await saved()).toBe('{"editor.tabSize": 8}');
  });

  test("edits a dotted key in web storage", async () => {
    const items = new Map([["s", '{"editor.tabSize":2}']]);
    const storage = {
      getItem: (key) => items.get(key) ?? null,
      setItem: (key, text) => items.set(key, text),
    };
    const settings = await openSettings({ schema, storage: webStorage("s", { storage, shared: false }) });
    setTabSize(settings);
    await settings.flush();
    expect(JSON.parse(items.get("s"))).toEqual({ "editor.tabSize": 8 });
  });

  test("writes a new key nested", async () => {
    expect(JSON.parse(await edited('{"editor.wrap": true}', setTabSize))).toEqual({
      "editor.wrap": true,
      editor: { tabSize: 8 },
    });
  });

  test.each([
    [TAB_SIZE, { "editor.tabSze": 1, editor: { wrap: true } }],
    [["editor"], { "editor.tabSze": 1 }],
    [[], { "editor.tabSze": 1 }],
  ])("of a reset of %j removes the dotted key, and keeps a misspelt one", async (path, left) => {
    const text = '{"editor.tabSize": 2, "editor.tabSze": 1, "editor": {"wrap": true}}';
    expect(JSON.parse(await edited(text, (settings) => settings.reset(...path)))).toEqual(left);
  });

  test("moves a former dotted key to the present path", async () => {
    const renamed = { ui: { size: field(z.int(), { formerly: [["old", "size"]] }) } };
    const text = await edited('{"old.size": 1}', (settings) => settings.set(["ui", "size"], 2), {
      schema: renamed,
    });
    expect(JSON.parse(text)).toEqual({ ui: { size: 2 } });
  });

  test("keeps a secret coming from below, for an object that has dotted keys", async () => {
    const sources = [values({ net: { proxy: { host: "a", key: "hunter2" } } })];
    const { settings, saved, open } = await opened("{}", { sources, keys: "dotted" });
    settings.set(["net", "proxy", "host"], "b");
    expect(await saved()).not.toContain("hunter2");
    expect((await open()).get("net", "proxy")).toEqual({ host: "b", port: 80, key: "hunter2" });
  });

  test("of an undone reset brings the key back with its dots", async () => {
    const { settings, saved } = await opened('{"editor.tabSize": 2}');
    const history = trackHistory(settings);
    settings.reset("editor");
    await saved();
    history.undo();
    expect(JSON.parse(await saved())).toEqual({ $version: 1, "editor.tabSize": 2 });
  });
});

describe('with keys: "dotted", a new key', () => {
  test.each([
    [TAB_SIZE, 8, { "editor.tabSize": 8 }],
    [["net", "proxy"], { host: "h" }, { "net.proxy": { host: "h" } }],
    [["net", "hosts", "example.com"], 1, { "net.hosts": { "example.com": 1 } }],
    [["languages", "go", ...TAB_SIZE], 8, { languages: { go: { "editor.tabSize": 8 } } }],
  ])("at %j is dotted up to its leaf or entry", async (path, value, data) => {
    const text = await edited("{}", (settings) => settings.set(path, value), { keys: "dotted" });
    expect(JSON.parse(text)).toEqual({ $version: 1, ...data });
  });

  test("leaves the nested keys of its section where they are", async () => {
    expect(JSON.parse(await edited('{"editor": {"wrap": true}}', setTabSize, { keys: "dotted" }))).toEqual({
      editor: { wrap: true },
      "editor.tabSize": 8,
    });
  });

  test.each([
    ["a declared name", { editor, "editor.tabSize": z.int().optional() }],
    ["an entry", z.looseObject({ editor: z.object(editor) })],
  ])("is nested if its dotted form would be read as %s", async (_, schema) => {
    const text = await edited("{}", setTabSize, { keys: "dotted", schema });
    expect(JSON.parse(text)).toEqual({ $version: 1, editor: { tabSize: 8 } });
  });

  test("is the only other choice", () => {
    expect(problems(() => settingsFile({ path: "s.json", keys: "flat" }))).toEqual([
      'keys: expected "nested" or "dotted"',
    ]);
  });
});

describe("a saved path that is spelled twice", () => {
  const TWICE = '{"editor.tabSize": 2, "editor": {"tabSize": 8}, "editor.wrap": true}';

  test("falls back alone, with a warning", async () => {
    const { settings, warnings } = await opened(TWICE);
    expect(settings.get("editor")).toEqual({ tabSize: 4, wrap: true });
    expect(warnings).toEqual([
      expect.stringMatching(/^s.json:1:34 .* "editor.tabSize" on line 1, column 2$/),
    ]);
  });

  test("keeps both keys through another save", async () => {
    const text = await edited(TWICE, (settings) => settings.set(["editor", "wrap"], false));
    expect(text).toBe(TWICE.replace("true", "false"));
  });

  test("is mended by a write, even of a value that it has", async () => {
    expect(await edited(TWICE, setTabSize)).toBe('{"editor": {"tabSize": 8}, "editor.wrap": true}');
  });

  test("is mended by a reset", async () => {
    expect(await edited(TWICE, (settings) => settings.reset(...TAB_SIZE))).toBe('{"editor.wrap": true}');
  });

  test("has both keys again after an undo", async () => {
    const { settings, saved } = await opened(TWICE);
    const history = trackHistory(settings);
    setTabSize(settings);
    await saved();
    history.undo();
    expect(JSON.parse(await saved())).toEqual(JSON.parse(TWICE));
  });

  test.each([
    ['{"net.hosts": {"a": 1}, "net": {"hosts": {"b": 2}}}', ["net", "hosts", "c"]],
    ['{"editor": 5, "editor.wrap": true}', TAB_SIZE],
  ])("is kept as a backup before a write drops a part of %s", async (text, path) => {
    const { settings, saved, open, place } = await opened(text);
    settings.set(path, 3);
    await saved();
    expect(place.read("s.json.invalid.bak")).toBe(text);
    expect((await open()).get(...path)).toBe(3);
  });
});

describe("in YAML", () => {
  const BASE = "languages:\n  c: &c\n    editor.tabSize: 2\n    editor.wrap: true\n  go:\n    <<: *c\n";
  const OVERRIDDEN = `${BASE}    editor.tabSize: 8\n`;
  const GO = ["languages", "go", ...TAB_SIZE];
  const yaml = { name: "s.yaml" };

  test("a write overrides a dotted key from <<", async () => {
    expect(await edited(BASE, (settings) => settings.set(GO, 8), yaml)).toBe(OVERRIDDEN);
  });

  test("a reset removes only that override", async () => {
    const { settings, saved } = await opened(OVERRIDDEN, yaml);
    settings.reset(...GO);
    expect(await saved()).toBe(BASE);
    expect(settings.get(...GO)).toBe(2);
  });

  test("a reset of its section does too", async () => {
    expect(await edited(OVERRIDDEN, (settings) => settings.reset("languages", "go", "editor"), yaml)).toBe(
      BASE,
    );
  });

  describe.each([
    [BASE, "    editor: {tabSize: 7}\n"],
    [
      "languages:\n  c: &c\n    editor: {tabSize: 2, wrap: true}\n  go:\n    <<: *c\n",
      "    editor.tabSize: 7\n",
    ],
  ])("an override that is spelled otherwise than in %j", (base, override) => {
    test("wins, and is edited where it stands", async () => {
      const { settings, saved } = await opened(base + override, yaml);
      expect(settings.get("languages", "go", "editor")).toEqual({ tabSize: 7, wrap: true });
      settings.set(GO, 8);
      expect(await saved()).toBe(base + override.replace("7", "8"));
    });

    test("is all that a reset removes", async () => {
      expect(await edited(base + override, (settings) => settings.reset(...GO), yaml)).toBe(base);
    });
  });

  test("a change at the anchor leaves its uses their values", async () => {
    const text = await edited(BASE, (settings) => settings.set(["languages", "c", ...TAB_SIZE], 3), yaml);
    expect(text).toBe(`${BASE.replace("2", "3")}    editor.tabSize: 2\n`);
  });
});

describe("whole layers", () => {
  test("are exported nested, without their secrets", async () => {
    const { settings } = await opened('{"editor.tabSize": 2, "net.password": "hunter2"}');
    expect(settings.stored()).toEqual({ $version: 1, editor: { tabSize: 2 }, net: {} });
  });

  test.each(["net.pasword", "nett.password", "net.proxy.keyy", "net.tokens.github"])(
    "hide the value of the unknown key %s",
    async (key) => {
      const { settings, warnings } = await opened(`{"${key}": "hunter2", "editor.new": 1}`);
      expect(settings.stored()).toEqual({ $version: 1, "editor.new": 1 });
      expect(warnings.join()).not.toContain("hunter2");
    },
  );

  test.each([[{ editor: { tabSize: 8 } }], [{ "editor.tabSize": 8 }]])(
    "are restored from %j into the keys that the file has, with its secrets",
    async (data) => {
      const text = '{"$version": 1, "editor.tabSize": 2, "net.password": "hunter2"}';
      expect(await edited(text, (settings) => settings.restore(data))).toBe(text.replace(": 2", ": 8"));
    },
  );

  test("are not restored from data that spells a path twice", async () => {
    const { settings } = await opened("{}");
    const restoring = settings.restore({ "editor.tabSize": 1, editor: { tabSize: 2 } });
    await expect(restoring).rejects.toThrow("is set twice");
  });

  test("conflict with a plan whose dotted key has changed since", async () => {
    const { settings, place } = await opened('{"editor.tabSize": 2}');
    const edits = [{ path: TAB_SIZE, value: 8 }];
    const { base } = await settings.plan(edits);
    place.write("s.json", '{"editor.tabSize": 3}');
    await expect(settings.apply(edits, { base })).rejects.toThrow("has changed since");
  });

  test("reach a migration as they were typed", async () => {
    const migrations = { 2: (data) => ({ "editor.tabSize": data["editor.tabs"] * 2 }) };
    const { settings, place } = await opened('{"editor.tabs": 3}', { migrations });
    expect(settings.get(...TAB_SIZE)).toBe(6);
    expect(existsSync(place.path("s.json.v1.bak"))).toBe(true);
  });
});
