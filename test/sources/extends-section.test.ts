import { file, loadConfigSync, toJsonSchema } from "conftree/node";
import { expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { problems } from "../support/problems";

function load(files, options = {}) {
  const { path } = folder(files);
  return loadConfigSync({ sources: [file(path("app.yaml"), { interpolate: {} })], ...options });
}

test("a section's base lies below its own keys, and above the whole file's base", () => {
  const config = load({
    "app.yaml": "$extends: base.yaml\ndb:\n  $extends: parts/db.toml\n  a: own",
    "base.yaml": "db: {a: base, b: base, c: base}",
    "parts/db.toml": 'a = "part"\nb = "part"\n[pool]\n"$extends" = "pool.json"',
    "parts/pool.json": '{"$schema": "x", "max": "${db.a}"}',
  });
  expect(config.snapshot()).toEqual({ db: { a: "own", b: "part", c: "base", pool: { max: "own" } } });
  expect(config.explain("db", "b").origin).toMatchObject({
    name: expect.stringMatching(/db.toml$/),
    line: 2,
  });
});

test("one file can serve several sections, a record or a list", () => {
  const pool = { max: z.int() };
  const schema = { a: pool, b: z.record(z.string(), z.int()), hosts: z.array(z.string()) };
  const app = "a: {$extends: pool.yaml}\nb: {$extends: [pool.yaml], min: 1}\nhosts: {$extends: hosts.yaml}";
  expect(
    load({ "app.yaml": app, "pool.yaml": "max: 5", "hosts.yaml": "[x, y]" }, { schema }).snapshot(),
  ).toEqual({
    a: { max: 5 },
    b: { max: 5, min: 1 },
    hosts: ["x", "y"],
  });
});

test("a section whose base is empty is still there", () => {
  expect(load({ "app.yaml": "a: {$extends: b.yaml}", "b.yaml": "# nothing yet" }).snapshot()).toEqual({
    a: {},
  });
});

test.each([
  [{ "b.yaml": "max: x" }, "b.yaml:1:6  db.max: expected a number"],
  [{}, "app.yaml:1:16  db.$extends: b.yaml cannot be read: no such file"],
  [
    { "b.yaml": "again: {$extends: app.yaml}" },
    "b.yaml:1:19  again.$extends: the files extend each other in a cycle",
  ],
  [{ "b.yaml": "$extends: .env", ".env": "A=1" }, "b.yaml:1:11  $extends: .env is a file of variables"],
  [{ "b.yaml": "$extends: ${NOPE}.yaml" }, "b.yaml:1:11  $extends: a variable in it is not set"],
])("a mistake names its own file: %#", (files, message) => {
  const schema = { db: { max: z.int().optional() } };
  expect(problems(() => load({ "app.yaml": "db: {$extends: b.yaml}", ...files }, { schema }))).toEqual([
    expect.stringContaining(message),
  ]);
});

test("editors are told that a section may have it", () => {
  expect(toJsonSchema({ db: { max: z.int() } }).properties.db.patternProperties).toHaveProperty([
    "^\\$extends$",
  ]);
});
