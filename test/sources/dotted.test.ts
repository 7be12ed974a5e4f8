import Ajv from "ajv";
import { entries, field, formatOrigin, secret, values } from "conftree";
import { env, file, loadConfigSync, toJsonSchema } from "conftree/node";
import { describe, expect, test } from "vitest";
import * as z from "zod";
import { folder } from "../support/folder";
import { loadFiles } from "../support/load";
import { errorOf, problems, reports } from "../support/problems";

const editor = {
  tabSize: z.int().default(4),
  font: { size: z.int().default(12), name: z.string().default("a") },
};
const schema = {
  editor,
  languages: entries({ editor }),
  net: {
    proxy: z.object({ host: z.string(), port: z.int().default(80) }).optional(),
    hosts: z.record(z.string(), z.int()).default({}),
    token: secret(z.string().optional()),
  },
  servers: z.array(z.object({ tls: z.object({ cert: z.string() }) })).default([]),
};
const load = (text, options = {}) => loadFiles({ "a.json": text }, { schema, ...options });
const issuesOf = (text, options = {}) => problems(() => load(text, options));

describe("a dotted key that spells a declared path", () => {
  test.each([
    ["a.json", '{"editor.font.size": 9}'],
    ["a.json", '{"editor": {"font.size": 9}}'],
    ["a.json", '{"editor.font": {"size": 9}}'],
    ["a.json", '{"editor": {"font": {"name": "b"}}, "editor.font.size": 9, "editor.font": {}}'],
    ["a.json", '{"Editor.FONT.si_ze": 9, "editor": {"tabSize": 1}}'],
    ["a.json5", "{'editor.font.size': 9}"],
    ["a.yaml", "editor:\n  # tabSize: 2\neditor.font.size: 9"],
    ["a.toml", '[editor]\n"font.size" = 9'],
    ["a.ini", "editor.font.size = 9"],
  ])("is read as that path in %s: %j", (name, text) => {
    expect(loadFiles({ [name]: text }, { schema }).get("editor", "font", "size")).toBe(9);
  });

  test.each([
    ["an optional object", '{"net.proxy.host": "h"}', ["net", "proxy"], { host: "h", port: 80 }],
    [
      "an entry",
      '{"languages": {"a.b": {"editor.tabSize": 8}}}',
      ["languages", "a.b", "editor", "tabSize"],
      8,
    ],
    ["a list's item", '{"servers": [{"tls.cert": "c"}]}', ["servers"], [{ tls: { cert: "c" } }]],
  ])("is read inside %s", (_, text, path, value) => {
    expect(load(text).get(...path)).toEqual(value);
  });

  test("is read in any option of a union", () => {
    const a = z.object({ kind: z.literal("a") });
    const b = z.object({ kind: z.literal("b"), tls: z.object({ cert: z.string() }) });
    const config = load('{"x.kind": "b", "x.tls.cert": "c"}', {
      schema: { x: z.discriminatedUnion("kind", [a, b]) },
    });
    expect(config.get("x")).toEqual({ kind: "b", tls: { cert: "c" } });
  });

  test("merges with other layers as a nested key does", () => {
    const files = { "a.yaml": "net: {proxy: {host: h, port: 1}}", "b.yaml": "net.proxy.port: 2" };
    expect(loadFiles(files, { schema }).get("net", "proxy")).toEqual({ host: "h", port: 2 });
  });

  test("has its own line as its origin", () => {
    const { origin } = load('{"editor.font.size": 1,\n"editor.tabSize": 2}').explain("editor", "tabSize");
    expect(formatOrigin(origin)).toMatch(/a\.json:2:19$/);
  });

  test("is named in an error as it was typed", () => {
    expect(issuesOf('{"Editor": {},\n"editor.tab_size": "x"}')).toEqual([
      expect.stringMatching(/^a.json:2:20 {2}editor.tab_size: expected /),
    ]);
  });

  test("has no spelling in its issue if it has the declared names", () => {
    expect(errorOf(() => load('{"editor.tabSize": "x"}')).issues[0]).not.toHaveProperty("spelling");
  });

  test("may be a former path", () => {
    const { warnings, handlers } = reports();
    const renamed = { ui: { size: field(z.int(), { formerly: [["old", "fontSize"]] }) } };
    expect(load('{"old.fontSize": 3}', { schema: renamed, ...handlers }).get("ui", "size")).toBe(3);
    expect(warnings).toEqual(["a.json:1:2  old.fontSize: is now called ui.size"]);
  });

  test("lets a variable find the keys of its record", () => {
    const above = [env({ prefix: "APP", from: { APP_NET_HOSTS_MY_HOST: "2" } })];
    expect(load('{"net.hosts": {"myHost": 1}}', { above }).get("net", "hosts")).toEqual({ myHost: 2 });
  });

  test("is interpolated", () => {
    const fileOptions = { interpolate: { N: "3" } };
    expect(load('{"editor.tabSize": "${N}"}', { fileOptions }).get("editor", "tabSize")).toBe(3);
  });

  test("is read by each store's own schema, where two share a source", () => {
    const { path } = folder({ "a.json": '{"a.b": 1}' });
    const sources = [file(path("a.json"))];
    expect(loadConfigSync({ schema: { a: { b: z.int() } }, sources }).snapshot()).toEqual({ a: { b: 1 } });
    expect(loadConfigSync({ schema: { "a.b": z.int() }, sources }).snapshot()).toEqual({ "a.b": 1 });
  });

  test("may be named __proto__", () => {
    const odd = { ["__proto__"]: { x: z.int() } };
    expect(load('{"__proto__.x": 1}', { schema: odd }).get("__proto__", "x")).toBe(1);
    expect({}).not.toHaveProperty("x");
  });
});

