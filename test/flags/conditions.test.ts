import fc from "fast-check";
import { expect, test } from "vitest";
import { holds } from "../support/seeded";
import { withRules } from "./set-up";

const CASES = [
  [3, [3], ["3", 4, undefined]],
  [{ $eq: null }, [null], [undefined, 0]],
  [{ $ne: "a" }, ["b", 1], ["a", undefined, null]],
  [{ $in: [3, "b"] }, [3, "b"], ["3", undefined]],
  [{ $in: ["beta"] }, [["a", "beta"]], [["a"], []]],
  [{ $nin: [3] }, ["3", 4, [4], []], [3, undefined, [3, 4]]],
  [{ $lt: "2025-01-01" }, [new Date("2024-12-31")], [new Date("2025-01-01"), 0]],
  [{ $lt: 3 }, [2], [3, "2", null, undefined, Number.NaN]],
  [{ $gte: 1, $lte: 3 }, [1, 3], [0, 4]],
  [{ $gt: "2024-01" }, ["2024-02"], ["2024-01", 3000]],
  [{ $exists: true }, [0, ""], [undefined, null]],
  [{ $exists: false }, [undefined], [false]],
  [{ $startsWith: "1" }, ["12"], [12, "21"]],
  [{ $endsWith: "@a.com" }, ["x@a.com"], ["x@a.com.evil"]],
  [{ $contains: "b" }, ["abc", ["a", "b"]], [["abc"], {}]],
  [{ $contains: 1 }, [[1]], ["1", ["1"]]],
  [{ $veq: "1.2" }, ["v1.2.0", "1.2+build"], ["1.2.1", "junk", 1.2]],
  [{ $vlt: "2.0.0" }, ["2.0.0-alpha", "1.10"], ["2", "junk"]],
  [{ $vgt: "v1.2.3", $vlte: "1.10.0" }, ["1.9", "1.10"], ["1.2.3", "1.11"]],
  [
    { $vgte: "1.0.0-alpha.2" },
    ["1.0.0-alpha.10", "1.0.0-alpha.b", "1.0.0-alpha.2.1"],
    ["1.0.0-alpha", "1.0.0-9"],
  ],
  [{ $or: [{ $lt: 1 }, { $gt: 5 }] }, [0, 6], [3]],
  [{ $not: { $in: [1] } }, [2, undefined], [1]],
  [{ plan: { $ne: "free" } }, [{ plan: "pro" }], [{}, "pro", null]],
  [{ constructor: { $exists: true } }, [{ constructor: 1 }], [{}]],
];

test.each(CASES)("%j takes %j but not %j", (condition, taken, left) => {
  const flag = withRules([{ when: { x: condition } }]);
  expect([...taken, ...left].filter((x) => flag.isEnabled({ x }))).toEqual(taken);
});

test("conditions combine, and reach nested attributes by dots too", () => {
  const flag = withRules([
    { when: { $and: [{ "user.plan": "pro" }, { $not: { banned: true } }], $or: [{ a: 1 }, { b: 1 }] } },
  ]);
  const contexts = [
    { user: { plan: "pro" }, b: 1 },
    { "user.plan": "pro", a: 1 },
    { user: { plan: "pro" } },
    { "user.plan": "pro", a: 1, banned: true },
  ];
  expect(contexts.map(flag.isEnabled)).toEqual([true, true, false, false]);
});

test("a rule holds from its start until just before its end", () => {
  let time = 0;
  const flag = withRules(
    [{ start: "2027-01-01", end: "2027-01-02T01:00+01:00" }],
    {},
    { now: () => new Date(time) },
  );
  const start = Date.UTC(2027, 0, 1);
  const states = [-1, 0, 86_399_999, 86_400_000].map((offset) => {
    time = start + offset;
    return flag.isEnabled();
  });
  expect(states).toEqual([false, true, true, false]);
});

test("no context makes an evaluation throw", () => {
  const flag = withRules(CASES.map(([condition]) => ({ when: { x: condition }, percent: 50 })));
  const anything = fc.anything({ withBigInt: true, withNullPrototype: true, withMap: true, withDate: true });
  holds(
    fc.property(
      fc.oneof(anything, fc.record({ x: anything, targetingKey: anything })),
      (context) => typeof flag.evaluate(context).enabled === "boolean",
    ),
  );
  const hostile = new Proxy({}, { get: () => JSON.parse("") });
  expect(flag.evaluate(hostile)).toMatchObject({ enabled: false, reason: "no_match" });
});
