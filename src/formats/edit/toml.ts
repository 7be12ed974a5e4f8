import { fail } from "../../data/errors";
import type { Located, Place } from "../../data/located";
import { quote } from "../../data/path";
import { type Data, isPlain } from "../../data/values";
import { wordFor } from "../format";
import { parseToml, type Statement, type Step } from "../toml";
import { TOML_DATE } from "../toml-value";
import { insertItems, itemsOf, removeItems, replaceItem } from "./brackets";
import { Lines, type Span, type Splice } from "./lines";
import { AsTyped, type Collection, type Editor, type Entry, editInRounds, entriesOf } from "./rounds";

function string(text: string): string {
  return /\p{Cs}/u.test(text) ? fail("unstorable", "TOML cannot hold half of a surrogate pair") : quote(text);
}

function dotted(names: readonly (string | undefined)[]): string {
  return names
    .flatMap((name) => (name === undefined ? [] : /^[\w-]+$/.test(name) ? name : string(name)))
    .join(".");
}

function assignment([key, value]: Entry, prefix: readonly (string | undefined)[] = []): string {
  return (key === undefined ? "" : `${dotted([...prefix, key])} = `) + inline(value);
}

function inline(value: unknown): string {
  if (value instanceof AsTyped) return value.text;
  if (value === null) fail("unstorable", "TOML cannot hold null");
  if (typeof value === "string") return string(value);
  const entries = entriesOf(value)
    ?.map((entry) => assignment(entry))
    .join(", ");
  if (entries !== undefined) return Array.isArray(value) ? `[${entries}]` : entries ? `{ ${entries} }` : "{}";
  return wordFor(value).replace("Infinity", "inf").replace("NaN", "nan");
}

/** A table under its header, and then its own tables. One that holds only tables needs no header. */
function table(names: readonly (string | undefined)[], data: Data): string[] {
  const entries = Object.entries(data);
  const own = entries.filter(([, value]) => !isPlain(value)).map((entry) => assignment(entry));
  const inner = entries.flatMap(([key, value]) => (isPlain(value) ? table([...names, key], value) : []));
  return own.length || !inner.length ? ["", `[${dotted(names)}]`, ...own, ...inner] : inner;
}

const HAS_DAY = /^\d{4}-/;
const LACKS_SECONDS = /(^|[T ])\d\d:\d\d(?!:)/i;

function isOnTheCalendar(date: string): boolean {
  const day = date.slice(0, 10);
  return new Date(day).toISOString().startsWith(day) && !day.startsWith("0000");
}

/**
 * A date is text to us, so text that replaces one stays a date if every reader of the old one takes it for
 * one too: a day for a day, a time for a time, and with seconds, which only TOML 1.1 lets one leave out.
 */
function staysDate(old: string, text: string): boolean {
  if (!TOML_DATE.test(old) || !TOML_DATE.test(text) || HAS_DAY.test(old) !== HAS_DAY.test(text)) return false;
  if (LACKS_SECONDS.test(text) && !LACKS_SECONDS.test(old)) return false;
  // Most readers refuse a leap second, and all an offset that no clock shows.
  if (/:60|[+-](2[4-9]|[3-9]\d):|:[6-9]\d$/.test(text)) return false;
  return !HAS_DAY.test(text) || isOnTheCalendar(text);
}

const namesOf = (steps: readonly Step[]): (string | undefined)[] => steps.map(({ name }) => name);

// A value written after `=` has an `end`. A table made of headers and statements has none.
class TomlEditor implements Editor {
  readonly root: Located;
  private readonly lines: Lines;
  /** The statements that define each value, or something beneath it. */
  private readonly defining = new Map<Located, Statement[]>();
  /** Where the statement before each one ends. */
  private readonly floors = new Map<Statement, number>();

  constructor(text: string, place: Place, eol: string) {
    const statements: Statement[] = [];
    this.root = parseToml(text, place, statements);
    this.lines = new Lines(text, eol, "#[^\\r\\n]*");
    for (const [at, statement] of statements.entries()) {
      this.floors.set(statement, statements[at - 1]?.end ?? 0);
      for (const { node } of statement.steps) {
        if (!this.defining.get(node)?.push(statement)) this.defining.set(node, [statement]);
      }
    }
  }

  opens(node: Collection, value: unknown): boolean {
    // An array of tables can hold nothing else.
    if (node.end === undefined) return !Array.isArray(value) || value.every(isPlain);
    // Dotted keys inside braces are no entries that could be edited one by one.
    return [...node.value.values()].every((child) => child.end !== undefined);
  }

