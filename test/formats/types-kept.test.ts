import { parse as parseToml } from "smol-toml";
import { expect, test } from "vitest";
import { parse as parseYaml } from "yaml";
import { savedText } from "./saving";

test.each([
  ["2024-03-15", "12:30"],
  ["2024-03-15", "12:30:00"],
  ["07:32:00", "12:30"],
  ["07:32:00", "2024-03-15"],
  ["2024-03-15", "2024-03-15 12:30"],
  ["2024-03-15", "2023-02-29"],
  ["2024-03-15", "2024-03-15T12:30:00+25:00"],
  ["07:32:00", "23:59:60"],
])("over the TOML date or time %s, the text %j is written as a string", async (old, text) => {
  const saved = await savedText("toml", `a = ${old}\n`, ["a"], text);
  expect(saved).toBe(`a = "${text}"\n`);
  expect(parseToml(saved).a).toBe(text);
});

test.each([
  ["2024-03-15", "2024-02-29"],
  ["2024-03-15", "2025-01-01T08:00:00.000Z"],
  ["2024-03-15T08:00:00Z", "2025-01-01T08:00:00-08:00"],
  ["07:32:00", "12:30:00"],
  ["07:32", "12:30"],
])("the TOML date or time %s stays one when it becomes %s", async (old, text) => {
  expect(await savedText("toml", `a = ${old}\n`, ["a"], text)).toBe(`a = ${text}\n`);
});

test("a TOML date stays one when the table around it is written anew", async () => {
  const saved = await savedText("toml", "a = { on = 2024-03-15, x.y = 1 }\n", ["a"], {
    on: "2024-03-15",
    x: { y: 2 },
  });
  expect(saved).toBe("a = { on = 2024-03-15, x = { y = 2 } }\n");
});

test.each(["12:30", "no", "2024-03-15", "0O17", "1e1_0", "tRUE", "nULL", ".iNf"])(
  "the text %j is quoted, since some YAML readers take it for another type",
  async (text) => {
    expect(await savedText("yaml", "a: x\n", ["a"], text)).toBe(`a: "${text}"\n`);
  },
);

test("a number with an exponent gets the point that YAML 1.1 asks for", async () => {
  expect(await savedText("yaml", "a: 1\n", ["a"], [1e-7, -1e21, 1.5e-7])).toBe(
    "a:\n  - 1.0e-7\n  - -1.0e+21\n  - 1.5e-7\n",
  );
});

test("what a YAML alias stood for keeps its types for a YAML 1.1 reader when it is written out", async () => {
  const before = 'a: &a {tls: yes, since: 2024-03-15, word: "no", tagged: !!str off}\nb: *a\n';
  const saved = await savedText("yaml", before, ["a"], 1);
  expect(parseYaml(saved, { version: "1.1" })).toEqual({
    a: 1,
    b: { tls: true, since: new Date("2024-03-15"), word: "no", tagged: "off" },
  });
});
