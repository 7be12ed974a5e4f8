import { existsSync, mkdirSync, readdirSync } from "node:fs";
import { openSettings, webStorage } from "conftree";
import { file, settingsFile } from "conftree/node";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { restedFolder } from "../support/folder";
import { reports } from "../support/problems";

const schema = { size: z.int().default(12) };

function opener(storage) {
  const { warnings, handlers } = reports();
  return {
    warnings,
    open: (more) => openSettings({ schema, storage: storage(), unreadable: "reset", ...handlers, ...more }),
  };
}

describe("a file", () => {
  function setUp(name, content) {
    const files = restedFolder({ [name]: content });
    return { ...files, ...opener(() => settingsFile({ path: files.path(name) })) };
  }

  test.each([
    ["s.json", "\0\0\0\0\0\0"],
    ["s.json", '{"size": 14'],
    ["s.json", "[1]"],
    ["s.yaml", "size: [14"],
    ["s.toml", "size = = 14"],
  ])("%s that holds %j is kept as a backup, and the settings start afresh", async (name, content) => {
    const { open, read, warnings } = setUp(name, content);
    await expect(open({ unreadable: "error" })).rejects.toThrow();
    const settings = await open();
    expect([settings.get("size"), read(`${name}.unreadable.bak`)]).toEqual([12, content]);
    await settings.transact((draft) => draft.size++);
    expect((await open()).get("size")).toBe(13);
    expect(warnings).toEqual([
      expect.stringContaining(`it is kept as ${name}.unreadable.bak, and the settings start afresh`),
    ]);
  });

  test.each([
    ["s.json", '{\n  "size": 14,\n  "name": "a", // mine\n  "size": 15\n}', '{\n  "name": "a" // mine\n}'],
    ["s.yaml", "size: 14\nname: a # mine\n'size': 15\nsize: 16\n", "name: a # mine\n"],
    ["s.toml", 'size = 14\nname = "a" # mine\nsize = 15\n', 'name = "a" # mine\n'],
    ["s.toml", 'name = "a"\n\n[size]\nx = 1\n\n[size]\ny = 1\n', 'name = "a"\n'],
  ])("%s that has one key twice loses only that key: %j", async (name, content, rest) => {
    const { open, read, warnings } = setUp(name, content);
    const settings = await open({ schema: { ...schema, name: z.string().default("") } });
    expect(settings.snapshot()).toEqual({ size: 12, name: "a" });
    expect(read(name)).toBe(rest);
    expect(read(`${name}.unreadable.bak`)).toBe(content);
    expect(warnings).toEqual([expect.stringMatching(/is already set on line .* go on without size$/)]);
  });

  test("that has one key twice and is broken besides starts afresh", async () => {
    const { open, warnings } = setUp("s.json", '{"size": 14, "size": 15, ');
    await open();
    expect(warnings).toEqual([expect.stringContaining("the settings start afresh")]);
  });

  test("an earlier backup stays, processes that start together make one, and no migration runs", async () => {
    const { open, read, write, root } = setUp("s.json", "{ second");
    write("s.json.unreadable.bak", "first");
    const migrations = { 2: () => expect.unreachable() };
    await Promise.all([open({ migrations }), open({ migrations })]);
    expect(readdirSync(root).map(read)).toEqual(['{\n  "$version": 2\n}\n', "{ second", "first"]);
  });

  test("nothing is reset for a newer version, a failed read, another source's mistake or a later edit", async () => {
    const { open, read, write, path } = setUp("s.json", '{"$version": 9}');
    await expect(open()).rejects.toThrow(/a newer release wrote version 9/);
    write("s.json", '{"$version": 9, newer syntax}');
    await expect(open()).rejects.toThrow(/s.json:1:/);
    mkdirSync(path("folder.json"));
    await expect(open({ storage: settingsFile({ path: path("folder.json") }) })).rejects.toThrow(
      /is a folder/,
    );
    write("s.json", '{"size": 14}');
    await expect(open({ sources: [file(write("low.json", "{"))] })).rejects.toThrow(/low.json/);
    const settings = await open();
    write("s.json", '{"size": 15');
    await expect(settings.reload()).rejects.toThrow(/expected/);
    expect([read("s.json"), existsSync(path("s.json.unreadable.bak"))]).toEqual(['{"size": 15', false]);
  });
});

describe("web storage", () => {
  function setUp(setItem = (texts, key, text) => Object.assign(texts, { [key]: text })) {
    const texts = { app: "{broken" };
    const storage = {
      getItem: (key) => texts[key] ?? null,
      setItem: (key, text) => setItem(texts, key, text),
    };
    return { texts, ...opener(() => webStorage("app", { storage })) };
  }

  test("is kept under another key, each time", async () => {
    const { texts, open, warnings } = setUp();
    await open();
    texts.app = "null";
    expect((await open()).get("size")).toBe(12);
    expect([texts, warnings.length]).toEqual([
      { app: '{"$version":1}', "app.unreadable.bak": "{broken", "app.unreadable.2.bak": "null" },
      2,
    ]);
  });

  test("stays as it is if there is no room for the backup", async () => {
    const { texts, open } = setUp(() => {
      throw new Error("quota exceeded");
    });
    await expect(open()).rejects.toThrow(/quota exceeded/);
    expect(texts).toEqual({ app: "{broken" });
  });

  test("on a server is empty, and refuses a write that all users would share", async () => {
    const settings = await openSettings({ schema, storage: webStorage("app"), watch: true });
    expect(() => settings.set(["size"], 14)).toThrow(/there is no localStorage on a server/);
    expect(settings.get("size")).toBe(12);
    await settings.close();
  });
});
