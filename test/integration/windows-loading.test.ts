import { describe, expect, test } from "vitest";
import { saidBy, useWindowsApps } from "../support/windows-app";

const newApp = useWindowsApps();
const { raw } = String;

/** Says each leaf's value and origin. */
const explained = (options) => `{
  const config = await loadConfig(${options});
  say([...config.leaves()].map(({ path, value }) => value + " from " + formatOrigin(config.explain(...path).origin)));
}`;

describe("the conventions", () => {
  test("every layer loads, .env too, from a folder further down", async () => {
    const { run } = newApp({
      "shop.config.yaml": "a: main\r\nb: main\r\n",
      "shop.config.production.json": '\ufeff{"b": "profile", "c": "profile"}',
      "Shop.Config.Local.toml": Buffer.from('\ufeffc = "local"\r\nd = "local"', "utf16le"),
      ".env": "SHOP_D=dotenv\r\nSHOP_E=dotenv\r\n",
      "src\\deep\\empty": "",
    });
    const code = explained('{ name: "shop", schema: { a: text, b: text, c: text, d: text, e: text } }');
    expect(
      await run(code, { cwd: "src\\deep", env: { node_env: "production", Shop_E: "variable" } }),
    ).toEqual([
      [
        raw`main from ..\..\shop.config.yaml:1:4`,
        raw`profile from ..\..\shop.config.production.json:1:7`,
        raw`local from ..\..\shop.config.local.toml:1:5`,
        raw`dotenv from ..\..\.env:1:8`,
        "variable from Shop_E",
      ],
    ]);
  });

  test("a folder named .env is passed over", async () => {
    const { run } = newApp({ "shop.config.yaml": "a: main", ".env\\pyvenv.cfg": "" });
    expect(await run(explained('{ name: "shop" }'))).toEqual([["main from shop.config.yaml:1:4"]]);
  });

  test("the search goes up to a drive's root, and ends there or at .git", async () => {
    const { run } = newApp({ "D:\\top.config.yaml": "a: top", "D:\\repo\\.git": "", "D:\\x\\y\\empty": "" });
    const said = await run(raw`
      for (const [name, cwd] of [["top", "d:/x/y"], ["top", "D:\\"], ["top", "\\\\?\\D:\\x"], ["top", "D:\\repo"], ["none", "D:\\x"]])
        say((await loadConfig({ name, cwd, schema: { a: text } })).get("a"));`);
    expect(said).toEqual(["top", "top", "top", "unset", "unset"]);
  });

  test("the space that cmd.exe leaves in NODE_ENV does not hide the profile", async () => {
    const { run } = newApp({ "shop.config.production.yaml": "a: 1", "config\\production.yaml": "b: 2" });
    const code = 'say((await loadConfig({ name: "shop", sources: [directory("config")] })).snapshot())';
    expect(await run(code, { env: { NODE_ENV: "production " } })).toEqual([{ a: 1, b: 2 }]);
  });
});

describe("paths", () => {
  test("a file is found by a drive letter, either slash, a long path or a URL", async () => {
    const long = `${"long folder\\".repeat(25)}a.yaml`;
    const { run, root } = newApp({
      "conf\\a #1.YAML": "a: 1",
      "conf\\.env.test": "a=2",
      "D:\\a.json": '{"a": 3}',
      [long]: "a: 4",
    });
    const paths = [
      raw`conf\a #1.YAML`,
      `${root}/conf/a #1.yaml`,
      raw`conf\.env.test`,
      raw`d:\a.json`,
      raw`\\?\D:\a.json`,
      long,
    ];
    const said = await run(`
      for (const path of [...${JSON.stringify(paths)}, new URL("conf/a %231.yaml", import.meta.url), new URL("file:///D:/a.json")])
        say((await loadConfig({ schema: { a: z.int() }, sources: [file(path)] })).get("a"));`);
    expect(said).toEqual([1, 1, 2, 3, 3, 4, 1, 3]);
  });

  test("a folder of files and a folder of secrets load", async () => {
    const { run } = newApp({
      "conf\\default.yaml": "a: low",
      "conf\\test.ini": "b = high",
      "D:\\secrets\\c": "hidden\r\n",
    });
    const code = raw`
      const sources = [directory(new URL("conf/", import.meta.url)), secretsDir("D:\\secrets")];
      say((await loadConfig({ schema: { a: text, b: text, c: text }, sources })).snapshot());`;
    expect(await run(code, { env: { Node_Env: "test" } })).toEqual([{ a: "low", b: "high", c: "hidden" }]);
  });

  test("$extends crosses folders and drives, and reads a file once however it is spelled", async () => {
    const { run } = newApp({
      "conf\\app.yaml": raw`{ $extends: [..\base.yaml, 'D:\team\team.yaml', ../BASE.yaml], tags: [app] }`,
      "base.yaml": "tags: [base]",
      "D:\\team\\team.yaml": raw`{ $extends: \company.yaml, tags: [team] }`,
      "D:\\company.yaml": "tags: [company]",
    });
    const said = await run(raw`
      const schema = { tags: field(z.array(z.string()), { append: true }) };
      say((await loadConfig({ schema, sources: [file("conf\\app.yaml")] })).get("tags"));`);
    expect(said).toEqual([["base", "company", "team", "app"]]);
  });

  test("errors name the cause and the path as it was typed", async () => {
    const { run } = newApp({ "conf\\a.yaml": "$extends: A.YAML", "folder.yaml\\empty": "" });
    const said = await run(raw`
      for (const source of [file("Q:\\a.yaml"), file("folder.yaml"), directory("conf\\a.yaml"), file("conf\\a.yaml")])
        say(await loadConfig({ sources: [source] }).catch((error) => error.message));`);
    expect(said).toEqual([
      expect.stringContaining(raw`Q:\a.yaml  cannot be read: no such file`),
      expect.stringContaining("folder.yaml  cannot be read: is a folder"),
      expect.stringContaining(raw`conf\a.yaml  cannot be read: a part of the path is not a folder`),
      expect.stringMatching(/in a cycle: conf\\a.yaml → conf\\A.YAML$/),
    ]);
  });
});

