// How data lies in keys. This is a stored format.

import { isUtf8 } from "node:buffer";
import { type Located, type LocatedMap, type Place, plain } from "../data/located";
import { formatPath, type Path } from "../data/path";
import { fromJson } from "../data/text";
import { type Data, equal, isPlain, MAX_NESTING, own } from "../data/values";
import { wordFor } from "../formats/format";
import type { Replacement } from "../settings/storage";
import type { Field, Layers } from "../store/source";
import { type State, toWire, type WireEntry } from "./keyspace";

/** Holds the id of our last write. */
export const MARKER = "$write";
const BACKUPS = "$backup";

function escapeName(name: string, index: number): string {
  if (index === 0 && name === "$version") return name;
  return name.replace(/^\$|[%/\p{Cc}\p{Cs}]/gu, (char) => {
    const code = char.charCodeAt(0);
    return `%${code > 127 ? "u" : ""}${code
      .toString(16)
      .toUpperCase()
      .padStart(code > 127 ? 4 : 2, "0")}`;
  });
}

function unescapeName(segment: string): string {
  return segment.replace(/%(?:u([\da-f]{4})|([0-7][\da-f]))/gi, (_, wide, narrow) =>
    String.fromCharCode(Number.parseInt(wide ?? narrow, 16)),
  );
}

export function keyFor(prefix: string, path: Path): string {
  return `${prefix}/${path.map(escapeName).join("/")}`;
}

export function textFor(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(textFor)}]`;
  if (isPlain(value))
    return `{${Object.entries(value).map(([key, item]) => `${JSON.stringify(key)}:${textFor(item)}`)}}`;
  return typeof value === "string" ? JSON.stringify(value) : wordFor(value);
}

interface DataKey {
  readonly wire: string;
  readonly path: Path;
  readonly content: Located;
}

/** A change replaces its entry, so each is decoded once. `undefined` for a key of our own. */
const decoded = new WeakMap<WireEntry, DataKey | undefined>();

function decode(prefix: string, entry: WireEntry): DataKey | undefined {
  const name = Buffer.from(entry.key, "base64").toString();
  const segments = name.slice(prefix.length + 1).split("/", MAX_NESTING / 2);
  if (segments[0] === MARKER || segments[0] === BACKUPS) return undefined;
  const place: Place = { source: "etcd", name, revision: Number(entry.mod_revision), tolerate: "error" };
  return { wire: entry.key, path: segments.map(unescapeName), content: contentOf(entry, place) };
}

/** The keys that hold data, parents first. */
function dataKeys(prefix: string, { entries }: State): DataKey[] {
  const keys: DataKey[] = [];
  for (const entry of entries.values()) {
    if (!decoded.has(entry)) decoded.set(entry, decode(prefix, entry));
    const key = decoded.get(entry);
    if (key) keys.push(key);
  }
  return keys.sort((a, b) => (a.content.place.name < b.content.place.name ? -1 : 1));
}

/** JSON where it is JSON, and otherwise text for the schema to read. */
function contentOf({ value = "" }: WireEntry, place: Place): Located {
  const bytes = Buffer.from(value, "base64");
  if (!isUtf8(bytes)) return { kind: "scalar", value: bytes, place };
  // `etcdctl put` keeps the line break of what is piped into it.
  const text: Located = { kind: "text", value: bytes.toString().replace(/\r?\n$/, ""), place };
  const json = fromJson(text.value, text);
  return json?.kind === "scalar" && typeof json.value !== "string"
    ? { ...json, text: text.value }
    : (json ?? text);
}

export function layersOf(prefix: string, state: State): Layers {
  const keys = dataKeys(prefix, state);
  const root: LocatedMap = {
    kind: "map",
    value: new Map(),
    place: { source: "etcd", name: prefix, tolerate: "error" },
  };
  const sections = new Set<Located | undefined>();
  for (const { path, content } of keys) {
    let map = root;
    for (const step of path.slice(0, -1)) {
      let inner = map.value.get(step);
      if (!sections.has(inner)) {
        // A key beneath one that holds a JSON object adds to a copy of that object.
        inner = {
          kind: "map",
          value: new Map(inner?.kind === "map" ? inner.value : []),
          place: content.place,
        };
        sections.add(inner);
        map.value.set(step, inner);
      }
      map = inner as LocatedMap;
    }
    map.value.set(path.at(-1) as string, content);
  }
  return keys.length ? [root] : [];
}

/** Whether an object is stored as a key for each member. `keys` are those that hold it now. */
function isSpread(path: Path, field: Field | undefined, data: Data, keys: readonly DataKey[]): boolean {
  if (!path.length) return true;
  const isCategory = field?.kind === "category";
  const whole = keys.find((key) => key.path.length === path.length);
  if (whole && !(isCategory && equal(plain(whole.content), {}))) return false;
  // An entry is there only through its keys, so an empty one needs a key of its own.
  if (!Object.keys(data).length) return isCategory && field.status === "declared";
  return isCategory || keys.length > 0;
}

/** Groups keys by the name that their paths have at a depth. */
function byName(keys: readonly DataKey[], depth: number): Map<string | undefined, DataKey[]> {
  const groups = new Map<string | undefined, DataKey[]>();
  for (const key of keys) {
    const group = groups.get(key.path[depth]);
    if (group) group.push(key);
    else groups.set(key.path[depth], [key]);
  }
  return groups;
}

/** The keys to put, and with `undefined` to delete, so that the state holds a replacement. */
export function changesFor(
  prefix: string,
  state: State,
  { data, backup }: Replacement,
  fields: readonly Field[],
): Map<string, string | undefined> {
  const known = new Map(fields.map((field) => [formatPath(field.path), field]));
  const changes = new Map<string, string | undefined>();
  const visit = (path: Path, before: unknown, after: unknown, keys: readonly DataKey[]): void => {
    if (equal(before, after)) return;
    const spread = isPlain(after) && isSpread(path, known.get(formatPath(path)), after, keys);
    // A spread object gives up only the key that held it as a whole.
    for (const key of keys) if (!spread || key.path.length === path.length) changes.set(key.wire, undefined);
    if (spread) visitMembers(path, before, after, keys);
    else if (after !== undefined) changes.set(toWire(keyFor(prefix, path)), textFor(after));
  };
  const visitMembers = (path: Path, before: unknown, after: Data, keys: readonly DataKey[]): void => {
    const beneath = byName(keys, path.length);
    for (const name of Object.keys({ ...(isPlain(before) && before), ...after }))
      visit([...path, name], own(before, name), own(after, name), beneath.get(name) ?? []);
  };
  const before = (layersOf(prefix, state).map(plain)[0] ?? {}) as Data;
  visit([], before, data, dataKeys(prefix, state));
  if (backup) {
    const text = (wire: string): string =>
      Buffer.from(state.entries.get(wire)?.value ?? "", "base64").toString();
    const texts = dataKeys(prefix, state).map(({ wire, content }) => [content.place.name, text(wire)]);
    changes.set(toWire(`${prefix}/${BACKUPS}/${backup}`), JSON.stringify(Object.fromEntries(texts)));
  }
  return changes;
}
