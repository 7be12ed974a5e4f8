// A write is one transaction that holds only if nothing under the prefix has changed since it was
// read. It also puts its own id in the marker key. So sending it twice applies it at most once, and
// the marker's history says whether it was applied.

import { randomUUID } from "node:crypto";
import { fail, type IssueCode, messageOf } from "../data/errors";
import { pause } from "./backoff";
import { Failure, kindOf } from "./failure";
import {
  descendsFrom,
  type Header,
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
/** To etcd, revision 0 is the present one. */
const LATEST = 0;

/** New texts by their base64 key. `undefined` deletes the key. */
type Changes = ReadonlyMap<string, string | undefined>;

/** A transaction, with what is needed to learn its fate. */
interface Attempt {
  readonly id: string;
  readonly basis: State;
  readonly changes: Changes;
  /** `lost`: a copy went unanswered, and may arrive at any time. `unchecked`: an answer is yet to be checked against the marker. */
  doubt?: "lost" | "unchecked" | undefined;
}

/** Why etcd would refuse a write for its size, if it would. Keys are in base64, which leaves room for their comparisons. */
export function overLimit(changes: Changes): string | undefined {
  const { size } = changes;
  if (size > MOST_KEYS) return `etcd takes at most ${MOST_KEYS} keys in one write, and this one has ${size}`;
  const bytes = [...changes].reduce(
    (sum, [key, text = ""]) => sum + 2 * key.length + Buffer.byteLength(text),
    0,
  );
  if (bytes <= MOST_BYTES) return undefined;
  return `etcd takes at most 1.5 MB in one write, and this one has ${(bytes / 2 ** 20).toFixed(1)} MB`;
}

/** Writes to the keys under one prefix. */
export class Writer {
  readonly #keyspace: Keyspace;
  readonly #marker: string;
  /** Attempts of unknown outcome, by their owner. A compaction makes one `unknowable`, and it is not sent again. */
  readonly #unsettled = new WeakMap<object, Attempt | "unknowable">();

  constructor(keyspace: Keyspace) {
    this.#keyspace = keyspace;
    this.#marker = toWire(`${keyspace.prefix}/${MARKER}`);
  }

  /** Applies a plan at most once, however often it is called with the same `owner`. Returns the state after it. */
  async write(owner: object, plan: (state: State) => Changes): Promise<State> {
    const earlier = this.#unsettled.get(owner);
    if (earlier === "unknowable") return this.#keyspace.read();
    const settled = earlier && (await this.#commit(owner, earlier));
    if (settled) return settled;
    for (let conflicts = 0; conflicts < MOST_CONFLICTS; conflicts++) {
      const basis = await this.#keyspace.read();
      const changes = plan(basis);
      if (!changes.size) return basis;
      const excess = overLimit(changes);
      if (excess) this.#fail("unstorable", excess);
      const after = await this.#commit(owner, { id: toWire(JSON.stringify(randomUUID())), basis, changes });
      if (after) return after;
      await pause(conflicts, 100);
    }
    throw new Failure(
      `other writers came first ${MOST_CONFLICTS} times in a row; nothing was written`,
      "refused",
    );
  }

  #fail(code: IssueCode, message: string): never {
    fail(code, message, [], { source: "etcd", name: this.#keyspace.prefix });
  }

  /** The state after the attempt, or `undefined` if it was not applied and never will be. */
  async #commit(owner: object, attempt: Attempt): Promise<State | undefined> {
    this.#unsettled.delete(owner);
    try {
      return await this.#keyspace.gateway.keepTrying(() => this.#tryCommit(attempt));
    } catch (error) {
      if (kindOf(error) === "too large") this.#fail("unstorable", messageOf(error));
      if (!attempt.doubt) throw error;
      this.#unsettled.set(owner, kindOf(error) === "compacted" ? "unknowable" : attempt);
      this.#fail("unknown_outcome", `the write may or may not have been applied: ${messageOf(error)}`);
    }
  }

  /** One try. An attempt that is in doubt is sent again only if the marker shows that it was not applied. */
  async #tryCommit(attempt: Attempt): Promise<State | undefined> {
    if (attempt.doubt) {
      const now = await this.#keyspace.tryRead();
      if (await this.#wasApplied(attempt, now.entries.get(this.#marker))) return now;
      // A restored cluster could pass the comparisons, although it does not hold what the write was built on.
      if (!descendsFrom(now, attempt.basis)) return undefined;
      if (attempt.doubt === "unchecked") attempt.doubt = undefined;
    }
    return this.#send(attempt);
  }

  async #send(attempt: Attempt): Promise<State | undefined> {
    let reply: Header & { readonly succeeded?: boolean };
    try {
      reply = await this.#keyspace.gateway.ask("kv/txn", this.#transactionFor(attempt));
    } catch (error) {
      const kind = kindOf(error);
      if (kind === "lost") attempt.doubt = "lost";
      const mayBeApplied = kind === "no space" || kind === "declined";
      const after = mayBeApplied && (await this.#check(attempt));
      if (after) return after;
      throw error;
    }
    if (reply.succeeded) return this.#stateAfter(attempt, reply.header.revision);
    // The writer that came first may be a copy of this attempt: our own, or one that a proxy sent.
    const sentOnce = !attempt.doubt;
    try {
      return await this.#check(attempt);
    } catch (error) {
      // Without the marker's history, the answer to a single sending is taken at its word.
      if (sentOnce && kindOf(error) === "compacted") return undefined;
      throw error;
    }
  }

  /** After an answer other than success: the present state, if the attempt was applied all the same. */
  async #check(attempt: Attempt): Promise<State | undefined> {
    const { doubt } = attempt;
    attempt.doubt ??= "unchecked";
    if (await this.#wasApplied(attempt, await this.#markerAt(LATEST))) return this.#keyspace.tryRead();
    attempt.doubt = doubt;
    return undefined;
  }

  #transactionFor({ id, basis, changes }: Attempt): object {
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
    return { compare, success };
  }

  async #markerAt(revision: number): Promise<WireEntry | undefined> {
    const { kvs } = await this.#keyspace.gateway.ask<RangeReply>("kv/range", { key: this.#marker, revision });
    return kvs?.[0];
  }

  /** Only the first write after the basis can be ours. It is found by halving the marker's history. */
  async #wasApplied({ id, basis }: Attempt, latest: WireEntry | undefined): Promise<boolean> {
    const firstVersion = Number(basis.entries.get(this.#marker)?.version ?? 0) + 1;
    let found = latest;
    let low = basis.revision;
    while (found && found.value !== id) {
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
  #stateAfter({ id, basis, changes }: Attempt, revision: string): State {
    const entries = new Map(basis.entries);
    entries.set(this.#marker, { key: this.#marker, value: id, mod_revision: revision });
    for (const [key, text] of changes) {
      if (text === undefined) entries.delete(key);
      else entries.set(key, { key, value: toWire(text), mod_revision: revision });
    }
    return { revision: Number(revision), entries };
  }
}
