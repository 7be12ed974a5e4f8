import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { ROOT } from "../support/process";

/** The built files that importing an entry point loads, and the other modules that they import. */
function loadedBy(entry) {
  const start = `dist/${entry}.js`;
  const options = { bundle: true, packages: "external", format: "esm", write: false, metafile: true };
  const { inputs } = buildSync({ ...options, entryPoints: [start], absWorkingDir: ROOT }).metafile;
  const [files, others] = [new Set([start]), new Set()];
  for (const file of files)
    for (const { path, kind, external } of inputs[file].imports)
      if (kind === "import-statement") (external ? others : files).add(path);
  return { files, others };
}

test("conftree/node is few files, since Node's start pays for each", () => {
  expect(loadedBy("node").files.size).toBeLessThanOrEqual(20);
});

test.each(["index", "flags", "vault", "aws", "ofrep", "admin"])(
  "%s loads no parser, and nothing of Node",
  (entry) => {
    expect([...loadedBy(entry).others].filter((name) => !/^(zod|immer)/.test(name))).toEqual([]);
  },
);

test("a window with a mirror loads no other package", () => {
  expect([...loadedBy("client").others]).toEqual([]);
});
