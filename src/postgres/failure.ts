// What each error from Postgres means for us, by its SQLSTATE: see the appendix "Error Codes" of its manual.

import { messageOf } from "../data/errors";
import { Failure, type FailureKind } from "../remote/failure";

/** A request that Postgres, or the way to it, has failed. `code` is its SQLSTATE, if it has one. */
export class SqlFailure extends Failure {
  constructor(
    message: string,
    kind: FailureKind,
    readonly code?: string,
  ) {
    super(message, kind);
  }
}

export const NO_SUCH_TABLE = "42P01";
export const NO_SUCH_SCHEMA = "3F000";

const BY_CODE: readonly { readonly code: RegExp; readonly kind: FailureKind }[] = [
  // A broken connection; a deadlock; too many connections or a full disk; a lock that was not free in time;
  // a server that is starting or stopping; a fault of its own; and a transaction that was idle for too long.
  { code: /^(08|40|53|55|57|58|XX|25P03)/, kind: "declined" },
  // Text that the database's encoding lacks; a constraint that a team has added; a path too long to index.
  { code: /^(22|23514|54)/, kind: "unstorable" },
];

/** PgBouncer says the first as a broken connection, and `pg` the second without a code. */
const SIGN_IN_FAILED = /authentication failed|^SASL: /;

/** From `pg`, and for good. */
const POOL_ENDED = /^Cannot use a pool after calling end/;

export function sqlStateOf(error: unknown): string | undefined {
  return error instanceof SqlFailure ? error.code : undefined;
}

/** Whether the role lacks a right, or the server is a standby. */
export function mayOnlyRead(error: unknown): boolean {
  return sqlStateOf(error) === "42501" || sqlStateOf(error) === "25006";
}

/** For an error that came before any COMMIT, so that nothing was written. */
export function sqlFailure(error: unknown): SqlFailure {
  if (error instanceof SqlFailure) return error;
  const { code, severity } = Object(error) as { code?: string; severity?: string };
  // Node's error for a host with several addresses has only a code.
  const message = messageOf(error) || String(code);
  if (SIGN_IN_FAILED.test(message) || POOL_ENDED.test(message)) return new SqlFailure(message, "refused");
  if (!severity || !code) return new SqlFailure(message, "declined");
  return new SqlFailure(message, BY_CODE.find((entry) => entry.code.test(code))?.kind ?? "refused", code);
}
