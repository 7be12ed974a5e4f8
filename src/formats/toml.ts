// TOML 1.1. The parser is our own because smol-toml gives no positions, and toml-eslint-parser,
// which does, took 390 MB for a 9 MB file.
import type { Located, LocatedList, LocatedMap, Place } from "../data/located";
import { checkDepth, emptyMap, failTwice, LIST_RUNS_ON } from "./format";
import { Scanner } from "./scanner";
import { readString, readWord } from "./toml-value";

/** One step from the root. An item of an array of tables has no name. */
export interface Ancestor {
  readonly node: Located;
  readonly name?: string;
}

/** A header or an assignment, for the editor. */
export interface Statement {
  readonly start: number;
  readonly end: number;
  /** From the root to what it defines. */
  readonly steps: readonly Ancestor[];
  /** How many of the steps lead to the table of its header. All of them, for a header itself. */
  readonly depth: number;
}

/** One name of a dotted key. */
interface KeyPart {
  readonly name: string;
  readonly offset: number;
}

/** What made a table: its own header, the header of a table inside it, or a dotted key. */
type Maker = "header" | "subheader" | "dots";

const SPACE = /[ \t]*/y;
const BARE_KEY = /[A-Za-z_][\w.-]*[ \t]*=/y;
const COMMENT = /#[^\r\n]*/y;

/** The table that the steps of a header lead to. */
function tableAt(steps: readonly Ancestor[]): LocatedMap {
  return steps.at(-1)?.node as LocatedMap;
}

class Parser extends Scanner {
  /** What made a table, which decides what may add to it. Inline values are absent: nothing may. */
  private readonly makers = new Map<Located, Maker>();

  document(statements?: Statement[]): Located {
    const root = emptyMap(this.place, 0);
    let section: Ancestor[] = [{ node: root }];
    for (this.skip(COMMENT); !this.done; this.skip(COMMENT)) {
      const start = this.at;
      const opening = this.take(/\[\[?/y);
      if (opening) section = this.header(root, opening.length > 1);
      const steps = opening ? [] : this.assignment(tableAt(section), section.length);
      statements?.push({ start, end: this.at, steps: [...section, ...steps], depth: section.length });
      if (this.take(/[ \t]*(?=[#\r\n]|$)/y) === undefined) this.fail("expected the end of the line");
    }
    return root;
  }

  private key(depth: number): KeyPart[] {
    const parts: KeyPart[] = [];
    do {
      this.take(SPACE);
      const offset = this.at;
      const name = this.take(/[\w-]+/y) ?? readString(this, true) ?? this.fail("expected a key");
      checkDepth(depth + parts.length, this.place, offset);
      parts.push({ name, offset });
      this.take(SPACE);
    } while (this.take("."));
    return parts;
  }

  private create(parent: LocatedMap, name: string, node: Located, maker: Maker): Located {
    parent.value.set(name, node);
    this.makers.set(node, maker);
    return node;
  }

  /** What a table has under a name, which is a new table if it had nothing. */
  private child(parent: LocatedMap, { name, offset }: KeyPart, maker: Maker): Located {
    return parent.value.get(name) ?? this.create(parent, name, emptyMap(this.place, offset), maker);
  }

  /** `[a.b]` or `[[a.b]]`, from just past the opening brackets. */
  private header(root: LocatedMap, isArray: boolean): Ancestor[] {
    const parts = this.key(1);
    const closing = isArray ? "]]" : "]";
    if (!this.take(closing)) this.fail(`expected "${closing}"`);
    const steps: Ancestor[] = [{ node: root }];
    for (const part of parts) {
      const parent = tableAt(steps);
      let node: Located;
      if (part !== parts.at(-1)) node = this.passThrough(parent, part);
      else if (isArray) node = this.extendArray(parent, part);
      else node = this.defineTable(parent, part);
      steps.push({ node, name: part.name });
      // The name of an array of tables stands for its latest item.
      if (node.kind === "list") steps.push({ node: node.value.at(-1) as Located });
      checkDepth(steps.length, this.place, part.offset);
    }
    return steps;
  }

  /** A header may lead through anything but an inline value. */
  private passThrough(parent: LocatedMap, part: KeyPart): Located {
    const node = this.child(parent, part, "subheader");
    if (!this.makers.has(node)) failTwice(part.name, node, part.offset);
    return node;
  }

  /** A table has one header, which may come after those of the tables inside it. */
  private defineTable(parent: LocatedMap, part: KeyPart): Located {
    const table = this.child(parent, part, "subheader");
    if (this.makers.get(table) !== "subheader") failTwice(part.name, table, part.offset);
    table.offset = part.offset;
    this.makers.set(table, "header");
    return table;
  }

  /** Each `[[name]]` adds a table to an array, which only such headers may have made. */
  private extendArray(parent: LocatedMap, { name, offset }: KeyPart): Located {
    const { place } = this;
    const array =
      parent.value.get(name) ??
      this.create(parent, name, { kind: "list", value: [], place, offset }, "header");
    if (array.kind !== "list" || !this.makers.has(array)) failTwice(name, array, offset);
    array.value.push(emptyMap(place, offset));
    return array;
  }

  /** `a.b = value`. A dotted key may lead only through tables that dotted keys have made. */
  private assignment(table: LocatedMap, depth: number): Ancestor[] {
    const parts = this.key(depth);
    if (!this.take("=")) this.fail('expected "=" after the key');
    this.take(SPACE);
    const valueDepth = depth + parts.length;
    const { name, offset } = parts.pop() as KeyPart;
    const steps: Ancestor[] = [];
    let parent = table;
    for (const part of parts) {
      const inner = this.child(parent, part, "dots");
      if (this.makers.get(inner) !== "dots") failTwice(part.name, inner, part.offset);
      steps.push({ node: inner, name: part.name });
      parent = inner as LocatedMap;
    }
    const first = parent.value.get(name);
    if (first) failTwice(name, first, offset);
    const node = this.value(valueDepth, offset);
    parent.value.set(name, node);
    steps.push({ node, name });
    return steps;
  }

  private value(depth: number, keyOffset?: number): Located {
    const { place, at: offset } = this;
    if (this.take("[")) return this.fillInline({ kind: "list", value: [], place, offset, keyOffset }, depth);
    if (this.take("{")) return this.fillInline(emptyMap(place, offset, keyOffset), depth);
    const string = readString(this);
    const { value, text } = string === undefined ? readWord(this) : { value: string, text: undefined };
    return { kind: "scalar", value, text, place, offset, keyOffset, end: this.at };
  }

  /** Reads an array or an inline table, from just past its opening bracket. */
  private fillInline(node: LocatedList | LocatedMap, depth: number): Located {
    checkDepth(depth, this.place, node.offset);
    const opening = node.kind === "list" ? "[" : "{";
    const closing = node.kind === "list" ? "]" : "}";
    for (let separated = true; ; separated = this.take(",") !== undefined) {
      this.skip(COMMENT);
      if (this.take(closing)) break;
      if (this.done) this.fail(`"${opening}" is not closed`, node.offset);
      if (node.kind === "list" && this.take(BARE_KEY)) this.fail(LIST_RUNS_ON, node.offset);
      if (!separated) this.fail(`expected "," or "${closing}"`);
      if (node.kind === "list") node.value.push(this.value(depth + 1));
      else this.assignment(node, depth);
      this.skip(COMMENT);
    }
    node.end = this.at;
    return node;
  }
}

/** The editor passes `statements`, to which each header and assignment is then added. */
export function parseToml(text: string, place: Place, statements?: Statement[]): Located {
  return new Parser(text, place).document(statements);
}
