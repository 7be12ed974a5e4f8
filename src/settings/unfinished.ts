// Other programs take no lock, and many write in steps: they move the file away or empty it, and then
// fill it piece by piece. A save that built on one of those steps would lose the rest of the settings.
// Nothing tells whether a writer is done, so a file that looks unfinished must first rest.
import { REST_IF_EMPTIED } from "../sources/files/poll";
import { type FileState, sameFileState } from "./file-state";

/** Half of a YAML or TOML file is often valid, so this delays a save after every edit of one in place. */
const REST_IF_WRITTEN = 500;

/** What a storage knows of its file before a save. */
export interface Expectations {
  /** Whether the file had content when it was last seen. */
  readonly hadContent: boolean;
  /** Whether these bytes are known to be all of it. */
  isWhole(bytes: Uint8Array): boolean;
}

/** A write sets both times. A rename into place, as in our own saves, then moves only one. */
function wasWrittenInPlace({ stats }: FileState): boolean {
  return stats?.mtimeNs === stats?.ctimeNs;
}

const MILLISECOND = 1_000_000n;

/**
 * Our saves give a file a time in whole milliseconds, give or take the microsecond that the system rounds it by.
 * That tells only on a drive that keeps finer times, as the other time then shows.
 */
function wasSavedByUs({ stats }: FileState): boolean {
  if (!stats || stats.ctimeNs % MILLISECOND === 0n || stats.ctimeNs === stats.mtimeNs) return false;
  return (stats.mtimeNs + 1000n) % MILLISECOND <= 2000n;
}

function ageOf({ stats }: FileState): number {
  return Date.now() - Number(stats?.mtimeMs ?? 0);
}

/** Judges the readings of one save. */
export class Unfinished {
  #last: FileState | undefined;
  #lastChange = 0;
  #firstWrite: number | undefined;
  #hadContent: boolean;

  constructor(private readonly expected: Expectations) {
    this.#hadContent = expected.hadContent;
  }

  /** Whether another program may be in the middle of writing this. */
  suspects(reading: FileState): boolean {
    const now = performance.now();
    if (!this.#last || !sameFileState(this.#last, reading)) this.#lastChange = now;
    this.#last = reading;
    // How long the file has been unchanged: as we have seen it, and at best, going by its own time too.
    const watched = now - this.#lastChange;
    const rested = Math.max(watched, ageOf(reading));
    if (!reading.bytes?.length) {
      if (wasSavedByUs(reading)) return false;
      // The file's own time may come from a server's clock, so it does not count where content has gone.
      return (this.#hadContent ? watched : rested) < REST_IF_EMPTIED;
    }
    this.#hadContent = true;
    if (rested >= REST_IF_WRITTEN || !wasWrittenInPlace(reading)) return false;
    // A program that never stops writing must not hold up saves for good.
    this.#firstWrite ??= now;
    return now - this.#firstWrite < REST_IF_EMPTIED && !this.expected.isWhole(reading.bytes);
  }
}
