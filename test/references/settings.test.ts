import { derived, http, remote, secret, share, trackHistory } from "conftree";
import { mirror } from "conftree/client";
import { file } from "conftree/node";
import { expect, onTestFinished, test, vi } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { problems } from "../support/problems";
import { heardBy, loadLater, settingsOver } from "../support/references";
import { twoScopes } from "../support/scopes";

const db = { host: z.string().default("a"), password: secret(z.string().default("")) };
const schema = { db, url: z.url(), loud: derived(z.string(), (get) => get("url").toUpperCase()) };
const URL_FILE = "url: http://${db.host}";
const headers = z.record(z.string(), z.string());
const PW = "s3cr3tMARK";

test("only what was set is saved, and a restart works the rest out again", async () => {
  const { settings, saved, open } = await settingsOver(URL_FILE, { schema });
  const heard = heardBy(settings);
  settings.set(["db", "host"], "b");
  await settings.flush();
  expect(saved.data).toEqual({ db: { host: "b" } });
  expect(heard).toHaveLength(1);
  expect((await open()).get("loud")).toBe("HTTP://B");
});

test("a plan shows the dependants, and refuses what breaks one", async () => {
  const { settings } = await settingsOver(URL_FILE, { schema });
  const { changes } = await settings.plan([{ path: ["db", "host"], value: "b" }]);
  expect(changes.map(({ value }) => value)).toEqual(["b", "http://b", "HTTP://B"]);
  await expect(settings.apply([{ path: ["db", "host"], value: "a b" }])).rejects.toThrow(/url: expected a/);
  expect(settings.get("loud")).toBe("HTTP://A");
});

test("another writer's value arrives with its dependants, unless it breaks one", async () => {
  const { settings, saved, warnings, open } = await settingsOver(URL_FILE, { schema });
  saved.store({ db: { host: "b" } });
  await settings.reload();
  expect(settings.get("url")).toBe("http://b");
  saved.store({ db: { host: "a b" } });
  await settings.reload();
  expect(settings.snapshot()).toMatchObject({ db: { host: "b" }, url: "http://b" });
  expect(warnings).toEqual([expect.stringContaining("url: expected a")]);
  expect((await open()).get("url")).toBe("http://a");
});

test("what was saved is never filled in", async () => {
  const op = vi.fn();
  const stored = { loud: "${db.host} ${HOME} ${op:x} ${file:/etc/hostname}" };
  const { settings } = await settingsOver(URL_FILE, { schema, stored, resolvers: { op } });
  expect(settings.get("loud")).toBe(stored.loud);
  expect(op).not.toHaveBeenCalled();
});

test("nor is what a remote source gives, even where a reference passes it on", async () => {
  const op = vi.fn();
  const above = [remote({ name: "r", read: async () => ({ data: { a: "${op:x}${b.c}" } }) })];
  const { config } = await loadLater("b: {c: '-${a}'}", { above, resolvers: { op } });
  expect(config.get("b", "c")).toBe("-${op:x}${b.c}");
  vi.stubGlobal("fetch", async () => new Response("a: !op x", { headers: { "content-length": "8" } }));
  onTestFinished(() => void vi.unstubAllGlobals());
  await expect(
    loadLater("", { above: [http("http://127.0.0.1/a.yaml")], resolvers: { op } }),
  ).rejects.toThrow(/unknown tag/);
  expect(op).not.toHaveBeenCalled();
});

test("a remote part of a value that has references keeps its last good value", async () => {
  let data = { limits: { b: 1 } };
  const above = [remote({ name: "r", read: async () => ({ data }) })];
  const options = { schema: { n: z.int(), limits: z.record(z.string(), z.int()) }, above };
  const { config, errors } = await loadLater("n: 5\nlimits: {a: '${n}'}", options);
  data = { limits: { b: "x" } };
  await config.reload();
  expect(config.get("limits")).toEqual({ a: 5, b: 1 });
  expect(errors).toEqual([expect.stringContaining("limits.b: expected a number")]);
  expect((await loadLater("n: 5\nlimits: {a: '${n}'}", options)).config.get("limits")).toEqual({ a: 5 });
  data = { limits: { b: 2 } };
  await config.reload();
  config.set(["n"], 6);
  expect(config.get("limits")).toEqual({ a: 6, b: 2 });
});

