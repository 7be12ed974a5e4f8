import { execFileSync } from "node:child_process";
import { file, loadConfigSync, toEnvExample } from "conftree/node";
import { parse } from "dotenv";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { loadFiles } from "../support/load";
import { problems, reports } from "../support/problems";
import { holds } from "../support/seeded";

const read = (text, interpolate) => loadFiles({ ".env": text }, { fileOptions: { interpolate } }).snapshot();

describe("in double quotes", () => {
  test.each([
    "C:\\Users\\me\\temp",
    "C:\\temp\\new",
    "d:\\repos",
    "C:\\Program Files\\nodejs\\",
    "C:\\$Recycle.Bin",
    ".\\tools\\run.cmd",
    "%APPDATA%\\npm",
    "\\\\server\\share\\reports",
    "logs\\today\\errors",
    "Data Source=C:\\temp\\new.db",
  ])("the path %s stays as typed", (path) => {
    expect(read(`A="${path}"\nB="b"`, {})).toEqual({ A: path, B: "b" });
  });

  test.each([
    ["line1\\nline2", "line1\nline2"],
    ["a\\tb\\r\\n", "a\tb\r\n"],
    ["C:\\\\temp\\\\new", "C:\\temp\\new"],
    ["C:\\Users\\\\temp", "C:\\Users\\temp"],
    ["\\\\\\\\server\\\\temp", "\\\\server\\temp"],
    ["see\\nC:\\Users\\tom", "see\nC:\\Users\\tom"],
    ["Option A:\\nyes", "Option A:\nyes"],
    ["\\d+\\n\\u00e9", "\\d+\n\\u00e9"],
    ['ab\\cd\\$ef\\"', 'ab\\cd$ef"'],
  ])("%s has escapes", (typed, value) => {
    expect(read(`A="${typed}"`).A).toBe(value);
  });

  test("any default that toEnvExample writes reads back", () => {
    const piece = fc.constantFrom(..."\n\t\\'\"$.; ", "C:", "temp", "Users", "${A}", "%A%");
    const { write } = folder();
    // Some file systems flush a file that is written over, which would take most of the time.
    let count = 0;
    holds(
      fc.property(fc.array(piece, { minLength: 1, maxLength: 6 }), (pieces) => {
        const text = pieces.join("");
        const lines = toEnvExample({ a: z.string().default(text) }).replace("# A=", "A=");
        const { A } = loadConfigSync({
          sources: [file(write(`${count++}.env`, lines), { interpolate: {} })],
        }).snapshot();
        // What has no spelling is left out.
        expect(A).toBe(lines.endsWith("A=\n") && /(C:|\.|%)[\n\t$]/.test(text) ? "" : text);
      }),
      1000,
    );
  });
});

test.each([
  'J="{"a":1}"',
  'J="{"a":"b","c":["d"]}" # note',
  'J="{"a":"say \\"hi\\""}"\r\nK="k"',
  "J='it's'",
  'J="a"b" # "c"',
  "J=`a`b`",
])("quotes inside %j are read as dotenv reads them", (text) => {
  expect(read(text)).toEqual(parse(text));
});

test.each([
  ["A=x\nB=1\nA=${B}", "1"],
  ["A=x\nB=1\nA=${B:-no}", "1"],
  ["A=x\nA=${A}y\nA=${A}z", "xyz"],
  ["A=x\nB=${A}\nA=${B}y", "xy"],
  ["B=1\nA=${B}\nB=2", "2"],
  ["A=${UNSET}\nA=a", "a"],
  ["A=${B:-above only}\nB=1", "above only"],
  ['B=bar\nA="C:\\\\${B}"', "C:\\bar"],
  ['B=bar\nA="C:\\temp\\${B}"', "C:\\temp\\bar"],
  ["B=bar\nA=C:\\${B}", "C:\\bar"],
  ['B=bar\nA="\\${B} ${B} \\$${B}"', "${B} bar $bar"],
  ["B=bar\nA='${B}'", "${B}"],
  ["B=bar\nA=$B $${B}", "$B ${B}"],
])("%j gives A the value %s", (text, value) => {
  expect(read(text, {}).A).toBe(value);
});

