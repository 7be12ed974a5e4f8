// The reference as Markdown: an index, and a page for each entry point.

import type ts from "typescript";
import type { Code } from "./code";
import type { Callable, Property } from "./members";
import { type EntryPoint, type FunctionItem, type Item, mentionsIn, type TypeItem } from "./reference";

const NOTICE = "<!-- Made from the TSDoc in src/ by `npm run docs:api`. Edit that, and not this file. -->";

const INTRODUCTION = `Every export, with its options and members, by the entry point that it is imported from.

Signatures are simplified. They leave out \`readonly\`, and the types by which the compiler checks a path against
your schema. In them, \`S\` is the type of your schema, and \`P\` that of a path in it.`;

const UNEXPORTED = "Types that are not exported";

const GROUPS = { function: "Functions", class: "Classes", type: "Types" };

const span = (text: string): string => `\`${text}\``;

const fenced = (text: string): string => `\`\`\`ts\n${text}\n\`\`\``;

const paragraphs = (...texts: readonly (string | undefined)[]): string => texts.filter(Boolean).join("\n\n");

const anchorOf = (heading: string): string =>
  `#${heading
    .toLowerCase()
    .replace(/[^\w ]/g, "")
    .replaceAll(" ", "-")}`;

const fileOf = ({ name }: EntryPoint): string => `${name.split("/").at(-1)}.md`;

/** Nothing, if there are no rows. */
function table(head: readonly string[], rows: readonly (readonly string[])[]): string {
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  return rows.length ? [line(head), `|${"---|".repeat(head.length)}`, ...rows.map(line)].join("\n") : "";
}

/** Anchors ignore letter case, so the type `Etcd` must be told from the function `etcd`. */
function headingOf(item: Item, { items }: EntryPoint): string {
  const first = items.find(({ name }) => name.toLowerCase() === item.name.toLowerCase());
  return first === item ? item.name : `${item.name} (${item.kind})`;
}

class Page {
  constructor(
    private readonly entry: EntryPoint,
    private readonly reference: readonly EntryPoint[],
  ) {}

  text(): string {
    const { name, doc, items } = this.entry;
    const sections = items.map((item) => this.section(item));
    return `${paragraphs(NOTICE, `# ${name}`, `${doc} [All entry points](README.md).`, ...sections, this.unexported())}\n`;
  }

  private section(item: Item): string {
    const heading = `## ${headingOf(item, this.entry)}`;
    if (item.kind === "function") return paragraphs(heading, this.withLinks(item, this.functionBody(item)));
    const taker = this.functionWithTableOf(item);
    if (taker) return paragraphs(heading, `${item.doc} The table is under ${this.link(taker.symbol)}.`);
    return paragraphs(heading, this.withLinks(item, this.typeBody(item)));
  }

  /** Code cannot hold links, so those that a section still lacks come at its end. */
  private withLinks(item: Item, body: string): string {
    const shown = [item.symbol, ...(item.kind === "function" ? item.options.types : [])];
    const unlinked = mentionsIn(item).filter(
      (symbol) => !shown.includes(symbol) && !body.includes(`(${this.target(symbol)})`),
    );
    return paragraphs(body, unlinked.length ? `See also ${this.links(unlinked, ", ")}.` : "");
  }

  private functionBody(item: FunctionItem): string {
    const calls = item.calls.flatMap(({ signature, doc }) => [fenced(signature.text), doc]);
    const { types, others } = item.options;
    const type = this.entry.items.find(({ symbol }) => symbol === types[0]);
    if (type?.kind === "type" && this.functionWithTableOf(type) === item)
      return paragraphs(...calls, this.optionTable([...type.properties, ...others]));
    const named = types.length ? `Its options are those of ${this.links(types, " or ")}.` : "";
    return paragraphs(...calls, named, this.optionTable(others));
  }

