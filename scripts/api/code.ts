// Types and signatures as a reader wants them: as they are written, less what is there only for the compiler.

import ts from "typescript";
import { type Declarations, isComputed, nameOf } from "./declarations";

/** Some TypeScript, and the named types of ours in it. */
export interface Code {
  readonly text: string;
  readonly mentions: readonly ts.Symbol[];
}

export type NamedType = ts.TypeAliasDeclaration | ts.InterfaceDeclaration | ts.ClassDeclaration;

/** What stands in for a type that only steers inference, or checks a path. `$1` is its first argument. */
const PLAIN_FORMS = new Map([
  ["NoInfer", "$1"],
  ["Readonly", "$1"],
  ["AsSchema", "$1"],
  ["ExposedSchema", "$1"],
  ["WithKey", "$1"],
  ["Checked", "$2"],
  ["CheckedList", "$2"],
  ["CheckedKind", "$2"],
  ["Explicit", "(string | number)[]"],
  ["ExplicitLeaf", "string[]"],
  ["z.ZodObject", "z.ZodObject"],
  // Methods take their class's `S` from `this`, under another name.
  ["Own", "S"],
]);

/** In `S & Shape` and `From & Shaped<S>`, these parts only let the compiler infer `S`. */
const INFERRING = /^(S|Shaped<S>)$/;

const LONGEST_LINE = 100;

const countOf = (name: string, text: string): number =>
  text.match(new RegExp(`\\b${name}\\b`, "g"))?.length ?? 0;

function parameterName({ name, type }: ts.ParameterDeclaration): string {
  if (ts.isIdentifier(name)) return name.text;
  const typeName = type && ts.isTypeReferenceNode(type) ? type.typeName.getText() : "Options";
  return typeName.endsWith("Options") ? "options" : typeName.toLowerCase();
}

/** Whether a parameter is an object of named choices, and not data. */
export function isOptions(parameter: ts.ParameterDeclaration): boolean {
  return ["options", "defaults"].includes(parameterName(parameter));
}

/** Prints one piece of code, and notes the types that it names on the way. */
class Printer {
  readonly mentions = new Set<ts.Symbol>();

  constructor(private readonly declarations: Declarations) {}

  print(node: ts.Node): string {
    if (ts.isTypeReferenceNode(node)) return this.reference(node, node.typeName);
    if (ts.isExpressionWithTypeArguments(node)) return this.reference(node, node.expression);
    if (ts.isUnionTypeNode(node)) return this.union(node.types);
    if (ts.isIntersectionTypeNode(node)) return this.intersection(node);
    if (ts.isArrayTypeNode(node)) return this.array(node);
    if (ts.isTypeLiteralNode(node)) return this.object(node);
    if (ts.isPropertySignature(node))
      return `${nameOf(node)}${node.questionToken ? "?" : ""}: ${this.typeOf(node)}`;
    if (ts.isParameter(node)) return this.parameter(node);
    // `unknown extends S ? A : B` has `A` only for a store without a schema.
    if (ts.isConditionalTypeNode(node) && node.checkType.kind === ts.SyntaxKind.UnknownKeyword)
      return this.print(node.falseType);
    return this.asWritten(node);
  }

  /** The type of a property or a parameter. An optional one goes without its `| undefined`. */
  typeOf(node: ts.Declaration & { type?: ts.TypeNode; questionToken?: ts.Node }): string {
    const { checker } = this.declarations;
    if (!node.type)
      return checker
        .typeToString(checker.getTypeAtLocation(node))
        .replaceAll("readonly ", "")
        .replaceAll("; }", " }");
    if (!node.questionToken || !ts.isUnionTypeNode(node.type)) return this.print(node.type);
    return this.union(node.type.types.filter(({ kind }) => kind !== ts.SyntaxKind.UndefinedKeyword));
  }

  /** With `mayWrap`, a long signature gets a line for each parameter. */
  signature(name: string, node: ts.SignatureDeclaration, mayWrap: boolean): string {
    let parameters = node.parameters
      .filter((each) => nameOf(each) !== "this")
      .map((each) => this.print(each));
    const result = node.type ? `: ${this.print(node.type)}` : "";
    const variables: string[] = [];
    for (const { name, constraint } of node.typeParameters ?? []) {
      const uses = countOf(name.text, parameters.join() + result);
      const bound = constraint && this.print(constraint);
      // A variable that is used once ties nothing together, so its bound says as much.
      if (bound && uses === 1 && !countOf(name.text, result))
        parameters = parameters.map((text) => text.replace(new RegExp(`\\b${name.text}\\b`), bound));
      else if (uses) variables.push(bound ? `${name.text} extends ${bound}` : name.text);
    }
    const head = name + angled(variables);
    const line = `${head}(${parameters.join(", ")})${result}`;
    if (!mayWrap || line.length <= LONGEST_LINE) return line;
    return `${head}(\n  ${parameters.join(",\n  ")}\n)${result}`;
  }

