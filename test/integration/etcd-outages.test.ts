import { readFileSync, statSync } from "node:fs";
import { OpenFeature } from "@openfeature/server-sdk";
import { createFlags, flag } from "conftree/flags";
import { ConftreeProvider } from "conftree/openfeature";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { freePorts, startCluster } from "../support/cluster";
import { folder } from "../support/folder";
import { until } from "../support/process";
import { clientsOf } from "./clients";
import { startRelay } from "./relay";

let cluster: Awaited<ReturnType<typeof startCluster>>;
beforeAll(async () => {
  cluster = await startCluster(1);
});
afterAll(() => cluster.remove());

const setUp = (options) => clientsOf(cluster, options);

describe("over a network that fails", () => {
  async function viaRelay(options) {
    const relay = await startRelay(cluster.endpoints[0]);
    const tools = setUp();
    return { ...tools, relay, remote: tools.source({ endpoints: [relay.url], timeout: 2000, ...options }) };
  }

  test("values are stale but served, and a compaction is survived", async () => {
    const { relay, remote, load, put, prefix, errors } = await viaRelay();
    await put("a", "1");
    await put("b", "1");
    const config = await load(remote);
    expect(remote.stale).toBe(false);
    relay.cut();
    await until(() => expect(errors).toEqual([expect.stringMatching(/stale until etcd is back/)]));
    await put("a", "2");
    await cluster.ctl(["del", `${prefix}/b`]);
    await put("name", "x");
    await cluster.compact();
    expect([config.get("a"), remote.stale]).toEqual([1, true]);
    relay.down = false;
    await until(() => expect([config.get("a"), config.get("b"), remote.stale]).toEqual([2, 0, false]));
  });

  test("OpenFeature hears that flags are stale, and ready again although nothing has changed", async () => {
    const { relay, remote, load } = await viaRelay();
    const config = await load(remote, { schema: { f: flag() } });
    await OpenFeature.setProviderAndWait(new ConftreeProvider(createFlags(config)));
    onTestFinished(() => OpenFeature.close());
    relay.cut();
    await until(() => expect(OpenFeature.getClient().providerStatus).toBe("STALE"));
    relay.down = false;
    await until(() => expect(OpenFeature.getClient().providerStatus).toBe("READY"));
  });

  test.each(["put", "del"])("a silent watch is noticed after a %s", async (command) => {
    const { relay, remote, load, put, prefix } = await viaRelay({ heartbeat: 100 });
    const config = await load(remote);
    await put("a", "1");
    await until(() => expect(config.get("a")).toBe(1));
    relay.muteWatches();
    await cluster.ctl(command === "put" ? ["put", `${prefix}/a`, "0"] : ["del", `${prefix}/a`]);
    await until(() => expect(config.get("a")).toBe(0));
  });

  test("a write whose reply is lost is applied once, however many follow it", async () => {
    const { relay, remote, open } = await viaRelay({ timeout: 20_000 });
    const [ours, theirs] = [await open(remote), await open()];
    relay.loseReply = async () => {
      for (let count = 0; count < 9; count++)
        await theirs.transact((draft) => Object.assign(draft, { a: draft.a + 10 }));
    };
    await ours.transact((draft) => draft.a++);
    expect([relay.loseReply, (await open()).get("a")]).toEqual([undefined, 91]);
  });

  test.each([false, true])(
    "a set of unknown outcome does not overwrite a later write (compacted: %s)",
    async (compacted) => {
      const { relay, remote, open, errors } = await viaRelay({ timeout: 400 });
      const [ours, theirs] = [await open(remote), await open()];
      relay.loseReply = relay.cut;
      ours.set(["a"], 1);
      await until(() => expect(errors[0]).toMatch(/may or may not have been applied/));
      for (const a of [2, 3]) await theirs.transact((draft) => Object.assign(draft, { a }));
      if (compacted) await cluster.compact();
      relay.down = false;
      await ours.flush().catch(() => {});
      relay.cut();
      await ours.flush().catch(() => {});
      relay.down = false;
      await until(() => ours.flush());
      expect([ours.get("a"), (await open()).get("a")]).toEqual([3, 3]);
    },
  );

  test("a cache file lets a process start during an outage, and catch up after it", async () => {
    const cache = folder().path("cache.json");
    const { relay, remote, source, load, put, warnings } = await viaRelay({ cache });
    await put("a", "1");
    await load(remote, { watch: false });
    expect(statSync(cache).mode & 0o777).toBe(0o600);
    relay.cut();
    await put("a", "2");
    const later = source({ endpoints: [relay.url], cache });
    const config = await load(later);
    expect([config.get("a"), later.stale, warnings]).toEqual([
      1,
      true,
      [expect.stringMatching(/starting from the cache file/)],
    ]);
    relay.down = false;
    await until(() => expect([config.get("a"), later.stale]).toEqual([2, false]));
    await until(() => expect(readFileSync(cache, "utf8")).toContain(btoa("2")));
  });
});

test("a cache file that a release wrote opens", async () => {
  const cache = folder().write(
    "cache.json",
    readFileSync(new URL("fixtures/etcd-cache.json", import.meta.url)),
  );
  const { source, load } = setUp({
    prefix: "/shop",
    cache,
    endpoints: [`127.0.0.1:${(await freePorts(1))[0]}`],
  });
  expect((await load(source(), { watch: false })).explain("a")).toMatchObject({
    value: 1,
    origin: { revision: 2 },
  });
});

test("without a cache, a start during an outage fails with a clear error, and a dead endpoint among good ones does not", async () => {
  const dead = `127.0.0.1:${(await freePorts(1))[0]}`;
  const { source, load } = setUp({ timeout: 500 });
  await expect(load(source({ endpoints: [dead] }))).rejects.toThrow(
    /cannot reach etcd: 127.0.0.1:\d+: connect ECONNREFUSED/,
  );
  for (let count = 0; count < 5; count++)
    await load(source({ endpoints: [dead, ...cluster.endpoints], timeout: 5000 }));
});
