import { messageOf } from "../data/errors";
import { type Located, placed } from "../data/located";
import type { DataPath } from "../data/path";
import { asSecret, resultAt, type Scope, Unfilled } from "../data/reference";

/**
 * Runs a user's function as a formula. It is handed what reads a key's value. If it has read a secret, its result is
 * one, and what it throws is not quoted. It cannot go on without a key that has no value, even if it catches that.
 */
export function computed(
  scope: Scope,
  run: (read: (path: DataPath) => unknown) => unknown,
): Located | undefined {
  let isSecret = false;
  let unfilled: unknown;
  const read = (path: DataPath): unknown => {
    try {
      return scope.value(path);
    } catch (error) {
      unfilled ??= error;
      throw error;
    } finally {
      isSecret ||= scope.secrets(path).length > 0;
    }
  };
  const refusal = (message: string): Unfilled =>
    new Unfilled("failed", [placed({ code: "invalid", path: scope.path, message }, scope.at)]);
  let value: unknown;
  try {
    value = run(read);
  } catch (error) {
    const cause = isSecret ? ", and has read a secret" : `: ${messageOf(error)}`;
    unfilled ??= error instanceof Unfilled ? error : refusal(`its function has thrown${cause}`);
  }
  if (unfilled) throw unfilled;
  if (value instanceof Promise) {
    // It is reported here, so its failure must not end the process as well.
    value.catch(() => {});
    throw refusal("its function must not be async; a resolver can fetch a value");
  }
  const result = value === undefined ? undefined : resultAt(scope.at, value);
  return result && isSecret ? asSecret(result) : result;
}