test.each([
  ["a key", `db: {password: ${PW}}`, "Bearer ${db.password}"],
  ["a variable", "db: {password: '${PW}'}", "Bearer ${PW}"],
  ["a resolver", "", "Bearer ${op:pw}"],
])("a write beside a secret from %s does not store that", async (_, more, auth) => {
  const options = { schema: { db, headers }, variables: { PW }, resolvers: { op: async () => PW } };
  const { settings, saved, open } = await settingsOver(
    `${more}\nheaders: {auth: '${auth}', from: '\${db.host}'}`,
    options,
  );
  settings.set(["headers", "accept"], "json");
  await settings.flush();
  await settings.apply([{ path: ["headers", "more"], value: "1" }]);
  expect(saved.text).not.toMatch(/s3cr3t|\$\{/);
  expect((await open()).get("headers")).toEqual({
    auth: `Bearer ${PW}`,
    from: "a",
    accept: "json",
    more: "1",
  });
});

test("a secret that a saved value keeps from below goes on following", async () => {
  const { settings } = await settingsOver("db: {password: old}\nheaders: {auth: '${db.password}'}", {
    schema: { db, headers },
  });
  settings.set(["headers", "accept"], "json");
  await settings.flush();
  settings.set(["db", "password"], "new");
  expect(settings.get("headers")).toEqual({ auth: "new", accept: "json" });
});

test("a write to a part of a derived value keeps the rest, unless that would store a secret", async () => {
  const both = {
    db,
    open: derived(headers, (get) => ({ a: get("db", "host") })),
    closed: derived(headers, (get) => ({ a: get("db", "password") })),
  };
  const { settings, saved } = await settingsOver(`db: {password: ${PW}}`, { schema: both });
  settings.set(["open", "b"], "1");
  await settings.flush();
  settings.set(["closed", "b"], "1");
  await expect(settings.flush()).rejects.toThrow(
    /closed: is derived, and a write to a part would store the secret/,
  );
  expect(saved.data).toEqual({ open: { a: "a", b: "1" } });
});

test("a policy's reference is locked, and follows", async () => {
  const { path } = folder({ "policy.yaml": "url: https://${db.host}" });
  const { settings } = await settingsOver(URL_FILE, {
    schema,
    locked: [file(path("policy.yaml"), { interpolate: true })],
  });
  settings.set(["db", "host"], "b");
  expect(settings.get("url")).toBe("https://b");
  expect(problems(() => settings.set(["url"], "http://mine"))[0]).toMatch(/locked/);
});

test("references follow scopes, and their undo", async () => {
  const { path } = folder({ "a.yaml": URL_FILE });
  const sources = [file(path("a.yaml"), { interpolate: true })];
  const { settings, user, project } = await twoScopes(schema, { user: { db: { host: "u" } } }, { sources });
  const history = trackHistory(settings);
  settings.scope("project").set(["db", "host"], "p");
  expect(settings.get("loud")).toBe("HTTP://P");
  expect(problems(() => settings.scope("project").set(["db", "host"], "a b"))[0]).toMatch(/url: expected a/);
  history.undo();
  await settings.flush();
  expect(settings.get("loud")).toBe("HTTP://U");
  expect({ ...user.data, ...project.data }).toEqual({ db: { host: "u" } });
});

test("a reference survives the migration of its file", async () => {
  const migrations = { 2: ({ address, ...rest }) => ({ ...rest, ...(address && { url: address }) }) };
  const { settings } = await settingsOver("$version: 1\naddress: http://${db.host}", {
    schema,
    version: 2,
    migrations,
  });
  expect(settings.get("url")).toBe("http://a");
});

test.each([
  [({ host }) => ({ url: `http://${host}` })],
  [({ host }) => ({ url: `http://${host}`, loud: host })],
  [({ host }) => ({ url: host > 0 ? "http://a" : "http://b" })],
])("a migration cannot build on a value that is not known yet: %#", async (migration) => {
  const options = { schema, version: 2, migrations: { 2: (data) => (data.host ? migration(data) : data) } };
  await expect(settingsOver("$version: 1\nhost: ${NOPE}", options)).rejects.toThrow(
    /a.yaml:2:7 {2}a migration needs this value/,
  );
});

test("a draft that changes a key, and the value whose secret refers to it, stores no secret", async () => {
  const options = { schema: { db, headers }, resolvers: { op: () => PW } };
  const { settings, saved } = await settingsOver("headers: {auth: '${op:pw}@${db.host}'}", options);
  settings.update((draft) => {
    draft.db.host = "new";
    draft.headers.accept = "json";
  });
  await settings.flush();
  expect(saved.text).not.toContain(PW);
  expect(settings.get("headers")).toEqual({ auth: `${PW}@new`, accept: "json" });
});

test.each([
  ["a draft", (settings) => settings.update((draft) => void draft.list.push("-v"))],
  ["a form", (settings) => settings.set(["map"], { a: "[secret]", b: "1" })],
])("nor does %s store a derived secret", async (_, write) => {
  const list = derived(z.array(z.string()), (get) => [get("db", "password")]);
  const map = derived(headers, (get) => ({ a: get("db", "password") }));
  const { settings, saved } = await settingsOver(`db: {password: ${PW}}`, { schema: { db, list, map } });
  write(settings);
  await expect(settings.flush()).rejects.toThrow(/would store the secret/);
  expect(saved.data).toEqual({});
});

test("a mirror gets the dependants of its write, and no secret", async () => {
  const both = { ...schema, headers };
  const text = `${URL_FILE}\ndb: {password: ${PW}}\nheaders: {auth: '\${db.password}'}`;
  const { settings } = await settingsOver(text, { schema: both });
  const { port1, port2 } = new MessageChannel();
  const sent = [];
  port2.on("message", (message) => sent.push(message));
  const stop = share(settings, port1, { write: true });
  onTestFinished(() => {
    stop();
    port1.close();
  });
  const copy = await mirror(port2);
  await copy.set(["db", "host"], "b");
  await copy.set(["headers", "accept"], "json");
  expect(copy.get("loud")).toBe("HTTP://B");
  expect(settings.get("headers", "auth")).toBe(PW);
  expect(JSON.stringify(sent)).toContain("HTTP://B");
  expect(JSON.stringify(sent)).not.toContain(PW);
});
