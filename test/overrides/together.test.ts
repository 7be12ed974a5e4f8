// Overrides, where they meet scopes, forms, dotted keys and the keychain.
import { describeTree, field, openSettings, overrides, secret, trackHistory, values } from "conftree";
import { keychain } from "conftree/keychain";
import { settingsFile } from "conftree/node";
import { expect, test } from "vitest";
import { z } from "zod";
import { standIn } from "../keychain/set-up";
import { restedFolder } from "../support/folder";
import { twoScopes } from "../support/scopes";

const editor = {
  tabSize: z.int().default(4),
  wrap: z.boolean().default(false),
  rulers: z.array(z.int()).default([]),
};
const tools = { formatter: z.string().default("ours") };
const schema = {
  editor,
  tools: field(z.object(tools), { scopes: ["user"] }),
  languages: overrides({ editor, tools }),
};
const go = (part) => ({ languages: { go: part } });

test("the overrides of two scopes merge, and a write goes to the one that holds it", async () => {
  const content = {
    user: go({ editor: { wrap: true } }),
    project: { editor: { rulers: [80] }, ...go({ editor: { tabSize: 8 } }) },
  };
  const { settings, user, project } = await twoScopes(schema, content);
  const history = trackHistory(settings);
  expect(settings.get("languages", "go", "editor")).toEqual({ tabSize: 8, wrap: true, rulers: [80] });
  expect(settings.explain("languages", "rust", "editor", "rulers").origin.scope).toBe("project");
  settings.set(["languages", "go", "editor"], { tabSize: 2, wrap: false });
  settings.scope("project").set(["languages", "c", "editor", "rulers", 1], 100);
  await settings.flush();
  expect(user.data).toEqual(go({ editor: { wrap: false } }));
  expect(project.data.languages).toEqual({
    go: { editor: { tabSize: 2 } },
    c: { editor: { rulers: [80, 100] } },
  });
  while (history.undo());
  await settings.flush();
  expect({ user: user.data, project: project.data }).toEqual(content);
});

test("an entry's listener hears of another project's base", async () => {
  const { settings } = await twoScopes(schema, { project: { editor: { tabSize: 2 } } });
  const heard = [];
  settings.category("languages", "go").subscribe((changes) => heard.push(...changes));
  await settings.scope("project").detach();
  expect(heard).toEqual([{ path: ["languages", "go", "editor", "tabSize"], value: 4, previous: 2 }]);
});

test.each([
  ["nested", go({ tools: { formatter: "evil" } })],
  ["dotted", go({ "tools.formatter": "evil" })],
  ["dotted, as its base", { "tools.formatter": "evil" }],
])("a project cannot override what it may not set: %s", async (_, project) => {
  const { settings, warnings } = await twoScopes(schema, { project });
  expect(settings.get("languages", "go", "tools", "formatter")).toBe("ours");
  expect(warnings).toEqual([expect.stringContaining('only in the scope "user"')]);
  const write = () => settings.scope("project").set(["languages", "c", "tools", "formatter"], "evil");
  expect(write).toThrow('only in the scope "user"');
});

test("a form lists every key of an entry, and says which are inherited", async () => {
  const content = { user: { editor: { wrap: true }, ...go({ editor: { tabSize: 8 } }) } };
  const { settings } = await twoScopes(schema, content, { locked: [values({ editor: { rulers: [1] } })] });
  const items = Object.fromEntries(describeTree(settings).map((item) => [item.path.join("."), item]));
  expect(items["languages.go.editor.tabSize"]).toMatchObject({ value: 8, default: 4, modified: true });
  expect(items["languages.go.editor.wrap"]).toMatchObject({
    value: true,
    modified: false,
    inheritedFrom: ["editor", "wrap"],
  });
  expect(items["languages.go.editor.rulers"]).toMatchObject({ value: [1], locked: true });
  expect(items["languages.*.tools.formatter"]).toMatchObject({
    value: "ours",
    template: [1],
    scopes: ["user"],
  });
  expect(describeTree(settings.category("languages", "rust", "editor"))).toHaveLength(3);
});

test("a scope's file keeps its dotted keys, and none of them keeps a secret", async () => {
  const db = { user: z.string().default("root"), password: secret(z.string()).optional() };
  const { path, read } = restedFolder({ "s.json": '{"db.user": "ann", "db.password": "typed"}' });
  const keyring = standIn();
  const open = () =>
    openSettings({
      schema: { db, tenants: overrides({ db }) },
      scopes: { user: settingsFile({ path: path("s.json"), keys: "dotted" }) },
      secrets: keychain("app", { keyring }),
    });
  const settings = await open();
  settings.set(["db", "user"], "bob");
  settings.set(["tenants", "x", "db"], { user: "x", password: "theirs" });
  await settings.flush();
  const { $keychain: _, ...inFile } = JSON.parse(read("s.json"));
  expect(inFile).toEqual({ "db.user": "bob", tenants: { x: { "db.user": "x" } } });
  expect((await open()).get("tenants", "y", "db", "password")).toBe("typed");
  settings.set(["db", "password"], "new");
  await settings.flush();
  expect(keyring.held()).toEqual(["new", "theirs"]);
  settings.reset("tenants", "x", "db", "password");
  settings.reset("db");
  await settings.flush();
  expect(keyring.held()).toEqual([]);
});

test("a write to a part of an inherited value keeps what the highest scope gives its base", async () => {
  const content = { user: { editor: { rulers: [1] } }, project: { editor: { rulers: [80, 100] } } };
  const { settings } = await twoScopes(schema, content);
  settings.set(["languages", "go", "editor", "rulers", 0], 72);
  expect(settings.get("languages", "go", "editor", "rulers")).toEqual([72, 100]);
});
