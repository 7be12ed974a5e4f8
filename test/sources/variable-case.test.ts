// The platform is mocked here. test/integration/windows.test.ts runs Windows' own Node.
import { field } from "conftree";
import { env, file, loadConfigSync } from "conftree/node";
import { describe, expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { problems } from "../support/problems";

function pretend(value) {
  const real = Object.getOwnPropertyDescriptor(process, "platform");
  Object.defineProperty(process, "platform", { value });
  onTestFinished(() => void Object.defineProperty(process, "platform", real));
}

const text = z.string().default("unset");

function byConventions(files, variables) {
  const { root } = folder({ ".git": "", ...files });
  return loadConfigSync({
    schema: { a: text },
    name: "app",
    cwd: root,
    env: variables,
    interpolate: true,
  }).get("a");
}

const fromVariables = (a, options) => loadConfigSync({ schema: { a }, sources: [env(options)] }).get("a");

const CASES = {
  "a reference in a file": () =>
    byConventions({ "app.config.yaml": "a: ${PROGRAMDATA:-unset}" }, { ProgramData: "set" }),
  "a reference in .env": () =>
    byConventions({ ".env": "APP_A=${PROGRAMDATA:-unset}" }, { ProgramData: "set" }),
  "a reference to a line above": () => byConventions({ ".env": "Root=set\nAPP_A=${ROOT:-unset}" }, {}),
  "a file's reference to .env": () =>
    byConventions({ ".env": "Root=set", "app.config.yaml": "a: ${ROOT:-unset}" }, {}),
  "a variable over a line above": () =>
    byConventions({ ".env": "ROOT=unset\nAPP_A=${ROOT}" }, { Root: "set" }),
  "a variable over .env, in a file": () =>
    byConventions({ ".env": "ROOT=unset", "app.config.yaml": "a: ${ROOT}" }, { Root: "set" }),
  NODE_ENV: () => byConventions({ "app.config.test.yaml": "a: set" }, { node_env: "test" }),
  "a field's own variable": () =>
    fromVariables(field(text, { env: "ProgramData" }), { from: { PROGRAMDATA: "set" } }),
  "a variable without a prefix": () => fromVariables(text, { from: { a: "set" } }),
  NAME_FILE: () => fromVariables(text, { from: { a_file: folder().write("a", "set") } }),
  "NAME_FILE in .env": () => {
    const lines = folder().write(".env", `a_file=${folder().write("a", "set")}`);
    return loadConfigSync({ schema: { a: text }, sources: [file(lines)] }).get("a");
  },
};

describe.each([
  ["win32", "ignores", "set"],
  ["linux", "heeds", "unset"],
])("%s %s the case of names", (platform, _, expected) => {
  test.each(Object.entries(CASES))("%s", (_, load) => {
    pretend(platform);
    expect(load()).toBe(expected);
  });
});

test("on Windows, the exact spelling wins where a copy of the variables has two", () => {
  pretend("win32");
  for (const from of [
    { A: "exact", a: "other" },
    { a: "other", A: "exact" },
  ]) {
    expect(fromVariables(text, { from })).toBe("exact");
    expect(byConventions({ "app.config.yaml": "a: ${A}" }, from)).toBe("exact");
  }
});

test("on Windows, NAME and NAME_FILE clash however they are spelled, and the error shows what was typed", () => {
  pretend("win32");
  const from = { App_A: "1", app_a_file: "a.txt" };
  expect(problems(() => fromVariables(text, { prefix: "APP", from }))).toEqual([
    expect.stringMatching(/^app_a_file.*are both set/),
  ]);
});

test("on Windows, a .env file without a schema keeps its names as typed", () => {
  pretend("win32");
  expect(loadConfigSync({ sources: [file(folder().write(".env", "log_file=a"))] }).snapshot()).toEqual({
    log_file: "a",
  });
});

test("on Windows, one variable sets both keys that name it in different cases", () => {
  pretend("win32");
  const schema = { a: field(text, { env: "http_proxy" }), b: field(text, { env: "HTTP_PROXY" }) };
  const sources = [env({ from: { Http_Proxy: "set" } })];
  expect(loadConfigSync({ schema, sources }).snapshot()).toEqual({ a: "set", b: "set" });
});
