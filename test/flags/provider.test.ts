import { MultiProvider, OpenFeature, ProviderEvents } from "@openfeature/server-sdk";
import { defineTree } from "conftree";
import { createFlags, flag } from "conftree/flags";
import { ConftreeProvider } from "conftree/openfeature";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { until } from "../support/process";

async function setUp() {
  const on = (variants) => flag({ enabled: true, variants, off: "old" });
  const tree = defineTree({
    shop: flag(
      { enabled: true },
      {
        colour: on({ old: "grey", next: "blue" }),
        size: on({ old: 1, next: 2 }),
        layout: on({ old: { rows: 1 }, next: { rows: 2 } }),
      },
    ),
    beta: flag(
      { enabled: true, requires: ["shop.size"], rules: [{ when: { plan: "pro" } }, { percent: 99.999 }] },
      { child: flag({ enabled: true }) },
    ),
    apart: flag(),
    banner: flag({ variants: { on: "sale", off: null } }),
  });
  const client = OpenFeature.getClient();
  const [ready, changed] = [vi.fn(), vi.fn()];
  client.addHandler(ProviderEvents.ConfigurationChanged, changed);
  await OpenFeature.setProviderAndWait(new ConftreeProvider(createFlags(tree)));
  client.addHandler(ProviderEvents.Ready, ready);
  onTestFinished(() => OpenFeature.clearProviders());
  return { tree, client, ready, changed };
}

test("all four types resolve, with their variants", async () => {
  const { client, ready } = await setUp();
  expect(await client.getBooleanValue("shop", false)).toBe(true);
  expect(await client.getStringDetails("shop.colour", "")).toMatchObject({
    value: "blue",
    variant: "next",
    reason: "STATIC",
  });
  expect(await client.getNumberValue("shop.size", 0)).toBe(2);
  expect(await client.getObjectValue("shop.layout", {})).toEqual({ rows: 2 });
  expect(ready).toHaveBeenCalledTimes(1);
});

test.each([
  ["beta", { plan: "pro" }, true, "TARGETING_MATCH"],
  ["beta", { targetingKey: "u1" }, true, "SPLIT"],
  ["beta", {}, false, "DEFAULT"],
  ["beta.child", { plan: "pro" }, true, "TARGETING_MATCH"],
  ["apart", {}, false, "DISABLED"],
])("%s for %j is %s, because %s", async (key, context, value, reason) => {
  expect(await (await setUp()).client.getBooleanDetails(key, !value, context)).toMatchObject({
    value,
    reason,
  });
});

test("a missing flag or a wrong type gives the caller's default and an error code", async () => {
  const { client } = await setUp();
  for (const key of ["none", "a..b", "", "shop.enabled"]) {
    expect(await client.getBooleanDetails(key, true)).toMatchObject({
      value: true,
      errorCode: "FLAG_NOT_FOUND",
    });
  }
  expect(await client.getNumberDetails("shop.colour", 7)).toMatchObject({
    value: 7,
    errorCode: "TYPE_MISMATCH",
  });
});

test("a kill switch does not fail open, and its event names descendants and dependants", async () => {
  const { tree, client, changed } = await setUp();
  tree.set(["shop", "enabled"], false);
  expect(await client.getBooleanValue("shop", true)).toBe(false);
  expect(await client.getStringValue("banner", "sale")).toBe(null);
  expect(await client.getStringDetails("shop.colour", "red")).toMatchObject({
    value: "grey",
    reason: "DISABLED",
    flagMetadata: { blockedBy: "shop" },
  });
  await until(() => expect(changed).toHaveBeenCalledTimes(1));
  expect(changed.mock.calls[0][0].flagsChanged.sort()).toEqual([
    "beta",
    "beta.child",
    "shop",
    "shop.colour",
    "shop.layout",
    "shop.size",
  ]);
});

test("an event names a flag with a space in both spellings that find it", async () => {
  const tree = defineTree({ "new checkout": flag() });
  const provider = new ConftreeProvider(createFlags(tree));
  const changed = vi.fn();
  provider.events.addHandler(ProviderEvents.ConfigurationChanged, changed);
  await provider.initialize();
  tree.set(["new checkout", "enabled"], true);
  expect(changed.mock.calls).toEqual([[{ flagsChanged: ['"new checkout"', "new checkout"] }]]);
});

describe("PROVIDER_READY", () => {
  const newProvider = () => new ConftreeProvider(createFlags(defineTree({ sale: flag() })));

  function readyOn(emitter) {
    const ready = vi.fn();
    emitter.addHandler(ProviderEvents.Ready, ready);
    onTestFinished(() => emitter.removeHandler(ProviderEvents.Ready, ready));
    // A handler is called at once for a provider that is ready already.
    return ready.mockClear();
  }

  test("is emitted once by the time that initialize resolves", async () => {
    const provider = newProvider();
    const ready = readyOn(provider.events);
    await provider.initialize();
    expect(ready).toHaveBeenCalledOnce();
    await provider.initialize();
    expect(ready).toHaveBeenCalledOnce();
  });

  test("is emitted again when a closed provider starts again", async () => {
    const provider = newProvider();
    const ready = readyOn(provider.events);
    await provider.initialize();
    await provider.onClose();
    await provider.initialize();
    expect(ready).toHaveBeenCalledTimes(2);
  });

  test.each([
    ["alone", newProvider],
    ["in a MultiProvider", () => new MultiProvider([{ provider: newProvider() }])],
  ])("reaches the SDK's handlers once for a provider %s", async (name, make) => {
    onTestFinished(() => OpenFeature.clearProviders());
    const [ofApi, ofClient] = [readyOn(OpenFeature), readyOn(OpenFeature.getClient(name))];
    await OpenFeature.setProviderAndWait(name, make());
    expect(ofApi).toHaveBeenCalledOnce();
    expect(ofClient).toHaveBeenCalledOnce();
  });

  test("reaches the SDK's handlers once for a provider that is set a second time", async () => {
    onTestFinished(() => OpenFeature.clearProviders());
    const provider = newProvider();
    await OpenFeature.setProviderAndWait("again", provider);
    await OpenFeature.clearProviders();
    const [ofApi, ofClient] = [readyOn(OpenFeature), readyOn(OpenFeature.getClient("again"))];
    await OpenFeature.setProviderAndWait("again", provider);
    expect(ofApi).toHaveBeenCalledOnce();
    expect(ofClient).toHaveBeenCalledOnce();
  });
});
