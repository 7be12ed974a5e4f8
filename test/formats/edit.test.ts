import fc from "fast-check";
import { CORE_SCHEMA, dump, loadAll, mergeTag } from "js-yaml";
import { parse as parseJsonc } from "jsonc-parser";
import { parse as parseToml, stringify } from "smol-toml";
import { describe, expect, test } from "vitest";
import { plain } from "../../src/data/located";
import { editors } from "../../src/formats/edit/editors";
import { formats } from "../../src/formats/formats";
import { holds } from "../support/seeded";
import { documents, values } from "./documents";

const parse = (ending, text) => {
  const data = formats[ending].parse(text, { source: "file", name: "a", text });
  return data ? plain(data) : {};
};

function edit(ending, text, change) {
  const data = parse(ending, text);
  change(data);
  return editors[ending].edit(text, data);
}

const set = (path, value) => (data) => {
  const parent = path.slice(0, -1).reduce((inner, key) => inner[key], data);
  if (value !== undefined) parent[path.at(-1)] = value;
  else if (Array.isArray(parent)) parent.splice(path.at(-1), 1);
  else delete parent[path.at(-1)];
};

test.each([
  ["json", "", ["a"], { b: 1 }, '{\n  "a": {\n    "b": 1\n  }\n}\n'],
  ["json", '{\r\n\t"a": 1 // one\r\n}', ["b"], [1], '{\r\n\t"a": 1, // one\r\n\t"b": [\r\n\t\t1\r\n\t]\r\n}'],
  ["json", '{\n  "a": 1, // one\n  // two\n  "b": 2\n}', ["b"], undefined, '{\n  "a": 1 // one\n  // two\n}'],
  ["json", '{ "a": 1.10, "b": 2 }', ["b"], undefined, '{ "a": 1.10 }'],
  ["json", '{\n  "a": 1,\n}', ["b"], 2, '{\n  "a": 1,\n  "b": 2,\n}'],
  ["json", '{\n  "a": 1\n}\n', ["a"], undefined, "{}\n"],
  ["yaml", "a: 'x'  # one\n", ["a"], "it's", "a: 'it''s'  # one\n"],
  ["yaml", "a: x\n", ["a"], "http://h:80/p", "a: http://h:80/p\n"],
  ["yaml", "a: x\n", ["a"], "no", 'a: "no"\n'],
  ["yaml", "a: # one\nb: 1", ["a"], 2, "a: 2 # one\nb: 1"],
  [
    "yaml",
    "a:\n    x: 1\n# end\n",
    ["a", "w"],
    { z: [1] },
    "a:\n    x: 1\n    w:\n        z:\n            - 1\n# end\n",
  ],
  ["yaml", "a: {} # one\n", ["a", "x"], 1, "a: # one\n  x: 1\n"],
  ["yaml", "a: [1, 2]\n", ["a", 2], 3, "a: [1, 2, 3]\n"],
  ["yaml", "a:\n- 1 # one\n- 2\n- 3 # three\n", ["a", 1], undefined, "a:\n- 1 # one\n- 3 # three\n"],
  ["yaml", "a: | # one\n  x\nb: 1\n", ["a"], "y\nz\n", "a: | # one\n  y\n  z\nb: 1\n"],
  ["yaml", "a: |\n  x\nb:\n  # kept\n  c: 1\n", ["b"], undefined, "a: |\n  x\n# kept\n"],
  ["yaml", "a: &a\n  x: 1\nb:\n  <<: *a\n", ["b", "x"], 2, "a: &a\n  x: 1\nb:\n  <<: *a\n  x: 2\n"],
  ["yaml", "a: &a\n  x: 1\nb: *a\n", ["b", "x"], 2, "a: &a\n  x: 1\nb:\n  <<: *a\n  x: 2\n"],
  ["yaml", "a: &a\n  x: 0123\nb:\n  <<: *a\n", ["a", "x"], 2, "a: &a\n  x: 2\nb:\n  <<: *a\n  x: 0123\n"],
  [
    "yaml",
    "a: &a\n  x: 1\n  z: 1.10\nb:\n  <<: *a\n",
    ["b", "x"],
    undefined,
    "a: &a\n  x: 1\n  z: 1.10\nb:\n  z: 1.10\n",
  ],
  ["yaml", "a: &a [1]\nb: *a\n", ["a"], undefined, "b: [1]\n"],
  ["yaml", "a:\n- p # 1\n- q # 2\n- r # 3\n- s # 4\n", ["a"], ["q", "s"], "a:\n- q # 2\n- s # 4\n"],
  ["yaml", "a:\n  # about p\n  - p\n", ["a"], ["o", "p"], "a:\n  - o\n  # about p\n  - p\n"],
  ["yaml", "a: [\n  1\n]\n", ["a", 1], 2, "a: [\n  1,\n  2\n]\n"],
  ["toml", "a = [\n  # about 1\n  1,\n]\n", ["a"], [0, 1], "a = [\n  0,\n  # about 1\n  1,\n]\n"],
  ["toml", 'a = """\nx\n"""\n', ["a"], 'y"\nz\n', 'a = """\ny\\"\nz\n"""\n'],
  ["yaml", "---\n# only\n", ["a"], 1, "---\n# only\na: 1\n"],
  ["toml", "a = 'x' # one\n", ["a"], "y", "a = 'y' # one\n"],
  ["toml", "# top\n\n# about t\n[t]\nx = 1\n", ["a"], 1, "# top\n\na = 1\n\n# about t\n[t]\nx = 1\n"],
  ["toml", "[t]\n  x = 1\n\n[u]\n", ["t", "y"], 2, "[t]\n  x = 1\n  y = 2\n\n[u]\n"],
  ["toml", "t.x = 1\n", ["t", "y"], 2, "t.x = 1\nt.y = 2\n"],
  ["toml", "a = 1\n", ["t"], { u: { x: 1 } }, "a = 1\n\n[t.u]\nx = 1\n"],
  ["toml", "a = 1\n\n[t]\nx = 1\n", ["t"], undefined, "a = 1\n"],
  ["toml", "[[t]]\nx = 1\n", ["t", 1], { x: 2 }, "[[t]]\nx = 1\n\n[[t]]\nx = 2\n"],
  ["toml", "a = [\n  1, # one\n]\n", ["a", 1], 2, "a = [\n  1, # one\n  2,\n]\n"],
])("%s %j with %j set to %j changes nothing else", (ending, before, path, value, after) => {
  expect(edit(ending, before, set(path, value))).toBe(after);
});

