// Keeps a copy of the keys current, through a watch and a heartbeat that checks on it. When either
// fails, the keys are read afresh. A watch is never resumed: the cluster may have been restored
// meanwhile, and would go on from our revision in another history without a word.

import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../data/errors";
import { pause } from "./backoff";
import { Failure, kindOf } from "./failure";
import type { Header, Keyspace, State, WireEntry } from "./keyspace";
import type { Latest } from "./latest";
import { probe } from "./probe";

interface WatchMessage extends Header {
  readonly canceled?: boolean;
  readonly cancel_reason?: string;
  readonly compact_revision?: string;
  readonly events?: { readonly type?: "DELETE"; readonly kv: WireEntry }[];
}

/** Who is told what the mirror learns. */
interface Followers {
  changed(latest: State): void;
  connected(): void;
  /** `lasting` is set once an outage, when every member has been tried. */
  lost(error: unknown, lasting: boolean): void;
}

const LONGEST_PAUSE = 5000;
const BUFFERING_HINT =
  "a proxy must pass a watch on as it comes, for which nginx needs `proxy_http_version 1.1`";

/** Follows the keys from its construction until `stop`. */
export class Mirror {
  readonly #stop = new AbortController();
  /** Since a watch last opened. */
  #failures = 0;

  /** `justRead` spares it the first read, and is kept current in place. */
  constructor(
    private readonly keyspace: Keyspace,
    private readonly latest: Latest<State>,
    justRead: State | undefined,
    private readonly heartbeat: number,
    private readonly followers: Followers,
  ) {
    void this.#run(justRead);
  }

  stop(): void {
    this.#stop.abort();
  }

  async #run(justRead: State | undefined): Promise<void> {
    const { signal } = this.#stop;
    let restarts = 0;
    for (let copy = justRead; !signal.aborted; copy = undefined) {
      const opened = await this.#follow(copy);
      // Each start costs a read, so a watch that opens and soon breaks is backed off from too.
      const lasted = opened !== undefined && performance.now() - opened > LONGEST_PAUSE;
      restarts = lasted ? 1 : restarts + 1;
      await pause(restarts + 2, LONGEST_PAUSE, signal);
    }
  }

  /** Runs until contact breaks. Returns when the watch was asked for, if it came to that. */
  async #follow(justRead: State | undefined): Promise<number | undefined> {
    const { gateway } = this.keyspace;
    const session = new AbortController();
    const end = (): void => session.abort();
    this.#stop.signal.addEventListener("abort", end);
    let watch: { member: number; since: number } | undefined;
    try {
      const copy = justRead ?? (await this.#read(session.signal));
      watch = { member: gateway.current, since: performance.now() };
      await Promise.race([this.#watch(copy, session.signal), this.#beat(copy, session.signal)]);
    } catch (error) {
      if (session.signal.aborted) return undefined;
      if (watch) gateway.leave(watch.member);
      this.#failures++;
      this.followers.lost(error, this.#failures === gateway.members + 1);
    } finally {
      this.#stop.signal.removeEventListener("abort", end);
      end();
    }
    return watch?.since;
  }

  async #read(signal: AbortSignal): Promise<State> {
    const accept = this.latest.expect();
    const copy = await this.keyspace.read({ once: true, signal });
    signal.throwIfAborted();
    this.followers.changed(accept(copy));
    return copy;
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
          this.#failures = 0;
          this.followers.connected();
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
    if (news.length) this.followers.changed(this.latest.offer(copy));
  }

  /** A silent watch looks just like a quiet one, and a proxy may keep it open after its member has gone. */
  async #beat(copy: State, signal: AbortSignal): Promise<never> {
    const grace = Math.min(this.heartbeat, this.keyspace.gateway.silence);
    for (;;) {
      await sleep(this.heartbeat, undefined, { signal });
      const { revision } = copy;
      const accept = this.latest.expect();
      const verdict = await probe(this.keyspace, copy, signal);
      if (verdict.status === "wrong")
        throw new Failure("the cluster's keys are not those that the watch told of");
      // A watch that has brought something meanwhile is alive.
      if (copy.revision !== revision) continue;
      if (verdict.status === "current") {
        // Moving up spares a quiet prefix from other keys' compactions.
        copy.revision = verdict.revision;
        // What is served may be a save's result instead, which a restore has undone.
        if (this.latest.state !== copy) this.followers.changed(accept(copy));
        continue;
      }
      // The cluster has a change that the copy lacks, and the watch gets a moment to bring it.
      await sleep(grace, undefined, { signal });
      if (copy.revision === revision) throw new Failure("the watch has fallen silent");
    }
  }
}
