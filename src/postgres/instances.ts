// The statements on instances and their published schemas. All times are the server's, so no clocks need agree.

import type { Issue } from "../data/errors";
import type { Path } from "../data/path";
import type { Connection } from "./connection";
import { isoTime } from "./layout";

/** A process that watches, as it has last reported itself. */
export interface Instance {
  /** The `name` of its `instance` option. */
  readonly name: string;
  /** The version of the app that it runs. */
  readonly release: string;
  /** The revision of the last save which it has taken in, but for what it has `refused`. */
  readonly revision: number;
  /** When it last reported, as ISO text. */
  readonly seen: string;
  /** Why it holds values back: the latest 100 of its `status().refused`. */
  readonly refused: readonly Issue[];
}

/** A refusal, and the revision that has brought it. */
export type DatedIssue = Issue & { readonly since: number };

export interface LiveInstance extends Instance {
  readonly refused: readonly DatedIssue[];
  /** `null` if it has no schema. */
  readonly schemaId: string | null;
  /** The required keys that none of its other sources has. */
  readonly needs: readonly Path[];
}

/** What an instance says of itself. */
export interface Report extends Omit<LiveInstance, "seen"> {
  /** Tells it from another process of the same name. */
  readonly id: string;
  /** For how many milliseconds it counts as live without another report. */
  readonly lifetime: number;
}

export interface StoredSchema {
  readonly id: string;
  /** JSON text. */
  readonly schema: string;
  /** The first that published it. */
  readonly release: string;
}

/** Nobody could report while the server was down, so its start gives a new lease to those seen in the hour before. */
const IS_LIVE = `(seen + lifetime > now()
  OR (pg_postmaster_start_time() + lifetime > now() AND seen > pg_postmaster_start_time() - interval '1 hour'))`;

/** Besides those in use. The command falls back on the newest while no instance is live. */
const SCHEMAS_KEPT = 10;

const REPORT = `
INSERT INTO conftree_instances (name, id, instance, release, schema_id, revision, refused, needs, lifetime)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9::float8 * interval '1 millisecond')
ON CONFLICT (name, id) DO UPDATE SET revision = excluded.revision, refused = excluded.refused, needs = excluded.needs, seen = now()
RETURNING ($5::text IS NULL OR EXISTS (SELECT FROM conftree_schemas WHERE name = $1 AND id = $5))::text AS json`;

const FORGET_DEAD = `
DELETE FROM conftree_instances WHERE name = $1 AND id IN (
  SELECT id FROM conftree_instances WHERE name = $1 AND NOT ${IS_LIVE} FOR UPDATE SKIP LOCKED)`;

const PUBLISH = `
WITH unused AS (
  DELETE FROM conftree_schemas AS stored WHERE name = $1
    AND id IN (SELECT id FROM conftree_schemas WHERE name = $1 ORDER BY time DESC OFFSET ${SCHEMAS_KEPT})
    AND NOT EXISTS (SELECT FROM conftree_instances WHERE name = $1 AND schema_id = stored.id))
INSERT INTO conftree_schemas (name, id, schema, release) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING`;

const LIVE = `
SELECT coalesce(json_agg(live ORDER BY name, seen), '[]')::text AS json FROM (
  SELECT instance AS name, release, revision, seen, refused, needs, schema_id AS "schemaId"
  FROM conftree_instances WHERE name = $1 AND ${IS_LIVE}
) AS live`;

const SCHEMAS = `
SELECT coalesce(json_agg(found ORDER BY time DESC), '[]')::text AS json FROM (
  SELECT id, schema, release, time FROM conftree_schemas WHERE name = $1 AND (cardinality($2::text[]) = 0 OR id = ANY ($2))
  ORDER BY time DESC LIMIT greatest(cardinality($2::text[]), 1)
) AS found`;

/** Returns whether its schema is there. */
export function sendReport(connection: Connection, store: string, report: Report): Promise<boolean> {
  const { id, name, release, schemaId, revision, refused, needs, lifetime } = report;
  return connection.ask(
    REPORT,
    store,
    id,
    name,
    release,
    schemaId,
    revision,
    JSON.stringify(refused),
    JSON.stringify(needs),
    lifetime,
  );
}

export function publish(
  connection: Connection,
  store: string,
  { id, schema, release }: StoredSchema,
): Promise<void> {
  return connection.ask(PUBLISH, store, id, schema, release);
}

export function forgetDead(connection: Connection, store: string): Promise<void> {
  return connection.ask(FORGET_DEAD, store);
}

export function leave(connection: Connection, store: string, id: string): Promise<void> {
  return connection.ask("DELETE FROM conftree_instances WHERE name = $1 AND id = $2", store, id);
}

export function asInstance({ name, release, revision, seen, refused }: LiveInstance): Instance {
  return { name, release, revision, seen, refused: refused.map(({ since: _, ...issue }) => issue) };
}

/** By name. */
export async function liveInstances(connection: Connection, store: string): Promise<LiveInstance[]> {
  const rows = await connection.ask<LiveInstance[]>(LIVE, store);
  return rows.map((row) => ({
    ...row,
    seen: isoTime(row.seen),
  }));
}

/** Those with some ids, or without any the last that was published. The latest comes first. */
export function storedSchemas(
  connection: Connection,
  store: string,
  ids: readonly string[],
): Promise<StoredSchema[]> {
  return connection.ask(SCHEMAS, store, ids);
}
