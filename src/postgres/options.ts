import type { RemoteCache } from "../remote/cache";
import type { StrictOption } from "../remote/strict";
import type { PostgresPool } from "./connection";

/** What a process reports itself as. */
export interface InstanceOptions {
  /** What the process is listed as, such as the name of its host or its pod. */
  readonly name: string;
  /** The version of your app. `"unknown"` by default. */
  readonly release?: string | undefined;
}

/** How to reach Postgres, and which rows are ours. */
export interface PostgresOptions extends StrictOption {
  /** The app's own `pg.Pool`. */
  readonly pool: PostgresPool;
  /** Tells this configuration from others in the same tables. */
  readonly name: string;
  /** The Postgres schema that has the tables. By default they are found along the `search_path`. */
  readonly schema?: string | undefined;
  /** Whom the history names. A function is called at each write, in the writer's own context. By default, the database role. */
  readonly actor?: string | (() => string | undefined) | undefined;
  /** How many saves the history keeps. 10,000 by default. */
  readonly keep?: number;
  /**
   * A file that keeps the last values, so that a process can start while Postgres is away. It is a path, or a
   * cache as for `http`. None by default.
   */
  readonly cache?: string | RemoteCache | undefined;
  /** How long a load or a save keeps trying, in milliseconds. 10,000 by default. A reply that keeps coming may take longer. */
  readonly timeout?: number;
  /** How often a watch polls for what no notification has told of, in milliseconds. 30,000 by default. */
  readonly interval?: number;
  /** `false` spares the connection that listens, where a pooler lets no notification through. `true` by default. */
  readonly listen?: boolean;
  /**
   * With it, a store that watches reports itself and publishes its schema, and changes are checked against
   * that. None by default.
   */
  readonly instance?: InstanceOptions | undefined;
}
