import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { folder } from "../support/folder";
import { ROOT, start, startNode } from "../support/process";

const CLI = join(ROOT, "dist/cli.js");
const SHOP = ["--schema", join(ROOT, "examples/config-loader/schema.ts")];
const FILES = {
  "a.yaml": "# mine\nserver:\n  port: 1 # low\ndb:\n  url: x://y\n  password: hunter2-hunter2\n",
  "b.json": '{"server": {"port": 2}}',
};

function inFolder(files = FILES, env = {}) {
  const place = folder(files);
  const run = (...args) => start(process.execPath, [CLI, ...args.flat()], { cwd: place.root, env }).done;
  return { ...place, run };
}

const fine = (stdout) => ({ code: 0, stdout, stderr: "" });
const failed = (stderr, code = 1) => ({ code, stdout: "", stderr: expect.stringMatching(stderr) });

test("check lists problems as file:line:column, and warnings do not fail it", async () => {
  const { run } = inFolder({ ...FILES, "bad.yaml": "server: {port: 0, hots: x}" });
  expect(await run("check", SHOP, "a.yaml")).toEqual(fine("ok: 8 values\n"));
  expect(await run("check", SHOP, "a.yaml", "bad.yaml")).toEqual(
    failed(/^bad.yaml:1:16 {2}server.port: .*\nbad.yaml:1:19 {2}server.hots: .*\n$/),
  );
  expect(await run("check", SHOP, "--unknown-keys=warn", "bad.yaml", "a.yaml")).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("warning"),
  });
});

test("print draws the merged tree, filters it, and hides secrets", async () => {
  const { run } = inFolder();
  expect(await run("print", "a.yaml", "b.json", "--filter", "PORT")).toEqual(
    fine("server\n└─ port: 2  b.json:1:21\n"),
  );
  expect((await run("print", SHOP, "a.yaml")).stdout).toContain("├─ password: [secret]  a.yaml:6:13\n");
  expect(await run("print", SHOP, "a.yaml", "--filter", "hunter")).toEqual(fine(""));
  expect(JSON.parse((await run("print", SHOP, "a.yaml", "--json")).stdout).db.password).toBe("[secret]");
  expect(JSON.parse((await run("print", SHOP, "a.yaml", "--json", "--reveal")).stdout).db.password).toBe(
    "hunter2-hunter2",
  );
});

test("get prints one bare value, and never a placeholder", async () => {
  const { run } = inFolder(
    { "shop.config.yaml": FILES["a.yaml"], "shop.config.prod.json": FILES["b.json"] },
    { SHOP_LOG_LEVEL: "warn" },
  );
  const get = (...args) => run("get", SHOP, "--name", "shop", "--profile", "prod", args);
  expect(await get("server.port")).toEqual(fine("2\n"));
  expect(await get("log.level")).toEqual(fine("warn\n"));
  expect(await get("db.password")).toEqual(failed(/is a secret; add --reveal/));
  expect(await get("db.password", "--reveal")).toEqual(fine("hunter2-hunter2\n"));
  expect((await get("db")).stdout).toContain('"password": "[secret]"');
  expect(await get("server.prot")).toEqual(failed(/did you mean "port"/));
});

test("explain shows every layer", async () => {
  expect(await inFolder().run("explain", SHOP, "server.port", "a.yaml", "b.json")).toEqual(
    fine(
      "server.port\n  wins        b.json:1:21  2\n  overridden  a.yaml:3:9  1\n  overridden  default  8080\n",
    ),
  );
});

