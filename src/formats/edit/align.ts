// The stretches in which two lists differ. The diff libraries find the shortest edit, which takes quadratic time for a
// long list with many changes. This is linear.

/** A stretch in which two lists differ: `removed` old items from `from`, and `added` new ones from `to`. */
export interface Run {
  readonly from: number;
  readonly removed: number;
  readonly to: number;
  readonly added: number;
}

/** The shortest run from here that ends before a shared item, or else all that is left. It reads no further than it is long. */
function nextRun(old: readonly number[], fresh: readonly number[], from: number, to: number): Run {
  let best: Run = { from, removed: old.length - from, to, added: fresh.length - to };
  const consider = (removed = Infinity, added = Infinity): void => {
    if (removed + added < best.removed + best.added) best = { from, removed, to, added };
  };
  const seenInOld = new Map<number, number>();
  const seenInFresh = new Map<number, number>();
  for (let step = 0; step < best.removed + best.added; step++) {
    const oldItem = old[from + step];
    const freshItem = fresh[to + step];
    if (oldItem !== undefined && !seenInOld.has(oldItem)) seenInOld.set(oldItem, step);
    if (freshItem !== undefined && !seenInFresh.has(freshItem)) seenInFresh.set(freshItem, step);
    if (freshItem !== undefined) consider(seenInOld.get(freshItem), step);
    if (oldItem !== undefined) consider(step, seenInFresh.get(oldItem));
  }
  return best;
}

/** The runs in which two lists differ. */
export function differingRuns(old: readonly number[], fresh: readonly number[]): Run[] {
  const runs: Run[] = [];
  let kept = 0;
  let from = 0;
  let to = 0;
  while (from < old.length || to < fresh.length) {
    if (old[from] === fresh[to]) {
      from++;
      to++;
      kept++;
      continue;
    }
    const run = nextRun(old, fresh, from, to);
    runs.push(run);
    from += run.removed;
    to += run.added;
  }
  // Among many equal items the nearest match can mislead, and comparing place by place keeps more.
  const keptInPlace = old.filter((item, at) => item === fresh[at]).length;
  return kept > keptInPlace ? runs : [{ from: 0, removed: old.length, to: 0, added: fresh.length }];
}
