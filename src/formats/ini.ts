// Our own, because the `ini` package has no positions and takes any stray line for a key.
import type { Located, LocatedMap, Place } from "../data/located";
import { addKey, checkDepth, emptyMap, failTwice } from "./format";
import { bareValue, Scanner } from "./scanner";

const COMMENT = /[#;][^\r\n]*/y;
const LINE_END = /[ \t]*(?=[#;\r\n]|$)/y;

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

/** Quotes count as such only where they enclose the whole value. */
function value(scanner: Scanner): string {
  const start = scanner.at;
  const quoted = scanner.take(/"[^"\r\n]*"|'[^'\r\n]*'|`[^`\r\n]*`/y);
  if (quoted && scanner.take(LINE_END) !== undefined) return quoted.slice(1, -1);
  if (!quoted && scanner.take(/["'`]/y)) scanner.fail("a quote is not closed", start);
  scanner.at = start;
  return bareValue(scanner, /[ \t][#;]/);
}

/** `key = value`. Each `key[] = value` adds an item to the list `key`. */
function assignment(scanner: Scanner, map: LocatedMap): void {
  const { place, at: keyOffset } = scanner;
  const key = scanner.take(/[^=\r\n]+/y)?.trimEnd();
  if (!key || !scanner.take(/=[ \t]*/y))
    scanner.fail("expected key = value, a [section] or a comment", keyOffset);
  const node: Located = { kind: "text", place, keyOffset, offset: scanner.at, value: value(scanner) };
  if (key.endsWith("[]")) addItem(map, key.slice(0, -"[]".length), node);
  else addKey(map, key, node);
}

function addItem(map: LocatedMap, name: string, item: Located): void {
  const list = map.value.get(name);
  if (list?.kind === "list") list.value.push(item);
  else addKey(map, name, { ...item, kind: "list", value: [item] });
}

/** Sections as maps. Every value is text, for its schema to read. */
export function parseIni(text: string, place: Place): Located {
  const scanner = new Scanner(text, place);
  const root = emptyMap(place, 0);
  let map = root;
  for (scanner.skip(COMMENT); !scanner.done; scanner.skip(COMMENT)) {
    if (scanner.take("[")) map = section(scanner, root);
    else assignment(scanner, map);
  }
  return root;
}
