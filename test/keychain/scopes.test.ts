import { field, openSettingsSync, trackHistory } from "conftree";
import { keychain } from "conftree/keychain";
import { settingsFile } from "conftree/node";
import { expect, test } from "vitest";
import { restedFolder } from "../support/folder";
import { reports } from "../support/problems";
import { schema, standIn } from "./set-up";

function setUp(files, { keys, shape = schema } = {}) {
  const { path, read } = restedFolder(files);
  const keyring = standIn();
  const file = (name) => settingsFile({ path: path(name), keys });
  const open = () =>
    openSettingsSync({
      schema: shape,
      scopes: { user: file("u.json"), project: file("p.json") },
      secrets: keychain("app", { keyring }),
      ...reports().handlers,
    });
  return { open, file, keyring, read };
}

test("each scope has its own secrets, also without await, and another project sees none of them", async () => {
  const { open, file, keyring, read } = setUp({ "u.json": '{"db": {"password": "users"}}' });
  const settings = open();
  settings.scope("project").set(["db", "password"], "projects");
  settings.flushSync();
  expect(keyring.held()).toEqual(["projects", "users"]);
  expect(read("u.json") + read("p.json")).not.toMatch(/users|projects/);
  expect(open().explain("db", "password").origin).toEqual({
    source: "keychain",
    name: "app",
    scope: "project",
  });
  await settings.scope("project").attach(file("other.json"));
  expect(settings.get("db", "password")).toBe("users");
});

test("undo in a scope brings a secret back", () => {
  const { open, keyring } = setUp({ "p.json": '{"db": {"password": "old"}}' });
  const settings = open();
  const history = trackHistory(settings);
  settings.reset();
  settings.flushSync();
  expect(keyring.held()).toEqual([]);
  history.undo();
  settings.flushSync();
  expect(open().get("db", "password")).toBe("old");
});

test("a secret that a project may not hold stays in its file, and never reaches the keychain", () => {
  const shape = {
    ...schema,
    db: { ...schema.db, password: field(schema.db.password, { scopes: ["user"] }) },
  };
  const { open, keyring, read } = setUp({ "p.json": '{"db.password": "theirs"}' }, { shape });
  const settings = open();
  settings.scope("project").set(["theme"], "dark");
  settings.flushSync();
  expect(keyring.held()).toEqual([]);
  expect(JSON.parse(read("p.json"))).toEqual({ "db.password": "theirs", theme: "dark" });
});

test.each([
  ['{"db": {"password": "old"}}', "nested"],
  ['{"db": {"password": "old"}}', "dotted"],
  ['{"db.password": "old"}', "nested"],
  ['{"db.password": "old"}', "dotted"],
])(
  "while the keychain is locked, the settings beside %s are saved %s, and the secret stays",
  (text, keys) => {
    const { open, keyring } = setUp({ "u.json": text }, { keys });
    open();
    keyring.isLocked = true;
    const settings = open();
    settings.set(["db", "user"], "ann");
    settings.set(["apiKey"], "new");
    expect(() => settings.flushSync()).toThrow("locked");
    keyring.isLocked = false;
    expect(open().snapshot()).toMatchObject({ db: { user: "ann", password: "old" }, apiKey: undefined });
  },
);
