import { field } from "conftree";
import { directory, file, loadConfigSync } from "conftree/node";
import { expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { reports } from "../support/problems";

const schema = {
  n: z.int().default(0),
  mode: z.string().default(""),
  url: field(z.string().default(""), { env: "DATABASE_URL" }),
};
const CODE = "throw new Error('ran');";

function warningsOf(files, optionsFor) {
  const { warnings, handlers } = reports();
  const config = loadConfigSync({ schema, ...optionsFor(folder({ ".git": "", ...files })), ...handlers });
  expect(config.get("n")).toBe(0);
  return warnings;
}

const inDirectory = ({ root }) => ({ sources: [directory(root, { profile: "production" })] });
const byConventions = ({ root }) => ({
  name: "shop",
  cwd: root,
  profile: "production",
  env: { SHOP_MODE: "a" },
});

test.each([
  ["production.js", "nodeConfig() or file() reads it"],
  ["default.json5", "nodeConfig() or file() reads it"],
  ["local-production.ts", "nodeConfig() or file() reads it"],
  ["default.properties", "convert it to YAML or JSON, or give file() a `format` for it"],
  ["custom-environment-variables.yaml", "nodeConfig() reads it"],
])("a directory names %s in a warning, and neither reads nor runs it", (name, reason) => {
  expect(warningsOf({ "default.yaml": "url: a", [name]: CODE }, inDirectory)).toEqual([
    `${name}  is not read: ${reason}`,
  ]);
});

test.each([
  ["shop.config.ts", CODE, "file() reads it"],
  ["shop.config.production.json5", "{n: 1}", "file() reads it"],
  [".shoprc", "n: 1", 'toolConfig("shop") reads it'],
  ["package.json", '{"shop": {"n": 1}}', 'toolConfig("shop") reads its key "shop"'],
  [".env.local", "export SHOP_N=1", "envFiles() reads it"],
  [".env.production", "DATABASE_URL=a", "envFiles() reads it"],
  [".env.production.local", "SHOP_N=1", "envFiles() reads it"],
])("the conventions name %s in a warning, and neither read nor run it", (name, text, reason) => {
  expect(warningsOf({ [name]: text }, byConventions)).toEqual([`${name}  is not read: ${reason}`]);
});

test("a sound layout brings no warning", () => {
  const files = {
    "default.yaml": "url: a",
    "staging.js": CODE,
    "index.js": CODE,
    "local.js": "",
    "shop.config.yaml": "url: a",
    "shop.config.ts": 'import { loadConfig } from "conftree/node";',
    "package.json": '{"name": "shop", "dependencies": {"shop": "1"}}',
    ".env.example": "SHOP_N=1",
    ".env.local": "# SHOP_N=1\nNEXT_PUBLIC_A=1",
    // Its variable is set already, as by `node --env-file`.
    ".env.production": "SHOP_MODE=a",
  };
  expect([warningsOf(files, inDirectory), warningsOf(files, byConventions)]).toEqual([[], []]);
});

test("a file that another source reads brings no warning", () => {
  const files = { "shop.config.js": "exports.mode = 'a';", ".env.local": "SHOP_N=0" };
  const options = (project) => ({
    ...byConventions(project),
    sources: Object.keys(files).map((name) => file(project.path(name), { prefix: "SHOP" })),
  });
  expect(warningsOf(files, options)).toEqual([]);
});

const inPackage = (project) => ({ ...byConventions(project), cwd: project.path("packages/web") });

test.each([
  [".env", "SHOP_N=1"],
  [".env.local", "DATABASE_URL=a"],
  ["shop.config.production.yaml", "n: 1"],
  ["shop.config.local.json", '{"n": 1}'],
  ["../shop.config.production.toml", "n = 1"],
])("a package's %s is named in a warning when the config file is further up", (name, text) => {
  expect(warningsOf({ "shop.config.yaml": "url: a", [`packages/web/${name}`]: text }, inPackage)).toEqual([
    `${name}  is not read: only files beside ../../shop.config.yaml are; move it there, or read it with file()`,
  ]);
});

test("a profile's file further up is named in a warning when there is no config file beside it", () => {
  expect(warningsOf({ "shop.config.production.yaml": "n: 1" }, inPackage)).toEqual([
    expect.stringContaining(
      "../../shop.config.production.yaml  is not read: only files in the working folder are",
    ),
  ]);
});

test("a package's files for other programs and other profiles bring no warning", () => {
  const files = {
    "shop.config.yaml": "url: a",
    "packages/web/.env": "VITE_TITLE=a\nSHOP_MODE=a",
    "packages/web/shop.config.staging.yaml": "n: 1",
  };
  expect(warningsOf(files, inPackage)).toEqual([]);
});
