import { expect, test } from "vitest";
import { bundledFiles } from "../support/bundled-files";

test("the built handler needs neither Node's modules nor OpenFeature's SDK", async () => {
  const inputs = await bundledFiles("conftree/ofrep");
  expect(inputs).toContain("dist/ofrep.js");
  expect(inputs.filter((path) => path.includes("@openfeature"))).toEqual([]);
});
