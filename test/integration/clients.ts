import { randomUUID } from "node:crypto";
import { openSettings } from "conftree";
import { etcd } from "conftree/etcd";
import { loadConfig } from "conftree/node";
import { expect, onTestFinished } from "vitest";
import { z } from "zod";
import { reports } from "../support/problems";

export const schema = {
  a: z.int().default(0),
  b: z.int().default(0),
  name: z.string().default(""),
  tags: z.array(z.string()).default([]),
};

/** Opens stores, on a new `source()` unless given one, and collects their reports. They close after the test. */
export function storesOn(source) {
  const { warnings, errors, handlers } = reports();
  const closing = (store) => {
    onTestFinished(() => store.close().catch(() => {}));
    return store;
  };
  return {
    warnings,
    errors,
    source,
    load: async (from = source(), more = {}) =>
      closing(await loadConfig({ schema, sources: [from], watch: true, ...handlers, ...more })),
    open: async (storage = source(), more = {}) =>
      closing(await openSettings({ schema, storage, ...handlers, ...more })),
  };
}

/** Clients of a cluster, under a prefix of their own. */
export function clientsOf(cluster, options = {}) {
  const prefix = `/${randomUUID().slice(0, 8)}`;
  return {
    ...storesOn((more) => etcd({ endpoints: cluster.endpoints, prefix, ...options, ...more })),
    prefix,
    put: (key, text) => cluster.ctl(["put", `${prefix}/${key}`, text]),
    /** Puts the keys `k0`, `k1` and so on, much faster than etcdctl can. */
    async fill(count, text) {
      const puts = Array.from({ length: count }, (_, n) => ({
        request_put: { key: btoa(`${prefix}/k${n}`), value: btoa(text) },
      }));
      const batch = Math.min(128, Math.ceil(1e6 / text.length));
      while (puts.length) {
        const body = JSON.stringify({ success: puts.splice(0, batch) });
        const reply = await fetch(`${cluster.endpoints[0]}/v3/kv/txn`, { method: "POST", body });
        expect(await reply.json()).toMatchObject({ succeeded: true });
      }
    },
  };
}
