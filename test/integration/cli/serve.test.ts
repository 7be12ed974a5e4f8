import { once } from "node:events";
import { request } from "node:http";
import { join } from "node:path";
import { OFREPProvider } from "@openfeature/ofrep-provider";
import { OpenFeature } from "@openfeature/server-sdk";
import { expect, onTestFinished, test } from "vitest";
import { EVENTS, FLAGS, REFETCH } from "../../ofrep/set-up";
import { ROOT, until } from "../../support/process";
import { serving } from "../../support/serve";
import { failed, inFolder } from "./run";

const TEXT = `flags:
  checkout:
    enabled: true
    express: { enabled: true, rules: [{ when: { plan: pro } }] }
  colour: { enabled: true, variants: { old: grey, next: blue }, off: old, rules: [{ split: { next: 1 } }] }
  limit: { enabled: true, variants: { on: 5, off: 0 } }
  layout: { enabled: true, variants: { on: { columns: 2 }, off: {} } }
`;
const FILES = { "flags.yaml": TEXT };

async function keysAt(url, headers = {}) {
  const { flags } = await (await fetch(url + FLAGS, { method: "POST", headers })).json();
  return flags.map(({ key }) => key).sort();
}

async function clientOf(baseUrl, token) {
  await OpenFeature.setProviderAndWait(
    token,
    new OFREPProvider({ baseUrl, headers: [["Authorization", `Bearer ${token}`]] }),
  );
  onTestFinished(() => OpenFeature.clearProviders());
  return OpenFeature.getClient(token);
}

test("OpenFeature's OFREP provider gets every type of flag, and each kind of error", async () => {
  const { url } = await serving(FILES, [], { CONFTREE_TOKEN: "right" });
  const client = await clientOf(url, "right");
  const user = { targetingKey: "u1", plan: "pro" };
  expect(await client.getBooleanDetails("checkout.express", false, user)).toMatchObject({
    value: true,
    reason: "TARGETING_MATCH",
  });
  expect(await client.getBooleanValue("checkout.express", true)).toBe(false);
  expect(await client.getStringDetails("colour", "", user)).toMatchObject({
    value: "blue",
    variant: "next",
    reason: "SPLIT",
  });
  expect(await client.getNumberValue("limit", 1)).toBe(5);
  expect(await client.getObjectValue("layout", {})).toEqual({ columns: 2 });
  expect(await client.getBooleanDetails("nothing", true)).toMatchObject({
    value: true,
    errorCode: "FLAG_NOT_FOUND",
  });
  expect(await client.getBooleanDetails("limit", true)).toMatchObject({ errorCode: "TYPE_MISMATCH" });
  const stranger = await clientOf(url, "wrong");
  expect(await stranger.getBooleanDetails("checkout", false)).toMatchObject({
    value: false,
    reason: "ERROR",
  });
});

test("edits are served, and a broken one is reported while the last good flags stay", async () => {
  const { url, write, output } = await serving(FILES);
  const before = await keysAt(url);
  for (const [text, problem] of [
    ["flags: [", /flags.yaml:1:/],
    ["flags:\n  a: { enabled: true, requires: [b] }", /flags.yaml:2:.*flags.a.requires/],
  ]) {
    write("flags.yaml", text);
    await until(() => expect(output.stderr).toMatch(problem));
    expect(await keysAt(url)).toEqual(before);
  }
  write("flags.yaml", "flags:\n  a: { enabled: true }");
  await until(async () => expect(await keysAt(url)).toEqual(["a"]));
});

test("--include limits the flags, and --token-file may hold several tokens", async () => {
  const args = [
    "--include",
    "flags.checkout",
    "--include",
    "limit",
    "--include",
    "soon",
    "--token-file",
    "tokens",
  ];
  const { url, output } = await serving({ ...FILES, tokens: "old\r\nnew\n" }, args);
  for (const token of ["old", "new"])
    expect(await keysAt(url, { "x-api-key": token })).toEqual(["checkout", "checkout.express", "limit"]);
  expect((await fetch(url + FLAGS, { method: "POST" })).status).toBe(401);
  expect(output.stderr).toBe("soon: warning: --include names no flag so far\n");
});

test("a JSON Schema's secrets are not served, even if an edit adds them", async () => {
  const flag = { properties: { variants: { writeOnly: true } } };
  const schema = JSON.stringify({ properties: { flags: { additionalProperties: flag } } });
  const { url, write } = await serving({ ...FILES, "schema.json": schema }, ["--schema", "schema.json"]);
  expect(await keysAt(url)).toEqual(["checkout", "checkout.express"]);
  write(
    "flags.yaml",
    "flags:\n  a: { enabled: true }\n  b: { enabled: true, variants: { on: hunter2, off: x } }",
  );
  await until(async () => expect(await keysAt(url)).toEqual(["a"]));
});

