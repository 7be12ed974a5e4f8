import { gzipSync } from "node:zlib";
import { http } from "conftree";
import { expect, test } from "vitest";
import { until } from "../support/process";
import { answers, polling, refusalOf, sends, serve, storeOn } from "./server";

const HOUR = 3_600_000;
const TOO_MUCH = Buffer.alloc(32 * 2 ** 20 + 1, " ");

const FAULTS = [
  ["404", answers(404), "the server answered HTTP 404"],
  ["403", answers(403), "the server answered HTTP 403"],
  ["500", answers(500), "the server answered HTTP 500"],
  ["broken JSON", sends('{\n  "port": 81\n  "name": "x" }'), ':3:3  expected ","'],
  ["a list", sends("[]"), "expected keys and values"],
  ["an empty reply", answers(204), "the reply is empty"],
  ["an HTML page", sends("\n<!DOCTYPE html><title>Sign in</title>"), "the reply is an HTML page"],
  [
    "a reply that is cut short",
    (_, response) => response.writeHead(200, { "content-length": 99 }).write("{}", () => response.destroy()),
    "the request failed",
  ],
];

test.each(FAULTS)("%s keeps the last good values, and is reported once", async (_, fault, message) => {
  const site = await serve();
  const { store, source, errors } = await polling(site.url);
  site.answer = fault;
  const before = site.requests.length;
  await until(() => expect(site.requests.length).toBeGreaterThan(before + 1));
  await until(() => expect(errors).toHaveLength(1));
  await store.reload();
  expect([store.get("port"), source.stale]).toEqual([80, true]);
  site.answer = sends('{ "port": 82 }');
  await until(() => expect([store.get("port"), source.stale]).toEqual([82, false]));
  expect(errors).toEqual([expect.stringContaining(message)]);
});

test.each([FAULTS[0], FAULTS[3]])("after %s it asks no sooner than the poll would", async (_, fault) => {
  const site = await serve();
  await polling(site.url, { interval: 100 });
  site.answer = fault;
  await until(() => expect(site.requests.length).toBeGreaterThan(3));
  const [, first, second, third] = site.requests;
  expect(Math.min(second.at - first.at, third.at - second.at)).toBeGreaterThan(80);
});

test.each(FAULTS.slice(0, 4))("after %s, reload brings the mended file at once", async (_, fault) => {
  const site = await serve();
  const { store, source } = await polling(site.url, { interval: HOUR });
  for (const port of [81, 82]) {
    site.answer = fault;
    await store.reload();
    expect(source.stale).toBe(true);
    site.answer = sends(`{ "port": ${port} }`);
    await store.reload();
    expect([store.get("port"), source.stale]).toEqual([port, false]);
  }
});

test("a start fails at once on 404, and outlasts a few 500s", async () => {
  const site = await serve(answers(404));
  expect(await refusalOf(storeOn(http(site.url)))).toEqual([`${site.url}  the server answered HTTP 404`]);
  site.answer = (...args) => (site.requests.length < 4 ? answers(500) : sends('{ "port": 80 }'))(...args);
  const { store, errors } = await storeOn(http(site.url));
  expect([store.get("port"), site.statuses(), errors]).toEqual([80, [404, 500, 500, 200], []]);
});

test("without watch, a failed reload rejects and keeps the values", async () => {
  const site = await serve();
  const { store, source } = await storeOn(http(site.url, { timeout: 200 }));
  site.stop();
  expect(await refusalOf(store.reload())).toEqual([expect.stringContaining("failed (ECONNREFUSED)")]);
  expect([store.get("port"), source.stale]).toEqual([80, true]);
});

/** The date is by a server's clock that is years behind. */
const WAITS = [
  [429, { "retry-after": "1" }],
  [503, { date: "Wed, 01 Jan 2020 00:00:00 GMT", "retry-after": "Wed, 01 Jan 2020 00:00:01 GMT" }],
];

test("Retry-After is kept, in seconds and as a date, at the start, while polling, and by reload", async () => {
  const busyAt = (count, wait) => {
    let requests = 0;
    return serve((...args) => (++requests === count ? answers(...wait) : sends("{}"))(...args));
  };
  const pauseAfter = async ({ requests }, count) => {
    await until(() => expect(requests.length).toBeGreaterThan(count));
    return requests[count].at - requests[count - 1].at;
  };
  const atStart = async (wait) => {
    const site = await busyAt(1, wait);
    await storeOn(http(site.url));
    return pauseAfter(site, 1);
  };
  const whilePolling = async (wait) => {
    const site = await busyAt(2, wait);
    const { store, source } = await polling(site.url);
    await until(() => expect(source.stale).toBe(true));
    await store.reload();
    return pauseAfter(site, 2);
  };
  const pauses = await Promise.all([...WAITS.map(atStart), ...WAITS.map(whilePolling)]);
  expect(Math.min(...pauses)).toBeGreaterThan(990);
});

test("a Retry-After beyond the timeout fails a load at once, and the next does not ask", async () => {
  const site = await serve();
  const { store } = await storeOn(http(site.url));
  site.answer = answers(429, { "retry-after": "600" });
  const refusal = [`${site.url}  cannot reach the server: the server answered HTTP 429`];
  expect([await refusalOf(store.reload()), await refusalOf(store.reload())]).toEqual([refusal, refusal]);
  expect(site.statuses()).toEqual([200, 429]);
});

function drips(_, response) {
  const timer = setInterval(() => response.write(" "), 5);
  response.on("close", () => clearInterval(timer));
}

test.each([
  ["never answers", () => {}],
  ["drips", drips],
])("a server that %s is given up, and its connections are closed", async (_, answer) => {
  const { url, requests } = await serve(answer);
  expect(await refusalOf(storeOn(http(url, { timeout: 100 })))).toEqual([
    `${url}  cannot reach the server: no answer in time`,
  ]);
  await until(() => expect(requests.filter(({ response }) => !response.destroyed)).toEqual([]));
});

test.each([
  ["its length", (_, response) => response.writeHead(200, { "content-length": TOO_MUCH.length }).write("{")],
  ["counting", (_, response) => response.write(TOO_MUCH)],
  [
    "unpacking",
    (_, response) => response.setHeader("content-encoding", "gzip").end(gzipSync(TOO_MUCH, { level: 1 })),
  ],
])("a file over 32 MB is found out by %s", async (_, answer) => {
  const { url, requests } = await serve(answer);
  expect([await refusalOf(storeOn(http(url))), requests.length]).toEqual([
    [`${url}  is larger than 32 MB`],
    1,
  ]);
});
