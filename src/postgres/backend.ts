import * as z from "zod";
import { messageOf } from "../data/errors";
import type { Backend } from "../remote/backend";
import { Failure } from "../remote/failure";
import { DEFAULT_INTERVAL, poll } from "../remote/poll";
import { type Database, LABEL } from "./database";
import { mayOnlyRead, NO_SUCH_SCHEMA, NO_SUCH_TABLE, sqlStateOf } from "./failure";
import { notifications } from "./listener";
import type { PostgresOptions } from "./options";
import { NO_ROWS, readTable, type Table, tableOf } from "./rows";
import { addIndex, createTables, indexAdvice, tableWithoutIndex } from "./tables";

/** What is read while the tables are missing, and this role may not make them. */
export const NO_TABLES: Table = { ...NO_ROWS };

export const TABLES_MISSING = "the tables do not exist yet, and this role may not create them";

/** The cache file. This is a stored format. */
const cached = z.object({
  format: z.literal(1),
  name: z.string(),
  revision: z.int(),
  checksum: z.string(),
  rows: z.array(
    z.object({
      path: z.string(),
      value: z.string(),
      secret: z.boolean(),
      position: z.number(),
      revision: z.int(),
      actor: z.string(),
      time: z.string(),
      hash: z.string().regex(/^-?\d+$/),
    }),
  ),
});

/** The rows of one name, as a remote service. */
export interface PostgresBackend extends Backend<Table> {
  /** What the tables' owner should do, if they were found to lack something that we could not add. */
  advice(): string | undefined;
}

export function postgresBackend(database: Database, options: PostgresOptions): PostgresBackend {
  const { name, interval = DEFAULT_INTERVAL, listen = true } = options;
  let hasSeenTables = false;
  let advice: string | undefined;

  async function readExisting(known: Table | undefined): Promise<Table> {
    const { table, unindexed } = await database.read(async (connection) => ({
      unindexed: hasSeenTables ? undefined : await tableWithoutIndex(connection),
      table: await readTable(connection, name, known === NO_TABLES ? undefined : known),
    }));
    hasSeenTables = true;
    if (unindexed) await upgrade(unindexed);
    return table;
  }

  /** All works without the index, so nothing that goes wrong here fails a read. */
  async function upgrade(unindexed: string): Promise<void> {
    try {
      await database.write((connection) => addIndex(connection).then(() => true));
    } catch (error) {
      advice = indexAdvice(unindexed, messageOf(error));
    }
  }

  /** Whether the tables are there afterwards. */
  async function create(): Promise<boolean> {
    try {
      await database.write((connection) => createTables(connection).then(() => true));
      return true;
    } catch (error) {
      if (mayOnlyRead(error)) return false;
      if (sqlStateOf(error) !== NO_SUCH_SCHEMA) throw error;
      throw new Failure(
        "there is no schema for the tables; create it, and grant this role its use",
        "refused",
      );
    }
  }

  return {
    label: LABEL,
    origin: { source: "postgres", name },
    members: 1,
    timeout: database.timeout,
    advice: () => advice,
    async read(known) {
      try {
        return await readExisting(known);
      } catch (error) {
        if (sqlStateOf(error) !== NO_SUCH_TABLE) throw error;
        // Making them again would spoil a restore that has just dropped them, and serve no values meanwhile.
        if (hasSeenTables) throw new Failure(messageOf(error), "declined");
        return (await create()) ? readExisting(known) : NO_TABLES;
      }
    },
    follow: (_, link) => poll(link, interval, listen ? notifications(database, name, interval) : undefined),
    revisionOf: ({ revision }) => revision,
    descendsFrom: (later, earlier) => later.revision >= earlier.revision,
    toCache: ({ revision, checksum, rows }) => ({
      format: 1,
      name,
      revision,
      checksum,
      rows: [...rows.values()],
    }),
    fromCache: (data) => tableOf(cached.extend({ name: z.literal(name) }).parse(data)),
  };
}
