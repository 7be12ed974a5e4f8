import { cpSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { folder } from "../support/folder";
import { ROOT, start } from "../support/process";

const MARKS = [
  "x-vault-token",
  "GetSecretValueCommand",
  "GetParametersByPathCommand",
  "--decrypt",
  "is no JSON object",
];

async function marksIn(contents, resolveDir = ROOT, marks = MARKS) {
  const options = { bundle: true, write: false, format: "esm", platform: "node", logLevel: "silent" };
  const external = resolveDir === ROOT ? ["@aws-sdk/*"] : [];
  const { outputFiles } = await build({
    stdin: { contents, resolveDir },
    external: ["zod", "jiti", ...external],
    ...options,
  });
  return marks.filter((mark) => outputFiles[0].text.includes(mark));
}

test.each([
  ['export { loadConfig } from "conftree/node"; export * from "conftree";', []],
  ['export { sops } from "conftree/node";', ["--decrypt", "is no JSON object"]],
  ['export { vault } from "conftree/vault";', ["x-vault-token", "is no JSON object"]],
  ['export { awsSecrets } from "conftree/aws";', ["GetSecretValueCommand", "is no JSON object"]],
])("a bundle of %s holds only the manager that it uses", async (code, marks) => {
  expect(await marksIn(code)).toEqual(marks);
});

test.each([
  ['export { createStore, env, http, openSettings, webStorage } from "conftree";', []],
  ['export { createStore, derived } from "conftree";', ["refer to each other in a cycle"]],
  ['export { file } from "conftree/node";', ["refer to each other in a cycle", "a known resolver"]],
  ['export { toEnv } from "conftree";', ["toEnv takes"]],
])("a bundle of %s holds only what it needs for references and toEnv", async (code, marks) => {
  expect(
    await marksIn(code, ROOT, ["refer to each other in a cycle", "a known resolver", "toEnv takes"]),
  ).toEqual(marks);
});

test("an app with one package of the AWS SDK runs and bundles, and is told of the other", async () => {
  const { root, path, write } = folder();
  for (const name of ["dist", "package.json"])
    cpSync(join(ROOT, name), path(`node_modules/conftree/${name}`), { recursive: true });
  mkdirSync(path("node_modules/@aws-sdk"));
  for (const name of ["zod", "immer", "js-yaml", "@aws-sdk/client-secrets-manager"])
    symlinkSync(join(ROOT, "node_modules", name), path(`node_modules/${name}`));
  const app = `const client = { send: async () => ({ SecretString: '{"a":1}' }) };
    const load = (source) => core.createStore({ sources: [source] });
    load(aws.awsSecrets({ client, secretId: "s" }))
      .then((store) => console.log(store.get("a")))
      .then(() => load(aws.awsParameters({ client, path: "/p" })))
      .catch((error) => console.log(error.message));`;
  for (const file of [
    write("app.mjs", `import * as core from "conftree"; import * as aws from "conftree/aws"; ${app}`),
    write("app.cjs", `const core = require("conftree"), aws = require("conftree/aws"); ${app}`),
  ])
    expect((await start(process.execPath, [file]).done).stdout).toMatch(
      /^1\ncannot import @aws-sdk\/client-ssm; install it/,
    );
  expect(await marksIn('export { awsSecrets } from "conftree/aws";', root)).toContain(
    "GetSecretValueCommand",
  );
});