describe("set", () => {
  test("changes one value in place, and adds nothing else", async () => {
    const { run, read } = inFolder();
    expect(await run("set", SHOP, "server.port", "9090", "a.yaml")).toEqual(fine(""));
    expect(await run("set", SHOP, "server.origins", "a://b,c://d", "b.json")).toEqual(fine(""));
    expect([read("a.yaml"), read("b.json")]).toEqual([
      FILES["a.yaml"].replace("1 #", "9090 #"),
      '{"server": {"port": 2, "origins": ["a://b", "c://d"]}}',
    ]);
  });

  test.each([
    ["server.port", "-1", /expected at least 1, got -1/],
    ["server.port", "80x", /expected a number, got "80x"/],
    ["server.prot", "1", /did you mean "port"/],
    ["db.pool.min", "99", /must not be above max/],
    ["db.password", "short", /^(?!.*short).*at least 8 characters/],
  ])("refuses %s = %s, and leaves the file", async (path, value, message) => {
    const { run, read } = inFolder();
    expect(await run("set", SHOP, path, value, "a.yaml")).toEqual(failed(message));
    expect(read("a.yaml")).toBe(FILES["a.yaml"]);
  });

  test("mends one of two mistakes, and without a schema keeps a value's type", async () => {
    const { run, read } = inFolder({
      "bad.yaml": "server: {port: 0}\nlog: {level: x}",
      "c.toml": 'tag = "1"\non = true\nlist = [1, 2]\n',
    });
    expect(await run("set", SHOP, "server.port", "1", "bad.yaml")).toEqual(fine(""));
    for (const change of ["tag 1.10", "on no", "list[1] 5", "new.n 3"])
      await run("set", change.split(" "), "c.toml");
    expect(read("c.toml")).toBe('tag = "1.10"\non = false\nlist = [1, 5]\n\n[new]\nn = 3\n');
  });
});

test("diff compares by meaning, across formats", async () => {
  const { run } = inFolder({
    ...FILES,
    "c.ini": "[server]\nport = 2",
    "d.toml": "server.port = 2\ndb.password = 'swordfish-2'",
  });
  expect(await run("diff", "b.json", "c.ini")).toEqual(fine(""));
  const { code, stdout } = await run("diff", SHOP, "a.yaml", "d.toml");
  expect([code, stdout.replace(/ {2}.*/g, "")]).toEqual([
    1,
    '- server.port: 1\n+ server.port: 2\n- db.url: "x://y"\n- db.password: [secret]\n+ db.password: [secret]\n',
  ]);
});

test("flag says why, and check finds what is wrong between flags", async () => {
  const { run } = inFolder({
    "f.yaml": readFileSync(join(ROOT, "examples/feature-flags/flags.yaml")),
    "g.yaml": "flags: {checkout: {requires: [x]}}",
  });
  expect(JSON.parse((await run("flag", "checkout.colour", "f.yaml", "--json")).stdout)).toMatchObject({
    value: "grey",
    reason: "no_key",
  });
  const schema = ["--schema", join(ROOT, "examples/feature-flags/schema.ts")];
  expect(
    await run("flag", schema, "checkout.express", "f.yaml", "--context", '{"email":"a@example.com"}'),
  ).toEqual(fine("checkout.express: on\n  because  rules[0] fits\n  set at   f.yaml:13:11\n"));
  expect(await run("check", schema, "f.yaml", "g.yaml")).toEqual(failed(/^g.yaml:1:31 .*unknown flag/));
});

test("generate writes the three documents, and the JSON Schema serves as --schema", async () => {
  const { run, write } = inFolder({ ...FILES, "bad.yaml": "db: {pool: {max: 0}}" });
  expect((await run("generate", "env", SHOP, "--name", "shop")).stdout).toContain(
    "# SHOP_SERVER_PORT=8080\n",
  );
  expect((await run("generate", "docs", SHOP)).stdout).toContain("| `server.port` |");
  write("s.json", (await run("generate", "schema", SHOP)).stdout);
  expect(await run("check", "--schema=s.json", "a.yaml", "bad.yaml")).toEqual(
    failed(/^bad.yaml:1:18 {2}db.pool.max: expected at least 1/),
  );
  expect((await run("print", "--schema=s.json", "a.yaml")).stdout).toContain("password: [secret]");
});

