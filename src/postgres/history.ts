// Reading the history, and working out how to take a save back.

import { ConfigError, fail, type Origin } from "../data/errors";
import { plain } from "../data/located";
import type { Path } from "../data/path";
import { HIDDEN } from "../data/show";
import { BACKUPS, contentOfKey, keyNameOf, pathOfKey } from "../remote/keys";
import type { Change } from "../tree/notify";
import type { Connection } from "./connection";
import { isoTime, type RowChange } from "./layout";
import type { Table } from "./rows";

/** Which saves to list. */
export interface HistoryOptions {
  /** Only those that changed something at or beneath this path. */
  readonly path?: Path | undefined;
  /** How many at most. 100 by default. */
  readonly limit?: number | undefined;
}

/** One entry of the history. */
export interface Save {
  readonly revision: number;
  /** As ISO text. */
  readonly time: string;
  readonly actor: string;
  /** Values are as they are stored, `undefined` where none is, and `"[secret]"` for a secret. */
  readonly changes: readonly Change[];
}

/** A changed row. `null` is no row. */
export interface StoredChange {
  readonly path: string;
  readonly previous: string | null;
  readonly value: string | null;
  readonly secret: boolean;
}

interface StoredSave extends Omit<Save, "changes"> {
  readonly changes: readonly StoredChange[];
}

/** Paths that start with `$` are our own: the version and the backups. */
const CHANGES_OF_SAVE = `
FROM conftree_changes AS change
WHERE change.name = save.name AND change.revision = save.revision
  AND previous IS DISTINCT FROM value AND NOT starts_with(path, '$')`;

/** A row that is marked now hides what it held before it was marked, too. */
const CHANGE = `json_build_object('path', path, 'previous', previous, 'value', value, 'secret', secret OR EXISTS (
  SELECT FROM conftree_values AS stored WHERE stored.name = change.name AND stored.path = change.path AND stored.secret))`;

const CHANGES = `(SELECT coalesce(json_agg(${CHANGE} ORDER BY path), '[]') ${CHANGES_OF_SAVE})`;

const LIST = `
SELECT coalesce(json_agg(listed ORDER BY revision DESC), '[]')::text AS json FROM (
  SELECT revision, time, actor, ${CHANGES} AS changes FROM conftree_saves AS save
  WHERE name = $1
    AND EXISTS (SELECT ${CHANGES_OF_SAVE} AND (starts_with(path || '/', $2) OR starts_with($2, path || '/')))
  ORDER BY revision DESC LIMIT $3
) AS listed`;

const ONE = `SELECT ${CHANGES}::text AS json FROM conftree_saves AS save WHERE name = $1 AND revision = $2`;

const DEFAULT_LIMIT = 100;

/** Newest first. A value is hidden if its row is marked, or if `isHidden` says so of its path. */
export async function listSaves(
  connection: Connection,
  name: string,
  { path = [], limit = DEFAULT_LIMIT }: HistoryOptions,
  isHidden: (path: Path) => boolean,
): Promise<Save[]> {
  const saves = await connection.ask<StoredSave[]>(
    LIST,
    name,
    path.length ? `${keyNameOf(path)}/` : "",
    limit,
  );
  const shown = (change: StoredChange): Change => {
    const path = pathOfKey(change.path);
    const read = (text: string | null): unknown => {
      if (text === null) return undefined;
      return change.secret || isHidden(path)
        ? HIDDEN
        : plain(contentOfKey(text, { source: "postgres", name }));
    };
    return { path, previous: read(change.previous), value: read(change.value) };
  };
  return saves.map(({ revision, time, actor, changes }) => ({
    revision,
    time: isoTime(time),
    actor,
    changes: changes.map(shown),
  }));
}

/** `undefined` if there is no such save. */
export function changesOfSave(
  connection: Connection,
  name: string,
  revision: number,
): Promise<StoredChange[] | undefined> {
  return connection.ask(ONE, name, revision);
}

/** The changes that undo a save. Throws unless the rows are still as it left them. */
export function undoing(
  revision: number,
  changes: readonly StoredChange[],
  { rows }: Table,
  origin: Origin,
): RowChange[] {
  const since = [...rows.values()].filter((row) => row.revision >= revision);
  if (since.some(({ path }) => path.startsWith(`${BACKUPS}/v`)))
    fail(
      "usage",
      `revision ${revision} is a migration, or is older than one, and cannot be taken back`,
      [],
      origin,
    );
  const ours = new Set(changes.map(({ path }) => path));
  const others = since.filter(({ path }) => !ours.has(path));
  const isNested = (a: string, b: string): boolean => a.startsWith(`${b}/`) || b.startsWith(`${a}/`);
  const changed = changes.filter(
    ({ path, value }) =>
      (rows.get(path)?.value ?? null) !== value || others.some((row) => isNested(row.path, path)),
  );
  const message = `has changed since revision ${revision}`;
  if (changed.length)
    throw new ConfigError(
      changed.map(({ path }) => ({ code: "conflict", path: pathOfKey(path), message, origin })),
    );
  return changes.map(({ path, previous, secret }) => ({ path, value: previous ?? undefined, secret }));
}
