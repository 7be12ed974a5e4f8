import { build } from "esbuild";
import { expect, test } from "vitest";
import { ROOT } from "../support/process";

/** The files of a page's bundle, and the one that it loads first. */
async function bundle(names, splitting = false) {
  const stdin = { contents: `export { ${names} } from "conftree";`, resolveDir: ROOT };
  const options = { bundle: true, write: false, format: "esm", outdir: "out", external: ["zod"] };
  const { outputFiles } = await build({ stdin, splitting, logLevel: "error", ...options });
  const withImports = ({ text }) =>
    text +
    outputFiles
      .filter(({ path }) => text.includes(`from "./${path.split("/").at(-1)}"`))
      .map(withImports)
      .join("");
  return withImports(outputFiles.find(({ path }) => path.endsWith("stdin.js")));
}

const partsOf = (code) =>
  ["if-none-match", "PropertyNameExpected", "YAMLException"].filter((mark) => code.includes(mark));

test("a page that does not use http gets none of it, and no parser", async () => {
  expect(partsOf(await bundle("createStore, openSettings, webStorage, remote"))).toEqual([]);
});

test("a page that uses http loads YAML only on demand, if its bundler splits", async () => {
  expect(partsOf(await bundle("createStore, http", true))).toEqual(["if-none-match", "PropertyNameExpected"]);
  expect(partsOf(await bundle("createStore, http"))).toContain("YAMLException");
});
