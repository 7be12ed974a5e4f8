// One connection from the app's pool. Nothing that is asked of it waits for good.

import { own } from "../data/values";
import { SqlFailure, sqlFailure } from "./failure";

/** An app may have changed how its pool reads any type, so each statement brings its own parser. */
const AS_TEXT = { getTypeParser: () => String };

/** What we use of a `pg.PoolClient`. */
interface PoolClient {
  query(query: { text: string; values: unknown[]; types: typeof AS_TEXT }): Promise<{ rows?: unknown[] }>;
  release(destroy?: boolean): void;
  on(event: "error", listener: (error: Error) => void): unknown;
  on(event: "notification", listener: (message: { payload?: string | undefined }) => void): unknown;
  off(event: "error", listener: (error: Error) => void): unknown;
}

/** What we use of a `pg.Pool`. */
export interface PostgresPool {
  /** Takes a connection from the pool. */
  connect(): Promise<PoolClient>;
  /** Used to hear the errors of idle connections, which would otherwise end the process. */
  on(event: "error", listener: (error: Error) => void): unknown;
  /** The pool's settings. */
  readonly options?: {
    /** How many connections it may have. With 1, none is kept for listening. */
    readonly max?: number | string | undefined;
  };
}

/** Rejects once a whole `silence` has passed in which `progress` has not moved. */
function unlessSilent<T>(
  work: Promise<T>,
  silence: number,
  cause: string,
  progress = (): unknown => 0,
): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const silent = new Promise<never>((_, reject) => {
    let seen = progress();
    const look = (): void => {
      if (progress() === seen) reject(new SqlFailure(cause, "declined"));
      seen = progress();
    };
    // After a busy spell, timers run ahead of the replies that have come meanwhile.
    timer = setInterval(() => setImmediate(look), silence);
  });
  return Promise.race([work, silent]).finally(() => clearInterval(timer));
}

export class Connection {
  /** Rejects when the connection breaks. */
  readonly broken: Promise<never>;
  #onError!: (error: Error) => void;
  #isReleased = false;

  private constructor(
    private readonly client: PoolClient,
    /** For how many milliseconds it may say nothing. */
    readonly silence: number,
  ) {
    this.broken = new Promise((_, reject) => {
      this.#onError = (error) => reject(sqlFailure(error));
    });
    this.broken.catch(() => {});
    // Unheard, the event would end the process.
    client.on("error", this.#onError);
  }

  static async open(pool: PostgresPool, silence: number): Promise<Connection> {
    const connecting = (async () => pool.connect())();
    try {
      return new Connection(
        await unlessSilent(connecting, silence, "the pool gave no connection in time"),
        silence,
      );
    } catch (error) {
      connecting.then(
        (late) => late.release(),
        () => {},
      );
      throw sqlFailure(error);
    }
  }

  /** Runs a statement, and parses the text in its column `json`, if it has one. */
  async ask<Result = undefined>(sql: string, ...values: unknown[]): Promise<Result> {
    try {
      const reply = this.client.query({ text: sql, values, types: AS_TEXT });
      const { rows } = await unlessSilent(reply, this.silence, "no answer in time", () => this.#bytesMoved());
      const json = own(rows?.[0], "json");
      return (typeof json === "string" ? JSON.parse(json) : undefined) as Result;
    } catch (error) {
      throw sqlFailure(error);
    }
  }

  onNotification(listener: (payload: string | undefined) => void): void {
    this.client.on("notification", ({ payload }) => listener(payload));
  }

  /** Gives it back for the app to use. */
  release(): void {
    if (this.#isReleased) return;
    this.#isReleased = true;
    this.client.release();
    this.client.off("error", this.#onError);
  }

  /** Closes it, which rolls back whatever it was in the middle of. */
  discard(): void {
    if (this.#isReleased) return;
    this.#isReleased = true;
    this.client.release(true);
  }

  /** A client that has no socket to look at is given one `silence` for a whole reply. */
  #bytesMoved(): unknown {
    return (this.client as { connection?: { stream?: { bytesRead?: number } } }).connection?.stream
      ?.bytesRead;
  }
}
