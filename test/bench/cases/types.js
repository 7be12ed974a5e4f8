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
// Each of these sections has schemas of its own, so that no lookup reuses the work of another.
const sections = Array.from({ length: 25 }, (_, n) => `inner${n}`);
const sectionShape = (key) => `${key}: {
  services: z.record(z.string(), z.object({ ${key}: z.int() })),
  servers: z.array(z.object({ ${key}: z.string() })),
  redis: z.object({ ${key}: z.int() }).optional(),
  tenants: entries({ ${key}: z.string() }),
}`;
const innerLookups = sections.map(
  (key) => `export const ${key}: (number | string | undefined)[] = [
    tree.get("${key}", "services", name, "${key}"),
    tree.get("${key}", "servers", 0, "${key}"),
    tree.get("${key}", "redis", "${key}"),
    tree.get("${key}", "tenants", name, "${key}"),
  ];`,
);
const leaves = JSON.stringify(numbers).replace(/:(\d+)/g, (_, n) => `: ${LEAVES[n % 4]}`);
const text = `import { defineTree, entries } from "conftree"; import { z } from "zod";
  declare const name: string;
  const tree = defineTree({ ...${leaves}, ${sections.map(sectionShape).join(", ")} });
  ${[...lookups, ...innerLookups].join("\n")}`;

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
  "type-check 2,100 leaves and 300 lookups, 100 of them into values and entries",
  `${count.toLocaleString("en")} instantiations`,
  "",
  "",
  "under 500,000",
  count < 500_000,
);
