// Files are polled, because `fs.watch` misses atomic renames, swapped links and network drives.
// `fs.watchFile` would do, but it takes its first reading later than our load, and could miss a change.
import { type BigIntStats, readdirSync, statSync } from "node:fs";
import type { SourceContext } from "../../store/source";
import { readOnce } from "./disk";

const INTERVAL = 200;
/** How long a changed file must rest before it is read, so that a write in progress is not. */
const REST = 100;
/** `command > file` empties the file long before it fills it. */
export const REST_IF_EMPTIED = 2000;
/** The coarsest timestamps, FAT's. Within one tick, a file can change again and keep its signature. */
const TICK = 2000;

/** A reload reads every file, so the running pollers affect each other. */
const pollers = new Set<Poller>();

function stat(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true, throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

function isEmpty(file: BigIntStats | undefined): boolean {
  return file?.size === 0n;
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

/** Polls some files until it is stopped, and calls `changed` once a change has come to rest. */
class Poller {
  #stats: (BigIntStats | undefined)[];
  /** Whether there is a change that is yet to be reported. */
  #pending = false;
  #changedAt = 0;
  #emptiedAt = -Infinity;
  #contentChanged: () => boolean;
  #timer: NodeJS.Timeout;

  constructor(
    readonly key: string,
    private readonly paths: readonly string[],
    private readonly changed: () => void,
  ) {
    this.#stats = paths.map(stat);
    this.#contentChanged = noteContents(paths);
    this.#timer = setTimeout(() => this.#poll(), INTERVAL);
    pollers.add(this);
  }

  stop(): void {
    pollers.delete(this);
    clearTimeout(this.#timer);
  }

  /** Takes a new reading of the files, and notes how it differs from the last. */
  refresh(): void {
    const before = this.#stats;
    this.#stats = this.paths.map(stat);
    const now = performance.now();
    if (signature(this.#stats) !== signature(before)) {
      this.#pending = true;
      this.#changedAt = now;
    }
    if (this.#stats.some((file, index) => isEmpty(file) && !isEmpty(before[index]))) this.#emptiedAt = now;
  }

  #hasRested(): boolean {
    return this.#pending && performance.now() - this.#changedAt >= REST;
  }

  #isJustEmptied(): boolean {
    return performance.now() - this.#emptiedAt < REST_IF_EMPTIED && this.#stats.some(isEmpty);
  }

  /** A change is reported when it has rested. One file that was just emptied holds back all pollers. */
  #isDue(): boolean {
    if (!this.#hasRested()) return false;
    for (const poller of pollers) {
      poller.refresh();
      if (poller.#isJustEmptied()) return false;
    }
    // Our own new reading may have shown a further change.
    return this.#hasRested();
  }

  #poll(): void {
    this.refresh();
    this.#pending ||= this.#contentChanged();
    const due = this.#isDue();
    if (due) {
      this.#pending = false;
      this.#contentChanged = noteContents(this.paths);
    }
    // The timer is set first, because `changed` may stop this poller.
    this.#timer = setTimeout(() => this.#poll(), this.#pending ? REST + 1 : INTERVAL);
    if (due) this.changed();
  }
}

/** Asks for a reload when any of the files changes, comes or goes. Call it before reading them. */
export function watchFiles(context: SourceContext, paths: readonly string[]): void {
  const key = paths.join("\0");
  // This load may read a file that is gone again by the next poll.
  for (const poller of pollers) if (poller.key === key) poller.refresh();
  context.watch(key, (changed) => {
    const poller = new Poller(key, paths, changed);
    return () => poller.stop();
  });
}
