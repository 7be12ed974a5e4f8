import { truncateSync } from "node:fs";
import { expect, test } from "vitest";
import { folder } from "../../support/folder";
import { moduleArgs, start } from "../../support/process";

const LOAD = `import { file, loadConfig } from "conftree/node";
  console.log(await loadConfig({ sources: [file(process.argv[1])] }).then(
    (config) => [...config.leaves()].length,
    ({ issues: [{ code, message }] }) => code + ": " + message));`;

async function loadIn256Megabytes(path) {
  const { stdout, stderr } = await start(process.execPath, [
    "--max-old-space-size=256",
    ...moduleArgs(LOAD, path),
  ]).done;
  return (stdout + stderr).trim();
}

const laughs = Array.from({ length: 12 }, (_, n) => `a${n + 1}: &a${n + 1} [${Array(9).fill(`*a${n}`)}]`);
const chain = Array.from({ length: 300 }, (_, n) => `a${n + 1}: &a${n + 1} {x: *a${n}}`);
const DEEP = "limit: nests deeper than 200 levels";

test.each([
  ["brackets.json", "[".repeat(1e6), DEEP],
  ["brackets.yaml", "[".repeat(1e6), DEEP],
  ["dashes.yaml", "- ".repeat(1e6), DEEP],
  ["brackets.toml", `a = ${"[".repeat(1e6)}`, DEEP],
  ["dots.toml", `${"a.".repeat(1e6)}a = 1`, DEEP],
  ["dots.ini", `[${"a.".repeat(1e6)}a]`, DEEP],
  ["chain.yaml", ["a0: &a0 x", ...chain].join("\n"), DEEP],
  ["laughs.yaml", ["a0: &a0 x", ...laughs].join("\n"), "limit: aliases expand to more than 250000 values"],
])("%s is refused under a small heap", async (name, text, message) => {
  expect(await loadIn256Megabytes(folder().write(name, text))).toBe(message);
});

test("a huge file is refused without being read", async () => {
  const path = folder().write("huge.json", "");
  truncateSync(path, 2 ** 31);
  expect(await loadIn256Megabytes(path)).toBe("limit: is larger than 32 MB");
});

const value = "x".repeat(90);
const lines = (line) => Array.from({ length: 100_000 }, (_, n) => line(n)).join("\n");

test.each([
  ["yaml", () => lines((n) => `${n % 100 ? "" : `s${n}:\n`}  key${n}: ${value}`)],
  ["json", () => `{${lines((n) => `"key${n}": "${value}",`)}}`],
  ["toml", () => lines((n) => `${n % 100 ? "" : `[s${n}]\n`}key${n} = "${value}"`)],
  ["ini", () => lines((n) => `${n % 100 ? "" : `[s${n}]\n`}key${n} = ${value}`)],
  ["env", () => lines((n) => `THE_KEY_${n}=${value}`)],
])("10 MB of %s load under a small heap", async (ending, text) => {
  expect(await loadIn256Megabytes(folder().write(`a.${ending}`, text()))).toBe("100000");
});
