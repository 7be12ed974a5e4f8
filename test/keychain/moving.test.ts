import { existsSync } from "node:fs";
import { secret } from "conftree";
import { describe, expect, test } from "vitest";
import * as z from "zod";
import { inFile, inMemory, saved, schema } from "./set-up";

const PASSWORD = ["db", "password"];

describe("plain text", () => {
  test("moves at the open, and the rest of the file's text stays", async () => {
    const rest = "# mine\ntheme:   dark # nice\ndb:\n  user: 'ann'\n";
    const { open, read, warnings } = inFile("s.yaml", { "s.yaml": `${rest}  password: 0123\n` });
    await open();
    expect(
      read("s.yaml")
        .replace(/[0-9a-f]{16}/, "ID")
        .replaceAll('"', ""),
    ).toBe(`${rest}$keychain:\n  db.password: ID\n`);
    expect((await open()).get(...PASSWORD)).toBe("0123");
    expect(warnings).toEqual([]);
  });

  test.each([
    ["another spelling", { API_KEY: "SECRET" }],
    ["a former name", { oldKey: "SECRET" }],
  ])("moves from under %s, and a write replaces it", async (_, data) => {
    const { open, all, keyring } = inMemory(data);
    await open();
    expect(all()).not.toContain("SECRET");
    const settings = await open();
    expect(settings.get("apiKey")).toBe("SECRET");
    await saved(settings, [["apiKey"], "SECRET-2"]);
    expect(keyring.held()).toEqual(["SECRET-2"]);
  });

  test.each(["password", "PassWord"])("that is typed in later as %s wins, and moves", async (key) => {
    const { open, edit, all, keyring } = inMemory();
    const settings = await saved(await open(), [PASSWORD, "SECRET-1"]);
    edit((data) => Object.assign(data, { db: { [key]: "SECRET-2" } }));
    await settings.reload();
    expect(settings.get(...PASSWORD)).toBe("SECRET-2");
    expect(keyring.held()).toEqual(["SECRET-2"]);
    expect(all()).not.toContain("SECRET");
  });

  test("moves from under a misspelt key, and from any key of a secret section", async () => {
    const { open, all } = inMemory({ db: { pasword: "SECRET" }, vault: { newer: { key: "SECRET" } } });
    await open();
    expect(all()).not.toContain("SECRET");
  });

  test("stays if the keychain does not give it back", async () => {
    const { open, stored, keyring, warnings } = inMemory({ apiKey: "SECRET" });
    keyring.before = () => keyring.items.clear();
    expect((await open()).get("apiKey")).toBe("SECRET");
    expect(stored()).toEqual({ apiKey: "SECRET" });
    expect(warnings).toEqual([expect.stringContaining("not read back")]);
  });

  test("works and outlasts saves while the keychain is locked, and moves once it is not", async () => {
    const { open, stored, keyring, warnings } = inMemory({ apiKey: "SECRET" });
    keyring.isLocked = true;
    const settings = await saved(await open(), [["theme"], "dark"]);
    expect(stored()).toEqual({ apiKey: "SECRET", theme: "dark" });
    expect(warnings).toEqual([
      "s  still holds apiKey as plain text, because the keychain is locked or missing (locked)",
    ]);
    expect(keyring.refusals).toBe(1);
    await expect(saved(settings, [["apiKey"], "SECRET-2"])).rejects.toThrow("cannot be saved");
    keyring.isLocked = false;
    await settings.reload();
    expect(keyring.held()).toEqual(["SECRET"]);
  });

  test("that is reset while the keychain is locked does not bring an older secret back", async () => {
    const { open, edit, keyring } = inMemory();
    await saved(await open(), [["apiKey"], "SECRET-1"]);
    edit((data) => Object.assign(data, { apiKey: "SECRET-2" }));
    keyring.isLocked = true;
    const settings = await saved(await open(), [["theme"], "dark"]);
    settings.reset("apiKey");
    await expect(settings.flush()).rejects.toThrow("has an old value that cannot be deleted");
  });

  test("in a newer release's data is not touched", async () => {
    const { open, stored } = inMemory({ $version: 2, apiKey: "SECRET" });
    await expect(open()).rejects.toThrow("a newer release");
    expect(stored()).toEqual({ $version: 2, apiKey: "SECRET" });
  });
});