test("only a server with a token answers to a foreign Host", async () => {
  const statusFor = async ({ url }, host) => {
    const asking = request(url + FLAGS, { method: "POST", headers: { host, "x-api-key": "right" } }).end();
    const [response] = await once(asking, "response");
    return response.resume().statusCode;
  };
  const [open, guarded] = await Promise.all([
    serving(FILES),
    serving(FILES, [], { CONFTREE_TOKEN: "right" }),
  ]);
  for (const host of ["localhost:1", "127.0.0.1", "[::1]:80"]) expect(await statusFor(open, host)).toBe(200);
  for (const host of ["shop.example", "127.0.0.1.shop.example", "localhost.shop.example:80"]) {
    expect(await statusFor(open, host)).toBe(403);
    expect(await statusFor(guarded, host)).toBe(200);
  }
});

test("a chunked body past the limit is refused before it ends, and one that breaks off does no harm", async () => {
  const { url, output } = await serving(FILES);
  const broken = request(url + FLAGS, { method: "POST" }).on("error", () => {});
  broken.write("{", () => broken.destroy());
  const long = request(url + FLAGS, { method: "POST" }).on("error", () => {});
  long.write(" ".repeat(70_000));
  const [{ statusCode, headers }] = await once(long, "response");
  expect([statusCode, headers.connection]).toEqual([413, "close"]);
  expect(await keysAt(url)).toContain("limit");
  expect(output.stderr).toBe("");
});

test.each(["SIGINT", "SIGTERM"])(
  "a client that leaves frees its stream, and %s ends the others cleanly",
  async (signal) => {
    const { url, child, done } = await serving(FILES, ["--max-streams", "1"]);
    const first = await fetch(url + EVENTS);
    expect((await fetch(url + EVENTS)).status).toBe(429);
    await first.body.cancel();
    const second = await until(async () => {
      const response = await fetch(url + EVENTS);
      expect(response.headers.get("content-type")).toBe("text/event-stream");
      return response;
    });
    child.kill(signal);
    expect(await second.text()).toBe(REFETCH);
    expect(await done).toMatchObject({ code: 0, stderr: "" });
  },
);

test("a port that is taken is a problem", async () => {
  const { port } = new URL((await serving(FILES)).url);
  expect(await inFolder(FILES).run("serve", "flags.yaml", "--port", port)).toEqual(
    failed(/cannot listen.*EADDRINUSE/),
  );
});

// There is no file to serve, so none of these could come to listen.
test.each([
  [["--host", "0.0.0.0"], {}, /set CONFTREE_TOKEN or give --token-file/, 2],
  [["--host", "0.0.0.0"], { CONFTREE_TOKEN: "" }, /CONFTREE_TOKEN must hold a token/, 2],
  [["--token-file", "none"], {}, /cannot read --token-file/, 1],
  [["--port", "http"], {}, /--port takes a whole number/, 2],
  [["--origin", "shop.example"], {}, /--origin takes an origin/, 2],
])("serve %j with %j does not start", async (args, env, message, code) => {
  expect(await inFolder({}, env).run("serve", "flags.yaml", args)).toEqual(failed(message, code));
});

test("with --config, the app's own sources are served and followed", async () => {
  const module = `import { file } from ${JSON.stringify(join(ROOT, "dist/node.js"))};
    export const options = { sources: [file("own.yaml")], watch: false };`;
  const files = { "app.mjs": module, "flags.yaml": "", "own.yaml": "flags: { a: { enabled: true } }" };
  const { url, write } = await serving(files, ["--config", "app.mjs"]);
  expect(await keysAt(url)).toEqual(["a"]);
  write("own.yaml", "flags: { b: { enabled: true } }");
  await until(async () => expect(await keysAt(url)).toEqual(["b"]));
});

test("/health says what is held back, and stays up while the flags are stale", async () => {
  const { url, write } = await serving(FILES);
  const health = async () => (await fetch(`${url}/health`)).json();
  expect(await health()).toMatchObject({ stale: false, sources: [{ name: "flags.yaml" }], refused: [] });
  write("flags.yaml", "flags: {");
  await until(async () =>
    expect(await health()).toMatchObject({ stale: true, refused: [{ code: "syntax" }] }),
  );
  expect((await fetch(`${url}/health`, { method: "HEAD" })).status).toBe(200);
  expect((await fetch(`${url}/health`, { method: "POST" })).status).toBe(405);
});

test("/health tells a stranger only whether it is stale, and a client only of its own flags", async () => {
  const { url, write } = await serving(FILES, ["--include", "checkout"], { CONFTREE_TOKEN: "right" });
  const health = async (token) => (await fetch(`${url}/health`, { headers: { "x-api-key": token } })).json();
  write("flags.yaml", TEXT.replace("plan: pro", "$segment: gone").replace("off: old", "off: lost"));
  await until(async () =>
    expect((await health("right")).refused.map(({ path }) => path[1])).toEqual(["checkout"]),
  );
  expect(await health("wrong")).toEqual({ stale: false });
});
