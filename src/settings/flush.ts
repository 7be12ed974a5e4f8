// Flushing several outboxes. One that fails does not keep the others from being saved, and the first failure is thrown.

import type { Outbox } from "./outbox";

export async function flushAll(outboxes: readonly Outbox[]): Promise<void> {
  const outcomes = await Promise.allSettled(outboxes.map((outbox) => outbox.flush()));
  for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
}

export function flushAllSync(outboxes: readonly Outbox[]): void {
  const failures: unknown[] = [];
  for (const outbox of outboxes) {
    try {
      outbox.flushSync();
    } catch (error) {
      failures.push(error);
    }
  }
  if (failures.length) throw failures[0];
}