test("a line's reference must be set even if a variable has that line's name", () => {
  expect(problems(() => read("A=${B}", { A: "a" }))[0]).toContain(".env:1:3  the variable B is not set");
});

test("lines that double each other end in an error", () => {
  const text = Array.from({ length: 40 }, (_, n) => `A${n + 1}=\${A${n}}\${A${n}}`).join("\n");
  expect(problems(() => read(text, { A0: "x" }))[0]).toContain("longer than 32 MB");
});

test("a later file interpolates what a .env file sets, below the variables, and for that load only", async () => {
  const { path, write } = folder({
    ".env": "APP_X=1\nHOST=db\nPORT=1",
    ".env.local": "PORT=${PORT}2",
    "a.yaml": "url: ${HOST:-localhost}:${PORT}",
  });
  const load = (interpolate, ...names) =>
    loadConfigSync({
      schema: { url: z.string(), x: z.int() },
      sources: names.map((name) => file(path(name), { interpolate, prefix: "APP" })),
    });
  expect(load({ HOST: "real" }, ".env", "a.yaml").get("url")).toBe("real:1");
  expect(load({ PORT: "3" }, "a.yaml", ".env").get("url")).toBe("localhost:3");
  const config = load({}, ".env", ".env.local", "a.yaml");
  expect(config.get("url")).toBe("db:12");
  write(".env", "APP_X=1\nPORT=1");
  await config.reload();
  expect(config.get("url")).toBe("localhost:12");
});

describe("operators", () => {
  const variables = { SET: "s", EMPTY: "" };
  const fill = (text) =>
    loadFiles({ "a.json": JSON.stringify({ a: text }) }, { fileOptions: { interpolate: variables } }).get(
      "a",
    );

  test("give what a shell gives", () => {
    const around = (words) =>
      ["SET", "EMPTY", "UNSET"].flatMap((name) =>
        [":-", "-", ":+", "+"].flatMap((operator) => words.map((word) => `\${${name}${operator}${word}}`)),
      );
    const text = [
      ...around(["", "x", ...around(["y"])]),
      "${SET:?no}",
      "${EMPTY?no}",
      "${SET-${UNSET:?no}}",
    ].join("|");
    expect(fill(text)).toBe(
      execFileSync("/bin/sh", ["-c", `printf %s "${text}"`], { env: variables, encoding: "utf8" }),
    );
  });

  test.each([
    ["${UNSET:?ask the admin}", "the variable UNSET is not set: ask the admin"],
    ["${EMPTY:?}", "the variable EMPTY is empty"],
    ["${UNSET?not ${SET}}", "the variable UNSET is not set: not ${SET}"],
    ["pa${ss?word}", "the variable named here is not set"],
  ])("%s is an error that gives no secret away", (text, message) => {
    expect(problems(() => fill(text))).toEqual([`a.json:1:6  ${message}`]);
  });
});

test.each([
  ['A="x"# note', "x"],
  ["A='x'#note", "x"],
  ['A="x"# a "quoted" note', "x"],
  ['A="{"#a":"# b"}"', '{"#a":"# b"}'],
])("%s has the value %s", (line, value) => {
  const { path } = folder({ ".env": `${line}\nB=1\n` });
  expect(loadConfigSync({ sources: [file(path(".env"))] }).snapshot()).toEqual({ A: value, B: "1" });
});

test("a # after a no-break space stays in the value, with a warning at that space", () => {
  const { path } = folder({ ".env": "A=x\u00a0# note\n" });
  const { warnings, handlers } = reports();
  expect(loadConfigSync({ sources: [file(path(".env"))], ...handlers }).get("A")).toBe("x\u00a0# note");
  expect(warnings).toEqual([expect.stringMatching(/^.env:1:4 {2}a no-break or invisible space/)]);
});
