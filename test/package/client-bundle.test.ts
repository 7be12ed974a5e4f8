import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { BUNDLERS } from "../bench/bundles.js";

const CLIENT = `import * as client from "conftree/client"; globalThis.client = client;`;
const HOOKS = `${CLIENT} import { useSetting, useValue } from "conftree/react"; globalThis.hooks = [useSetting, useValue];`;
const REACT = `import * as react from "react"; globalThis.react = react;`;
const SHARE_TEXT = "this mirror is read-only";

const sizeOf = ({ code }) => gzipSync(code).length;
const packagesIn = ({ files }) => [
  ...new Set(files.flatMap(([file]) => /node_modules.(\w+)/.exec(file)?.[1] ?? [])),
];

describe.each(Object.entries(BUNDLERS))("a bundle by %s", (_, bundle) => {
  test("of the client is under 5 kB gzipped, and holds no other package", async () => {
    const built = await bundle(CLIENT);
    expect(sizeOf(built)).toBeLessThan(5000);
    expect(packagesIn(built)).toEqual([]);
    expect(built.warnings).toEqual([]);
  });

  test("of the client with the hooks adds under 5.2 kB to React, and no tree", async () => {
    const built = await bundle(HOOKS + REACT);
    expect(sizeOf(built) - sizeOf(await bundle(REACT))).toBeLessThan(5200);
    expect(packagesIn(built)).toEqual(["react"]);
  });

  test("holds the owner's side only if it shares", async () => {
    const using = async (name) =>
      (await bundle(`import { ${name} } from "conftree"; console.log(${name});`)).code;
    expect(await using("openSettings")).not.toContain(SHARE_TEXT);
    expect(await using("share")).toContain(SHARE_TEXT);
  });
});
