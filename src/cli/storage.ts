// `--store`: a URL goes in, and its storage is open for as long as a command runs.

import { createRequire } from "node:module";
import { userInfo } from "node:os";
import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type pg from "pg";
import { ConfigError, fail, messageOf } from "../data/errors";
import { etcd } from "../etcd/etcd";
import { type Postgres, postgres } from "../postgres/postgres";
import type { SettingsStorage } from "../settings/storage";
import { tryTo } from "../sources/files/disk";
import type { Options } from "./arguments";
import type { Job } from "./load";
import { addressOf } from "./store-url";

/** How long the end of a command waits for a server that has fallen silent. */
const CLOSING_MS = 1000;

/** The options that etcd lacks something for. */
const POSTGRES_ONLY = { actor: "history", note: "history", wait: "instances" };

export function isPostgres(storage: SettingsStorage | undefined): storage is Required<Postgres> {
  // Only Postgres has a history, and with it all that other storages may lack.
  return storage !== undefined && "history" in storage;
}

/** The store of a command that only Postgres can serve. */
export function postgresOf({ storage }: Job, command: string, need = "history"): Required<Postgres> {
  if (!storage) fail("usage", `${command} needs --store with a postgres:// URL`);
  return isPostgres(storage)
    ? storage
    : fail("usage", `etcd keeps no ${need}, so ${command} needs a postgres:// store`);
}

/** An optional peer. A command that is installed globally, or run by npx, finds it in the working folder. */
function loadPg(): typeof pg {
  for (const start of [import.meta.url, resolve("package.json")]) {
    const require = createRequire(start);
    if (tryTo(() => require.resolve("pg"))) return require("pg");
  }
  return fail("io", 'a postgres:// store needs the package "pg"; install it here with: npm install pg');
}

function poolFor(connectionString: string): pg.Pool {
  const { Client, Pool } = loadPg();
  try {
    // A pool reads its URL only when it connects, where a mistake would pass for an outage.
    new Client({ connectionString });
  } catch (error) {
    fail("usage", `pg cannot use the URL of --store: ${messageOf(error)}`);
  }
  return new Pool({ connectionString, application_name: process.env.PGAPPNAME ?? "conftree" });
}

/** A container's user may have no name. The history then has the database role. */
export function actorOf({ actor }: Options): string | undefined {
  if (actor === "") fail("usage", "--actor needs a value");
  try {
    return actor ?? userInfo().username;
  } catch {
    return undefined;
  }
}

/** Without a password, the clients speak of their own options, which the command lacks. */
function rethrowInOurWords(error: unknown): never {
  if (!(error instanceof ConfigError)) throw error;
  const reworded = (message: string): string =>
    message
      .replace("give the `auth` option", "set ETCDCTL_USER to user:password")
      .replace(/SASL: .* client password must be .*/, "Postgres asks for a password; set PGPASSWORD");
  throw new ConfigError(error.issues.map((issue) => ({ ...issue, message: reworded(issue.message) })));
}

/** Runs a command on the storage that a URL names, and then closes its connections. */
export async function withStorage<Result>(
  url: string,
  { options, app }: Job,
  work: (storage: SettingsStorage) => Promise<Result>,
): Promise<Result> {
  const address = addressOf(url, options.name ?? app?.name);
  const { cache } = options;
  if (address.kind === "etcd") {
    for (const [option, lack] of Object.entries(POSTGRES_ONLY))
      if (option in options) fail("usage", `etcd keeps no ${lack}, so --${option} needs a postgres:// store`);
    return work(etcd({ ...address.options, cache })).catch(rethrowInOurWords);
  }
  const { connectionString, name, schema } = address;
  const actor = actorOf(options);
  const pool = poolFor(connectionString);
  try {
    return await work(postgres({ pool, name, schema, actor, cache })).catch(rethrowInOurWords);
  } finally {
    await Promise.race([pool.end(), sleep(CLOSING_MS)]);
  }
}
