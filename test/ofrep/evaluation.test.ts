import { flag } from "conftree/flags";
import { expect, onTestFinished, test, vi } from "vitest";
import { answer, FLAGS, served } from "./set-up";

const keysIn = async (responding) => (await answer(responding)).flags.map(({ key }) => key).sort();

test("one flag is evaluated for a context, with OpenFeature's reasons", async () => {
  const { post } = served();
  const express = (context) => answer(post(`${FLAGS}/checkout.express`, context));
  expect(await express({ plan: "pro" })).toMatchObject({
    status: 200,
    key: "checkout.express",
    value: true,
    reason: "TARGETING_MATCH",
  });
  expect(await express({ plan: "free" })).toMatchObject({ value: false, reason: "DEFAULT" });
  expect(await answer(post(`${FLAGS}/checkout`))).toMatchObject({ value: true, reason: "STATIC" });
  expect(await answer(post(`${FLAGS}/colour`))).toMatchObject({ value: "blue", variant: "next" });
  expect(await answer(post(`${FLAGS}/banner`))).toMatchObject({ value: false, reason: "TARGETING_MATCH" });
});

test("a bulk answer holds what each flag gives alone", async () => {
  const { post } = served();
  const { flags } = await answer(post(FLAGS, { plan: "pro" }));
  expect(await keysIn(post(FLAGS))).toEqual(["banner", "checkout", "checkout.express", "colour", "merger"]);
  for (const result of flags)
    expect(await (await post(`${FLAGS}/${result.key}`, { plan: "pro" })).json()).toEqual(result);
});

test("a key may be encoded or not", async () => {
  const { post } = served(
    {},
    { "a/b": flag({ enabled: true }), "50%": flag({ enabled: true }), größe: flag({ enabled: true }) },
  );
  for (const key of ["a/b", "a%2Fb", "%22a%2Fb%22", "50%", "50%25", "größe"])
    expect(await answer(post(`${FLAGS}/${key}`))).toMatchObject({ status: 200, value: true });
});

test.each([
  ["a list", [["checkout"], ["banner"]]],
  ["a function", ([top]) => top !== "merger" && top !== "colour"],
])("with include as %s, a hidden or secret flag looks like one that does not exist", async (_, include) => {
  const { post } = served({ include });
  for (const key of ["merger", "licence", "nothing", "chekout", "checkout.enabled", "a..b", "__proto__", ""])
    expect(await answer(post(`${FLAGS}/${key}`))).toEqual({
      status: 404,
      key,
      errorCode: "FLAG_NOT_FOUND",
      errorDetails: `there is no flag "${key}"`,
    });
  expect(await keysIn(post(FLAGS))).toEqual(["banner", "checkout", "checkout.express"]);
  expect(await (await post(FLAGS)).text()).not.toMatch(/merger|hunter2|plan|origin|blockedBy/);
});

test("an include that is empty, or answers with a promise, shows nothing", async () => {
  for (const include of [[], async () => false])
    expect(await keysIn(served({ include }).post(FLAGS))).toEqual([]);
});

test("the ETag holds until a served result changes, by an edit, the context or the clock", async () => {
  let now = Date.parse("2030-01-01");
  const rules = [{ when: { plan: "pro" } }, { start: "2030-06-01T00:00:00Z" }];
  const shape = { sale: flag({ enabled: true, rules }), hidden: flag() };
  const { post, tree } = served({ include: [["sale"]] }, shape, { now: () => now });
  const etag = (await post(FLAGS)).headers.get("etag");
  const again = (context = {}, tags = etag) => post(FLAGS, context, { "if-none-match": tags });
  const same = await again({ plan: "free" });
  expect([same.status, same.headers.get("etag"), await same.text()]).toEqual([304, etag, ""]);
  expect((await again({}, `"other", W/${etag}`)).status).toBe(304);
  expect((await again({ plan: "pro" })).status).toBe(200);
  tree.set(["hidden", "enabled"], true);
  expect((await again()).status).toBe(304);
  tree.set(["sale", "enabled"], false);
  expect((await again()).status).toBe(200);
  tree.set(["sale", "enabled"], true);
  expect((await again()).status).toBe(304);
  now = Date.parse("2030-07-01");
  expect((await again()).status).toBe(200);
});

