// LISTEN keeps a connection for as long as it lasts, so all that watch through one pool share one.

import { mayPass } from "../remote/failure";
import { sleep } from "../store/backoff";
import type { Watch } from "../store/source";
import { Connection, type PostgresPool } from "./connection";
import type { Database } from "./database";
import { CHANNEL } from "./tables";

interface Subscriber {
  readonly name: string;
  changed(): void;
  failed(error: unknown): void;
}

const listeners = new WeakMap<PostgresPool, Listener>();

class Listener {
  readonly #subscribers = new Set<Subscriber>();
  readonly #stopping = new AbortController();
  #isListening = false;

  constructor(
    private readonly database: Database,
    private readonly interval: number,
  ) {
    listeners.set(database.pool, this);
    this.#listen().catch((error) => {
      this.#stop();
      for (const { failed } of this.#subscribers) failed(error);
    });
  }

  /** `changed` is also called once listening has begun, for what was saved before. */
  subscribe(subscriber: Subscriber): () => void {
    this.#subscribers.add(subscriber);
    if (this.#isListening) subscriber.changed();
    return () => {
      this.#subscribers.delete(subscriber);
      if (!this.#subscribers.size) this.#stop();
    };
  }

  #stop(): void {
    if (listeners.get(this.database.pool) === this) listeners.delete(this.database.pool);
    this.#stopping.abort();
  }

  async #listen(): Promise<void> {
    const { signal } = this.#stopping;
    const connection = await Connection.open(this.database.pool, this.database.silence);
    try {
      connection.onNotification((payload) => {
        for (const { name, changed } of this.#subscribers) if (name === payload) changed();
      });
      await connection.ask(`LISTEN ${CHANNEL}`);
      this.#isListening = true;
      for (const { changed } of this.#subscribers) changed();
      // A connection that a firewall has dropped looks just like a quiet one.
      for (;;) {
        await Promise.race([sleep(this.interval, signal), connection.broken]);
        if (signal.aborted) return;
        await connection.ask("SELECT 1");
      }
    } catch (error) {
      // A standby takes no LISTEN, and neither do some poolers. That leaves the poll.
      if (this.#isListening || mayPass(error)) throw error;
    } finally {
      connection.discard();
    }
  }
}

/** Tells of each save under a name. `undefined` for a pool of one connection, which the app would never get back. */
export function notifications(database: Database, name: string, interval: number): Watch | undefined {
  // A pool keeps `max` as it was given, and from a variable that is text.
  if (Number(database.pool.options?.max ?? Infinity) <= 1) return undefined;
  return (changed, failed) =>
    (listeners.get(database.pool) ?? new Listener(database, interval)).subscribe({ name, changed, failed });
}
