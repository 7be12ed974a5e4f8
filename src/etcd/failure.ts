// What each error from etcd, or from a proxy in its place, means for us. etcd's own are listed in its
// `v3rpc/rpctypes/error.go`. One gRPC code covers several of them, and some change code between
// versions, so the text decides where the code cannot.

import { Failure, type FailureKind } from "../remote/failure";

/**
 * In order: the token has expired or is unknown to this member (code 16), users or roles have changed
 * since it was made (3), and authentication is on but no token was sent (3). Signing in mends each.
 */
export const NEEDS_SIGN_IN = /invalid auth token|revision of auth store is old|user name is empty/;

const BY_TEXT: readonly { readonly text: RegExp; readonly kind: FailureKind }[] = [
  // Code 8. The quota is checked on arrival, and again when the write is applied. If only the second
  // check fails, etcd stores the write and then gives this same answer.
  { text: /database space exceeded/, kind: "no space" },
  // Code 3: over `--max-request-bytes` or `--max-txn-ops`. Both are checked before anything is proposed.
  { text: /request is too large|too many operations in txn/, kind: "unstorable" },
  // Code 8: over `--max-request-bytes` by more than 512 KiB, so that gRPC stops it before etcd does.
  { text: /message larger than max/, kind: "unstorable" },
  // Code 11, as is "future revision".
  { text: /revision has been compacted/, kind: "compacted" },
  // Listed as code 8, but sent as 2: the member is far behind in applying, and proposes nothing new.
  { text: /too many requests/, kind: "declined" },
];

/**
 * Any other code is `lost`. That takes in 1 (cancelled), 2 (an error that etcd has no code for), 4 (a
 * deadline) and 14 (no leader, a new leader, stopping, timed out): a proposal outlives its request.
 */
const BY_CODE: Readonly<Record<number, FailureKind>> = {
  // A malformed request, or a wrong user or password.
  3: "refused",
  // The gateway has no such route, as when an endpoint has a wrong path.
  5: "declined",
  // The user has no right to the keys.
  7: "refused",
  // The member is a learner, or not yet capable of v3. 3.4 and 3.5 say both with 14, and 3.6 with 9.
  9: "declined",
  // A revision that the cluster has not reached. We ask only for those we saw, so it has been restored.
  11: "declined",
  // The method is not implemented there.
  12: "declined",
  // The alarm for corruption is raised, and no keys are served. That is an outage, for which the cache is kept.
  15: "declined",
  // A token that is not valid, although we have just signed in.
  16: "refused",
};

const LAST_GRPC_CODE = 16;

interface WireError {
  readonly message?: unknown;
  readonly code?: unknown;
  readonly grpc_code?: unknown;
}

/** An error in etcd's own form. In a stream it lies under `error`, where 3.4 and 3.5 call the code `grpc_code`. */
export function etcdFailure(reply: WireError & { readonly error?: unknown }): Failure | undefined {
  const error: WireError = typeof reply.error === "object" && reply.error ? reply.error : reply;
  const { message, grpc_code, code = grpc_code } = error;
  // A proxy's JSON may have the same names, with an HTTP status for its code.
  if (typeof message !== "string" || typeof code !== "number" || code > LAST_GRPC_CODE) return undefined;
  const kind = BY_TEXT.find(({ text }) => text.test(message))?.kind ?? BY_CODE[code];
  return new Failure(message, kind);
}

/** A reply that is not in etcd's form. It speaks for one endpoint, never for the cluster. */
export function foreignFailure(status: number, text: string): Failure {
  // The one refusal that etcd words as plain text.
  if (status === 400 && text.includes("CommonName"))
    return new Failure(
      "the gateway refuses a client certificate that has a common name (HTTP 400)",
      "refused",
    );
  if (status === 413)
    return new Failure(
      "a proxy finds the request too large (HTTP 413); in nginx, raise `client_max_body_size`",
      "unstorable",
    );
  // With a 5xx, or a 200 that was cut short, the request may still be on its way.
  const turnedAway = status >= 300 && status < 500;
  return new Failure(
    `not the reply of an etcd v3 gateway (HTTP ${status})`,
    turnedAway ? "declined" : "lost",
  );
}
