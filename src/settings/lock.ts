// A lock between processes that needs no native code and stays safe when its holder stalls.
//
// The lock is a folder, held by whoever has the only file in it. That file is also the draft of the
// new content, and renaming it over the target is the commit. So taking the lock from a late holder,
// by deleting its file, makes that holder's commit fail. No clock decides what is safe, only how long
// others wait.
//
// The steps are synchronous: in a busy process each `await` could outlast the lease.
import {
  closeSync,
  constants,
  fstatSync,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  renameSync,
  rmdirSync,
  statSync,
  unlinkSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { codeOf, tryTo, unlessMissing } from "../sources/files/disk";
import { isRefusal, mayBeInUse, patiently } from "../sources/files/in-use";
import { run, type Steps } from "../store/steps";
import { copyAccess } from "./access";

/** In milliseconds. */
export const LONGEST_LEASE = 12_800;
const STICKY = 0o1000;
const GROUP_OR_OTHERS_WRITE = 0o022;

/** The locks that this thread holds, by their folder. They belong to the thread, since any settings in it may open the same file. */
const held = new Map<string, Lock>();

/** A lock that this process has taken, and may since have lost. */
export class Lock {
  #descriptor: number | undefined;

  constructor(
    private readonly folder: string,
    /** The holder's file. */
    readonly draft: string,
  ) {
    this.#descriptor = openSync(draft, "wx", 0o600);
    // Windows cannot take an open file away, so a holder that stalls there would keep its lock.
    if (process.platform === "win32") this.closeDraft();
  }

  /** A descriptor to write the draft. `undefined` if that shows that the lock has been taken away. */
  openDraft(): number | undefined {
    this.#descriptor ??= unlessMissing(() => openSync(this.draft, "r+"));
    return this.#descriptor;
  }

  closeDraft(): void {
    const descriptor = this.#descriptor;
    this.#descriptor = undefined;
    if (descriptor !== undefined) closeSync(descriptor);
  }

  /** Whatever fails to go now expires, and the next writer removes it. */
  *release(): Steps<void> {
    tryTo(() => this.closeDraft());
    try {
      yield* patiently(() => unlinkSync(this.draft));
    } catch {
      // After a commit, or an eviction, the draft is gone already.
    }
    tryTo(() => rmdirSync(this.folder));
    if (held.get(this.folder) === this) held.delete(this.folder);
  }

  /** Ends the lease now. The holder's commit fails, as after any eviction. */
  forfeit(): void {
    if (process.platform === "win32") tryTo(() => this.closeDraft());
    tryTo(() => unlinkSync(this.draft));
  }
}

/** A file's name starts with the time at which its lease ends. */
function hasExpired(name: string): boolean {
  const left = Number.parseInt(name, 10) - Date.now();
  // Too far ahead means that the clock was set back.
  return !(left > 0 && left <= LONGEST_LEASE);
}

/** Returns whether it is new. */
function makeFolder(folder: string): boolean {
  try {
    mkdirSync(folder);
    return true;
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
  }
  // Taking over through a link would empty some other folder.
  if (!lstatSync(folder).isDirectory()) throw Object.assign(new Error("not a folder"), { code: "ENOTDIR" });
  return false;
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

/** Puts our file into the folder. The lock is ours if no other file is there. */
function enter(folder: string, lease: number): Lock | undefined {
  const name = `${Date.now() + lease}-${crypto.randomUUID()}`;
  const lock = new Lock(folder, join(folder, name));
  // Of two who got this far together, at least one sees the other.
  let present: string[] = [];
  tryTo(() => {
    present = readdirSync(folder);
  });
  if (present.length === 1 && present[0] === name) return lock;
  void run(lock.release());
  return undefined;
}

/** Lets whoever may replace the file take the lock over too. */
function share(folder: string, target: string, lock: Lock): void {
  const self = lstatSync(lock.draft).uid;
  const file = statSync(target);
  const hasOtherWriters = file.uid !== self || (file.mode & GROUP_OR_OTHERS_WRITE) !== 0;
  if (!hasOtherWriters) return;
  const path = dirname(folder);
  const { uid, gid, mode } = statSync(path);
  const descriptor = openSync(folder, constants.O_DIRECTORY | constants.O_NOFOLLOW);
  try {
    if (fstatSync(descriptor).uid !== self) return;
    // In a folder such as /tmp, only a file's owner may replace it.
    copyAccess(descriptor, { path, uid: mode & STICKY ? file.uid : uid, gid, mode });
  } finally {
    closeSync(descriptor);
  }
}

/** Whether every holder's lease has ended. Where we may not look inside, the folder's age decides. */
function isAbandoned(folder: string): boolean {
  try {
    return readdirSync(folder).every(hasExpired);
  } catch (error) {
    if (!isRefusal(error)) throw error;
    return Math.abs(Date.now() - statSync(folder).mtimeMs) > LONGEST_LEASE;
  }
}

/**
 * For another user's folder that was never shared. We cannot delete a late holder's draft there, but
 * moving the folder makes that holder's commit fail just the same.
 */
function clearAway(folder: string): void {
  try {
    rmdirSync(folder);
  } catch (error) {
    if (codeOf(error) !== "ENOTEMPTY" && codeOf(error) !== "EEXIST") throw error;
    if (isAbandoned(folder)) renameSync(folder, `${folder}.${crypto.randomUUID()}.stale`);
  }
}

function take(folder: string, lease: number): Lock | undefined {
  const isNew = makeFolder(folder);
  try {
    return evict(folder) ? enter(folder, lease) : undefined;
  } catch (error) {
    if (!isRefusal(error) || mayBeInUse(error)) throw error;
    // If even a folder that we have just made refuses us, no other user is the cause.
    if (isNew && lstatSync(folder).uid === process.geteuid?.()) throw error;
    clearAway(folder);
    return undefined;
  }
}

/**
 * Takes the lock if it is free. Others may take it away after `lease` milliseconds. A caller that blocks takes it
 * from a holder in its own thread at once, since that one cannot go on meanwhile.
 */
export function tryToLock(target: string, lease: number, isBlocking: boolean): Lock | undefined {
  const folder = `${target}.lock`;
  if (isBlocking) held.get(folder)?.forfeit();
  // The folder vanishes whenever a holder leaves.
  const lock = unlessMissing(() => take(folder, lease));
  if (lock) held.set(folder, lock);
  if (lock && process.platform !== "win32") tryTo(() => share(folder, target, lock));
  return lock;
}
