// Asks the cluster whether a copy of the keys is current, without reading them.
import type { Header, Keyspace, RangeReply, State, WireEntry } from "./keyspace";

/** `differs` may be a change that the watch is about to bring. `wrong` is beyond what a watch can mend. */
export type Verdict =
  { readonly status: "current"; readonly revision: number } | { readonly status: "differs" | "wrong" };

interface Reply extends Header {
  readonly succeeded?: boolean;
  readonly responses?: [{ readonly response_range: RangeReply }];
}

/** In base64. A longer value is not worth sending with every heartbeat. */
const LONGEST_COMPARED = 1024;

function lastPut({ entries }: State): WireEntry | undefined {
  let last: WireEntry | undefined;
  for (const entry of entries.values()) {
    if (!last || Number(entry.mod_revision) > Number(last.mod_revision)) last = entry;
  }
  return last;
}

/** Comparisons that hold while the copy's last put is the cluster's too. A restore that undoes any put undoes that one. */
function sameLastPut(keyspace: Keyspace, copy: State): object[] {
  const last = lastPut(copy);
  if (!last) return [keyspace.untouchedSince(0)];
  const { key, mod_revision, value = "" } = last;
  return [
    keyspace.untouchedSince(Number(mod_revision)),
    { key, target: "MOD", result: "EQUAL", mod_revision },
    ...(value.length > LONGEST_COMPARED ? [] : [{ key, target: "VALUE", result: "EQUAL", value }]),
  ];
}

/** Judges the copy as it is at the call. Comparisons cannot see a delete, so the keys are also counted. */
export async function probe(keyspace: Keyspace, copy: State, signal: AbortSignal): Promise<Verdict> {
  const { revision } = copy;
  const { size } = copy.entries;
  const count = { ...keyspace.range, count_only: true };
  const request = {
    compare: sameLastPut(keyspace, copy),
    success: [{ request_range: count }],
    // A busy prefix is always ahead of the copy, so it is counted as it was at the copy's revision.
    failure: [{ request_range: { ...count, revision } }],
  };
  const { header, succeeded, responses } = await keyspace.gateway.ask<Reply>("kv/txn", request, signal);
  const sameCount = Number(responses?.[0].response_range.count ?? 0) === size;
  if (Number(header.revision) < revision) return { status: "wrong" };
  // Counted at the copy's own revision, the keys must be as many as it has.
  if (!succeeded) return { status: sameCount ? "differs" : "wrong" };
  // Nothing was put since, so another count is a delete that the watch has yet to bring.
  return sameCount ? { status: "current", revision: Number(header.revision) } : { status: "differs" };
}