describe("a migration", () => {
  const renaming = { 2: ({ pw, ...rest }) => ({ ...rest, db: { password: pw } }) };

  test("that renames plain text keeps it out of the backup, which keeps all else", async () => {
    const { open, all, read, warnings } = inFile("s.yaml", { "s.yaml": "theme: dark # mine\npw: SECRET\n" });
    expect((await open({ migrations: renaming })).get(...PASSWORD)).toBe("SECRET");
    expect(all()).not.toContain("SECRET");
    expect(read("s.yaml.v1.bak")).toContain("theme: dark # mine\n");
    expect(warnings).toEqual([]);
  });

  test("that takes a text apart keeps that text out of the backup", async () => {
    const { open, all, keyring } = inMemory({ login: btoa("ann:SECRET") });
    const apart = ({ login }) => ({ db: { user: "ann", password: atob(login).slice(4) } });
    await open({ migrations: { 2: apart } });
    expect(all()).not.toContain(btoa("ann:SECRET"));
    expect(keyring.held()).toEqual(["SECRET"]);
  });

  test("sees what the keychain holds, and can move and change it", async () => {
    const { open, all, stored, keyring } = inMemory();
    await saved(await open({ schema: { old: { pw: secret(z.string()).optional() } } }), [
      ["old", "pw"],
      "SECRET",
    ]);
    const migration = ({ old }) => ({ apiKey: old.pw, db: { password: `${old.pw}!` }, theme: "dark" });
    const settings = await open({ migrations: { 2: migration } });
    expect(settings.get("apiKey")).toBe("SECRET");
    expect(keyring.held()).toEqual(["SECRET", "SECRET!"]);
    expect(all()).not.toContain("SECRET");
    expect(stored().theme).toBe("dark");
  });

  test("that throws leaves the storage untouched", async () => {
    const { open, stored } = inMemory({ apiKey: "SECRET" });
    await expect(open({ migrations: { 2: () => JSON.parse("{") } })).rejects.toThrow("migration");
    expect(stored()).toEqual({ apiKey: "SECRET" });
  });

  test("waits for a locked keychain that holds secrets, and so do saves", async () => {
    const { open, stored, keyring } = inMemory();
    await saved(await open({ schema: { pw: secret(z.string()).optional() } }), [["pw"], "SECRET"]);
    keyring.isLocked = true;
    const settings = await open({ migrations: renaming });
    await expect(saved(settings, [["theme"], "dark"])).rejects.toThrow(
      "cannot be migrated without its secrets",
    );
    keyring.isLocked = false;
    await settings.reload();
    await settings.flush();
    expect(settings.get(...PASSWORD)).toBe("SECRET");
    expect(stored()).toMatchObject({ $version: 2, theme: "dark" });
  });

  test("of plain text goes on without a keychain, and then without a backup", async () => {
    const { open, texts, stored, keyring, warnings } = inMemory({ pw: "SECRET" });
    keyring.isLocked = true;
    await saved(await open({ migrations: renaming }), [["theme"], "dark"]);
    expect(stored()).toEqual({ $version: 2, db: { password: "SECRET" }, theme: "dark" });
    expect([...texts.keys()]).toEqual(["s"]);
    expect(warnings).toEqual([expect.stringContaining("is migrated without a backup")]);
  });
});

describe("a backup", () => {
  test("of an invalid value lacks a secret that was typed in just before", async () => {
    const { open, write, all, path } = inFile("s.json");
    const settings = await open();
    write("s.json", '{"apiKey": "SECRET", "servers": [{"host": 1.5, "password": "SECRET-2"}, []]}');
    await saved(settings, [["servers"], []]);
    expect(existsSync(path("s.json.invalid.bak"))).toBe(true);
    expect(all()).not.toContain("SECRET");
    expect(settings.get("apiKey")).toBe("SECRET");
  });

  test("from earlier that holds a secret is named, and left alone", async () => {
    const { open, read, warnings } = inFile("s.json", {
      "s.json": '{"apiKey": "SECRET"}',
      "s.json.v1.bak": '{"url": "https://SECRET@host"}',
      "s.json.v2.bak": '{"theme": "dark"}',
      "s.json.invalid.2.bak": '{"pin": 1}',
    });
    await open({ schema });
    expect(warnings.map((line) => line.split(";")[0]).sort()).toEqual([
      "s.json.invalid.2.bak  holds a secret as plain text",
      "s.json.v1.bak  holds a secret as plain text",
    ]);
    expect(read("s.json.v1.bak")).toContain("SECRET");
  });

  test("of a file that cannot be parsed is named, and brings its secrets back once it is mended", async () => {
    const { open, read, write, warnings } = inFile("s.json");
    await saved(await open(), [PASSWORD, "SECRET"]);
    write("s.json", `${read("s.json")}}`);
    await saved(await open({ unreadable: "reset" }), [["theme"], "dark"]);
    expect(warnings.at(-1)).toContain("s.json.unreadable.bak  cannot be read, and may hold a secret");
    write("s.json", read("s.json.unreadable.bak").slice(0, -1));
    expect((await open()).get(...PASSWORD)).toBe("SECRET");
  });
});
