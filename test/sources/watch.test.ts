import { mkdirSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { env, file, loadConfig, secretsDir } from "conftree/node";
import { expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { reports } from "../support/problems";
import { startNode, until } from "../support/process";

const schema = { n: z.int().default(0), other: z.int().default(0) };

async function watch(options) {
  const { errors, handlers } = reports();
  const config = await loadConfig({ schema, watch: true, ...options, ...handlers });
  onTestFinished(() => config.close());
  const leaf = config.leaf("n");
  const heard = [];
  config.subscribe((changes) => heard.push(changes.map(({ path, value }) => `${path}=${value}`).join()));
  return { errors, heard, becomes: (value) => until(() => expect(leaf.value).toBe(value)) };
}

test("it follows atomic renames, a deletion, a broken save and the next good one", async () => {
  const { path, write } = folder({ "a.yaml": "n: 1\nother: 1" });
  const { errors, heard, becomes } = await watch({ sources: [file(path("a.yaml"))] });
  for (const n of [2, 3]) {
    renameSync(write("a.tmp", `n: ${n}\nother: 1`), path("a.yaml"));
    await becomes(n);
  }
  rmSync(path("a.yaml"));
  await until(() => expect(errors.at(-1)).toMatch(/no such file/));
  write("a.yaml", "n: 9\nother: [1");
  await until(() => expect(errors.at(-1)).toMatch(/^a.yaml:2:/));
  write("a.yaml", "n: 4\nother: 1");
  await becomes(4);
  expect(heard).toEqual(["n=2", "n=3", "n=4"]);
});

test("a file that is emptied on the way to being written does not bring the defaults back", async () => {
  const { path, write } = folder({ "a.yaml": "n: 1", "b.yaml": "# b" });
  const { heard, becomes } = await watch({ sources: [file(path("a.yaml")), file(path("b.yaml"))] });
  write("a.yaml", "");
  write("b.yaml", "# changed too");
  await sleep(600);
  write("a.yaml", "n: 2");
  await becomes(2);
  expect(heard).toEqual(["n=2"]);
});

test("it sees optional, conventional and extended files that appear later", async () => {
  const { root, path, write } = folder({ ".git": "" });
  const { becomes } = await watch({
    name: "app",
    cwd: root,
    env: {},
    sources: [file(path("late/a.yaml"), { optional: true })],
  });
  write("app.config.toml", "n = 1");
  await becomes(1);
  write("late/base.yaml", "n: 2");
  write("late/a.yaml", "$extends: base.yaml");
  await becomes(2);
  write("late/base.yaml", "n: 3");
  await becomes(3);
  rmSync(path("late/a.yaml"));
  await becomes(1);
});

test.each([
  ["a file", (path) => file(path("a.yaml"))],
  ["a folder of secrets", (path) => secretsDir(path(""))],
  ["a NAME_FILE variable", (path) => env({ from: { N_FILE: path("n") } })],
])("%s follows a Kubernetes link swap, again and again", async (_, source) => {
  const { path, write } = folder();
  const publish = (n) => {
    mkdirSync(path(`..${n}`));
    write(`..${n}/a.yaml`, `n: ${n}`);
    write(`..${n}/n`, `${n}`);
    symlinkSync(`..${n}`, path("..data_tmp"));
    renameSync(path("..data_tmp"), path("..data"));
    rmSync(path(`..${n - 1}`), { recursive: true, force: true });
  };
  publish(1);
  for (const name of ["a.yaml", "n"]) symlinkSync(`..data/${name}`, path(name));
  const { errors, becomes } = await watch({ sources: [source(path)] });
  for (const n of [2, 3, 4]) {
    publish(n);
    await becomes(n);
  }
  expect(errors).toEqual([]);
});

test("a watch keeps the process alive until close, and a failed start does not", async () => {
  const { path, write } = folder({ "a.yaml": "n: 1" });
  const program = startNode(
    `import { file, loadConfig } from "conftree/node";
     await loadConfig({ sources: [file(process.argv[1] + ".none.yaml")], watch: true }).catch(() => {});
     const config = await loadConfig({ sources: [file(process.argv[1])], watch: true });
     config.subscribe(() => config.close().then(() => console.log("closed")));
     console.log("ready");`,
    path("a.yaml"),
  );
  await program.says(/ready/);
  write("a.yaml", "n: 2");
  expect(await program.done).toEqual({ code: 0, stdout: "ready\nclosed\n", stderr: "" });
});
