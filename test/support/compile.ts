import { join } from "node:path";
import ts from "typescript";
import { ROOT } from "./process";

/** Compiles the manual's examples as a strict project on Node would. `emit` writes their JavaScript. */
export function compile(files) {
  const options = {
    strict: true,
    skipLibCheck: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    rewriteRelativeImportExtensions: true,
    types: ["node"],
    typeRoots: [join(ROOT, "node_modules/@types")],
  };
  const program = ts.createProgram(files, options);
  const problems = ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), ts.createCompilerHost(options));
  return { problems, emit: () => program.emit() };
}