test.each(["json", "yaml", "toml"])("%s keeps huge and tiny numbers numbers", (ending) => {
  const data = { a: 1e18, b: 1e21, c: 1e-7 };
  expect(parse(ending, editors[ending].edit("", data))).toEqual(data);
});

const WRITERS = {
  json: {
    mark: "//",
    write: (data, style) => JSON.stringify(data, null, ["", "\t", "  ", "    "][style]),
    read: (text) => parseJsonc(text),
  },
  yaml: {
    mark: "#",
    write: (data, style) =>
      dump(data, [{}, { flowLevel: 1 }, { flowLevel: 2, indent: 4 }, { seqNoIndent: true }][style]),
    read: (text) => loadAll(text, { schema: CORE_SCHEMA.withTags(mergeTag) })[0] ?? {},
  },
  toml: { mark: "#", write: (data) => stringify(data), read: parseToml },
};

/** Adds numbered comments wherever they leave the data as it is. */
function commented(ending, text, choices) {
  const { mark } = WRITERS[ending];
  const meaning = JSON.stringify(parse(ending, text));
  const lines = text.split("\n");
  for (const [at, line] of [...lines].entries()) {
    const options = [
      line,
      `${mark} own${at}.\n${line}`,
      `${line} ${mark} after${at}.`,
      `      ${mark} own${at}.\n${line}`,
    ];
    lines[at] = options[choices[at % choices.length]];
    try {
      if (JSON.stringify(parse(ending, lines.join("\n"))) !== meaning) lines[at] = line;
    } catch {
      lines[at] = line;
    }
  }
  return lines.join("\n");
}

const pathsIn = (data, path = []) =>
  typeof data === "object"
    ? Object.entries(data).flatMap(([key, item]) => [[...path, key], ...pathsIn(item, [...path, key])])
    : [];

describe.each(Object.keys(WRITERS))("%s", (ending) => {
  const { write, read } = WRITERS[ending];
  const files = fc
    .tuple(
      documents,
      fc.nat(3),
      fc.array(fc.nat(3), { minLength: 1 }),
      fc.constantFrom("\n", "\r\n"),
      fc.boolean(),
    )
    .map(([data, style, choices, eol, twice]) =>
      commented(ending, write(twice ? { a: data, b: data } : data, style), choices).replaceAll("\n", eol),
    );
  const comments = (text, kinds) => text.match(new RegExp(`(${kinds})\\d+\\.`, "g")) ?? [];

  test("any document can be edited into any other, and keeps the comments that have their own lines", () => {
    holds(
      fc.property(files, documents, (text, data) => {
        const edited = editors[ending].edit(text, data);
        expect(read(edited)).toEqual(data);
        expect(comments(edited, "own").sort()).toEqual(comments(text, "own").sort());
      }),
    );
  });

  test("one edit keeps every comment that belongs to no removed key", () => {
    holds(
      fc.property(
        files,
        fc.nat(),
        fc.option(values, { nil: undefined }),
        fc.boolean(),
        (text, pick, value, beside) => {
          const data = parse(ending, text);
          const paths = pathsIn(data);
          let path = paths[pick % paths.length] ?? ["new"];
          const parent = path.slice(0, -1).reduce((inner, key) => inner[key], data);
          if (beside) path = [...path.slice(0, -1), Array.isArray(parent) ? parent.length : "new"];
          const old = parent[path.at(-1)];
          set(path, value)(data);
          const edited = editors[ending].edit(text, data);
          expect(read(edited)).toEqual(data);
          // In TOML, an array of tables that gets any other item has to be written anew.
          const rewritten = ending === "toml" && Array.isArray(parent) && text.includes("[[");
          const removes = rewritten || typeof old === "object" || (old !== undefined && value === undefined);
          const kinds = removes ? "own" : "own|after";
          expect(comments(edited, kinds).sort()).toEqual(comments(text, kinds).sort());
          if (text.includes("\r\n")) expect(edited).not.toMatch(/[^\r]\n/);
        },
      ),
    );
  });
});
