// The keys under one prefix, read at one revision.

import { kindOf } from "../remote/failure";
import type { Gateway } from "./gateway";

/** The gateway writes 64-bit numbers as text, bytes as base64, and leaves out what is zero or empty. */
export interface WireEntry {
  readonly key: string;
  readonly value?: string;
  readonly mod_revision: string;
  readonly version?: string;
}

/** What every reply has. */
export interface Header {
  readonly header: { readonly revision: string };
}

/** One page of keys. `count` takes in those of later pages. */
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

const SMALLEST_PAGE = 1000;
/** For every page, etcd counts all the keys that are left. With pages of one size, that work is quadratic. */
const MOST_PAGES = 16;

/** A key or a value as the gateway takes it. */
export function toWire(text: string): string {
  return Buffer.from(text).toString("base64");
}

/** The first key that sorts after this one: the same with a zero byte. */
function keyAfter(key: string): string {
  return Buffer.concat([Buffer.from(key, "base64"), Buffer.of(0)]).toString("base64");
}

/**
 * Whether one state can have come from another by puts and deletes. A revision alone does not say:
 * after a restore from a snapshot, the cluster gives the same numbers to other writes.
 */
export function descendsFrom(later: State, earlier: State): boolean {
  if (later.revision < earlier.revision) return false;
  for (const { key, mod_revision, value } of later.entries.values()) {
    if (Number(mod_revision) > earlier.revision) continue;
    const before = earlier.entries.get(key);
    if (before?.mod_revision !== mod_revision || before.value !== value) return false;
  }
  return true;
}

/** Reads the keys under one prefix. */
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

  /** One try, at one member. The next starts from the first page, since the cluster that answers it may be a restored one. */
  async read(signal?: AbortSignal): Promise<State> {
    try {
      return await this.#readPages(SMALLEST_PAGE, signal);
    } catch (error) {
      if (kindOf(error) !== "compacted") throw error;
      // No compaction can overtake a single request, and a limit of 0 is none.
      return this.#readPages(0, signal);
    }
  }

  async #readPages(firstLimit: number, signal?: AbortSignal): Promise<State> {
    const state: State = { revision: 0, entries: new Map() };
    let limit = firstLimit;
    let { key } = this.range;
    for (;;) {
      const request = { ...this.range, key, limit, revision: state.revision };
      const page = await this.gateway.ask<RangeReply>("kv/range", request, signal);
      // The first page is read at the present revision, and the others at that same one.
      state.revision ||= Number(page.header.revision);
      for (const entry of page.kvs ?? []) state.entries.set(entry.key, entry);
      const last = page.kvs?.at(-1);
      if (!page.more || !last) return state;
      key = keyAfter(last.key);
      limit = Math.max(limit, Math.ceil(Number(page.count ?? 0) / MOST_PAGES));
    }
  }
}
