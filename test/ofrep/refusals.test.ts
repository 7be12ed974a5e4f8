import { ofrep } from "conftree/ofrep";
import { expect, test } from "vitest";
import { answer, EVENTS, FLAGS, REFETCH, served } from "./set-up";

/** A body that never ends, and counts the pieces that were taken from it. */
function endless() {
  const taken = { pieces: 0 };
  const pull = (stream) => {
    taken.pieces++;
    stream.enqueue(new Uint8Array(1024));
  };
  return { taken, body: new ReadableStream({ pull }, { highWaterMark: 0 }) };
}

test.each([
  ['{"context": hunter2', "PARSE_ERROR"],
  [new Uint8Array([34, 255, 34]), "PARSE_ERROR"],
  ["[]", "INVALID_CONTEXT"],
  ["null", "INVALID_CONTEXT"],
  ['{"context": "hunter2"}', "INVALID_CONTEXT"],
  ['{"context": []}', "INVALID_CONTEXT"],
])("the body %s is a %s", async (body, errorCode) => {
  const { send } = served();
  const failure = { status: 400, errorCode, errorDetails: expect.not.stringContaining("hunter2") };
  expect(await answer(send(FLAGS, { method: "POST", body }))).toEqual(failure);
  expect(await answer(send(`${FLAGS}/colour`, { method: "POST", body }))).toEqual({
    ...failure,
    key: "colour",
  });
});

test.each([
  undefined,
  "{}",
  '{"context": null}',
  `{"context": {"plan": ${"[".repeat(30_000)}${"]".repeat(30_000)}}}`,
])("a context may be absent, or nest deeply (%#)", async (body) => {
  expect(await answer(served().send(`${FLAGS}/checkout.express`, { method: "POST", body }))).toMatchObject({
    status: 200,
    value: false,
  });
});

test("a body may come a byte at a time, and fill the limit exactly", async () => {
  const bytes = new TextEncoder().encode('{"context": {"é": 1, "plan": "pro"}}');
  const ask = (maxBodyBytes) => {
    const body = ReadableStream.from(Array.from(bytes, (byte) => Uint8Array.of(byte)));
    return answer(served({ maxBodyBytes }).send(`${FLAGS}/checkout.express`, { method: "POST", body }));
  };
  expect(await ask(bytes.length)).toMatchObject({ value: true });
  expect(await ask(bytes.length - 1)).toMatchObject({ status: 413 });
});

test.each([
  ["that passes the limit", {}, {}, 413, 65],
  ["that says it will", {}, { "content-length": "65537" }, 413, 0],
  ["of a stranger", { token: "right" }, {}, 401, 0],
])("a body %s is not read further", async (_, options, headers, status, pieces) => {
  const { body, taken } = endless();
  expect((await served(options).send(FLAGS, { method: "POST", body, headers })).status).toBe(status);
  expect(taken).toEqual({ pieces });
});

test("a body that breaks off is the client's fault", async () => {
  const body = new ReadableStream({ pull: (stream) => stream.error(new Error("gone")) });
  expect(await answer(served().send(FLAGS, { method: "POST", body }))).toMatchObject({ status: 400 });
});

test("another address is a 404, and another method a 405", async () => {
  const { send, post } = served();
  expect((await post("/ofrep/v2/evaluate/flags")).status).toBe(404);
  const wrong = [await send(FLAGS), await post(EVENTS)];
  expect(wrong.map(({ status, headers }) => [status, headers.get("allow")])).toEqual([
    [405, "POST"],
    [405, "GET"],
  ]);
});

test("any of the tokens opens, as a bearer or an API key, and nothing else does", async () => {
  const { post } = served({ token: ["old", "new"] });
  for (const headers of [
    { authorization: "Bearer old" },
    { authorization: "bearer new" },
    { "x-api-key": "new" },
  ])
    expect((await post(FLAGS, {}, headers)).status).toBe(200);
  for (const wrong of ["", "ol", "oldold", "Old", "old,new"])
    for (const headers of [
      { authorization: `Bearer ${wrong}` },
      { "x-api-key": wrong },
      { authorization: "old" },
      {},
    ])
      for (const path of [FLAGS, `${FLAGS}/checkout`, `${FLAGS}/nothing`]) {
        const response = await post(path, {}, headers);
        expect([response.status, response.headers.get("www-authenticate")]).toEqual([401, "Bearer"]);
      }
});

