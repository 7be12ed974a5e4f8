import { readFileSync, statSync } from "node:fs";
import { inspect } from "node:util";
import { gzipSync } from "node:zlib";
import { createStore, http, locate } from "conftree";
import { cacheFile } from "conftree/node";
import { expect, test } from "vitest";
import { folder } from "../support/folder";
import { problems } from "../support/problems";
import { start, until } from "../support/process";
import { answers, polling, refusalOf, schema, sends, serve, storeOn } from "./server";

test("a poll sends the ETag, gets 304 while nothing changes, and then brings the change", async () => {
  const site = await serve();
  const { store, errors } = await polling(site.url);
  await until(() => expect(site.statuses().slice(0, 3)).toEqual([200, 304, 304]));
  site.answer = sends('{ "port": 81 }');
  await until(() => expect(store.get("port")).toBe(81));
  expect(errors).toEqual([]);
});

test("a server without ETags is followed too, and without watch only reload asks", async () => {
  let port = 80;
  const site = await serve((_, response) => response.end(JSON.stringify({ port: port++ })));
  const { store } = await storeOn(http(new URL(site.url), { interval: 1 }));
  await store.reload();
  expect([store.get("port"), site.requests.length]).toEqual([81, 2]);
});

test("origins and errors have a line and a column, and an invalid value costs only its leaf", async () => {
  const site = await serve(sends('{\n  "port": 80\n}'));
  const { store, errors } = await polling(site.url);
  expect(store.explain("port").origin).toEqual({ source: "http", name: site.url, line: 2, column: 11 });
  site.answer = sends('{\n  "name": "next",\n  "port": 80800\n}');
  await until(() => expect(store.snapshot()).toEqual({ port: 80, name: "next" }));
  expect(errors).toEqual([`${site.url}:3:11  port: expected at most 65535, got 80800`]);
});

test.each([
  ["/shop", undefined, '{ "port": 80 }'],
  ["/shop.php", undefined, '\ufeff{ "port": 80, } // a comment'],
  ["/shop.YML?v=a.json", undefined, "port: 80"],
  ["/shop.toml", undefined, "port = 80"],
  ["/shop.ini", undefined, "port = 80"],
  ["/shop.json5", undefined, "{ port: 0x50 }"],
  ["/shop.json", "yaml", "port: 80"],
  ["/shop.yaml", { parse: (text, place) => locate({ port: text.length * 10 }, place) }, "12345678"],
])("%s is read with the format %j", async (path, format, text) => {
  const { origin } = await serve(sends(text));
  expect((await storeOn(http(origin + path, { format }))).store.get("port")).toBe(80);
});

test("the CommonJS build reads the other formats too", async () => {
  const { origin } = await serve(sends("port: 80"));
  const code = `
    const { createStore, http, locate } = require("conftree");
    const format = { parse: (text, place) => locate({ port: Number(text.slice(6)) }, place) };
    const sources = [http("${origin}/a.yaml"), http("${origin}/b", { format: "yaml" }), http("${origin}/c", { format })];
    Promise.all(sources.map((source) => createStore({ sources: [source] })))
      .then((stores) => console.log(stores.map((store) => store.get("port")).join()));
  `;
  expect(await start(process.execPath, ["-e", code]).done).toEqual({
    code: 0,
    stdout: "80,80,80\n",
    stderr: "",
  });
});

test("gzip, a redirect and another encoding are read", async () => {
  const file = sends(gzipSync(Buffer.from('{ "name": "café" }', "latin1")), { "content-encoding": "gzip" });
  const site = await serve((request, response) =>
    (request.url === "/moved" ? file : answers(302, { location: "/moved" }))(request, response),
  );
  expect((await storeOn(http(site.url, { encoding: "latin1" }))).store.get("name")).toBe("café");
});

test("a headers function is called for each request, and outranks the URL's password", async () => {
  const site = await serve();
  const url = site.url.replace("//", "//ann:p%40ss%C3%A9@");
  let calls = 0;
  const { store } = await storeOn(
    http(url, { headers: async () => ({ authorization: `Bearer ${++calls}` }) }),
  );
  await store.reload();
  await storeOn(http(url));
  await storeOn(http(url, { headers: new Headers({ authorization: "mine" }) }));
  expect(site.requests.map(({ headers }) => headers.authorization)).toEqual([
    "Bearer 1",
    "Bearer 2",
    `Basic ${Buffer.from("ann:p@ssé").toString("base64")}`,
    "mine",
  ]);
});

