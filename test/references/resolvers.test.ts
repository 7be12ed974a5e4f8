import { setTimeout as sleep } from "node:timers/promises";
import { openSettingsSync, secret } from "conftree";
import { file, loadConfig, loadConfigSync } from "conftree/node";
import { expect, test, vi } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { linesOf, problems } from "../support/problems";
import { until } from "../support/process";
import { load, loadLater } from "../support/references";
import { memory } from "../support/scopes";

const op = async (argument) => `<${argument}>`;
const failure = (loading) =>
  loading.then(
    () => [],
    ({ issues }) => linesOf(issues),
  );

test("a resolver fills its calls and its tags, and is asked once a load for each argument", async () => {
  const asked = vi.fn(op);
  const files = {
    "a.yaml": "a: ${op:op://v/i}\nb: !op op://v/i\nc: [x, '-${op:${ENV}/${op:n}}']",
    "b.json": '{"d": "${op:n}"}',
  };
  const { config } = await loadLater(files, { resolvers: { op: asked }, variables: { ENV: "prod" } });
  expect(config.snapshot()).toEqual({ a: "<op://v/i>", b: "<op://v/i>", c: ["x", "-<prod/<n>>"], d: "<n>" });
  expect(asked.mock.calls.map(([argument]) => argument)).toEqual(["op://v/i", "n", "prod/<n>"]);
  expect(config.explain("b").text).toBe("!op op://v/i");
});

test("its text is read by the schema, also as a section", async () => {
  const schema = { port: z.int(), db: { user: z.string() } };
  const resolvers = { op: async (name) => ({ port: "80", db: '{"user": "u"}' })[name] };
  const { config } = await loadLater("port: !op port\ndb: !op db", { schema, resolvers });
  expect(config.snapshot()).toEqual({ port: 80, db: { user: "u" } });
  expect(JSON.stringify(config)).toBe('{"port":"[secret]","db":{"user":"[secret]"}}');
});

test("a reload asks again, and a write does not", async () => {
  let count = 0;
  const { config } = await loadLater("db: {host: a}\nurl: ${op:pw}@${db.host}", {
    resolvers: { op: async () => `${++count}` },
  });
  config.set(["db", "host"], "b");
  expect(config.get("url")).toBe("1@b");
  await config.reload();
  expect(config.get("url")).toBe("2@b");
});

test("a reload asks again for a call inside another, and for one in a line of .env", async () => {
  let turn = "a";
  const files = { ".env": "PW=${op:pw}", "a.yaml": "x: ${PW}", "b.yaml": "y: ${op:${op:in}}" };
  const { config } = await loadLater(files, { resolvers: { op: async (text) => text + turn } });
  turn = "b";
  await config.reload();
  expect(config.snapshot()).toEqual({ PW: "pwb", x: "pwb", y: "inbb" });
});

test("it works in a file without interpolation, whose other texts stay as they are", async () => {
  const { path } = folder({
    "a.yaml": "a: ${op:x}\nb: !op ${y}\nc: ${HOME}\nd: ${file:x}",
    ".env": "E=${op:e}\nF=${HOME}",
  });
  const config = await loadConfig({ sources: [file(path("a.yaml")), file(path(".env"))], resolvers: { op } });
  expect(config.snapshot()).toEqual({
    a: "<x>",
    b: "<${y}>",
    c: "${HOME}",
    d: "${file:x}",
    E: "<e>",
    F: "${HOME}",
  });
});

test("a fallback that is not used asks nothing", async () => {
  const asked = vi.fn(op);
  await loadLater("a: ${PW:-${op:x}}", { resolvers: { op: asked }, variables: { PW: "set" } });
  expect(asked).not.toHaveBeenCalled();
});

test.each([
  [undefined, 8],
  [{ limit: 3 }, 3],
])("calls run side by side, within the limit: %j", async (resolving, most) => {
  const running = { now: 0, most: 0 };
  const slow = async (argument) => {
    running.most = Math.max(running.most, ++running.now);
    await sleep(1);
    running.now--;
    return argument;
  };
  const text = Array.from({ length: 20 }, (_, n) => `k${n}: !op v${n}`).join("\n");
  const { config } = await loadLater(text, { resolvers: { op: slow }, resolving });
  expect(config.get("k19")).toBe("v19");
  expect(running.most).toBe(most);
});