test("the stream's address has a ticket, which opens only the stream, wherever its token holds", async () => {
  const { post, send } = served({ token: ["other", "hunter2"] });
  const { requestUri } = (await answer(post(FLAGS, {}, { "x-api-key": "hunter2" }))).eventStreams[0].endpoint;
  const ticket = requestUri.split("?ticket=")[1];
  expect(ticket).toMatch(/^[\da-f]{64}$/);
  expect(await (await served({ token: "hunter2" }).listen(requestUri)).next()).toBe(REFETCH);
  expect(await (await served({ token: "a" }).listen(EVENTS, { headers: { "x-api-key": "a" } })).next()).toBe(
    REFETCH,
  );
  const refused = [
    served({ token: "other" }).send(requestUri),
    send(EVENTS),
    send(`${EVENTS}?ticket=hunter2`),
    post(`${FLAGS}?ticket=${ticket}`, {}, { "x-api-key": ticket }),
  ];
  for (const { status } of await Promise.all(refused)) expect(status).toBe(401);
});

test("a named origin may read answers and refusals, and its preflight needs no token", async () => {
  const origin = "https://shop.example";
  const { send, post } = served({ origins: [origin], token: "right" });
  const responses = [
    await send(FLAGS, { method: "OPTIONS", headers: { origin } }),
    await post(FLAGS, {}, { origin, "x-api-key": "right", "sec-fetch-site": "cross-site" }),
    await post(FLAGS, {}, { origin }),
  ];
  expect(responses.map(({ status }) => status)).toEqual([204, 200, 401]);
  for (const { headers } of responses)
    expect(Object.fromEntries(headers)).toMatchObject({
      "access-control-allow-origin": origin,
      "access-control-expose-headers": "etag, retry-after",
      vary: "origin",
    });
});

test.each(["https://shop.example.org", "http://shop.example", "null"])(
  "a page of %s gets nothing",
  async (origin) => {
    const { send, post } = served({ origins: ["https://shop.example"] });
    const responses = [
      await send(FLAGS, { method: "OPTIONS", headers: { origin } }),
      await post(FLAGS, {}, { origin, "sec-fetch-site": "same-site" }),
      await send(EVENTS, { headers: { "sec-fetch-site": "cross-site" } }),
    ];
    for (const { status, headers } of responses)
      expect([status, headers.get("access-control-allow-origin")]).toEqual([403, null]);
  },
);

test("a page of the server's own origin needs no naming", async () => {
  expect(
    (await served().post(FLAGS, {}, { origin: "http://localhost", "sec-fetch-site": "same-origin" })).status,
  ).toBe(200);
});

test.each([
  [{ token: undefined }, /options.token: is undefined/],
  [{ token: "" }, /options.token: expected a token/],
  [{ token: [] }, /options.token: expected a token/],
  [{ token: "hunter2\n" }, /^(?!.*hunter2).*options.token: expected a token/],
  [{ tokn: "hunter2" }, /^(?!.*hunter2).*tokn/],
  [{ origins: ["https://shop.example/"] }, /options.origins\[0\]: expected an origin/],
  [{ origins: ["*"] }, /expected an origin/],
  [{ include: ["checkout"] }, /options.include: expected a function, or a list of paths/],
  [{ baseUrl: "/flags" }, /options.baseUrl/],
  [{ maxBodyBytes: 0 }, /options.maxBodyBytes/],
  [{ maxStreams: -1 }, /options.maxStreams/],
  [{ signal: new AbortController() }, /options.signal/],
])("the options %o are wrong usage", (options, message) => {
  expect(() => served(options)).toThrow(
    expect.objectContaining({
      message: expect.stringMatching(message),
      issues: [expect.objectContaining({ code: "usage" })],
    }),
  );
});

test("a category is not flags", () => {
  expect(() => ofrep(served().tree)).toThrow("ofrep takes the result of createFlags");
});
