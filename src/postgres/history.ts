// Listing the history.

import { plain } from "../data/located";
import { formatPath, overlap, type Path, splitPath } from "../data/path";
import { HIDDEN } from "../data/show";
import { BELOW } from "../read/below";
import { contentOfKey, keyNameOf, pathOfKey } from "../remote/keys";
import type { Change } from "../tree/notify";
import type { Connection } from "./connection";
import { isoTime } from "./layout";
import type { Readers } from "./readers";

/** Which saves to list. */
export interface HistoryOptions {
  /** Only those that changed something at or beneath this path. All by default. */
  readonly path?: Path | undefined;
  /** How many at most. 100 by default. */
  readonly limit?: number | undefined;
  /** Only those before this revision. The last one of a page gives the next page. By default the list starts at the newest. */
  readonly before?: number | undefined;
}

/** One entry of the history. */
export interface Save {
  /** The save's number, which `revert` and `rollBack` take. */
  readonly revision: number;
  /** When it was made, as ISO text. */
  readonly time: string;
  /** Who made it. */
  readonly actor: string;
  /** Why it was made, if its writer has said so. */
  readonly note?: string;
  /** It was saved with `force`, whatever the live releases would make of it. */
  readonly forced?: true;
  /** What it changed. Values are as they are stored, `undefined` where none is, and `"[secret]"` for a secret. */
  readonly changes: readonly Change[];
}

/** A changed row. `null` is no row. */
export interface StoredChange {
  readonly path: string;
  readonly previous: string | null;
  readonly value: string | null;
  readonly secret: boolean;
  readonly position: number;
}

interface StoredSave extends Omit<Save, "changes"> {
  readonly changes: readonly StoredChange[];
}

/** Paths that start with `$` are our own. The version and the backups are no data, but a mark is. */
export const IS_DATA_SQL = `(NOT starts_with(path, '$') OR starts_with(path, '${BELOW}/'))`;

const CHANGES_OF_SAVE = `
FROM conftree_changes AS change
WHERE change.name = save.name AND change.revision = save.revision
  AND previous IS DISTINCT FROM value AND ${IS_DATA_SQL}`;

/** A list of `StoredChange`, for the row named `save`. */
export const CHANGES_SQL = `(SELECT coalesce(json_agg(change ORDER BY position), '[]') ${CHANGES_OF_SAVE})`;

/** One path lies on the other. `$2` has the names that are asked for, and `$3` says which may be spelled in any way. */
const IS_ON_PATH = `NOT EXISTS (
  SELECT FROM unnest(string_to_array(path, '/'), $2::text[], $3::boolean[]) AS step (stored, asked, is_declared)
  WHERE stored <> asked
    AND NOT (is_declared AND lower(translate(stored, '-_ ', '')) = lower(translate(asked, '-_ ', ''))))`;

/** The same for a mark, whose path is dotted. `$5` is the key that a mark at the asked path would have. */
const MARKS_PATH = `(starts_with(path || '.', $5 || '.') OR starts_with(path, $5 || '[') OR starts_with($5, path || '.'))`;

// Older tables lack the columns `note` and `forced`, which this way of reading them does not mind.
const LIST = `
SELECT coalesce(json_agg(listed ORDER BY revision DESC), '[]')::text AS json FROM (
  SELECT revision, time, actor, to_jsonb(save) -> 'note' AS note, to_jsonb(save) -> 'forced' AS forced, ${CHANGES_SQL} AS changes
  FROM conftree_saves AS save
  WHERE name = $1 AND ($6::bigint IS NULL OR revision < $6)
    AND EXISTS (SELECT ${CHANGES_OF_SAVE} AND (${IS_ON_PATH} OR ${MARKS_PATH}))
  ORDER BY revision DESC LIMIT $4
) AS listed`;

const DEFAULT_LIMIT = 100;

/** Newest first. A value is hidden if its row is marked, or if a reader takes it for a secret. */
export async function listSaves(
  connection: Connection,
  name: string,
  { path = [], limit = DEFAULT_LIMIT, before }: HistoryOptions,
  readers: Readers,
): Promise<Save[]> {
  const names = path.length ? keyNameOf(path).split("/") : [];
  const declared = path.map((_, depth) => readers.declares(path.slice(0, depth + 1)));
  const mark = keyNameOf([BELOW, formatPath(path)]);
  const saves = await connection.ask<StoredSave[]>(LIST, name, names, declared, limit, mark, before ?? null);
  const shown = (change: StoredChange): Change => {
    const path = pathOfKey(change.path);
    const read = (text: string | null): unknown => {
      if (text === null) return undefined;
      return change.secret || readers.isSecret(path)
        ? HIDDEN
        : plain(contentOfKey(text, { source: "postgres", name }));
    };
    return { path, previous: read(change.previous), value: read(change.value) };
  };
  return saves.map(({ revision, time, actor, note, forced, changes }) => ({
    revision,
    time: isoTime(time),
    actor,
    ...(note && { note }),
    ...(forced && { forced }),
    changes: withoutEchoes(changes.map(shown)),
  }));
}

/** A mark that comes or goes with its value says no more than that does. */
function withoutEchoes(changes: readonly Change[]): Change[] {
  return changes.filter(({ path: [first, dotted = ""] }) => {
    const marked = first === BELOW && splitPath(dotted)?.map(String);
    return !marked || !changes.some(({ path }) => overlap(path, marked));
  });
}
