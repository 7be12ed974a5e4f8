// How the keys of `remote/keys.ts` lie in rows.

import type { Place } from "../data/located";
import { BACKUPS, contentOfKey, type DataKey, layersOfKeys, pathOfKey } from "../remote/keys";
import type { Layers } from "../store/source";
import type { Readers } from "./readers";
import type { Row, Table } from "./rows";

/** A new text for a path, or `undefined` to delete its row. */
export interface RowChange {
  readonly path: string;
  readonly value: string | undefined;
  readonly secret: boolean;
  /** For a row that goes back to its former place. A new one comes last. */
  readonly position?: number;
}

export function isBackup(path: string): boolean {
  return path.startsWith(`${BACKUPS}/`);
}

/** Whether a row is the backup that a migration has left. */
export function marksMigration(path: string): boolean {
  return path.startsWith(`${BACKUPS}/v`);
}

/** The rows as they will be after some changes, as far as that can be known beforehand. */
export function rowsAfter(rows: Table["rows"], changes: readonly RowChange[]): Table["rows"] {
  const after = new Map(rows);
  for (const { path, value, secret } of changes) {
    if (value === undefined) after.delete(path);
    else
      after.set(path, {
        path,
        value,
        secret: secret || rows.get(path)?.secret === true,
        position: 0,
        revision: 0,
        actor: "",
        time: "",
        hash: "0",
      });
  }
  return after;
}

export function sizeOf(rows: Table["rows"]): number {
  let size = 0;
  for (const { path, value } of rows.values()) size += path.length + value.length;
  return size;
}

/** Reads the rows of one name as data. */
export class Layout {
  /** A change replaces its row, so each is decoded once. */
  #decoded = new WeakMap<Row, DataKey>();
  /** The same rows give the very same layer, in which a store need not look for changes. */
  #layers = new WeakMap<Table["rows"], Layers>();

  constructor(
    private readonly name: string,
    private readonly readers: Pick<Readers, "allDeclareSecret">,
  ) {}

  /** Call it when there is a new reader, from whom more may have to be hidden. */
  forget(): void {
    this.#decoded = new WeakMap();
    this.#layers = new WeakMap();
  }

  keysOf(rows: Table["rows"]): DataKey[] {
    return [...rows.values()].filter(({ path }) => !isBackup(path)).map((row) => this.#keyOf(row));
  }

  layersOf(rows: Table["rows"]): Layers {
    const place: Place = { source: "postgres", name: this.name, tolerate: "error", merges: true };
    const layers = this.#layers.get(rows) ?? layersOfKeys(this.keysOf(rows), place);
    this.#layers.set(rows, layers);
    return layers;
  }

  #keyOf(row: Row): DataKey {
    const known = this.#decoded.get(row);
    if (known) return known;
    const { path, value, revision, actor, time, secret } = row;
    const place: Place = {
      source: "postgres",
      name: `${this.name}/${path}`,
      revision,
      actor,
      time: isoTime(time),
      tolerate: "error",
      merges: true,
      // A store that declares the secret knows better, down to the parts of a value.
      secret: secret && !this.readers.allDeclareSecret(pathOfKey(path)),
    };
    const key = { id: path, path: pathOfKey(path), text: value, content: contentOfKey(value, place) };
    this.#decoded.set(row, key);
    return key;
  }
}

/** Postgres writes a time in the connection's own zone. */
export function isoTime(time: string): string {
  return new Date(time).toJSON() ?? time;
}
