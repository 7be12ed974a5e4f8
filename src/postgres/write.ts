// A write is one transaction. It first claims the next revision, which only one writer can, and leaves its id
// there. The triggers then add each changed row to that save.

import { CODE_ORIGIN, messageOf } from "../data/errors";
import { plain } from "../data/located";
import { quotesPart } from "../data/quotes";
import type { Attempt, Writable } from "../remote/backend";
import { Failure } from "../remote/failure";
import { contentOfKey } from "../remote/keys";
import type { Author } from "../settings/storage";
import { NO_TABLES, TABLES_MISSING } from "./backend";
import { changeRows, Upload, type UploadedChange } from "./change-rows";
import type { Connection } from "./connection";
import type { Database } from "./database";
import { isAboutAccess, isVerdict, type SqlFailure } from "./failure";
import type { RowChange } from "./layout";
import { CHECKSUM_SQL, REVISION_SQL, readSmallTable, readTable, type Table } from "./rows";

/** One author's changes, which become one save. */
export interface Turn extends Author {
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

const ANNOTATE = "UPDATE conftree_saves SET note = $3, forced = $4 WHERE name = $1 AND revision = $2";

const PRUNE = "DELETE FROM conftree_saves WHERE name = $1 AND revision <= $2";

const NEXT_SAVE = `
SELECT json_build_object('revision', revision, 'id', write_id)::text AS json
FROM conftree_saves WHERE name = $1 AND revision > $2 ORDER BY revision LIMIT 1`;

/** A trigger's message, or Postgres' own, may quote the value that it refuses, or the one before. */
function refusalOf({ message, code }: SqlFailure, { basis, changes: turns }: Transaction): Failure {
  const rows = turns.flatMap(({ changes }) =>
    changes.flatMap((change) => [change, basis.rows.get(change.path) ?? change]),
  );
  const secrets = rows.flatMap(({ secret, value }) =>
    secret && value ? plain(contentOfKey(value, CODE_ORIGIN)) : [],
  );
  const reason = quotesPart(message, secrets)
    ? "its reason is hidden, because it may quote a secret"
    : message;
  return new Failure(`Postgres refuses the write (${code}): ${reason}`, "unstorable");
}

/** Writes to the rows of one name. */
export class Saves implements Writable<Table, readonly Turn[]> {
  /** That of the last save that was sent. What is read after it may have later ones. */
  revision: number | undefined;
  /** The paths of the rows that it changed. */
  paths: readonly string[] = [];
  /** Another writer came first at the last try. Beside a busy one that would happen during every upload. */
  #wasOvertaken = false;

  constructor(
    private readonly database: Database,
    private readonly name: string,
    private readonly keep: number,
  ) {}

  async send(transaction: Transaction): Promise<Table | undefined> {
    const { basis, changes: turns } = transaction;
    if (basis === NO_TABLES) throw new Failure(TABLES_MISSING, "refused");
    this.revision = basis.revision + turns.length;
    this.paths = turns.flatMap(({ changes }) => changes.map(({ path }) => path));
    const saved = await this.database
      .write((connection) => this.#save(connection, transaction))
      .catch((error) =>
        Promise.reject(isVerdict(error) && !isAboutAccess(error) ? refusalOf(error, transaction) : error),
      );
    this.#wasOvertaken = !saved;
    return saved && (saved.table ?? this.#readAfter(basis));
  }

  /** `undefined` if another came first. It gives no table that is too large to be read while others wait. */
  async #save(
    connection: Connection,
    transaction: Transaction,
  ): Promise<{ table: Table | undefined } | undefined> {
    const { id, basis, changes: turns } = transaction;
    const { name, keep } = this;
    const upload = new Upload(connection);
    // Long values go ahead of the claim, so that others need not wait for them, unless this save has waited for others.
    const ahead: UploadedChange[][] = [];
    if (!this.#wasOvertaken) for (const { changes } of turns) ahead.push(await upload.of(changes));
    let { revision } = basis;
    for (const [index, { actor, note, force = false, changes }] of turns.entries()) {
      const checksum = await connection.ask<string | undefined>(CLAIM, name, revision, actor ?? null, id);
      // The checksum shows what no revision does: a restore, or an edit while the triggers were off.
      if (revision++ === basis.revision && checksum !== basis.checksum) return undefined;
      if (note || force) await connection.ask(ANNOTATE, name, revision, note || null, force);
      // This role may save, so even a missing right is about these rows, as with row security.
      await changeRows(connection, name, ahead[index] ?? (await upload.of(changes))).catch((error) =>
        Promise.reject(isVerdict(error) ? refusalOf(error, transaction) : error),
      );
    }
    if (revision > keep) await connection.ask(PRUNE, name, revision - keep);
    return { table: await readSmallTable(connection, name, basis) };
  }

  /** The save is done, so a failure here must not have it made again. */
  #readAfter(basis: Table): Promise<Table> {
    return this.database
      .read((connection) => readTable(connection, this.name, basis))
      .catch((error) => Promise.reject(new Failure(messageOf(error), "lost")));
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
