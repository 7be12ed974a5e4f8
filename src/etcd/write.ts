// A write is one transaction that holds only if nothing under the prefix has changed since it was
// read. It also puts its own id in the marker key. So sending it twice applies it at most once, and
// the marker's history says whether it was applied.
import { randomUUID } from "node:crypto";
import { fail, messageOf } from "../tree/errors";
import { Failure, pause } from "./gateway";
import {
  type Header,
  isCompacted,
  type Keyspace,
  type RangeReply,
  type State,
  toWire,
  type WireEntry,
} from "./keyspace";
import { MARKER } from "./layout";

/** etcd's defaults are 128 operations and 1.5 MiB. The marker takes one, and every key is also compared. */
const MOST_KEYS = 127;
const MOST_BYTES = 1.5 * 2 ** 20 - 16_384;
const MOST_CONFLICTS = 200;

type Changes = ReadonlyMap<string, string | undefined>;

/** A transaction, with what is needed to learn its fate. */
interface Attempt {
  readonly id: string;
  readonly basis: State;
  readonly changes: Changes;
  /** A copy of it may have arrived without our hearing back. */
  doubtful?: boolean;
}

/** Keys are in base64, which leaves room for their comparisons. */
export function overLimit(changes: Changes): string | undefined {
  const { size } = changes;
  if (size > MOST_KEYS) return `etcd takes at most ${MOST_KEYS} keys in one write, and this one has ${size}`;
  const bytes = [...changes].reduce(
    (sum, [key, text = ""]) => sum + 2 * key.length + Buffer.byteLength(text),
    0,
  );
  return bytes > MOST_BYTES
    ? `etcd takes at most 1.5 MB in one write, and this one has ${(bytes / 2 ** 20).toFixed(1)} MB`
    : undefined;
}

export class Writer {
  readonly #keyspace: Keyspace;
  readonly #marker: string;
  /** By the change that they were made for. `undefined` once the answer is lost for good. */
  readonly #unsettled = new WeakMap<object, Attempt | undefined>();

  constructor(keyspace: Keyspace) {
    this.#keyspace = keyspace;
    this.#marker = toWire(`${keyspace.prefix}/${MARKER}`);
  }

  /** Applies a plan at most once, however often it is called with the same `owner`. Returns the state after it. */
  async write(owner: object, plan: (state: State) => Changes): Promise<State> {
    const origin = { source: "etcd", name: this.#keyspace.prefix };
    let attempt = this.#unsettled.get(owner);
    if (!attempt && this.#unsettled.has(owner)) return this.#keyspace.read();
    for (let conflicts = 0; conflicts < MOST_CONFLICTS; conflicts++) {
      if (!attempt) {
        const basis = await this.#keyspace.read();
        const changes = plan(basis);
        if (!changes.size) return basis;
        const excess = overLimit(changes);
        if (excess) fail("unstorable", excess, [], origin);
        attempt = { id: toWire(JSON.stringify(randomUUID())), basis, changes };
      }
      try {
        const revision = await this.#commit(attempt);
        // While it was in doubt, others may have written.
        const after =
          revision && (attempt.doubtful ? await this.#keyspace.read() : this.#stateAfter(attempt, revision));
        this.#unsettled.delete(owner);
        if (after) return after;
      } catch (error) {
        if (!attempt.doubtful) throw error;
        this.#unsettled.set(owner, isCompacted(error) ? undefined : attempt);
        fail(
          "unknown_outcome",
          `the write may or may not have been applied: ${messageOf(error)}`,
          [],
          origin,
        );
      }
      attempt = undefined;
      await pause(conflicts, 100);
    }
    throw new Failure(`other writers came first ${MOST_CONFLICTS} times in a row; nothing was written`, true);
  }

  /** The revision at which the attempt was applied, or 0 if it never will be. */
  async #commit(attempt: Attempt): Promise<number> {
    const { id, basis, changes } = attempt;
    const compare = [this.#keyspace.untouchedSince(basis.revision)];
    const success: object[] = [{ request_put: { key: this.#marker, value: id } }];
    for (const [key, text] of changes) {
      // The range's test cannot see a key that was deleted.
      compare.push({
        key,
        target: "MOD",
        result: "EQUAL",
        mod_revision: basis.entries.get(key)?.mod_revision ?? 0,
      });
      success.push(
        text === undefined
          ? { request_delete_range: { key } }
          : { request_put: { key, value: toWire(text) } },
      );
    }
    const onFailure = (): void => {
      attempt.doubtful = true;
    };
    const reply = await this.#keyspace.gateway.call<Header & { succeeded?: boolean }>(
      "kv/txn",
      { compare, success },
      { onFailure },
    );
    if (reply.succeeded) return Number(reply.header.revision);
    const next = attempt.doubtful ? await this.#markerAfter(basis) : undefined;
    return next?.value === id ? Number(next.mod_revision) : 0;
  }

  /** The first write after a state, which is the only one that could be ours. */
  async #markerAfter({ revision, entries }: State): Promise<WireEntry | undefined> {
    const at = async (when: number): Promise<WireEntry | undefined> => {
      const { kvs } = await this.#keyspace.gateway.call<RangeReply>("kv/range", {
        key: this.#marker,
        revision: when,
      });
      return kvs?.find((entry) => Number(entry.mod_revision) > revision);
    };
    const wanted = Number(entries.get(this.#marker)?.version ?? 0) + 1;
    let found = await at(0);
    for (
      let low = revision;
      found && Number(found.version) !== wanted && low + 1 < Number(found.mod_revision);
    ) {
      const middle = Math.floor((low + Number(found.mod_revision)) / 2);
      const earlier = await at(middle);
      if (earlier) found = earlier;
      else low = middle;
    }
    return found;
  }

  #stateAfter({ basis, changes }: Attempt, revision: number): State {
    const entries = new Map(basis.entries);
    for (const [key, text] of changes) {
      if (text === undefined) entries.delete(key);
      else entries.set(key, { key, value: toWire(text), mod_revision: String(revision) });
    }
    return { revision, entries };
  }
}
