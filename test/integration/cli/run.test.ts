import { existsSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { start } from "../../support/process";
import { CLI, failed, fine, inProject, optionsModule } from "./run";

const SHOP = { "shop.config.yaml": "port: 1\nname: a b" };
const node = (code) => ["--", process.execPath, "-e", code];
const appWith = (options) => ({ "app.js": optionsModule(`{ ${options} }`) });

async function variablesOf({ run }, line) {
  const { stdout, stderr } = await run(line, ...node("console.log(JSON.stringify(process.env))"));
  expect(stderr).toBe("");
  return JSON.parse(stdout);
}

describe("the program's variables", () => {
  test("are the merged values, added to those that it inherits", async () => {
    const place = inProject({ ...SHOP, "a.yaml": "port: 3" }, { SHOP_PORT: "2", OTHER: "x" });
    expect(await variablesOf(place, "run --name shop a.yaml")).toEqual({
      OTHER: "x",
      SHOP_PORT: "3",
      SHOP_NAME: "a b",
    });
  });

  test.each([
    ["--config app.js", { APP_DB__MAX_SIZE: "5" }],
    ["--config app.js --prefix X", { X_DB__MAX_SIZE: "5" }],
  ])("with %s are named as its env() reads them", async (args, variables) => {
    const schema = "schema: { db: { maxSize: z.int().default(5) } }";
    const place = inProject(appWith(`${schema}, sources: [env({ prefix: "APP", separator: "__" })]`));
    expect(await variablesOf(place, `run ${args}`)).toEqual(variables);
  });

  test("have no other name that would contradict a value", async () => {
    const schema = `{
      key: secret(z.string()),
      port: field(z.int(), { env: ["PORT", "HTTP_PORT"] }),
      hosts: z.array(z.string()),
      db: { url: field(z.string(), { formerly: [["dsn"]] }) },
    }`;
    const rivals = {
      S_KEY_FILE: "key",
      HTTP_PORT: "1",
      S_HOSTS_0: "x",
      S_DB: '{"url":"x"}',
      S_DSN: "x",
      S_DB__URL: "x",
    };
    const files = { "a.yaml": "{ key: k, port: 2, hosts: [h], db: { url: u } }" };
    const place = inProject({ ...files, ...appWith(`schema: ${schema}`) }, rivals);
    expect(await variablesOf(place, "run --config app.js --prefix S a.yaml")).toEqual({
      S_KEY: "k",
      PORT: "2",
      S_HOSTS: '["h"]',
      S_DB_URL: "u",
    });
  });

  test("keep those of other programs that only share a key's name", async () => {
    const schema =
      'schema: { home: { size: z.int().default(1) }, user: field(z.string().default("a"), { env: false }) }';
    const place = inProject(appWith(schema), { HOME: "/h", USER: "u" });
    expect(await variablesOf(place, "run --config app.js")).toEqual({
      HOME: "/h",
      USER: "u",
      HOME_SIZE: "1",
    });
  });
});

test("all after -- is the program's, and no shell reads it", async () => {
  const args = ["--help", "$SHOP_PORT", "postgres://db/app", "--", "-1", ""];
  const echo = node("console.log(JSON.stringify(process.argv.slice(1)))");
  expect(await inProject(SHOP).run("run --name shop", ...echo, "--", ...args)).toEqual(
    fine(`${JSON.stringify(args)}\n`),
  );
});

test.each([
  ["an invalid value", "--config app.js", /port: expected/],
  ["a warning under --strict", "--name shop --profile eu --strict", /--strict/],
])("%s starts nothing", async (_, args, message) => {
  const { run, path } = inProject({
    ...SHOP,
    ...appWith('schema: { port: z.int().min(2), name: z.string() }, name: "shop"'),
  });
  expect(await run(`run ${args}`, ...node('require("fs").writeFileSync("ran", "")'))).toEqual(
    failed(message),
  );
  expect(existsSync(path("ran"))).toBe(false);
});

test.each([
  ["-- no-such-program", /^cannot run "no-such-program": there is no such program/, 127],
  ["-- ./shop.config.yaml", /it is not executable/, 126],
  ["python app.py", /expected: conftree run \[files\] -- <program>/, 2],
])("%s says why nothing runs", async (args, message, code) => {
  expect(await inProject(SHOP).run(`run --name shop ${args}`)).toEqual(failed(message, code));
});

describe("while the program runs", () => {
  /** In a session of its own, which has no terminal. */
  const started = (code) =>
    start(process.execPath, [CLI, "run", "--name", "shop", ...node(code)], {
      cwd: inProject(SHOP).root,
      detached: true,
    });
  const WAIT = 'console.log("ready"); process.stdin.resume();';

  test("it has the standard input, and gives the exit code", async () => {
    const { child, done } = started("process.stdin.pipe(process.stdout); process.exitCode = 7;");
    child.stdin.end("text");
    expect(await done).toEqual({ code: 7, stdout: "text", stderr: "" });
  });

  test.each(["SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1"])("it gets %s", async (signal) => {
    const { child, done, says } = started(`process.on("${signal}", () => process.exit(9)); ${WAIT}`);
    await says(/ready/);
    child.kill(signal);
    expect((await done).code).toBe(9);
  });

  test("the signal that ends it ends the command", async () => {
    const { child, done } = started('process.kill(process.pid, "SIGTERM")');
    await done;
    expect(child.signalCode).toBe("SIGTERM");
  });

  test.runIf(process.platform === "linux")("a terminal's Ctrl-C reaches it once", async () => {
    const program = `let count = 0;
      process.on("SIGINT", () => count++ || setTimeout(() => { console.log("count " + count); process.exit(); }, 500));
      ${WAIT}`;
    const { root } = inProject({ ...SHOP, "count.js": program });
    const line = `exec "${process.execPath}" "${CLI}" run --name shop -- "${process.execPath}" count.js`;
    const { child, done, says } = start("script", ["-qec", line, "/dev/null"], { cwd: root });
    await says(/ready/);
    child.stdin.write("\x03");
    expect((await done).stdout).toContain("count 1");
  });
});
