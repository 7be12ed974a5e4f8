// The package's declarations: which are ours, which are public, and what their TSDoc says.

import ts from "typescript";
import { resolved } from "./exports";

export class Declarations {
  readonly checker: ts.TypeChecker;

  constructor(
    private readonly program: ts.Program,
    private readonly exported: ReadonlySet<ts.Symbol>,
  ) {
    this.checker = program.getTypeChecker();
  }

  symbolAt(node: ts.Node): ts.Symbol | undefined {
    const symbol = this.checker.getSymbolAtLocation(node);
    return symbol && resolved(this.checker, symbol);
  }

  isExported(symbol: ts.Symbol | undefined): symbol is ts.Symbol {
    return symbol !== undefined && this.exported.has(symbol);
  }

  /** Not a dependency's, nor the language's. */
  isOurs(node: ts.Node): boolean {
    const file = node.getSourceFile();
    return !this.program.isSourceFileFromExternalLibrary(file) && !file.isDeclarationFile;
  }

  /** The declarations that a user sees. The implementation of an overloaded function is not among them. */
  publicOnes(declarations: readonly ts.Declaration[] = []): ts.Declaration[] {
    const isOverloaded = declarations.length > 1;
    return declarations.filter(
      (node) => this.isOurs(node) && !isHidden(node) && !(isOverloaded && isImplementation(node)),
    );
  }
}

function isImplementation(node: ts.Node): boolean {
  const isCallable =
    ts.isFunctionDeclaration(node) || ts.isMethodDeclaration(node) || ts.isConstructorDeclaration(node);
  return isCallable && node.body !== undefined;
}

function isHidden(node: ts.Declaration): boolean {
  if (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier) return true;
  if (ts.getJSDocTags(node).some(({ tagName }) => tagName.text === "internal")) return true;
  // A computed name is a symbol of our own, unless it is one such as `[Symbol.iterator]`.
  return /^(_|#|\[(?!Symbol\.))/.test(nameOf(node));
}

export function nameOf(node: ts.Declaration): string {
  return ts.getNameOfDeclaration(node)?.getText() ?? "";
}

/** A declaration's own TSDoc, on one line. Empty if it has none. */
export function docOf(node: ts.Node): string {
  const comment = ts.getJSDocCommentsAndTags(node).findLast(ts.isJSDoc)?.comment;
  return (ts.getTextOfJSDocComment(comment) ?? "").replace(/\s*\n\s*/g, " ");
}

/** Whether it is a program for the compiler, whose text would tell a reader less than its TSDoc does. */
export function isComputed(node: ts.Node): boolean {
  return ts.isConditionalTypeNode(node) || ts.isMappedTypeNode(node) || !!ts.forEachChild(node, isComputed);
}
