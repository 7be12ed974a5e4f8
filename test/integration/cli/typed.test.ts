// The command's edits keep what a person typed.
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { parse as parseDotenv } from "dotenv";
import { describe, expect, test } from "vitest";
import { ROOT } from "../../support/process";
import { failed, fine, inFolder } from "./run";

async function edited(name, before, ...args) {
  const { run, read } = inFolder({ [name]: before });
  return { ...(await run(...args, name)), text: read(name) };
}

describe("a number", () => {
  test.each([
    ["a.yaml", "python: 3.9 # lts\n", "3.10", "python: 3.10 # lts\n"],
    ["a.yaml", "python: 3.1\n", "3.10", "python: 3.10\n"],
    ["a.yaml", "python:\n- 3.9 # old\n- 3.10 # lts\n", "[3.10, 3.20]", "python:\n- 3.10 # lts\n- 3.20\n"],
    ["a.yaml", "python: 1\n", "0o640", "python: 0o640\n"],
    ["a.json", '{"python": 1}', "0o640", '{"python": 416}'],
    ["a.json", '{"python": 3.9}', "3.10", '{"python": 3.10}'],
    ["a.json", '{"python": 3.9}', "+4", '{"python": 4}'],
    ["a.toml", "python = 0.5\n", "1.0", "python = 1.0\n"],
    ["a.toml", "python = 0.5\n", "1", "python = 1.0\n"],
    ["a.toml", "python = 1_000\n", "2_000", "python = 2_000\n"],
    ["a.toml", "python = 2\n", "1", "python = 1\n"],
  ])("in %s %j, set to %s, keeps its spelling", async (name, before, value, after) => {
    expect(await edited(name, before, "set", "python", value)).toEqual({ ...fine(""), text: after });
  });

  test("with a leading zero is warned of", async () => {
    const { stderr, text } = await edited("a.yaml", "mode: 0644\n", "set", "mode", "0640");
    expect(stderr).toMatch(/mode: warning: is read as the decimal 640.*0o640/);
    expect(text).toBe("mode: 0640\n");
  });

  test("is shown as it is typed", async () => {
    const { run } = inFolder({ "a.yaml": "v: 2.20\nlist: [{v: 1.0}]\n" });
    expect(await run("get", "v", "a.yaml")).toEqual(fine("2.20\n"));
    expect(await run("get", "list[0].v", "a.yaml")).toEqual(fine("1.0\n"));
    expect((await run("print", "a.yaml")).stdout).toContain("v: 2.20");
    expect((await run("set", "v", "2.30", "a.yaml", "--dry-run")).stdout).toContain("-> 2.30");
  });
});

test.each([
  ["a.yaml", "l:\n- a # one\n- a # two\n", "l:\n- a # two\n"],
  ["a.toml", 'l = [\n  "a", # one\n  "a", # two\n]\n', 'l = [\n  "a", # two\n]\n'],
])("of two equal items in %s, unset removes the one that it names", async (name, before, text) => {
  expect(await edited(name, before, "unset", "l[0]")).toEqual({ ...fine(""), text });
});

describe("a key with dots in it", () => {
  const FLAT = '{"editor.fontSize": 12}';

  test.each([
    [["set", "editor.fontSize", "14"], '{"editor.fontSize": 14}'],
    [["set", "editor.wrap", "true"], '{"editor.fontSize": 12, "editor.wrap": true}'],
    [["unset", "editor.fontSize"], "{}"],
  ])("is found by %j", async (args, text) => {
    expect(await edited("a.json", FLAT, args)).toEqual({ ...fine(""), text });
  });

  test("is made beside others of its group inside a section", async () => {
    const { text } = await edited(
      "a.json",
      '{"levels": {"Microsoft.AspNetCore": 1}}',
      "set",
      "levels.Microsoft.Hosting",
      "2",
    );
    expect(text).toBe('{"levels": {"Microsoft.AspNetCore": 1, "Microsoft.Hosting": 2}}');
  });

  test("is found by get, also inside a section", async () => {
    const { run } = inFolder({ "a.yaml": "hosts:\n  example.com: {port: 1}\n" });
    expect(await run("get", "hosts.example.com.port", "a.yaml")).toEqual(fine("1\n"));
  });
});