test("the handler works beneath any prefix, and names its stream there", async () => {
  const streamOf = async (prefix, options = {}) =>
    (await answer(served(options).post(prefix + FLAGS))).eventStreams;
  expect(await streamOf("/api/x")).toEqual([
    { type: "sse", endpoint: { requestUri: "/api/x/ofrep/v1/events" } },
  ]);
  expect(await streamOf("/")).toEqual([{ type: "sse", endpoint: { requestUri: "/ofrep/v1/events" } }]);
  expect(await streamOf("", { baseUrl: "https://shop.example/f/" })).toEqual([
    { type: "sse", url: "https://shop.example/f/ofrep/v1/events" },
  ]);
  expect(await answer(served().post(`/api/x${FLAGS}/checkout?x=1`))).toMatchObject({ value: true });
});

test("a failure of the server goes to onError, and not to the client", async () => {
  const [error, onError] = [new Error("hunter2"), vi.fn()];
  const include = () => {
    throw error;
  };
  expect(await answer(served({ include, onError }).post(`${FLAGS}/checkout`))).toEqual({
    status: 500,
    key: "checkout",
    errorCode: "GENERAL",
    errorDetails: "the server failed; its log says why",
  });
  expect(onError.mock.calls).toEqual([[error]]);
});

test("a flag's own metadata is sent with our reason, and nothing else about it", async () => {
  const { post } = served({}, { sale: flag({ enabled: true, metadata: { owner: "growth" } }) });
  expect((await answer(post(FLAGS))).flags).toEqual([
    {
      key: "sale",
      value: true,
      reason: "STATIC",
      variant: "on",
      metadata: { owner: "growth", reason: "enabled" },
    },
  ]);
});

test("only a single flag that is served counts as an exposure", async () => {
  const onExposure = vi.fn();
  const { post } = served({ include: [["colour"], ["licence"]] }, undefined, { onExposure });
  for (const path of ["", "/licence", "/checkout"]) await post(FLAGS + path);
  expect(onExposure).not.toHaveBeenCalled();
  await post(`${FLAGS}/colour`);
  expect(onExposure).toHaveBeenCalledOnce();
});

test("each of many answers that differ only a little has its own ETag", async () => {
  const variants = Object.fromEntries(Array.from({ length: 300 }, (_, n) => [`v${n}`, `é${n}`]));
  const rules = Object.keys(variants).map((variant) => ({ when: { variant }, variant }));
  const { post } = served({}, { text: flag({ enabled: true, variants, off: "v0", rules }) });
  const responses = await Promise.all(Object.keys(variants).map((variant) => post(FLAGS, { variant })));
  expect(new Set(responses.map(({ headers }) => headers.get("etag"))).size).toBe(300);
});

test("the rejection of an async include goes to onError", async () => {
  const [error, onError] = [new Error("no"), vi.fn()];
  await served({ include: () => Promise.reject(error), onError }).post(`${FLAGS}/checkout`);
  expect(onError.mock.calls).toEqual([[error]]);
});

test("the rejection of an async onError goes to the console", async () => {
  const printed = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => printed.mockRestore());
  const error = new Error("no");
  const include = () => JSON.parse("");
  await served({ include, onError: () => Promise.reject(error) }).post(`${FLAGS}/checkout`);
  expect(printed.mock.calls).toEqual([[error]]);
});

test("a Date on a rule's very day gets the same answer as in the process", async () => {
  const rules = [{ when: { since: { $lte: "2026-01-01" } } }];
  const { post, flags } = served({}, { early: flag({ enabled: true, rules }) });
  const context = { since: new Date("2026-01-01") };
  expect(flags.value(["early"], context)).toBe(true);
  expect((await answer(post(`${FLAGS}/early`, context))).value).toBe(true);
});
