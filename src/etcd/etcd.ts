import { etcdOptions, NO_INSTANCES } from "../../schemas/remote";
import { fail } from "../data/errors";
import { locate } from "../data/located";
import { cacheOf } from "../remote/cache-file";
import { changesFor, textFor } from "../remote/keys";
import { Replica } from "../remote/replica";
import { loadLayers } from "../remote/strict";
import { Writer } from "../remote/writer";
import { checkOptions } from "../schema/validate";
import type { SettingsStorage } from "../settings/storage";
import { type SourceContext, steady } from "../store/source";
import { backendOf } from "./backend";
import { Gateway } from "./gateway";
import { Keyspace, toWire } from "./keyspace";
import { dataKeys, keyFor, layersOf } from "./layout";
import type { EtcdOptions } from "./options";
import { overLimit, Transactions } from "./write";

/** A prefix in etcd: a source for `loadConfig`, and a storage for `openSettings`. */
export interface Etcd extends SettingsStorage {
  /** Whether etcd is out of reach, so that the values are the last good ones and may be old. */
  readonly stale: boolean;
  /** Always rejects, because etcd keeps no instances. `postgres` does. */
  instances(): Promise<never>;
}

/** Reads and writes one key a leaf under a prefix. With `watch: true`, changes arrive as they happen. */
export function etcd(options: EtcdOptions): Etcd {
  checkOptions(etcdOptions(), options, true);
  const prefix = options.prefix.replace(/\/+$/, "");
  const keyspace = new Keyspace(new Gateway(options), prefix);
  const backend = backendOf(keyspace, options.heartbeat);
  const replica = new Replica(backend, cacheOf(options.cache));
  const writer = new Writer(replica, new Transactions(keyspace));
  let fields: SourceContext["fields"] = () => [];

  return steady({
    name: prefix,
    isShared: true,
    keepsFormer: true,
    get revision() {
      return replica.latest.state?.revision;
    },
    get stale() {
      return replica.stale;
    },
    instances: async () => fail("usage", NO_INSTANCES, [], backend.origin),
    progress: replica.progress,
    hint: ({ path }) => `in etcd as ${keyFor(prefix, path)}`,
    async load(context) {
      fields = context.fields;
      return loadLayers(replica, options, context, (state) => layersOf(prefix, state));
    },
    refuse(values) {
      // A first write also stores `$version`.
      const all = replica.latest.state?.entries.size ? values : [...values, { path: ["$version"], value: 1 }];
      return overLimit(
        new Map(all.map(({ path, value }) => [toWire(keyFor(prefix, path)), textFor(value ?? null)])),
      );
    },
    async update(change) {
      const state = await writer.write(change, (basis) => {
        const next = change(layersOf(prefix, basis));
        if (!next) return undefined;
        const known = fields([locate(next.data, backend.origin)]);
        const changes = changesFor(dataKeys(prefix, basis), next, known, (name) =>
          toWire(`${prefix}/${name}`),
        );
        return changes.size ? changes : undefined;
      });
      return layersOf(prefix, state);
    },
  });
}
