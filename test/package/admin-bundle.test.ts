import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { expect, test } from "vitest";
import built from "../../src/admin/built.json";
import { ROOT } from "../support/process";

test("the built handler needs neither Node's modules nor Preact", async () => {
  const stdin = { contents: 'export * from "conftree/admin";', resolveDir: ROOT };
  const { metafile } = await build({
    stdin,
    bundle: true,
    write: false,
    metafile: true,
    platform: "browser",
  });
  const inputs = Object.keys(metafile.inputs);
  expect(inputs).toContain("dist/admin.js");
  expect(inputs.filter((path) => path.includes("preact"))).toEqual([]);
});

test("the page is under 100 kB gzipped", () => {
  expect(gzipSync(built.console.html).length).toBeLessThan(100_000);
});
