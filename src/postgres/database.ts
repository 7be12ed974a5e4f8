// Every request is one transaction, which brings its own settings and takes them away again. So it works
// behind a transaction pooler, and the app gets its connection back as it was.

import { messageOf } from "../data/errors";
import { Failure } from "../remote/failure";
import { keepTrying, type Patience } from "../remote/keep-trying";
import { Connection, type PostgresPool } from "./connection";
import { isVerdict } from "./failure";

export const LABEL = "Postgres";

const LONGEST_SETTING = 2 ** 31 - 1;

const heardPools = new WeakSet<PostgresPool>();

function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** A deferred constraint refuses only now, and then nothing was written. After any other failure, it may have been. */
function failedCommit(error: unknown): never {
  throw isVerdict(error) ? error : new Failure(messageOf(error), "lost");
}

export class Database {
  /** For how many milliseconds a connection may say nothing. */
  readonly silence: number;
  readonly #begin: string;

  constructor(
    readonly pool: PostgresPool,
    schema: string | undefined,
    readonly timeout: number,
  ) {
    this.silence = timeout / 4;
    this.#begin = [
      "BEGIN ISOLATION LEVEL READ COMMITTED",
      // The server gives up before we do, or each try would leave one more session waiting for the same lock.
      `SET LOCAL lock_timeout = ${Math.ceil(this.silence * 0.8)}`,
      "SET LOCAL array_nulls = on",
      ...(schema === undefined ? [] : [`SET LOCAL search_path = ${identifier(schema)}`]),
    ].join("; ");
    // When the server stops, the pool tells of each idle connection. Unheard, that would end the process.
    if (!heardPools.has(pool)) pool.on("error", () => {});
    heardPools.add(pool);
  }

  /** One try. Nothing that the work writes is kept. */
  read<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    // The server counts as idle while a long reply is still on its way, and a reader holds up no save.
    return this.#within(this.timeout * 10, async (connection) => {
      const result = await work(connection);
      // The answer stands, even if the connection breaks now.
      await connection.ask("ROLLBACK").catch(() => connection.discard());
      return result;
    });
  }

  /** The same, tried again for as long as a load would be. */
  ask<T>(work: (connection: Connection) => Promise<T>, patience?: Patience): Promise<T> {
    return this.retrying(() => this.read(work), patience);
  }

  retrying<T>(work: () => Promise<T>, patience?: Patience): Promise<T> {
    return keepTrying({ label: LABEL, members: 1, timeout: this.timeout }, work, patience);
  }

  /** One try. It is rolled back if the work returns `undefined`. Only its COMMIT can be `lost`. */
  write<T>(work: (connection: Connection) => Promise<T | undefined>): Promise<T | undefined> {
    // A writer that stalls must not hold up the others.
    return this.#within(this.timeout / 2, async (connection) => {
      const result = await work(connection);
      if (result === undefined) await connection.ask("ROLLBACK");
      else await connection.ask("COMMIT").catch(failedCommit);
      return result;
    });
  }

  async #within<T>(longestIdle: number, work: (connection: Connection) => Promise<T>): Promise<T> {
    const connection = await Connection.open(this.pool, this.silence);
    try {
      const idle = Math.min(Math.ceil(longestIdle), LONGEST_SETTING);
      await connection.ask(`${this.#begin}; SET LOCAL idle_in_transaction_session_timeout = ${idle}`);
      const result = await work(connection);
      connection.release();
      return result;
    } catch (error) {
      connection.discard();
      throw error;
    }
  }
}
