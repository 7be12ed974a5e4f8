import { openSettingsSync, trackHistory } from "conftree";
import { keychain } from "conftree/keychain";
import { settingsFile } from "conftree/node";
import { expect, test } from "vitest";
import { restedFolder } from "../support/folder";
import { reports } from "../support/problems";
import { schema, standIn } from "./set-up";

function setUp(files) {
  const { path, read } = restedFolder(files);
  const keyring = standIn();
  const file = (name) => settingsFile({ path: path(name) });
  const open = () =>
    openSettingsSync({
      schema,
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

test("while the keychain is locked, a scope's other settings are saved, and its secret stays", () => {
  const { open, keyring } = setUp({ "u.json": '{"db": {"password": "old"}}' });
  open();
  keyring.isLocked = true;
  const settings = open();
  settings.set(["db", "user"], "ann");
  settings.set(["apiKey"], "new");
  expect(() => settings.flushSync()).toThrow("locked");
  keyring.isLocked = false;
  expect(open().snapshot()).toMatchObject({ db: { user: "ann", password: "old" }, apiKey: undefined });
});
