import { OpenFeature, ProviderEvents } from "@openfeature/server-sdk";
import { createStore, defineTree, locate, secret, values } from "conftree";
import { createFlags, flag } from "conftree/flags";
import { ConftreeProvider } from "conftree/openfeature";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { z } from "zod";
import { problems, reports } from "../support/problems";
import { flagsOf, users, withRules } from "./set-up";

const ON = { enabled: true };
const COLOURS = { variants: { grey: "#888", red: "#f00", blue: "#00f" }, off: "grey" };
const fromData = (data, options) => createFlags(createStore({ sources: [values(data)] }), options);

test("a rule that denies wins over later ones, and turns off all beneath", () => {
  const rules = [
    { when: { staff: true } },
    { when: { country: "DE" }, enabled: false, description: "no licence" },
    {},
  ];
  const flags = flagsOf({ f: flag({ ...ON, rules }, { child: flag(ON) }) });
  expect(flags.evaluate(["f"], { country: "DE" })).toMatchObject({
    enabled: false,
    reason: "denied",
    rule: 1,
  });
  expect(
    [{ country: "DE" }, { country: "DE", staff: true }, {}].map((who) =>
      flags.isEnabled(["f", "child"], who),
    ),
  ).toEqual([false, true, true]);
  const [denied, taken] = [[{ percent: 30, enabled: false }, {}], [{ percent: 30 }]].map((list) =>
    withRules(list),
  );
  expect(users(200).filter((user) => denied.isEnabled(user) === taken.isEnabled(user))).toEqual([]);
  expect(denied.isEnabled({})).toBe(false);
  expect(problems(() => withRules([{ enabled: false, variant: "red" }], COLOURS))[0]).toMatch(
    /takes no variant/,
  );
});

test("a ramp takes whom the same fixed percent would, and holds at its ends", () => {
  let now = new Date(0);
  const ramp = withRules(
    [{ percent: { from: 10, to: 100, start: "2027-01-01", end: "2027-01-10" } }],
    {},
    { now: () => now },
  );
  for (const [day, percent] of [
    ["2026-01-01", 10],
    ["2027-01-04", 40],
    ["2027-01-10", 100],
    ["2030-01-01", 100],
  ]) {
    now = new Date(day);
    const [everyone, fixed] = [[...users(300), {}], withRules([{ percent }])];
    expect(everyone.map(ramp.isEnabled)).toEqual(everyone.map(fixed.isEnabled));
  }
  expect(
    problems(() => withRules([{ percent: { from: 0, to: 1, start: "2027-01-02", end: "2027-01-01" } }]))[0],
  ).toMatch(/percent.end: .*later than start/);
});

test("a split as a list serves what the object does, and keeps its order for any names", () => {
  const served = (split, more = COLOURS) => users(200).map(withRules([{ split }], more).value);
  const list = (...names) => names.map((variant, index) => ({ variant, weight: index + 1 }));
  expect(served(list("red", "blue"))).toEqual(served({ red: 1, blue: 2 }));
  expect(served(list("2", "1"), { variants: { 2: "#f00", 1: "#00f", off: "" } })).toEqual(
    served({ red: 1, blue: 2 }),
  );
  expect(problems(() => served(list("red", "pink")))[0]).toMatch(/split\[1\].variant: unknown variant/);
});

