// Makes a mirror's write as the owner's own `set` or `reset`, so that undo and listeners know it as one.

import { revived } from "../change/edits";
import type { DataPath } from "../data/path";
import type { WriteRequest } from "../mirror/protocol";
import { partsOf } from "../schema/parts";
import { shapeOf } from "../schema/section";
import type { Batch } from "../settings/batch";
import type { Outbox } from "../settings/outbox";
import type { Saving } from "../settings/saving";
import type { Store } from "../store/store";
import { sectionFor } from "../tree/state";
import { completed } from "./complete";

/** Resolves once the write is saved. Unlike `flush`, it does not fail for someone else's. */
export async function write(store: Store, request: WriteRequest): Promise<void> {
  // Only settings have hooks for saving, and importing their class would put them in every store's bundle.
  const outboxes = (store.loader.state.saved as Saving | undefined)?.outboxes ?? [];
  const earlier = outboxes.map(({ batches }) => batches.length);
  if (request.type === "set")
    store.set(request.path, completed(store, request.path, inputFor(store, request.path, request.value)));
  else store.reset(...request.path);
  // What listeners have written comes after it.
  await Promise.all(outboxes.map((outbox, index) => saved(outbox, outbox.batches[earlier[index] as number])));
}

/** A form has a date, a bigint or a set as JSON does. */
function inputFor(store: Store, path: DataPath, value: unknown): unknown {
  const shapes = path.reduce<unknown[]>(
    (above, name) => partsOf(above, name, "input"),
    [shapeOf(sectionFor(store))],
  );
  return revived(shapes, value);
}

async function saved(outbox: Outbox, batch: Batch | undefined): Promise<void> {
  try {
    if (batch) await outbox.flush([batch]);
  } catch (error) {
    const isSaved = batch && !batch.failure && !outbox.batches.includes(batch);
    if (!isSaved) throw batch?.failure ?? error;
  }
}
