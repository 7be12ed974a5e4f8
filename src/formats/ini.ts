// Our own, because the `ini` package has no positions and takes any stray line for a key.
import type { Located, LocatedMap, Place } from "../data/located";
import { addKey, checkDepth, emptyMap, failTwice } from "./format";
import { bareValue, Scanner } from "./scanner";

const COMMENT = /[#;][^\r\n]*/y;
const LINE_END = /[ \t]*(?=[#;\r\n]|$)/y;
const SWITCH = /[A-Za-z_][\w.-]*(?=[ \t]+[#;]|[ \t]*(?:[\r\n]|$))/y;
const SECTION_START = /\[[^\]\r\n]*\](?=[ \t]*(?:[#;\r\n]|$))/y;
/** Not `-Dname=1`, `pkg>=1`, `pkg==1` or a URL with a query. */
const KEY_START = /[^-=<>!~?/(\r\n][^=<>!~?/(\r\n]*=(?!=)/y;

/** `[a.b]` nests, and so does Git's `[a "b.c"]`. */
function section(scanner: Scanner, root: LocatedMap): LocatedMap {
  const offset = scanner.at;
  const [dotted = "", quoted, extra] = (scanner.take(/[^\]\r\n]*/y) as string).split('"');
  if (!scanner.take("]")) scanner.fail('expected "]"');
  if (scanner.take(LINE_END) === undefined) scanner.fail("expected the end of the line");
  const names = dotted.split(".").map((name) => name.trim());
  if (names.includes("") || (quoted !== undefined && extra?.trim() !== ""))
    scanner.fail("expected a section's name", offset);
  if (quoted !== undefined) names.push(quoted);
  checkDepth(names.length + 1, scanner.place, offset);
  return names.reduce((parent, name) => {
    const child = parent.value.get(name) ?? emptyMap(scanner.place, offset);
    if (child.kind !== "map") failTwice(name, child, offset);
    parent.value.set(name, child);
    return child;
  }, root);
}

/** The white space between the start of a line and its first token, which is at `offset`. */
function indentAt(text: string, offset: number): string {
  let start = offset;
  while (text[start - 1] === " " || text[start - 1] === "\t") start--;
  return text.slice(start, offset);
}

/** Moves to the next line if that goes on with the value of a key that has this indent. */
function goesOn(scanner: Scanner, indent: string, hasBegun: boolean): boolean {
  const { text, at: end } = scanner;
  scanner.skip(COMMENT);
  const { at } = scanner;
  const own = indentAt(text, at);
  if (scanner.done || own.length <= indent.length || !own.startsWith(indent)) return false;
  const other = scanner.take(SECTION_START) ?? scanner.take(KEY_START);
  scanner.at = at;
  if (other === undefined) return true;
  const isAdjacent = /^(?:\r\n?|\n)[ \t]*$/.test(text.slice(end, at));
  if (!isAdjacent || hasBegun) return isAdjacent;
  // One stray space, or the tab that Git puts before the keys that it adds, does not make a continuation.
  if (other.startsWith("[") || own.length === indent.length + 1) return false;
  return scanner.fail(
    "this line could be a key or go on with the value above; indent it like the key above, or join the two lines",
  );
}

/** Quotes count as such only where they enclose the whole value. Without them, it may go on in lines that are indented further. */
function value(scanner: Scanner, indent: string): string {
  const start = scanner.at;
  const quoted = scanner.take(/"[^"\r\n]*"|'[^'\r\n]*'|`[^`\r\n]*`/y);
  if (quoted && scanner.take(LINE_END) !== undefined) return quoted.slice(1, -1);
  if (!quoted && scanner.take(/["'`]/y)) scanner.fail("a quote is not closed", start);
  scanner.at = start;
  const lines: string[] = [];
  do lines.push(bareValue(scanner, /[ \t][#;]/));
  while (goesOn(scanner, indent, lines.length > 1));
  return lines.filter(Boolean).join("\n");
}

/** `key = value`, or one word alone, which is `true`. */
function assignment(scanner: Scanner): [key: string, node: Located] {
  const { place, text, at: keyOffset } = scanner;
  const word = scanner.take(SWITCH);
  if (word) return [word, { kind: "scalar", value: true, place, keyOffset, offset: keyOffset }];
  const key = scanner.take(/[^=\r\n]+/y)?.trimEnd();
  if (!key || !scanner.take(/=[ \t]*/y))
    scanner.fail("expected key = value, a [section] or a comment", keyOffset);
  const offset = scanner.at;
  return [key, { kind: "text", place, keyOffset, offset, value: value(scanner, indentAt(text, keyOffset)) }];
}

/** Each `key[] = value` adds an item to the list `key`. */
function addItem(map: LocatedMap, name: string, item: Located): void {
  const list = map.value.get(name);
  if (list?.kind === "list") list.value.push(item);
  else addKey(map, name, { ...item, kind: "list", value: [item] });
}

/** A key that comes again makes a list, which a schema that wants a single value then refuses. */
function addValue(map: LocatedMap, key: string, node: Located): void {
  const first = map.value.get(key);
  if (!first || first.kind === "map") addKey(map, key, node);
  else if (first.kind === "list") first.value.push(node);
  else map.value.set(key, { ...first, kind: "list", value: [first, node] });
}

/** Sections as maps. Every value is text, for its schema to read. */
export function parseIni(text: string, place: Place): Located {
  const scanner = new Scanner(text, place);
  const root = emptyMap(place, 0);
  let map = root;
  for (scanner.skip(COMMENT); !scanner.done; scanner.skip(COMMENT)) {
    if (scanner.take("[")) {
      map = section(scanner, root);
      continue;
    }
    const [key, node] = assignment(scanner);
    if (key.endsWith("[]")) addItem(map, key.slice(0, -"[]".length), node);
    else addValue(map, key, node);
  }
  return root;
}
