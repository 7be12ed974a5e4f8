import * as z from "zod";
import type { Backend } from "../remote/backend";
import { descendsFrom, type Keyspace, type State } from "./keyspace";
import { Mirror } from "./mirror";

const DEFAULT_HEARTBEAT = 5000;

/** The cache file. This is a stored format. */
const cached = z.object({
  format: z.literal(1),
  prefix: z.string(),
  revision: z.int(),
  entries: z.array(z.object({ key: z.string(), value: z.string().optional(), mod_revision: z.string() })),
});

/** The keys under one prefix, as a remote service. */
export function backendOf(keyspace: Keyspace, heartbeat = DEFAULT_HEARTBEAT): Backend<State> {
  const { prefix, gateway } = keyspace;
  return {
    label: "etcd",
    origin: { source: "etcd", name: prefix },
    members: gateway.members,
    timeout: gateway.timeout,
    read: (_, signal) => keyspace.read(signal),
    follow: (from, link) => new Mirror(keyspace, heartbeat, link).follow(from),
    revisionOf: ({ revision }) => revision,
    descendsFrom,
    toCache: ({ revision, entries }) => ({ format: 1, prefix, revision, entries: [...entries.values()] }),
    fromCache(data) {
      const { revision, entries } = cached.extend({ prefix: z.literal(prefix) }).parse(data);
      return { revision, entries: new Map(entries.map((entry) => [entry.key, entry])) };
    },
  };
}
