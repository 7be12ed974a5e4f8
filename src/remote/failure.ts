import { asConfigError, ConfigError, type Origin } from "../data/errors";

/**
 * - `lost`: there is no verdict. A write may have been applied, or may yet be.
 * - `declined`: this endpoint does not serve the request now. Another may, or a later try.
 * - `refused`: the service rejects the request or its user, and has done nothing.
 * - `unstorable`: the service will never take this write, as when it is over a limit.
 * - `no space`: the service's quota is used up.
 * - `compacted`: the history that was asked for is no longer kept.
 */
export type FailureKind = "lost" | "declined" | "refused" | "unstorable" | "no space" | "compacted";

/** A request that failed. `notBefore` is when the service wants to be asked again, by `performance.now()`. */
export class Failure extends Error {
  constructor(
    message: string,
    readonly kind: FailureKind = "lost",
    readonly notBefore?: number,
  ) {
    super(message);
  }
}

/** `undefined` for an error that is not a failed request. */
export function kindOf(error: unknown): FailureKind | undefined {
  return error instanceof Failure ? error.kind : undefined;
}

export function notBeforeOf(error: unknown): number | undefined {
  return error instanceof Failure ? error.notBefore : undefined;
}

/** Whether another member, or a later try, may serve the same request. */
export function mayPass(error: unknown): boolean {
  return kindOf(error) === "lost" || kindOf(error) === "declined";
}

/** An error as users get it. */
export function errorOf(error: unknown, origin: Origin): ConfigError {
  if (!(error instanceof Failure)) return asConfigError(error, origin);
  return new ConfigError([{ code: "io", path: [], message: error.message, origin }]);
}
