import { defineTree } from "conftree";
import { createFlags, flag, segments } from "conftree/flags";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { loadFiles } from "../support/load";
import { problems, reports } from "../support/problems";

const context = z.object({
  plan: z.enum(["free", "pro"]),
  age: z.int().nullable(),
  roles: z.array(z.enum(["admin", "dev"])),
  user: z.object({ email: z.string(), since: z.date() }).optional(),
  extra: z.record(z.string(), z.unknown()),
  id: z.union([z.string(), z.int()]),
});
const withRules = (rules) => `f:\n  enabled: true\n  variants: {a: 1, b: 2, off: 0}\n  rules: ${rules}`;

function load(texts, options, schema) {
  const { warnings, handlers } = reports();
  const files = Object.fromEntries([texts].flat().map((text, index) => [`${"ab"[index]}.yaml`, text]));
  const config = loadFiles(files, { schema, ...handlers });
  createFlags(config, options);
  return { config, warnings };
}

describe("against the context's schema", () => {
  test.each([
    ["{paln: pro}", 'unknown attribute "paln"; did you mean "plan"?'],
    ["{user.emial: x}", 'unknown attribute "emial"; did you mean "email"?'],
    ["{$or: [{$not: {user: {name: x}}}]}", 'unknown attribute "name"'],
    ["{plan: {$in: [free, por]}}", 'expected "free" or "pro", got "por"; did you mean "pro"?'],
    ['{age: "18"}', 'the attribute is a number or null, so it never equals "18"'],
    ["{age: {$startsWith: a}}", "$startsWith tests text, and the attribute is a number or null"],
    ["{roles: admin}", "for one of its items, write { $contains: … }"],
    ["{roles: {$contains: root}}", 'got "root"'],
    ["{user.since: {$gt: 5}}", "the attribute is a date, which cannot be compared with 5"],
    ["{percent: 10}", "percent belongs beside `when`"],
    ["{}, by: rolls", 'did you mean "roles"?'],
    ["{}, by: roles", "only text or a number can be hashed"],
  ])("%s is an error with its line", (when, message) => {
    const [problem, ...others] = problems(() => load(withRules(`[{when: ${when}}]`), { context }));
    expect([problem, others]).toEqual([expect.stringMatching(/^a.yaml:4:\d+ {2}f.rules\[0\]/), []]);
    expect(problem).toContain(message);
  });

  test("what can fit passes", () => {
    const when =
      "{targetingKey: u, plan: {$eq: PRO, $ignoreCase: true}, age: {$or: [{$gte: 18}, {$eq: null}]}, roles: {$in: [dev], length: 1}, user: {$exists: true, since: {$lt: 2027-01-01, $ne: 2026-01-01}, email: {$regex: a}}, extra.any.thing: 1, id: {$in: [a, 1]}}";
    expect(load(withRules(`[{when: ${when}, by: user.email, percent: 5}]`), { context }).warnings).toEqual(
      [],
    );
  });

  test("segments and later writes are checked too", () => {
    const tree = defineTree({ segments: segments(), f: flag() });
    createFlags(tree, { context });
    expect(problems(() => tree.set(["segments", "s"], { agee: 1 }))).toEqual([
      'segments.s.agee: unknown attribute "agee"; did you mean "age"?',
    ]);
    expect(problems(() => tree.set(["f", "rules"], [{ when: { plan: 1 } }]))).toHaveLength(1);
  });
});

const MISLEADING = [
  [
    withRules("[{percent: 10, variant: a}, {percent: 10, variant: b}]"),
    /^a.yaml:4:38 {2}f.rules\[1\]: takes nobody.*split/,
  ],
  [withRules("[{variant: a}, {when: {x: 1}, variant: b}]"), /takes nobody.*put it before/],
  [withRules("[{when: {country: DE}, percent: 0}, {percent: 100}]"), /keeps nobody out.*enabled: false/],
  [withRules("[{variant: off}]"), /counts as on.*enabled: false/],
  [
    "top:\n  expires: 2027-01-01\n  f: {enabled: true, rules: []}",
    /^a.yaml:2:12 {2}top.expires: .*add enabled: true/,
  ],
  ["top:\n  rules: []\n  f: {enabled: true, rules: []}", /top.rules: .*all beneath it/],
  [`segments: {beta: {}}\n${withRules("[]")}`, /^a.yaml:1:18 {2}segments.beta: is empty/],
  [
    `${withRules("[]")}\ng: {enabled: true, requires: [{flag: f, variant: off}]}`,
    /g.requires\[0\].variant: is never met/,
  ],
  [withRules("[{when: {percent: 10}}]"), /beside `when`/],
  [`segments: {beta: {x: 1}}\n${withRules("[{when: {segment: beta}}]")}`, /write \$segment/],
  [withRules("[{when: {targetingKey: {$nin: [1001]}}}]"), /put it in quotes/],
  [withRules("[{when: {v: {$gte: 1.9.0}}}]"), /write \$vgte/],
  [
    withRules('[{when: {at: {$gt: "2025-03-01T10:00:00"}}}]'),
    /^a.yaml:4:29 {2}f.rules\[0\].when.at.\$gt: has a time without a zone.*add Z or an offset/,
  ],
  [withRules('[{when: {at: {$nin: ["2025-03-01 10:00"]}}}]'), /without a zone/],
  [`segments: {late: {at: "2025-03-01T10:00"}}\n${withRules("[]")}`, /segments.late.at: .*without a zone/],
  [withRules("[{when: {at: {$lt: 2025-02-30}}}]"), /is not read as a time.*write it as/],
  [withRules("[{when: {at: {$lt: 03/01/2025}}}]"), /is not read as a time/],
];

describe("a file that misleads", () => {
  test.each(MISLEADING)("brings a warning that says what to write (%#)", (text, message) => {
    expect(load(text).warnings).toEqual([expect.stringMatching(message)]);
  });

  test.each([undefined, { segments: segments() }])(
    "an overlay that redefines a segment names both places (%#)",
    (schema) => {
      const layers = (high) =>
        load(["segments:\n  beta: {plan: pro}", `segments:\n  beta: ${high}`], {}, schema).warnings;
      expect([layers("{country: DE}"), layers("{plan: max}")]).toEqual([
        [expect.stringMatching(/^b.yaml:2:3 .*a.yaml:2:3/)],
        [],
      ]);
    },
  );

  test("a warning comes when its cause does, and not again", () => {
    const { config, warnings } = load("f: {enabled: true}", {}, { f: flag() });
    config.set(["f", "rules"], [{}, { when: { x: 1 } }]);
    config.set(["f", "enabled"], false);
    expect(warnings).toHaveLength(1);
  });

  test.each([
    "[{percent: 10, variant: a}, {percent: 20, variant: b}]",
    '[{when: {targetingKey: {$in: [1, "1"]}, day: {$gte: 01.02.2024}}}]',
    '[{when: {at: {$gt: 2025-03-01, $lt: "2025-04-01 10:00+0200", $startsWith: "2025-03-01T10:00"}}}]',
    "[{percent: 10, by: org}, {percent: 10}]",
    "[{split: {a: 1, off: 1}}, {variant: b}]",
    "[{when: {plan: pro}, percent: 0}, {when: {staff: true}}]",
    "[{when: {country: DE}, enabled: false}, {}]",
    "[{end: 2027-01-01, variant: a}, {variant: b}]",
    "[{when: {segment: enterprise, day: {$gte: 2027.01.01}, targetingKey: u1}}]",
  ])("%s is sound, and brings none", (rules) => {
    expect(load(withRules(rules)).warnings).toEqual([]);
  });
});