describe("an anchor", () => {
  const TEXT = "base: &base\n  pool: 5\ndev:\n  <<: *base\nprod:\n  <<: *base\n  pool: 9\ntest: *base\n";

  test("has its uses named, which keep their values", async () => {
    const { stderr, text } = await edited("a.yaml", TEXT, "set", "base.pool", "6");
    expect(stderr).toMatch(/base.pool: warning: saved, .*: dev.pool, test.pool; .* --all-uses\n$/);
    expect(text).toContain("dev:\n  <<: *base\n  pool: 5\n");
  });

  test.each([
    [["set", "base.pool", "6"], TEXT.replace("5", "6")],
    [["set", "base.tls", "true"], TEXT.replace("5\n", "5\n  tls: true\n")],
  ])("changes with all its uses by %j --all-uses", async (args, text) => {
    expect(await edited("a.yaml", TEXT, args, "--all-uses")).toEqual({ ...fine(""), text });
  });

  test("has all its uses validated and previewed", async () => {
    const schema = JSON.stringify({ properties: { dev: { properties: { pool: { maximum: 6 } } } } });
    const { run } = inFolder({ "a.yaml": TEXT, "schema.json": schema });
    const set = (value) =>
      run("set", "base.pool", value, "a.yaml", "--all-uses", "--dry-run", "--schema", "schema.json");
    expect(await set("7")).toEqual(failed(/dev.pool: /));
    expect((await set("6")).stdout).toMatch(/^base.pool: 5 -> 6\ndev.pool: 5 -> 6\ntest.pool: 5 -> 6\n/);
  });

  test("stays when its last key is unset for all its uses", async () => {
    const before = "b: &b\n  debug: true\nprod:\n  <<: *b\n  y: 1\n";
    expect(await edited("a.yaml", before, "unset", "b.debug", "--all-uses")).toEqual({
      ...fine(""),
      text: "b: &b {}\nprod:\n  <<: *b\n  y: 1\n",
    });
  });

  test("that gains a key says which merge keys that costs", async () => {
    expect((await edited("a.yaml", TEXT, "set", "base.tls", "true")).stderr).toMatch(/alias or << at .*dev/);
  });

  test("loses only the line of an override that is unset", async () => {
    expect(await edited("a.yaml", TEXT, "unset", "prod.pool")).toEqual({
      ...fine(""),
      text: TEXT.replace("  pool: 9\n", ""),
    });
  });

  test.each([
    ["dev.pool", "dev"],
    ["base", "dev, prod, test"],
  ])("is said to be written out by unset %s", async (path, uses) => {
    expect((await edited("a.yaml", TEXT.replace("5\n", "5\n  host: a\n"), "unset", path)).stderr).toContain(
      `in place of the alias or << at ${uses}\n`,
    );
  });
});

