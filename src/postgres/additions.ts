// What the tables of release 1.1 lack. Each part is added when a program first needs it, so the tables of a team that
// uses neither stay as they are. A role that may not add it is told what their owner should run.

import { Failure, mayPass } from "../remote/failure";
import { TABLES_MISSING } from "./backend";
import type { Connection } from "./connection";
import type { Database } from "./database";
import { CREATORS_TURN, fleetSql, notesSql } from "./tables";

/** What the tables have, and what this role may do with the additions. Names are quoted for SQL. */
export interface Access {
  readonly schema: string;
  readonly owner: string;
  readonly role: string;
  readonly hasNotes: boolean;
  readonly hasFleet: boolean;
  readonly mayList: boolean;
  readonly mayReport: boolean;
}

/** What a program wants to do. */
export type Need = "annotate" | "list" | "report";

/** A session that waits for a lock holds up all that come after it, or one of the app's connections. */
export const BRIEF_LOCK_WAIT = "SET LOCAL lock_timeout = 100";

const holds = (rights: readonly string[]): string =>
  ["instances", "schemas"]
    .flatMap((table) => rights.map((right) => `coalesce(has_table_privilege(${table}, '${right}'), false)`))
    .join(" AND ");

const RIGHTS = { list: ["SELECT"], report: ["SELECT", "INSERT", "UPDATE", "DELETE"] };

// It asks only the catalog, so it needs no right and waits for no lock.
const ACCESS = `
SELECT json_build_object(
  'schema', schema, 'owner', relowner::regrole::text, 'role', quote_ident(current_user),
  'hasNotes', (SELECT count(*) = 2 FROM pg_attribute WHERE attrelid = saves AND attname IN ('note', 'forced')),
  'hasFleet', instances IS NOT NULL AND schemas IS NOT NULL,
  'mayList', ${holds(RIGHTS.list)},
  'mayReport', ${holds(RIGHTS.report)}
)::text AS json
FROM pg_class, CAST(relnamespace::regnamespace AS text) AS schema, to_regclass('conftree_saves') AS saves,
  to_regclass(schema || '.conftree_instances') AS instances, to_regclass(schema || '.conftree_schemas') AS schemas
WHERE pg_class.oid = to_regclass('conftree_values')`;

/** `undefined` while there are no tables at all. */
export function accessOf(connection: Connection): Promise<Access | undefined> {
  return connection.ask(ACCESS);
}

/** Whether any instance has ever reported. Even a role that may not read the table can tell. */
export function hasHadInstances(connection: Connection): Promise<boolean> {
  return connection.ask("SELECT (pg_relation_size('conftree_instances') > 0)::text AS json");
}

function meets(access: Access, need: Need): boolean {
  return { annotate: access.hasNotes, list: access.mayList, report: access.mayReport }[need];
}

/** What stands in the way of a need, and all that the owner should run for it, on one line. */
export function adviceFor({ schema, role, hasNotes, hasFleet }: Access, need: Need): string {
  const tables = `${schema}.conftree_instances, ${schema}.conftree_schemas`;
  const statements = [
    ...(hasNotes ? [] : [notesSql(`${schema}.`)]),
    ...(hasFleet ? [] : [fleetSql(`${schema}.`)]),
    ...(need === "annotate" ? [] : [`GRANT ${RIGHTS[need].join(", ")} ON ${tables} TO ${role};`]),
  ];
  const lack = need !== "annotate" && hasFleet ? "lacks a right" : "cannot add what the tables lack";
  return `this role ${lack}; have the tables' owner run: ${statements
    .join(" ")
    .replace(/\s*\n\s*/g, " ")
    .trim()}`;
}

/** Adds what a need lacks, if this role may. Throws a `refused` failure with advice if it is not met afterwards. */
export async function provide(database: Database, need: Need): Promise<void> {
  let access = await database.read(accessOf);
  if (!access) throw new Failure(TABLES_MISSING, "refused");
  if (need === "annotate" ? !access.hasNotes : !access.hasFleet) {
    const { owner, schema } = access;
    const sql = (need === "annotate" ? notesSql : fleetSql)(`${schema}.`);
    // As the owner, or an operator's first command would make tables that the app cannot use.
    const add = (connection: Connection): Promise<boolean> =>
      connection
        .ask(`${BRIEF_LOCK_WAIT}; SET LOCAL ROLE ${owner}; ${CREATORS_TURN}; ${sql}`)
        .then(() => true);
    await database.write(add).catch((error) => (mayPass(error) ? Promise.reject(error) : undefined));
    access = (await database.read(accessOf)) ?? access;
  }
  if (!meets(access, need)) throw new Failure(adviceFor(access, need), "refused");
}
