// A write is one transaction that holds only if nothing under the prefix has changed since it was
// read. It also puts its own id in the marker key, whose history says whether it was applied.

import { messageOf } from "../data/errors";
import type { Attempt, Writable } from "../remote/backend";
import { Failure, kindOf } from "../remote/failure";
import type { KeyChanges } from "../remote/keys";
import { type Header, type Keyspace, type RangeReply, type State, toWire, type WireEntry } from "./keyspace";
import { MARKER } from "./layout";

/** etcd's defaults are 128 operations and 1.5 MiB. The marker takes one, and every key is also compared. */
const MOST_KEYS = 127;
const MOST_BYTES = 1.5 * 2 ** 20 - 16_384;
/** To etcd, revision 0 is the present one. */
const LATEST = 0;

type Transaction = Attempt<State, KeyChanges>;

/** Why etcd would refuse a write for its size, if it would. Keys are in base64, which leaves room for their comparisons. */
export function overLimit(changes: KeyChanges): string | undefined {
  const { size } = changes;
  if (size > MOST_KEYS) return `etcd takes at most ${MOST_KEYS} keys in one write, and this one has ${size}`;
  const bytes = [...changes].reduce(
    (sum, [key, text = ""]) => sum + 2 * key.length + Buffer.byteLength(text),
    0,
  );
  if (bytes <= MOST_BYTES) return undefined;
  return `etcd takes at most 1.5 MB in one write, and this one has ${(bytes / 2 ** 20).toFixed(1)} MB`;
}

/** What the marker holds after a write. */
function markOf({ id }: Transaction): string {
  return toWire(JSON.stringify(id));
}

/** Writes to the keys under one prefix. */
export class Transactions implements Writable<State, KeyChanges> {
  readonly #keyspace: Keyspace;
  readonly #marker: string;

  constructor(keyspace: Keyspace) {
    this.#keyspace = keyspace;
    this.#marker = toWire(`${keyspace.prefix}/${MARKER}`);
  }

  async send(attempt: Transaction): Promise<State | undefined> {
    const excess = overLimit(attempt.changes);
    if (excess) throw new Failure(excess, "unstorable");
    type Reply = Header & { readonly succeeded?: boolean };
    const reply = await this.#keyspace.gateway
      .ask<Reply>("kv/txn", this.#transactionFor(attempt))
      .catch((error) => this.#classify(error));
    return reply.succeeded ? this.#stateAfter(attempt, reply.header.revision) : undefined;
  }

  /** If etcd would take a write without this one's keys, it is those that it refuses, as for a user who may write only some. */
  async #classify(error: unknown): Promise<never> {
    if (kindOf(error) !== "refused") throw error;
    // No key has a version below 0, so nothing is put. Rights are checked all the same.
    const compare = [{ key: this.#marker, target: "VERSION", result: "LESS", version: 0 }];
    const trial = { compare, success: [{ request_put: { key: this.#marker } }] };
    await this.#keyspace.gateway.ask("kv/txn", trial).catch(() => Promise.reject(error));
    throw new Failure(messageOf(error), "unstorable");
  }

  /** Out of space, etcd may store a write first. A proxy that declines may have passed it on already. */
  distrusts(error: unknown): boolean {
    return kindOf(error) === "no space" || kindOf(error) === "declined";
  }

  #transactionFor(attempt: Transaction): object {
    const { basis, changes } = attempt;
    const compare = [this.#keyspace.untouchedSince(basis.revision)];
    const success: object[] = [{ request_put: { key: this.#marker, value: markOf(attempt) } }];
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
    return { compare, success };
  }

  async #markerAt(revision: number): Promise<WireEntry | undefined> {
    const { kvs } = await this.#keyspace.gateway.ask<RangeReply>("kv/range", { key: this.#marker, revision });
    return kvs?.[0];
  }

  /** Only the first write after the basis can be ours. It is found by halving the marker's history. */
  async wasApplied(attempt: Transaction): Promise<boolean> {
    const { basis } = attempt;
    const firstVersion = Number(basis.entries.get(this.#marker)?.version ?? 0) + 1;
    let found = await this.#markerAt(LATEST);
    let low = basis.revision;
    while (found && found.value !== markOf(attempt)) {
      const high = Number(found.mod_revision);
      if (Number(found.version) === firstVersion || high <= low + 1) return false;
      const middle = Math.floor((low + high) / 2);
      const earlier = await this.#markerAt(middle);
      if (earlier && Number(earlier.mod_revision) > basis.revision) found = earlier;
      else low = middle;
    }
    return found !== undefined;
  }

  /** What a successful attempt has made of its basis, which spares a read. */
  #stateAfter(attempt: Transaction, revision: string): State {
    const { basis, changes } = attempt;
    const entries = new Map(basis.entries);
    entries.set(this.#marker, { key: this.#marker, value: markOf(attempt), mod_revision: revision });
    for (const [key, text] of changes) {
      if (text === undefined) entries.delete(key);
      else entries.set(key, { key, value: toWire(text), mod_revision: revision });
    }
    return { revision: Number(revision), entries };
  }
}
