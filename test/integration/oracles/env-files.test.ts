// Generated folders and variables, read by us and by the tools that people come from.
import { createRequire } from "node:module";
import { envFiles, loadConfigSync } from "conftree/node";
import { parse } from "dotenv";
import { expand } from "dotenv-expand";
import fc from "fast-check";
import { loadEnv } from "vite";
import { expect, test } from "vitest";
import { folder } from "../../support/folder";
import { holds } from "../../support/seeded";

const NAMES = ["T_A", "T_B", "T_C", "T_D", "T_E"];
const FILES = [
  ".env",
  ".env.local",
  ".env.production",
  ".env.production.local",
  ".env.test",
  ".env.test.local",
];

/** A value that refers only to the given names, in the given forms. */
function valueOver(names, forms) {
  const words = fc.constantFrom("-x", ".7", "/a b", ":é", "@h?q=1");
  const reference = fc.tuple(fc.constantFrom(...forms), fc.constantFrom("T_REAL", ...names));
  const piece = fc.oneof(
    words,
    reference.map(([form, name]) => form.replace(/\bN\b/, name)),
  );
  return fc.array(piece, { minLength: 1, maxLength: 3 }).map((pieces) => `=${pieces.join("")}.`);
}

/** Some of the names, in order, each referring only to those before it. */
function fileOf(forms, always = false) {
  const lines = NAMES.map((name, index) => {
    const line = fc
      .tuple(
        fc.constantFrom("", "export ", "# note\n"),
        fc.constantFrom("", '"', "'", "`"),
        valueOver(NAMES.slice(0, index), forms),
        fc.constantFrom("\n", "\r\n", " # note\n"),
      )
      .map(([lead, quote, value, end]) => `${lead}${name}=${quote}${value}${quote}${end}`);
    return always ? line : fc.oneof(fc.constant(""), line);
  });
  return fc.tuple(...lines).map((all) => all.join(""));
}

const variables = fc
  .dictionary(fc.constantFrom(...NAMES), fc.constantFrom("real", "r 2"), { maxKeys: 2 })
  .map((some) => ({ ...some, T_REAL: "r" }));
const profiles = fc.constantFrom("production", "test");
const named = (values) =>
  Object.fromEntries(NAMES.flatMap((name) => (name in values ? [[name, values[name]]] : [])));

function ours(options) {
  return loadConfigSync({ sources: [envFiles(options)], onWarning() {} }).snapshot();
}

/** Both tools read `process.env`, and Next writes it. */
function withVariables(env, work) {
  const real = process.env;
  process.env = { ...env };
  try {
    return named(work());
  } finally {
    process.env = real;
  }
}

/** Next remembers the first variables that it saw, so it is loaded afresh. */
function next(root) {
  const require = createRequire(import.meta.url);
  delete require.cache[require.resolve("@next/env")];
  return require("@next/env").loadEnvConfig(root, false).combinedEnv;
}

const COMMON = ["$N-", "${N}", "${T_UNSET:-d}"];
const ALL = [...COMMON, "${N:-d}", "${N-d}", "${N:+p}", "${T_UNSET+p}", "${T_UNSET:-${N}}"];

test("envFiles gives what Vite's loadEnv gives", () => {
  const { root, write } = folder();
  const texts = fc.tuple(fileOf(ALL, true), ...FILES.slice(1).map(() => fileOf(ALL)));
  holds(
    fc.property(texts, variables, profiles, (contents, env, profile) => {
      for (const [index, name] of FILES.entries()) write(name, contents[index]);
      expect(ours({ cwd: root, env, profile })).toEqual(
        withVariables(env, () => loadEnv(profile, root, "T_")),
      );
    }),
    150,
  );
});

test("envFiles in Next's order gives what @next/env gives", () => {
  const { root, write } = folder();
  // Next fills in a file before it has read those below, so only the lowest refers to the other lines.
  const higher = fileOf(["${T_REAL}", "$T_REAL-", "${T_UNSET:-d}"]);
  const lowest = fileOf(COMMON, true);
  holds(
    fc.property(
      fc.tuple(lowest, ...FILES.slice(1).map(() => higher)),
      variables,
      profiles,
      (contents, real, profile) => {
        for (const [index, name] of FILES.entries()) write(name, contents[index]);
        const env = { ...real, NODE_ENV: profile };
        expect(ours({ cwd: root, env, order: "next" })).toEqual(withVariables(env, () => next(root)));
      },
    ),
    150,
  );
});

test("one file gives what dotenv and dotenv-expand give, with names that are not set", () => {
  const { root, write } = folder();
  // We keep single quotes as typed where a name in them is not set.
  const texts = fileOf(ALL).map((text) => text.replaceAll("'", '"'));
  holds(
    fc.property(texts, variables, (text, env) => {
      write(".env", text);
      expect(ours({ cwd: root, env })).toEqual(
        expand({ parsed: parse(text), processEnv: { ...env } }).parsed,
      );
    }),
    150,
  );
});

/** A's value for us, Next and Vite. */
function answers(low, high = "", env = {}) {
  const { root } = folder({ ".env": low, ".env.local": high });
  const theirs = [() => next(root), () => loadEnv("production", root, "T_")];
  return [ours({ cwd: root, env }), ...theirs.map((tool) => withVariables(env, tool))].map(({ T_A }) => T_A);
}

test.each([
  ["an escape", ["T_A=a\\$b\\${c}"], "a$b${c}", "a$b${c}", "a$b${c}"],
  ["a name that is not set", ["T_A=pa$word"], "pa", "pa", "pa"],
  ["an empty real variable", ["T_A=a", "", { T_A: "" }], "", "", ""],
  ["a reference to a lower file", ["T_B=b", "T_A=a$T_B"], "ab", "a", "ab"],
  ["a fallback for a line below", ["T_A=${T_B:-d}\nT_B=b"], "b", "d", "b"],
  ["a digit", ["T_A=a$1"], "a$1", "a", "a$1"],
  ["a fallback without a colon", ["T_B=\nT_A=${T_B-d}"], "", "-d}", "d"],
  ["a password in single quotes", ["T_A='pa$word'"], "pa$word", "pa", "pa"],
  ["a # without a space", ["T_A=a#b"], "a#b", "a", "a"],
  ["a $ in a real variable", ["T_A=$T_B", "", { T_B: "pa$word" }], "pa$word", "pa", "pa"],
  ["an escaped $ that is referred to", ["T_B=pa\\$word\nT_A=$T_B"], "pa$word", "pa", "pa$word"],
  ["a Windows path", ['T_A="C:\\new"'], "C:\\new", "C:\new", "C:\new"],
  ["a tab and a backslash", ['T_A="a\\tb\\\\c"'], "a\tb\\c", "a\\tb\\\\c", "a\\tb\\\\c"],
])("the manual is right about %s", (_, input, ...expected) => {
  expect(answers(...input)).toEqual(expected);
});
