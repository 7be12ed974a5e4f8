// A request and its answer, apart from any server. Node's `Request` and `Response` cost more than all
// the rest of a flag's evaluation, so `conftree serve` does without them.

/** What a service needs to know of a request. */
export interface Call {
  readonly method: string;
  /** The address's path, still percent-encoded. */
  readonly path: string;
  readonly query: string;
  /** Takes the name in lower case. */
  header(name: string): string | undefined;
  /** Hands over the body a piece at a time, until it ends or `take` returns false. Rejects if it breaks off. */
  read(take: (piece: Uint8Array) => boolean): Promise<void>;
  /** Calls the listener when the client goes away, or at once if it has. */
  onGone(listener: () => void): void;
}

export interface Reply {
  readonly status: number;
  readonly headers: Record<string, string>;
  readonly body?: string | ReadableStream<Uint8Array>;
}

export function jsonReply(status: number, body: string): Reply {
  // Results are one user's, and an error quotes the key that was asked for.
  const headers = {
    "content-type": "application/json",
    "cache-control": "no-store",
    "x-content-type-options": "nosniff",
  };
  return { status, headers, body };
}

export function withHeaders({ status, headers, body }: Reply, more: Record<string, string>): Reply {
  return { status, headers: Object.assign({}, headers, more), body };
}
