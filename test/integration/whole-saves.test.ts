// Postgres and etcd know which keys one save wrote, so an older release takes a save whole also when it starts.
import { createFlags, flag } from "conftree/flags";
import { secretsDir } from "conftree/node";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { z } from "zod";
import { startCluster } from "../support/cluster";
import { folder } from "../support/folder";
import { until } from "../support/process";
import { clientsOf as etcdClients } from "./clients";
import { clientsOf as postgresClients, serverForFile } from "./postgres-clients";

const server = serverForFile();
let cluster: Awaited<ReturnType<typeof startCluster>>;
beforeAll(async () => {
  cluster = await startCluster(1);
});
afterAll(() => cluster.remove());

const release = (providers, variants) => ({
  schema: {
    payments: {
      provider: z.enum(providers).default("old"),
      url: z.string().default("a"),
      retries: z.int().default(1),
    },
    n: z.int().default(0),
    flags: { x: flag({ variants, off: "a" }) },
  },
});
const OLDER = release(["old"], { a: 1, b: 2 });
const NEWER = release(["old", "new"], { a: 1, b: 2, c: 3 });

describe.each([
  ["Postgres", () => postgresClients(server)],
  ["etcd", () => etcdClients(cluster)],
])("on %s", (_, clients) => {
  /** Saves each of some values, and gives an older release that was running, and one that starts afterwards. */
  async function olderAfter(first, ...saves) {
    const { open, load } = clients();
    const newer = await open(undefined, NEWER);
    await newer.apply([{ path: [], value: first }]);
    const running = await load(undefined, OLDER);
    for (const value of [...saves, { n: 1 }]) await newer.apply([{ path: [], value }]);
    await until(() => expect(running.get("n")).toBe(1));
    return [running, await load(undefined, OLDER), await open(undefined, OLDER)];
  }

  test("a section's keys of one save are held back together, and those of other saves are not", async () => {
    const saves = [{ payments: { provider: "new", url: "b" } }, { payments: { retries: 2 } }];
    for (const older of await olderAfter({}, ...saves))
      expect(older.get("payments")).toEqual({ provider: "old", url: "a", retries: 2 });
  });

  test("a killed flag stays off when the rules that come with turning it on are refused", async () => {
    const x = (enabled, rule) => ({ flags: { x: { enabled, rules: [rule] } } });
    for (const older of await olderAfter(x(false, { percent: 100 }), x(true, { percent: 1, variant: "c" })))
      expect(createFlags(older.category("flags")).isEnabled(["x"], { targetingKey: "u" })).toBe(false);
  });
});

test("a row beside a secret from a folder is no secret itself, so an export has it", async () => {
  const settings = await postgresClients(server).open(undefined, {
    schema: { proxy: z.object({ host: z.string().default("a"), password: z.string() }).optional() },
    sources: [secretsDir(folder({ proxy_password: "hunter2" }).root)],
  });
  await settings.apply([{ path: ["proxy", "host"], value: "b" }]);
  expect(settings.stored()).toEqual({ $version: 1, proxy: { host: "b" } });
  await settings.apply([{ path: ["proxy", "password"], value: "hunter3" }]);
  expect(settings.stored()).toEqual({ $version: 1 });
});
