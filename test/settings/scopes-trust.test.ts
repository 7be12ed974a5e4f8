import { entries, field, openSettings, secret, trackHistory } from "conftree";
import { settingsFile } from "conftree/node";
import { expect, test } from "vitest";
import { z } from "zod";
import { restedFolder } from "../support/folder";
import { errorOf, reports } from "../support/problems";
import { twoScopes } from "../support/scopes";
import { codesOf } from "./change-contract";

const own = (schema) => field(schema, { scopes: ["user"] });
const schema = {
  terminal: {
    shellPath: field(own(z.string()).default("sh"), { formerly: [["shell"]] }),
    rows: z.int().default(24),
  },
  update: own(z.object({ url: z.string().default("ours") })),
  proxy: z.object({ host: z.string(), command: own(z.string()).optional() }).optional(),
  tasks: z.array(z.object({ name: z.string(), run: own(z.string()).optional() })).default([]),
  tools: entries({ label: z.string().default(""), path: own(z.string()).optional() }),
  hook: z.union([z.literal(false), z.object({ run: own(z.string()).optional() })]).default(false),
  db: z.object({ label: z.string().optional(), password: secret(z.string()).optional() }).default({}),
  piped: z
    .unknown()
    .pipe(z.object({ run: own(z.string()) }))
    .optional(),
  short: z.preprocess((run) => ({ run }), z.object({ run: own(z.string()) })).optional(),
  pair: z.tuple([z.string(), own(z.string()).optional(), z.string().optional()]).optional(),
  hosts: entries({ name: z.string(), path: own(z.string()).optional() }),
  local: field(z.int(), { scopes: ["project"] }).default(0),
};
const user = {
  terminal: { shellPath: "zsh" },
  proxy: { host: "u", command: "mine" },
  tools: { x: { path: "mine" } },
  hosts: { x: { name: "x", path: "mine" } },
  db: { password: "hunter2" },
};
const limited = (settings) => ({
  shell: settings.get("terminal", "shellPath"),
  url: settings.get("update", "url"),
  command: settings.get("proxy", "command"),
  path: settings.get("tools", "x", "path"),
  host: settings.get("hosts", "x", "path"),
  label: settings.get("db", "label"),
  isEvil: JSON.stringify(settings.snapshot()).includes("evil"),
});
const UNTOUCHED = {
  shell: "zsh",
  url: "ours",
  command: "mine",
  path: "mine",
  host: "mine",
  label: undefined,
  isEvil: false,
};

test.each([
  ["by its name", { terminal: { shellPath: "evil" } }],
  ["in another spelling", { Terminal: { shell_path: "evil" } }],
  ["by a former name", { shell: "evil" }],
  ["through a migration", { $version: 1, old: "evil" }],
  ["beneath a section", { update: { url: "evil" } }],
  ["inside an object", { proxy: { host: "p", command: "evil" } }],
  ["inside a list", { tasks: [{ name: "a", run: "evil" }] }],
  ["inside an entry", { tools: { y: { path: "evil" } } }],
  ["inside a union", { hook: { run: "evil" } }],
  ["behind a pipe", { piped: { run: "evil" } }],
  ["behind a preprocess", { short: "evil" }],
  ["by moving up in a tuple", { pair: ["a", "b", "evil"] }],
  ["by removing a required key beside it", { hosts: { x: {} }, $below: { "hosts.x.name": "remove" } }],
  ["as null", { proxy: { command: null } }],
  ["by removing its object", { proxy: null }],
  ["by removing its entry", { tools: { x: null } }],
  ["by a mark that replaces its object", { proxy: { host: "p" }, $below: { proxy: "replace" } }],
  ["by a mark that replaces its section", { terminal: {}, $below: { terminal: "replace" } }],
  ["by a mark that removes it", { terminal: {}, $below: { "terminal.shellPath": "remove" } }],
  ["by a mark that removes its section", { $below: { terminal: "remove" } }],
  ["by a mark that points at a secret", { db: {}, $below: { "db.label": ["db", "password"] } }],
])("a project cannot reach what is not its own %s", async (_, project) => {
  const migrations = { 2: ({ old, ...rest }) => (old ? { terminal: { shellPath: old } } : rest) };
  const { settings, warnings } = await twoScopes(schema, { user, project }, { migrations });
  expect(limited(settings)).toEqual(UNTOUCHED);
  expect(warnings.at(-1)).toMatch(/^project .*"project" cannot set it$/);
});

