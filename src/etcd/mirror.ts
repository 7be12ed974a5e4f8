// Keeps a copy of the keys current, through a watch and a heartbeat that checks on it.
import { setTimeout as sleep } from "node:timers/promises";
import { Failure, pause } from "./gateway";
import type { Header, Keyspace, RangeReply, State, WireEntry } from "./keyspace";

interface WatchMessage extends Header {
  readonly created?: boolean;
  readonly canceled?: boolean;
  readonly cancel_reason?: string;
  readonly compact_revision?: string;
  readonly events?: { readonly type?: "DELETE"; readonly kv: WireEntry }[];
}

interface Probe extends Header {
  readonly succeeded?: boolean;
  readonly responses?: [{ readonly response_range: RangeReply }];
}

interface Followers {
  /** `fresh` is a new read, which outranks all that was known. */
  changed(state: State, fresh: boolean): void;
  connected(): void;
  /** `lasting` is set once an outage, when every member has been tried. */
  lost(error: unknown, lasting: boolean): void;
}

const LONGEST_PAUSE = 5000;

export class Mirror {
  readonly #stop = new AbortController();
  #failures = 0;

  /** Without a state, it starts with a read. */
  constructor(
    private readonly keyspace: Keyspace,
    private state: State | undefined,
    private readonly heartbeat: number,
    private readonly followers: Followers,
  ) {
    void this.#run();
  }

  stop(): void {
    this.#stop.abort();
  }

  async #run(): Promise<void> {
    const { signal } = this.#stop;
    while (!signal.aborted) {
      const session = new AbortController();
      const end = (): void => session.abort();
      signal.addEventListener("abort", end);
      try {
        if (!this.state) {
          this.state = await this.keyspace.read(true);
          if (signal.aborted) return;
          this.followers.changed(this.state, true);
        }
        await Promise.race([this.#watch(this.state, session.signal), this.#beat(this.state, session.signal)]);
        // Either ends only when the history between us and the cluster is gone.
        this.state = undefined;
      } catch (error) {
        if (!signal.aborted)
          this.followers.lost(error, ++this.#failures === this.keyspace.gateway.members + 1);
      } finally {
        signal.removeEventListener("abort", end);
        end();
      }
      await pause(this.#failures + 2, LONGEST_PAUSE, signal);
    }
  }

  async #watch(state: State, signal: AbortSignal): Promise<void> {
    const { gateway, range } = this.keyspace;
    const request = { create_request: { ...range, start_revision: state.revision + 1 } };
    for await (const message of gateway.stream<WatchMessage>("watch", request, signal)) {
      if (message.compact_revision) return;
      if (message.canceled) {
        gateway.moveOn();
        throw new Failure(`etcd ended the watch: ${message.cancel_reason}`);
      }
      if (message.created) {
        this.#failures = 0;
        this.followers.connected();
      }
      // One message holds whole transactions, so none is ever seen in part.
      const events = (message.events ?? []).filter(({ kv }) => Number(kv.mod_revision) > state.revision);
      for (const { type, kv } of events) {
        if (type === "DELETE") state.entries.delete(kv.key);
        else state.entries.set(kv.key, kv);
        state.revision = Number(kv.mod_revision);
      }
      if (events.length) this.followers.changed(state, false);
    }
    throw new Failure("etcd closed the watch");
  }

  /** Asks the cluster whether the copy is current. A silent watch looks just like a quiet one otherwise. */
  async #beat(state: State, signal: AbortSignal): Promise<void> {
    const { gateway, range } = this.keyspace;
    for (;;) {
      await sleep(this.heartbeat, undefined, { signal });
      const [revision, size] = [state.revision, state.entries.size];
      const request = {
        compare: [this.keyspace.untouchedSince(revision)],
        success: [{ request_range: { ...range, count_only: true } }],
      };
      const { header, succeeded, responses } = await gateway.ask<Probe>("kv/txn", request, signal);
      // A cluster that was restored from a backup.
      if (Number(header.revision) < revision) return;
      if (succeeded && Number(responses?.[0].response_range.count ?? 0) === size) {
        // Moving up spares a quiet prefix from other keys' compactions.
        if (state.revision === revision) state.revision = Number(header.revision);
        continue;
      }
      if (state.revision === revision)
        await sleep(Math.min(this.heartbeat, gateway.timeout / 4), undefined, { signal });
      if (state.revision === revision) throw new Failure("the watch has fallen silent");
    }
  }
}
