// What makes a service a secret manager: one read, whose values are all secrets, on the mechanism of `remote/`.

import type { Origin } from "../data/errors";
import { type Located, locate, type Place } from "../data/located";
import { Replica } from "../remote/replica";
import {
  type PollOptions,
  type RemoteSnapshot,
  type RemoteSource,
  snapshotBackend,
  sourceOf,
} from "../remote/snapshots";
import { type MountOption, mounted } from "./mount";

/** What every secret manager takes. */
export interface ManagerOptions extends PollOptions, MountOption {}

/** What differs from one manager to the next. */
export interface Manager {
  /** What messages call it, as in "cannot reach Vault". */
  readonly label: string;
  readonly origin: Origin;
  /** One try, which gives JSON data or throws a `Failure`. A revision that is a number shows in origins. */
  read(signal: AbortSignal): Promise<RemoteSnapshot>;
  /** For data that is not the content itself. */
  contentOf?(data: unknown, place: Place): Located;
}

/** A manager as a source. */
export function managerSource(manager: Manager, options: ManagerOptions): RemoteSource {
  const { label, origin, read, contentOf = locate } = manager;
  const { at = [], strict = true, interval, timeout, cache } = options;
  const backend = snapshotBackend({
    label,
    origin,
    interval,
    timeout,
    read: ({ signal }) => read(signal),
    // Which key a name sets depends on the store, so each load makes the layers.
    layerOf: () => undefined,
  });
  return sourceOf(new Replica(backend, cache), { secret: true, strict }, ({ snapshot }, context) => {
    const revision = typeof snapshot.revision === "number" ? snapshot.revision : undefined;
    const place: Place = { ...origin, revision, secret: true, tolerate: "error" };
    return mounted(contentOf(snapshot.data, place), at, context, strict);
  });
}
