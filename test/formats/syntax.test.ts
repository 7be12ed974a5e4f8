import fc from "fast-check";
import { CORE_SCHEMA, dump, load as loadYaml } from "js-yaml";
import { parse as parseToml, stringify } from "smol-toml";
import { expect, test } from "vitest";
import { plain } from "../../src/data/located";
import { formats } from "../../src/formats/formats";
import { loadFiles } from "../support/load";
import { problems } from "../support/problems";
import { holds } from "../support/seeded";
import { documents } from "./documents";

const read = (ending, text) => loadFiles({ [`a.${ending}`]: text }).snapshot();
const parse = (ending, text) => plain(formats[ending].parse(text, { source: "file", name: "a", text }));

test.each([
  [
    "yaml",
    "a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc:\n  x: 3\n  <<: [*a, *b]",
    { a: { x: 1, y: 1 }, b: { y: 2, z: 2 }, c: { x: 3, y: 1, z: 2 } },
  ],
  ["yaml", "---\na: !!str 1\nb: |\n  x\n1.10: no\n---\n", { a: "1", b: "x\n", "1.10": "no" }],
  [
    "yaml",
    "a: [\n  {\n    b: 1\n  },\n] # c\nt: |\n  {\n  }\nz: {\n}",
    { a: [{ b: 1 }], t: "{\n}\n", z: {} },
  ],
  ["yaml", "a: [{\n  b: 1\n}, {\n  b: 2\n}]\nt: |\n  ]\n", { a: [{ b: 1 }, { b: 2 }], t: "]\n" }],
  ["yaml", '"<<": 0x1F', { "<<": 31 }],
  ["json", '{"__proto__": {"a": 1}}', JSON.parse('{"__proto__": {"a": 1}}')],
  [
    "toml",
    "a.b = 1_000\n[[c]]\nd = 1979-05-27 07:32:00Z\n[c.e]\n[[c]]",
    { a: { b: 1000 }, c: [{ d: "1979-05-27 07:32:00Z", e: {} }, {}] },
  ],
  [
    "toml",
    'a = """\nx\\\n  y""""\nb = \'c:\\d\'\nc = {d.e = -inf,\n}',
    { a: 'xy"', b: "c:\\d", c: { d: { e: -Infinity } } },
  ],
  [
    "ini",
    '[a.b]\nx = p#q ; c\ny =\nz[] = 1\nz[] = `;`\n[r "o.k"]\nu = a=b',
    { a: { b: { x: "p#q", y: "", z: ["1", ";"] } }, r: { "o.k": { u: "a=b" } } },
  ],
  [
    "ini",
    "[mysqld]\nskip-name-resolve\nquick ; c\nport = 1",
    { mysqld: { "skip-name-resolve": true, quick: true, port: "1" } },
  ],
  ["ini", "[p]\next = a\nx = 1\next = b\n[p]\next = c", { p: { ext: ["a", "b", "c"], x: "1" } }],
  ["ini", "a = one\n  two ; c\n  x = 3\nb = 2", { a: "one\ntwo\nx = 3", b: "2" }],
  [
    "ini",
    "needs =\r\n    a>=1\r\n    # c\r\n\r\n    b==2\r\nopts = -x\r\n\t-Dy=1",
    { needs: "a>=1\nb==2", opts: "-x\n-Dy=1" },
  ],
  [
    "ini",
    "[u]\nname = a\n\tmail = b\n    c = 1\n\n      d = 2\n        [v]\ne = 3",
    { u: { name: "a", mail: "b", c: "1", d: "2" }, v: { e: "3" } },
  ],
  [
    "env",
    'A=a#b\nB= #c\nC=\'x\\n\r\ny\' # c\nD="\\n\\""\nE = ab$cd${x}\nA=#z',
    { A: "#z", B: "", C: "x\\n\ny", D: '\n"', E: "ab$cd${x}" },
  ],
])("%s reads %j", (ending, text, expected) => {
  expect(read(ending, text)).toEqual(expected);
});

