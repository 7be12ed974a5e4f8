import { randomUUID } from "node:crypto";
import { postgres } from "conftree/postgres";
import pg from "pg";
import { afterAll, beforeAll, onTestFinished } from "vitest";
import { startPostgres } from "../support/postgres";
import { storesOn } from "./clients";
import { startRelay } from "./relay";

/** An interval or a timeout that no test outlasts. */
export const NEVER = 600_000;

const unique = () => `t${randomUUID().slice(0, 8)}`;

/** A server for the tests of one file. */
export function serverForFile(settings = { fsync: "off" }) {
  const server = {};
  beforeAll(async () => void Object.assign(server, await startPostgres(settings)));
  afterAll(() => server.remove());
  return server;
}

/** The URL with other parts, such as `port` or `username`. */
export const urlWith = (url, parts) => Object.assign(new URL(url), parts).href;

/** The URL of a database that has no tables yet. */
export async function newDatabase(server, options = "") {
  const name = unique();
  await server.psql(`CREATE DATABASE ${name} ${options}`);
  return urlWith(server.url, { pathname: name });
}

/** A role without rights, and the URL by which it reaches the same database. */
export async function newRole(server, url = server.url) {
  const role = unique();
  await server.psql(`CREATE ROLE ${role} LOGIN PASSWORD 'sesame'`);
  return { role, url: urlWith(url, { username: role, password: "sesame" }) };
}

/**
 * Clients of a server, under a name of their own. They do not poll unless asked to, so that a change
 * which arrives was notified. A connection that is never given back fails the test when its pool ends.
 */
export function clientsOf(server, { url = server.url, name = unique(), ...options } = {}) {
  const pool = (more) => {
    const made = server.pool({ connectionString: url, ...more });
    onTestFinished(() => made.end());
    return made;
  };
  const shared = pool();
  const psql = (sql) => server.psql(sql, { at: url });
  const literal = pg.escapeLiteral;
  const putting = (path, text) =>
    `INSERT INTO conftree_values (name, path, value) VALUES (${[name, path, text].map(literal)})
     ON CONFLICT (name, path) DO UPDATE SET value = excluded.value;`;
  const stores = storesOn((more) => postgres({ pool: shared, name, interval: NEVER, ...options, ...more }));
  return {
    ...stores,
    name,
    url,
    pool,
    psql,
    putting,
    /** Stores texts by their paths, in one transaction in psql. The tables are made first. */
    async put(texts) {
      await stores.load(undefined, { schema: undefined, watch: false });
      await psql(
        `BEGIN; ${Object.entries(texts)
          .map((row) => putting(...row))
          .join("")} COMMIT`,
      );
    },
    /** The stored texts by their paths. */
    async rows() {
      const all = `SELECT json_object_agg(path, value ORDER BY position) FROM conftree_values WHERE name = ${literal(name)}`;
      return JSON.parse((await psql(all)) || "{}");
    },
    /** A session that stays open, as a person's in psql does. */
    async session(sql) {
      const client = new pg.Client(url).on("error", () => {});
      await client.connect();
      onTestFinished(() => client.end());
      await client.query(sql);
      return client;
    },
  };
}

/** Clients as above, and `remote()` for a storage with these options that reaches the server through a relay. */
export async function clientsViaRelay(server, options) {
  const relay = await startRelay(server.url);
  const clients = clientsOf(server);
  const remote = () => clients.source({ pool: clients.pool({ connectionString: relay.url }), ...options });
  return { ...clients, relay, remote };
}

/** Open settings. `save` sets a value, or resets it without one, and gives the revision of that save. */
export async function savingTo(server, options = {}, storageOptions = {}) {
  const clients = clientsOf(server, storageOptions);
  const storage = clients.source();
  const settings = await clients.open(storage, options);
  const last = async () => (await storage.history({ limit: 1 }))[0];
  const save = async (path, value) => {
    if (value === undefined) settings.reset(...path);
    else settings.set(path, value);
    await settings.flush();
    return (await last()).revision;
  };
  return { ...clients, storage, settings, save, last };
}

/** The codes of the issues with which a promise rejects. */
export const refusal = (promise) =>
  promise.then(
    () => "resolved",
    (error) => error.issues?.map(({ code }) => code) ?? Promise.reject(error),
  );
