import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createContext, runInContext } from "node:vm";
import { buildSync } from "esbuild";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { ENTRIES } from "../support/entries";
import { folder } from "../support/folder";
import { blocksOf, filesOf } from "../support/manual";
import { pack, run } from "../support/pack";
import { ROOT } from "../support/process";

const scratch = mkdtempSync(join(tmpdir(), "conftree-install-"));
afterAll(() => rmSync(scratch, { recursive: true }));

const { peerDependencies, devDependencies } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
const tool = (name) => join(ROOT, "node_modules/.bin", name);

const tarball = () => pack(scratch);

function gitUrl() {
  const repository = join(scratch, "repository");
  cpSync(ROOT, repository, {
    recursive: true,
    filter: (path) => !/(^|\/)(node_modules|dist|\.git)$/.test(path),
  });
  run(
    repository,
    "sh",
    "-c",
    "git init -q && git add -A && git -c user.name=test -c user.email=test@example.com commit -qm test",
  );
  return `git+file://${repository}`;
}

test("publint and arethetypeswrong find nothing", () => {
  const path = tarball();
  expect(run(scratch, tool("publint"), path, "--strict")).toContain("All good");
  expect(run(scratch, tool("attw"), path)).toContain("No problems found");
});

const USE = `
  const schema = { port: z.int().default(1), flags: { beta: flag({ enabled: true }) } };
  const store = createStore({ schema, sources: [values({ port: 2 })] });
  const result: [number, boolean] = [store.get("port"), createFlags(store.category("flags")).isEnabled(["beta"])];`;
const PORTABLE = `import { z } from "zod"; import { createStore, values } from "conftree"; import { createFlags, flag } from "conftree/flags"; ${USE}`;

describe.each([
  ["the tarball, with the lowest zod", tarball, peerDependencies.zod.slice(1)],
  ["a git URL", gitUrl, devDependencies.zod],
])("installed from %s", (_, source, zod) => {
  const app = join(scratch, source.name);
  const write = (name, text) => writeFileSync(join(app, name), text);
  const node = (...args) => run(app, process.execPath, ...args);
  const bundle = (contents, options) =>
    buildSync({ stdin: { contents, loader: "ts", resolveDir: app }, bundle: true, write: false, ...options })
      .outputFiles[0].text;

  beforeAll(() => {
    mkdirSync(app);
    write("package.json", '{"type": "module"}');
    run(
      app,
      "npm",
      "install",
      "--no-audit",
      "--prefer-offline",
      source(),
      `zod@${zod}`,
      "@openfeature/server-sdk",
      "@types/node@20",
      `react@${devDependencies.react}`,
    );
  }, 300_000);

  test("the README's first example and the command run", () => {
    const blocks = blocksOf("README.md");
    const { text, output } = blocks.find(({ language }) => language === "ts");
    for (const [name, content] of Object.entries({ ...filesOf(blocks), "main.js": text }))
      write(name, content);
    expect(node("main.js")).toBe(output);
    write(
      "schema.ts",
      'import { z } from "zod"; import { secret } from "conftree"; export default { pw: secret(z.string()), n: z.int().default(1) } as const;',
    );
    write("a.json", '{"pw": "x", "n": 1}');
    write("s.json", run(app, "node_modules/.bin/conftree", "generate", "schema", "--schema", "schema.ts"));
    for (const schema of ["schema.ts", "s.json"]) {
      expect(
        JSON.parse(run(app, "node_modules/.bin/conftree", "print", "--json", "--schema", schema, "a.json")),
      ).toEqual({ pw: "[secret]", n: 1 });
    }
  });

  test("require and import both work, even together, and share their errors", () => {
    write(
      "both.js",
      `import { createRequire } from "node:module";
       const require = createRequire(import.meta.url);
       const names = ["", "/node", "/flags", "/etcd", "/openfeature", "/ofrep", "/postgres", "/react", "/client"].map((entry) => "conftree" + entry);
       const copies = [names.map((name) => require(name)), await Promise.all(names.map((name) => import(name)))];
       for (const [core, node, flags, etcd, openfeature, ofrep, postgres, react] of copies) {
         const store = node.loadConfigSync({});
         const calls = [() => store.get("x"), () => flags.createFlags(), () => etcd.etcd({}), () => ofrep.ofrep(), () => postgres.postgres({})];
         const errors = calls.map((call) => { try { call(); } catch (error) { return error; } });
         const provider = new openfeature.ConftreeProvider(flags.createFlags(store));
         console.log(store instanceof core.CategoryNode, provider.metadata.name, typeof react.useValue, copies.every(([{ ConfigError }]) => errors.every((error) => error instanceof ConfigError)));
       }`,
    );
    expect(node("--no-experimental-require-module", "both.js")).toBe(
      "true conftree function true\n".repeat(2),
    );
  });

  test.each([
    ["nodenext", "nodenext", ["types.mts", "types.cts"]],
    ["esnext", "bundler", ["types.mts"]],
  ])("TypeScript infers under %s and %s", (module, resolution, files) => {
    const others = ENTRIES.filter((entry) => entry !== "index" && entry !== "flags")
      .map((entry) => `export * from "conftree/${entry}";`)
      .join("");
    for (const name of files)
      write(name, `${PORTABLE} ${others} export { schema, store };\n// @ts-expect-error\nstore.get("prot");`);
    const flags = [
      "--strict",
      "--declaration",
      "--outDir",
      "out",
      "--target",
      "es2022",
      "--module",
      module,
      "--moduleResolution",
      resolution,
    ];
    expect(run(app, tool("tsc"), ...flags, ...files)).toBe("");
  });

  test.each(["esm", "cjs"])("an app that esbuild bundles as %s reads every format", (format) => {
    const files = {
      "a.yaml": "a: 1",
      "b.json": '{"b": 1}',
      "c.jsonc": '{"c": 1,}',
      "d.toml": "d = 1",
      "e.ini": "e = 1",
      ".env": "f=1",
    };
    const code = `import { file, loadConfigSync } from "conftree/node";
      console.log(JSON.stringify(loadConfigSync({ sources: process.argv.slice(2).map((name) => file(name)) })));`;
    const name = format === "esm" ? "app.mjs" : "app.cjs";
    const { root } = folder({ ...files, [name]: bundle(code, { platform: "node", format }) });
    expect(JSON.parse(run(root, process.execPath, name, ...Object.keys(files)))).toEqual({
      a: 1,
      b: 1,
      c: 1,
      d: 1,
      e: "1",
      f: "1",
    });
  });

  test("conftree and its flags bundle for a browser, and run without Node or eval", () => {
    const context = createContext({}, { codeGeneration: { strings: false } });
    runInContext(bundle(`${PORTABLE} globalThis.result = result.join();`, { platform: "browser" }), context);
    expect(context.result).toBe("2,true");
  });
});
