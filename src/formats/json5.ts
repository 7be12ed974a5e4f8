// Our own, because the json5 package gives no positions, rounds large integers, and quotes the text in its errors.

import type { Located, LocatedList, LocatedMap, Place } from "../data/located";
import { addKey, checkDepth, emptyMap, exactNumber, LIST_RUNS_ON } from "./format";
import { Scanner } from "./scanner";

const COMMENT = /\/\/.*|\/\*[\s\S]*?\*\//y;
const NAME_START = /[\p{L}\p{Nl}$_]/u;
const NAME_PARTS = /[\p{L}\p{Nl}\p{Mn}\p{Mc}\p{Nd}\p{Pc}$\u200c\u200d]*/uy;
const BARE_WORD = /[^\s,:[\]{}/"']+/y;
const BARE_KEY = /[A-Za-z_$][\w$]*:/y;
const NUMBER = /^[+-]?(0x[\da-f]+|((0|[1-9]\d*)(\.\d*)?|\.\d+)(e[+-]?\d+)?)$/i;
const WORDS = new Map<string, unknown>([
  ["true", true],
  ["false", false],
  ["null", null],
]);
const PLAIN_TEXT = { '"': /[^"\\\r\n]*/y, "'": /[^'\\\r\n]*/y };
const ESCAPES: Record<string, string> = { b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v", 0: "\0" };

function numberOf(word: string): number | bigint | undefined {
  if (!NUMBER.test(word) && !/^[+-]?(Infinity|NaN)$/.test(word)) return undefined;
  // `Number` takes no sign before a hexadecimal.
  const size = exactNumber(word.replace(/^[+-]/, ""));
  return word.startsWith("-") ? -size : size;
}

function characterOf(hex: string): string {
  return String.fromCharCode(Number.parseInt(hex, 16));
}

class Json5 extends Scanner {
  document(): Located | undefined {
    this.space();
    if (this.done) return undefined;
    const root = this.value(1);
    this.space();
    return this.done ? root : this.fail("expected the end of the file");
  }

  private space(): void {
    this.skip(COMMENT);
    if (this.text.startsWith("/*", this.at)) this.fail("a comment is not closed");
  }

  private expected(what: string): never {
    return this.fail(`expected ${what}${this.done ? ", but the file ends here" : ""}`);
  }

  private value(depth: number, keyOffset?: number): Located {
    const { place, at: offset } = this;
    if (this.take("{")) return this.map(emptyMap(place, offset, keyOffset), depth);
    if (this.take("[")) return this.list({ kind: "list", value: [], place, offset, keyOffset }, depth);
    const quoted = this.string();
    if (quoted !== undefined) return { kind: "scalar", value: quoted, place, offset, keyOffset };
    const text = this.take(BARE_WORD) ?? this.expected("a value");
    const value = WORDS.has(text) ? WORDS.get(text) : numberOf(text);
    if (value !== undefined) return { kind: "scalar", value, text, place, offset, keyOffset };
    return this.fail(
      /^[\d+.-]/.test(text) ? "a malformed number" : "unexpected text; strings need quotes",
      offset,
    );
  }

  /** Reads items up to the closing bracket. The last may have a comma too. */
  private items(close: string, depth: number, item: () => void): void {
    checkDepth(depth, this.place, this.at - 1);
    for (this.space(); !this.take(close); this.space()) {
      if (this.done) this.expected(`"${close}"`);
      item();
      this.space();
      if (this.text[this.at] !== close && !this.take(",")) this.expected(`"," or "${close}"`);
    }
  }

  private list(list: LocatedList, depth: number): Located {
    this.items("]", depth, () => {
      if (this.take(BARE_KEY)) this.fail(LIST_RUNS_ON, list.offset);
      list.value.push(this.value(depth + 1));
      if (this.take(":")) this.fail(LIST_RUNS_ON, list.offset);
    });
    return list;
  }

  private map(map: LocatedMap, depth: number): Located {
    this.items("}", depth, () => {
      const keyOffset = this.at;
      const key = this.string() ?? this.name();
      this.space();
      if (!this.take(":")) this.expected('":"');
      this.space();
      addKey(map, key, this.value(depth + 1, keyOffset));
    });
    return map;
  }

  /** A key without quotes, which follows the rules of a JavaScript name. */
  private name(): string {
    const start = this.at;
    const word = this.take(BARE_WORD) ?? this.expected("a key");
    const name = word.replace(/\\u([\da-fA-F]{4})/g, (_, hex: string) => characterOf(hex));
    const isName =
      NAME_START.test([...name][0] as string) && new Scanner(name, this.place).take(NAME_PARTS) === name;
    return isName ? name : this.fail("this key needs quotes", start);
  }

  private string(): string | undefined {
    const start = this.at;
    const mark = this.take(/["']/y) as '"' | "'" | undefined;
    if (!mark) return undefined;
    let value = this.take(PLAIN_TEXT[mark]) as string;
    while (this.take("\\")) value += this.escape() + this.take(PLAIN_TEXT[mark]);
    return this.take(mark) ? value : this.fail("a string is not closed", start);
  }

  private escape(): string {
    if (this.take(/\r\n|[\r\n\u2028\u2029]|$/y) !== undefined) return "";
    const coded = this.take(/x[\da-fA-F]{2}|u[\da-fA-F]{4}/y);
    if (coded) return characterOf(coded.slice(1));
    const letter = this.take(/0(?!\d)|[^\dxu]/y);
    if (!letter) return this.fail("a malformed escape; write a backslash as \\\\", this.at - 1);
    return ESCAPES[letter] ?? letter;
  }
}

export function parseJson5(text: string, place: Place): Located | undefined {
  return new Json5(text, place).document();
}
