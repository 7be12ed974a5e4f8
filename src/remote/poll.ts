import { messageOf } from "../data/errors";
import { sleep } from "../store/backoff";
import type { Watch } from "../store/source";
import type { Link } from "./backend";
import { Failure } from "./failure";

export const DEFAULT_INTERVAL = 30_000;

/** Reads about once an interval, and at once when `watch` tells of a change. It rejects when either fails. */
export async function poll<State>(link: Link<State>, interval: number, watch?: Watch): Promise<never> {
  let alarm = new AbortController();
  let failure: unknown;
  const ring = (): void => alarm.abort();
  const failed = (error: unknown = "the watch ended"): void => {
    failure = error instanceof Failure ? error : new Failure(messageOf(error));
    ring();
  };
  link.signal.addEventListener("abort", ring);
  const stop = watch?.(ring, failed);
  try {
    // A change may have come between the read and the start of the watch.
    if (watch) await link.refresh();
    else link.opened();
    link.caughtUp();
    for (;;) {
      // Up to a fifth early, so that processes which started together drift apart.
      await sleep(interval * (1 - Math.random() / 5), alarm.signal);
      alarm = new AbortController();
      link.signal.throwIfAborted();
      if (failure) throw failure;
      await link.refresh();
      if (!failure) link.opened();
    }
  } finally {
    stop?.();
  }
}