test("one that does not answer in time fails the load, and is told to stop", async () => {
  const signals = [];
  const hang = (_, { signal }) => new Promise(() => signals.push(signal));
  expect(
    await failure(loadLater("a: !op x", { resolvers: { op: hang }, resolving: { timeout: 5 } })),
  ).toEqual(["a.yaml:1:8  a: the resolver op has not answered within 5 ms"]);
  expect(signals[0].aborted).toBe(true);
});

test.each([
  [() => Promise.reject(new Error("signed out")), "a: the resolver op has failed: signed out"],
  [() => JSON.parse("{"), "a: the resolver op has failed: "],
  [async () => 5, "a: the resolver op must give text"],
])(
  "a failure counts even for an optional key, but not beneath a higher layer: %#",
  async (resolver, message) => {
    const options = { schema: { a: z.string().optional() }, resolvers: { op: resolver } };
    expect(await failure(loadLater("a: ${op:x}", options))).toEqual([
      expect.stringContaining(`a.yaml:1:4  ${message}`),
    ]);
    expect((await loadLater({ "a.yaml": "a: ${op:x}", "b.yaml": "a: mine" }, options)).config.get("a")).toBe(
      "mine",
    );
  },
);

test("one that gives nothing is an unset reference", async () => {
  const resolvers = { op: async () => undefined };
  expect(
    (await loadLater("a: !op x", { schema: { a: z.string().optional() }, resolvers })).config.get("a"),
  ).toBe(undefined);
  expect(await failure(loadLater("a: !op x", { resolvers }))).toEqual([
    "a.yaml:1:8  the resolver op has no value for it",
  ]);
});

test("a failed reload keeps the values, and with watch is tried again", async () => {
  const answers = [async () => "old", () => Promise.reject(new Error("away"))];
  const resolvers = { op: () => (answers.shift() ?? (async () => "new"))() };
  const { config } = await loadLater("a: !op x", { resolvers, watch: true });
  await expect(config.reload()).rejects.toThrow(/away/);
  expect(config.get("a")).toBe("old");
  await until(() => config.get("a") === "new");
});

test.each([
  ["a: x${vault:pw}", /^a.yaml:1:4 {2}expected .* or a known resolver: op, file;/],
  ["a: !vault pw", /^a.yaml:1:4 {2}an unknown tag/],
  ["a: !op", /^a.yaml:1:4 {2}an unknown tag/],
  ["a: !op [x]", /^a.yaml:1:4 {2}an unknown tag/],
  ["!op a: 1", /^a.yaml:1:1 {2}an unknown tag/],
  ["b: {c: 1}\na: ${op:${b.c}}", /^a.yaml:2:4 {2}a: a resolver's argument can hold variables, but no key/],
])("%s is an error with its position", async (text, message) => {
  expect(await failure(loadLater(text, { resolvers: { op } }))).toEqual([expect.stringMatching(message)]);
});

test("a load that cannot wait takes a resolver that does not", () => {
  expect(load("a: !op x", { resolvers: { op: (text) => text } }).config.get("a")).toBe("x");
  expect(problems(() => load("a: !op x", { resolvers: { op } }))[0]).toMatch(
    /has to wait, so use loadConfig/,
  );
  const { path } = folder({ "a.yaml": "a: !op x" });
  const options = {
    schema: { a: z.string() },
    storage: memory().storage(),
    sources: [file(path("a.yaml"))],
    resolvers: { op },
  };
  expect(problems(() => openSettingsSync(options))).toEqual(["a resolver has to wait, so use openSettings"]);
});

test("${file:…} counts from the file that has it, and is watched", async () => {
  const unread = { "sub/base.yaml": "a: ${file:./pw}\nb: !file ../pw", "sub/pw": "inner\n", pw: "outer" };
  const { config, write } = await loadLater("$extends: sub/base.yaml", { unread, watch: true });
  expect(config.snapshot()).toEqual({ a: "inner", b: "outer" });
  write("pw", "rotated");
  await until(() => config.get("b") === "rotated");
});

test("a file that is missing is named by the position of its reference", () => {
  expect(problems(() => load("a: ${file:nope}", { schema: { a: secret(z.string()) } }))).toEqual([
    "a.yaml:1:4  a: the file that it names cannot be read: no such file or folder (ENOENT)",
  ]);
});

test("resolvers are checked as other options are", () => {
  expect(problems(() => loadConfigSync({ resolvers: { op: "text" } }))).toEqual([
    expect.stringContaining("expected a function"),
  ]);
});
