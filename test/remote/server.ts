import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { createStore, http } from "conftree";
import { onTestFinished } from "vitest";
import { z } from "zod";
import { linesOf, reports } from "../support/problems";

export const schema = { port: z.int().max(65535).default(1), name: z.string().default("shop") };

/** Answers as Express does: with 304 for a matching ETag, unless the request says `no-cache`. */
export const sends =
  (body, headers = {}) =>
  (request, response) => {
    const etag = `"${createHash("sha1").update(body).digest("hex").slice(0, 8)}"`;
    const isFresh =
      request.headers["if-none-match"] === etag && !/no-cache/.test(request.headers["cache-control"]);
    response.writeHead(isFresh ? 304 : 200, { etag, ...headers }).end(isFresh ? undefined : body);
  };

export const answers = (status, headers) => (_, response) => response.writeHead(status, headers).end();

/** A server on loopback, whose `answer` a test may replace. */
export async function serve(answer = sends('{ "port": 80 }')) {
  const server = createServer((request, response) => {
    const { url, method, headers } = request;
    const seen = { url, method, headers, at: performance.now(), response };
    site.requests.push(seen);
    site.answer(request, response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const origin = `http://127.0.0.1:${server.address().port}`;
  const site = {
    answer,
    origin,
    url: `${origin}/shop.json`,
    requests: [],
    statuses: () => site.requests.map(({ response }) => response.statusCode),
    stop: () => void server.close().closeAllConnections(),
  };
  onTestFinished(site.stop);
  return site;
}

/** A store on one source, closed after the test, and what it reports. */
export async function storeOn(source, options = {}) {
  const { warnings, errors, handlers } = reports();
  const store = await createStore({ schema, sources: [source], ...handlers, ...options });
  onTestFinished(() => store.close());
  return { store, source, warnings, errors };
}

export const polling = (url, options) => storeOn(http(url, { interval: 10, ...options }), { watch: true });

/** The problems that a promise rejects with. */
export const refusalOf = (promise) =>
  promise.then(
    () => Promise.reject(new Error("expected a rejection")),
    (error) => linesOf(error.issues),
  );
