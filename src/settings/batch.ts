import type { Write } from "../change/write";
import type { LoadRecord } from "../store/load/record";

/** Writes that are saved together, and who made them. */
export interface Batch {
  readonly writes: readonly Write[];
  actor: string | undefined;
  /** The load that the tree showed when it checked them. */
  readonly checkedWith?: LoadRecord | undefined;
  /** How many calls of `apply` and `restore` came before it. */
  follows?: number;
  /** Why it will never be saved. */
  failure?: unknown;
}

/** Joins the batches that one actor has made in a row, and leaves the empty ones out. */
export function byActor(batches: readonly Batch[]): Batch[] {
  const turns: { writes: Write[]; actor: string | undefined }[] = [];
  for (const { writes, actor } of batches) {
    const last = turns.at(-1);
    if (last && last.actor === actor) for (const write of writes) last.writes.push(write);
    else if (writes.length) turns.push({ writes: [...writes], actor });
  }
  return turns;
}
