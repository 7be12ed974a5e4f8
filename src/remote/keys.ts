// How data lies in a store of flat keys, such as etcd's or a table's rows: one key a leaf, which holds
// JSON. This is a stored format.

import { CODE_ORIGIN } from "../data/errors";
import { childOf, type Located, numberText, type Place, plain } from "../data/located";
import { formatPath, type Path } from "../data/path";
import { fromJson } from "../data/text";
import { type Data, equal, isPlain, MAX_NESTING, own } from "../data/values";
import { isJsonNumber, wordFor } from "../formats/format";
import { BELOW } from "../read/below";
import { refuseUnlike } from "../settings/read-back";
import type { Replacement } from "../settings/storage";
import type { Field, Layers } from "../store/source";

/** The keys beneath it keep what was stored before a migration. */
export const BACKUPS = "$backup";

/** A key that holds data. */
export interface DataKey {
  /** What its store calls it. */
  readonly id: string;
  readonly path: Path;
  readonly text: string;
  readonly content: Located;
}

/** New texts by their key's id. `undefined` deletes the key. */
export type KeyChanges = Map<string, string | undefined>;

function escapeName(name: string, index: number): string {
  if (index === 0 && (name === "$version" || name === BELOW)) return name;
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

/** A key's name has at most this many parts. What lies deeper is in its value. */
const DEEPEST_KEY = MAX_NESTING / 2;

/** `server/port`. */
export function keyNameOf(path: Path): string {
  return path.map(escapeName).join("/");
}

export function pathOfKey(name: string): Path {
  return name.split("/", DEEPEST_KEY).map(unescapeName);
}

/** Its numbers are spelled as in `typed`, where JSON can. */
export function textFor(value: unknown, typed?: Located): string {
  const inner = (item: unknown, key: string | number): string => textFor(item, childOf(typed, key));
  if (Array.isArray(value)) return `[${value.map(inner)}]`;
  if (isPlain(value))
    return `{${Object.entries(value).map(([key, item]) => `${JSON.stringify(key)}:${inner(item, key)}`)}}`;
  const spelled = numberText(typed, value);
  if (spelled && isJsonNumber(spelled)) return spelled;
  return typeof value === "string" ? JSON.stringify(value) : wordFor(value);
}

/** JSON where it is JSON, and otherwise text for the schema to read. */
export function contentOfKey(stored: string, place: Place): Located {
  // A tool such as `etcdctl put` keeps the line break of what is piped into it.
  const text: Located = { kind: "text", value: stored.replace(/\r?\n$/, ""), place };
  const json = fromJson(text.value, text);
  return json?.kind === "scalar" && typeof json.value !== "string"
    ? { ...json, text: text.value }
    : (json ?? text);
}

function checkedText(value: unknown, typed: Located | undefined): string {
  const text = textFor(value, typed);
  refuseUnlike(value, contentOfKey(text, CODE_ORIGIN));
  return text;
}

/** The keys as one layer, in their own order. */
export function layersOfKeys(keys: readonly DataKey[], place: Place): Layers {
  return keys.length ? [{ ...joined(keys, 0), place }] : [];
}

/**
 * What the keys at and beneath one path hold, on top of the part that a key above has for it. A key
 * beneath one that holds a JSON object adds to a copy of that object.
 */
function joined(keys: readonly DataKey[], depth: number, inherited?: Located): Located {
  const whole = keys.findLast(({ path }) => path.length === depth)?.content ?? inherited;
  const beneath = keys.filter(({ path }) => path.length > depth);
  if (whole && !beneath.length) return whole;
  const value = new Map(whole?.kind === "map" ? whole.value : []);
  for (const [name, group] of byName(beneath, depth))
    value.set(name as string, joined(group, depth + 1, value.get(name as string)));
  return { kind: "map", value, place: (beneath[0] as DataKey).content.place };
}

/** Whether an object is stored as a key for each member. `keys` are those that hold it now. */
function isSpread(path: Path, field: Field | undefined, data: Data, keys: readonly DataKey[]): boolean {
  // Each mark has a key of its own, so that a history can take one back.
  if (!path.length || (path.length === 1 && path[0] === BELOW)) return true;
  if (path.length === DEEPEST_KEY) return false;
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

/** What to change so that the keys hold a replacement. `idOf` gives the id of the key with a name. */
export function changesFor(
  stored: readonly DataKey[],
  { data, backup, layer }: Replacement,
  fields: readonly Field[],
  idOf: (name: string) => string,
): KeyChanges {
  const known = new Map(fields.map((field) => [formatPath(field.path), field]));
  const changes: KeyChanges = new Map();
  const visit = (path: Path, before: unknown, after: unknown, keys: readonly DataKey[]): void => {
    if (equal(before, after)) return;
    const spread = isPlain(after) && isSpread(path, known.get(formatPath(path)), after, keys);
    // A spread object gives up only the key that held it as a whole.
    for (const key of keys) if (!spread || key.path.length === path.length) changes.set(key.id, undefined);
    if (spread) visitMembers(path, before, after, keys);
    else if (after !== undefined)
      changes.set(idOf(keyNameOf(path)), checkedText(after, path.reduce(childOf, layer)));
  };
  const visitMembers = (path: Path, before: unknown, after: Data, keys: readonly DataKey[]): void => {
    const beneath = byName(keys, path.length);
    for (const name of Object.keys({ ...(isPlain(before) && before), ...after }))
      visit([...path, name], own(before, name), own(after, name), beneath.get(name) ?? []);
  };
  visit([], stored.length ? plain(joined(stored, 0)) : {}, data, stored);
  if (backup) {
    const texts = stored.map(({ content, text }) => [content.place.name, text]);
    changes.set(idOf(`${BACKUPS}/${backup}`), JSON.stringify(Object.fromEntries(texts)));
  }
  return changes;
}
