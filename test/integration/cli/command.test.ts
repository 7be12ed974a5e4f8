import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ROOT } from "../../support/process";
import { FILES, failed, fine, inFolder, SHOP } from "./run";

test("check lists problems as file:line:column, and warnings do not fail it", async () => {
  const { run } = inFolder({ ...FILES, "bad.yaml": "server: {port: 0, hots: x}" });
  expect(await run("check", SHOP, "a.yaml")).toEqual(fine("ok: 8 values, from a.yaml\n"));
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
    failed(/^bad.yaml:1:18 {2}db.pool.max: must be >= 1/),
  );
  expect((await run("print", "--schema=s.json", "a.yaml")).stdout).toContain("password: [secret]");
});

test("--partial lets required keys be missing, and --secrets-dir supplies them", async () => {
  const { run } = inFolder({ ...FILES, "secrets/database_url": "x://y" });
  expect(await run("check", SHOP, "b.json")).toEqual(failed(/db.url: required/));
  expect(await run("get", "server.port", SHOP, "b.json", "--partial")).toEqual(fine("2\n"));
  expect(await run("get", "db.url", SHOP, "b.json", "--secrets-dir", "secrets", "--reveal")).toEqual(
    fine("x://y\n"),
  );
});

test("set and diff take a part of an object, but set writes nothing that it could not check", async () => {
  const schema = ["--schema", join(ROOT, "test/integration/cli/fixtures/schema.js")];
  const { run, read } = inFolder({
    "a.yaml": "db: {url: u}",
    "b.yaml": "# b\n",
    "c.yaml": "$extends: none.yaml",
  });
  expect(await run("set", schema, "db.size", "5", "b.yaml")).toEqual(fine(""));
  expect((await run("diff", schema, "a.yaml", "b.yaml")).stdout).toMatch(/^- db.url: "u".*\n\+ db.size: 5/);
  expect(await run("set", schema, "db", '{"szie":1}', "b.yaml")).toEqual(failed(/did you mean "size"/));
  expect(await run("set", schema, "flags.a.requires", "none", "b.yaml")).toEqual(failed(/unknown flag/));
  expect(await run("set", schema, "db.size", "x", "c.yaml")).toEqual(failed(/none.yaml cannot be read/));
  expect([read("b.yaml"), read("c.yaml")]).toEqual(["# b\ndb:\n  size: 5\n", "$extends: none.yaml"]);
});

test("flag hides a secret variant", async () => {
  const { run } = inFolder({ "f.yaml": "hidden: {a: {enabled: true, variants: {off: '', on: hunter2}}}" });
  const { stdout } = await run(
    "flag",
    "a",
    "f.yaml",
    "--flags",
    "hidden",
    "--schema",
    join(ROOT, "test/integration/cli/fixtures/schema.js"),
  );
  expect(stdout).toContain('on: "[secret]"');
});

test("set leaves a record's other spellings alone, and does not write empty text for a number", async () => {
  const schema = ["--schema", join(ROOT, "test/integration/cli/fixtures/schema.js")];
  const { run, read } = inFolder({ "a.yaml": "names: {Foo: a}" });
  expect(await run("set", schema, "names.foo", "b", "a.yaml")).toEqual(fine(""));
  expect(await run("set", schema, "db.size", "", "a.yaml")).toEqual(failed(/expected a number/));
  expect(read("a.yaml")).toBe("names: {Foo: a, foo: b}");
});

test("--schema takes zod/mini, and names a key that is not zod 4's", async () => {
  const { run } = inFolder({ "a.yaml": "port: 1" });
  const schema = (name) => ["--schema", join(ROOT, `test/integration/cli/fixtures/${name}.js`)];
  expect(await run("get", "port", schema("mini"), "a.yaml")).toEqual(fine("1\n"));
  expect((await run("generate", "env", schema("mini"))).stdout).toContain("# Where it listens");
  expect(await run("check", schema("valibot"), "a.yaml")).toEqual(failed(/port.*needs zod 4/, 2));
});
