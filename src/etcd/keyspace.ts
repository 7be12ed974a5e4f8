// The keys under one prefix, read at one revision.
import { Failure, type Gateway } from "./gateway";

/** The gateway writes 64-bit numbers as text, bytes as base64, and leaves out what is zero or empty. */
export interface WireEntry {
  readonly key: string;
  readonly value?: string;
  readonly mod_revision: string;
  readonly version?: string;
}

export interface Header {
  readonly header: { readonly revision: string };
}

export interface RangeReply extends Header {
  readonly kvs?: WireEntry[];
  readonly more?: boolean;
  readonly count?: string;
}

/** Entries by their base64 key. */
export interface State {
  revision: number;
  readonly entries: Map<string, WireEntry>;
}

const PAGE = 1000;

export function toWire(text: string): string {
  return Buffer.from(text).toString("base64");
}

export function isCompacted(error: unknown): boolean {
  return error instanceof Failure && error.message.includes("compacted");
}

export class Keyspace {
  /** Every key that starts with the prefix and a slash: `0` follows `/`. */
  readonly range: { readonly key: string; readonly range_end: string };

  constructor(
    readonly gateway: Gateway,
    readonly prefix: string,
  ) {
    this.range = { key: toWire(`${prefix}/`), range_end: toWire(`${prefix}0`) };
  }

  /** Holds while no key has been put since a revision. */
  untouchedSince(revision: number): object {
    return { ...this.range, target: "MOD", result: "LESS", mod_revision: revision + 1 };
  }

  /** With `once`, each member gets one try. */
  async read(once = false): Promise<State> {
    const state: State = { revision: 0, entries: new Map() };
    for (let { key } = this.range; ; ) {
      const request = { ...this.range, key, limit: PAGE, revision: state.revision };
      const page = await this.gateway
        .call<RangeReply>("kv/range", request, { once })
        .catch((error) => (isCompacted(error) ? undefined : Promise.reject(error)));
      if (!page) return this.read(once);
      state.revision ||= Number(page.header.revision);
      for (const entry of page.kvs ?? []) state.entries.set(entry.key, entry);
      const last = page.kvs?.at(-1);
      if (!page.more || !last) return state;
      key = Buffer.concat([Buffer.from(last.key, "base64"), Buffer.of(0)]).toString("base64");
    }
  }
}
