// The command reads and edits dotted keys as a program does.
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ROOT } from "../../support/process";
import { failed, fine, inFolder } from "./run";

const SCHEMA = `
  import { entries, secret } from ${JSON.stringify(join(ROOT, "dist/index.js"))};
  import { z } from ${JSON.stringify(join(ROOT, "node_modules/zod/index.js"))};
  const editor = { size: z.number().default(4), wrap: z.boolean().default(false) };
  export const schema = { editor, languages: entries({ editor }), db: { password: secret(z.string().optional()) } };`;
const TEXT = "editor.size: 2 # mine\ndb.password: hunter2\n";
const TWICE = "editor.size: 2\neditor:\n  size: 3\n";

function withFile(text) {
  const { run, read, write } = inFolder({ "schema.mjs": SCHEMA, "a.yaml": text });
  return {
    run: (line, schema = "schema.mjs") => run(line.split(" "), "a.yaml", "--schema", schema),
    text: () => read("a.yaml"),
    generate: async () =>
      write("schema.json", (await run("generate", "schema", "--schema", "schema.mjs")).stdout),
  };
}

describe("with a schema", () => {
  test.each([
    ["get editor.size", fine("2\n")],
    ["explain editor.size", fine(expect.stringContaining("a.yaml:1:14  2"))],
    ["check", fine("ok: 3 values, from a.yaml\n")],
    ["get db.password", failed(/is a secret/)],
    ["set editor.size x", failed(/editor.size: expected a number/)],
  ])("%s finds a dotted key", async (line, result) => {
    expect(await withFile(TEXT).run(line)).toEqual(result);
  });

  test.each([
    [TEXT, "set editor.size 3.10", TEXT.replace("2", "3.10")],
    [TEXT, "set editor.wrap true", `${TEXT}editor.wrap: true\n`],
    [TEXT, "unset editor.size", "db.password: hunter2\n"],
    [TEXT, "unset editor", "db.password: hunter2\n"],
    [`${TEXT}editor.sze: 1\n`, "unset editor.sze", TEXT],
    [TWICE, "set editor.size 3", "editor:\n  size: 3\n"],
  ])("%j is changed by %s where it stands", async (before, line, after) => {
    const { run, text } = withFile(before);
    expect(await run(line)).toEqual(fine(""));
    expect(text()).toBe(after);
  });

  test("check names both positions of a path that is spelled twice", async () => {
    expect(await withFile(TWICE).run("check")).toEqual(failed(/^a.yaml:3:3 .* on line 1, column 1\n$/));
  });

  test("--all-uses changes a dotted key at its anchor", async () => {
    const before = "languages:\n  c: &c\n    editor.size: 2\n  go:\n    <<: *c\n";
    const { run, text } = withFile(before);
    expect(await run("set languages.c.editor.size 3 --all-uses")).toEqual(fine(""));
    expect(text()).toBe(before.replace("2", "3"));
  });
});

test("a generated JSON Schema checks a dotted key, and set edits it", async () => {
  const { run, text, generate } = withFile(TEXT);
  await generate();
  expect(await run("set editor.size 3", "schema.json")).toEqual(fine(""));
  expect(text()).toBe(TEXT.replace("2", "3"));
  expect(await run("get editor.size", "schema.json")).toEqual(fine("3\n"));
  expect(await run("get db.password", "schema.json")).toEqual(failed(/is a secret/));
});
