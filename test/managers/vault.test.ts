import { field, values } from "conftree";
import { cacheFile } from "conftree/node";
import { vault } from "conftree/vault";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { answers, refusalOf, serve, storeOn } from "../remote/server";
import { folder } from "../support/folder";
import { problems } from "../support/problems";

const TOKEN = "hvs.t0k3n";
const schema = {
  db: {
    password: z.string().min(8).default("development"),
    port: z.int().default(1),
    pool: { maxSize: z.int().default(1) },
  },
  hosts: z.array(z.string()).default([]),
  dsn: field(z.string().optional(), { env: "DATABASE_URL" }),
  tokens: z.record(z.string(), z.string()).default({}),
  smtp: z.object({ user: z.string(), tlsPort: z.int() }).optional(),
};

const replies = (status, body) => (_, response) => response.writeHead(status).end(JSON.stringify(body));
const holds = (data) => replies(200, { data: { data, metadata: { version: 3 } } });
const sourceOn = ({ origin }, options) =>
  vault({ url: origin, token: TOKEN, path: "shop", timeout: 300, ...options });
const withoutHost = (lines) => lines.map((line) => line.replace(/^[\d.:]+\//, ""));

async function opened(data, options, storeOptions) {
  return storeOn(sourceOn(await serve(holds(data)), options), { schema, ...storeOptions });
}

describe("keys", () => {
  test.each([
    [{ db: { port: "5432" } }, undefined, ["db", "port"], 5432],
    [{ "db.port": 5432 }, undefined, ["db", "port"], 5432],
    [{ DB_PORT: "5432" }, undefined, ["db", "port"], 5432],
    [{ "db-pool-max-size": 0 }, undefined, ["db", "pool", "maxSize"], 0],
    [{ DB_PASSWORD: 12345678 }, undefined, ["db", "password"], "12345678"],
    [{ db: { port: 1 }, DB_PORT: 2 }, undefined, ["db", "port"], 2],
    [{ HOSTS: "a, b" }, undefined, ["hosts"], ["a", "b"]],
    [{ DATABASE_URL: "x" }, undefined, ["dsn"], "x"],
    [{ TOKENS_GITHUB: "x" }, undefined, ["tokens"], { github: "x" }],
    [{ PORT: "5432" }, ["db"], ["db", "port"], 5432],
    [{ POOL_MAX_SIZE: "7" }, ["db"], ["db", "pool", "maxSize"], 7],
    [{ GITHUB_TOKEN: "x" }, ["tokens"], ["tokens"], { GITHUB_TOKEN: "x" }],
    [{ USER: "u", TLS_PORT: "465" }, ["smtp"], ["smtp"], { user: "u", tlsPort: 465 }],
    [{ SMTP_USER: "u", SMTP_TLS_PORT: 0 }, undefined, ["smtp"], { user: "u", tlsPort: 0 }],
  ])("%j at %j sets %j", async (data, at, path, value) => {
    const { store, warnings } = await opened(data, { at });
    expect(store.get(...path)).toEqual(value);
    expect(warnings).toEqual([]);
  });

  test("without a schema, a name sets a lower layer's key, or else stays as it is", async () => {
    const source = sourceOn(await serve(holds({ DB_PORT: "2", PORT: "3", API_KEY: "k" })));
    const sources = [values({ db: { port: 1 }, port: 1 }), source];
    const { store } = await storeOn(source, { schema: undefined, sources });
    expect(store.snapshot()).toEqual({ db: { port: 2 }, port: 3, API_KEY: "k" });
  });

  test.each(["DB_PASS", "DATABASE_PASSWORD", "FOO", "db-secret"])(
    "%s, which is like no key, fails the start too",
    async (name) => {
      expect(withoutHost(await refusalOf(opened({ [name]: "hunter22" })))).toEqual([
        expect.stringContaining(`#${name}@3  unknown variable`),
      ]);
    },
  );

  test("a misspelt name follows unknownKeys", async () => {
    const data = { DB_PASWORD: "hunter22" };
    const said = ['secret/shop#DB_PASWORD@3  unknown variable; did you mean "DB_PASSWORD"?'];
    expect(withoutHost(await refusalOf(opened(data)))).toEqual(said);
    expect(withoutHost((await opened(data, {}, { unknownKeys: "warn" })).warnings)).toEqual(said);
    expect(withoutHost((await opened(data, { strict: false })).warnings)).toEqual(said);
    expect((await opened(data, {}, { unknownKeys: "ignore" })).warnings).toEqual([]);
  });

  test.each([
    [{ DB_PASSWORD: "" }, "db.password"],
    [{ db: { password: "" } }, "db.password"],
    [{ DB_PORT: "hunter2" }, "db.port"],
    [{ db: "hunter2" }, "db"],
    [{ DB_POOL: "hunter2" }, "DB_POOL"],
    [{ "password=hunter2": "" }, "unknown key"],
    [{ DB_PASSWORD_FILE: "hunter2" }, "names a file"],
  ])("%j fails the start, and is not shown", async (data, part) => {
    const said = (await refusalOf(opened(data))).join();
    expect(said).toContain(part);
    expect(said).not.toContain("hunter2");
  });

  test("a value is a secret, is never filled in, and names its version", async () => {
    const password = `hunter2\${HOME}`;
    const { store } = await opened({ DB_PASSWORD: password });
    expect(store.get("db", "password")).toBe(password);
    expect(store.explain("db", "password").origin).toMatchObject({ source: "vault", revision: 3 });
    expect(JSON.stringify([store, store.explain("db", "password")])).not.toContain("hunter2");
  });
});

describe("requests", () => {
  test("carry the namespace, and a token that is asked for each time", async () => {
    const site = await serve(holds({}));
    const tokens = ["one\n", "two"];
    const options = {
      token: async () => tokens.shift(),
      mount: "/team/kv/",
      path: "a b/c?",
      namespace: "admin/shop",
    };
    await (await storeOn(sourceOn(site, options))).store.reload();
    expect(site.requests.map(({ headers }) => headers["x-vault-token"])).toEqual(["one", "two"]);
    expect(site.requests[0].url).toBe("/v1/team/kv/data/a%20b/c%3F");
    expect(site.requests[0].headers["x-vault-namespace"]).toBe("admin/shop");
  });

  test("follow no redirect", async () => {
    const other = await serve(holds({}));
    const site = await serve(answers(307, { location: other.url }));
    expect((await refusalOf(storeOn(sourceOn(site)))).join()).toContain("the token is not sent on");
    expect(other.requests).toEqual([]);
  });

  test.each([412, 429, 500, 503])("are tried again after %i", async (status) => {
    const site = await serve((request, response) =>
      (site.requests.length > 1 ? holds({ port: 5 }) : answers(status))(request, response),
    );
    expect((await storeOn(sourceOn(site))).store.get("port")).toBe(5);
  });

  test.each([200, 400, 403, 404, 502])("never show the token that a reply of %i echoes", async (status) => {
    const site = await serve(replies(status, { errors: [TOKEN] }));
    expect((await refusalOf(storeOn(sourceOn(site)))).join()).not.toContain("t0k3n");
  });

  test.each([undefined, "", "t0k\n3n", () => undefined])("are not made with the token %j", async (token) => {
    const site = await serve(holds({}));
    expect(withoutHost(await refusalOf(storeOn(sourceOn(site, { token }))))).toEqual([
      "secret/shop  `token` is missing, or is not one word of text",
    ]);
    expect(site.requests).toEqual([]);
  });
});

test("a cache holds no token, and serves an outage but not a refusal", async () => {
  const { path, read } = folder();
  const site = await serve(holds({ PORT: "5" }));
  const start = () => storeOn(sourceOn(site, { cache: cacheFile(path("cache")) }));
  await start();
  expect(read("cache")).not.toContain("t0k3n");
  site.answer = answers(503);
  expect((await start()).store.get("port")).toBe(5);
  site.answer = answers(403);
  expect((await refusalOf(start())).join()).toContain("permission denied");
});

test.each([
  { url: "http://u:t0k3n@127.0.0.1" },
  { url: undefined },
  { path: "../sys" },
  { at: "db" },
  { token: ["t0k3n"] },
])("the option %j is refused", (options) => {
  const said = problems(() => sourceOn({ origin: "http://127.0.0.1" }, options)).join();
  expect(said).toContain(`options.${Object.keys(options)}`);
  expect(said).not.toContain("t0k3n");
});
