// The members of a type and the options of a call. The checker lists them, so that inherited, picked, intersected
// and inferred ones are all there.

import ts from "typescript";
import { type Code, codeOf, isOptions } from "./code";
import { type Declarations, docOf, nameOf } from "./declarations";

export interface Property {
  /** `auth.user` for one inside another. */
  readonly name: string;
  readonly type: Code;
  readonly isRequired: boolean;
  readonly doc: string;
}

/** One overload of a function, a method or a constructor. */
export interface Call {
  readonly signature: Code;
  readonly doc: string;
}

export interface Options {
  /** The exported types that list them. */
  readonly types: readonly ts.Symbol[];
  /** Those that no exported type lists. */
  readonly others: readonly Property[];
}

export interface Callable {
  readonly name: string;
  readonly calls: readonly Call[];
  readonly options: Options;
}

export function formsOf(type: ts.Type): readonly ts.Type[] {
  return type.isUnion() ? type.types : [type];
}

/** The members of a union or an intersection, or else the type itself. */
function partsOf(type: ts.Type): ts.Type[] {
  return type.isUnionOrIntersection() ? type.types.flatMap(partsOf) : [type];
}

const isOptional = ({ flags }: ts.Symbol): boolean => Boolean(flags & ts.SymbolFlags.Optional);

/** An object that is written out in place, and has only data, gets a row for each of its keys. */
function innerObjectOf(node: ts.Declaration): ts.TypeLiteralNode | undefined {
  const type = ts.isPropertySignature(node) ? node.type : undefined;
  return type && ts.isTypeLiteralNode(type) && type.members.every(ts.isPropertySignature) ? type : undefined;
}

export class Members {
  constructor(private readonly declarations: Declarations) {}

  /** The public members of a type. */
  of(type: ts.Type): ts.Symbol[] {
    return type.getProperties().filter((member) => this.nodesOf(member).length);
  }

  /** The keys of a value that has one of several forms. One is required only if each object among them needs it. */
  ofForms(forms: readonly ts.Type[]): Property[] {
    const objects = forms.filter((form) => this.of(form).length);
    const isInSomeOnly = (name: string): boolean =>
      new Set(objects.map((form) => !form.getProperty(name))).size > 1;
    return this.properties(objects.flatMap((form) => this.of(form))).map((row) =>
      isInSomeOnly(row.name) ? { ...row, isRequired: false } : row,
    );
  }

  /** A row for each name, with the required ones first. A method is shown as a property that holds a function. */
  properties(members: readonly ts.Symbol[]): Property[] {
    const sorted = members.toSorted((a, b) => Number(isOptional(a)) - Number(isOptional(b)));
    const names = [...new Set(sorted.map(({ name }) => name))];
    return names.flatMap((name) => this.rows(members.filter((member) => member.name === name)));
  }

  indexSignatures(type: ts.Type): Property[] {
    return this.declarations.checker.getIndexInfosOfType(type).flatMap(({ declaration }) => {
      if (!declaration || !this.declarations.isOurs(declaration)) return [];
      const name = `[${declaration.parameters[0]?.getText()}]`;
      return { name, type: this.typeOf([declaration]), isRequired: true, doc: docOf(declaration) };
    });
  }

  callable(name: string, nodes: readonly ts.Declaration[], mayWrap = false): Callable {
    const overloads = nodes.flatMap((node) => (ts.isFunctionLike(node) ? [node] : []));
    const calls = overloads.map((node) => ({
      signature: codeOf(this.declarations, (printer) => printer.signature(name, node, mayWrap)),
      doc: docOf(node),
    }));
    return {
      name,
      calls,
      options: this.options(overloads.flatMap(({ parameters }) => parameters.filter(isOptions))),
    };
  }

  method(member: ts.Symbol): Callable {
    const nodes = this.nodesOf(member);
    return this.callable(nameOf(nodes[0] as ts.Declaration) + (isOptional(member) ? "?" : ""), nodes);
  }

  private options(parameters: readonly ts.ParameterDeclaration[]): Options {
    const { checker } = this.declarations;
    const given = parameters.map((parameter) => checker.getTypeAtLocation(parameter));
    const symbols = given.flatMap(partsOf).map((part) => part.aliasSymbol ?? part.getSymbol());
    const types = [...new Set(symbols.filter((symbol) => this.declarations.isExported(symbol)))];
    const listed = this.ofForms(types.map((symbol) => checker.getDeclaredTypeOfSymbol(symbol)));
    const others = this.ofForms(given.flatMap(formsOf)).filter(
      (row) => !listed.some(({ name }) => name === row.name),
    );
    return { types, others };
  }

  private nodesOf(member: ts.Symbol): ts.Declaration[] {
    return this.declarations.publicOnes(member.declarations).filter((node) => !ts.isSetAccessor(node));
  }

  /** The row of the members that share a name, and then those of the keys inside it. */
  private rows(namesakes: readonly ts.Symbol[]): Property[] {
    const nodes = namesakes.flatMap((member) => this.nodesOf(member));
    const first = nodes[0] as ts.Declaration;
    const row = {
      name: nameOf(first),
      type: ts.isPropertyAssignment(first)
        ? this.inferredType(namesakes[0] as ts.Symbol)
        : this.typeOf(nodes),
      isRequired: !namesakes.some(isOptional),
      doc: nodes.map(docOf).find(Boolean) ?? "",
    };
    const inner = innerObjectOf(first);
    if (!inner) return [row];
    const keys = this.properties(this.of(this.declarations.checker.getTypeAtLocation(inner)));
    return [
      { ...row, type: { text: "object", mentions: [] } },
      ...keys.map((key) => ({ ...key, name: `${row.name}.${key.name}` })),
    ];
  }

  /** A key of `z.input<…>` is declared by its schema, so only the checker knows its type. */
  private inferredType(member: ts.Symbol): Code {
    const { checker } = this.declarations;
    const text = checker.typeToString(
      checker.getTypeOfSymbol(member),
      undefined,
      ts.TypeFormatFlags.NoTruncation,
    );
    return { text: text.replace(/ \| undefined$/, ""), mentions: [] };
  }

  private typeOf(nodes: readonly ts.Declaration[]): Code {
    return codeOf(this.declarations, (printer) => {
      const texts = nodes.map((node) =>
        ts.isMethodSignature(node) ? printer.arrow(node) : printer.typeOf(node),
      );
      return [...new Set(texts)].join(" | ");
    });
  }
}
