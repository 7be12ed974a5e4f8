import { createHash } from "node:crypto";
import { createStore } from "conftree";
import { admin } from "conftree/admin";
import { describe, expect, test, vi } from "vitest";
import { z } from "zod";
import { ADDRESS, clientOf, edit, post, settingsOn } from "./client";

const schema = { port: z.int().default(80) };
const OVERVIEW = { ask: "overview" };
const ANYONE = () => ({ actor: "ops", canWrite: true });

async function handlerWith(authorize = ANYONE, more = {}) {
  const opened = await settingsOn(schema);
  return { ...opened, handler: admin(opened.settings, { authorize, ...more }) };
}

describe("authorize", () => {
  test.each([[undefined], [{}], [{ authorize: true }]])("is required, so %j throws", async (options) => {
    const { settings } = await settingsOn(schema);
    expect(() => admin(settings, options)).toThrow(/options\.authorize/);
  });

  test("a store that saves nothing is refused", () => {
    expect(() => admin(createStore({ schema }), { authorize: ANYONE })).toThrow("admin takes settings");
  });

  test.each([[undefined], [null], [false]])(
    "%j is a 401 for the page and for each question",
    async (nobody) => {
      const { handler } = await handlerWith(async () => nobody);
      const page = await handler(new Request(ADDRESS));
      expect(page.status).toBe(401);
      expect(await page.text()).not.toContain("<script");
      expect((await handler(post(OVERVIEW))).status).toBe(401);
    },
  );

  test.each([
    [true],
    ["ops"],
    [{ actor: "ops" }],
    [{ actor: "", canWrite: true }],
    [{ actor: "ops", canWrite: "no" }],
  ])("%j lets nobody in, and the app hears why", async (answer) => {
    const { handler, errors } = await handlerWith(() => answer);
    expect((await handler(post(OVERVIEW))).status).toBe(500);
    expect(errors[0].message).toContain("authorize must give { actor, canWrite }");
  });

  test("what it throws goes to onError, and not to the page", async () => {
    const { handler, errors } = await handlerWith(() => Promise.reject(new Error("ldap://root:hunter2")));
    const response = await handler(post(OVERVIEW));
    expect(response.status).toBe(500);
    expect(await response.text()).not.toContain("hunter2");
    expect(errors[0].message).toContain("hunter2");
  });

  test("it is asked for every request, with what else the handler gets", async () => {
    const authorize = vi.fn(ANYONE);
    const { handler } = await handlerWith(authorize);
    const requests = [new Request(ADDRESS), post(OVERVIEW)];
    for (const request of requests) await handler(request, "context");
    expect(authorize.mock.calls).toEqual(requests.map((request) => [request, "context"]));
  });

  test("an async canWrite is no yes", async () => {
    const { settings, stored, errors } = await settingsOn(schema);
    const { apply } = clientOf(settings, { canWrite: async () => false });
    expect((await apply([edit("port", 1)], "")).status).toBe(500);
    expect(errors[0].message).toContain("not a promise");
    expect(stored()).toEqual({});
  });
});

describe("another site", () => {
  test.each([
    { "sec-fetch-site": "cross-site" },
    { "sec-fetch-site": "same-site", origin: "https://blog.shop.example" },
    { origin: "https://evil.example" },
    { origin: "https://shop.example:8443" },
    { origin: "https://shop.example.evil.example" },
    { origin: "null" },
  ])("gets a 403 for %j, and authorize is not asked", async (headers) => {
    const authorize = vi.fn(ANYONE);
    const { handler } = await handlerWith(authorize);
    for (const request of [
      post(OVERVIEW, { ...headers, cookie: "session=1" }),
      new Request(ADDRESS, { headers }),
    ])
      expect((await handler(request)).status).toBe(403);
    expect(authorize).not.toHaveBeenCalled();
  });

  test.each([
    {},
    { origin: "https://shop.example" },
    { "sec-fetch-site": "same-origin", origin: "https://public.example" },
    { origin: "http://public.example", "x-forwarded-host": "public.example" },
  ])("is not taken to be behind %j", async (headers) => {
    const { handler } = await handlerWith();
    expect((await handler(post(OVERVIEW, headers))).status).toBe(200);
  });

  test("cannot send a question as a form would", async () => {
    const { handler } = await handlerWith();
    expect((await handler(post(OVERVIEW, { "content-type": "text/plain" }))).status).toBe(415);
  });
});

test("the page's policy allows its own script and style, and no frame around it", async () => {
  const { handler } = await handlerWith();
  const page = await handler(new Request(ADDRESS));
  const [html, policy] = [await page.text(), page.headers.get("content-security-policy").split("; ")];
  for (const tag of ["script", "style"]) {
    const [, text] = new RegExp(`<${tag}[^>]*>(.*?)</${tag}>`, "s").exec(html);
    expect(policy).toContain(`${tag}-src 'sha256-${createHash("sha256").update(text).digest("base64")}'`);
  }
  expect(policy).toEqual(expect.arrayContaining(["default-src 'none'", "frame-ancestors 'none'"]));
  expect(policy.join()).not.toContain("unsafe");
  expect(page.headers.get("x-frame-options")).toBe("DENY");
});

describe("a body", () => {
  const streaming = (pull, headers) =>
    new Request(ADDRESS, {
      method: "POST",
      duplex: "half",
      headers: { "content-type": "application/json", ...headers },
      body: new ReadableStream({ pull }, { highWaterMark: 0 }),
    });

  test("that never ends gets a 413 at the limit", async () => {
    const { handler } = await handlerWith(ANYONE, { maxBodyBytes: 1000 });
    const pull = vi.fn((stream) => stream.enqueue(new Uint8Array(400)));
    const response = await handler(streaming(pull));
    expect(response.status).toBe(413);
    expect(await response.text()).toContain("at most 1000 bytes");
    expect(pull).toHaveBeenCalledTimes(3);
  });

  test("that says it is over a megabyte is not read at all", async () => {
    const { handler } = await handlerWith();
    const pull = vi.fn();
    expect((await handler(streaming(pull, { "content-length": "1048577" }))).status).toBe(413);
    expect(pull).not.toHaveBeenCalled();
  });

  test.each([
    [null],
    [{ ask: "constructor" }],
    [{ ask: "rows", paths: ["port"] }],
    [{ ask: "plan", change: { edits: [{ path: ["port"], valeu: "hunter2" }] } }],
    [{ ask: "apply", change: { edits: [] } }],
    [{ ask: "history", path: [], limit: 1 }],
  ])("such as %j is a 400 that quotes no value", async (body) => {
    const { handler, errors } = await handlerWith();
    const response = await handler(post(body));
    expect(response.status).toBe(400);
    expect(await response.text()).not.toContain("hunter2");
    expect(errors).toEqual([]);
  });
});