describe.each(["process.env", "{ ...process.env }"])("names in %s ignore case", (variables) => {
  test("in references, where a variable also wins over .env", async () => {
    const { run } = newApp({
      "shop.config.yaml": "a: ${PROGRAMDATA}\\shop\nb: ${FROM_DOTENV}\nc: ${MODE}",
      ".env": "From_Dotenv=line\nMODE=line\nSHOP_D=${programdata} ${FROM_DOTENV} ${MODE}",
      "more.yaml": "e: ${PROGRAMDATA}",
    });
    const code = `
      const schema = { a: text, b: text, c: text, d: text, e: text };
      const sources = [file("more.yaml", { interpolate: ${variables} })];
      say((await loadConfig({ schema, name: "shop", env: ${variables}, interpolate: true, sources })).snapshot());`;
    expect(await run(code, { env: { Mode: "real" } })).toEqual([
      {
        a: raw`C:\ProgramData\shop`,
        b: "line",
        c: "real",
        d: raw`C:\ProgramData line real`,
        e: raw`C:\ProgramData`,
      },
    ]);
  });

  test("for a field's own variable, without a prefix, and in NAME_FILE", async () => {
    const { run } = newApp({ "D:\\token.txt": "t0k3n\r\n" });
    const code = `
      const schema = { data: field(text, { env: "PROGRAMDATA" }), db: { host: text }, token: text };
      say((await loadConfig({ schema, sources: [env({ from: ${variables} })] })).snapshot());`;
    expect(await run(code, { env: { db_host: "here", Token_File: raw`D:\token.txt` } })).toEqual([
      { data: raw`C:\ProgramData`, db: { host: "here" }, token: "t0k3n" },
    ]);
  });
});

describe("watching", () => {
  const WATCH = `
    const onError = (error) => say(error.message);
    const config = await loadConfig({ name: "shop", schema: { n: z.int() }, watch: true, onError });
    const becomes = (n) => until(() => config.get("n") === n);`;

  test("it follows an edit, a rename, and a .env that comes and goes", async () => {
    const { run } = newApp({ "shop.config.yaml": "n: 1" });
    const said = await run(`${WATCH}
      config.subscribe(() => say(config.get("n")));
      fs.writeFileSync("shop.config.yaml", "n: 2");
      await becomes(2);
      fs.writeFileSync("draft", "n: 3");
      fs.renameSync("draft", "shop.config.yaml");
      await becomes(3);
      fs.writeFileSync(".env", "SHOP_N=4");
      await becomes(4);
      fs.rmSync(".env");
      await becomes(3);
      await config.close();`);
    expect(said).toEqual([2, 3, 4, 3]);
  });

  test("an edit is read once its editor, which had the file to itself, lets go", async () => {
    const { launch } = newApp({ "shop.config.yaml": "n: 1" });
    // The flag is libuv's UV_FS_O_EXLOCK, which shares the file with nobody.
    const program = launch(`${WATCH}
      const editor = fs.openSync("shop.config.yaml", fs.constants.O_RDWR | 0x10000000);
      fs.writeSync(editor, "n: 22");
      await config.reload().catch(() => sleep(1000));
      fs.closeSync(editor);
      await becomes(22);
      say(22);
      await config.close();`);
    await program.says(/^22$/m);
    expect((await saidBy(program))[0]).toMatch(/^shop.config.yaml +cannot be read.*EBUSY/);
  });
});

describe("the command", () => {
  const SCHEMA = 'import { z } from "zod"; export const schema = { port: z.int().max(9999) };';
  const conftree = ({ start }, ...args) =>
    start(["C:\\node.exe", raw`C:\node_modules\conftree\dist\cli.js`, ...args]).done;

  test.each([
    ["a relative path to TypeScript", () => raw`.\conf\schema.ts`],
    ["an absolute path to TypeScript", (root) => raw`${root}\conf\schema.ts`],
    ["an absolute path to a module", (root) => raw`${root.toLowerCase()}\conf\schema.mjs`],
    ["a JSON Schema on another drive", () => raw`D:\schema.json`],
  ])("--schema takes %s", async (_, schemaIn) => {
    const app = newApp({
      "conf\\schema.ts": 'export { schema } from "./schema.mjs";',
      "conf\\schema.mjs": SCHEMA,
      "D:\\schema.json": '{"properties": {"port": {"maximum": 9999}}}',
      "conf\\app.yaml": "port: 10000",
    });
    expect(await conftree(app, "check", "--schema", schemaIn(app.root), raw`conf\app.yaml`)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^conf\\app.yaml:1:7 +port: .*9999/),
    });
  });

  test("get reads by the conventions", async () => {
    const app = newApp({ "shop.config.yaml": "port: 1", ".env": "SHOP_PORT=2" });
    expect(await conftree(app, "get", "port", "--name", "shop")).toEqual({
      code: 0,
      stdout: "2\n",
      stderr: "",
    });
  });

  test("set changes a file in place, and keeps its line ends", async () => {
    const app = newApp({ "schema.ts": SCHEMA, "D:\\app.yaml": "# mine\r\nport: 1\r\n" });
    const result = await conftree(app, "set", "port", "2", raw`D:\app.yaml`, "--schema", "schema.ts");
    expect(result).toMatchObject({ code: 0, stderr: "" });
    expect(app.read("D:\\app.yaml")).toBe("# mine\r\nport: 2\r\n");
  });
});
