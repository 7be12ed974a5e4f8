import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folder } from "../../support/folder";
import { ROOT, start, startNode } from "../../support/process";
import { CLI, FILES, failed, fine, inFolder } from "./run";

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

test("a closed pipe does not hide a difference, and a schema's timer does not keep the command running", async () => {
  const { root, run } = inFolder({
    ...FILES,
    "s.mjs": "setInterval(() => {}, 1000); export default {};",
    "empty.json": "{}",
  });
  const { child, done } = start(process.execPath, [CLI, "diff", "a.yaml", "b.json"], { cwd: root });
  child.stdout.destroy();
  expect(await done).toMatchObject({ code: 1, stderr: "" });
  expect(await run("check", "--schema", "s.mjs", "empty.json")).toEqual(fine("ok: 0 values, from no file\n"));
});
