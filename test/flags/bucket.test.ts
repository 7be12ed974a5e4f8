import { FlagdCore } from "@openfeature/flagd-core";
import { flag } from "conftree/flags";
import fc from "fast-check";
import murmurhash from "murmurhash";
import { expect, test } from "vitest";
import { hasher, pickWeight } from "../../src/flags/bucket";
import { holds } from "../support/seeded";
import { flagsOf, users, withRules } from "./set-up";

const abc = { variants: { a: "a", b: "b", c: "c" }, off: "a" };

test("the hash is murmur3 over UTF-8, also beyond ASCII", () => {
  const text = fc.oneof(fc.string(), fc.string({ unit: "binary" }));
  holds(
    fc.property(
      text,
      text,
      fc.nat(1),
      (salt, key, seed) => hasher(salt, seed)(key) === murmurhash.v3(salt + key, seed),
    ),
    3000,
  );
});

// A stored format: if this fails, real users would move between buckets.
test.each([
  ["u1", 18.59, "b"],
  ["u2", 92.65, "b"],
  ["user-123456", 50.16, "c"],
  [42, 63.97, "b"],
  ["zoë@example.com", 44.91, "c"],
  ["用户", 65, "b"],
  ["😀", 96.42, "b"],
])("the key %j keeps its buckets", (targetingKey, percent, variant) => {
  const at = (rule) =>
    flagsOf({ checkout: { colour: flag({ enabled: true, rules: [rule], ...abc }) } }).at(
      "checkout",
      "colour",
    );
  expect(
    [percent - 0.01, percent].map((share) => at({ percent: share }).isEnabled({ targetingKey })),
  ).toEqual([false, true]);
  expect(at({ split: { a: 1, b: 2, c: 3 } }).value({ targetingKey })).toBe(variant);
});

test.each([[{ a: 1, b: 1 }], [{ c: 33, a: 0, b: 67 }], [{ a: 2 ** 30, b: 5, c: 2 ** 30 - 6 }]])(
  "the split %j agrees with flagd on 100,000 keys",
  (split) => {
    const flagd = new FlagdCore();
    const f = {
      state: "ENABLED",
      variants: abc.variants,
      defaultVariant: "a",
      targeting: { fractional: Object.entries(split) },
    };
    flagd.setConfigurations(JSON.stringify({ flags: { f } }));
    const ours = withRules([{ split }], abc);
    expect(
      users(100_000).filter(
        (user) => ours.value(user) !== flagd.resolveStringEvaluation("f", "none", user).value,
      ),
    ).toEqual([]);
  },
);

test("raising a percent lets nobody leave or change variant", () => {
  const [low, high] = [10, 20].map((percent) => withRules([{ percent, split: { b: 1, c: 1 } }], abc));
  const inside = users(20_000).filter((user) => low.isEnabled(user));
  expect(inside.length / 20_000).toBeCloseTo(0.1, 1.7);
  expect(inside.filter((user) => high.value(user) !== low.value(user))).toEqual([]);
  expect(inside.filter((user) => low.value(user) === "b").length / inside.length).toBeCloseTo(0.5, 1);
});

test("50% beneath 50% is about 25%", () => {
  const half = { enabled: true, rules: [{ percent: 50 }] };
  const flags = flagsOf({ a: flag(half, { b: flag(half) }) });
  expect(users(20_000).filter((user) => flags.isEnabled(["a", "b"], user)).length / 20_000).toBeCloseTo(
    0.25,
    1.7,
  );
});

test("a weight of 0 is never served, even at the lowest or highest hash", () => {
  expect([0, 2 ** 32 - 1].map(pickWeight([0, 2 ** 31 - 1, 0]))).toEqual([1, 1]);
});

test('42 and "42" share a bucket, and `by` and `salt` choose what is hashed', () => {
  const [plain, byOrg, salted] = [[], [{ by: "org.id" }], [{}, { salt: "s" }]].map(([rule, more]) =>
    withRules([{ percent: 50, ...rule }], more),
  );
  const ids = Array.from({ length: 64 }, (_, n) => n);
  const expected = ids.map((id) => plain.isEnabled({ targetingKey: `${id}` }));
  expect(ids.map((id) => plain.isEnabled({ targetingKey: id }))).toEqual(expected);
  expect(ids.map((id) => byOrg.isEnabled({ targetingKey: "x", org: { id } }))).toEqual(expected);
  expect(ids.map((id) => salted.isEnabled({ targetingKey: id }))).not.toEqual(expected);
});

test.each([undefined, {}, { targetingKey: "" }])(
  "the context %j is outside any partial roll-out, but inside a full one",
  (context) => {
    expect(withRules([{ percent: 99.99 }]).evaluate(context)).toMatchObject({
      enabled: false,
      reason: "no_key",
      rule: 0,
    });
    expect(withRules([{ split: { b: 1, c: 1 } }], abc).evaluate(context)).toMatchObject({
      value: "a",
      reason: "no_key",
    });
    expect(withRules([{ percent: 100 }]).isEnabled(context)).toBe(true);
  },
);