  bareText(node: Located): string | undefined {
    const text = this.lines.text.slice(node.offset, node.end);
    return text === node.value ? text : undefined;
  }

  /** Where a statement starts, with the comments directly above it. */
  private withHeading(statement: Statement): number {
    return this.lines.withHeading(statement.start, this.floors.get(statement) as number);
  }

  private erase(node: Located): Splice[] {
    return (this.defining.get(node) ?? []).map(({ start, end, steps, depth }) => {
      const [from, to, kept] = this.lines.remove(
        start,
        end,
        steps.length > depth ? steps.at(-1)?.node : undefined,
      );
      // A header takes the blank line above it along.
      const above = this.lines.start(Math.max(0, from - this.lines.eol.length));
      return [steps.length === depth && this.lines.end(above) === above ? above : from, to, kept];
    });
  }

  replace(node: Located, value: unknown): Splice[] {
    if (node.end === undefined) return this.erase(node);
    const { offset } = node as Span;
    const old = this.lines.text.slice(offset, node.end);
    let text = inline(value);
    if (typeof value === "string" && staysDate(old, value)) text = value;
    else if (typeof value === "string" && old[0] === "'" && !/['\p{C}]/u.test(value)) text = `'${value}'`;
    else if (typeof value === "string" && old.startsWith('"""')) {
      const body = value.split("\n").map((line) => string(line).slice(1, -1));
      text = `"""${body.length > 1 ? this.lines.eol : ""}${body.join(this.lines.eol)}"""`;
    }
    const kept = this.lines.commentsIn(offset, node.end, node);
    if (!kept.length || !this.defining.has(node)) return replaceItem(this.lines, node as Span, text);
    return [[offset, node.end, text], this.lines.after(node.end, kept)];
  }

  insert(parent: Collection, entries: readonly Entry[], index?: number): Splice[] {
    const { lines } = this;
    if (parent.end !== undefined) {
      return insertItems(lines, parent as Span, itemsOf(parent), index, () =>
        entries.map((entry) => assignment(entry)),
      );
    }
    const beneath = this.defining.get(parent) ?? [];
    const last = beneath.at(-1);
    const depth = (last?.steps.findIndex(({ node }) => node === parent) ?? 0) + 1;
    const names = namesOf(last?.steps.slice(0, depth) ?? []);
    if (parent.kind === "list") {
      // Only the headers: later rounds fill them.
      const headers = entries.map(() => `[[${dotted(names)}]]`);
      const follower = this.defining.get(parent.value[index as number] as Located)?.[0];
      if (follower) {
        const at = this.withHeading(follower);
        return [[at, at, headers.map((line) => line + lines.eol + lines.eol).join("")]];
      }
      return [
        lines.after(
          (last as Statement).end,
          headers.flatMap((line) => ["", line]),
        ),
      ];
    }
    const home = beneath.findLast((statement) => statement.depth <= depth);
    const addTo = (statement: Statement, added: readonly Entry[]): Splice[] => {
      const prefix = names.slice(statement.depth);
      return [
        lines.after(
          statement.end,
          added.map((entry) => lines.indent(statement.start) + assignment(entry, prefix)),
        ),
      ];
    };
    if (home && home.depth < depth) return addTo(home, entries);
    const own = entries.filter(([, value]) => !isPlain(value));
    if (own.length) return home ? addTo(home, own) : [this.open(names, own, beneath[0])];
    const tables = entries.flatMap(([key, value]) => table([...names, key], value as Data));
    return [
      last && parent !== this.root
        ? lines.after(last.end, tables)
        : lines.append(tables.slice(lines.text ? 0 : 1)),
    ];
  }

  /** The first values of a table that so far has only tables. They go above those, and above their comments. */
  private open(names: readonly (string | undefined)[], entries: readonly Entry[], first?: Statement): Splice {
    const { lines } = this;
    const added = [
      ...(names.length > 1 ? [`[${dotted(names)}]`] : []),
      ...entries.map((entry) => assignment(entry)),
    ];
    if (!first) return lines.append(added);
    const at = lines.start(this.withHeading(first));
    return [at, at, [...added, "", ""].join(lines.eol)];
  }

  remove(parent: Collection, nodes: ReadonlySet<Located>): Splice[] {
    if (parent.end === undefined) return [...nodes].flatMap((node) => this.erase(node));
    return removeItems(this.lines, parent as Span, itemsOf(parent), ({ node }) => nodes.has(node));
  }
}

export function editToml(text: string, data: Data): string {
  return editInRounds(text, data, (...parse) => new TomlEditor(...parse));
}
