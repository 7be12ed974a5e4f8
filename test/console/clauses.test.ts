import { defineTree } from "conftree";
import { createFlags, flag, segments } from "conftree/flags";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { clausesOf, conditionOf } from "../../src/console/flags/clauses";
import { holds } from "../support/seeded";

const TEXTS = ["pro", "Pro", "3", "true", "", " a", "a, b", "a\nb", "2027-03-01"];
const scalar = fc.constantFrom(...TEXTS, 3, 0.5, true, false, null);
const operators = fc.oneof(
  fc.dictionary(fc.constantFrom("$eq", "$ne", "$contains"), scalar, { minKeys: 1 }),
  fc.dictionary(fc.constantFrom("$in", "$nin"), fc.array(scalar, { maxLength: 3 }), { minKeys: 1 }),
  fc.dictionary(fc.constantFrom("$lt", "$gte"), fc.constantFrom(1, 3, "3", "p"), { minKeys: 1 }),
  fc.record({ $exists: fc.boolean() }),
  fc.record(
    { $eq: scalar, $gt: fc.constant("a"), $ignoreCase: fc.boolean() },
    { requiredKeys: ["$eq", "$ignoreCase"] },
  ),
  fc.record({ $not: fc.record({ $eq: scalar }) }),
  fc.record({ inner: scalar }),
);
const { condition } = fc.letrec((tie) => {
  const inner = fc.oneof({ maxDepth: 2 }, fc.record({ a: scalar }), tie("condition"));
  const keys = {
    a: fc.oneof(scalar, operators),
    " b": fc.oneof(scalar, operators),
    $segment: fc.constant("pros"),
    $and: fc.array(inner, { maxLength: 2 }),
    $or: fc.array(inner, { maxLength: 2 }),
    $not: inner,
  };
  const entry = fc.oneof(...Object.entries(keys).map(([key, value]) => fc.tuple(fc.constant(key), value)));
  return { condition: fc.array(entry, { maxLength: 3 }).map(Object.fromEntries) };
});
const attribute = fc.oneof(
  scalar,
  fc.constant(undefined),
  fc.array(scalar, { maxLength: 2 }),
  fc.record({ inner: scalar }),
);

test("a condition that has been through the builder takes the same users", () => {
  const tree = defineTree({
    segments: segments({ pros: { a: "pro" } }),
    given: flag({ enabled: true }),
    built: flag({ enabled: true }),
  });
  const flags = createFlags(tree);
  const contexts = fc.array(fc.record({ a: attribute, " b": attribute }), { minLength: 20, maxLength: 20 });
  vi.spyOn(console, "warn").mockImplementation(() => {});
  holds(
    fc.property(condition, contexts, (when, users) => {
      tree.set(["given", "rules"], [{ when }]);
      tree.set(["built", "rules"], [{ when: conditionOf(clausesOf(when)) }]);
      for (const user of users)
        expect(flags.isEnabled(["built"], user)).toBe(flags.isEnabled(["given"], user));
    }),
  );
});

test.each([
  [{ plan: "pro", age: { $gte: 18, $lt: 65 } }, ["test", "test", "test"]],
  [{ id: { $in: [1, 2] }, $not: { $segment: "staff" } }, ["test", "segment"]],
  [{ email: { $endsWith: "@A", $ignoreCase: true }, $or: [{ a: 1 }, { b: 2 }] }, ["test", "any"]],
  [{ city: { $in: ["Washington, DC"] }, plan: "pro" }, ["json", "test"]],
  [{ id: { $in: [1, "2"] } }, ["json"]],
  [{ user: { plan: "pro" }, $not: { a: 1 } }, ["json", "json"]],
])("%j is shown as %j", (when, kinds) => {
  expect(clausesOf(when).clauses.map(({ kind }) => kind)).toEqual(kinds);
});
