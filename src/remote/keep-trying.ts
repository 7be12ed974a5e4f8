import { messageOf } from "../data/errors";
import { backoff, sleep } from "../store/backoff";
import type { Backend } from "./backend";
import { Failure, mayPass, notBeforeOf } from "./failure";

const LONGEST_PAUSE = 500;

/** When to stop trying, besides at the timeout. */
export interface Patience {
  /** Gives each member one try, even if there is time for more. */
  readonly once?: boolean;
  readonly signal?: AbortSignal | undefined;
}

/** Starts the work again after each failure that may pass, until the time is up. It must be safe to repeat. */
export async function keepTrying<Result>(
  {
    label,
    members,
    timeout,
    longestPause = 0,
  }: Pick<Backend<unknown>, "label" | "members" | "timeout" | "longestPause">,
  work: () => Promise<Result>,
  { once, signal }: Patience = {},
): Promise<Result> {
  const deadline = performance.now() + timeout;
  const causes = new Set<string>();
  const isOver = (attempt: number, notBefore: number): boolean => {
    if (notBefore > deadline || (once && attempt >= members)) return true;
    // A long transfer can use up the time by itself, and still deserves a second try.
    return attempt > 1 && performance.now() >= deadline;
  };
  for (let attempt = 1; ; attempt++) {
    try {
      return await work();
    } catch (error) {
      if (!mayPass(error) || signal?.aborted) throw error;
      causes.add(messageOf(error));
      const notBefore = notBeforeOf(error) ?? 0;
      if (isOver(attempt, notBefore))
        throw new Failure(`cannot reach ${label}: ${[...causes].join("; ")}`, "lost", notBeforeOf(error));
      const longest = Math.max(LONGEST_PAUSE, Math.min(longestPause, deadline - performance.now()));
      await sleep(Math.max(0, notBefore - performance.now()) + backoff(attempt, longest), signal);
    }
  }
}