  /** A table of options stands under the first function that takes just those, since that is where readers look. */
  private functionWithTableOf({ symbol }: TypeItem): Item | undefined {
    return this.entry.items.find(
      (item) =>
        item.kind === "function" && item.options.types.length === 1 && item.options.types[0] === symbol,
    );
  }

  private typeBody(item: TypeItem): string {
    const opening = paragraphs(item.definition && fenced(item.definition.text), item.doc);
    if (item.isOptions) return paragraphs(opening, this.optionTable(item.properties));
    return paragraphs(
      opening,
      this.propertyTable(item.properties),
      this.methodTable(item.methods),
      ...item.methods.map(({ name, options }) => this.optionTable(options.others, `Option of ${span(name)}`)),
      ...item.inherited.map(
        ({ from, names }) => `From ${this.link(from)} it has ${names.map(span).join(", ")}.`,
      ),
    );
  }

  private optionTable(options: readonly Property[], title = "Option"): string {
    const row = ({ name, type, isRequired, doc }: Property): string[] => [
      span(name),
      this.type(type),
      isRequired ? "yes" : "no",
      doc,
    ];
    return table([title, "Type", "Required", "Description"], options.map(row));
  }

  private propertyTable(properties: readonly Property[]): string {
    const row = ({ name, type, isRequired, doc }: Property): string[] => [
      span(isRequired ? name : `${name}?`),
      this.type(type),
      doc,
    ];
    return table(["Member", "Type", "Description"], properties.map(row));
  }

  private methodTable(methods: readonly Callable[]): string {
    const rows = methods.flatMap(({ calls, options }) => {
      const named = options.types.length ? ` Options: ${this.links(options.types, " or ")}.` : "";
      return calls.map(({ signature, doc }) => [span(signature.text), doc + named]);
    });
    return table(["Method", "Description"], rows);
  }

  private unexported(): string {
    const rows = this.entry.unexported.map(({ name, definition, doc }) => [
      span(definition?.text.replace(/^\w+ /, "").replace(/\s+/g, " ") ?? name),
      doc,
    ]);
    if (!rows.length) return "";
    return paragraphs(
      `## ${UNEXPORTED}`,
      "The signatures above name these, but they cannot be imported.",
      table(["Type", "Description"], rows),
    );
  }

  /** A type that names just one of ours is a link to it. */
  private type({ text, mentions: [only, ...more] }: Code): string {
    return only && !more.length ? `[${span(text)}](${this.target(only)})` : span(text);
  }

  private link(symbol: ts.Symbol): string {
    return `[${span(symbol.name)}](${this.target(symbol)})`;
  }

  private links(symbols: readonly ts.Symbol[], separator: string): string {
    return symbols.map((symbol) => this.link(symbol)).join(separator);
  }

  /** This page, if it has the symbol, or else the first that does. */
  private target(symbol: ts.Symbol): string {
    for (const entry of [this.entry, ...this.reference]) {
      const item = entry.items.find((each) => each.symbol === symbol);
      if (item) return (entry === this.entry ? "" : fileOf(entry)) + anchorOf(headingOf(item, entry));
    }
    return anchorOf(UNEXPORTED);
  }
}

function indexSection(entry: EntryPoint): string {
  const link = (item: Item): string =>
    `[${span(item.name)}](${fileOf(entry)}${anchorOf(headingOf(item, entry))})`;
  const groups = Object.entries(GROUPS).flatMap(([kind, title]) => {
    const links = entry.items.filter((item) => item.kind === kind).map(link);
    return links.length ? `- ${title}: ${links.join(", ")}` : [];
  });
  return paragraphs(`## [${entry.name}](${fileOf(entry)})`, entry.doc, groups.join("\n"));
}

/** The text of each file, by its name. */
export function pagesOf(reference: readonly EntryPoint[]): Map<string, string> {
  const index = paragraphs(NOTICE, "# API reference", INTRODUCTION, ...reference.map(indexSection));
  return new Map([
    ["README.md", `${index}\n`],
    ...reference.map((entry) => [fileOf(entry), new Page(entry, reference).text()] as const),
  ]);
}
