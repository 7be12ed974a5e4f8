import { field } from "conftree";
import { directory, envFiles, loadConfigSync } from "conftree/node";
import { expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { problems } from "../support/problems";

const schema = { seen: field(z.array(z.string()), { append: true }) };
const filesOf = (names, text) => folder(Object.fromEntries(names.map((name) => [name, text(name)]))).root;
const yamlFiles = (names) => filesOf(names, (name) => `seen: [${name}]`);

test("the conventions read a list of profiles from low to high, beneath the local file", () => {
  const names = ["a.config.yaml", "a.config.prod.yaml", "a.config.eu.yaml", "a.config.local.yaml"];
  const cwd = yamlFiles([...names, "a.config.dev.yaml"]);
  const config = loadConfigSync({
    schema,
    name: "a",
    cwd,
    env: { NODE_ENV: "dev" },
    profile: ["prod", "eu"],
  });
  expect(config.get("seen")).toEqual(names);
});

test("a directory reads every profile, and then their local files", () => {
  const names = ["default", "prod", "eu", "local", "local-prod", "local-eu"].map((stem) => `${stem}.yaml`);
  const sources = [directory(yamlFiles(names), { profile: ["prod", "eu"] })];
  expect(loadConfigSync({ schema, sources }).get("seen")).toEqual(names);
});

test.each([
  ["vite", [".env", ".env.local", ".env.prod", ".env.eu", ".env.prod.local", ".env.eu.local"]],
  ["next", [".env", ".env.prod", ".env.eu", ".env.local", ".env.prod.local", ".env.eu.local"]],
])("envFiles reads every profile in the order of %s", (order, names) => {
  const cwd = filesOf(names, (name) => `SEEN=${name}`);
  const sources = [envFiles({ cwd, env: {}, order, profile: ["prod", "eu"] })];
  expect(loadConfigSync({ schema, sources }).get("seen")).toEqual(names);
});

test.each([
  ["an empty list reads no profile, whatever NODE_ENV is", [], []],
  ["a profile that is named twice has its later place", ["prod", "eu", "prod"], ["eu", "prod"]],
])("%s", (_, profile, read) => {
  const cwd = yamlFiles(["a.config.yaml", "a.config.prod.yaml", "a.config.eu.yaml"]);
  const config = loadConfigSync({ schema, name: "a", cwd, env: { NODE_ENV: "prod" }, profile });
  expect(config.get("seen")).toEqual(["a.config.yaml", ...read.map((each) => `a.config.${each}.yaml`)]);
});

test("no profile of a list may be a path", () => {
  const sources = [directory(folder().root, { profile: ["prod", "../x"] })];
  expect(problems(() => loadConfigSync({ sources }))).toEqual([
    'the profile "../x" must be a name, not a path',
  ]);
});
