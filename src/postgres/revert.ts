// Working out how to take a save back, and whether that may still be done.

import { ConfigError, fail, type Origin } from "../data/errors";
import { pathOfKey } from "../remote/keys";
import type { Connection } from "./connection";
import { CHANGES_SQL, type StoredChange } from "./history";
import { marksMigration, type RowChange } from "./layout";
import type { Table } from "./rows";

/** A save, and the paths of all the rows as it left them. */
export interface PastSave {
  readonly revision: number;
  readonly changes: readonly StoredChange[];
  readonly paths: readonly string[];
}

const PAST_SAVE = `
SELECT json_build_object('revision', revision, 'changes', ${CHANGES_SQL}, 'paths', ARRAY(
  SELECT path FROM conftree_values WHERE name = $1 AND revision <= $2
  UNION
  SELECT path FROM (
    SELECT DISTINCT ON (path) path, previous FROM conftree_changes WHERE name = $1 AND revision > $2 ORDER BY path, revision
  ) AS later WHERE previous IS NOT NULL
))::text AS json
FROM conftree_saves AS save WHERE name = $1 AND revision = $2`;

/** `undefined` if there is no such save. */
export function pastSave(
  connection: Connection,
  name: string,
  revision: number,
): Promise<PastSave | undefined> {
  return connection.ask(PAST_SAVE, name, revision);
}

export function undoing({ changes }: PastSave): RowChange[] {
  return changes.map(({ path, previous, value, secret, position }) => ({
    path,
    value: previous ?? undefined,
    secret,
    ...(value === null && { position }),
  }));
}

/** `a` and `a/b` for `a/b/c`. */
function sectionsAbove(path: string): string[] {
  return Array.from(path.matchAll(/\//g), ({ index }) => path.slice(0, index));
}

function withSections(paths: Iterable<string>): Set<string> {
  return new Set([...paths].flatMap((path) => [path, ...sectionsAbove(path)]));
}

/** Throws unless what a save has changed is still as it left it. `entries` are those that taking it back would leave. */
export function checkUnchanged(
  { revision, changes, paths }: PastSave,
  { rows }: Table,
  entries: readonly string[],
  origin: Origin,
): void {
  const since = [...rows.values()].filter((row) => row.revision >= revision).map(({ path }) => path);
  if (since.some(marksMigration))
    fail(
      "usage",
      `revision ${revision} is a migration, or is older than one, and cannot be taken back`,
      [],
      origin,
    );
  const ours = new Set(changes.map(({ path }) => path));
  const others = since.filter((path) => !ours.has(path));
  const [putBeneath, before, now] = [withSections(others), withSections(paths), withSections(rows.keys())];
  // One row must not bring back a part of an entry that has been removed since: a flag would lack its rules.
  const removed = entries.filter((entry) => before.has(entry) && !now.has(entry));
  const changedAbove = new Set([...others, ...removed]);
  const changed = changes.filter(
    ({ path, value }) =>
      (rows.get(path)?.value ?? null) !== value ||
      putBeneath.has(path) ||
      sectionsAbove(path).some((section) => changedAbove.has(section)),
  );
  const message = `has changed since revision ${revision}`;
  if (changed.length)
    throw new ConfigError(
      changed.map(({ path }) => ({ code: "conflict", path: pathOfKey(path), message, origin })),
    );
}
