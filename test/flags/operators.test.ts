import { expect, test } from "vitest";
import { problems } from "../support/problems";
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
