import type { Located, LocatedList, LocatedMap, Place } from "../../data/located";
import { type Data, isPlain } from "../../data/values";
import { parseToml, type Statement } from "../toml";
import { isTomlNumber } from "../toml-value";
import { Brackets, itemsOf, replaceItem } from "./brackets";
import { Lines, type Span } from "./lines";
import { type Collection, type Editor, type Entry, editInRounds } from "./rounds";
import { inserting, reordering, replacing, type Splice } from "./splice";
import { assignment, dottedKey, inStyleOf, type TableNames, tableLines } from "./toml-render";

/** A value written after `=` has an `end`. A table or an array that is made of statements has none. */
function isInline(node: Located): node is Span {
  return node.end !== undefined;
}

class TomlEditor implements Editor {
  readonly root: Located;
  private readonly lines: Lines;
  /** The statements that define each value, or something beneath it. */
  private readonly defining = new Map<Located, Statement[]>();
  /** Where the statement before each one ends. */
  private readonly previousEnds = new Map<Statement, number>();

  constructor(text: string, place: Place, eol: string) {
    const statements: Statement[] = [];
    this.root = parseToml(text, place, statements);
    this.lines = new Lines(text, eol, "#[^\\r\\n]*");
    for (const [at, statement] of statements.entries()) {
      this.previousEnds.set(statement, statements[at - 1]?.end ?? 0);
      for (const { node } of statement.steps) {
        const known = this.defining.get(node);
        if (known) known.push(statement);
        else this.defining.set(node, [statement]);
      }
    }
  }

  private statementsOf(node: Located): readonly Statement[] {
    return this.defining.get(node) ?? [];
  }

  /** One name for each step from the root to a table, so that their number compares with a statement's `depth`. */
  private namesOf(table: Collection): TableNames {
    const steps = this.statementsOf(table).at(-1)?.steps;
    // Only the root of an empty file has no statement.
    if (!steps) return [undefined];
    return steps.slice(0, steps.findIndex(({ node }) => node === table) + 1).map(({ name }) => name);
  }

  private withCommentsAbove(statement: Statement): number {
    return this.lines.withCommentsAbove(statement.start, this.previousEnds.get(statement) as number);
  }

  private brackets(parent: Collection & Span): Brackets {
    return new Brackets(this.lines, parent, itemsOf(parent));
  }

  canEditInside(node: Collection, value: unknown): boolean {
    // An array of tables can hold nothing else.
    if (!isInline(node)) return !Array.isArray(value) || value.every(isPlain);
    // Dotted keys inside braces are no entries that could be edited one by one.
    return [...node.value.values()].every(isInline);
  }

  bareText(node: Located): string | undefined {
    const text = this.lines.text.slice(node.offset, node.end);
    return text === node.value ? text : undefined;
  }

  /** A plain integer is left to `inStyleOf`, which may make it a float. */
  takesNumber(text: string): boolean {
    return isTomlNumber(text) && !/^-?\d+$/.test(text);
  }

  reorder(list: LocatedList, order: readonly number[]): Splice[] {
    if (isInline(list)) return this.brackets(list).reorder(order);
    const tables = list.value.map((table) => this.statementsOf(table));
    // Another table may stand between an item and its inner tables.
    const isOnePiece = (all: readonly Statement[]): boolean =>
      all.every((statement, at) => !at || this.previousEnds.get(statement) === all[at - 1]?.end);
    if (!tables.every(isOnePiece)) return [];
    const extents = tables.map((all) => ({
      start: this.withCommentsAbove(all[0] as Statement),
      end: this.lines.end((all.at(-1) as Statement).end),
    }));
    return reordering(this.lines.text, extents, order);
  }

  replace(node: Located, value: unknown): Splice[] {
    // A later round finds the key missing, and adds it with its new value.
    if (!isInline(node)) return this.erase(node);
    const { lines } = this;
    const text = inStyleOf(lines.text.slice(node.offset, node.end), value, lines.eol);
    const kept = lines.commentsIn(node.offset, node.end, node);
    if (!kept.length || !this.defining.has(node)) return replaceItem(lines, node, text);
    // The comments from inside a statement's whole value go below that statement.
    return [replacing(node.offset, node.end, text), lines.after(node.end, kept)];
  }

