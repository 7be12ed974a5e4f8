// A write is one transaction. It first claims the next revision, which only one writer can, and leaves its id
// there. The triggers then add each changed row to that save.

import type { Attempt, Writable } from "../remote/backend";
import { Failure } from "../remote/failure";
import { NO_TABLES, TABLES_MISSING } from "./backend";
import type { Connection } from "./connection";
import type { Database } from "./database";
import type { RowChange } from "./layout";
import { CHECKSUM_SQL, REVISION_SQL, readTable, type Table } from "./rows";

/** One actor's changes, which become one save. */
export interface Turn {
  readonly actor: string | undefined;
  readonly changes: readonly RowChange[];
}

type Transaction = Attempt<Table, readonly Turn[]>;

// It waits for a writer that has claimed the same revision, and so also for a lost copy of itself. A pool may
// have turned `synchronous_commit` off, but a save that has resolved must last.
const CLAIM = `
INSERT INTO conftree_saves (name, revision, actor, write_id)
SELECT $1::text, $2::bigint + 1, coalesce($3::text, session_user), $4::text WHERE ${REVISION_SQL} = $2
ON CONFLICT DO NOTHING
RETURNING to_json(${CHECKSUM_SQL})::text AS json,
  set_config('synchronous_commit', replace(current_setting('synchronous_commit'), 'off', 'on'), true)`;

const CHANGE = `
WITH change AS (SELECT * FROM unnest($2::text[], $3::text[], $4::boolean[]) WITH ORDINALITY AS change (path, value, secret, number)),
deleted AS (DELETE FROM conftree_values WHERE name = $1 AND path IN (SELECT path FROM change WHERE value IS NULL))
INSERT INTO conftree_values AS stored (name, path, value, secret)
SELECT $1, path, value, secret FROM change WHERE value IS NOT NULL ORDER BY number
ON CONFLICT (name, path) DO UPDATE SET value = excluded.value, secret = stored.secret OR excluded.secret`;

// Ahead of the change, so that a row which was written by hand leaves no secret in the history when it is deleted.
const MARK = "UPDATE conftree_values SET secret = true WHERE name = $1 AND path = ANY ($2) AND NOT secret";

const PLACE = `
UPDATE conftree_values AS stored SET position = former.position
FROM unnest($2::text[], $3::bigint[]) AS former (path, position) WHERE name = $1 AND stored.path = former.path`;

const PRUNE = "DELETE FROM conftree_saves WHERE name = $1 AND revision <= $2";

const NEXT_SAVE = `
SELECT json_build_object('revision', revision, 'id', write_id)::text AS json
FROM conftree_saves WHERE name = $1 AND revision > $2 ORDER BY revision LIMIT 1`;

/** The server says nothing while a statement runs, and a long silence is taken for a broken connection. */
const ROWS_A_STATEMENT = 1000;

async function changeRows(
  connection: Connection,
  name: string,
  changes: readonly RowChange[],
): Promise<void> {
  /** The statement gets one list for each key, with that key's value in each row. */
  const run = async (
    sql: string,
    rows: readonly RowChange[],
    ...keys: (keyof RowChange)[]
  ): Promise<void> => {
    for (let start = 0; start < rows.length; start += ROWS_A_STATEMENT) {
      const part = rows.slice(start, start + ROWS_A_STATEMENT);
      await connection.ask(sql, name, ...keys.map((key) => part.map((row) => row[key] ?? null)));
    }
  };
  const secrets = changes.filter(({ secret }) => secret);
  const returning = changes.filter(({ position }) => position !== undefined);
  await run(MARK, secrets, "path");
  await run(CHANGE, changes, "path", "value", "secret");
  await run(PLACE, returning, "path", "position");
}

/** Writes to the rows of one name. */
export class Saves implements Writable<Table, readonly Turn[]> {
  constructor(
    private readonly database: Database,
    private readonly name: string,
    private readonly keep: number,
  ) {}

  async send({ id, basis, changes: turns }: Transaction): Promise<Table | undefined> {
    if (basis === NO_TABLES) throw new Failure(TABLES_MISSING, "refused");
    const { name, keep } = this;
    return this.database.write(async (connection) => {
      let { revision } = basis;
      for (const { actor, changes } of turns) {
        const checksum = await connection.ask<string | undefined>(CLAIM, name, revision, actor ?? null, id);
        // The checksum shows what no revision does: a restore, or an edit while the triggers were off.
        if (revision++ === basis.revision && checksum !== basis.checksum) return undefined;
        await changeRows(connection, name, changes);
      }
      if (revision > keep) await connection.ask(PRUNE, name, revision - keep);
      return readTable(connection, name, basis);
    });
  }

  /** Only the first save after its basis can be ours. */
  async wasApplied({ id, basis }: Transaction): Promise<boolean> {
    const next = await this.database.read((connection) =>
      connection.ask<{ revision: number; id: string | null } | undefined>(
        NEXT_SAVE,
        this.name,
        basis.revision,
      ),
    );
    if (!next || next.id === id || next.revision === basis.revision + 1) return next?.id === id;
    throw new Failure("its place in the history has been pruned", "compacted");
  }
}
