import { readdirSync } from "node:fs";
import { join } from "node:path";
import { openSettingsSync } from "conftree";
import { settingsFile } from "conftree/node";
import * as esbuild from "esbuild";
import fc from "fast-check";
import * as vite from "vite";
import { expect, test } from "vitest";
import { overtakingProgram, overtakingSchema, runOvertaking } from "../settings/overtaking";
import { restedFolder } from "../support/folder";
import { ROOT, start, startNode } from "../support/process";
import { holds } from "../support/seeded";

const IMPORTS = `
  import { openSettings, openSettingsSync } from "conftree";
  import { settingsFile } from "conftree/node";
  import { z } from "zod";
`;
const OPTIONS = `${IMPORTS}
  const [path, id] = process.argv.slice(1);
  const keys = Array.from({ length: 300 }, (_, n) => ["k" + n, z.int().optional()]);
  const schema = { ...Object.fromEntries(keys), count: z.int().default(0) };
  const options = { schema, storage: settingsFile({ path }) };
`;

function setUp(text) {
  const { root, path, read } = restedFolder(text ? { "s.json": text } : {});
  return {
    root,
    stored: () => JSON.parse(read("s.json")),
    run: (code, id = 0) => startNode(OPTIONS + code, path("s.json"), `${id}`).done,
  };
}

const SUCCESS = { code: 0, stderr: "" };

test("processes that save synchronously, asynchronously and in both ways lose no write", async () => {
  const { run, stored, root } = setUp();
  const ways = [
    "settings.flushSync(); await counting;",
    "await counting; await settings.flush();",
    "for (let turn = n % 4; turn; turn--) await new Promise(setImmediate); settings.flushSync(); await counting;",
  ];
  const programs = [...ways, ...ways].map((way, id) =>
    run(
      `const settings = id < 3 ? openSettingsSync(options) : await openSettings(options);
      for (let n = id * 50; n < id * 50 + 50; n++) {
        settings.set(["k" + n], n);
        const counting = settings.transact((draft) => draft.count++);
        ${way}
      }`,
      id,
    ),
  );
  for (const outcome of await Promise.all(programs)) expect(outcome).toMatchObject(SUCCESS);
  const keys = Object.fromEntries(Array.from({ length: 300 }, (_, n) => [`k${n}`, n]));
  expect(stored()).toEqual({ $version: 1, count: 300, ...keys });
  expect(readdirSync(root)).toEqual(["s.json"]);
});

test("processes that open at once, in both ways, migrate once", async () => {
  const { run, stored, root } = setUp('{"count": 1}');
  const migrating = "{ ...options, migrations: { 2: ({ count }) => ({ count: count * 10 }) } }";
  const programs = ["openSettingsSync", "await openSettings"].flatMap((open) =>
    [0, 1].map(() => run(`${open}(${migrating});`)),
  );
  for (const outcome of await Promise.all(programs)) expect(outcome).toMatchObject(SUCCESS);
  expect(stored()).toEqual({ $version: 2, count: 10 });
  expect(readdirSync(root).sort()).toEqual(["s.json", "s.json.v1.bak"]);
});

test.each([
  ["at once", "process.exit();"],
  ["in the middle of a save", "await undefined; await undefined; process.exit();"],
  ["a moment later", "setImmediate(process.exit);"],
  ["in a listener", 'settings.subscribe(() => process.exit()); settings.set(["k0"], 1);'],
])("an exit handler saves all if the program exits %s", async (_, exit) => {
  const { run, stored, root } = setUp();
  const outcome = await run(`const settings = await openSettings(options);
    process.on("exit", () => settings.flushSync());
    settings.set(["k2"], 2);
    void settings.transact((draft) => draft.count++);
    void settings.apply([{ path: ["k3"], value: 3 }]);
    ${exit}`);
  expect(outcome).toMatchObject(SUCCESS);
  expect(stored()).toMatchObject({ k2: 2, k3: 3, count: 1 });
  expect(readdirSync(root)).toEqual(["s.json"]);
});