test.each([
  [
    "with references",
    {
      properties: { server: { $ref: "#/definitions/s" } },
      type: "object",
      definitions: {
        s: {
          type: "object",
          required: ["port"],
          properties: { port: { type: "integer", minimum: 2, default: 0 } },
        },
      },
    },
  ],
  [
    "with a combined root",
    {
      allOf: [
        {
          type: "object",
          properties: { server: { type: "object", properties: { port: { type: "integer", minimum: 2 } } } },
        },
      ],
    },
  ],
])("a chart's JSON Schema %s checks values", async (_, schema) => {
  const { run } = inFolder({ ...FILES, "s.json": JSON.stringify(schema) });
  expect(await run("check", "--schema", "s.json", "a.yaml")).toEqual(failed(/^a.yaml:3:9 {2}server.port: /));
  expect(await run("get", "server.port", "--schema", "s.json", "a.yaml", "b.json")).toEqual(fine("2\n"));
});

test.each([
  ["", /^Usage: conftree/],
  ["chek", /did you mean "check"/],
  ["check", /name the files to read/],
  ["check a.yaml --shema x", /did you mean "--schema"/],
  ["check a.yaml --schema", /needs a value/],
  ["check a.yaml --schema none.ts", /does not exist/],
  ["check a.yaml --reveal", /does not take --reveal/],
  ["diff a.yaml", /expected: conftree diff <file> <file>/],
  ["flag x a.yaml --context [", /takes a JSON object/],
  ["generate docs", /needs --schema/],
])("%j is wrong usage", async (line, message) => {
  expect(await inFolder().run(line.split(" ").filter(Boolean))).toEqual(failed(message, 2));
});

test("help has examples, the version is the package's, and a broken schema gives no stack trace", async () => {
  const { run } = inFolder({ "s.ts": "export const schema = (", "t.mjs": "export const other = 1" });
  expect(await run("set", "--help")).toEqual(fine(expect.stringContaining("conftree set server.port")));
  expect(await run("--version")).toEqual(
    fine(`${JSON.parse(readFileSync(join(ROOT, "package.json"))).version}\n`),
  );
  for (const name of ["s.ts", "t.mjs"])
    expect(await run("check", "x.yaml", "--schema", name)).toEqual(
      failed(/^\S+ {2}cannot load the schema: .*\n$/),
    );
});

test("control characters are escaped", async () => {
  const { run } = inFolder({ "a.json": '{"k\\u001b": "\\u001b[2J\\u009b", "v": "a\\u001bb\\nc"}' });
  expect((await run("print", "a.json")).stdout).toMatch(/^"k\\u001b": "\\u001b\[2J\\u009b"/);
  expect(await run("get", "v", "a.json")).toEqual(fine("a\\u001bb\nc\n"));
});

test("colour is for terminals only, and never under NO_COLOR", async () => {
  const path = folder(FILES).path("a.yaml");
  const onTerminal = (env) =>
    start(
      process.execPath,
      ["--import", "data:text/javascript,process.stdout.isTTY=true", CLI, "print", path],
      { env },
    ).done;
  expect((await onTerminal({})).stdout).toContain("\x1b[");
  expect((await onTerminal({ NO_COLOR: "1" })).stdout).toMatch(/^server\n/);
});

test("a closed pipe ends quietly", async () => {
  const path = folder().write(
    "a.json",
    JSON.stringify(Object.fromEntries(Array.from({ length: 20_000 }, (_, n) => [`k${n}`, n]))),
  );
  const { child, done } = start(process.execPath, [CLI, "print", path]);
  child.stdout.once("data", () => child.stdout.destroy());
  expect(await done).toMatchObject({ code: 0, stderr: "" });
});

test("importing the library loads nothing of the command", async () => {
  const { stdout } = await startNode(`
    import { createRequire } from "node:module";
    const require = createRequire(process.cwd() + "/");
    for (const entry of ["", "/node", "/flags", "/etcd", "/openfeature"]) require("conftree" + entry);
    const files = Object.keys(require.cache).filter((path) => /\\/dist\\/|jiti/.test(path));
    console.log(files.length > 5, files.filter((path) => /jiti/.test(path) || require("node:fs").readFileSync(path, "utf8").includes("Usage: conftree")));`)
    .done;
  expect(stdout).toBe("true []\n");
});
