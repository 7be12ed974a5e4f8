// What a module exports, be it a source file or a built declaration file.

import ts from "typescript";

export interface Export {
  readonly name: string;
  /** The declared thing itself, behind any re-exports. */
  readonly symbol: ts.Symbol;
  /** It is exported with `type`, so even a class is no value. */
  readonly isTypeOnly: boolean;
}

export function resolved(checker: ts.TypeChecker, symbol: ts.Symbol): ts.Symbol {
  return symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
}

export function exportsOf(program: ts.Program, file: string): Export[] {
  const checker = program.getTypeChecker();
  const source = program.getSourceFile(file);
  const module = source && checker.getSymbolAtLocation(source);
  if (!module) throw new Error(`${file} is missing, or is no module`);
  return checker.getExportsOfModule(module).map((alias) => ({
    name: alias.name,
    symbol: resolved(checker, alias),
    isTypeOnly: alias.declarations?.some(ts.isTypeOnlyImportOrExportDeclaration) ?? false,
  }));
}