test("a wrong URL, option, header or format is named", async () => {
  for (const url of ["shop.json", "file:///shop.json", "ann:hunter2@host/shop.json", undefined])
    expect(problems(() => http(url))).toEqual(['expected a URL such as "https://config.example/shop.json"']);
  const { url } = await serve();
  expect(problems(() => http(url, { interval: 0 }))).toEqual([expect.stringMatching(/^options.interval: /)]);
  expect(problems(() => http(url, { cache: "cache.json", header: { key: "hunter2" } })).join()).toMatch(
    /^(?!.*hunter).*such as cacheFile/,
  );
  expect(await refusalOf(storeOn(http(url, { headers: { token: undefined } })))).toEqual([
    `${url}  options.headers.token: has no value`,
  ]);
  expect(await refusalOf(storeOn(http(url, { format: "xml" })))).toEqual([
    expect.stringContaining('unknown format "xml"'),
  ]);
});

test("no user, password, query or header value shows in an origin, error, warning or cache", async () => {
  const site = await serve();
  const { path, read } = folder();
  const url = `${site.url.replace("//", "//hunter1:hunter2@")}?hunter3=hunter4#hunter5`;
  const seen = [];
  const see = (thing) => void seen.push(thing);
  const open = async (options) => {
    const source = http(url, { headers: { "x-key": "hunter6" }, timeout: 200, ...options });
    const store = await createStore({ schema, sources: [source], onError: see, onWarning: see });
    seen.push(source, store.explain("port"));
  };
  const cache = cacheFile(path("cache.json"));
  await open({ cache });
  expect(site.requests[0]).toMatchObject({
    url: "/shop.json?hunter3=hunter4",
    headers: { "x-key": "hunter6" },
  });
  for (const headers of [
    { "x-key": "hunter6\nx" },
    { "x-key": "hunter6€" },
    "hunter6",
    { upgrade: "hunter6" },
  ])
    await open({ headers, timeout: 1 }).catch(see);
  const faults = [
    (request, response) => response.writeHead(403, request.url).end(request.url),
    (request, response) => response.end(request.url),
    (request, response) => response.writeHead(302, { location: `http://[${request.url}` }).end(),
    (request) => request.socket.end(request.url),
    site.stop,
  ];
  for (site.answer of faults) {
    await open({ timeout: 20 }).catch(see);
    await open({ cache }).catch(see);
  }
  expect(seen.filter((thing) => thing instanceof Error).length).toBeGreaterThanOrEqual(10);
  expect(inspect([seen, read("cache.json")], { depth: 20, showHidden: true })).not.toMatch(/hunter|aHVudGVy/);
});

test("secret hides the values", async () => {
  const { url } = await serve(sends('{ "name": "hunter2", "port": "hunter3" }'));
  const { store, errors } = await storeOn(http(url, { secret: true, strict: false }));
  expect([store.get("name"), errors.length]).toEqual(["hunter2", 1]);
  expect(JSON.stringify([errors, store, store.explain("name")])).not.toContain("hunter");
});

test("the cache is private and keeps its format, and a store starts from it during an outage", async () => {
  const site = await serve(sends("# The shop\nport: 80\n", { etag: '"v1"' }));
  const url = `${site.origin}/shop.yaml`;
  const { path, read } = folder();
  const cache = cacheFile(path("cache.json"));
  await storeOn(http(url, { cache }));
  const pinned = readFileSync(new URL("fixtures/http-cache-1.txt", import.meta.url), "utf8");
  expect(read("cache.json")).toBe(pinned.trim().replace("PORT", new URL(url).port));
  expect(statSync(path("cache.json")).mode & 0o777).toBe(0o600);

  site.answer = answers(403);
  expect(await refusalOf(polling(url, { cache }))).toEqual([`${url}  the server answered HTTP 403`]);
  site.answer = answers(503);
  const { store, source, warnings } = await polling(url, { cache });
  expect([store.get("port"), store.explain("port").origin.line, source.stale]).toEqual([80, 2, true]);
  expect(warnings).toEqual([expect.stringMatching(/starting from the cache file; .* HTTP 503$/)]);
  site.answer = answers(304);
  await until(() => expect(source.stale).toBe(false));
  expect(site.requests.at(-1).headers["if-none-match"]).toBe('"v1"');
});
