import { expect, test } from "vitest";
import { parse } from "yaml";
import { loadFiles } from "../support/load";
import { problems } from "../support/problems";
import { finishes } from "./deadline";
import { savedText } from "./saving";

const load = (text) => finishes(() => loadFiles({ "a.yaml": text }));

test.each([
  "hosts:\t[]",
  "a: [1,\t2]",
  "a:\t{\tb:\t1\t,\tc: [\t]\t}\t# note\n",
  "a:\n  -\t[1]\n  - b:\t&x\t!!seq\t[2]\n  - *x\n",
  "? a\n:\t[1]\n",
  "a: [x\ty,\t'p\tq', \"r\\\ts\"]\nb: |\n  [\t1\n  ]\nc: d\t[e\n",
  'a: [it\'s,\t"]", b#c, {"d":"]",\te: f:g}]\n',
  "a:\t[1,\r\n  \t2\t]\r\n",
])("YAML with tabs between tokens loads: %j", (text) => {
  expect(load(text).snapshot()).toEqual(parse(text));
});

test.each([
  ["a: [\n  1\n\t]\n", { a: [1] }],
  ["a:\n  b: {\n    c: 1 # }\n# ]\n}\n", { a: { b: { c: 1 } } }],
  ["a: '{\n  \"b\": 1\n\n}'\n", { a: '{ "b": 1\n}' }],
  ['a: "[\\\n]"\n', { a: "[]" }],
  ["a: it's\n  [\nb: >\n  ]\n  '\nc: [\n]\n", { a: "it's [", b: "] '\n", c: [] }],
  [" ---\na: [\n]\n", { a: [] }],
])("a bracket may close at the left: %j", (text, data) => {
  expect(load(text).snapshot()).toEqual(data);
});

test("values and errors keep their positions after tabs and such brackets", () => {
  const text = "a:\t[\n  1, # one\n]\nb: {c:\t1,\td: 2\n}\n";
  expect(load(text).explain("b", "d").origin).toMatchObject({ line: 4, column: 14 });
  expect(problems(() => load(`${text}e:\t[1,\t*f]`))[0]).toContain("a.yaml:6:8  an alias");
});

test.each([
  ["a:\t[]\nb:\n\tc: 1\n", "3:1  tab characters must not be used in indentation"],
  ["a:\t[]\nb: c\n]\n", "3:1"],
  ["a:\t[1,\nb: 2\n", '1:4  "[" is not closed'],
  ["a: [\n\t1\n]\n", "2:2  deficient indentation"],
])("what is wrong with %j stays an error", (text, message) => {
  expect(problems(() => load(text))[0]).toContain(`a.yaml:${message}`);
});

test.each([
  ["a:\t[]\n", ["a"], [1], "a:\n  - 1\n"],
  ["a:\t[1,\t2]\t# note\n", ["a"], [1, 3], "a:\t[1,\t3]\t# note\n"],
  ["a: {x:\t1,\ty:\t2}\nb:\t[\n]\n", ["a"], { y: 2 }, "a: {y:\t2}\nb:\t[\n]\n"],
])("%j is edited in place", async (before, path, value, after) => {
  // A load that hangs is stopped here, since a save cannot be.
  load(before);
  expect(await savedText("yaml", before, path, value)).toBe(after);
});

test.each([1500, 30_000])("%i lists that each close their bracket in the key's column load", (count) => {
  const config = load(Array.from({ length: count }, (_, n) => `list${n}: [\n  ${n}\n]\n`).join(""));
  expect(config.explain(`list${count - 1}`)).toMatchObject({
    value: [count - 1],
    origin: { line: count * 3 - 2 },
  });
});
