import { describe, expect, test } from "vitest";
import { failed, fine, inProject, optionsModule } from "./run";

const SCHEMA = "schema: { port: z.int().max(99), json: z.boolean().default(false), key: secret(z.string()) }";
const MANAGER = `{ name: "manager", load: async () => [locate({ key: "hunter2" }, { source: "own", name: "manager" })] }`;
const APP = `${SCHEMA}, sources: [nodeConfig(), env({ prefix: "SHOP" }), ${MANAGER}, argv()]`;

function app(options = APP, files = {}, env = {}) {
  const place = inProject(
    { "app.ts": optionsModule(`{ ${options} }`), "config/default.json": '{"port": 1}', ...files },
    env,
  );
  return { ...place, run: (line) => place.run(`${line} --config app.ts`) };
}

describe("--config", () => {
  test("reads the app's sources, hides its secrets, and keeps the command's flags from its argv()", async () => {
    const { stdout } = await app().run("print --json");
    expect(JSON.parse(stdout)).toEqual({ port: 1, json: false, key: "[secret]" });
  });

  test("puts files above the app's sources", async () => {
    const { run } = app(APP, { "a.yaml": "port: 3" }, { SHOP_PORT: "2" });
    expect(await run("get port a.yaml")).toEqual(fine("3\n"));
  });

  test("passes on the options of the conventions", async () => {
    const options = 'name: "shop", cwd: "sub", profile: ["a", "b"], env: { P: "7" }, interpolate: true';
    const files = { "sub/shop.config.a.yaml": "port: 1", "sub/shop.config.b.yaml": "port: ${P}" };
    expect(await app(options, files).run("get port")).toEqual(fine("7\n"));
  });

  test("interpolates a file that lies on top, but edits one without its variables", async () => {
    const files = { "a.yaml": "port: ${P}", "b.yaml": "port: 1\nurl: ${UNSET}" };
    const { run } = app('name: "shop", env: { P: "7" }, interpolate: true', files);
    expect(await run("get port a.yaml")).toEqual(fine("7\n"));
    expect(await run("set port 2 b.yaml")).toEqual(fine(""));
  });

  test("lets a flag override its option", async () => {
    const files = { "a.config.yaml": "port: 1", "b.config.yaml": "port: 2\nx: 1" };
    const { run } = app('schema: { port: z.int() }, name: "a", unknownKeys: "error"', files);
    expect(await run("get port --name b --unknown-keys ignore")).toEqual(fine("2\n"));
  });

  test("checks what the app's partial and handlers would let pass", async () => {
    const quiet = "partial: true, watch: true, onWarning() {}, onError() {}";
    const { run } = app(
      `${SCHEMA}, sources: [nodeConfig(), env({ prefix: "SHOP" })], ${quiet}`,
      {},
      { SHOP_X: "1" },
    );
    const { code, stderr } = await run("check");
    expect(code).toBe(1);
    expect(stderr).toMatch(/SHOP_X {2}warning: unknown variable/);
    expect(stderr).toMatch(/key: required/);
  });

  test("starts no watch", async () => {
    const watcher = `{ name: "w", load({ watch }) { watch(1, () => { console.log("watching"); return () => {}; }); return []; } }`;
    expect(await app(`watch: true, sources: [${watcher}]`).run("check")).toEqual(
      fine("ok: 0 values, from no file\n"),
    );
  });

  test("gives set and diff its schema, and asks none of its sources", async () => {
    const source = '{ name: "down", load() { throw new Error("asked"); } }';
    const { run } = app(`${SCHEMA}, sources: [${source}]`, { "a.yaml": "key: one", "b.yaml": "key: two" });
    expect(await run("set port 100 a.yaml")).toEqual(failed(/at most 99/));
    expect((await run("diff a.yaml b.yaml")).stdout).toMatch(/^- key: \[secret\].*\n\+ key: \[secret\].*\n$/);
  });

  test("gives generate the prefix of its env()", async () => {
    expect((await app().run("generate env")).stdout).toContain("\nSHOP_PORT=\n");
  });

  test("takes a CommonJS module", async () => {
    const module = 'exports.options = { sources: [require("conftree/node").file("a.yaml")] };';
    const { run } = inProject({ "app.cjs": module, "a.yaml": "port: 1" });
    expect(await run("get port --config app.cjs")).toEqual(fine("1\n"));
  });

  test.each([
    ["no options", "export const schema = {};", /^app.js {2}.*give to loadConfig as `options`/, 1],
    ["an error", 'throw new Error("no token");', /^app.js {2}cannot load the config: no token/, 1],
    ["a misspelt option", optionsModule("{ source: [] }"), /^app.js {2}options.source: unknown key/, 2],
    [
      "a URL as a source",
      optionsModule('{ sources: ["x://a:pw@b"] }'),
      /sources\[0\]: expected a source[^@]*$/,
      2,
    ],
    ["a storage", optionsModule('{ storage: settingsFile({ name: "a" }) }'), /those of openSettings/, 1],
  ])("names a module with %s", async (_, module, message, code) => {
    expect(await inProject({ "app.js": module }).run("check --config app.js")).toEqual(failed(message, code));
  });
});

describe("--partial=secrets", () => {
  const spy = `{ name: "spy", load: ({ loading }) => [locate({ mode: loading.store.options.partial }, { source: "own", name: "spy" })] }`;

  test("reaches the sources", async () => {
    expect(await app(`sources: [${spy}]`).run("get mode --partial=secrets")).toEqual(fine("secrets\n"));
  });

  test("leaves a plain --partial before a file as it was", async () => {
    const { run } = app(SCHEMA, { "a.yaml": "json: true" });
    expect((await run("check --partial a.yaml")).code).toBe(0);
  });

  test("is the only value that --partial takes", async () => {
    expect(await app().run("check --partial=secret")).toEqual(failed(/--partial=secrets, got "secret"/, 2));
  });

  const needing = (properties) => ({ type: "object", required: Object.keys(properties), properties });
  const [plain, hidden] = [{ type: "string" }, { type: "string", writeOnly: true }];
  const schema = needing({ api: needing({ key: hidden }), db: needing({ host: plain, password: hidden }) });

  test.each([
    ["db: { host: h }", fine(expect.stringMatching(/^ok/))],
    ["db: { password: p }", failed(/^.*db.host: required\n$/)],
    ["other: 1", failed(/^.*db: required\n$/)],
    ["db: { host: h, password: 1 }", failed(/db.password: /)],
  ])("lets only a JSON Schema's secrets be missing in %s", async (text, outcome) => {
    const { run } = inProject({ "s.json": JSON.stringify(schema), "a.yaml": text });
    expect(await run("check --schema s.json --partial=secrets a.yaml")).toEqual(outcome);
  });
});
