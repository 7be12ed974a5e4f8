// What each error from Postgres means for us, by the class of its SQLSTATE: see the appendix "Error Codes" of its manual.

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
const START_AGAIN = "40001";
const RAISED = "P0001";
const POOLERS_OWN = "08P01";

/**
 * These say nothing of the request: a broken connection; a deadlock; too many connections or a full disk; a lock that was
 * not free in time; a server that is starting or stopping; a fault of its own; and a transaction that was idle for too long.
 */
const MAY_PASS = /^(08|40|53|55|57|58|XX|25P03)/;

/** These hold for whatever is written: a standby; the sign-in; the database; the schema; missing tables or rights. */
const ABOUT_ACCESS = /^(25|28|3D|3F|42)/;

/** PgBouncer says all of its own errors as a broken connection, and `pg` says the last without a code. */
const SIGN_IN_FAILED =
  /authentication failed|^no such (database|user)|\b(database|role) ".*" does not exist|^unsupported startup parameter|^SASL: /;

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
  const { code, severity, routine } = Object(error) as { code?: string; severity?: string; routine?: string };
  // Node's error for a host with several addresses has only a code.
  const message = messageOf(error) || String(code);
  // Only where the code says nothing do the words count, since a trigger may use any.
  const isVague = !severity || !code || code === POOLERS_OWN;
  if (isVague && (SIGN_IN_FAILED.test(message) || POOL_ENDED.test(message)))
    return new SqlFailure(message, "refused");
  if (!severity || !code) return new SqlFailure(message, "declined");
  // A team's trigger may give its verdict any code. Our own raises only to have the transaction start again.
  if (routine === "exec_stmt_raise" && code !== START_AGAIN)
    return new SqlFailure(message, "refused", RAISED);
  return new SqlFailure(message, MAY_PASS.test(code) ? "declined" : "refused", code);
}

/** Whether Postgres has answered a statement, and would answer it the same way again. */
export function isVerdict(error: unknown): error is SqlFailure {
  return error instanceof SqlFailure && error.kind === "refused" && error.code !== undefined;
}

/** Whether it would refuse any other write too. */
export function isAboutAccess({ code = "" }: SqlFailure): boolean {
  return ABOUT_ACCESS.test(code);
}