test("an exit handler saves after an uncaught error", async () => {
  const { run, stored } = setUp();
  await run(`const settings = openSettingsSync(options);
    process.on("exit", () => settings.flushSync());
    setImmediate(() => { settings.set(["count"], 7); throw new Error("crash"); });`);
  expect(stored().count).toBe(7);
});

test("a program that catches the error for a source that has to wait ends, although it watches", async () => {
  const outcome = await setUp().run(`
    const sources = [{ name: "slow", load: () => Promise.reject(new Error("late")) }];
    try { openSettingsSync({ ...options, sources, watch: true }); } catch ({ issues }) { console.log(issues[0].code); }`);
  expect(outcome).toEqual({ ...SUCCESS, stdout: "usage\n" });
});

test("any mix of calls on a file stores their writes once, in their order", () =>
  holds(
    fc.asyncProperty(overtakingProgram, (program) => {
      const { path } = restedFolder();
      const storage = () => settingsFile({ path: path("s.json") });
      const stored = () => openSettingsSync({ schema: overtakingSchema, storage: storage() }).snapshot();
      return runOvertaking(program, storage(), stored);
    }),
  ));

const TOOL = `
  const storage = settingsFile({ path: process.argv.at(-1) });
  const settings = openSettingsSync({ schema: { count: z.int() }, storage });
  settings.set(["count"], settings.get("count") + 1);
  settings.flushSync();
  process.exit();
`;

async function byEsbuild(contents, format = "esm") {
  const options = { bundle: true, platform: "node", format, write: false, logLevel: "silent" };
  return (await esbuild.build({ stdin: { contents, resolveDir: ROOT }, ...options })).outputFiles[0].text;
}

async function byVite(contents) {
  const entry = join(ROOT, "tool.js");
  const { output } = await vite.build({
    root: ROOT,
    configFile: false,
    logLevel: "silent",
    plugins: [
      {
        name: "tool",
        resolveId: (id) => (id === entry ? id : null),
        load: (id) => (id === entry ? contents : null),
      },
    ],
    ssr: { noExternal: true },
    build: { ssr: true, write: false, rolldownOptions: { input: entry } },
  });
  return output[0].code;
}

const REQUIRES = IMPORTS.replace(/import (.*) from (".*");/g, "const $1 = require($2);");

test("a CommonJS program opens and saves synchronously", async () => {
  const { path, read } = restedFolder({ "s.yaml": "count: 1 # mine\n" });
  const { done } = start(process.execPath, ["--input-type=commonjs", "-e", REQUIRES + TOOL, path("s.yaml")]);
  expect(await done).toMatchObject(SUCCESS);
  expect(read("s.yaml")).toBe("count: 2 # mine\n");
});

test.each([
  ["esbuild, as a module", "tool.mjs", byEsbuild],
  ["esbuild, as CommonJS", "tool.cjs", (code) => byEsbuild(code, "cjs")],
  ["Vite", "tool.mjs", byVite],
])("a bundle by %s opens and saves synchronously, with no package beside it", async (_, name, bundle) => {
  const { path, read } = restedFolder({
    [name]: await bundle(IMPORTS + TOOL),
    "s.yaml": "count: 1 # mine\n",
  });
  expect(await start(process.execPath, [path(name), path("s.yaml")]).done).toMatchObject(SUCCESS);
  expect(read("s.yaml")).toBe("count: 2 # mine\n");
});

test.each([
  ["esbuild", byEsbuild],
  ["Vite", byVite],
])("a bundle by %s holds the editors only if it has a settings file", async (_, bundle) => {
  const reader =
    'import { loadConfigSync } from "conftree/node"; console.log(loadConfigSync({ name: "app" }));';
  const page = `import { openSettingsSync, webStorage } from "conftree";
    openSettingsSync({ schema: {}, storage: webStorage("app") }).flushSync();`;
  const editor = /function edit(Json|Yaml|Toml)\(/;
  expect(await bundle(IMPORTS + TOOL)).toMatch(editor);
  expect(editor.test(await bundle(reader))).toBe(false);
  expect(editor.test(await bundle(page))).toBe(false);
});
