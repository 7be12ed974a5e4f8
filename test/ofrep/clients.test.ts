// What OpenFeature's clients need of an answer, so that none falls back to the caller's default.
import { OFREPWebProvider } from "@openfeature/ofrep-web-provider";
import { openSettings } from "conftree";
import { createFlags, flag } from "conftree/flags";
import { settingsFile } from "conftree/node";
import { ofrep } from "conftree/ofrep";
import { expect, onTestFinished, test } from "vitest";
import { folder } from "../support/folder";
import { reports } from "../support/problems";
import { answer, FLAGS, served } from "./set-up";

const OFF = {
  killed: flag({ enabled: false }, { child: flag({ enabled: true }) }),
  dependant: flag({ enabled: true, requires: ["killed"] }),
  unmatched: flag({ enabled: true, rules: [] }),
  outside: flag({ enabled: true, rules: [{ percent: 0 }] }),
  keyless: flag({ enabled: true, rules: [{ percent: 50 }] }),
  denied: flag({ enabled: true, rules: [{ enabled: false }] }),
  forced: flag({ enabled: true }),
};

test.each([
  ["killed", "STATIC", "disabled"],
  ["killed.child", "TARGETING_MATCH", "ancestor"],
  ["dependant", "TARGETING_MATCH", "requirement"],
  ["unmatched", "DEFAULT", "no_match"],
  ["outside", "DEFAULT", "outside_rollout"],
  ["keyless", "DEFAULT", "no_key"],
  ["denied", "TARGETING_MATCH", "denied"],
  ["forced", "STATIC", "override"],
])("%s is off with the reason %s and a variant, and its metadata says %s", async (key, reason, own) => {
  const { post, flags } = served({}, OFF);
  flags.override(["forced"], false);
  const result = { key, value: false, reason, variant: "off", metadata: { reason: own } };
  expect(await (await post(`${FLAGS}/${key}`)).json()).toEqual(result);
  expect((await answer(post(FLAGS))).flags).toContainEqual(result);
});

test("a flag that a stored mistake has closed is off for every client", async () => {
  const { path } = folder({ "s.yaml": "sale: {enabled: true, rules: [{percent: most}]}" });
  const storage = settingsFile({ path: path("s.yaml") });
  const settings = await openSettings({ schema: { sale: flag() }, storage, ...reports().handlers });
  const request = new Request(`http://localhost${FLAGS}/sale`, { method: "POST" });
  expect(await answer(ofrep(createFlags(settings))(request))).toMatchObject({
    value: false,
    reason: "STATIC",
    metadata: { reason: "invalid" },
  });
});

test("our reason outranks a note of that name", async () => {
  const { post } = served({}, { sale: flag({ metadata: { reason: "audit" } }) });
  expect((await answer(post(`${FLAGS}/sale`))).metadata).toEqual({ reason: "disabled" });
});

test.each([
  [{ off: 0, on: 0.15 }, "0.0"],
  [{ off: -2, on: 0.15 }, "-2.0"],
  [{ off: 0.5, on: 1 }, "0.5"],
  [{ off: 1e21, on: 0.15 }, "1e+21"],
  [{ off: 0, on: 15 }, "0"],
  [{ off: [1], on: 0.15 }, "[1]"],
  [{ off: { a: '"' }, on: {} }, '{"a":"\\""}'],
  [{ off: null, on: "sale" }, "null"],
])("the off value of %j is sent as %s", async (variants, text) => {
  const { post } = served({}, { discount: flag({ variants }) });
  expect(await (await post(`${FLAGS}/discount`)).text()).toContain(`"value":${text},`);
  expect(await (await post(FLAGS)).text()).toContain(`"value":${text},`);
});

test.each(["new checkout", '"new checkout"', "new checkout.step 2", '"a.b".c d', '"a.b"'])(
  "the web provider finds %s, as a request for that one flag does",
  async (key) => {
    const on = (children = {}) => flag({ enabled: true }, children);
    const { post, flags } = served(
      {},
      { "new checkout": on({ "step 2": on() }), "a.b": on({ "c d": on() }) },
    );
    const provider = new OFREPWebProvider({
      baseUrl: "http://localhost",
      fetchImplementation: ofrep(flags, { maxStreams: 0 }),
      cacheMode: "disabled",
    });
    onTestFinished(() => provider.onClose());
    await provider.initialize({});
    expect(provider.resolveBooleanEvaluation(key, false, {}).value).toBe(true);
    expect((await answer(post(`${FLAGS}/${key}`))).value).toBe(true);
  },
);
