import { postgresOptions, savesOptions } from "../../schemas/remote";
import { fail } from "../data/errors";
import type { Path } from "../data/path";
import { DEFAULT_TIMEOUT } from "../remote/backend";
import { cacheOf } from "../remote/cache-file";
import { errorOf } from "../remote/failure";
import type { Patience } from "../remote/keep-trying";
import { keyNameOf, pathOfKey } from "../remote/keys";
import { Replica } from "../remote/replica";
import { loadLayers } from "../remote/strict";
import { Writer } from "../remote/writer";
import { checkOptions } from "../schema/validate";
import type { SettingsStorage } from "../settings/storage";
import { steady } from "../store/source";
import { actorOf } from "./author";
import { NO_TABLES, postgresBackend, TABLES_MISSING } from "./backend";
import { Database } from "./database";
import { Fleet, NO_OBJECTION, type Publication, type Warn } from "./fleet";
import { type HistoryOptions, listSaves, type Save } from "./history";
import { asInstance, type Instance, type LiveInstance } from "./instances";
import { Layout } from "./layout";
import type { PostgresOptions } from "./options";
import { SavePlanner } from "./planner";
import { Readers } from "./readers";
import { startReporting } from "./reporting";
import { NO_ROWS } from "./rows";
import { Saves } from "./write";

/** One name's rows in Postgres: a source for `loadConfig`, and a storage for `openSettings`. */
export interface Postgres extends SettingsStorage {
  /** Whether Postgres is out of reach, so that the values are the last good ones and may be old. */
  readonly stale: boolean;
  /** The saves, newest first, with secrets hidden. `settings.revert` and `settings.rollBack` take a `revision`. */
  history(options?: HistoryOptions): Promise<Save[]>;
  /** The live processes that watch these rows with an `instance` option, by name. */
  instances(): Promise<Instance[]>;
  /** @internal The same, with all that they have reported. */
  reports(): Promise<LiveInstance[]>;
  /** @internal The schemas of those, or without any the last that was published. */
  publications(warn: Warn, patience?: Patience): Promise<Publication[]>;
  /** @internal The paths of the rows that its last save changed. */
  readonly savedPaths: readonly Path[];
}

const DEFAULT_KEEP = 10_000;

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
  const fleet = new Fleet(database, origin);
  const planner = new SavePlanner({ origin, database, readers, layout, fleet });
  const asUsersGetIt = (error: unknown): Promise<never> => Promise.reject(errorOf(error, origin));

  async function reports(): Promise<LiveInstance[]> {
    // The first read makes the tables.
    if (!replica.progress().lastRead) await replica.read().catch(asUsersGetIt);
    return fleet.reports().catch(asUsersGetIt);
  }

  return steady<Postgres>({
    name,
    isShared: true,
    keepsFormer: true,
    get revision() {
      return saves.revision;
    },
    get savedPaths() {
      return saves.paths.map(pathOfKey);
    },
    get stale() {
      return replica.stale;
    },
    progress: replica.progress,
    hint: ({ path }) => `in Postgres as ${name}/${keyNameOf(path)}`,
    async load(context) {
      const { loading } = context;
      if (readers.note(context)) layout.forget();
      if (options.instance && loading) context.watch(fleet, () => startReporting(database, options, loading));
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
        if (!next) return undefined;
        const steps = next.steps ?? [{ actor: actorOf(options), data: next.data }];
        return planner.cleared(basis, planner.turnsFor(basis, steps, next), next.target);
      });
      return layout.layersOf(rows);
    },
    async goBack(request) {
      if (!Number.isSafeInteger(request.revision))
        fail("usage", "a revision is a whole number, as `history` lists it");
      const { rows } = await writer.write(request, async (basis) =>
        planner.cleared(basis, await planner.turnsBack(basis, request), request.target),
      );
      return layout.layersOf(rows);
    },
    async verdictOn(replacement) {
      const basis = replica.latest.state ?? NO_ROWS;
      if (await fleet.isEmpty()) return NO_OBJECTION;
      const next = replacement();
      const [turn] = planner.turnsFor(basis, [{ actor: undefined, data: next.data }], next);
      return fleet.verdictOn(basis.rows, turn?.changes ?? [], next.target).catch(asUsersGetIt);
    },
    async history(query = {}) {
      checkOptions(savesOptions(), query);
      if ((await replica.read().catch(asUsersGetIt)) === NO_TABLES) return [];
      return database.ask((connection) => listSaves(connection, name, query, readers)).catch(asUsersGetIt);
    },
    reports,
    instances: async () => (await reports()).map(asInstance),
    publications: (warn, patience) => fleet.publications(warn, patience).catch(asUsersGetIt),
  });
}
