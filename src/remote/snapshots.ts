// A service that is read as a whole, by one function: what `remote` and `http` are made of.

import * as z from "zod";
import { once } from "../../schemas/once";
import { ConfigError, fail, messageOf, type Origin } from "../data/errors";
import type { Located } from "../data/located";
import { equalInOrder, frozenCopy, jsonForm } from "../data/values";
import { warnedOf } from "../formats/format";
import { sleep } from "../store/backoff";
import { type Layers, type Source, type SourceContext, steady, type Watch } from "../store/source";
import { type Backend, DEFAULT_TIMEOUT } from "./backend";
import type { RemoteCache } from "./cache";
import { Failure } from "./failure";
import { DEFAULT_INTERVAL, poll } from "./poll";
import type { Replica } from "./replica";
import { loadLayers, type StrictOption } from "./strict";

/** All of a service's data at one moment. */
export interface RemoteSnapshot {
  /** Keys and values, or `undefined` while nothing is stored. */
  readonly data: unknown;
  /** Anything that changes whenever the data does. A storage needs it. */
  readonly revision?: string | number | undefined;
}

/** How a remote source is kept current. */
export interface PollOptions extends StrictOption {
  /** How often a store with `watch: true` reads again, in milliseconds. 30,000 by default. */
  readonly interval?: number | undefined;
  /** How long one request may take, and how long a load or a save keeps trying, in milliseconds. 10,000 by default. */
  readonly timeout?: number | undefined;
  /**
   * Keeps the last values, so that a process can start during an outage: `cacheFile(path)`, or one of your
   * own. None by default.
   */
  readonly cache?: RemoteCache | undefined;
}

export interface SnapshotService extends PollOptions {
  readonly label: string;
  readonly origin: Origin;
  read(request: {
    readonly signal: AbortSignal;
    readonly last: RemoteSnapshot | undefined;
  }): Promise<RemoteSnapshot>;
  readonly watch?: Watch | undefined;
  layerOf(snapshot: RemoteSnapshot): Located | undefined | Promise<Located | undefined>;
}

/** A snapshot that has been read. */
export interface ParsedSnapshot {
  readonly snapshot: RemoteSnapshot;
  readonly layers: Layers;
  /** Revisions need not be ordered, but a read that began later has seen all that was saved before it. */
  began: number;
}

/** The cache. This is a stored format. */
const cached = /* @__PURE__ */ once(() =>
  z.object({
    format: z.literal(1),
    name: z.string(),
    revision: z.union([z.string(), z.number()]).optional(),
    data: z.unknown().optional(),
  }),
);

/** Runs one request, which may not heed its signal. Any error but a `ConfigError` may pass. */
export async function inTime<T>(
  timeout: number,
  request: (signal: AbortSignal) => Promise<T>,
  stop?: AbortSignal,
): Promise<T> {
  const [limit, timer] = [new AbortController(), new AbortController()];
  const endWait = (): void => timer.abort();
  stop?.addEventListener("abort", endWait);
  const late = sleep(timeout, timer.signal).then(() => Promise.reject(new Failure("no answer in time")));
  try {
    return await Promise.race([late, (async () => request(limit.signal))()]);
  } catch (error) {
    limit.abort();
    throw error instanceof Failure || error instanceof ConfigError ? error : new Failure(messageOf(error));
  } finally {
    stop?.removeEventListener("abort", endWait);
    endWait();
  }
}

/** A revision of another type could be neither compared nor cached. `null` is what a missing header or row gives. */
function checked(answer: RemoteSnapshot, origin: Origin): RemoteSnapshot {
  if (!("data" in Object(answer))) fail("usage", "read must return { data, revision }", [], origin);
  const revision = answer.revision ?? undefined;
  if (revision !== undefined && typeof revision !== "string" && !Number.isFinite(revision))
    fail("usage", "the revision that read returns must be a string or a number", [], origin);
  return { data: answer.data, revision };
}

export function snapshotBackend(service: SnapshotService): Backend<ParsedSnapshot> {
  const { label, origin, interval = DEFAULT_INTERVAL, timeout = DEFAULT_TIMEOUT } = service;
  let reads = 0;

  /** Data that cannot be used is refused here, so that it never replaces the last good data. */
  async function parsed({ data, revision }: RemoteSnapshot, began: number): Promise<ParsedSnapshot> {
    const snapshot = { data: frozenCopy(data), revision };
    const layer = await service.layerOf(snapshot);
    if (layer && layer.kind !== "map") fail("invalid", "expected keys and values", [], origin);
    return { snapshot, layers: layer ? [layer] : [], began };
  }

  return {
    label,
    origin,
    members: 1,
    timeout,
    restAfterRefusal: interval,
    longestPause: interval,
    async read(known, stop) {
      const began = ++reads;
      const last = known?.snapshot;
      const answer = await inTime(timeout, (signal) => service.read({ signal, last }), stop);
      const snapshot = checked(answer, origin);
      if (!known || snapshot.revision !== last?.revision || !equalInOrder(snapshot.data, last?.data))
        return parsed(snapshot, began);
      known.began = Math.max(known.began, began);
      return known;
    },
    follow: (_, link) => poll(link, interval, service.watch),
    revisionOf: ({ snapshot }) => snapshot.revision,
    descendsFrom: (later, earlier) => later.began >= earlier.began,
    toCache: ({ snapshot: { data, revision } }) => ({
      format: 1,
      name: origin.name,
      revision,
      data: jsonForm(data),
    }),
    fromCache(stored) {
      const { data, revision } = cached()
        .extend({ name: z.literal(origin.name) })
        .parse(stored);
      return parsed({ data, revision }, 0);
    },
  };
}

/** A source that cannot be reached at times. */
export interface RemoteSource extends Source<Promise<Layers>> {
  /** Whether it is out of reach, so that the values are the last good ones and may be old. */
  readonly stale: boolean;
}

/** A replica as a source. `layersOf` is for data whose layers depend on the store's schema. */
export function sourceOf(
  replica: Replica<ParsedSnapshot>,
  options: StrictOption & { readonly secret?: boolean },
  layersOf = ({ layers }: ParsedSnapshot, { warn }: SourceContext): Layers => warnedOf(layers, warn),
): RemoteSource {
  const { name } = replica.backend.origin;
  return steady({
    name,
    get stale() {
      return replica.stale;
    },
    progress: replica.progress,
    hint: () => `in ${name}`,
    load: async (context) => loadLayers(replica, options, context, layersOf),
  });
}
