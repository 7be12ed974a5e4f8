import { BlockList } from "node:net";
import fc from "fast-check";
import { expect, test } from "vitest";
import { problems } from "../support/problems";
import { holds } from "../support/seeded";
import { withRules } from "./set-up";

const fits = (test, x) => withRules([{ when: { x: test } }]).isEnabled({ x });

test.each([
  [{ $regex: "^\\w+\\@example\\.(com|org)$" }, "ann@example.org", "ann@example.org.evil"],
  [{ $regex: "^[\\w-.]{2,3}$" }, "a-.", "a"],
  [{ $regex: "\\p{Lu}😀+$" }, "É😀😀", "é😀"],
  [{ $regex: "^\\uD83D\\uDE00$" }, "😀", "😁"],
  [{ $regex: "^1$" }, "1", 1],
  [{ $regex: "^beta\\b", $ignoreCase: true }, "BETA 2", "betas"],
  [{ $eq: "Straße", $ignoreCase: true }, "STRASSE", "strase"],
  [{ $in: ["De", 1], $ignoreCase: true }, ["x", "dE"], "1"],
  [{ $nin: ["De"], $ignoreCase: true }, "fr", "DE"],
  [{ $endsWith: "@A.com", $ignoreCase: true }, "x@a.COM", "x@b.com"],
  [{ $endsWith: "@A.com", $ignoreCase: false }, "x@A.com", "x@a.com"],
  [{ $cidr: "10.0.0.0/8" }, "::ffff:10.1.2.3", "010.0.0.1"],
  [{ $cidr: ["192.168.1.1", "fe80::/10"] }, "FE80::1%eth0", "192.168.1.2"],
  [{ $cidr: "::/0" }, "::1", "10.0.0.1"],
  [{ $cidr: "0.0.0.0/0" }, "8.8.8.8", "1::2::3"],
  [{ $vgt: "120.0.6099.71" }, "120.0.6099.109", "120.0.6099"],
  [{ $veq: "1.2.3" }, "1.2.3.0", "1.2.3.1"],
])("%j fits %j, and not %j", (condition, yes, no) => {
  expect([fits(condition, yes), fits(condition, no)]).toEqual([true, false]);
});

test.each([
  [{ $regex: "(a" }, '"(" is not closed'],
  [{ $regex: "a**" }, "nothing to repeat"],
  [{ $regex: "(a)\\1" }, "cannot look around or refer back"],
  [{ $regex: "(?<!a)b" }, "cannot look around or refer back"],
  [{ $regex: "/^a$/i" }, "leave out the slashes"],
  [{ $regex: "[[:alpha:]]" }, "no named classes"],
  [{ $regex: "(?i)a" }, "write $ignoreCase"],
  [{ $regex: "((){999}){999}" }, "repeats too much"],
  [{ $cidr: "10.0.0.0/33" }, "expected a range"],
  [{ $gt: 1, $ignoreCase: true }, "needs an operator on text beside it"],
])("%j is a mistake", (condition, message) => {
  expect(problems(() => fits(condition, ""))).toEqual([expect.stringContaining(message)]);
});

test("a pattern that would hang RegExp answers, and a text too long for it turns the flag off, even under $not", () => {
  expect(fits({ $regex: "^(a+)+$" }, `${"a".repeat(5000)}!`)).toBe(false);
  expect(
    [`${"a".repeat(100)}!`, "a".repeat(5e6)].map((text) => fits({ $not: { $regex: "^(a|aa)+b" } }, text)),
  ).toEqual([true, false]);
});

test("patterns agree with RegExp", () => {
  const { pattern } = fc.letrec((tie) => ({
    atom: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom("a", "B", ".", "[^a]", "\\d", "\\."),
      tie("pattern").map((inner) => `(${inner})`),
    ),
    term: fc.oneof(
      fc
        .tuple(tie("atom"), fc.constantFrom("", "", "*", "+?", "?", "{2}", "{1,2}", "{2,}"))
        .map((parts) => parts.join("")),
      fc.constantFrom("^", "$", "\\b", "\\B", "|"),
    ),
    pattern: fc.array(tie("term"), { maxLength: 3 }).map((terms) => terms.join("")),
  }));
  const text = fc.string({ unit: fc.constantFrom(..."abB1. \n"), maxLength: 6 });
  holds(
    fc.property(pattern, fc.boolean(), fc.array(text), ($regex, $ignoreCase, texts) => {
      const flag = withRules([{ when: { x: { $regex, $ignoreCase } } }]);
      expect(texts.map((x) => flag.isEnabled({ x }))).toEqual(
        texts.map((x) => new RegExp($regex, $ignoreCase ? "iu" : "u").test(x)),
      );
    }),
  );
});

test("ranges agree with Node's BlockList", () => {
  const groups = (count, most, show) =>
    fc.array(fc.constantFrom(0, 1, most), { minLength: count, maxLength: count }).map(show);
  const v4 = groups(4, 255, (parts) => parts.join("."));
  const v6 = groups(8, 0xfffe, (parts) =>
    new URL(`http://[${parts.map((part) => part.toString(16)).join(":")}]`).hostname.slice(1, -1),
  );
  const cases = fc.oneof(
    fc.tuple(fc.constant("ipv4"), v4, v4, fc.nat(32)),
    fc.tuple(fc.constant("ipv6"), v6, v6, fc.nat(128)),
  );
  holds(
    fc.property(cases, ([family, base, address, bits]) => {
      const list = new BlockList();
      list.addSubnet(base, bits, family);
      expect([address, base].map((x) => fits({ $cidr: `${base}/${bits}` }, x))).toEqual([
        list.check(address, family),
        true,
      ]);
    }),
  );
});
