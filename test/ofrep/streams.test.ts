import { flag } from "conftree/flags";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { answer, EVENTS, FLAGS, REFETCH, served } from "./set-up";

const KEEP_ALIVE = ": keep-alive\n\n";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

test("a stream says to fetch again when it opens, and after each change", async () => {
  const { listen, tree } = served();
  const streams = [await listen(), await listen()];
  for (const { next } of streams) expect(await next()).toBe(REFETCH);
  tree.set(["checkout", "enabled"], false);
  for (const { next } of streams) expect(await next()).toBe(REFETCH);
});

test("a hidden or secret flag makes no news, unless a served one needs it", async () => {
  const { listen, tree } = served({ include: [["banner"], ["licence"]] });
  const { next } = await listen();
  await next();
  tree.set(["checkout", "enabled"], false);
  tree.set(["licence", "enabled"], false);
  await vi.advanceTimersByTimeAsync(15_000);
  expect(await next()).toBe(KEEP_ALIVE);
  tree.set(["merger", "enabled"], true);
  expect(await next()).toBe(REFETCH);
});

test("a stream says to fetch again when a rule starts", async () => {
  const start = new Date(Date.now() + 5000).toISOString();
  const { next } = await served({}, { sale: flag({ enabled: true, rules: [{ start }] }) }).listen();
  await next();
  await vi.advanceTimersByTimeAsync(15_000);
  expect(await next()).toBe(REFETCH);
});

test("little waits for a client that does not read, and it misses no change", async () => {
  const { listen, tree } = served();
  const { next } = await listen();
  await next();
  await vi.advanceTimersByTimeAsync(150_000);
  for (let count = 0; count < 10; count++) {
    tree.set(["merger", "enabled"], count % 2 === 0);
    await vi.advanceTimersByTimeAsync(0);
  }
  expect([await next(), await next()]).toEqual([KEEP_ALIVE, REFETCH]);
  await vi.advanceTimersByTimeAsync(15_000);
  expect(await next()).toBe(KEEP_ALIVE);
});

test("a stream too many is refused, and one that is cancelled or aborted leaves nothing behind", async () => {
  const { listen, send } = served({ maxStreams: 2 });
  const leaving = new AbortController();
  await listen(EVENTS, { signal: AbortSignal.abort() });
  const [first] = [await listen(), await listen(EVENTS, { signal: leaving.signal })];
  const refused = await send(EVENTS);
  expect([refused.status, refused.headers.get("retry-after")]).toEqual([429, "30"]);
  await first.cancel();
  leaving.abort();
  expect(vi.getTimerCount()).toBe(0);
  for (const { next } of [await listen(), await listen()]) expect(await next()).toBe(REFETCH);
});

test("the signal ends every stream, and lets no other open", async () => {
  const stopping = new AbortController();
  const { listen, send, post } = served({ signal: stopping.signal });
  const streams = [await listen(), await listen()];
  stopping.abort();
  for (const { next } of streams) expect([await next(), await next()]).toEqual([REFETCH, undefined]);
  expect([(await send(EVENTS)).status, (await post(FLAGS)).status, vi.getTimerCount()]).toEqual([
    503, 200, 0,
  ]);
});

test("with no streams allowed, clients are told of none", async () => {
  const { send, post } = served({ maxStreams: 0 });
  expect(await answer(post(FLAGS))).not.toHaveProperty("eventStreams");
  expect((await send(EVENTS)).status).toBe(404);
});
