import { expect, test } from "vitest";
import { inFolder } from "./run";

const SHOP = { "shop.config.yaml": "port: 1", "shop.config.production.yaml": "port: 2" };
const BOTH = "shop.config.production.yaml, shop.config.yaml";

const check = (files, args, env) => inFolder({ ".git": "", ...files }, env).run("check", args.split(" "));

test.each([
  [
    "--name shop --profile prodution",
    `--profile  warning: there is no shop.config.prodution.*, only ${BOTH}; did you mean "production"?`,
  ],
  ["--name shop --profile eu", `--profile  warning: there is no shop.config.eu.*, only ${BOTH}`],
  ["--name shopp", `--name  warning: there is no shopp.config.*, only ${BOTH}; did you mean "shop"?`],
  ["--name billing", `--name  warning: there is no billing.config.*, only ${BOTH}`],
])("%s passes, with a warning that names the files that are there", async (args, warning) => {
  const { code, stderr } = await check(SHOP, args);
  expect(stderr).toBe(`${warning}\n`);
  expect(code).toBe(0);
});

test.each([
  ["a profile that has a file", SHOP, "--name shop --profile production", {}],
  ["a NODE_ENV that has none", SHOP, "--name shop", { NODE_ENV: "staging" }],
  ["an app without a config file", { "jest.config.json": "{}" }, "--name shop --profile production", {}],
  ["an app with only variables, beside another", SHOP, "--name ship", { SHIP_A__B: "x" }],
  ["an app whose file is given, beside another", { ...SHOP, "a.yaml": "a: 1" }, "--name billing a.yaml", {}],
])("%s brings no warning", async (_, files, args, env) => {
  expect((await check(files, args, env)).stderr).toBe("");
});
