// A lock between processes that needs no native code and stays safe when its holder stalls.
//
// The lock is a folder, held by whoever has the only file in it. That file is also the draft of the
// new content, and renaming it over the target is the commit. So taking the lock from a late holder,
// by deleting its file, makes that holder's commit fail. No clock decides what is safe, only how long
// others wait.
//
// The steps are synchronous: in a busy process each `await` could outlast the lease.
import { closeSync, mkdirSync, openSync, readdirSync, rmdirSync, unlinkSync } from "node:fs";
import { join } from "node:path";
import { codeOf, unlessMissing } from "../sources/disk";
import { mayBeInUse, patiently } from "../sources/in-use";

export const LONGEST_LEASE = 12_800;

/** For a step that the save does not depend on. Returns whether it worked. */
export function tryTo(step: () => void): boolean {
  try {
    step();
    return true;
  } catch {
    return false;
  }
}

export class Lock {
  #open = true;

  constructor(
    private readonly folder: string,
    /** The holder's file, and a descriptor to write it. */
    readonly draft: string,
    readonly descriptor: number,
  ) {}

  closeDraft(): void {
    if (!this.#open) return;
    this.#open = false;
    closeSync(this.descriptor);
  }

  /** Whatever fails to go now expires, and the next writer removes it. */
  async release(): Promise<void> {
    tryTo(() => this.closeDraft());
    await patiently(() => unlinkSync(this.draft)).catch(() => {});
    tryTo(() => rmdirSync(this.folder));
  }
}

/** A file's name starts with the time at which its lease ends. */
function hasExpired(name: string): boolean {
  const left = Number.parseInt(name, 10) - Date.now();
  // Too far ahead means that the clock was set back.
  return !(left > 0 && left <= LONGEST_LEASE);
}

function makeFolder(folder: string): void {
  try {
    mkdirSync(folder);
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
  }
}

/** Takes the lock from late holders. Returns whether it is free now. */
function evict(folder: string): boolean {
  const holders = readdirSync(folder);
  if (!holders.every(hasExpired)) return false;
  try {
    for (const holder of holders) unlessMissing(() => unlinkSync(join(folder, holder)));
    return true;
  } catch (error) {
    if (mayBeInUse(error)) return false;
    throw error;
  }
}

function enter(folder: string, lease: number): Lock | undefined {
  const name = `${Date.now() + lease}-${crypto.randomUUID()}`;
  const draft = join(folder, name);
  const lock = new Lock(folder, draft, openSync(draft, "wx", 0o600));
  // Of two who got this far together, at least one sees the other.
  let present: string[] = [];
  tryTo(() => {
    present = readdirSync(folder);
  });
  if (present.length === 1 && present[0] === name) return lock;
  void lock.release();
  return undefined;
}

/** Takes the lock if it is free. Others may take it away after `lease` milliseconds. */
export function tryToLock(target: string, lease: number): Lock | undefined {
  const folder = `${target}.lock`;
  // The folder vanishes whenever a holder leaves.
  return unlessMissing(() => {
    makeFolder(folder);
    return evict(folder) ? enter(folder, lease) : undefined;
  });
}
