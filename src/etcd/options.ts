import type { RemoteCache } from "../remote/cache";
import type { StrictOption } from "../remote/strict";

/** How to reach etcd, and which keys are ours. */
export interface EtcdOptions extends StrictOption {
  /** The members' client URLs, such as `"http://10.0.0.1:2379"`. */
  readonly endpoints: readonly string[];
  /** With `"/shop"`, `server.port` is the key `/shop/server/port`. */
  readonly prefix: string;
  /** For a cluster with authentication. The token is renewed when it expires. */
  readonly auth?: {
    /** The name of etcd's user. */
    readonly user: string;
    /** That user's password. */
    readonly password: string;
  };
  /** For `https` endpoints, as PEM text: a private CA, and a client's certificate with its key. */
  readonly tls?: {
    /** The CA that signed the members' certificates. By default, those that Node trusts. */
    readonly ca?: string | Uint8Array;
    /** The client's certificate, for a cluster that asks for one. */
    readonly cert?: string | Uint8Array;
    /** The private key of that certificate. */
    readonly key?: string | Uint8Array;
  };
  /**
   * A file that keeps the last values, so that a process can start while etcd is away. It is a path, or a
   * cache as for `http`. None by default.
   */
  readonly cache?: string | RemoteCache | undefined;
  /** How long a load or a save keeps trying, in milliseconds. 10,000 by default. A reply that keeps coming may take longer. */
  readonly timeout?: number;
  /** How often a watch is checked for silence, in milliseconds. 5,000 by default. */
  readonly heartbeat?: number;
}
