// A lock between processes that needs no native code and stays safe when its holder stalls.
//
// The lock is a folder, held by whoever has the only file in it. That file is also the draft of the
// new content, and renaming it over the target is the commit. So taking the lock from a late holder,
// by deleting its file, makes that holder's commit fail. No clock decides what is safe, only how long
// others wait.
import { type FileHandle, mkdir, open, readdir, rm, rmdir } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf } from "../sources/disk";

export const LONGEST_LEASE = 12_800;

export interface Lock {
  /** The holder's file, and a handle to write it. */
  readonly draft: string;
  readonly handle: FileHandle;
  release(): Promise<void>;
}

/** A file's name starts with the time at which its lease ends. */
function hasExpired(name: string): boolean {
  const left = Number.parseInt(name, 10) - Date.now();
  // Too far ahead means that the clock was set back.
  return !(left > 0 && left <= LONGEST_LEASE);
}

async function tryToLock(folder: string, lease: number): Promise<Lock | undefined> {
  await mkdir(folder).catch((error) => codeOf(error) === "EEXIST" || Promise.reject(error));
  const others = await readdir(folder);
  if (!others.every(hasExpired)) return undefined;
  for (const other of others) await rm(join(folder, other), { force: true });
  const name = `${Date.now() + lease}-${crypto.randomUUID()}`;
  const draft = join(folder, name);
  const handle = await open(draft, "wx", 0o600);
  const release = async (): Promise<void> => {
    // Whatever fails to go now expires, and the next writer removes it.
    await handle.close().catch(() => {});
    await rm(draft, { force: true }).catch(() => {});
    await rmdir(folder).catch(() => {});
  };
  // Of two who got this far together, at least one sees the other.
  const present = await readdir(folder).catch(() => []);
  if (present.length === 1 && present[0] === name) return { draft, handle, release };
  await release();
  return undefined;
}

/** Waits for the lock, which others may take away after `lease` milliseconds. `undefined` at the deadline. */
export async function lock(target: string, lease: number, deadline: number): Promise<Lock | undefined> {
  while (performance.now() < deadline) {
    // The folder vanishes whenever a holder leaves.
    const held = await tryToLock(`${target}.lock`, lease).catch((error) =>
      codeOf(error) === "ENOENT" ? undefined : Promise.reject(error),
    );
    if (held) return held;
    await sleep(1 + Math.random() * 8);
  }
  return undefined;
}
