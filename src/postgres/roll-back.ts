// Working out how to bring all rows back to how one save left them.

import { fail, type Origin } from "../data/errors";
import type { Connection } from "./connection";
import { IS_DATA_SQL, type StoredChange } from "./history";
import { marksMigration, type RowChange } from "./layout";
import type { Table } from "./rows";

/** What the history has of a stretch of saves. */
export interface Stretch {
  readonly saves: number;
  /** The earliest of all that are kept. */
  readonly oldest: number | null;
  /** For each path, its first change after the first of those saves. */
  readonly changes: readonly StoredChange[];
}

const STRETCH = `
SELECT json_build_object(
  'saves', (SELECT count(*) FROM conftree_saves WHERE name = $1 AND revision BETWEEN $2 AND $3),
  'oldest', (SELECT min(revision) FROM conftree_saves WHERE name = $1),
  'changes', (SELECT coalesce(json_agg(first ORDER BY position), '[]') FROM (
    SELECT DISTINCT ON (path) path, previous, value, secret, position FROM conftree_changes
    WHERE name = $1 AND revision > $2 AND revision <= $3 AND ${IS_DATA_SQL} ORDER BY path, revision
  ) AS first)
)::text AS json`;

export function stretchOf(connection: Connection, name: string, from: number, to: number): Promise<Stretch> {
  return connection.ask(STRETCH, name, from, to);
}

/** `stretch` runs from the revision to the table's own. Throws if it does not tell how the rows were. */
export function rollingBack(revision: number, table: Table, stretch: Stretch, origin: Origin): RowChange[] {
  const { rows } = table;
  if (stretch.saves <= table.revision - revision) {
    const kept = revision < (stretch.oldest ?? 0) ? `; it starts at revision ${stretch.oldest}` : "";
    fail("not_found", `the history since revision ${revision} has been pruned${kept}`, [], origin);
  }
  if ([...rows.values()].some((row) => row.revision > revision && marksMigration(row.path)))
    fail(
      "usage",
      `revision ${revision} is older than a migration, so the store cannot go back to it`,
      [],
      origin,
    );
  return stretch.changes.flatMap(({ path, previous, secret, position }): RowChange | [] => {
    const row = rows.get(path);
    if (previous === null) return row ? { path, value: undefined, secret } : [];
    const hasMoved = row?.position !== position;
    return hasMoved || row.value !== previous
      ? { path, value: previous, secret, ...(hasMoved && { position }) }
      : [];
  });
}