test.each([
  ["yaml", "a: 1\n---\nb: 2", "3:1  the file holds several YAML documents"],
  ["yaml", "a: !Ref b", "1:4  an unknown tag"],
  ["yaml", "a: *b", "1:4  an alias (*…) without its anchor"],
  ["yaml", "a: &a [*a]", "1:8  an alias inside its own anchor"],
  ["yaml", "a: {{ b }}", "1:5  a key must be text"],
  ["yaml", "a:\n\u00a0\u00a0b: 1", "2:1  indented with a no-break space"],
  ["toml", "a =\u00a01", "1:4  expected a value; there is a no-break or invisible space at 1:4"],
  ["yaml", "- a", "1:1  expected a section of keys"],
  ["json", "{a: 1}", "1:2  unexpected text"],
  ["toml", "a = [\n  1,\nb = 2", '1:5  "[" is not closed before the next key'],
  ["json", '{"a": [\n  1,\n"b": 2}', '1:7  "[" is not closed before the next key'],
  ["json5", "{a: [\n  1,\nb: 2}", '1:5  "[" is not closed before the next key'],
  ["json5", "{a: [\n  1,\n'b': 2}", '1:5  "[" is not closed before the next key'],
  ["toml", "a = yes", "1:5  not a TOML value; text needs quotes"],
  ["toml", "[a]\n[a]", '2:2  the key "a" is already set on line 1'],
  ["toml", "a = {}\n[a.b]", '2:2  the key "a" is already set on line 1'],
  ["ini", "a = 1\nstray words", "2:1  expected key = value"],
  ["ini", "a = one\n  b = two", "2:3  this line could be a key or go on with the value above"],
  ["ini", "a = 1\n[a]", '2:2  the key "a" is already set on line 1'],
  ["json", '{"a": NaN}', "1:7  JSON has no NaN; write a number or null"],
  ["json", '{"a": [-Infinity]}', "1:8  JSON has no Infinity"],
  ["json", '{"a": None}', "1:7  JSON has no None"],
  ["yaml", "a: !!binary aGk=", "1:4  the tag !!binary is not supported; remove the tag"],
  ["yaml", "a: !!binary |\n  aGk=", "1:4  the tag !!binary is not supported"],
  ["yaml", "a: !!set {x}", "1:4  the tag !!set is not supported"],
  ["env", 'A="a" b', "1:6  expected the end of the line after the closing quote"],
  ["env", 'A="a\nB="b"', "2:4  expected the end of the line after the closing quote"],
  ["env", "A=1\nstray", "2:1  expected NAME=value"],
])("%s refuses %j", (ending, text, message) => {
  expect(problems(() => read(ending, text))[0]).toContain(`a.${ending}:${message}`);
});

test("one anchor may be used hundreds of times, and writing one use leaves the others alone", () => {
  const config = loadFiles({
    "a.yaml": `base: &base {x: 1}\n${Array.from({ length: 500 }, (_, n) => `u${n}: {<<: *base}`).join("\n")}`,
  });
  config.set(["u1", "x"], 2);
  expect([config.get("u1", "x"), config.get("u499", "x"), config.explain("u2", "x").origin.line]).toEqual([
    2, 1, 1,
  ]);
});

test("our YAML and TOML agree with independent parsers on what those write", () => {
  holds(
    fc.property(documents, fc.integer({ min: -1, max: 2 }), (data, flowLevel) => {
      const yaml = dump({ data }, { flowLevel });
      expect(parse("yaml", yaml)).toEqual(loadYaml(yaml, { schema: CORE_SCHEMA }));
      expect(parse("toml", stringify(data))).toEqual(parseToml(stringify(data)));
    }),
  );
});

test("our TOML refuses what an independent parser refuses", () => {
  const line = fc.constantFrom(
    "[a]",
    "[a.b]",
    "[[a]]",
    "[[a.b]]",
    "[a.b.c]",
    "a = 1",
    "b = {}",
    "b = []",
    "a.b = 1",
    "b.c = 1",
    "b.d = 1",
    "c = 01",
    "c = 1__0",
    "c = [1 2]",
  );
  const outcome = (work) => {
    try {
      return work();
    } catch {
      return "refused";
    }
  };
  holds(
    fc.property(fc.array(line, { maxLength: 5 }), (lines) => {
      expect(outcome(() => parse("toml", lines.join("\n")))).toEqual(
        outcome(() => parseToml(lines.join("\n"))),
      );
    }),
    2000,
  );
});