describe("requirements", () => {
  const colour = {
    ...ON,
    ...COLOURS,
    rules: [{ when: { team: "b" }, variant: "blue" }, { when: { team: "r" } }],
  };

  test("a flag can need a variant of another, or need it off", () => {
    const flags = fromData({
      colour,
      blue: { ...ON, requires: [{ flag: "colour", variant: "blue" }], inner: ON },
      old: { ...ON, requires: [{ flag: ["colour"], enabled: false }] },
    });
    const states = (team) => [["blue", "inner"], ["old"]].map((path) => flags.isEnabled(path, { team }));
    expect(["b", "r", "x"].map(states)).toEqual([
      [true, false],
      [false, false],
      [false, true],
    ]);
    expect(flags.evaluate(["blue", "inner"], { team: "r" })).toMatchObject({
      reason: "requirement",
      blockedBy: ["colour"],
    });
    expect(flags.evaluateAll({ team: "x" }).old.enabled).toBe(true);
  });

  test("a flag that is off only because it is invalid, or could not be decided, opens no other", () => {
    const old = { ...ON, requires: [{ flag: "next.part", enabled: false }] };
    const stored = {
      name: "db",
      load: () => [
        locate(
          { next: { ...ON, rules: [{ percent: 200 }], part: ON }, old },
          { source: "db", name: "db", tolerate: "error" },
        ),
      ],
    };
    expect(createFlags(createStore({ sources: [stored], ...reports().handlers })).isEnabled(["old"])).toBe(
      false,
    );
    const hostile = Object.defineProperty({}, "team", { get: () => JSON.parse("") });
    expect(fromData({ next: { ...colour, part: ON }, old }).isEnabled(["old"], hostile)).toBe(false);
  });

  test("an unknown variant is a mistake, also where a write takes it away", () => {
    const needy = { ...ON, requires: [{ flag: "colour", variant: "blue" }] };
    expect(problems(() => fromData({ colour: ON, needy }))[0]).toMatch(
      /unknown variant of colour; it has no variants/,
    );
    const tree = defineTree({ colour: flag(COLOURS), needy: flag(needy) });
    expect(problems(() => tree.set(["colour", "variants"], { grey: "" }))[0]).toMatch(
      /^needy.requires\[0\].variant/,
    );
  });

  test("a deep lattice of them decides each flag once", () => {
    const requires = (n) => (n < 2 ? [] : [1, 2].map((back) => ({ flag: `f${n - back}`, variant: "red" })));
    const flags = fromData(
      Object.fromEntries(
        Array.from({ length: 200 }, (_, n) => [`f${n}`, { ...ON, ...COLOURS, requires: requires(n) }]),
      ),
    );
    expect(flags.value(["f199"])).toBe("#f00");
  });
});

async function clientOf(flags) {
  await OpenFeature.setProviderAndWait(new ConftreeProvider(flags));
  onTestFinished(() => OpenFeature.close().then(() => OpenFeature.clearHandlers()));
  return OpenFeature.getClient();
}

test("metadata reaches OpenFeature, and a child flag can still have that name", async () => {
  const metadata = { owner: "web", tags: ["a", "b"], ticket: { id: 1 }, reason: "mine" };
  for (const flags of [flagsOf({ f: flag({ ...ON, metadata }) }), fromData({ f: { ...ON, metadata } })]) {
    expect([flags.evaluate(["f"]).metadata, Object.keys(flags.evaluateAll())]).toEqual([metadata, ["f"]]);
    const { flagMetadata } = await (await clientOf(flags)).getBooleanDetails("f", false);
    expect(flagMetadata).toMatchObject({ owner: "web", tags: "a,b", ticket: '{"id":1}', reason: "enabled" });
  }
  for (const flags of [
    flagsOf({ f: flag(ON, { metadata: flag(ON) }) }),
    fromData({ f: { ...ON, metadata: ON } }),
  ])
    expect(flags.isEnabled(["f", "metadata"])).toBe(true);
});

test("a reload that changes only metadata shows it, and tells subscribers", async () => {
  const data = { f: { ...ON, metadata: { owner: "a" } } };
  const config = createStore({ sources: [values(data)] });
  const [flags, heard] = [createFlags(config), vi.fn()];
  flags.subscribe(heard);
  data.f.metadata.owner = "b";
  await config.reload();
  expect([flags.evaluate(["f"]).metadata, heard.mock.calls]).toEqual([{ owner: "b" }, [[[["f"]]]]]);
});

test("the provider is stale while a source is out of reach, and ready when it is back", async () => {
  const source = {
    name: "db",
    stale: true,
    load: () => (source.isDown ? JSON.parse("") : [locate({ f: ON }, { source: "db", name: "db" })]),
  };
  const config = createStore({ sources: [source], ...reports().handlers });
  const client = await clientOf(createFlags(config));
  await vi.waitFor(() => expect(client.providerStatus).toBe("STALE"));
  const events = [];
  client.addHandler(ProviderEvents.Ready, () => events.push("ready"));
  for (const [isDown, status] of [
    [false, "READY"],
    [true, "STALE"],
    [false, "READY"],
  ]) {
    Object.assign(source, { isDown, stale: false });
    await config.reload().catch(() => {});
    expect([client.providerStatus, await client.getBooleanValue("f", false)]).toEqual([status, true]);
  }
  expect(events).toHaveLength(2);
});

