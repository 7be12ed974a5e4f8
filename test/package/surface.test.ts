import { join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { exportsOf } from "../../scripts/api/exports";
import { ENTRIES } from "../support/entries";
import { ROOT } from "../support/process";

const fileOf = (entry) => join(ROOT, `dist/${entry}.d.ts`);
const program = ts.createProgram(ENTRIES.map(fileOf), {
  strict: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
});
const checker = program.getTypeChecker();
const isOurs = (symbol) =>
  symbol.declarations?.some((node) => node.getSourceFile().fileName.startsWith(join(ROOT, "dist")));

const exported = ENTRIES.flatMap((entry) =>
  exportsOf(program, fileOf(entry)).map(({ name, symbol }) => {
    const type = checker.getDeclaredTypeOfSymbol(symbol);
    const members =
      symbol.flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface)
        ? type.getProperties().filter(isOurs)
        : [];
    const words = type.isUnion() ? type.types.flatMap(({ value }) => (value ? `"${value}"` : [])) : [];
    return {
      entry,
      symbol,
      name,
      parts: [...members.map(({ name }) => name).filter((name) => !/^(#|__@)/.test(name)), ...words],
    };
  }),
);

// Whatever is listed is supported for good. A line may gain words, and must never lose one.
test("the public surface changes only on purpose", async () => {
  const lines = await Promise.all(
    exported.map(async ({ entry, name, parts, symbol }) => {
      const isValue = name in (await import(join(ROOT, `dist/${entry}.js`)));
      // A class is both.
      const kinds = [isValue && "value", (!isValue || symbol.flags & ts.SymbolFlags.Class) && "type"].filter(
        Boolean,
      );
      return kinds.map(
        (kind) => `${entry} ${kind} ${name}${parts.length ? `: ${parts.sort().join(" ")}` : ""}\n`,
      );
    }),
  );
  await expect(lines.flat().sort().join("")).toMatchFileSnapshot("surface.txt");
});

test("every export has a tooltip", () => {
  expect(
    exported.filter(({ symbol }) => !symbol.getDocumentationComment(checker).length).map(({ name }) => name),
  ).toEqual([]);
});

test("the published types compile, and have no `any`", () => {
  const ours = program.getSourceFiles().filter(({ fileName }) => fileName.startsWith(join(ROOT, "dist")));
  const hasAny = (node) => node.kind === ts.SyntaxKind.AnyKeyword || ts.forEachChild(node, hasAny);
  expect(
    ours.flatMap((file) => program.getSemanticDiagnostics(file)).map(({ messageText }) => messageText),
  ).toEqual([]);
  expect(ours.filter(hasAny).map(({ fileName }) => fileName)).toEqual([]);
});
