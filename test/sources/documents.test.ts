import { openSettings } from "conftree";
import { file, loadConfigSync, settingsFile } from "conftree/node";
import { expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { loadFiles } from "../support/load";
import { problems } from "../support/problems";

const TEXT =
  "# note\n---\ndb: {host: a, port: 1}\n---\non: dev\ndb: {port: 2}\n---\n---\non: prod\ndb: {host: '${HOST}'}\n";
const load = (documents, interpolate) =>
  loadFiles({ "a.yaml": TEXT }, { fileOptions: { documents, interpolate } });

test.each([
  ["all", { host: "${HOST}", port: 2 }],
  [0, { host: "a", port: 1 }],
  [[1, 2, 0], { host: "a", port: 1 }],
  [[3, 1], { host: "${HOST}", port: 2 }],
  [({ on = "dev" }) => on === "dev", { host: "a", port: 2 }],
  [(_, index) => index === 1, { port: 2 }],
])("documents: %s merges those that it picks", (documents, db) => {
  expect(load(documents).get("db")).toEqual(db);
});

test("a value's position counts from the top of the file", () => {
  const { origin, overridden } = load("all").explain("db", "port");
  expect([origin, overridden[0].origin]).toMatchObject([
    { line: 6, column: 12 },
    { line: 3, column: 21 },
  ]);
});

test("only the documents that are picked need their variables", () => {
  expect(load([0, 1], {}).get("db", "host")).toBe("a");
  expect(load("all", { HOST: "h" }).get("db", "host")).toBe("h");
  expect(problems(() => load("all", {}))[0]).toMatch(/^a.yaml:10:12 {2}the variable HOST is not set/);
});

test("each document may extend a file, which lies just below it", () => {
  const { path } = folder({
    "a.yaml": "a: 1\nb: 1\n---\n$extends: b.json\nb: 3",
    "b.json": '{"a": 2, "b": 2}',
  });
  expect(loadConfigSync({ sources: [file(path("a.yaml"), { documents: "all" })] }).snapshot()).toEqual({
    a: 2,
    b: 3,
  });
});

test("a reload sees an edit to one document, and an optional file may be missing", async () => {
  const { path, write } = folder();
  const config = loadConfigSync({ sources: [file(path("a.yaml"), { documents: 1, optional: true })] });
  for (const a of [2, 3]) {
    write("a.yaml", `a: 1\n---\na: ${a}`);
    await config.reload();
    expect(config.get("a")).toBe(a);
  }
});

test.each([
  [undefined, /^a.yaml:5:1 {2}the file holds several YAML documents.*`documents` option/],
  [4, /there is no document 4; the file has 4/],
  [-1, /`documents` takes/],
  [true, /`documents` takes/],
])("documents: %s is refused", (documents, message) => {
  expect(problems(() => load(documents))).toEqual([expect.stringMatching(message)]);
});

test("other formats have no documents", () => {
  expect(problems(() => loadFiles({ "a.json": "{}" }, { fileOptions: { documents: "all" } }))).toEqual([
    "a.json  only a YAML file has `documents`",
  ]);
});

test("a settings file must have one document", async () => {
  const storage = settingsFile({ path: folder().write("s.yaml", "a: 1\n---\na: 2") });
  await expect(openSettings({ schema: { a: z.int().default(0) }, storage })).rejects.toThrow(
    /several YAML documents/,
  );
});
