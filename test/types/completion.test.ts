import { join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { ROOT } from "../support/process";

const HEAD = `import { defineTree } from "conftree"; import { createFlags, flag } from "conftree/flags"; import { z } from "zod";
  const tree = defineTree({ server: { host: z.string(), port: z.int() }, db: { url: z.string() } });
  const flags = createFlags(defineTree({ checkout: flag({}, { express: flag() }) }));`;
const CALLS = [
  ['tree.get("|")', ["db", "server"]],
  ['tree.get("server", "|")', ["host", "port"]],
  ['tree.leaf("server", "|")', ["host", "port"]],
  ['tree.set(["server", "|"], 1)', ["host", "port"]],
  ['flags.isEnabled(["checkout", "|"])', ["express"]],
];

const name = join(ROOT, "test/types/probe.ts");
const text = [HEAD, ...CALLS.map(([call]) => call.replace("|", ""))].join(";\n");
const service = ts.createLanguageService({
  ...ts.sys,
  useCaseSensitiveFileNames: () => true,
  getScriptFileNames: () => [name],
  getScriptVersion: () => "1",
  getScriptSnapshot: (path) =>
    ts.ScriptSnapshot.fromString(path === name ? text : (ts.sys.readFile(path) ?? "")),
  getCompilationSettings: () => ({
    strict: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
  }),
  getDefaultLibFileName: ts.getDefaultLibFilePath,
});

test.each(CALLS)("the editor completes %s from the built types", (call, names) => {
  const at = text.indexOf(call.replace("|", "")) + call.indexOf("|");
  expect(
    service
      .getCompletionsAtPosition(name, at, {})
      ?.entries.flatMap((entry) => entry.name || [])
      .sort(),
  ).toEqual(names);
});
