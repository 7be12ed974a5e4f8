import { setTimeout as sleep } from "node:timers/promises";

/** Waits longer with each attempt, up to `longest` milliseconds. The signal ends the wait early. */
export function pause(attempt: number, longest: number, signal?: AbortSignal): Promise<void> {
  // Random, so that a fleet does not come back in step.
  return sleep(Math.random() * Math.min(10 * 2 ** attempt, longest), undefined, { signal }).catch(() => {});
}
