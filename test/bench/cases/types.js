import assert from "node:assert/strict";
import { resolve } from "node:path";
import ts from "typescript";
import { row } from "../measure.js";
import { nested, pathsOf } from "../sample.js";

const LEAVES = [
  "z.int().min(0).default(0)",
  'z.string().default("")',
  "z.boolean().default(false)",
  "z.string().optional()",
];
const TYPES = ["number", "string", "boolean", "string | undefined"];
const numbers = nested(2000, (n) => n);
const lookups = pathsOf(numbers)
  .slice(0, 200)
  .map(
    ([a, b, c], n) =>
      `export const v${n}: ${TYPES[numbers[a][b][c] % 4]} = tree.get("${a}", "${b}", "${c}");`,
  );
const text = `import { defineTree } from "conftree"; import { z } from "zod";
  const tree = defineTree(${JSON.stringify(numbers).replace(/:(\d+)/g, (_, n) => `: ${LEAVES[n % 4]}`)});
  ${lookups.join("\n")}`;

const name = resolve("probe.ts");
const options = {
  strict: true,
  skipLibCheck: true,
  types: [],
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
};
const host = ts.createCompilerHost(options);
host.readFile = (path) => (path === name ? text : ts.sys.readFile(path));
const program = ts.createProgram([name], options, host);
assert.deepEqual(
  ts.getPreEmitDiagnostics(program).map(({ messageText }) => messageText),
  [],
);
const count = program.getInstantiationCount();
row(
  "type-check 2,000 leaves and 200 lookups",
  `${count.toLocaleString("en")} instantiations`,
  "",
  "",
  "under 500,000",
  count < 500_000,
);
