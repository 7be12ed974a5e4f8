// A Postgres and an etcd for the file that imports this, and the command on them.
import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect } from "vitest";
import { startCluster } from "../../support/cluster";
import { startPostgres } from "../../support/postgres";
import { ROOT } from "../../support/process";
import { CLI, fine, inFolder } from "./run";

export const FILES = {
  "schema.mjs": `
    import { secret } from ${JSON.stringify(join(ROOT, "dist/index.js"))};
    import { z } from ${JSON.stringify(join(ROOT, "node_modules/zod/index.js"))};
    export const schema = {
      port: z.int().max(65535).default(80),
      pool: z.object({ min: z.int().default(1), max: z.int().default(5) })
        .refine(({ min, max }) => min <= max, "min is above max"),
      token: secret(z.string()).optional(),
    };`,
  "schema.json": JSON.stringify({
    properties: { port: { type: "integer", maximum: 65535 }, token: { type: "string", writeOnly: true } },
  }),
  "base.yaml": 'port: 1\nrelease: "1.10"\n',
  "flags.yaml": "flags:\n  checkout:\n    enabled: true\n    rules: [{ when: { plan: pro } }]\n",
  "secrets/port": "3",
};
export const [ZOD, JSON_SCHEMA] = ["--schema=schema.mjs", "--schema=schema.json"];
export const SAVED = fine(expect.stringMatching(/^saved as revision \d+\n$/));

export const [database, cluster] = await Promise.all([startPostgres({ fsync: "off" }), startCluster(1)]);
afterAll(() => Promise.all([database.remove(), cluster.remove()]));
// The first use makes the tables, which the tests also write by hand.
beforeAll(() => promisify(execFile)(process.execPath, [CLI, "check", "--store", postgres.urlOf("first")]));
let count = 0;

export const postgres = {
  kind: "Postgres",
  urlOf: (name) => `${database.url}?name=${name}`,
  put: (name, key, text) =>
    database.psql(`INSERT INTO conftree_values (name, path, value) VALUES ('${name}', '${key}', '${text}')`),
  keys: async (name) =>
    JSON.parse(
      await database.psql(
        `SELECT coalesce(json_object_agg(path, value), '{}') FROM conftree_values WHERE name = '${name}'`,
      ),
    ),
  kill: () => database.kill(),
  start: () => database.start(),
};
export const etcd = {
  kind: "etcd",
  urlOf: (name) => `${cluster.endpoints[0].replace("http", "etcd")}/${name}`,
  put: (name, key, text) => cluster.ctl(["put", `/${name}/${key}`, text]),
  async keys(name) {
    const { $write, ...keys } = await cluster.keys(`/${name}`);
    return keys;
  },
  kill: () => cluster.killAll(),
  start: () => cluster.start(),
};

/** A new name in a store, with some keys written by hand, and the command on it. */
export async function storeIn(server, keys = {}) {
  const name = `shop${++count}`;
  for (const [key, text] of Object.entries(keys)) await server.put(name, key, text);
  const url = server.urlOf(name);
  const place = inFolder(FILES);
  const run = (line, ...more) => place.run(line.split(" "), more, "--store", url);
  return { ...place, name, url, run, keys: () => server.keys(name) };
}
