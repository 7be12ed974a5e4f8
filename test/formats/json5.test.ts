import { ConfigError } from "conftree";
import fc from "fast-check";
import JSON5 from "json5";
import { expect, test } from "vitest";
import { z } from "zod";
import { plain } from "../../src/data/located";
import { formats } from "../../src/formats/formats";
import { loadFiles } from "../support/load";
import { problems } from "../support/problems";
import { holds } from "../support/seeded";

const oneOf = (words) => fc.constantFrom(...words.split(" "));
const gap = fc.constantFrom(
  "",
  "",
  " ",
  "\n",
  "\t\v\f",
  "\u00a0\ufeff",
  "/* * / */",
  "// a\n",
  "// a\u2028",
  "/**/",
);
const character = oneOf("a é 😀 / \t \\\\ \\' \\\" \\n \\v \\0a \\x41 \\u00e9 \\q \\😀 \\\n \\\r\n \\\u2028");
const string = fc
  .tuple(oneOf("' \""), fc.array(character))
  .map(([mark, parts]) => mark + parts.join("") + mark);
const number = fc
  .tuple(oneOf(" + -"), oneOf("0 7 1. .5 1.50 1e3 2.E-2 0x1f 0XA Infinity NaN"))
  .map((parts) => parts.join(""));
const key = fc.oneof(string, oneOf("a $b _1 é ünï null \\u0061b x\u200d __proto__ 𝒳"));
const padded = (inner) => fc.tuple(gap, inner, gap).map((parts) => parts.join(""));
const between = (open, item, close) =>
  fc
    .tuple(fc.array(item, { maxLength: 3 }), fc.boolean(), gap)
    .map(([items, comma, end]) => open + items.join(",") + (comma && items.length ? "," : "") + end + close);
const { value: document } = fc.letrec((tie) => ({
  value: padded(fc.oneof({ maxDepth: 3 }, number, string, oneOf("true false null"), tie("list"), tie("map"))),
  list: between("[", tie("value"), "]"),
  map: between(
    "{",
    fc.tuple(padded(key), tie("value")).map((pair) => pair.join(":")),
    "}",
  ),
}));

function ours(text) {
  try {
    return { data: formats.json5.parse(text, { source: "file", name: "a", text }) };
  } catch (error) {
    if (error instanceof ConfigError) return { error };
    throw error;
  }
}

/** We differ in three things, each tested by itself: no value at all, a key twice, and huge integers. */
function agrees(text) {
  const { data, error } = ours(text);
  if (error && !/already set/.test(error.message)) expect(() => JSON5.parse(text)).toThrow(SyntaxError);
  if (data && !/\d{16}/.test(text)) expect(plain(data)).toEqual(JSON5.parse(text));
}

test("it reads what the json5 package reads", () => {
  holds(fc.property(document, agrees), 1000);
});

test("it refuses what the json5 package refuses", () => {
  const piece = fc.constantFrom("", ..."{}[]:,'\"\\/*\n 019.-+exu");
  const damaged = fc.tuple(document, fc.nat(), fc.nat(2), piece).map(([text, place, cut, added]) => {
    const characters = [...text];
    characters.splice(place % characters.length, cut, added);
    // The package prints a warning for this one in a string.
    return characters.join("").replaceAll("\u2028", "\n");
  });
  holds(fc.property(damaged, agrees), 3000);
});

test("a large integer stays exact, and a schema's string gets a number as typed", () => {
  const schema = { id: z.bigint(), version: z.string() };
  const config = loadFiles({ "a.json5": "{id: -9007199254740993, version: 1.10}" }, { schema });
  expect(config.snapshot()).toEqual({ id: -9007199254740993n, version: "1.10" });
});

test.each([
  ["{a: hunter2}", "1:5  unexpected text; strings need quotes"],
  ["{a: 0123}", "1:5  a malformed number"],
  ["{\n  max-size: 1}", "2:3  this key needs quotes"],
  ["{a: 'hunter2\n}", "1:5  a string is not closed"],
  ["{a: 'C:\\users'}", "1:8  a malformed escape; write a backslash as \\\\"],
  ["{a: 1\n b: 2}", '2:2  expected "," or "}"'],
  ["{a: 1, /* b", "1:8  a comment is not closed"],
  ["{a: 1,", '1:7  expected "}", but the file ends here'],
  ["[".repeat(5000), "1:201  nests deeper than 200 levels"],
])("a mistake is named with its place, and not quoted: %#", (text, message) => {
  expect(problems(() => loadFiles({ "a.json5": text }))).toEqual([`a.json5:${message}`]);
});
