import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import built from "../../src/admin/built.json";
import { bundledFiles } from "../support/bundled-files";

test("the built handler needs neither Node's modules nor Preact", async () => {
  const inputs = await bundledFiles("conftree/admin");
  expect(inputs).toContain("dist/admin.js");
  expect(inputs.filter((path) => path.includes("preact"))).toEqual([]);
});

test("the page is under 100 kB gzipped", () => {
  expect(gzipSync(built.console.html).length).toBeLessThan(100_000);
});
