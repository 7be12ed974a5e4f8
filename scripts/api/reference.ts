// Reads the sources into all that the reference says, as data.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { type Code, codeOf, type NamedType, nameWithVariables } from "./code";
import { Declarations, docOf, isComputed } from "./declarations";
import { type Export, exportsOf } from "./exports";
import { type Callable, formsOf, Members, type Property } from "./members";

export interface FunctionItem extends Callable {
  readonly kind: "function";
  readonly symbol: ts.Symbol;
}

export interface TypeItem {
  /** Only a class that is exported as a value counts as one. */
  readonly kind: "class" | "type";
  readonly name: string;
  readonly symbol: ts.Symbol;
  readonly doc: string;
  /** Absent where it would only repeat the name. */
  readonly definition: Code | undefined;
  /** Its name says that it holds options. Then `properties` has all of its members, inherited or not. */
  readonly isOptions: boolean;
  readonly properties: readonly Property[];
  readonly methods: readonly Callable[];
  readonly inherited: readonly { readonly from: ts.Symbol; readonly names: readonly string[] }[];
}

export type Item = FunctionItem | TypeItem;

export interface EntryPoint {
  /** As it is imported, such as `conftree/node`. */
  readonly name: string;
  /** Its file's first comment. */
  readonly doc: string;
  readonly items: readonly Item[];
  /** The types that its items name, but that no entry point exports. */
  readonly unexported: readonly TypeItem[];
}

const KINDS = ["function", "class", "type"];

const byName = (a: Item, b: Item): number => a.name.localeCompare(b.name, "en");

const isMethod = ({ flags }: ts.Symbol): boolean => Boolean(flags & ts.SymbolFlags.Method);

function callablesOf(item: Item): readonly Callable[] {
  return item.kind === "function" ? [item] : item.methods;
}

/** Every named type of ours that an item's code has. */
export function mentionsIn(item: Item): ts.Symbol[] {
  const own = item.kind === "function" ? [] : [item.definition, ...item.properties.map(({ type }) => type)];
  const ofCalls = callablesOf(item).flatMap(({ calls, options }) => [
    ...calls.map(({ signature }) => signature),
    ...options.others.map(({ type }) => type),
  ]);
  return [...new Set([...own, ...ofCalls].flatMap((code) => code?.mentions ?? []))];
}

class Reader {
  private readonly members: Members;

  constructor(private readonly declarations: Declarations) {
    this.members = new Members(declarations);
  }

  item({ name, symbol, isTypeOnly }: Export): Item {
    const nodes = this.declarations.publicOnes(symbol.declarations);
    if (symbol.flags & ts.SymbolFlags.Function)
      return { kind: "function", symbol, ...this.members.callable(name, nodes, true) };
    const outline = this.outline(symbol);
    if (symbol.flags & ts.SymbolFlags.TypeAlias)
      return { ...outline, properties: this.aliasProperties(symbol) };
    const item = { ...outline, ...this.membersOf(symbol, outline.isOptions) };
    if (isTypeOnly || !(symbol.flags & ts.SymbolFlags.Class)) return item;
    return { ...item, kind: "class", methods: [...this.constructorOf(symbol), ...item.methods] };
  }

  /** Those that the items name, and those that these name in turn. */
  unexportedIn(items: readonly Item[]): TypeItem[] {
    const found = new Map<ts.Symbol, TypeItem>();
    const visit = (item: Item): void => {
      for (const symbol of mentionsIn(item)) {
        if (this.declarations.isExported(symbol) || found.has(symbol)) continue;
        const outline = this.outline(symbol);
        found.set(symbol, outline);
        visit(outline);
      }
    };
    items.forEach(visit);
    return [...found.values()].sort(byName);
  }

  /** A type without its members. */
  private outline(symbol: ts.Symbol): TypeItem {
    const { name } = symbol;
    const node = symbol.declarations?.[0];
    if (
      !node ||
      !(ts.isTypeAliasDeclaration(node) || ts.isInterfaceDeclaration(node) || ts.isClassDeclaration(node))
    )
      throw new Error(`${name} is no function, class or type; teach scripts/api/reference.ts how to show it`);
    const definition = this.definitionOf(node);
    const isOptions = /(Options|Defaults)$/.test(name);
    return {
      kind: "type",
      name,
      symbol,
      doc: docOf(node),
      definition,
      isOptions,
      properties: [],
      methods: [],
      inherited: [],
    };
  }

  private definitionOf(node: NamedType): Code | undefined {
    if (ts.isTypeAliasDeclaration(node)) {
      // The table of its members says more than an intersection's text would.
      if (ts.isIntersectionTypeNode(node.type) && !isComputed(node)) return undefined;
      return codeOf(this.declarations, (printer) => printer.alias(node));
    }
    if (!node.typeParameters) return undefined;
    return {
      text: `${ts.isClassDeclaration(node) ? "class" : "interface"} ${nameWithVariables(node)}`,
      mentions: [],
    };
  }

