// Reading the rows of one name. A read asks only for the rows that were put since the one before, along with
// a checksum of them all. If the two do not add up, as after a delete or a restore, it reads them all.

import type { Connection } from "./connection";
import { SMALL } from "./pace";

/** One leaf. */
export interface Row {
  /** As `keyNameOf` writes it. */
  readonly path: string;
  readonly value: string;
  readonly secret: boolean;
  readonly position: number;
  readonly revision: number;
  readonly actor: string;
  readonly time: string;
  /** Its share of the checksum, in decimal digits. */
  readonly hash: string;
}

/** The rows after one save, by path, in the order in which they were first stored. */
export interface Table {
  readonly revision: number;
  readonly checksum: string;
  readonly rows: ReadonlyMap<string, Row>;
}

export const NO_ROWS: Table = { revision: 0, checksum: "0", rows: new Map() };

const HASH = "hashtextextended(concat_ws(' ', position, revision, secret, length(path), path, value), 0)";

/** Each is a value, given the name as `$1`. */
export const REVISION_SQL = "(SELECT coalesce(max(revision), 0) FROM conftree_saves WHERE name = $1)";
export const CHECKSUM_SQL = `(SELECT coalesce(sum(${HASH}), 0)::text FROM conftree_values WHERE name = $1)`;

const READ = `
SELECT json_build_object('revision', ${REVISION_SQL}, 'checksum', ${CHECKSUM_SQL}, 'rows', coalesce(json_agg(put), '[]'))::text AS json
FROM (
  SELECT path, value, secret, position, revision, actor, time, ${HASH}::text AS hash
  FROM conftree_values WHERE name = $1 AND ($2::bigint IS NULL OR revision > $2)
) AS put`;

const READ_IF_SMALL = `SELECT json FROM (${READ}) AS whole WHERE length(json) <= ${SMALL}`;

interface Reply extends Omit<Table, "rows"> {
  readonly rows: readonly Row[];
}

/** Of two rows with one path, the later counts. */
export function tableOf({ revision, checksum, rows }: Reply): Table {
  const byPath = (all: readonly Row[]): Map<string, Row> => new Map(all.map((row) => [row.path, row]));
  return {
    revision,
    checksum,
    rows: byPath([...byPath(rows).values()].sort((a, b) => a.position - b.position)),
  };
}

function addsUp({ checksum, rows }: Table): boolean {
  let sum = 0n;
  for (const { hash } of rows.values()) sum += BigInt(hash);
  return String(sum) === checksum;
}

/** The `known` table itself if nothing has changed. `undefined` if the news do not tell all that has. */
function patched(known: Table, news: Reply): Table | undefined {
  if (news.revision === known.revision && news.checksum === known.checksum) return known;
  const table = tableOf({ ...news, rows: [...known.rows.values(), ...news.rows] });
  return addsUp(table) ? table : undefined;
}

/** Returns the `known` table itself if nothing has changed. */
export async function readTable(
  connection: Connection,
  name: string,
  known: Table | undefined,
): Promise<Table> {
  const table = known && patched(known, await connection.ask<Reply>(READ, name, known.revision));
  return table ?? tableOf(await connection.ask<Reply>(READ, name, null));
}

/** The same, or `undefined` if that takes a long reply. */
export async function readSmallTable(
  connection: Connection,
  name: string,
  known: Table,
): Promise<Table | undefined> {
  const news = await connection.ask<Reply | undefined>(READ_IF_SMALL, name, known.revision);
  const table = news && patched(known, news);
  const all = news && !table && (await connection.ask<Reply | undefined>(READ_IF_SMALL, name, null));
  return all ? tableOf(all) : table;
}
