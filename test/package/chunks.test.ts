import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ENTRIES } from "../support/entries";
import { ROOT } from "../support/process";

const codeOf = (name) => readFileSync(join(ROOT, "dist", name), "utf8");
const holders = (names, text) => [...names].filter((name) => codeOf(name).includes(text));
const MODULES = readdirSync(join(ROOT, "dist")).filter((name) => name.endsWith(".js"));

/** The files that Node loads before an entry point runs. */
function loadedBy(entry) {
  const names = new Set([entry]);
  for (const name of names)
    for (const [, next] of codeOf(name).matchAll(/from "\.\/([^"]+)";$/gm)) names.add(next);
  return names;
}

const EDITORS = ["editJson", "editYaml", "editToml"];

test("the command loads the parsers, and no editor until it saves", () => {
  expect(holders(loadedBy("cli.js"), "function parseToml(")).toHaveLength(1);
  for (const editor of EDITORS) {
    expect(holders(MODULES, `function ${editor}(`)).toHaveLength(1);
    expect(holders(loadedBy("cli.js"), `function ${editor}(`)).toEqual([]);
  }
});

test("conftree itself loads no editor, although it can save synchronously", () => {
  for (const editor of EDITORS) expect(holders(loadedBy("index.js"), `function ${editor}(`)).toEqual([]);
});

test("the command holds no copy of the library", () => {
  const [loader, ...copies] = holders(MODULES, "function planLoad(");
  expect(copies).toEqual([]);
  expect(loadedBy("cli.js")).toContain(loader);
  expect(loadedBy("index.js")).toContain(loader);
});

test("only conftree/admin loads the console's page, and the command only for ui", () => {
  const loading = [...ENTRIES, "cli"].filter(
    (entry) => holders(loadedBy(`${entry}.js`), "<!doctype html>").length,
  );
  expect(loading).toEqual(["admin"]);
});

test("conftree/node loads Node's streams only once it serves one", () => {
  expect(holders(loadedBy("node.js"), 'from "node:stream')).toEqual([]);
});

test("conftree/node is few files, since Node's start pays for each", () => {
  expect(loadedBy("node.js").size).toBeLessThanOrEqual(20);
});

test.each(["index", "flags", "vault", "aws", "ofrep", "admin"])(
  "%s loads no parser, and nothing of Node",
  (entry) => {
    for (const text of ['from "node:', 'from "js-yaml"'])
      expect(holders(loadedBy(`${entry}.js`), text)).toEqual([]);
  },
);
