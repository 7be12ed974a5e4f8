import { constants, gzipSync } from "node:zlib";
import { http } from "conftree";
import { expect, test, vi } from "vitest";
import { z } from "zod";
import { answers, refusalOf, sends, serve, storeOn } from "./server";

const WHOLE = "port: 1000\n";
const HALF = "port: 10";

/** Each sends some of a text, in a way that does not show whether more was to come. */
const OPEN_ENDED = {
  "chunks before a close": (text, isCut) => (request) => {
    const head = 'HTTP/1.1 200 OK\r\netag: "new"\r\nconnection: close\r\ntransfer-encoding: chunked\r\n\r\n';
    request.socket.end(`${head}${text.length.toString(16)}\r\n${text}\r\n${isCut ? "" : "0\r\n\r\n"}`);
  },
  "no length": (text) => (request) => request.socket.end(`HTTP/1.0 200 OK\r\netag: "new"\r\n\r\n${text}`),
  gzip: (text, isCut) => (_, response) =>
    response
      .writeHead(200, { etag: '"new"', "content-encoding": "gzip" })
      .end(gzipSync(text, isCut ? { finishFlush: constants.Z_SYNC_FLUSH } : {})),
};
const WAYS = Object.entries(OPEN_ENDED);

/** Gives these answers in turn, the last one for good, and 304 for the ETag that they share. */
const inTurn =
  (...all) =>
  (request, response) =>
    (request.headers["if-none-match"] === '"new"' ? answers(304) : all.length > 1 ? all.shift() : all[0])(
      request,
      response,
    );

async function yamlSite(ending = "yaml", text = "port: 80\n") {
  const site = await serve(sends(text));
  const opened = await storeOn(http(`${site.origin}/shop.${ending}`, { interval: 3_600_000 }), {
    watch: true,
  });
  const seen = [];
  opened.store.subscribe(() => seen.push(opened.store.get("port")));
  return { site, seen, ...opened };
}

test.each(WAYS)("a reply with %s that is cut short is never shown", async (_, way) => {
  const { site, store, seen } = await yamlSite();
  site.answer = inTurn(way(HALF, true), way(WHOLE));
  await store.reload();
  expect(seen).toEqual([1000]);
});

test.each(WAYS)("a start on a reply with %s that is cut short gets the whole file", async (_, way) => {
  const { origin } = await serve(inTurn(way(HALF, true), way(WHOLE)));
  expect((await storeOn(http(`${origin}/shop.yaml`))).store.get("port")).toBe(1000);
});

test.each(WAYS)(
  "a reply with %s that is cut where the old file ended does not hide the rest",
  async (_, way) => {
    const { site, store } = await yamlSite();
    site.answer = inTurn(way("port: 80\n", true), way("port: 80\nname: more\n"));
    await store.reload();
    expect(store.get("name")).toBe("more");
  },
);

test("replies that never agree keep the last good values, and are reported", async () => {
  const { site, store, seen, errors } = await yamlSite();
  site.answer = (...args) => OPEN_ENDED.gzip(site.requests.length % 2 ? HALF : "port: 100", true)(...args);
  await store.reload();
  expect(seen).toEqual([]);
  expect(errors).toEqual([expect.stringContaining("its replies differ and may be cut short")]);
});

test("replies that differ only in a comment agree", async () => {
  const { site, store, seen } = await yamlSite();
  site.answer = (request) => OPEN_ENDED["no length"](`# at ${site.requests.length}\n${WHOLE}`)(request);
  await store.reload();
  expect(seen).toEqual([1000]);
});

test("a compressed file that is always cut is asked for uncompressed", async () => {
  const { site, store, seen } = await yamlSite();
  site.answer = (request, response) =>
    (/gzip/.test(request.headers["accept-encoding"]) ? OPEN_ENDED.gzip(HALF, true) : sends(WHOLE))(
      request,
      response,
    );
  await store.reload();
  expect(seen).toEqual([1000]);
});

test("a file that was twice cut at one byte does not stay behind its ETag", async () => {
  const { site, store } = await yamlSite();
  site.answer = inTurn(OPEN_ENDED.gzip(HALF, true), OPEN_ENDED.gzip(HALF, true), OPEN_ENDED.gzip(WHOLE));
  for (let polls = 0; polls < 12; polls++) await store.reload();
  expect(store.get("port")).toBe(1000);
});

