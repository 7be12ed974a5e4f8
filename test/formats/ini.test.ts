import { file, loadConfigSync } from "conftree/node";
import { expect, test } from "vitest";
import { folder } from "../support/folder";
import { loadFiles } from "../support/load";
import { reports } from "../support/problems";

function read(text) {
  const { warnings, handlers } = reports();
  return { data: loadFiles({ "a.ini": text }, handlers).snapshot(), warnings };
}

function expectQuietly(text, expected) {
  const { data, warnings } = read(text);
  expect(data).toEqual(expected);
  expect(warnings).toEqual([]);
}

test.each([
  ["dsn: host=db1 port=5432", { dsn: "host=db1 port=5432" }],
  ["url : http://a/?b=1\nport: 80\nempty:", { url: "http://a/?b=1", port: "80", empty: "" }],
  ["@shop:registry=a\n//a/:_token=b\nName: = c", { "@shop:registry": "a", "//a/:_token": "b", "Name:": "c" }],
  ["title = Note: a", { title: "Note: a" }],
])("a colon ends a key if a space follows it: %j", expectQuietly);

test.each([
  ["setenv =\n    A=1\n    B = 2\ndeps = x", { setenv: "A=1\nB = 2", deps: "x" }],
  ["setenv =\r\n\tA=1\r\n\tB=2\r\n", { setenv: "A=1\nB=2" }],
  ["setenv:\n  # why\n  A=1\n\n  # why\n  B=2", { setenv: "A=1\nB=2" }],
  ["run = a\n  b\n  # why\n  A=1 c", { run: "a\nb\nA=1 c" }],
  ["\tempty =\n\tnext = 1", { empty: "", next: "1" }],
])("the indented lines beneath a key are its value, also if they look like keys: %j", expectQuietly);

test.each([
  ['a =\u00a0"x"\u00a0\nquick\u00a0\n[b]\u00a0\nc = 1', { a: "x", quick: true, b: { c: "1" } }],
  ["a =\n\u00a0\u00a0x", { a: "x" }],
])("a no-break space counts as a space: %j", expectQuietly);

test("a dot that npm has escaped is a part of a section's name", () => {
  expect(read("[hosts.a\\.b]\nport=1").data).toEqual({ hosts: { "a.b": { port: "1" } } });
});

test.each([
  [
    "color = #ff0000",
    { color: "" },
    "1:9  this starts a comment; if it belongs to the value, put the value in quotes",
  ],
  ["border = 1px #ff0000", { border: "1px" }, "1:14  this starts a comment"],
  ["separator = ;", { separator: "" }, "1:13  this starts a comment"],
  ["password=7\\#abc", { password: "7\\#abc" }, "1:11  this backslash stays in the value"],
  ["password=7\\;abc", { password: "7\\;abc" }, "1:11  this backslash stays in the value"],
  ['key="abc=\\nabc"', { key: "abc=\\nabc" }, "1:10  this backslash stays in the value"],
  ["query: abc = 1", { "query: abc": "1" }, '1:6  the key goes on past this ":"'],
  ["a =\n abc=1", { a: "", abc: "1" }, "2:2  this is read as a key of its own"],
  ["a =\n\n    abc=1", { a: "", abc: "1" }, "3:5  this is read as a key of its own"],
])(
  "what other programs read differently brings a warning that does not quote it: %j",
  (text, expected, message) => {
    const { data, warnings } = read(text);
    expect(data).toEqual(expected);
    expect(warnings).toEqual([expect.stringContaining(`a.ini:${message}`)]);
    expect(warnings[0]).not.toMatch(/abc|ff0000/);
  },
);

test.each([
  ['a = "#ff0000"', "#ff0000"],
  ["a=#ff0000", "#ff0000"],
  ["a = ; not set", ""],
  ["a = # none", ""],
  ["a = 80 #was 81", "80"],
  ["a = '7\\#abc'", "7\\#abc"],
  ["a = C:\\bin\\;D:\\bin", "C:\\bin\\;D:\\bin"],
  ['a = "C:\\temp"', "C:\\temp"],
  ["a = find . -exec rm {} \\;", "find . -exec rm {} \\;"],
])("an ordinary comment or backslash brings no warning: %j", (text, a) => expectQuietly(text, { a }));

test("a warning is given once, however often its file is loaded or edited", async () => {
  const { path, write } = folder({ "a.ini": "color = #fff" });
  const { warnings, handlers } = reports();
  const config = loadConfigSync({ sources: [file(path("a.ini"))], ...handlers });
  await config.reload();
  write("a.ini", "port = 1\ncolor = #fff");
  await config.reload();
  expect(warnings).toHaveLength(1);
});

test("a comment that takes all of a later line's value brings a warning", () => {
  const { data, warnings } = read("setenv =\n    A = 1 # a note\n    COLOR = #fff\n");
  expect(data).toEqual({ setenv: "A = 1\nCOLOR =" });
  expect(warnings).toEqual([expect.stringContaining("a.ini:3:13  this starts a comment")]);
});
