import { openSettings } from "conftree";
import { etcd } from "conftree/etcd";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { startCluster } from "../support/cluster";
import { startNode, until } from "../support/process";

let cluster: Awaited<ReturnType<typeof startCluster>>;
beforeAll(async () => {
  cluster = await startCluster(3);
});
afterAll(() => cluster.remove());

async function follow(prefix, options = {}) {
  const storage = etcd({ endpoints: cluster.endpoints, prefix, ...options });
  const settings = await openSettings({
    schema: { count: z.int().default(0) },
    storage,
    watch: true,
    onError: () => {},
  });
  onTestFinished(() => settings.close());
  return { storage, settings };
}

const COUNTER = `
  import { openSettings } from "conftree"; import { etcd } from "conftree/etcd"; import { z } from "zod";
  const storage = etcd({ endpoints: process.argv.slice(1), prefix: "/count", timeout: 30000 });
  const settings = await openSettings({ schema: { count: z.int().default(0) }, storage });
  for (let n = 0; n < 100; n++) await settings.transact((draft) => draft.count++);`;

test("through the leader's death and a restart of everything, no increment is lost or doubled, and all clients converge", {
  timeout: 180_000,
}, async () => {
  const clients = [await follow("/count"), await follow("/count"), await follow("/count")];
  const counts = () => clients.map(({ settings }) => settings.get("count"));
  const leader = await cluster.leader();
  const writers = [1, 2, 3, 4].map(() => startNode(COUNTER, ...cluster.endpoints));
  await until(() => expect(Math.max(...counts())).toBeGreaterThan(50));
  await cluster.kill(leader);
  await until(() => expect(Math.max(...counts())).toBeGreaterThan(150));
  await cluster.killAll();
  expect(Math.max(...counts())).toBeLessThan(400);
  await until(() => expect(clients.map(({ storage }) => storage.stale)).toEqual([true, true, true]));
  await cluster.start();
  for (const { done } of writers) expect(await done).toEqual({ code: 0, stdout: "", stderr: "" });
  await until(() => expect(counts()).toEqual([400, 400, 400]));
  expect((await cluster.keys("/count")).count).toBe("400");
});

test("a member that is cut off from its leader makes its clients stale, even with no heartbeat", async () => {
  const { storage, settings } = await follow("/cut", {
    endpoints: [cluster.endpoints[0]],
    heartbeat: 600_000,
  });
  await cluster.ctl(["put", "/cut/count", "1"]);
  await until(() => expect(settings.get("count")).toBe(1));
  await Promise.all([1, 2].map(cluster.kill));
  await until(() => expect(storage.stale).toBe(true));
  await cluster.start();
  await cluster.ctl(["put", "/cut/count", "2"]);
  await until(() => expect([settings.get("count"), storage.stale]).toEqual([2, false]));
});

test("clients leave a member that hangs", async () => {
  const clients = await Promise.all(
    Array.from({ length: 12 }, () => follow("/hang", { heartbeat: 200, timeout: 4000 })),
  );
  cluster.signal(0, "SIGSTOP");
  onTestFinished(() => void cluster.signal(0, "SIGCONT"));
  await until(() => cluster.ctl(["put", "/hang/count", "1"], { at: cluster.endpoints.slice(1) }));
  await until(() => expect(clients.map(({ settings }) => settings.get("count"))).toEqual(Array(12).fill(1)));
});
