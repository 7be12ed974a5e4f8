// An edit keeps what a person typed. The results are read by other parsers than ours.
import fc from "fast-check";
import { parse as parseJsonc } from "jsonc-parser";
import { parse as parseToml } from "smol-toml";
import { describe, expect, test } from "vitest";
import { parse as parseYaml } from "yaml";
import { z } from "zod";
import { editors } from "../../src/formats/edit/editors";
import { holds } from "../support/seeded";
import { savedText } from "./saving";

const ids = fc.uniqueArray(fc.nat(8), { minLength: 1, maxLength: 6 });

/** Ways to write the list `a`. Each item has a comment above it and one beside it. */
const LAYOUTS = {
  "YAML's blocks": {
    ending: "yaml",
    list: (items) => `a:\n${items.join("")}b: 1\n`,
    scalar: (id) => `  # above${id}\n  - v${id} # beside${id}\n`,
    map: (id) => `  # above${id}\n  - name: v${id} # beside${id}\n    n: 0\n`,
  },
  "YAML's brackets": {
    ending: "yaml",
    list: (items) => `a: [\n${items.join("").replace(/,(?= # \w+\n$)/, "")}  ]\nb: 1\n`,
    scalar: (id) => `  # above${id}\n  v${id}, # beside${id}\n`,
    map: (id) => `  # above${id}\n  {name: v${id}, n: 0}, # beside${id}\n`,
  },
  JSON: {
    ending: "json",
    list: (items) => `{\n  "a": [\n${items.join("").replace(/,(?= \/\/ \w+\n$)/, "")}  ],\n  "b": 1\n}\n`,
    scalar: (id) => `    // above${id}\n    "v${id}", // beside${id}\n`,
    map: (id) => `    // above${id}\n    { "name": "v${id}", "n": 0 }, // beside${id}\n`,
  },
  "TOML's brackets": {
    ending: "toml",
    list: (items) => `b = 1\na = [\n${items.join("")}]\n`,
    scalar: (id) => `  # above${id}\n  "v${id}", # beside${id}\n`,
    map: (id) => `  # above${id}\n  { name = "v${id}", n = 0 }, # beside${id}\n`,
  },
  "TOML's tables": {
    ending: "toml",
    list: (items) => `b = 1\n${items.join("")}`,
    map: (id) => `\n# above${id}\n[[a]]\nname = "v${id}" # beside${id}\nn = 0\n`,
  },
};
const READERS = { yaml: (text) => parseYaml(text, { merge: true }), json: parseJsonc, toml: parseToml };

/** The comments on the line of an item, and on those directly above it. */
function commentsOf(text, id) {
  const lines = text.split(/\r?\n/).filter((line) => line !== "[[a]]");
  const last = lines.findIndex((line) => line.includes(`v${id}`));
  let first = last;
  while (/^\s*(#|\/\/)/.test(lines[first - 1] ?? "")) first--;
  return (
    lines
      .slice(first, last + 1)
      .join()
      .match(/(above|beside)\d/g) ?? []
  );
}

describe.each(Object.entries(LAYOUTS))("in %s", (_, layout) => {
  const { ending } = layout;
  const kinds = fc.constantFrom(...["scalar", "map"].filter((kind) => kind in layout));

  test("items that move, come, go and are edited keep their own comments, and get no other's", () => {
    holds(
      fc.property(
        kinds,
        ids,
        ids,
        fc.nat(8),
        fc.constantFrom("\n", "\r\n"),
        (kind, old, fresh, edited, eol) => {
          const text = layout.list(old.map(layout[kind])).replaceAll("\n", eol);
          const a = fresh.map((id) =>
            kind === "map" ? { name: `v${id}`, n: Number(id === edited) } : `v${id}`,
          );
          const result = editors[ending].edit(text, { a, b: 1 });
          expect(READERS[ending](result)).toEqual({ a, b: 1 });
          for (const id of fresh.filter((each) => old.includes(each)))
            expect(commentsOf(result, id), result).toEqual([`above${id}`, `beside${id}`]);
          // A comment with a line of its own may be a heading, or an item that is switched off.
          for (const id of old) expect(result).toContain(`above${id}`);
        },
      ),
      80,
    );
  });
});

test.each([
  ["json", '{"a": [1 /* one */, /* two */ 2, 3]}', [3, 2, 1], '{"a": [3, /* two */ 2, 1 /* one */]}'],
  ["json", '{"a": [1 /* one */, 2 /* two */, 3 /* three */]}', [3, 1], '{"a": [3 /* three */, 1 /* one */]}'],
  ["yaml", "a: [1, # one\n  2]\n", [2, 1], "a: [2,\n  1 # one\n   ]\n"],
  ["yaml", "a:\n- 1 # one\n- 2 # two\n", [3], "a:\n- 3\n"],
  ["yaml", "a:\n- 1 # one\n- 2 # two\n", [3, 2], "a:\n- 3 # one\n- 2 # two\n"],
  ["yaml", "a:\n# gone\n- 1\n- 2\n", [2], "a:\n# gone\n\n- 2\n"],
  ["yaml", "a:\n- &x 1\n- 2\n- *x\n", [2, 1, 1], "a:\n- 2\n- &x 1\n- *x\n"],
  ["yaml", "a: &x [1]\n", [], "a: &x []\n"],
  ["yaml", "a: &x\n  - 1\n", [], "a: &x []\n"],
  ["yaml", "a: &x |\n  one\n", "two\n", "a: &x |\n  two\n"],
  ["toml", "a = 0.5\n", 1, "a = 1.0\n"],
  ["toml", "a = [0.5, 2]\n", [2, 0.5], "a = [2, 0.5]\n"],
])("%s %j with a set to %j", async (ending, before, value, after) => {
  expect(await savedText(ending, before, ["a"], value)).toBe(after);
});

describe.each([
  ["strings", z.array(z.string()), ["3.9", "3.10", "3.20"]],
  ["numbers", z.array(z.number()), [3.9, 3.1, 3.2]],
])("versions that are read as %s keep their spelling and comments", (_, a, [old, lts, next]) => {
  const TEXT = "a:\n  - 3.9 # old\n  - 3.10 # lts\n  - 3.20 # next\n";

  test("when the first goes", async () => {
    expect(await savedText("yaml", TEXT, ["a"], [lts, next], { a })).toBe(
      "a:\n  - 3.10 # lts\n  - 3.20 # next\n",
    );
  });

  test("when they are reordered", async () => {
    expect(await savedText("yaml", TEXT, ["a"], [next, lts, old], { a })).toBe(
      "a:\n  - 3.20 # next\n  - 3.10 # lts\n  - 3.9 # old\n",
    );
  });
});