describe("a key with dots stays as it is typed", () => {
  test("in a record", () => {
    expect(load('{"net.hosts": {"example.com": 1}}').get("net", "hosts")).toEqual({ "example.com": 1 });
  });

  test("without a schema", () => {
    expect(loadFiles({ "a.json": '{"a.b": 1, "a": {"b": 2}}' }).snapshot()).toEqual({
      "a.b": 1,
      a: { b: 2 },
    });
  });

  test("if the schema declares that very name", () => {
    const both = { "a.b": z.int().default(0), a: { b: z.int().default(0) } };
    expect(load('{"a.b": 1}', { schema: both }).snapshot()).toEqual({ "a.b": 1, a: { b: 0 } });
  });

  test("in a section that takes any key, with a warning if it spells a path", () => {
    const { warnings, handlers } = reports();
    const config = load('{"editor.tabSize": 2, "x.y": 1}', {
      schema: z.looseObject({ editor: z.object(editor) }),
      ...handlers,
    });
    expect(config.get("editor.tabSize")).toBe(2);
    expect(warnings).toEqual([
      expect.stringMatching(/^a.json:1:2 .* to set editor.tabSize, write it nested$/),
    ]);
  });

  test.each([
    ["editor.tabSze", 'did you mean "editor.tabSize"?'],
    ["edtor.font.size", 'did you mean "editor.font.size"?'],
    ["net.hosts.example.com", 'a dotted key ends at "net.hosts", so write the rest as a key inside that'],
    [
      "languages.go.editor.tabSize",
      'a dotted key ends at "languages", so write the rest as a key inside that',
    ],
  ])("if it spells no declared path, and %s is then unknown", (key, hint) => {
    expect(issuesOf(`{"${key}": 1}`)).toEqual([`a.json:1:2  "${key}": unknown key; ${hint}`]);
  });
});

describe("one path that is spelled twice", () => {
  test.each([
    [
      '{"editor.tabSize": 1,\n"editor": {"tabSize": 1}}',
      "2:12  editor.tabSize",
      '"editor.tabSize" on line 1, column 2',
    ],
    [
      '{"editor": {"font.size": 1},\n"editor.font": {"size": 2}}',
      "2:17  editor.font.size",
      '"font.size" on line 1, column 13',
    ],
    [
      '{"editor.tabSize": 1,\n"editor.tab_size": 2}',
      "2:1  editor.tabSize",
      '"editor.tabSize" on line 1, column 2',
    ],
    [
      '{"net.hosts": {"a": 1},\n"net": {"hosts": {"b": 1}}}',
      "2:9  net.hosts",
      '"net.hosts" on line 1, column 2',
    ],
    ['{"net.proxy": null,\n"net.proxy.host": "h"}', "2:1  net.proxy", '"net.proxy" on line 1, column 2'],
    ['{"editor.tabSize": 1,\n"editor": 5}', "2:1  editor", '"editor.tabSize" on line 1, column 2'],
  ])("is an error with both positions: %j", (text, at, other) => {
    expect(issuesOf(text)).toEqual([`a.json:${at}: is set twice; keep either this or ${other}`]);
  });

  test("fails its source also beneath a layer that overrides it", () => {
    const above = [values({ editor: { tabSize: 3 } })];
    expect(issuesOf('{"editor.tabSize": 1, "editor": {"tabSize": 2}}', { above })).toHaveLength(1);
  });

  test("fails a reload, although the value would stay the same", async () => {
    const { path, write } = folder({ "a.json": '{"editor.tabSize": 1}' });
    const config = loadConfigSync({ schema, sources: [file(path("a.json"))], onError() {} });
    write("a.json", '{"editor": {"tabSize": 1}, "editor.tabSize": 1}');
    await expect(config.reload()).rejects.toThrow("is set twice");
  });
});

describe("the JSON Schema for editors", () => {
  const isValid = new Ajv({ strictTypes: false }).compile(toJsonSchema(schema));

  test.each([
    [{ "editor.font.size": 1, editor: { "font.name": "a" }, "net.proxy.host": "h" }, true],
    [{ languages: { go: { "editor.tabSize": 1 } } }, true],
    [{ "editor.tabSize": "x" }, false],
    [{ "editor.tabSze": 1 }, false],
    [{ editorXtabSize: 1 }, false],
  ])("judges %j as a load does", (data, verdict) => {
    expect(isValid(data)).toBe(verdict);
  });
});
