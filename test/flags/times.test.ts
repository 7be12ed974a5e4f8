import { flag, segments } from "conftree/flags";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { holds } from "../support/seeded";
import { flagsOf, withRules } from "./set-up";

const TEN = "2025-03-01T10:00:00Z";
const fits = (condition, at) => withRules([{ when: { at: condition } }]).isEnabled({ at });

test.each([
  "2025-03-01T10:00:00.000000000Z",
  "2025-03-01T10:00:00,0Z",
  "2025-03-01t10:00z",
  "2025-03-01T09:59:60Z",
  "2025-03-01T12:00:00+02:00[Europe/Athens]",
  "2025-03-01T10:00:00Z[!UTC][u-ca=hebrew]",
  "2025-03-01 12:00:00+0200",
  "2025-03-01 12:00:00+02",
  "2025-02-28T22:30:00-11:30",
  "2025-03-01 12:00:00 +0200 EET",
  "2025-03-01 10:00:00 UTC",
  "20250301T100000Z",
  "Sat, 01 Mar 2025 10:00:00 GMT",
  "Sat, 1 Mar 2025 12:00:00 +0200",
  "Sat Mar 01 2025 12:00:00 GMT+0200 (Eastern European Standard Time)",
  new Date(TEN),
  { toJSON: () => "2025-03-01T12:00:00+02:00[Europe/Athens]" },
])("%j is read as the instant that it names", (at) => {
  expect(fits({ $gte: TEN, $lte: TEN }, at)).toBe(true);
  expect(fits({ $gt: TEN }, at)).toBe(false);
  expect(fits(TEN, at)).toBe(true);
  expect(fits({ $nin: [TEN] }, at)).toBe(false);
  expect(fits({ $contains: TEN }, [at])).toBe(true);
});

test("a rule's time may have those spellings too", () => {
  expect(fits({ $lt: "2025-03-01 11:00+02:00[Europe/Athens]" }, TEN)).toBe(false);
  expect(fits({ $gt: "2025-03-01 11:00+02:00[Europe/Athens]" }, new Date(TEN))).toBe(true);
});

test("a day is its start in UTC, as a Date and as text", () => {
  expect(fits({ $lte: "2026-01-01" }, new Date("2026-01-01"))).toBe(true);
  expect(fits({ $lte: "2026-01-01" }, "2026-01-01T00:00:00.000Z")).toBe(true);
  expect(fits({ $lte: "2026-01-01" }, "2026-01-01T00:00:00.001Z")).toBe(false);
  expect(fits({ $gte: "2026-01-01T01:00+02:00" }, "2026-01-01")).toBe(true);
});

test("Go's zero time is in the year 1", () => {
  expect(fits({ $lt: "1900-01-01" }, "0001-01-01T00:00:00Z")).toBe(true);
});

describe("a time without a zone", () => {
  test.each([
    [{ $gt: TEN }, "2025-03-01T11:00:00", false],
    [{ $not: { $gt: TEN } }, "2025-03-01T11:00:00", false],
    [{ $gt: TEN }, "2025-03-02T00:00:01", true],
    [{ $ne: TEN }, "2025-03-05T10:00:00", true],
    [{ $gte: "2025-03-01" }, "2025-03-01 00:00:00", true],
  ])("in a context fits only what it surely does: %j for %s is %s", (condition, at, expected) => {
    expect(fits(condition, at)).toBe(expected);
  });

  test.each([
    ["2025-03-01 11:00:00", true],
    [new Date("2030-01-01"), false],
    ["2030-01-01T00:00:00.000Z", false],
    ["unknown", false],
  ])("in a rule compares only with its like: for %j it is %s", (at, expected) => {
    vi.spyOn(console, "warn").mockImplementation(() => {});
    expect(fits({ $gt: "2025-03-01T10:00:00" }, at)).toBe(expected);
  });
});

