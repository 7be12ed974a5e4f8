import { remoteOptions } from "../../schemas/remote";
import { ConfigError, fail, hasCode, messageOf } from "../data/errors";
import { locate, type Place } from "../data/located";
import { checkOptions } from "../schema/validate";
import type { Replacement, SettingsStorage } from "../settings/storage";
import type { Attempt, Backend, Writable } from "./backend";
import { Failure } from "./failure";
import { Replica } from "./replica";
import {
  inTime,
  type ParsedSnapshot,
  type PollOptions,
  type RemoteSnapshot,
  type RemoteSource,
  snapshotBackend,
  sourceOf,
} from "./snapshots";
import { Writer } from "./writer";

const NOT_THE_DATAS = ["io", "unknown_outcome", "usage"] as const;

/** How to read a service of your own. */
export interface RemoteOptions extends PollOptions {
  /** What origins and errors call it. */
  readonly name: string;
  /**
   * One try at reading it all. It may return `last` if nothing has changed. An error is tried again,
   * unless it is a `ConfigError`.
   */
  read(request: {
    readonly signal: AbortSignal;
    readonly last: RemoteSnapshot | undefined;
  }): Promise<RemoteSnapshot>;
  /** Brings changes sooner than the poll does. It returns the function that stops it. */
  watch?(changed: () => void, failed: (error?: unknown) => void): () => void;
  /** Hides all its values as `secret()` does, and changes the default of `strict` to `true`. Off by default. */
  readonly secret?: boolean;
}

/** One save, which may be sent more than once. */
export interface RemoteWrite extends Pick<Replacement, "data" | "backup"> {
  /** The same for every sending of this save. */
  readonly id: string;
  /** The revision that the data was built on. */
  readonly revision: RemoteSnapshot["revision"];
  /** Aborts when the time for this try is up. */
  readonly signal: AbortSignal;
}

/** How to read and write a service of your own. */
export interface RemoteStorageOptions extends RemoteOptions {
  /** One try. Stores the data only if the revision is still that one, in one atomic step, and says whether it did. */
  write(write: RemoteWrite): Promise<boolean>;
  /** Whether a save whose answer was lost has been stored. Without it, such a save may end as `unknown_outcome`. */
  wasWritten?(write: RemoteWrite): Promise<boolean>;
}

/** A `ConfigError` from `write` is the service's answer, unless its code says that the fault is not the data's. */
function isRefusal(error: unknown): error is ConfigError {
  return error instanceof ConfigError && !NOT_THE_DATAS.some((code) => hasCode(error, code));
}

function writableOf(
  options: RemoteStorageOptions,
  { read, timeout, origin }: Backend<ParsedSnapshot>,
): Writable<ParsedSnapshot, Replacement> {
  type Save = Attempt<ParsedSnapshot, Replacement>;
  /** The saves that the service has said yes to. The read that follows can still fail. */
  const stored = new WeakSet<Save>();
  /** The saves of which some sending got no answer. */
  const unanswered = new WeakSet<Save>();

  async function ask(method: "write" | "wasWritten", { id, basis, changes }: Save): Promise<boolean> {
    const { data, backup } = changes;
    const write = { data, ...(backup && { backup }), id, revision: basis.snapshot.revision };
    const answer = await inTime(timeout, async (signal) => options[method]?.({ ...write, signal }));
    // Taking a forgotten `return` for a conflict would make the same change again and again.
    return typeof answer === "boolean"
      ? answer
      : fail("usage", `${method} must return true or false`, [], origin);
  }

  return {
    async send(save) {
      const { layers, snapshot } = save.basis;
      if (layers.length && snapshot.revision === undefined)
        fail("usage", "read must return a revision with the data, or no write can be safe", [], origin);
      const isStored = await ask("write", save).catch((error) => {
        if (isRefusal(error))
          throw new ConfigError(error.issues.map((issue) => ({ origin, ...issue, code: "unstorable" })));
        unanswered.add(save);
        throw error;
      });
      if (!isStored) return undefined;
      stored.add(save);
      return read(undefined).catch((error) => Promise.reject(new Failure(messageOf(error))));
    },
    async wasApplied(save) {
      if (stored.has(save)) return true;
      if (options.wasWritten) return ask("wasWritten", save);
      if (!unanswered.has(save)) return false;
      if ((await read(undefined)).snapshot.revision === save.basis.snapshot.revision) return false;
      throw new Failure("its answer was lost, and there is no `wasWritten` to ask", "compacted");
    },
  };
}

/** A settings storage on a service of your own, with the retries, cache and last good values that ours have. */
export function remote(options: RemoteStorageOptions): RemoteSource & SettingsStorage;
/** A source on a service of your own, with the retries, cache and last good values that ours have. */
export function remote(options: RemoteOptions): RemoteSource;
export function remote(options: RemoteOptions | RemoteStorageOptions): RemoteSource {
  checkOptions(remoteOptions(), { ...options });
  const { name, secret, interval, timeout, cache } = options;
  const origin = { source: "remote", name };
  // It has no revision, or else every save would report anew an issue with some other key.
  const place: Place = { ...origin, secret, tolerate: "error", merges: true };
  const backend = snapshotBackend({
    label: name,
    origin,
    interval,
    timeout,
    read: (request) => options.read(request),
    watch: options.watch?.bind(options),
    layerOf: ({ data }) => (data === undefined || data === null ? undefined : locate(data, place)),
  });
  const replica = new Replica(backend, cache);
  if (!("write" in options && options.write)) return sourceOf(replica, options);
  const writer = new Writer(replica, writableOf(options, backend));
  const update: SettingsStorage["update"] = async (change) =>
    (await writer.write(change, ({ layers }) => change(layers))).layers;
  return Object.assign(sourceOf(replica, options), { update, isShared: true });
}