test("onExposure hears of each flag that is asked for, but of no gate, bulk or secret", () => {
  const onExposure = vi.fn();
  const flags = flagsOf(
    { a: flag(ON, { colour: flag({ ...ON, ...COLOURS }) }), key: secret(flag({ ...ON, ...COLOURS })) },
    { onExposure },
  );
  const context = { targetingKey: "u" };
  flags.evaluateAll(context);
  expect([flags.at("a", "colour").value(context), flags.value(["key"])]).toEqual(["#f00", "#f00"]);
  expect(onExposure.mock.calls.flat()).toMatchObject([
    { key: "a.colour", path: ["a", "colour"], context, variant: "red", value: "#f00" },
    { key: "key", value: "[secret]" },
  ]);
});

test("an override forces a flag and reaches those that need it, saves nothing, and is undone in any order", () => {
  const tree = defineTree({ top: flag({}, { colour: flag(COLOURS, { inner: flag(ON) }) }) });
  const [flags, before, heard] = [createFlags(tree), tree.snapshot(), []];
  flags.subscribe((paths) => heard.push(paths.map((path) => path.at(-1))));
  const colour = flags.at("top", "colour");
  const [first, second] = [
    flags.override(["top", "colour"], "#00f"),
    flags.override(["top", "colour"], true),
  ];
  expect([colour.value(), flags.evaluateAll()["top.colour.inner"].enabled, tree.snapshot()]).toEqual([
    "#f00",
    true,
    before,
  ]);
  second();
  expect(colour.evaluate()).toMatchObject({ enabled: true, variant: "blue", reason: "override" });
  first();
  first();
  expect([colour.evaluate().reason, heard]).toEqual(["ancestor", Array(4).fill(["colour", "inner"])]);
  expect(problems(() => flags.override(["top"], "yes"))[0]).toMatch(/only be forced to true or false/);
});

test("subscribers hear when a rule starts and ends, also one that is written later and far ahead", () => {
  vi.useFakeTimers({ now: new Date("2027-01-01") });
  onTestFinished(() => vi.useRealTimers());
  const tree = defineTree({
    sale: flag({ ...ON, rules: [{ start: "2027-01-02", end: "2027-02-15" }] }, { banner: flag(ON) }),
    other: flag(),
  });
  const [flags, heard] = [createFlags(tree), []];
  const stop = flags.subscribe((paths) =>
    heard.push(`${new Date().toJSON().slice(5, 19)} ${paths.join(" ")}`),
  );
  tree.set(["other", "rules"], [{ end: "2027-01-01T00:00:05Z" }, { start: "2040-01-01" }]);
  vi.advanceTimersByTime(46 * 86_400_000);
  stop();
  expect(heard.slice(1)).toEqual([
    "01-01T00:00:05 other",
    "01-02T00:00:00 sale sale,banner",
    "02-15T00:00:00 sale sale,banner",
  ]);
  expect(vi.getTimerCount()).toBe(0);
});

test("a rule's timer does not keep the process alive", () => {
  const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === "Timeout").length;
  const before = timers();
  onTestFinished(flagsOf({ f: flag({ rules: [{ start: "2999-01-01" }] }) }).subscribe(() => {}));
  expect(timers()).toBe(before);
});

test("evaluateAll can be limited to a subtree, whose flags still need those outside it", () => {
  const flags = fromData({ gate: { enabled: false }, shop: { a: ON, b: { ...ON, requires: ["gate"] } } });
  expect(flags.evaluateAll({}, ["shop"])).toEqual({
    "shop.a": { enabled: true, value: true },
    "shop.b": { enabled: false, value: false },
  });
  expect(problems(() => flags.evaluateAll({}, ["shpo"]))[0]).toMatch(/did you mean "shop"/);
});

test("a context must be a zod object", () => {
  expect(problems(() => fromData({}, { context: z.string() }))[0]).toMatch(/must be a zod object/);
});
