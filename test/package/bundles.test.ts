import { describe, expect, test } from "vitest";
import { APPS, BUNDLERS } from "../bench/bundles.js";

// Texts that survive minifying, each of them in one part alone.
const PARTS = {
  flags: "outside_rollout",
  settings: "web storage failed",
  migrations: "migration",
  remote: "retry-after",
  formats: "TOML",
  durations: "millis",
  forms: "describeTree takes",
  tree: "a recipe must not be async",
  overrides: "has nothing to inherit from",
  sharing: "this mirror is read-only",
};
// zod keeps the names of its types as text.
const UNUSED_ZOD = ["ZodMap", "ZodFile", "ZodBigInt", "ZodTemplateLiteral", "ZodFunction"];

const found = (texts, code) => texts.filter((text) => code.includes(text));
const partsIn = (code) => Object.keys(PARTS).filter((part) => code.includes(PARTS[part]));

describe.each(Object.entries(BUNDLERS))("a bundle by %s", (_, bundle) => {
  test.each([
    ["settings", ["flags", "settings", "migrations", "tree"]],
    ["store", ["tree"]],
    ["parsePath", []],
  ])("of %s holds only what it uses, and is built without a warning", async (name, parts) => {
    const { code, files, warnings } = await bundle(APPS[name]);
    expect(warnings).toEqual([]);
    expect(partsIn(code)).toEqual(parts);
    expect(found(UNUSED_ZOD, code)).toEqual([]);
    expect(code.match(/["'`]node:\w+/g)).toBeNull();
    expect(files.flatMap(([file]) => /zod.*locales.(.+)\.js/.exec(file)?.[1] ?? [])).toEqual(["en"]);
  });

  test("of parsePath alone holds no other package", async () => {
    const { files } = await bundle('import { parsePath } from "conftree"; console.log(parsePath("a.b"));');
    expect(files.filter(([file]) => file.includes("node_modules"))).toEqual([]);
  });
});

test("a bundle of everything shows each part that the others must lack", async () => {
  const { code } = await BUNDLERS.esbuild(
    'export * from "conftree"; export * from "conftree/flags"; export { z } from "zod";',
  );
  expect(partsIn(code)).toEqual(Object.keys(PARTS));
  expect(found(UNUSED_ZOD, code)).toEqual(UNUSED_ZOD);
});
