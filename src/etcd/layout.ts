// How the keys of `remote/keys.ts` lie under a prefix. This is a stored format.

import { isUtf8 } from "node:buffer";
import type { Located, Place } from "../data/located";
import type { Path } from "../data/path";
import { BACKUPS, contentOfKey, type DataKey, keyNameOf, layersOfKeys, pathOfKey } from "../remote/keys";
import type { Layers } from "../store/source";
import type { State, WireEntry } from "./keyspace";

/** Holds the id of our last write. */
export const MARKER = "$write";

export function keyFor(prefix: string, path: Path): string {
  return `${prefix}/${keyNameOf(path)}`;
}

/** A change replaces its entry, so each is decoded once. `undefined` for a key of our own. */
const decoded = new WeakMap<WireEntry, DataKey | undefined>();

function decode(prefix: string, { key, value = "", mod_revision }: WireEntry): DataKey | undefined {
  const name = Buffer.from(key, "base64").toString();
  const rest = name.slice(prefix.length + 1);
  const [first] = rest.split("/", 1);
  if (first === MARKER || first === BACKUPS) return undefined;
  const place: Place = {
    source: "etcd",
    name,
    revision: Number(mod_revision),
    tolerate: "error",
    merges: true,
  };
  const bytes = Buffer.from(value, "base64");
  const text = bytes.toString();
  const content: Located = isUtf8(bytes)
    ? contentOfKey(text, place)
    : { kind: "scalar", value: bytes, place };
  return { id: key, path: pathOfKey(rest), text, content };
}

/** The keys that hold data, by name. */
export function dataKeys(prefix: string, { entries }: State): DataKey[] {
  const keys: DataKey[] = [];
  for (const entry of entries.values()) {
    if (!decoded.has(entry)) decoded.set(entry, decode(prefix, entry));
    const key = decoded.get(entry);
    if (key) keys.push(key);
  }
  return keys.sort((a, b) => (a.content.place.name < b.content.place.name ? -1 : 1));
}

/** The same state gives the very same layer, in which a store need not look for changes. A watch moves its state on in place. */
const lastLayers = new WeakMap<State, { readonly revision: number; readonly layers: Layers }>();

export function layersOf(prefix: string, state: State): Layers {
  const last = lastLayers.get(state);
  if (last?.revision === state.revision) return last.layers;
  const place: Place = { source: "etcd", name: prefix, tolerate: "error", merges: true };
  const layers = layersOfKeys(dataKeys(prefix, state), place);
  lastLayers.set(state, { revision: state.revision, layers });
  return layers;
}