describe("a .env file", () => {
  const TEXT = '# mine\nexport HOST="a" # quoted\nPORT=1\nEMPTY= # none\nPORT=2\n';
  const SCHEMA = `import { field, secret } from "${ROOT}/dist/index.js"; import * as z from "zod";
    export default { db: { maxSize: z.int().default(1), url: field(z.string().optional(), { env: "DATABASE_URL" }),
      fixed: field(z.int().optional(), { env: false }), password: secret(z.string().optional()) } };`;

  test.each([
    [["set", "HOST", "b"], TEXT.replace('"a"', '"b"')],
    [["set", "HOST", '{"a":"$b"}'], TEXT.replace('"a"', () => `'{"a":"$b"}'`)],
    [["set", "port", "3"], TEXT.replace("=2", "=3")],
    [["set", "EMPTY", "x y"], TEXT.replace("EMPTY= #", "EMPTY='x y' #")],
    [["set", "db.user", "pa$word"], `${TEXT}DB_USER='pa$word'\n`],
    [["unset", "PORT"], TEXT.replace(/PORT=.\n/g, "")],
  ])("is edited in place by %j", async (args, text) => {
    expect(await edited(".env", TEXT, args)).toEqual({ ...fine(""), text });
  });

  test.each(["a #b", "it's", "x\nEVIL=1", "C:\\new", ""])("holds %j for us and for dotenv", async (value) => {
    const { run, read } = inFolder({ ".env": "A=1\n" });
    await run("set", "A", value, ".env");
    expect(parseDotenv(read(".env"))).toEqual({ A: value });
    expect(await run("get", "A", ".env")).toEqual(fine(`${value}\n`));
  });

  test("gets the schema's variables, and its validation", async () => {
    const { run, read, write, path } = inFolder({ ".env": "SHOP_DB_MAX_SIZE=2\n" });
    write("schema.mjs", SCHEMA);
    symlinkSync(join(ROOT, "node_modules"), path("node_modules"));
    const set = (...args) => run("set", ...args, ".env", "--name", "shop", "--schema", "schema.mjs");
    expect(await set("db.maxSize", "3")).toEqual(fine(""));
    expect(await set("db.url", "x://y")).toEqual(fine(""));
    expect(await set("SHOP_DB_MAX_SIZE", "many")).toEqual(failed(/db.maxSize: expected /));
    expect(await set("db.fixed", "1")).toEqual(failed(/would not be read from SHOP_DB_FIXED/));
    expect((await set("db.password", "hunter2", "--dry-run")).stdout).toContain("-> [secret]");
    expect(read(".env")).toBe("SHOP_DB_MAX_SIZE=3\nDATABASE_URL=x://y\n");
  });

  test("is not given a value that another of its lines would hide", async () => {
    const { run, write } = inFolder({ ".env": "SHOP_PORT=1\nshop_port=2\n" });
    write(
      "schema.mjs",
      `import * as z from "${ROOT}/node_modules/zod/index.js"; export default { port: z.int() };`,
    );
    const set = (name) => run("set", name, "3", ".env", "--name", "shop", "--schema", "schema.mjs");
    expect(await set("shop_port")).toEqual(failed(/SHOP_PORT would outrank shop_port/));
    expect(await set("port")).toEqual(fine(""));
  });

  test("has its line found under a prefix without a schema", async () => {
    const { text } = await edited(".env", "SHOP_DB_MAX_SIZE=1\n", "set", "db.maxSize", "5", "--name", "shop");
    expect(text).toBe("SHOP_DB_MAX_SIZE=5\n");
  });

  test("takes no name that is none", async () => {
    expect(await edited(".env", "A=1\n", "set", '"B=2\\nC"', "x")).toEqual({
      ...failed(/cannot be the name/),
      text: "A=1\n",
    });
  });
});

describe("--strict", () => {
  const FILES = { "a.yaml": "mode: 0640\nflags: {a: {enabled: true}}\n", "b.yaml": "port: 1\n" };

  test.each([
    ["check"],
    ["print"],
    ["get", "mode"],
    ["explain", "mode"],
    ["flag", "a"],
    ["serve", "--port", "0"],
    ["diff", "a.yaml"],
  ])("fails %s on a warning, without a result", async (...args) => {
    expect(await inFolder(FILES).run(args, "a.yaml", "--strict")).toEqual(
      failed(/warning: .*leading zero.*\n.*--strict/),
    );
  });

  test("changes nothing without one", async () => {
    expect(await inFolder(FILES).run("get", "port", "b.yaml", "--strict")).toEqual(fine("1\n"));
  });

  test("keeps a change with a warning from being saved", async () => {
    expect(await edited("b.yaml", "port: 1\n", "set", "prot", "2", "--strict")).toEqual({
      ...failed(/would be saved as a new key/),
      text: "port: 1\n",
    });
  });
});
