// Quotas, limits on a request's size, and large prefixes.
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { startCluster } from "../support/cluster";
import { until } from "../support/process";
import { clientsOf, schema } from "./clients";
import { startProxy } from "./proxy";
import { startRelay } from "./relay";

test("a write that etcd applies and then answers with NOSPACE resolves, and the next waits for space", async () => {
  // With a commit after every write, the first of two queued writes uses up the quota before the second is applied.
  const flags = ["--quota-backend-bytes=1000000", "--backend-batch-limit=1", "--election-timeout=3000"];
  const cluster = await startCluster(2, { flags });
  onTestFinished(cluster.remove);
  const leader = await cluster.leader();
  const endpoint = cluster.endpoints[leader];
  const queued = (count) =>
    until(async () =>
      expect(await (await fetch(`${endpoint}/metrics`)).text()).toContain(
        `etcd_server_proposals_pending ${count}`,
      ),
    );
  let answer = "";
  const proxy = await startProxy(endpoint, async ({ writes, forward, reply }) => {
    if (!writes || answer) return;
    cluster.signal(1 - leader, "SIGSTOP");
    const filling = clientsOf({ endpoints: [endpoint] }).fill(1, "x".repeat(700_000));
    await queued(1);
    const answering = forward();
    await queued(2);
    cluster.signal(1 - leader, "SIGCONT");
    await filling;
    const message = await answering;
    answer = (await message.toArray()).join("");
    reply(message.statusCode, answer);
  });
  const { source, open, prefix } = clientsOf(cluster);
  const settings = await open(source({ endpoints: [proxy.url], timeout: 120_000 }));
  await settings.transact((draft) => Object.assign(draft, { a: draft.a + 1, name: "x".repeat(400_000) }));
  expect(answer).toMatch(/database space exceeded/);
  expect([settings.get("a"), (await cluster.keys(prefix)).a]).toEqual([1, "1"]);

  settings.set(["b"], 1);
  await expect(settings.flush()).rejects.toMatchObject({
    issues: [{ code: "io", message: expect.stringMatching(/database space exceeded/) }],
  });
  expect(await cluster.keys(prefix)).not.toHaveProperty("b");
  await cluster.ctl(["del", "--prefix", "/"]);
  await cluster.compact();
  await until(async () => {
    await cluster.ctl(["defrag"]);
    await cluster.ctl(["alarm", "disarm"]);
    await settings.flush();
  });
  expect((await cluster.keys(prefix)).b).toBe("1");
});

describe("a cluster with lower limits than the default", () => {
  let cluster: Awaited<ReturnType<typeof startCluster>>;
  beforeAll(async () => {
    cluster = await startCluster(1, { flags: ["--max-request-bytes=20000", "--max-txn-ops=8"] });
  });
  afterAll(() => cluster.remove());

  const many = Array.from({ length: 10 }, (_, n) => `k${n}`);
  const wide = { ...schema, ...Object.fromEntries(many.map((key) => [key, z.int().optional()])) };

  test.each([
    ["request is too large", { name: "x".repeat(30_000) }],
    ["larger than max", { name: "x".repeat(900_000) }],
    ["too many operations", Object.fromEntries(many.map((key) => [key, 1]))],
  ])("takes back a write that etcd answers with %j, and saves the others", async (cause, values) => {
    const { open, prefix } = clientsOf(cluster);
    const settings = await open(undefined, { schema: wide });
    settings.set(["a"], 1);
    settings.set([], values);
    settings.set(["b"], 2);
    await expect(settings.flush()).rejects.toMatchObject({
      issues: [{ code: "unstorable", message: expect.stringContaining(cause) }],
    });
    await settings.flush();
    expect(settings.snapshot()).toEqual({ a: 1, b: 2, name: "", tags: [] });
    expect(Object.keys(await cluster.keys(prefix))).toEqual(["$version", "$write", "a", "b"]);
  });
});

describe("a large prefix", () => {
  let cluster: Awaited<ReturnType<typeof startCluster>>;
  beforeAll(async () => {
    cluster = await startCluster(1);
  });
  afterAll(() => cluster.remove());

  test("of 12 MB loads at 2 MB a second", async () => {
    const { source, load, fill } = clientsOf(cluster);
    await fill(12, "x".repeat(1e6));
    const proxy = await startProxy(cluster.endpoints[0], async ({ forward, response }) => {
      const bytes = Buffer.concat(await (await forward()).toArray());
      for (let sent = 0; sent < bytes.length && !response.destroyed; sent += 200_000) {
        response.write(bytes.subarray(sent, sent + 200_000));
        await sleep(100);
      }
      response.end();
    });
    const config = await load(source({ endpoints: [proxy.url], timeout: 20_000 }), {
      schema: undefined,
      watch: false,
    });
    expect([[...config.leaves()].length, config.get("k11").length]).toEqual([12, 1e6]);
  });

  test("is given up on when its reply stalls half way", async () => {
    const { source, load } = clientsOf(cluster);
    const proxy = await startProxy(cluster.endpoints[0], ({ response }) => response.write('{"header":'));
    await expect(load(source({ endpoints: [proxy.url], timeout: 600 }))).rejects.toThrow(/no answer in time/);
  });

  test("is read in a bounded number of pages", async () => {
    const { source, fill } = clientsOf(cluster);
    await fill(20_000, "1");
    let pages = 0;
    const proxy = await startProxy(cluster.endpoints[0], () => pages++);
    const [layer] = await source({ endpoints: [proxy.url], timeout: 60_000 }).update(() => undefined);
    expect(layer.value.size).toBe(20_000);
    expect(pages).toBeLessThanOrEqual(17);
  });

  test("is not searched once for each key that a write changes", async () => {
    const { source, prefix } = clientsOf(cluster);
    const names = Array.from({ length: 100_000 }, (_, n) => `k${n}`);
    const kvs = names.map((name) => ({
      key: btoa(`${prefix}/${name}`),
      value: btoa("1"),
      mod_revision: "2",
    }));
    const page = JSON.stringify({ header: { revision: "2" }, kvs });
    const proxy = await startProxy(cluster.endpoints[0], ({ reply }) => reply(200, page));
    const data = Object.fromEntries(names.map((name) => [name, 2]));
    await expect(
      source({ endpoints: [proxy.url], timeout: 60_000 }).update(() => ({ data })),
    ).rejects.toThrow(/this one has 100000/);
  });
});

test("a value that takes many silences to travel is saved", async () => {
  const cluster = await startCluster(1);
  onTestFinished(cluster.remove);
  const relay = await startRelay(cluster.endpoints[0]);
  const { open, load, source } = clientsOf(cluster);
  const settings = await open(source({ endpoints: [relay.url], timeout: 2000 }));
  relay.bytesPerSecond = 250_000;
  await settings.apply([{ path: ["name"], value: "x".repeat(300_000) }]);
  expect((await load()).get("name")).toHaveLength(300_000);
  expect(relay.bytesSent).toBeLessThan(450_000);
});