  /** The keys of the objects that an alias writes out. Exported ones have their own tables. */
  private aliasProperties(symbol: ts.Symbol): Property[] {
    if (symbol.declarations?.some(isComputed)) return [];
    const type = this.declarations.checker.getDeclaredTypeOfSymbol(symbol);
    return this.members.ofForms(
      formsOf(type).filter((form) => !this.declarations.isExported(form.getSymbol())),
    );
  }

  private membersOf(
    symbol: ts.Symbol,
    isOptions: boolean,
  ): Pick<TypeItem, "properties" | "methods" | "inherited"> {
    const type = this.declarations.checker.getDeclaredTypeOfSymbol(symbol);
    const all = this.members.of(type);
    if (isOptions) return { properties: this.members.properties(all), methods: [], inherited: [] };
    const inherited = this.inheritedBy(type);
    const own = all.filter(({ name }) => !inherited.some(({ names }) => names.includes(name)));
    return {
      properties: [
        ...this.members.properties(own.filter((member) => !isMethod(member))),
        ...this.members.indexSignatures(type),
      ],
      methods: own.filter(isMethod).map((member) => this.members.method(member)),
      inherited,
    };
  }

  /** What it takes unchanged from exported bases. The members of any other base count as its own. */
  private inheritedBy(type: ts.Type): TypeItem["inherited"] {
    const isUnchanged = ({ name, valueDeclaration }: ts.Symbol): boolean =>
      type.getProperty(name)?.valueDeclaration === valueDeclaration;
    return (type.getBaseTypes() ?? []).flatMap((base) => {
      const from = base.getSymbol();
      if (!from || !this.declarations.isExported(from)) return [];
      return {
        from,
        names: this.members
          .of(base)
          .filter(isUnchanged)
          .map(({ name }) => name)
          .sort(),
      };
    });
  }

  private constructorOf({ name, members }: ts.Symbol): Callable[] {
    const nodes = this.declarations.publicOnes(members?.get(ts.InternalSymbolName.Constructor)?.declarations);
    return nodes.length ? [this.members.callable(`new ${name}`, nodes)] : [];
  }
}

/** As the build has it: `.` is src/index.ts, `./node` is src/node.ts, and so on. */
function entryFiles(root: string): { name: string; file: string }[] {
  const { name, exports } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  return Object.keys(exports)
    .filter((path) => path !== "./package.json")
    .map((path) => ({
      name: name + path.slice(1),
      file: join(root, "src", `${path === "." ? "index" : path}.ts`),
    }));
}

function programOf(root: string, files: readonly string[]): ts.Program {
  const { config } = ts.readConfigFile(join(root, "tsconfig.json"), ts.sys.readFile);
  return ts.createProgram(files, ts.convertCompilerOptionsFromJson(config.compilerOptions, root).options);
}

function firstComment(file: string): string {
  const [lines = ""] = /^(\/\/.*\n)+/.exec(readFileSync(file, "utf8")) ?? [];
  return lines
    .replace(/^\/\/ ?/gm, "")
    .replaceAll("\n", " ")
    .trim();
}

/** Each entry point of the package in a folder, with functions first, then classes, then types. */
export function readReference(root: string): EntryPoint[] {
  const entries = entryFiles(root);
  const files = entries.map(({ file }) => file);
  const program = programOf(root, files);
  const exported = new Set(files.flatMap((file) => exportsOf(program, file)).map(({ symbol }) => symbol));
  const reader = new Reader(new Declarations(program, exported));
  return entries.map(({ name, file }) => {
    const items = exportsOf(program, file)
      .map((each) => reader.item(each))
      .sort((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind) || byName(a, b));
    return { name, doc: firstComment(file), items, unexported: reader.unexportedIn(items) };
  });
}

/** Whatever the pages would show without a description, as in `conftree/node FileOptions.optional`. */
export function undocumentedIn(reference: readonly EntryPoint[]): string[] {
  const bare = (rows: readonly { name: string; doc: string }[], lead: string): string[] =>
    rows.filter(({ doc }) => !doc).map(({ name }) => lead + name);
  const inCallable = ({ name, calls, options }: Callable, lead: string): string[] => [
    ...bare(
      calls.map(({ doc }) => ({ name, doc })),
      lead,
    ),
    ...bare(options.others, `${lead}${name}'s option `),
  ];
  const inItem = (item: Item, lead: string): string[] => {
    if (item.kind === "function") return inCallable(item, lead);
    const inside = `${lead}${item.name}.`;
    return [
      ...bare([item], lead),
      ...bare(item.properties, inside),
      ...item.methods.flatMap((method) => inCallable(method, inside)),
    ];
  };
  return reference.flatMap((entry) => [
    ...bare([entry], ""),
    ...[...entry.items, ...entry.unexported].flatMap((item) => inItem(item, `${entry.name} `)),
  ]);
}