test("JSON shows its own end, so it is read once", async () => {
  const site = await serve(OPEN_ENDED.gzip('{ "port": 80 }'));
  await storeOn(http(site.url));
  expect(site.requests).toHaveLength(1);
});

const withStatus = (status, body) => (_, response) => response.writeHead(status).end(body);

test.each([
  ["yaml", "206", withStatus(206, "name: part"), "HTTP 206, which does not bring the whole file"],
  [
    "yaml",
    "a range",
    (_, response) => response.writeHead(200, { "content-range": "bytes 0-7/11" }).end(HALF),
    "with a part of the file",
  ],
  ["json", "202", withStatus(202, '{"status":"pending"}'), "HTTP 202, which does not bring the whole file"],
  ...[
    ["yaml", "# soon\n"],
    ["yaml", "---\n"],
    ["yaml", "null"],
    ["json", "null"],
    ["json", "// soon"],
    ["toml", "# soon"],
    ["ini", "; soon"],
    ["env", "# soon"],
  ].map(([ending, text]) => [ending, text, sends(text), "the reply holds no values"]),
])("for a .%s file, %j is not the document", async (ending, _, answer, message) => {
  const first = { yaml: "port: 80", json: '{"port":80}' }[ending] ?? "port=80";
  const { site, store, errors } = await yamlSite(ending, first);
  site.answer = answer;
  await store.reload();
  expect(store.get("port")).toBe(80);
  expect(errors).toEqual([expect.stringContaining(message)]);
});

test.each([
  ["yaml", "port: 80", "# none\n{}\n"],
  ["json", '{"port":80}', "{ }"],
  ["toml", "port = 80", "{}\n"],
])("for a .%s file, a deliberate {} is a document", async (ending, before, after) => {
  const { site, store, errors } = await yamlSite(ending, before);
  site.answer = sends(after);
  await store.reload();
  expect(store.get("port")).toBe(1);
  expect(errors).toEqual([]);
});

test("an ETag is sent only to the URL that gave it", async () => {
  let live = "/blue.json";
  const site = await serve((request, response) => {
    if (request.url === "/shop.json") return answers(302, { location: live })(request, response);
    if (request.headers["if-none-match"]) return answers(304)(request, response);
    response.writeHead(200, { etag: '"same"' }).end(JSON.stringify({ name: request.url }));
  });
  const { store } = await storeOn(http(site.url));
  await store.reload();
  live = "/green.json";
  await store.reload();
  expect(store.get("name")).toBe("/green.json");
  expect(site.requests.filter(({ headers }) => headers["if-none-match"]).map(({ url }) => url)).toEqual([
    "/blue.json",
  ]);
});

test("a redirect to another origin takes no authorization or cookie along", async () => {
  const other = await serve();
  const site = await serve(answers(307, { location: other.url }));
  const headers = { authorization: "Bearer t", cookie: "a=b", "x-api-key": "k" };
  await storeOn(http(site.url, { headers }));
  expect(Object.keys(headers).filter((name) => name in other.requests[0].headers)).toEqual(["x-api-key"]);
});

test.each([
  ["/shop.json", "redirects more than 20 times"],
  ["data:,{}", "redirects to something that is no HTTP URL"],
])("a redirect to %s is refused", async (location, message) => {
  const { url } = await serve(answers(302, { location }));
  expect(await refusalOf(storeOn(http(url, { timeout: 500 })))).toEqual([expect.stringContaining(message)]);
});

test("a Retry-After in the form of asctime is in GMT", async () => {
  vi.stubEnv("TZ", "Asia/Tokyo");
  const site = await serve(
    answers(503, { date: "Wed, 01 Jan 2020 00:00:00 GMT", "retry-after": "Wed Jan  1 00:10:00 2020" }),
  );
  await refusalOf(storeOn(http(site.url, { timeout: 2000 })));
  expect(site.requests).toHaveLength(1);
});

test("a reply that only reorders a record changes its order", async () => {
  const site = await serve((_, response) => response.end(JSON.stringify({ routes })));
  let routes = { "/*": 1, "/admin": 2 };
  const { store } = await storeOn(http(site.url), { schema: { routes: z.record(z.string(), z.int()) } });
  routes = { "/admin": 2, "/*": 1 };
  await store.reload();
  expect(Object.keys(store.get("routes"))).toEqual(["/admin", "/*"]);
});

test("a parser's warnings are passed on", async () => {
  const { warnings } = await yamlSite("ini", "name = #fff");
  expect(warnings).toEqual([expect.stringContaining(":1:8  this starts a comment")]);
});