describe("what is no time", () => {
  const conditions = [TEN, "2025-03-01"].flatMap((time) => {
    const orders = ["$lt", "$lte", "$gt", "$gte"].map((operator) => ({ [operator]: time }));
    return [{ $eq: time }, { $in: [time] }, ...orders, ...orders.map(($not) => ({ $not }))];
  });
  const takers = conditions.map((at) => [at, withRules([{ when: { at } }])]);
  const late = { at: { $gt: TEN } };
  const unknown = { at: "unknown", plan: "pro" };

  test.each(["unknown", "", "2025-02-30", "2025-03-01T25:00:00Z", "20250302", 1e13, true, {}, new Date("x")])(
    "%j fits no comparison with a time, nor the negation of an order",
    (at) => {
      expect(takers.filter(([, taker]) => taker.isEnabled({ at })).map(([condition]) => condition)).toEqual(
        [],
      );
    },
  );

  test.each([
    [[{ when: late }, { when: { plan: "pro" } }], true],
    [[{ when: { $or: [late, { plan: "pro" }] } }], true],
    [[{ when: { $not: { $or: [late, { plan: "free" }] } } }], false],
    [[{ when: { $not: { ...late, plan: "free" } } }], true],
    [[{ when: { $not: { ...late, plan: "pro" } } }], false],
    [[{ when: { $not: { $and: [late, late, { plan: "free" }] } } }], true],
    [[{ when: { $not: { $and: [late, late, { plan: "pro" }] } } }], false],
    [[{ when: { $not: { $segment: "late" } } }], false],
    [[{ when: late, enabled: false }, {}], false],
    [[{ when: { ...late, plan: "free" }, enabled: false }, {}], true],
    [[{ when: late, enabled: false, end: "2000-01-01" }, {}], true],
  ])("turns a flag on only if that is right for any time: %j is %s", (rules, expected) => {
    const flags = flagsOf({ segments: segments({ late }), f: flag({ enabled: true, rules }) });
    expect(flags.isEnabled(["f"], unknown)).toBe(expected);
  });

  test("does not meet a requirement that the flag be off", () => {
    const flags = flagsOf({
      next: flag({ enabled: true, rules: [{ when: late }] }),
      old: flag({ enabled: true, requires: [{ flag: "next", enabled: false }] }),
    });
    expect(flags.isEnabled(["old"], unknown)).toBe(false);
    expect(flags.isEnabled(["old"], { at: "2020-01-01" })).toBe(true);
  });

  test.each([undefined, null])("is not %s, which is missing, and which no rule on a time denies", (at) => {
    expect(withRules([{ when: late, enabled: false }, {}]).isEnabled({ at })).toBe(true);
  });

  test("differs from a day that is a label, so a rule that denies that one lets it pass", () => {
    expect(fits({ $ne: "2024-06-20" }, "latest")).toBe(true);
    expect(withRules([{ when: { at: "2024-06-20" }, enabled: false }, {}]).isEnabled({ at: "latest" })).toBe(
      true,
    );
  });

  test.each(["2025", "2025-03", "1 Mar 2025", "March 1, 2025", "2025/03/01"])(
    "is not past %s, as a later time is",
    (time) => {
      expect(fits({ $gte: time }, "unknown")).toBe(false);
      expect(fits({ $gte: time }, "2020-01-01")).toBe(false);
      expect(fits({ $gte: time }, new Date("2026-01-01"))).toBe(true);
      expect(fits({ $gte: time }, "2026-01-01 10:00:00.5 +0200 EET m=+0.01")).toBe(true);
    },
  );

  test("is ordered against a day if it is a label that starts with one", () => {
    expect(fits({ $gte: "2024-06-20" }, "2024-10-01-preview")).toBe(true);
    expect(fits({ $gte: "2024-06-20" }, "2023-10-01-preview")).toBe(false);
  });

  test("does no harm in a list that is searched for a time", () => {
    expect(fits({ $not: { $contains: TEN } }, ["beta"])).toBe(true);
  });

  test("compares as it is with a list that has words beside times", () => {
    expect(fits({ $in: [TEN, "never"] }, "never")).toBe(true);
    expect(fits({ $nin: [TEN, "never"] }, "soon")).toBe(true);
  });
});

test("a Date gets the same answer as its JSON, which is what a server is sent", () => {
  const conditions = [
    ...["2026-01-01", "2026-01-01T00:00:00Z", "2026-01", "2026"].flatMap((time) => [
      time,
      ...["$ne", "$lt", "$lte", "$gt", "$gte", "$startsWith", "$contains"].map((name) => ({ [name]: time })),
      { $in: [time, "never"] },
    ]),
    { $regex: "^2026-01" },
    { $endsWith: "z", $ignoreCase: true },
  ];
  const handles = [
    ...conditions.map((at) => withRules([{ when: { at } }])),
    withRules([{ percent: 50, by: "at" }]),
  ];
  const answers = (at) => handles.map((handle) => handle.isEnabled({ at }));
  const near = fc.integer({ min: -1, max: 1 }).map((lead) => new Date(Date.UTC(2026, 0, 1) + lead));
  holds(
    fc.property(fc.oneof(near, fc.date({ noInvalidDate: true })), (date) => {
      expect(answers(date.toJSON())).toEqual(answers(date));
    }),
    100,
  );
});
