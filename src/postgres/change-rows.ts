// The statements that change rows, inside a save's transaction.

import { Failure } from "../remote/failure";
import type { Connection } from "./connection";
import type { RowChange } from "./layout";
import { Pace, SMALL } from "./pace";

/** A change whose value, if it is long, is on the server already: in the pieces from `first` to `last`. */
export interface UploadedChange extends RowChange {
  readonly first?: number;
  readonly last?: number;
}

// A setting of the transaction needs no rights, and works behind a pooler.
const UPLOAD = "SELECT set_config('conftree.piece' || $1::int, $2, true) IS NULL";

const CHANGE = `
WITH change AS (
  SELECT path, secret, number, coalesce(value, (
    SELECT string_agg(current_setting('conftree.piece' || piece), '' ORDER BY piece) FROM generate_series(first, last) AS piece
  )) AS value
  FROM unnest($2::text[], $3::text[], $4::boolean[], $5::int[], $6::int[])
    WITH ORDINALITY AS given (path, value, secret, first, last, number)),
deleted AS (
  DELETE FROM conftree_values WHERE name = $1 AND path IN (SELECT path FROM change WHERE value IS NULL) RETURNING path),
put AS (
  INSERT INTO conftree_values AS stored (name, path, value, secret)
  SELECT $1, path, value, secret FROM change WHERE value IS NOT NULL ORDER BY number
  ON CONFLICT (name, path) DO UPDATE SET value = excluded.value, secret = stored.secret OR excluded.secret RETURNING path)
SELECT ((SELECT count(*) FROM put) + (SELECT count(*) FROM deleted))::text AS json`;

// Ahead of the change, so that a row which was written by hand leaves no secret in the history when it is deleted.
const MARK = "UPDATE conftree_values SET secret = true WHERE name = $1 AND path = ANY ($2) AND NOT secret";

const PLACE = `
UPDATE conftree_values AS stored SET position = former.position
FROM unnest($2::text[], $3::bigint[]) AS former (path, position) WHERE name = $1 AND stored.path = former.path`;

const MOST_ROWS = 1000;
/** As if it were this long. Without the history's index, each new secret has all of the history searched. */
const WEIGHT_OF_A_SECRET = 512;

/** Sends long values ahead of the statements that store them. */
export class Upload {
  readonly #pace: Pace;
  #pieces = 0;

  constructor(private readonly connection: Connection) {
    this.#pace = new Pace(connection.silence);
  }

  async of(changes: readonly RowChange[]): Promise<UploadedChange[]> {
    const uploaded: UploadedChange[] = [];
    for (const change of changes) {
      const { value = "" } = change;
      uploaded.push(
        value.length > SMALL ? { ...change, value: undefined, ...(await this.#send(value)) } : change,
      );
    }
    return uploaded;
  }

  async #send(text: string): Promise<{ first: number; last: number }> {
    const first = this.#pieces + 1;
    for (let start = 0; start < text.length; ) {
      // Half of a surrogate pair would not arrive.
      const end = start + this.#pace.size;
      const piece = text.slice(start, (text.codePointAt(end - 1) ?? 0) > 0xffff ? end + 1 : end);
      await this.#pace.send(piece.length, () => this.connection.ask(UPLOAD, ++this.#pieces, piece));
      start += piece.length;
    }
    return { first, last: this.#pieces };
  }
}

/** The rows from `start` on that fit into a size, and at least one. */
function batchOf(
  changes: readonly UploadedChange[],
  start: number,
  most: number,
): { rows: UploadedChange[]; size: number } {
  const rows: UploadedChange[] = [];
  let size = 0;
  for (const row of changes.slice(start, start + MOST_ROWS)) {
    if (size >= most) break;
    rows.push(row);
    size += row.path.length + (row.value?.length ?? 0) + (row.secret ? WEIGHT_OF_A_SECRET : 0);
  }
  return { rows, size };
}

async function changeBatch(
  connection: Connection,
  name: string,
  batch: readonly UploadedChange[],
): Promise<void> {
  /** The statement gets one list for each key, with that key's value in each row. */
  const run = async (sql: string, rows: readonly UploadedChange[], ...keys: (keyof UploadedChange)[]) =>
    rows.length
      ? connection.ask<number>(sql, name, ...keys.map((key) => rows.map((row) => row[key] ?? null)))
      : 0;
  const secrets = batch.filter(({ secret }) => secret);
  const returning = batch.filter(({ position }) => position !== undefined);
  await run(MARK, secrets, "path");
  const changed = await run(CHANGE, batch, "path", "value", "secret", "first", "last");
  if (changed < batch.length)
    throw new Failure("a trigger or a policy of the table has passed over the change", "unstorable");
  await run(PLACE, returning, "path", "position");
}

export async function changeRows(
  connection: Connection,
  name: string,
  changes: readonly UploadedChange[],
): Promise<void> {
  const pace = new Pace(connection.silence);
  for (let start = 0; start < changes.length; ) {
    const { rows, size } = batchOf(changes, start, pace.size);
    await pace.send(size, () => changeBatch(connection, name, rows));
    start += rows.length;
  }
}
