// Our own, because the `ini` package has no positions and takes any stray line for a key.
import type { Located, LocatedMap, Place } from "../data/located";
import { addKey, checkDepth, emptyMap, failTwice, type Parsed, withWarnings } from "./format";
import { COMMENT, IniScanner, LINE_END, SPACE } from "./ini-value";

const SWITCH = /[A-Za-z_][\w.-]*(?=[^\S\r\n]+[#;]|[^\S\r\n]*(?:[\r\n]|$))/y;
const COLON_IN_KEY = 'the key goes on past this ":", up to the "="; if it ends here, write "=" in its place';

/** `[a.b]` nests, and so does Git's `[a "b.c"]`. npm's `[a\.b]` is one name. */
function section(scanner: IniScanner, root: LocatedMap): LocatedMap {
  const offset = scanner.at;
  const [dotted = "", quoted, extra] = (scanner.take(/[^\]\r\n]*/y) as string).split('"');
  if (!scanner.take("]")) scanner.fail('expected "]"');
  if (scanner.take(LINE_END) === undefined) scanner.fail("expected the end of the line");
  const names = dotted.split(/(?<!\\)\./).map((name) => name.trim().replaceAll("\\.", "."));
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

/** Moves past a key and the `=` or `:` after it. */
function keyOf(scanner: IniScanner): string {
  const start = scanner.at;
  const lead = scanner.take(/[^=\r\n]*/y) as string;
  const hasEquals = scanner.take("=") !== undefined;
  const key = lead.trimEnd();
  // Python's `key: value`. Without the space, a colon is part of the key, as in npm's `@scope:registry`.
  const colon = key.search(hasEquals ? /:\s/ : /:(?:\s|$)/);
  // In `dsn: host=db1` the spaces show that the colon ends the key. In `Error: not found = 404` they do not.
  const isEqualsSpaced = hasEquals && key !== lead;
  if (colon > 0 && !isEqualsSpaced) {
    scanner.at = start + colon + 1;
    return key.slice(0, colon).trimEnd();
  }
  if (!key || !hasEquals) scanner.fail("expected key = value, a [section] or a comment", start);
  if (colon > 0) scanner.warn(COLON_IN_KEY, start + colon);
  return key;
}

/** `key = value`, or one word alone, which is `true`. */
function assignment(scanner: IniScanner): [key: string, node: Located] {
  const { place, at: keyOffset } = scanner;
  const word = scanner.take(SWITCH);
  if (word) return [word, { kind: "scalar", value: true, place, keyOffset, offset: keyOffset }];
  const key = keyOf(scanner);
  scanner.take(SPACE);
  const offset = scanner.at;
  return [key, { kind: "text", place, keyOffset, offset, value: scanner.value(keyOffset) }];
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
export function parseIni(text: string, place: Place): Parsed {
  const scanner = new IniScanner(text, place);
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
  return withWarnings(root, scanner.warnings);
}
