/** How long to wait before another try. It doubles up to `longest`, and is random, so that a fleet does not come back in step. */
export function backoff(attempt: number, longest: number): number {
  return Math.random() * Math.min(10 * 2 ** attempt, longest);
}

/** The signal ends the wait early. */
export function sleep(milliseconds: number, signal?: AbortSignal): Promise<void> {
  if (signal?.aborted || milliseconds <= 0) return Promise.resolve();
  return new Promise((resolve) => {
    const wake = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", wake);
      resolve();
    };
    const timer = setTimeout(wake, milliseconds);
    signal?.addEventListener("abort", wake);
  });
}
