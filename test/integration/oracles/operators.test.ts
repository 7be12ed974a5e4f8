import { BlockList } from "node:net";
import fc from "fast-check";
import { expect, test } from "vitest";
import { withRules } from "../../flags/set-up";
import { holds } from "../../support/seeded";

const fits = (test, x) => withRules([{ when: { x: test } }]).isEnabled({ x });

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
