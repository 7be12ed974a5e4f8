import { field } from "conftree";
import { directory, file, loadConfigSync } from "conftree/node";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { problems } from "../support/problems";

const schema = { seen: field(z.array(z.string()), { append: true }).default([]) };
const seen = (name) => `seen: [${name}]`;

describe("the conventions", () => {
  const load = (cwd, options) => loadConfigSync({ schema, name: "my-shop", cwd, env: {}, ...options });

  test("go from the file found above, through profile, local file and .env, to the variables", () => {
    const { path } = folder({
      "my-shop.config.yaml": seen("main"),
      "my-shop.config.prod.toml": 'seen = ["profile"]',
      "my-shop.config.test.yaml": seen("wrong"),
      "my-shop.config.local.yml": seen("local"),
      ".env": "MY_SHOP_SEEN=dotenv\nOTHER_TOOL=1",
      "app/src/.env": "MY_SHOP_SEEN=wrong",
    });
    const config = load(path("app/src"), { env: { NODE_ENV: "prod", MY_SHOP_SEEN: "variable" } });
    expect(config.get("seen")).toEqual(["main", "profile", "local", "dotenv", "variable"]);
    expect(config.explain("seen", "0").origin).toEqual({
      source: "file",
      name: "../../my-shop.config.yaml",
      line: 1,
      column: 8,
    });
    expect(process.env.MY_SHOP_SEEN).toBeUndefined();
  });

  test("stop at the repository's root, and then look in cwd", () => {
    const { path } = folder({
      "my-shop.config.yaml": seen("outside"),
      "repo/.git": "",
      "repo/app/my-shop.config.local.yaml": seen("local"),
      "repo/app/.env/bin": "",
    });
    expect(load(path("repo/app")).get("seen")).toEqual(["local"]);
  });

  test("refuse two candidates in one folder, and a profile that is a path", () => {
    const { root } = folder({ "my-shop.config.yaml": "", "my-shop.config.json": "" });
    expect(problems(() => load(root))).toEqual([
      "my-shop.config.yaml  my-shop.config.json is there too; keep one of them",
    ]);
    expect(problems(() => load(folder({ ".git": "" }).root, { profile: "../x" }))[0]).toMatch(
      /must be a name/,
    );
  });

  test("interpolate from the variables and from .env", () => {
    const { root } = folder({ "my-shop.config.yaml": 'seen: ["${A}", "${B}"]', ".env": "A=a\nB=low" });
    expect(load(root, { interpolate: true, env: { B: "b" } }).get("seen")).toEqual(["a", "b"]);
  });

  test("let variables reach the files' keys without a schema", () => {
    const { root } = folder({ "my-shop.config.yaml": "db: {maxSize: 1}" });
    expect(load(root, { schema: undefined, env: { MY_SHOP_DB_MAX_SIZE: "2" } }).snapshot()).toEqual({
      db: { maxSize: 2 },
    });
  });
});

test("a directory gives default, profile, local and local-profile", () => {
  const { root, path } = folder(
    Object.fromEntries(
      ["default", "prod", "dev", "local", "local-prod"].map((name) => [`${name}.yaml`, seen(name)]),
    ),
  );
  const load = (...args) => loadConfigSync({ schema, sources: [directory(...args)] }).get("seen");
  expect(load(root, { profile: "prod" })).toEqual(["default", "prod", "local", "local-prod"]);
  expect(load(path("none"), { optional: true })).toEqual([]);
  expect(problems(() => load(path("none")))).toEqual([
    "none  cannot be read: no such file or folder (ENOENT)",
  ]);
});

test("a file must exist unless it is optional, and must be a file", () => {
  const { path } = folder({ "dir.yaml/x": "" });
  expect(loadConfigSync({ sources: [file(path("a.yaml"), { optional: true })] }).snapshot()).toEqual({});
  expect(
    problems(() =>
      loadConfigSync({ sources: [file(path("a.yaml")), file(path("dir.yaml"), { optional: true })] }),
    ),
  ).toEqual([
    "a.yaml  cannot be read: no such file or folder (ENOENT)",
    "dir.yaml  cannot be read: is a folder, not a file (EISDIR)",
  ]);
});

describe("$extends", () => {
  const load = (files) =>
    loadConfigSync({ schema, sources: [file(folder(files).path("a.yaml"))] }).get("seen");

  test("puts files below, relative to the one that names them, each once", () => {
    const files = {
      "a.yaml": `$extends: [lib/b.yaml, lib/c.json]\n${seen("a")}`,
      "lib/b.yaml": `$extends: d.yaml\n${seen("b")}`,
      "lib/c.json": '{"$extends": "./d.yaml", "seen": ["c"]}',
      "lib/d.yaml": seen("d"),
    };
    expect(load(files)).toEqual(["d", "b", "c", "a"]);
  });

  test.each([
    [
      { "a.yaml": "$extends: b.yaml", "b.yaml": "$extends: a.yaml" },
      "b.yaml:1:11  $extends: the files extend each other in a cycle: a.yaml → b.yaml → a.yaml",
    ],
    [
      { "a.yaml": "$extends: b.yaml" },
      "a.yaml:1:11  $extends: b.yaml cannot be read: no such file or folder (ENOENT)",
    ],
    [{ "a.yaml": "$extends: [1]" }, "a.yaml:1:12  $extends: expected a path, or a list of paths"],
  ])("says what is wrong with %j", (files, message) => {
    expect(problems(() => load(files))).toEqual([message]);
  });
});
