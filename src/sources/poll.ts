// Files are polled, because `fs.watch` misses atomic renames, swapped links and network drives.
// `fs.watchFile` would do, but it takes its first reading later than our load, and could miss a change.
import { type BigIntStats, readdirSync, statSync } from "node:fs";
import type { SourceContext } from "../store/source";
import { readOnce } from "./disk";

const INTERVAL = 200;
/** How long a changed file must rest before it is read, so that a write in progress is not. */
const REST = 100;
/** `command > file` empties the file long before it fills it. */
export const REST_IF_EMPTIED = 2000;
/** The coarsest timestamps, FAT's. Within one tick, a file can change again and keep its signature. */
const TICK = 2000;

/** How each running watch takes a reading, and its key. A reload reads every file, so watches affect each other. */
const lookouts = new Map<() => boolean, string>();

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

/** A file's bytes or a folder's names; `undefined` if they cannot be read. */
function contentOf(path: string): Buffer | undefined {
  const file = stat(path);
  try {
    if (file?.isDirectory()) return Buffer.from(readdirSync(path).join("\0"));
    // Reading a pipe would take its text away from the load.
    return file?.isFile() ? readOnce(path, { source: "file", name: path }) : Buffer.alloc(0);
  } catch {
    return undefined;
  }
}

/**
 * Notes what a load is about to read, and returns a check for a change that no signature shows. It
 * compares once, a tick later by our own clock, since a network drive's may be far off. A file that
 * cannot be read, as while a Windows program has it to itself, is tried again every tick.
 */
function noteContents(paths: readonly string[]): () => boolean {
  const noted = new Map(paths.map((path) => [path, contentOf(path)]));
  let due = performance.now() + TICK;
  return () => {
    if (performance.now() < due) return false;
    due = performance.now() + TICK;
    for (const [path, before] of noted) {
      const now = contentOf(path);
      if (!now) continue;
      if (!before?.equals(now)) return true;
      noted.delete(path);
    }
    return false;
  };
}

/** Asks for a reload when any of the files changes, comes or goes. Call it before reading them. */
export function watchFiles(context: SourceContext, paths: readonly string[]): void {
  const key = paths.join("\0");
  // This load may read a file that is gone again by the next poll.
  for (const [look, watched] of lookouts) if (watched === key) look();
  context.watch(key, (changed) => {
    const first = paths.map(stat);
    let seen = signature(first);
    let since = 0;
    let stale = false;
    let changedUnseen = noteContents(paths);
    let last = first;
    let emptiedAt = -Infinity;
    /** Takes a new reading, and returns whether a file has just been emptied. */
    const look = (): boolean => {
      const stats = paths.map(stat);
      const now = performance.now();
      if (signature(stats) !== seen) [seen, since, stale] = [signature(stats), now, true];
      if (stats.some((file, index) => file?.size === 0n && last[index]?.size !== 0n)) emptiedAt = now;
      last = stats;
      return now - emptiedAt < REST_IF_EMPTIED && stats.some((file) => file?.size === 0n);
    };
    const poll = (): void => {
      look();
      stale ||= changedUnseen();
      const rested = (): boolean => stale && performance.now() - since >= REST;
      // One emptied file holds back the changes of the others too.
      const due = rested() && ![...lookouts.keys()].some((other) => other()) && rested();
      if (due) [stale, changedUnseen] = [false, noteContents(paths)];
      timer = setTimeout(poll, stale ? REST + 1 : INTERVAL);
      if (due) changed();
    };
    let timer = setTimeout(poll, INTERVAL);
    lookouts.set(look, key);
    return () => {
      lookouts.delete(look);
      clearTimeout(timer);
    };
  });
}
