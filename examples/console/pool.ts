// PGlite is Postgres inside this process. Here it looks like a `pg.Pool` of one connection, which is all that it has.

import { PGlite } from "@electric-sql/pglite";
import type { PostgresPool } from "conftree/postgres";

export async function embeddedPool(): Promise<PostgresPool> {
  const database = await PGlite.create();
  let free = Promise.resolve();

  async function query({ text, values }: { text: string; values: unknown[] }): Promise<{ rows?: unknown[] }> {
    // Only a text without values may have several statements.
    return values.length ? database.query(text, values) : ((await database.exec(text)).at(-1) ?? {});
  }

  return {
    options: { max: 1 },
    on() {},
    async connect() {
      const turn = free;
      let handOn!: () => void;
      free = new Promise((resolve) => (handOn = resolve));
      await turn;
      // To close a real connection ends its transaction.
      const release = (destroy?: boolean): void =>
        void (destroy ? database.exec("ROLLBACK").finally(handOn) : handOn());
      return { query, release, on() {}, off() {} };
    },
  };
}
