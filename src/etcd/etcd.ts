import { etcdOptions } from "../../schemas/options";
import { asConfigError, ConfigError, messageOf } from "../data/errors";
import { locate } from "../data/located";
import { checkOptions } from "../schema/validate";
import type { SettingsStorage } from "../settings/storage";
import { type SourceContext, steady, type Watch } from "../store/source";
import { Cache } from "./cache";
import { Failure, kindOf } from "./failure";
import { Gateway } from "./gateway";
import { descendsFrom, Keyspace, type State, toWire } from "./keyspace";
import { Latest } from "./latest";
import { changesFor, keyFor, layersOf, textFor } from "./layout";
import { Mirror } from "./mirror";
import type { EtcdOptions } from "./options";
import { overLimit, Writer } from "./write";

/** A prefix in etcd: a source for `loadConfig`, and a storage for `openSettings`. */
export interface Etcd extends SettingsStorage {
  /** Whether etcd is out of reach, so that the values are the last good ones and may be old. */
  readonly stale: boolean;
}

/** Reads and writes one key a leaf under a prefix. With `watch: true`, changes arrive as they happen. */
export function etcd(options: EtcdOptions): Etcd {
  checkOptions(etcdOptions(), options, true);
  const prefix = options.prefix.replace(/\/+$/, "");
  const origin = { source: "etcd", name: prefix };
  const keyspace = new Keyspace(new Gateway(options), prefix);
  const writer = new Writer(keyspace);
  const cache = options.cache === undefined ? undefined : new Cache(options.cache, prefix);
  const stores = new Set<Parameters<Watch>>();
  const latest = new Latest(descendsFrom);
  let fields: SourceContext["fields"] = () => [];
  let mirror: Mirror | undefined;
  let stale = false;

  const problem = (error: unknown): ConfigError =>
    error instanceof Failure
      ? new ConfigError([{ code: "io", path: [], message: error.message, origin }])
      : asConfigError(error, origin);
  const tell = (error: unknown): void => {
    for (const [, failed] of stores) failed(problem(error));
  };

  const watch: Watch = (...store) => {
    stores.add(store);
    // A state from the cache may be of another cluster, so the watch does not go on from it.
    mirror ??= new Mirror(keyspace, latest, stale ? undefined : latest.state, options.heartbeat ?? 5000, {
      changed(state) {
        cache?.save(state).catch(tell);
        for (const [changed] of stores) changed();
      },
      connected() {
        const wasStale = stale;
        stale = false;
        // The stores ask again whether it is stale when they load.
        if (wasStale) for (const [changed] of stores) changed();
      },
      lost(error, lasting) {
        stale = true;
        if (lasting) tell(new Failure(`the values are stale until etcd is back: ${messageOf(error)}`));
      },
    });
    return () => {
      stores.delete(store);
      if (stores.size) return;
      mirror?.stop();
      mirror = undefined;
    };
  };

  async function fetch({ warn }: SourceContext): Promise<void> {
    const cached = latest.state ? undefined : cache?.read();
    try {
      const accept = latest.expect();
      const fetched = accept(await keyspace.read({ once: cached !== undefined }));
      stale = false;
      await cache?.save(fetched).catch((error) => problem(error).issues.forEach(warn));
    } catch (error) {
      stale = true;
      if (!cached || kindOf(error) === "refused") throw problem(error);
      latest.offer(cached);
      warn({ code: "io", path: [], message: `starting from the cache file; ${messageOf(error)}`, origin });
    }
  }

  return steady({
    name: prefix,
    get stale() {
      return stale;
    },
    hint: ({ path }) => `in etcd as ${keyFor(prefix, path)}`,
    async load(context) {
      fields = context.fields;
      if (!mirror) await fetch(context);
      // Afterwards, because the watch goes on from the revision that was read.
      context.watch(keyspace, watch);
      return layersOf(prefix, latest.state as State);
    },
    refuse(values) {
      // A first write also stores `$version`.
      const all = latest.state?.entries.size ? values : [...values, { path: ["$version"], value: 1 }];
      return overLimit(
        new Map(all.map(({ path, value }) => [toWire(keyFor(prefix, path)), textFor(value ?? null)])),
      );
    },
    async update(change) {
      const plan = (basis: State): Map<string, string | undefined> => {
        const next = change(layersOf(prefix, basis));
        return next ? changesFor(prefix, basis, next, fields([locate(next.data, origin)])) : new Map();
      };
      const accept = latest.expect();
      const saved = await writer
        .write(change, plan)
        .catch((error) => Promise.reject(error instanceof Failure ? problem(error) : error));
      const state = accept(saved);
      if (!mirror) {
        stale = false;
        // The write has happened, so a cache that fails must not make it look lost. The next load warns of it.
        await cache?.save(state).catch(() => {});
      }
      return layersOf(prefix, state);
    },
  });
}
