// Keeps a copy of the keys current, through a watch and a heartbeat that checks on it. When either
// fails, the keys are read afresh. A watch is never resumed: the cluster may have been restored
// meanwhile, and would go on from our revision in another history without a word.

import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../data/errors";
import type { Link } from "../remote/backend";
import { Failure, kindOf } from "../remote/failure";
import type { Header, Keyspace, State, WireEntry } from "./keyspace";
import { probe } from "./probe";

interface WatchMessage extends Header {
  readonly canceled?: boolean;
  readonly cancel_reason?: string;
  readonly compact_revision?: string;
  readonly events?: { readonly type?: "DELETE"; readonly kv: WireEntry }[];
}

const BUFFERING_HINT =
  "a proxy must pass a watch on as it comes, for which nginx needs `proxy_http_version 1.1`";

/** Follows the keys from one read, until contact breaks. */
export class Mirror {
  constructor(
    private readonly keyspace: Keyspace,
    private readonly heartbeat: number,
    private readonly link: Link<State>,
  ) {}

  /** The copy is kept current in place. */
  async follow(copy: State): Promise<never> {
    const { gateway } = this.keyspace;
    const { signal } = this.link;
    const member = gateway.current;
    try {
      return await Promise.race([this.#watch(copy, signal), this.#beat(copy, signal)]);
    } catch (error) {
      if (!signal.aborted) gateway.leave(member);
      throw error;
    }
  }

  async #watch(copy: State, signal: AbortSignal): Promise<never> {
    const { gateway, range } = this.keyspace;
    // One revision early. A compaction at the very revision of a delete drops its event in older 3.4 and
    // 3.5 releases, and only a watch that starts before that revision is told of the compaction.
    const request = { create_request: { ...range, start_revision: copy.revision } };
    let open = false;
    try {
      for await (const message of gateway.stream<WatchMessage>("watch", request, signal)) {
        if (message.compact_revision) throw new Failure("a compaction overtook the watch", "compacted");
        if (message.canceled) throw new Failure(`etcd ended the watch: ${message.cancel_reason}`, "refused");
        if (!open) {
          open = true;
          this.link.opened();
        }
        this.#apply(message, copy);
      }
    } catch (error) {
      if (open || kindOf(error) !== "lost") throw error;
      throw new Failure(
        `the keys can be read, but the watch does not open (${messageOf(error)}); ${BUFFERING_HINT}`,
      );
    }
    throw new Failure("etcd closed the watch");
  }

  /** One message holds whole transactions, so none is ever seen in part. */
  #apply({ events = [] }: WatchMessage, copy: State): void {
    const news = events.filter(({ kv }) => Number(kv.mod_revision) > copy.revision);
    for (const { type, kv } of news) {
      if (type === "DELETE") copy.entries.delete(kv.key);
      else copy.entries.set(kv.key, kv);
      copy.revision = Number(kv.mod_revision);
    }
    if (!news.length) return;
    this.link.latest.offer(copy);
    this.link.caughtUp();
    this.link.changed();
  }

  /** A silent watch looks just like a quiet one, and a proxy may keep it open after its member has gone. */
  async #beat(copy: State, signal: AbortSignal): Promise<never> {
    const grace = Math.min(this.heartbeat, this.keyspace.gateway.silence);
    for (;;) {
      await sleep(this.heartbeat, undefined, { signal });
      const { revision } = copy;
      const accept = this.link.latest.expect();
      const verdict = await probe(this.keyspace, copy, signal);
      if (verdict.status === "wrong")
        throw new Failure("the cluster's keys are not those that the watch told of");
      // A watch that has brought something meanwhile is alive.
      if (copy.revision !== revision) continue;
      if (verdict.status === "current") {
        // Moving up spares a quiet prefix from other keys' compactions.
        copy.revision = verdict.revision;
        this.link.caughtUp();
        // What is served may be a save's result instead, which a restore has undone.
        if (this.link.latest.state === copy) continue;
        accept(copy);
        this.link.changed();
        continue;
      }
      // The cluster has a change that the copy lacks, and the watch gets a moment to bring it.
      await sleep(grace, undefined, { signal });
      if (copy.revision === revision) throw new Failure("the watch has fallen silent");
    }
  }
}
