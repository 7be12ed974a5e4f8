import { expect, test } from "vitest";
import { parse } from "yaml";
import { loadFiles } from "../support/load";
import { problems, reports } from "../support/problems";

const ODD = "a no-break or invisible space";

/** `~` stands for the odd space. */
function load(text, space = "\u00a0", fileOptions = {}) {
  const { warnings, handlers } = reports();
  const config = loadFiles({ "a.yaml": text.replaceAll("~", space) }, { fileOptions, ...handlers });
  return { data: config.snapshot(), warnings };
}

const errorAt = (message) => [expect.stringContaining(`a.yaml:${message}`)];

test.each([
  ["name: ci\non:~\n  push:\n    branches: [main]\n", "2:4"],
  ["on:~\n  # a:~b\n\n\n  - push\n", "1:4"],
  ["name: a~b\non:~push\njobs: 1\n", "2:4"],
  ["on:~\n  push:~\n    tags: 1\n", "1:4"],
  ["a:\n  - x\n  -~y\n", "3:4"],
  ["a: 1\n~\nb: 1\n", "2:1"],
  ['a: "x"~\n', "1:7"],
  ["a: |~\n  b\n", "1:5"],
])("an odd space that breaks a file is named at its own position: %j", (text, position) => {
  for (const space of ["\u00a0", "\u2009", "\u3000"])
    expect(problems(() => load(text, space))).toEqual(errorAt(`${position}  ${ODD}`));
});

test("so is an invisible one", () => {
  expect(problems(() => load("a: 1\non:~\n  push: 1\n", "\u200b"))).toEqual(errorAt(`2:4  ${ODD}`));
});

test("an odd space that does no harm is not taken for another mistake", () => {
  expect(problems(() => load('a: "Note:~x"\nb: 1\nc: [1\n'))).toEqual(errorAt('3:4  "[" is not closed'));
});

test.each([
  ["a:\n  on:~push\n", "2:6"],
  ["a:\n  -~x\n  -~y\n", "2:4"],
  ["a: {x:~1}\n", "1:7"],
  ["a: [1,~2]\n", "1:7"],
  ["a: false~\n", "1:9"],
  ["a: x~# why\n", "1:5"],
  ["a~: 1\n", "1:2"],
])("an odd space that changes the data is read as YAML says, with a warning: %j", (text, position) => {
  const { data, warnings } = load(text);
  expect(data).toEqual(parse(text.replaceAll("~", "\u00a0")));
  expect(warnings).toEqual(errorAt(`${position}  ${ODD}`));
});

test("an indent of wide spaces brings a warning, also in a file of several documents", () => {
  const { warnings } = load("a: 1\n---\nb:\n~c: 1\n", "\u3000", { documents: "all" });
  expect(warnings).toEqual(errorAt(`4:1  ${ODD}`));
});

test.each([
  "a: 10~km",
  "a: Bonjour~!",
  "a: Note:~voir plus bas",
  "a: Prix du lot~",
  'a: "~"',
  "a: |\n  b:~c",
  "a: 1 # b:~c",
])("an odd space in prose, quotes or a comment brings no warning: %j", (text) =>
  expect(load(text).warnings).toEqual([]),
);

test.each([
  ["a: [1, 2\n\n\nb: [3]\n", '1:4  "[" is not closed'],
  ["a: [[1], [2]\nb: 1\n", '1:4  "[" is not closed'],
  ["a: [1 # ]\nb: [2\n", '1:4  "[" is not closed'],
  ["a: [1]\nb: {\n  c: 1\nd: 2\n", '2:4  "{" is not closed'],
  ["a: [{b: 1]\n", '1:5  "{" is not closed'],
  ['a: "x\nb: 1\n', "1:4  a quote is not closed"],
  ['a: "x\nb: "y"\n', "1:4  a quote is not closed"],
  ["a: 'x\nb: ''\n", "1:4  a quote is not closed"],
  ['a: ["x, 1]\nb: 1\n', "1:5  a quote is not closed"],
])("a bracket or quote that is not closed is named where it opens: %j", (text, message) => {
  expect(problems(() => load(text))).toEqual(errorAt(message));
});

test.each([
  ['a: "x\ny"\n', "2:1  deficient indentation"],
  ["a: 1\nb:2\n\nc: 3\n", '2:2  a key needs a space after its ":"'],
  [
    "a: b: c\n",
    "1:5  bad indentation of a mapping entry; line this key up with the others, or quote the value",
  ],
  ["a: @b\n", "1:4  a value cannot start with this character; put it in quotes"],
  ['a: "C:\\Users"\n', "1:9  an unknown escape; write a backslash as \\\\"],
])("other common mistakes are named with their cause: %j", (text, message) => {
  expect(problems(() => load(text))).toEqual(errorAt(message));
});
