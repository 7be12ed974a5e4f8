// Where there is a deadline, the size is one at which quadratic work would not meet it.
import { expect, test } from "vitest";
import { plain } from "../../../src/data/located";
import { editors } from "../../../src/formats/edit/editors";
import { formats } from "../../../src/formats/formats";
import { finishes } from "../../formats/deadline";
import { savedText } from "../../formats/saving";
import { errorOf } from "../../support/problems";

const list = (length, item) => Array.from({ length }, (_, n) => item(n));
const section = (length, value) => Object.fromEntries(list(length, (n) => [`key${n}`, value(n)]));
const read = (ending, text) => plain(formats[ending].parse(text, { source: "file", name: "a", text }));

function expectEdit(ending, text, data) {
  const edited = finishes(() => editors[ending].edit(text, data));
  expect(JSON.stringify(read(ending, edited)) === JSON.stringify(data)).toBe(true);
}

// The long values make a long line at little cost to the parser.
test.each([
  ["json", (s) => JSON.stringify({ s })],
  ["yaml", (s) => JSON.stringify({ s })],
  ["toml", (s) => editors.toml.edit("s = 0", { s })],
])("10,000 keys on one line of %s can be changed, removed and added at once", (ending, write) => {
  const before = section(10_000, () => "x".repeat(1000));
  const after = Object.entries(section(15_000, Number)).filter((_, n) => n % 4);
  expectEdit(ending, write(before), { s: Object.fromEntries(after) });
});

test("every other one of many YAML anchors can go at once", () => {
  const text = list(2000, (n) => `a${n}: &a${n} ${n}\nb${n}: *a${n}\n`).join("");
  const data = Object.fromEntries(Object.entries(read("yaml", text)).filter((_, n) => n % 4));
  const left = list(2000, (n) => (n % 2 ? `a${n}: &a${n} ${n}\nb${n}: *a${n}\n` : `b${n}: ${n}\n`));
  expect(editors.yaml.edit(text, data)).toBe(left.join(""));
});

test("a long text of digits is written to YAML", () => {
  expectEdit("yaml", "", { a: `${"1".repeat(500_000)}x` });
});

test.each([
  ["yaml", (items) => `a:\n${items.map((n) => `  - ${n} # about ${n}\n`).join("")}`],
  ["json", (items) => `{"a": [\n${items.map((n) => `  ${n}, // about ${n}\n`).join("")}]}`],
  ["toml", (items) => `a = [\n${items.map((n) => `  ${n}, # about ${n}\n`).join("")}]\n`],
])("the items that stay in a long %s list keep their comments", async (ending, write) => {
  const all = list(3000, Number);
  const odd = all.filter((n) => n % 2);
  expect(await savedText(ending, write(all), ["a"], odd)).toBe(write(odd));
});

test("many lists inside a list can each change in many places", () => {
  const rows = (step) => list(60, (n) => (n % 2 ? n : [n, ...list(60 / step, (at) => 100 + at * step)]));
  expectEdit("json", JSON.stringify({ a: rows(1) }), { a: rows(2) });
});

test("changes among many equal items touch only those items", () => {
  const flags = list(500, (n) => n % 3 === 0);
  const write = (items) => `a:\n${items.map((flag, n) => `  - ${flag} # ${n}\n`).join("")}`;
  const changed = flags.map((flag, n) => (n % 50 === 7 ? !flag : flag));
  expect(editors.yaml.edit(write(flags), { a: changed })).toBe(write(changed));
});

test("one token of 30 MB does not overflow the stack", () => {
  const long = "x".repeat(30_000_000);
  expect(read("toml", `a = "€${long}"`).a.length).toBe(long.length + 1);
  expect(Object.values(read("env", `ж${long}=1`))).toEqual(["1"]);
  expect(errorOf(() => read("yaml", `a: !${long} 1`)).issues[0].code).toBe("limit");
});
