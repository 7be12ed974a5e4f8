import { build } from "esbuild";
import { expect, test } from "vitest";
import { ROOT } from "../support/process";

test("the built handler needs neither Node's modules nor OpenFeature's SDK", async () => {
  const stdin = { contents: 'export * from "conftree/ofrep";', resolveDir: ROOT };
  const { metafile } = await build({
    stdin,
    bundle: true,
    write: false,
    metafile: true,
    platform: "browser",
  });
  const inputs = Object.keys(metafile.inputs);
  expect(inputs).toContain("dist/ofrep.js");
  expect(inputs.filter((path) => path.includes("@openfeature"))).toEqual([]);
});