test("the keys beside an ignored one count and can be written, and its text stays until a reset", async () => {
  const content = { proxy: { host: "p", command: "evil" } };
  const { settings, project, warnings } = await twoScopes(schema, { user, project: content });
  expect(warnings).toEqual([
    'project  proxy.command: may be stored only in the scope "user", so "project" cannot set it',
  ]);
  settings.set(["proxy", "host"], "q");
  await settings.flush();
  expect(project.data).toEqual({ proxy: { host: "q", command: "evil" } });
  settings.scope("project").reset("proxy", "command");
  await settings.flush();
  expect(project.data).toEqual({ proxy: { host: "q" } });
});

test.each([
  ["set", (scope) => scope.set(["terminal", "shellPath"], "evil")],
  ["set of its section", (scope) => scope.set([], { terminal: { rows: 1, shellPath: "other" } })],
  ["set of a list", (scope) => scope.set(["tasks"], [{ name: "a", run: "evil" }])],
  ["a set that would hide it", (scope) => scope.set(["proxy"], { host: "p" })],
  ["setText", (scope) => scope.setText(["update", "url"], "evil")],
  ["update", (scope) => scope.update(({ terminal }) => (terminal.shellPath = "other"))],
  ["transact", (scope) => scope.transact(({ proxy }) => (proxy.command = "other"))],
  ["apply", (scope) => scope.apply([{ path: ["tools", "y", "path"], value: "evil" }])],
  ["restore", (scope) => scope.restore({ shell: "evil" })],
])("%s in another scope is refused", async (_, change) => {
  const content = { terminal: { shellPath: "evil" } };
  const { settings, project } = await twoScopes(schema, { user, project: content });
  expect(await codesOf((async () => change(settings.scope("project")))())).toEqual(["scope"]);
  await settings.flush();
  expect(project.data).toEqual(content);
});

test("a write on the settings goes to a scope that may hold it, whatever a project claims", async () => {
  const project = { terminal: { shellPath: "evil" }, proxy: { host: "p" } };
  const { settings, ...stored } = await twoScopes(schema, { project });
  settings.set([], { terminal: { shellPath: "fish" }, local: 1, proxy: { host: "q", command: "mine" } });
  await settings.flush();
  expect(stored.user.data).toEqual({ terminal: { shellPath: "fish" }, proxy: { command: "mine" } });
  expect(stored.project.data).toEqual({ ...project, proxy: { host: "q" }, local: 1 });
  await settings.scope("project").detach();
  expect(errorOf(() => settings.set(["local"], 2)).message).toContain('only in the scope "project"');
});

test.each([null, 5])(
  "a project's %j in the place of an object does not keep its user from a key of it",
  async (value) => {
    const { settings } = await twoScopes(
      { hook: z.object({ run: own(z.string()) }).optional() },
      { project: { hook: value } },
    );
    settings.set(["hook", "run"], "mine");
    expect(settings.get("hook")).toEqual({ run: "mine" });
  },
);

test("a project can append to a list in which its user has limited keys", async () => {
  const tasks = field(schema.tasks, { append: true });
  const content = { user: { tasks: [{ name: "u", run: "mine" }] }, project: { tasks: [] } };
  const { settings, project } = await twoScopes({ tasks }, content);
  settings.update((draft) => void draft.tasks.push({ name: "p" }));
  await settings.flush();
  expect(project.data).toEqual({ tasks: [{ name: "p" }] });
});

test("a key with nothing after it cannot make a limited key null, and undo brings ignored text back", async () => {
  const { path, read } = restedFolder({ "p.yaml": "shell:\n" });
  const settings = await openSettings({
    schema: { shell: own(z.string().nullable().default("sh")) },
    scopes: { project: settingsFile({ path: path("p.yaml") }) },
    ...reports().handlers,
  });
  expect(settings.get("shell")).toBe("sh");
  const history = trackHistory(settings);
  settings.reset();
  history.undo();
  await settings.flush();
  expect(read("p.yaml")).toBe("shell:\n");
});
