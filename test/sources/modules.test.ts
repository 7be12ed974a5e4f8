import { mkdirSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { directory, file, loadConfig, loadConfigSync } from "conftree/node";
import { build } from "esbuild";
import { expect, onTestFinished, test, vi } from "vitest";
import { folder } from "../support/folder";
import { problems, reports } from "../support/problems";
import { ROOT, start, until } from "../support/process";

/** Loads the first of the files. */
function load(files, options = {}) {
  const project = folder(files);
  const config = loadConfigSync({ sources: [file(project.path(Object.keys(files)[0]))], ...options });
  onTestFinished(() => config.close());
  return { ...project, config };
}

test.each([
  ["a.js", "module.exports = { port: 1 };"],
  ["a.js", "export default { port: 1 };"],
  ["a.cjs", "#!/usr/bin/env node\n// we export this\nexports.port = 1;"],
  ["a.mjs", 'import os from "node:os";\nexport const other = 2;\nexport default { port: os.EOL && 1 };'],
  [
    "a.mjs",
    'export default { port: import.meta.url.endsWith("/a.mjs") && import.meta.resolve("./a.mjs") && 1 };',
  ],
  ["a.ts", "enum Port { Http = 1 }\nexport default { port: Port.Http } satisfies object;"],
  ["a.mts", "const port: number = 1;\nexport default { port, unset: undefined };"],
  ["a.cts", "const port: number = 1;\nexport = { port };"],
])("%s gives its export as the data: %#", (name, text) => {
  const { config, path } = load({ [name]: text });
  expect(config.snapshot()).toEqual({ port: 1 });
  expect(config.explain("port").origin).toEqual({ source: "file", name: path(name) });
});

test("a module imports its own files and packages of either kind", () => {
  const { config } = load({
    "a.ts": `import b from "./b.js"; import c from "./c.json"; import { d } from "./d";
      import e from "old"; import f from "modern"; export default { b, c, d, e, f };`,
    "b.ts": "export default 1 as number;",
    "c.json": "[2]",
    "d/index.js": "exports.d = 3;",
    "node_modules/old/index.js": "module.exports = 4;",
    "node_modules/modern/package.json": '{"type": "module", "exports": {"import": "./main.js"}}',
    "node_modules/modern/main.js": "export default 5;",
  });
  expect(config.snapshot()).toEqual({ b: 1, c: [2], d: 3, e: 4, f: 5 });
});

test.each([
  [{ "a.ts": "export const port = 1;" }, /^a.ts {2}exports no data; use `export default`/],
  [{ "a.js": "const port = 1;" }, /^a.js {2}exports no data/],
  [{ "a.js": "module.exports = () => ({});" }, /^a.js {2}exports a function/],
  [{ "a.mjs": "export default Promise.reject(1);" }, /^a.mjs {2}exports a promise/],
  [{ "a.js": "module.exports = new Map();" }, /^a.js {2}must export a plain object/],
  [{ "a.js": "exports.self = exports;" }, /^a.js {2}a value nests deeper/],
  [{ "a.mjs": "\nexport default await 1;" }, /^a.mjs:2:1 {2}a top-level await cannot be read/],
  [{ "a.ts": "export default {\n  a: 'hunter2' b };" }, /^a.ts:2:16 {2}Unexpected token, expected ","$/],
  [{ "a.js": "module.exports = {\n  a: 'hunter2' b };" }, /^a.js:2:3 {2}Unexpected identifier/],
  [{ "a.ts": "type A = 1;\n\n  throw new Error('no');" }, /^a.ts:3:3 {2}no$/],
  [{ "a.js": "\nJSON.parse('hunter2');" }, /^a.js:2:1 {2}JSON.parse was given text that is not JSON$/],
  [{ "a.js": "require('./lib/b');", "lib/b.js": "\n\nnull.x;" }, /^lib\/b.js:3:1 {2}Cannot read/],
  [{ "a.js": "\nrequire('./gone');" }, /^a.js:2:1 {2}Cannot find module '.\/gone'$/],
  [{ "a.js": "require('./b.json');", "b.json": "{\n a" }, /^b.json:2:2 /],
])("an error names the file, and the line where known: %#", (files, message) => {
  expect(problems(() => load(files))).toEqual([expect.stringMatching(message)]);
});

test("a reload runs a module again only when it, its imports or the variables have changed", async () => {
  const ran = vi.fn();
  vi.stubGlobal("ran", ran);
  onTestFinished(() => void vi.unstubAllGlobals().unstubAllEnvs());
  const { config, write } = load({
    "a.cjs": "ran(); module.exports = { ...require('./b.cjs'), e: process.env.SHOP_E };",
    "b.cjs": "module.exports = { b: 1, c: require('./c.json') };",
    "c.json": "1",
  });
  const after = async (change) => {
    change();
    await config.reload();
    return [ran.mock.calls.length, config.snapshot()];
  };
  expect(await after(() => {})).toEqual([1, { b: 1, c: 1 }]);
  expect(await after(() => write("c.json", "2"))).toEqual([2, { b: 1, c: 2 }]);
  expect(await after(() => write("b.cjs", "exports.b = 2;"))).toEqual([3, { b: 2 }]);
  expect(await after(() => vi.stubEnv("SHOP_E", "x"))).toEqual([4, { b: 2, e: "x" }]);
  expect(await after(() => write("c.json", "3"))).toEqual([4, { b: 2, e: "x" }]);
});

test("watching follows a module's imports, also one that is missing for a while", async () => {
  const { errors, handlers } = reports();
  const files = { "a.ts": 'import n from "./b"; export default { n };', "b.ts": "export default 1;" };
  const { config, path, write } = load(files, { watch: true, ...handlers });
  await config.reload();
  write("b.ts", "export default 2;");
  await until(() => expect(config.get("n")).toBe(2));
  rmSync(path("b.ts"));
  await until(() => expect(errors.at(-1)).toMatch(/^a.ts:1:1 {2}Cannot find module/));
  write("b.json", "3");
  await until(() => expect(config.get("n")).toBe(3));
});

test("a data file's $extends never runs code, and the released sources read no new format", async () => {
  const base = "throw new Error('ran');";
  expect(problems(() => load({ "a.yaml": "$extends: b.js", "b.js": base }))[0]).toMatch(/no known format/);
  for (const name of ["b.js", "b.json5"]) {
    const text = `$extends: ${name}`;
    const { root } = folder({ "default.yaml": text, "app.config.yaml": text, [name]: base });
    for (const options of [{ sources: [directory(root)] }, { name: "app", cwd: root }])
      await expect(loadConfig(options)).rejects.toThrow(`${name} is read only by file()`);
  }
});

function project(files) {
  const made = folder({ "a.cjs": "exports.n = 1;", "a.ts": "export default { n: 2 as number };", ...files });
  mkdirSync(made.path("node_modules"));
  symlinkSync(ROOT, made.path("node_modules/conftree"));
  return { ...made, run: (name) => start(process.execPath, [name], { cwd: made.root }).done };
}

const PROGRAM = `for (const name of ["a.cjs", "a.ts"]) console.log(
  loadConfigSync({ sources: [file(name)] }).get("n"), Object.keys(require.cache).some((path) => /jiti/.test(path)));`;

test.each([
  ["main.cjs", 'const { file, loadConfigSync } = require("conftree/node");'],
  [
    "main.mjs",
    `import { file, loadConfigSync } from "conftree/node"; import { createRequire } from "node:module";
    const require = createRequire(import.meta.url);`,
  ],
])("%s loads the compiler only for a module that needs it", async (name, head) => {
  const { run } = project({ [name]: head + PROGRAM });
  expect(await run(name)).toEqual({ code: 0, stdout: "1 false\n2 true\n", stderr: "" });
});

test("a bundle leaves the compiler out, and finds it among the program's packages", async () => {
  const { path, run } = project({
    "main.js": `import { file, loadConfigSync } from "conftree/node";
      console.log(loadConfigSync({ sources: [file("a.ts")] }).get("n"));`,
  });
  const { metafile } = await build({
    entryPoints: [path("main.js")],
    outfile: path("out.cjs"),
    bundle: true,
    platform: "node",
    metafile: true,
    logLevel: "silent",
  });
  expect(Object.keys(metafile.inputs).filter((name) => /jiti/.test(name))).toEqual([]);
  expect((await run("out.cjs")).stderr).toMatch(/a.ts {2}this needs the package "jiti"/);
  symlinkSync(join(ROOT, "node_modules/jiti"), path("node_modules/jiti"));
  expect((await run("out.cjs")).stdout).toBe("2\n");
});
