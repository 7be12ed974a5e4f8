import { defineTree } from "conftree";
import { createFlags, flag, segments } from "conftree/flags";
import { env, file, loadConfigSync } from "conftree/node";
import { describe, expect, test, vi } from "vitest";
import { z } from "zod";
import * as rules from "../../src/flags/rules";
import { folder } from "../support/folder";
import { loadFiles } from "../support/load";
import { problems, reports } from "../support/problems";
import { start, until } from "../support/process";
import { flagsOf, withRules } from "./set-up";

const TEXT = `flags:
  segments:
    staff: {email: {$endsWith: "@a.com"}}
  checkout:
    enabled: true
    express:
      enabled: true
      rules:
        - when: {app: {$vgte: 1.10}}
        - when: {$segment: staff}
    colour:
      enabled: yes
      variants: {old: grey, next: blue}
      off: old
  wallet: {enabled: true, requires: [checkout.express], expires: 2020-01-01}
`;
const colour = flag({ variants: { old: "" }, off: "old" });
const declared = {
  flags: { segments: segments(), checkout: flag({}, { express: flag(), colour }), wallet: flag() },
};
const staff = { email: "x@a.com" };

describe.each([
  ["declared", declared],
  ["partly declared", { flags: z.looseObject({ checkout: flag().loose() }) }],
  ["only in a file", undefined],
])("flags that are %s", (_, schema) => {
  function load(text = TEXT, from = {}) {
    const { path, write } = folder({ "f.yaml": text });
    const { errors, handlers } = reports();
    const config = loadConfigSync({
      schema,
      sources: [file(path("f.yaml")), env({ prefix: "SHOP", from })],
      ...handlers,
    });
    const edit = (old, next) => write("f.yaml", TEXT.replace(old, next)) && config.reload();
    return { config, errors, edit, flags: createFlags(config.category("flags")) };
  }

  test("say which rule won, or what blocked, and where that was written", () => {
    const { flags } = load();
    expect(flags.evaluate(["checkout", "express"], staff)).toMatchObject({
      enabled: true,
      reason: "matched",
      rule: 1,
      origin: { line: 10 },
    });
    expect(flags.evaluate(["checkout", "express"], { app: "1.9" })).toMatchObject({
      enabled: false,
      value: false,
      reason: "no_match",
    });
    expect(flags.evaluate(["wallet"])).toMatchObject({
      reason: "requirement",
      blockedBy: ["checkout", "express"],
      origin: { line: 9 },
    });
    expect(flags.evaluate(["checkout", "colour"])).toMatchObject({
      value: "blue",
      variant: "next",
      reason: "enabled",
      origin: { line: 12 },
    });
    expect(flags.expired()).toEqual([{ path: ["wallet"], expires: new Date("2020-01-01") }]);
  });

  test("are all turned off by one variable on their ancestor", () => {
    const { flags } = load(TEXT, { SHOP_FLAGS_CHECKOUT_ENABLED: "false" });
    const off = { enabled: false, value: false };
    expect(flags.evaluateAll(staff)).toEqual({
      checkout: off,
      wallet: off,
      "checkout.express": off,
      "checkout.colour": { enabled: false, value: "grey", variant: "old" },
    });
    expect(flags.evaluate(["checkout", "express"], staff)).toMatchObject({
      reason: "ancestor",
      blockedBy: ["checkout"],
      origin: { name: "SHOP_FLAGS_CHECKOUT_ENABLED" },
    });
  });

  test("are told of a change of order, and then answer as a fresh process does", async () => {
    const { flags, edit } = load();
    const heard = [];
    flags.subscribe((paths) => heard.push(`${paths}`));
    await edit("next: blue", "next: blue, red: red");
    await edit("next: blue", "red: red, next: blue");
    expect([flags.value(["checkout", "colour"]), heard]).toEqual([
      "red",
      ["checkout,colour", "checkout,colour"],
    ]);
  });

  test("are off once their section is gone, and keep their requirements under an empty variable", async () => {
    expect(load(TEXT, { SHOP_FLAGS_WALLET_REQUIRES: "" }).flags.isEnabled(["wallet"])).toBe(false);
    const plain = load();
    await plain.edit(TEXT, "# nothing");
    expect(Object.values(plain.flags.evaluateAll(staff)).filter(({ enabled }) => enabled)).toEqual([]);
  });

  test("do not open to everyone when an interpolated value is empty", () => {
    const withRule = (rule) => {
      const files = { "f.yaml": `flags: {checkout: {enabled: true, rules: [${rule}]}}` };
      return createFlags(loadFiles(files, { schema, fileOptions: { interpolate: {} } }).category("flags"));
    };
    expect(withRule('{when: {id: {$in: "${IDS:-}"}}}').isEnabled(["checkout"], { id: "a" })).toBe(false);
    for (const key of ["percent", "when", "start"])
      expect(problems(() => withRule(`{${key}: "\${X:-}"}`))[0]).toContain(key);
  });

  test("follow a reload or a write at once, and compile only what changed", async () => {
    const { config, flags, edit } = load();
    const wallet = flags.at("wallet");
    const heard = [];
    flags.subscribe((paths) => heard.push([paths.join(" "), wallet.isEnabled(staff)]));
    const compile = vi.spyOn(rules, "compileFlag");
    await edit("@a.com", "@b.com");
    config.set(["flags", "checkout", "express", "rules"], [{}]);
    expect(heard).toEqual([
      ["wallet checkout,express", false],
      ["wallet checkout,express", true],
    ]);
    expect(compile.mock.calls.map(([, key]) => key)).toEqual(["checkout.express"]);
    compile.mockRestore();
  });

  test.each([
    ["$vgte", "$vgeq", /^f.yaml:9:\d+ .*\$vgeq: unknown operator/],
    ["off: old", "off: odl", /^f.yaml:14:12 .*unknown variant; expected one of old, next/],
    ["$segment: staff", "$segment: staf", /^f.yaml:10:\d+ .*unknown segment; did you mean "staff"/],
    [
      "[checkout.express]",
      "[checkout.expres]",
      /^f.yaml:15:\d+ .*unknown flag; did you mean "checkout.express"/,
    ],
    [
      "checkout:\n",
      "checkout:\n    requires: [wallet]\n",
      /^f.yaml:\d+:\d+ .*a cycle.*checkout → wallet → checkout.express → checkout/,
    ],
    ['{email: {$endsWith: "@a.com"}}', "{$segment: staff}", /^f.yaml:3:\d+ .*a cycle of segments/],
    ["- when: {$seg", "- wen: {$seg", /^f.yaml:10:11 .*unknown key; did you mean "when"/],
    ["{$segment: staff}", "", /^f.yaml:10:\d+ .*when: expected an object/],
    ["{$segment: staff}", "{plan: [a, b]}", /^f.yaml:10:\d+ .*write \{ \$in/],
    ["{$segment: staff}", "{$eq: 1}", /^f.yaml:10:\d+ .*needs an attribute/],
    ["{$segment: staff}", "{plan: {}}", /an empty condition would fit everyone/],
    ["{$segment: staff}", "{plan: {$inn: [a]}}", /\$inn: unknown operator/],
    ["$endsWith", "endsWith", /did you mean \$endsWith/],
    ["enabled: yes", "enabeld: yes", /^f.yaml:12:7 .*did you mean "enabled"/],
  ])("fail at load, and keep the last good ones on reload, with %j as %j", async (old, next, message) => {
    const replacement = () => next;
    expect(problems(() => load(TEXT.replace(old, replacement)))).toEqual([expect.stringMatching(message)]);
    const { flags, edit, errors } = load();
    const before = flags.evaluateAll(staff);
    await edit(old, replacement).catch(() => {});
    expect([flags.evaluateAll(staff), errors]).toEqual([before, [expect.stringMatching(message)]]);
  });
});

test("no rules mean everyone, an empty list no one, and the default is off", () => {
  expect(
    [withRules(undefined), withRules([]), flagsOf({ f: flag() }).at("f")].map((one) => one.evaluate().reason),
  ).toEqual(["enabled", "no_match", "disabled"]);
});

test("the first rule whose when and percent both fit wins", () => {
  const one = withRules([{ percent: 0, variant: "a" }, { when: { x: 1 }, variant: "b" }, { variant: "a" }], {
    variants: { off: 0, a: 1, b: 2 },
  });
  expect([one.value({ x: 1 }), one.value()]).toEqual([2, 1]);
});

test("requirements may share a parent, in a lattice of any depth", () => {
  const level = (n) => flag({ enabled: true, rules: [{}], requires: n ? [`a${n - 1}`, [`b${n - 1}`]] : [] });
  const lattice = Object.fromEntries(
    Array.from({ length: 100 }, (_, n) => [
      [`a${n}`, level(n)],
      [`b${n}`, level(n)],
    ]).flat(),
  );
  expect(flagsOf(lattice).isEnabled(["a99"])).toBe(true);
});

test("a source's variants must be of the declared type", () => {
  const tree = defineTree({ f: flag({ variants: { off: { limit: 1 } } }), plain: flag() });
  expect(problems(() => tree.set(["f", "variants"], { off: { limit: "x" } }))).toEqual([
    'f.variants.off.limit: expected a number, got "x"',
  ]);
  expect(problems(() => tree.set(["plain", "variants"], { off: "x" }))[0]).toMatch(/expected a boolean/);
});

test("an unknown flag, or a mistake in a declaration, is an error", () => {
  expect(problems(() => flagsOf({ beta: flag() }).isEnabled(["bta"]))).toEqual([
    'bta: no such flag; did you mean "beta"?',
  ]);
  expect(problems(() => createFlags(defineTree({ a: flag({}, { b: flag() }) }).category("a")))[0]).toMatch(
    /^a: is a flag/,
  );
  expect(problems(() => flag({}, { rules: flag() }))[0]).toMatch(/cannot name a child/);
  expect(problems(() => flagsOf({ f: flag({ variants: { a: 1 } }) }))[0]).toMatch(/needs `off`/);
});

test("the example service changes its answer when its file is edited", async () => {
  const { path, write } = folder({ "flags.yaml": "flags: {checkout: {enabled: true}}" });
  const args = ["node_modules/jiti/lib/jiti-cli.mjs", "examples/feature-flags/main.ts", path("flags.yaml")];
  const [url] = await start(process.execPath, args, { env: { ...process.env, PORT: "0" } }).says(
    /http:\S+checkout/,
  );
  expect(await (await fetch(url)).json()).toEqual({ steps: ["address", "delivery", "pay"], button: "grey" });
  write("flags.yaml", "flags: {checkout: {enabled: false}}");
  await until(async () => expect((await fetch(url)).status).toBe(503));
});
