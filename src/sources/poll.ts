// Files are polled, because `fs.watch` misses atomic renames, swapped links and network drives.
// `fs.watchFile` would do, but it takes its first reading later than our load, and could miss a change.
import { type BigIntStats, statSync } from "node:fs";
import type { SourceContext } from "../store/source";

const INTERVAL = 200;
/** How long a changed file must rest before it is read, so that a write in progress is not. */
const REST = 100;
/** `command > file` empties the file long before it fills it. */
export const REST_IF_EMPTIED = 2000;

/** A reload reads every file, so one that is emptied holds back the changes of the others too. */
const lookouts = new Set<() => boolean>();

function stat(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true, throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

function signature(stats: readonly (BigIntStats | undefined)[]): string {
  return stats.map((file) => file && `${file.ino}:${file.size}:${file.mtimeNs}:${file.ctimeNs}`).join();
}

/** Asks for a reload when any of the files changes, comes or goes. Call it before reading them. */
export function watchFiles(context: SourceContext, paths: readonly string[]): void {
  context.watch(paths.join("\0"), (changed) => {
    const first = paths.map(stat);
    let seen = signature(first);
    let since = 0;
    // Timestamps are coarse: a file written just now could change again and look the same.
    let loaded = first.some((file) => file && Math.abs(Date.now() - Number(file.ctimeMs)) < 20) ? "" : seen;
    let last = first;
    let emptiedAt = -Infinity;
    /** Takes a new reading, and returns whether a file has just been emptied. */
    const look = (): boolean => {
      const stats = paths.map(stat);
      const now = performance.now();
      if (signature(stats) !== seen) [seen, since] = [signature(stats), now];
      if (stats.some((file, index) => file?.size === 0n && last[index]?.size !== 0n)) emptiedAt = now;
      last = stats;
      return now - emptiedAt < REST_IF_EMPTIED && stats.some((file) => file?.size === 0n);
    };
    const poll = (): void => {
      look();
      const rested = (): boolean => seen !== loaded && performance.now() - since >= REST;
      const due = rested() && ![...lookouts].some((other) => other()) && rested();
      if (due) loaded = seen;
      timer = setTimeout(poll, seen === loaded ? INTERVAL : REST + 1);
      if (due) changed();
    };
    let timer = setTimeout(poll, INTERVAL);
    lookouts.add(look);
    return () => {
      lookouts.delete(look);
      clearTimeout(timer);
    };
  });
}
