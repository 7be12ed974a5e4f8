// The fixtures are what releases have stored. Add to them, and never change them.
import { readFileSync } from "node:fs";
import { entries, secret } from "conftree";
import { cacheFile } from "conftree/node";
import { expect, test } from "vitest";
import { z } from "zod";
import { schema as settingsSchema } from "../settings/contract";
import { freePorts } from "../support/cluster";
import { folder } from "../support/folder";
import { until } from "../support/process";
import { clientsOf, newDatabase, serverForFile, urlWith } from "./postgres-clients";

const server = serverForFile({ fsync: "off", timezone: "UTC" });
const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url), "utf8");

const options = {
  schema: {
    ...settingsSchema,
    password: secret(z.string().optional()),
    tenants: entries({ seats: z.int().optional() }),
  },
  migrations: { 2: ({ size }) => ({ editor: { fontSize: size } }) },
};
const SAVED = {
  recent: { z: 1, "a.b/c": 2 },
  seen: new Date(0),
  id: 2n ** 70n,
  "odd/$name.%": "it's\0",
  password: "hush",
  tenants: { zebra: { seats: 2 }, empty: {} },
};
const ALL = { ...SAVED, editor: { fontSize: 14, theme: "no" }, launches: 0 };

async function setUp(sql, more) {
  const clients = clientsOf(server, { url: await newDatabase(server), name: "shop", ...more });
  await clients.psql(sql);
  return clients;
}

test("the tables that a release made open whole, with their history, and take further saves", async () => {
  const { open, source, put, warnings, errors } = await setUp(fixture("postgres-tables.sql"));
  const settings = await open(undefined, { ...options, watch: true });
  expect([settings.snapshot(), Object.keys(settings.get("tenants"))]).toEqual([ALL, ["zebra", "empty"]]);
  const history = await source().history();
  expect(history.map(({ revision, actor, changes }) => [revision, actor, changes.length])).toEqual([
    [4, "postgres", 1],
    [3, "ann", 7],
    [2, "migration", 2],
    [1, "postgres", 1],
  ]);
  expect(history[1].changes).toContainEqual({ path: ["password"], previous: undefined, value: "[secret]" });
  expect(settings.explain("id").origin).toMatchObject({ revision: 3, actor: "ann", time: history[1].time });
  await settings.revert(3);
  await put({ launches: "1" });
  await until(() =>
    expect(settings.snapshot()).toEqual({ editor: ALL.editor, launches: 1, recent: {}, tenants: {} }),
  );
  expect([...warnings, ...errors]).toEqual([]);
});

test("the same saves write the same rows today", async () => {
  const [old, fresh] = [await setUp(fixture("postgres-tables.sql")), await setUp("", { actor: "ann" })];
  await fresh.put({ size: "14" });
  const settings = await fresh.open(undefined, options);
  settings.set([], SAVED);
  await settings.flush();
  await fresh.put({ "editor/theme": "no" });
  const everything = `
    SELECT to_jsonb(stored) - 'time' - 'position' FROM conftree_values AS stored ORDER BY position;
    SELECT to_jsonb(save) - 'time' - 'transaction_id' - 'write_id' - 'note' - 'forced', write_id IS NULL FROM conftree_saves AS save ORDER BY revision;
    SELECT to_jsonb(change) FROM conftree_changes AS change ORDER BY revision, path`;
  expect(await fresh.psql(everything)).toBe(await old.psql(everything));
});

test("a cache file that a release wrote opens whole", async () => {
  const cache = folder().write("cache.json", fixture("postgres-cache.json"));
  const url = urlWith(server.url, { port: (await freePorts(1))[0] });
  const settings = await clientsOf(server, { url, name: "shop", cache: cacheFile(cache) }).open(
    undefined,
    options,
  );
  expect(settings.snapshot()).toEqual(ALL);
  expect(settings.explain("id").origin).toMatchObject({ revision: 3, actor: "ann" });
});

test("the same rows write the same cache file today", async () => {
  const cache = folder().path("cache.json");
  await (await setUp(fixture("postgres-tables.sql"), { cache })).open(undefined, options);
  expect(JSON.parse(readFileSync(cache, "utf8"))).toEqual(JSON.parse(fixture("postgres-cache.json")));
});
