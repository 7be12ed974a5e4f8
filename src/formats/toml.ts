// TOML 1.1. The parser is our own because smol-toml gives no positions, and toml-eslint-parser,
// which does, took 390 MB for a 9 MB file.
import type { Located, LocatedList, LocatedMap, Place } from "../data/located";
import { checkDepth, emptyMap, failTwice } from "./format";
import { Scanner } from "./scanner";
import { readString, readWord } from "./toml-value";

/** One step from the root. An item of an array of tables has no name. */
export interface Step {
  readonly node: Located;
  readonly name?: string;
}

/** A header or an assignment, for the editor. */
export interface Statement {
  readonly start: number;
  readonly end: number;
  /** From the root to what it defines. */
  readonly steps: readonly Step[];
  /** How many of the steps lead to the table of its header. All of them, for a header itself. */
  readonly depth: number;
}

const SPACE = /[ \t]*/y;
const COMMENT = /#[^\r\n]*/y;

class Parser extends Scanner {
  /** What made a table, which decides what may add to it. Inline values are absent: nothing may. */
  private readonly makers = new Map<Located, "header" | "subheader" | "dots">();

  document(statements?: Statement[]): Located {
    const root = emptyMap(this.place, 0);
    let section: Step[] = [{ node: root }];
    for (this.skip(COMMENT); !this.done; this.skip(COMMENT)) {
      const start = this.at;
      const opening = this.take(/\[\[?/y);
      if (opening) section = this.header(root, opening.length > 1);
      const steps = opening ? [] : this.assignment(section.at(-1)?.node as LocatedMap, section.length);
      statements?.push({ start, end: this.at, steps: [...section, ...steps], depth: section.length });
      if (this.take(/[ \t]*(?=[#\r\n]|$)/y) === undefined) this.fail("expected the end of the line");
    }
    return root;
  }

  private key(depth: number): [name: string, offset: number][] {
    const parts: [string, number][] = [];
    do {
      this.take(SPACE);
      const offset = this.at;
      const name = this.take(/[\w-]+/y) ?? readString(this, true) ?? this.fail("expected a key");
      checkDepth(depth + parts.push([name, offset]) - 1, this.place, offset);
      this.take(SPACE);
    } while (this.take("."));
    return parts;
  }

  private create<Node extends Located>(
    parent: LocatedMap,
    name: string,
    node: Node,
    maker: "header" | "subheader" | "dots",
  ): Node {
    parent.value.set(name, node);
    this.makers.set(node, maker);
    return node;
  }

  private header(root: LocatedMap, isArray: boolean): Step[] {
    const { place } = this;
    const parts = this.key(1);
    if (!this.take(isArray ? "]]" : "]")) this.fail(`expected "${isArray ? "]]" : "]"}"`);
    const steps: Step[] = [{ node: root }];
    parts.forEach(([name, offset], index) => {
      const parent = steps.at(-1)?.node as LocatedMap;
      const last = index === parts.length - 1;
      const fresh = (): LocatedMap | LocatedList =>
        last && isArray ? { kind: "list", value: [], place, offset } : emptyMap(place, offset);
      const node = parent.value.get(name) ?? this.create(parent, name, fresh(), "subheader");
      const maker = this.makers.get(node);
      const reopens = isArray ? node.kind === "list" : node.kind === "map" && maker === "subheader";
      if (!maker || (last && !reopens)) failTwice(name, node, offset);
      steps.push({ node, name });
      if (node.kind === "list") {
        if (last) node.value.push(emptyMap(place, offset));
        steps.push({ node: node.value.at(-1) as Located });
      } else if (last) {
        node.offset = offset;
        this.makers.set(node, "header");
      }
      checkDepth(steps.length, place, offset);
    });
    return steps;
  }

  private assignment(table: LocatedMap, depth: number): Step[] {
    const parts = this.key(depth);
    if (!this.take("=")) this.fail('expected "=" after the key');
    this.take(SPACE);
    return parts.map(([name, offset], index) => {
      const found = table.value.get(name);
      const last = index === parts.length - 1;
      if (found && (last || this.makers.get(found) !== "dots")) failTwice(name, found, offset);
      if (!last) {
        table =
          (found as LocatedMap | undefined) ?? this.create(table, name, emptyMap(this.place, offset), "dots");
        return { node: table, name };
      }
      const node = this.value(depth + parts.length, offset);
      table.value.set(name, node);
      return { node, name };
    });
  }

  private value(depth: number, keyOffset?: number): Located {
    const { place, at: offset } = this;
    const opening = this.take(/[[{]/y);
    if (!opening) {
      const string = readString(this);
      const { value, text } = string === undefined ? readWord(this) : { value: string, text: undefined };
      return { kind: "scalar", value, text, place, offset, keyOffset, end: this.at };
    }
    checkDepth(depth, place, offset);
    const closing = opening === "[" ? "]" : "}";
    const node: Located =
      opening === "["
        ? { kind: "list", value: [], place, offset, keyOffset }
        : emptyMap(place, offset, keyOffset);
    for (let separated = true; ; separated = this.take(",") !== undefined) {
      this.skip(COMMENT);
      if (this.take(closing)) break;
      if (this.done) this.fail(`"${opening}" is not closed`, offset);
      if (!separated) this.fail(`expected "," or "${closing}"`);
      if (node.kind === "list") node.value.push(this.value(depth + 1));
      else this.assignment(node, depth);
      this.skip(COMMENT);
    }
    node.end = this.at;
    return node;
  }
}

export function parseToml(text: string, place: Place, statements?: Statement[]): Located {
  return new Parser(text, place).document(statements);
}
