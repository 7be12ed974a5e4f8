// What an editor shows for the built types: completions, errors and tooltips.

import { join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { ROOT } from "../support/process";

const HEAD = `import { createStore, defineTree, entries } from "conftree";
  import { createFlags, flag } from "conftree/flags";
  import { z } from "zod";
  declare const key: string;
  const tree = defineTree({ server: { host: z.string(), port: z.int() }, db: { url: z.string() } });
  const store = createStore({ schema: {
    services: z.record(z.string(), z.object({ port: z.int(), tls: z.object({ cert: z.string() }).optional() })),
    servers: z.array(z.object({ host: z.string() })),
    pair: z.tuple([z.string(), z.int()]),
    storage: z.union([z.object({ path: z.string() }), z.object({ bucket: z.string() })]),
    tenants: entries({ plan: z.string(), seats: z.int() }),
    plugins: z.looseObject({ folder: z.string() }),
  } });
  const flags = createFlags(defineTree({ checkout: flag({}, { express: flag() }), teams: entries(flag({}, { beta: flag() })) }));`;

const name = join(ROOT, "test/types/probe.ts");
let text = "";
const service = ts.createLanguageService({
  ...ts.sys,
  useCaseSensitiveFileNames: () => true,
  getScriptFileNames: () => [name],
  getScriptVersion: (path) => (path === name ? text : "1"),
  getScriptSnapshot: (path) =>
    ts.ScriptSnapshot.fromString(path === name ? text : (ts.sys.readFile(path) ?? "")),
  getCompilationSettings: () => ({
    strict: true,
    types: [],
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
  }),
  getDefaultLibFileName: ts.getDefaultLibFilePath,
});

/** Types code into the file, and returns the position of its `|`. */
function type(code) {
  text = `${HEAD}\n${code.replace("|", "")}`;
  return HEAD.length + 1 + code.indexOf("|");
}

/** Each error as the code that it underlines, and its message. */
function errorsOf(code) {
  type(code);
  return service
    .getSemanticDiagnostics(name)
    .map(({ start, length, messageText }) => [
      text.slice(start, start + length),
      ts.flattenDiagnosticMessageText(messageText, "\n"),
    ]);
}

test.each([
  ['tree.get("|")', ["db", "server"]],
  ['tree.get("server", "|")', ["host", "port"]],
  ['tree.leaf("server", "|")', ["host", "port"]],
  ['tree.category("|")', ["db", "server"]],
  ['tree.set(["server", "|"], 1)', ["host", "port"]],
  ['store.get("services", key, "|")', ["port", "tls"]],
  ['store.get("services", key, "tls", "|")', ["cert"]],
  ['store.get("services", "|")', []],
  ['store.explain("servers", 0, "|")', ["host"]],
  ['store.get("storage", "|")', ["bucket", "path"]],
  ['store.set(["services", key, "|"], 1)', ["port", "tls"]],
  ['store.get("tenants", key, "|")', ["plan", "seats"]],
  ['store.leaf("tenants", key, "|")', ["plan", "seats"]],
  ['store.get("plugins", "|")', ["folder"]],
  ['store.set(["plugins", "|"], 1)', ["folder"]],
  ['flags.isEnabled(["checkout", "|"])', ["express"]],
  ['flags.isEnabled(["teams", key, "|"])', ["beta"]],
])("the editor completes %s", (call, names) => {
  const offered = service.getCompletionsAtPosition(name, type(call), {})?.entries ?? [];
  expect(offered.flatMap((entry) => entry.name || []).sort()).toEqual(names);
});

test.each([
  ['tree.get("sever")', '"sever"', ['"server"', '"db"']],
  ['tree.get("sever", "port")', '"sever"', ['"server"', '"db"']],
  ['tree.get("server", "prot")', '"prot"', ['"host"', '"port"']],
  ['tree.get("server.port")', '"server.port"', ["a path is a list of names: write 'server', 'port'"]],
  ['tree.get("server", "port", "x")', '"x"', ["the path must end before 'x'"]],
  ['tree.leaf("server", "prot")', '"prot"', ['"host"', '"port"']],
  ['tree.category("server", "port")', '"port"', ["a category, which 'port' is not"]],
  ['tree.set(["server", "prot"], 1)', '"prot"', ['"host"', '"port"']],
  ['tree.set(["server.port"], 1)', '"server.port"', ["a path is a list of names: write 'server', 'port'"]],
  ['store.get("services", key, "prot")', '"prot"', ['"port"', '"tls"']],
  ['store.get("servers", "length")', '"length"', ["an index, not 'length'"]],
  ['store.get("pair", 2)', "2", ["0 | 1"]],
  ['store.setText(["servers", 0, "hots"], "a")', '"hots"', ['"host"']],
  ['store.reset("tenants", key, "paln")', '"paln"', ['"plan"', '"seats"']],
  ['store.reset("servers", 0, "hots")', '"hots"', ['"host"']],
  ['store.node("storage", "path")', '"path"', ["the path must end before 'path'"]],
  ['flags.isEnabled(["checkout", "xpress"])', '"xpress"', ['"express"']],
])("the error for %s names the wrong segment and what would fit", (call, wrong, fitting) => {
  const errors = errorsOf(call);
  expect(errors.map(([underlined]) => underlined)).toEqual([wrong]);
  const [[, message]] = errors;
  for (const part of [`'${wrong}'`, ...fitting]) expect(message).toContain(part);
  expect(message).not.toMatch(/never|Zod|overload/);
});

test.each([
  [
    "tree.snapshot()",
    "{ readonly server: { readonly host: string; readonly port: number; }; readonly db: { readonly url: string; }; }",
  ],
  ['tree.get("db")', "{ readonly url: string; }"],
  ['store.get("servers")', "{ host: string; }[]"],
  ['store.get("tenants", key)', "{ readonly plan: string; readonly seats: number; } | undefined"],
  [
    'store.category("tenants").snapshot()',
    "{ readonly [x: string]: { readonly plan: string; readonly seats: number; }; }",
  ],
])("the tooltip for %s shows plain data", (call, shown) => {
  const { displayParts } = service.getQuickInfoAtPosition(name, type(`const |value = ${call};`));
  expect(ts.displayPartsToString(displayParts).replace(/\s+/g, " ")).toBe(`const value: ${shown}`);
});

test("with `deepReadonly`, changing a value in place does not compile, and writing it back does", () => {
  const errors = errorsOf(`declare module "conftree" { interface TypeOptions { deepReadonly: true } }
    store.get("servers").sort();
    store.snapshot().services.web.port = 1;
    store.leaf("pair").value[0] = "a";
    store.set(["servers"], store.get("servers"));
    store.set(["pair"], ["a", store.get("pair", 1)]);
    store.update((draft) => draft.servers.sort());
    const other = defineTree({ json: z.json(), since: z.date(), ids: z.set(z.int()) });
    other.set(["json"], other.get("json"));
    const since: Date = other.get("since");
    other.get("ids").add(1);`);
  expect(errors.map(([underlined]) => underlined)).toEqual(["sort", "port", "0", "add"]);
});
