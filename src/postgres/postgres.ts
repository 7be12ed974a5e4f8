import { postgresOptions, savesOptions } from "../../schemas/remote";
import { fail, messageOf } from "../data/errors";
import { locate, plain } from "../data/located";
import { printable } from "../data/path";
import { DEFAULT_TIMEOUT } from "../remote/backend";
import { cacheOf } from "../remote/cache-file";
import { errorOf } from "../remote/failure";
import { keepTrying } from "../remote/keep-trying";
import { changesFor, contentOfKey, keyNameOf, pathOfKey } from "../remote/keys";
import { Replica } from "../remote/replica";
import { loadLayers } from "../remote/strict";
import { Writer } from "../remote/writer";
import { checkOptions } from "../schema/validate";
import type { ActorStep, Replacement, SettingsStorage } from "../settings/storage";
import { steady } from "../store/source";
import { NO_TABLES, postgresBackend, TABLES_MISSING } from "./backend";
import type { Connection } from "./connection";
import { Database } from "./database";
import { type HistoryOptions, listSaves, type Save } from "./history";
import { isBackup, Layout, type RowChange, rowsAfter, sizeOf } from "./layout";
import type { PostgresOptions } from "./options";
import { Readers } from "./readers";
import { checkUnchanged, pastSave, undoing } from "./revert";
import type { Table } from "./rows";
import { Saves, type Turn } from "./write";

/** One name's rows in Postgres: a source for `loadConfig`, and a storage for `openSettings`. */
export interface Postgres extends SettingsStorage {
  /** Whether Postgres is out of reach, so that the values are the last good ones and may be old. */
  readonly stale: boolean;
  /** The saves, newest first, with secrets hidden. `settings.revert` takes one back by its `revision`. */
  history(options?: HistoryOptions): Promise<Save[]>;
}

const DEFAULT_KEEP = 10_000;
/** A load gets all rows as one text, which escapes can make twice as long, and Node's longest has 512 MB. */
const MOST_TEXT = 200 * 2 ** 20;

/**
 * Who is writing at this moment. Postgres takes no NUL or lone surrogate, and a history is printed, so
 * those and all control characters are escaped.
 */
function actorOf({ actor }: PostgresOptions): string | undefined {
  let named: unknown;
  try {
    named = typeof actor === "function" ? actor() : actor;
  } catch (error) {
    fail("usage", `the \`actor\` function failed: ${messageOf(error)}`);
  }
  if (named === undefined || named === null) return undefined;
  return typeof named === "string"
    ? printable(named).replace(/\p{Cs}/gu, (half) => JSON.stringify(half).slice(1, -1))
    : fail("usage", "the `actor` function must return a string or undefined, and not a promise");
}

/** Reads and writes one row a leaf, with a history of who changed what. With `watch: true`, changes arrive as they happen. */
export function postgres(options: PostgresOptions): Postgres {
  checkOptions(postgresOptions(), options, true);
  const { name, cache, keep = DEFAULT_KEEP } = options;
  const database = new Database(options.pool, options.schema, options.timeout ?? DEFAULT_TIMEOUT);
  const backend = postgresBackend(database, options);
  const { origin } = backend;
  const replica = new Replica(backend, cacheOf(cache));
  const saves = new Saves(database, name, keep);
  const writer = new Writer(replica, saves);
  const readers = new Readers();
  const layout = new Layout(name, readers);
  const marked = (change: RowChange): RowChange => ({
    ...change,
    secret:
      change.secret ||
      readers.isSecret(pathOfKey(change.path), plain(contentOfKey(change.value ?? "", origin))),
  });

  function turnsFor({ rows }: Table, steps: readonly ActorStep[], { backup, layer }: Replacement): Turn[] {
    return steps.flatMap(({ actor, data }, index) => {
      const replacement = { data, layer, ...(index === 0 && { backup }) };
      const changed = changesFor(
        layout.keysOf(rows),
        replacement,
        readers.fields([locate(data, origin)]),
        (path) => path,
      );
      const changes = Array.from(changed, ([path, value]) => marked({ path, value, secret: isBackup(path) }));
      const before = sizeOf(rows);
      rows = rowsAfter(rows, changes);
      if (sizeOf(rows) > Math.max(before, MOST_TEXT))
        fail(
          "unstorable",
          `the rows of one name may hold ${MOST_TEXT / 2 ** 20} MB, or no load could read them`,
          [],
          origin,
        );
      return changes.length ? [{ actor, changes }] : [];
    });
  }

  /** `undefined` while there are no tables. */
  async function askHistory<T>(question: (connection: Connection) => Promise<T>): Promise<T | undefined> {
    try {
      if ((await replica.read()) === NO_TABLES) return undefined;
      return await keepTrying(backend, () => database.read(question));
    } catch (error) {
      throw errorOf(error, origin);
    }
  }

  return steady<Postgres>({
    name,
    isShared: true,
    get revision() {
      return saves.revision;
    },
    get stale() {
      return replica.stale;
    },
    hint: ({ path }) => `in Postgres as ${name}/${keyNameOf(path)}`,
    async load(context) {
      if (readers.note(context)) layout.forget();
      return loadLayers(replica, options, context, (table) => {
        const message = table === NO_TABLES ? TABLES_MISSING : backend.advice();
        if (message) context.warn({ code: "io", path: [], message, origin });
        return layout.layersOf(table.rows);
      });
    },
    actor: (isUser = true) => (isUser || typeof options.actor === "string" ? actorOf(options) : undefined),
    async update(change) {
      const { rows } = await writer.write(change, (basis) => {
        const next = change(layout.layersOf(basis.rows));
        const turns =
          next && turnsFor(basis, next.steps ?? [{ actor: actorOf(options), data: next.data }], next);
        return turns?.length ? turns : undefined;
      });
      return layout.layersOf(rows);
    },
    async history(query = {}) {
      checkOptions(savesOptions(), query);
      return (await askHistory((connection) => listSaves(connection, name, query, readers))) ?? [];
    },
    async revert(revision, approve, actor) {
      if (!Number.isSafeInteger(revision))
        fail("usage", "a revision is a whole number, as `history` lists it");
      const saved =
        (await askHistory((connection) => pastSave(connection, name, revision))) ??
        fail("not_found", `the history has no revision ${revision}`, [], origin);
      const { rows } = await writer.write(approve, (basis) => {
        const changes = undoing(saved).map(marked);
        const reverted = layout.layersOf(rowsAfter(basis.rows, changes));
        checkUnchanged(saved, basis, readers.entriesIn(reverted), origin);
        const isApproved = approve(layout.layersOf(basis.rows), reverted);
        return isApproved && changes.length ? [{ actor, changes }] : undefined;
      });
      return layout.layersOf(rows);
    },
  });
}
