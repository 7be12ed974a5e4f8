import { loadConfigSync, toolConfig } from "conftree/node";
import { afterEach, expect, test, vi } from "vitest";
import { z } from "zod";
import { problems } from "../support/problems";
import { until } from "../support/process";
import { load } from "./tool-project";

afterEach(() => void vi.unstubAllEnvs());

test("a schema reads the values, and each has its position, also in package.json and an import", () => {
  const { config, warnings } = load(
    {
      "home/app/package.json": '{\n  "shop": {\n    "$import": "base.yaml",\n    "port": "80"\n  }\n}',
      "home/app/base.yaml": "\nhost: a",
      "home/app/src/package.json": '{"name": "other", "name": "twice"}',
      "home/app/src/package.yaml": "dependencies:\n  shop: 1.0.0",
    },
    { schema: { port: z.int(), host: z.string() } },
  );
  expect(config.snapshot()).toEqual({ port: 80, host: "a" });
  expect(config.explain("port").origin).toEqual({
    source: "file",
    name: "../package.json",
    line: 4,
    column: 13,
  });
  expect(config.explain("host").origin).toMatchObject({ name: "../base.yaml", line: 2 });
  expect(warnings).toEqual([]);
});

test("the search ends at stopDir", () => {
  const { path, cwd } = load({ "home/.shoprc": "a: 1" });
  const snapshotUpTo = (stopDir) =>
    loadConfigSync({ sources: [toolConfig("shop", { cwd, stopDir })] }).snapshot();
  expect([snapshotUpTo(path("home/app")), snapshotUpTo(path("home"))]).toEqual([{}, { a: 1 }]);
});

test.each([
  ["shop.config.js", "throw 1;", "../.shoprc comes first; keep one of them"],
  [".shoprc.toml", "a = 1", "file()"],
  ["shop.config.json", "{}", "file()"],
  ["package.yaml", "shop:\n  a: 1", 'its key "shop" belongs in package.json'],
  [".config/config.json", '{"shop": {}}', 'its key "shop" belongs in package.json'],
])("%s is named in a warning when it is not read", (name, text, reason) => {
  const { config, warnings } = load({ "home/app/.shoprc": "b: 2", [`home/app/${name}`]: text });
  expect(config.snapshot()).toEqual({ b: 2 });
  expect(warnings).toEqual([expect.stringContaining(`../${name}  is not read: `)]);
  expect(warnings[0]).toContain(reason);
});

test.each([
  ["$import: gone.yaml", "../.shoprc:1:10  $import: there is no file ../gone.yaml"],
  ["$import: [1]", "../.shoprc:1:11  $import: expected a path, or a list of paths"],
  [
    "$import: .shoprc",
    "../.shoprc:1:10  $import: the files import each other in a cycle: ../.shoprc → ../.shoprc",
  ],
  ["a: [1", expect.stringMatching(/^..\/.shoprc:\d+:\d+ /)],
])("a mistake is an error with its position: %s", (text, message) => {
  expect(problems(() => load({ "home/app/.shoprc": text }))).toEqual([message]);
});

test("watching sees a first file, its import, and a nearer file that appear later", async () => {
  const { config, write } = load(
    { "home/base.json": '{"n": 1}' },
    { schema: { n: z.int().default(0) }, watch: true },
  );
  const steps = [
    ["home/.config/shoprc.yml", "$import: ../base.json"],
    ["home/base.json", '{"n": 2}'],
    ["home/app/package.json", '{"shop": {"n": 3}}'],
  ];
  for (const [index, [name, text]] of steps.entries()) {
    write(name, text);
    await until(() => expect(config.get("n")).toBe(index + 1));
  }
});

const withSettings = (cosmiconfig) => ({
  "home/app/src/.config/config.json": JSON.stringify({ cosmiconfig }),
});

test("the searchPlaces of cosmiconfig's settings come first in each folder", () => {
  const { config } = load({
    ...withSettings({ searchPlaces: ["settings/{name}.yaml"] }),
    "home/app/settings/shop.yaml": "a: 1",
    "home/app/.shoprc": "a: 2",
  });
  expect(config.snapshot()).toEqual({ a: 1 });
});

test.each([
  [undefined, { a: 2 }],
  [false, {}],
])("mergeSearchPlaces says whether the usual places are searched too: %s", (mergeSearchPlaces, data) => {
  const settings = withSettings({ searchPlaces: ["{name}.yaml"], mergeSearchPlaces });
  expect(load({ ...settings, "home/app/.shoprc": "a: 2" }).config.snapshot()).toEqual(data);
});

test("any other setting of cosmiconfig's is named in a warning", () => {
  expect(load(withSettings({ mergeImportArrays: false })).warnings).toEqual([
    expect.stringContaining(".config/config.json:1:17  cosmiconfig.mergeImportArrays: is not followed"),
  ]);
});

test("searchPlaces that are no list are an error with their position", () => {
  expect(problems(() => load(withSettings({ searchPlaces: "a.yaml" })))).toEqual([
    ".config/config.json:1:32  cosmiconfig.searchPlaces: expected a list of paths",
  ]);
});

test("another program's .config/config.js is not run", () => {
  expect(load({ "home/app/src/.config/config.js": "throw 1;" }).config.snapshot()).toEqual({});
});

test("a YAML date is text, unless its schema is a date", () => {
  const files = { "home/.shoprc": "since: 2024-03-15" };
  expect(load(files).config.get("since")).toBe("2024-03-15");
  expect(load(files, { schema: { since: z.date() } }).config.get("since")).toEqual(new Date("2024-03-15"));
});
