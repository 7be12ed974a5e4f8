import { createStore, openSettings } from "conftree";
import { argv, env, file, settingsFile } from "conftree/node";
import { expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../../support/folder";
import { reports } from "../../support/problems";

// At this size, work that grows with the square of it runs for many minutes.
const numbers = Array.from({ length: 20_000 }, (_, n) => n + 100_000);
const leaf = z.int().optional();
const keys = Object.fromEntries(numbers.map((n) => [`setting${n}`, leaf]));
const variables = numbers.map((n) => [`APP_SETING${n}`, "1"]);

test.each([
  ["variables", () => env({ prefix: "APP", from: Object.fromEntries(variables) })],
  [
    "lines of .env",
    () => file(folder().write(".env", variables.map((pair) => pair.join("=")).join("\n")), { prefix: "APP" }),
  ],
  ["arguments", () => argv({ from: numbers.map((n) => `--seting${n}=1`) })],
])("each of 20,000 misspelt %s gets its suggestion", (_, source) => {
  const { warnings, handlers } = reports();
  createStore({ schema: keys, sources: [source()], ...handlers });
  expect(warnings.map((line) => Number(/did you mean "\D+(\d+)"/.exec(line)?.[1]))).toEqual(numbers);
});

test("20,000 keys of one section are saved at once, and reset at once", async () => {
  const { path, read } = folder();
  const settings = await openSettings({ schema: { keys }, storage: settingsFile({ path: path("s.json") }) });
  const data = Object.fromEntries(numbers.map((n) => [`setting${n}`, n]));
  settings.set(["keys"], data);
  await settings.flush();
  expect(JSON.parse(read("s.json")).keys).toEqual(data);
  settings.reset("keys");
  await settings.flush();
  expect(JSON.parse(read("s.json"))).toEqual({ $version: 1 });
});