  /** A method as the type of a function. */
  arrow({ parameters, type }: ts.MethodSignature): string {
    return `(${parameters.map((each) => this.print(each)).join(", ")}) => ${type ? this.print(type) : "void"}`;
  }

  /** `type Name = …`, with a line for each member of a long union. */
  alias(node: ts.TypeAliasDeclaration): string {
    const head = `type ${nameWithVariables(node)}`;
    if (isComputed(node.type)) return head;
    const line = `${head} = ${this.print(node.type)}`;
    if (line.length <= LONGEST_LINE || !ts.isUnionTypeNode(node.type)) return line;
    return `${head} =${node.type.types.map((type) => `\n  | ${this.print(type)}`).join("")}`;
  }

  private reference(node: ts.NodeWithTypeArguments, nameNode: ts.Node): string {
    const name = nameNode.getText();
    const given = (node.typeArguments ?? []).map((type) => this.print(type));
    const plain = PLAIN_FORMS.get(name);
    if (plain) return plain.replace(/\$(\d)/g, (_, place) => given[place - 1] ?? "unknown");
    const symbol = this.declarations.symbolAt(nameNode);
    const [declaration] = this.declarations.publicOnes(symbol?.declarations);
    if (!symbol || !declaration) return name + angled(given);
    if (ts.isTypeParameterDeclaration(declaration)) return this.variable(declaration);
    if (!this.declarations.isExported(symbol) && isShorthand(declaration))
      return this.print(declaration.type);
    this.mentions.add(symbol);
    return name + angled(given);
  }

  /** A variable such as `From extends Source = Source` reads as `Source`. One for names says more than `string` would. */
  private variable({ name, constraint, default: fallback }: ts.TypeParameterDeclaration): string {
    if (!constraint || constraint.kind === ts.SyntaxKind.StringKeyword) return name.text;
    return constraint.getText() === fallback?.getText() ? this.print(constraint) : name.text;
  }

  private union(types: readonly ts.TypeNode[]): string {
    return types.map((type) => this.print(type)).join(" | ");
  }

  private intersection({ types }: ts.IntersectionTypeNode): string {
    const telling = types.filter((type) => !INFERRING.test(type.getText()));
    return telling.map((type) => this.print(type)).join(" & ");
  }

  private array({ elementType }: ts.ArrayTypeNode): string {
    const item = this.print(elementType);
    // A shorthand may have become a union.
    return ts.isTypeReferenceNode(elementType) && / \| [^)>]*$/.test(item) ? `(${item})[]` : `${item}[]`;
  }

  private object({ members }: ts.TypeLiteralNode): string {
    const shown = members.filter((member) => this.declarations.publicOnes([member]).length);
    return `{ ${shown.map((member) => this.print(member).replace(/;$/, "")).join("; ")} }`;
  }

  private parameter(node: ts.ParameterDeclaration): string {
    const [dots, mark] = [
      node.dotDotDotToken ? "..." : "",
      node.questionToken || node.initializer ? "?" : "",
    ];
    return `${dots}${parameterName(node)}${mark}: ${this.typeOf(node)}`;
  }

  /** The node's own text on one line, with each child printed in its place. */
  private asWritten(node: ts.Node): string {
    const source = node.getSourceFile().text;
    let [text, at] = ["", node.getStart()];
    ts.forEachChild(node, (child) => {
      text += source.slice(at, child.getStart()) + this.print(child);
      at = child.end;
    });
    return (text + source.slice(at, node.end))
      .replace(/\s+/g, " ")
      .replace(/\breadonly /g, "")
      .replace(/\( /g, "(")
      .replace(/,? \)/g, ")");
  }
}

/** An alias that is no more than a short way to write a plain type. */
function isShorthand(node: ts.Declaration): node is ts.TypeAliasDeclaration {
  if (!ts.isTypeAliasDeclaration(node) || node.typeParameters) return false;
  return !ts.isFunctionTypeNode(node.type) && !isComputed(node);
}

function angled(names: readonly string[]): string {
  return names.length ? `<${names.join(", ")}>` : "";
}

/** As in `Settings<S, ScopeName>`. */
export function nameWithVariables(node: NamedType): string {
  return nameOf(node) + angled(node.typeParameters?.map(nameOf) ?? []);
}

export function codeOf(declarations: Declarations, print: (printer: Printer) => string): Code {
  const printer = new Printer(declarations);
  const text = print(printer);
  // A plain form may have dropped a type that was printed as its argument.
  return { text, mentions: [...printer.mentions].filter(({ name }) => countOf(name, text)) };
}