  insert(parent: Collection, entries: readonly Entry[], index?: number): Splice[] {
    if (isInline(parent))
      return this.brackets(parent).insert(() => entries.map((entry) => assignment(entry)), index);
    if (parent.kind === "list") return [this.addArrayHeaders(parent, entries.length, index)];
    return [this.addToTable(parent, entries)];
  }

  /** New items of an array of tables get only their headers. Later rounds fill them. */
  private addArrayHeaders(array: LocatedList, count: number, index: number | undefined): Splice {
    const { lines } = this;
    const header = `[[${dottedKey(this.namesOf(array))}]]`;
    const follower = index === undefined ? undefined : array.value[index];
    if (follower) {
      const at = this.withCommentsAbove(this.statementsOf(follower)[0] as Statement);
      return inserting(at, (header + lines.eol + lines.eol).repeat(count));
    }
    const last = this.statementsOf(array).at(-1) as Statement;
    return lines.after(last.end, Array.from({ length: count }, () => ["", header]).flat());
  }

  /** A table of dotted keys gets more of them. Any other gets its values first, and its tables in a later round. */
  private addToTable(table: LocatedMap, entries: readonly Entry[]): Splice {
    const names = this.namesOf(table);
    // What follows this statement is not yet under the header of an inner table.
    const lastOwn = this.statementsOf(table).findLast(({ depth }) => depth <= names.length);
    const isDotted = lastOwn !== undefined && lastOwn.depth < names.length;
    if (isDotted) return this.assignAfter(lastOwn, names, entries);
    const values = entries.filter(([, value]) => !isPlain(value));
    if (!values.length) return this.addInnerTables(table, names, entries);
    return lastOwn ? this.assignAfter(lastOwn, names, values) : this.addFirstValues(table, names, values);
  }

  private assignAfter(statement: Statement, names: TableNames, entries: readonly Entry[]): Splice {
    const prefix = names.slice(statement.depth);
    const indent = this.lines.indent(statement.start);
    const added = entries.map((entry) => indent + assignment(entry, prefix));
    return this.lines.after(statement.end, added);
  }

  /** The first values of a table that so far has only tables. They go above those, and above their comments. */
  private addFirstValues(table: LocatedMap, names: TableNames, entries: readonly Entry[]): Splice {
    const { lines } = this;
    const header = table === this.root ? [] : [`[${dottedKey(names)}]`];
    const added = [...header, ...entries.map((entry) => assignment(entry))];
    const [first] = this.statementsOf(table);
    if (!first) return lines.append(added);
    return inserting(lines.start(this.withCommentsAbove(first)), [...added, "", ""].join(lines.eol));
  }

  /** They go after all that the table has. */
  private addInnerTables(table: LocatedMap, names: TableNames, entries: readonly Entry[]): Splice {
    const { lines } = this;
    const added = entries.flatMap(([key, value]) => tableLines([...names, key], value as Data));
    const last = this.statementsOf(table).at(-1);
    if (last && table !== this.root) return lines.after(last.end, added);
    // A file does not start with a blank line.
    return lines.append(lines.text ? added : added.slice(1));
  }

  remove(parent: Collection, nodes: ReadonlySet<Located>): Splice[] {
    if (isInline(parent)) return this.brackets(parent).remove(nodes);
    return [...nodes].flatMap((node) => this.erase(node));
  }

  /** Removes every statement that defines a value, or something beneath it. */
  private erase(node: Located): Splice[] {
    return this.statementsOf(node).map((statement) => this.eraseStatement(statement));
  }

  private eraseStatement({ start, end, steps, depth }: Statement): Splice {
    const { lines } = this;
    const isHeader = steps.length === depth;
    if (!isHeader) return lines.remove(start, end, steps.at(-1)?.node);
    // A header takes the blank line above it along.
    const splice = lines.remove(start, end);
    const above = lines.start(Math.max(0, splice.start - lines.eol.length));
    return lines.end(above) === above ? { ...splice, start: above } : splice;
  }
}

/** TOML text, changed as little as possible to hold `data`. */
export function editToml(original: string, data: Data, layer?: Located): string {
  return editInRounds(original, data, layer, (text, place, eol) => new TomlEditor(text, place, eol));
}
