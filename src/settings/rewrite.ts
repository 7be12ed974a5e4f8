// `write-file-atomic` and `atomically` report success after a short write, so the steps are our own.
// Under the lock only the wait for the disk is asynchronous, so that a busy process keeps within its lease.
import {
  accessSync,
  type BigIntStats,
  constants,
  fchmodSync,
  fchownSync,
  fsync,
  lstatSync,
  mkdirSync,
  readlinkSync,
  realpathSync,
  renameSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { open } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { codeOf, failOnDisk, readOnce, unlessMissing } from "../sources/disk";
import { isRefusal, patiently } from "../sources/in-use";
import { failAt, type Place } from "../tree/located";
import { LONGEST_LEASE, type Lock, tryTo, tryToLock } from "./lock";

const FIRST_LEASE = 400;
const PATIENCE = 60_000;

/** A file at one moment. Both are `undefined` if it is missing. */
export interface Reading {
  readonly bytes: Uint8Array | undefined;
  readonly stats: BigIntStats | undefined;
}

type Change = (
  bytes: Uint8Array | undefined,
  target: string,
) => Uint8Array | undefined | Promise<Uint8Array | undefined>;

interface Save {
  readonly target: string;
  readonly place: Place;
  readonly change: Change;
}

/** Why an attempt has to be made again, in the words of the error for the last one. */
const SETBACKS = {
  locked: "other writers kept it locked for a minute",
  evicted: "other writers kept taking its lock for a minute",
  edited: "another program kept changing it for a minute",
};

type Outcome = "replaced" | "unchanged" | keyof typeof SETBACKS;

/** The real file behind any links, even if it is yet to be made. Its folder exists afterwards. */
function targetOf(path: string): string {
  const real = unlessMissing(() => realpathSync.native(path));
  if (real) return real;
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  const folder = realpathSync.native(dirname(path));
  const isLink = lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink();
  return isLink ? targetOf(resolve(folder, readlinkSync(path))) : join(folder, basename(path));
}

function read({ target, place }: Save): Reading {
  const bytes = unlessMissing(() => readOnce(target, place));
  return { bytes, stats: statSync(target, { bigint: true, throwIfNoEntry: false }) };
}

function sameBytes(a: Uint8Array | undefined, b: Uint8Array | undefined): boolean {
  return a && b ? Buffer.compare(a, b) === 0 : a === b;
}

/** Timestamps can be too coarse to show an edit, and bytes do not show one made while they were read. */
function sameReading(a: Reading, b: Reading): boolean {
  return (
    a.stats?.ino === b.stats?.ino &&
    a.stats?.size === b.stats?.size &&
    a.stats?.ctimeNs === b.stats?.ctimeNs &&
    sameBytes(a.bytes, b.bytes)
  );
}

async function writeDraft(lock: Lock, bytes: Uint8Array, target: string, { stats }: Reading): Promise<void> {
  const { descriptor } = lock;
  if (stats) {
    // A rename would replace even a read-only file.
    unlessMissing(() => accessSync(target, constants.W_OK));
    // Only root may give a file away, but a member may keep its group.
    if (!tryTo(() => fchownSync(descriptor, Number(stats.uid), Number(stats.gid))))
      tryTo(() => fchownSync(descriptor, -1, Number(stats.gid)));
    fchmodSync(descriptor, Number(stats.mode));
  }
  writeFileSync(descriptor, bytes);
  await promisify(fsync)(descriptor);
  lock.closeDraft();
}

/** An editor takes no lock, so nothing may come between the last look at the file and the rename. */
function commit(save: Save, lock: Lock, before: Reading): Outcome {
  if (!sameReading(before, read(save))) return "edited";
  try {
    renameSync(lock.draft, save.target);
    return "replaced";
  } catch (error) {
    if (codeOf(error) === "ENOENT") return "evicted";
    throw error;
  }
}

async function syncFolder(folder: string, place: Place): Promise<void> {
  try {
    const handle = await open(folder, "r");
    await handle.sync().finally(() => handle.close());
  } catch (error) {
    // Windows and some network drives cannot sync a folder.
    if (/^(EPERM|EISDIR|EINVAL|ENOTSUP|EACCES|EBUSY)$/.test(codeOf(error) ?? "")) return;
    failAt(
      place,
      undefined,
      `was replaced, but the disk did not confirm it (${codeOf(error)})`,
      "unknown_outcome",
    );
  }
}

function onDisk<T>(work: Promise<T>, place: Place, action = "written"): Promise<T> {
  return work.catch((error) => failOnDisk(error, place, action));
}

async function attempt(save: Save, lease: number): Promise<Outcome> {
  const { target, place } = save;
  const locking = patiently(() => tryToLock(target, lease));
  const lock = await onDisk(locking, place);
  if (!lock) return "locked";
  try {
    const reading = patiently(() => read(save));
    const before = await onDisk(reading, place, "read");
    const after = await save.change(before.bytes, target);
    if (!after || sameBytes(before.bytes, after)) return "unchanged";
    await onDisk(writeDraft(lock, after, target, before), place);
    // Other systems refuse a rename as Windows does when the drive is one of Windows'.
    const committing = patiently(() => commit(save, lock, before), isRefusal);
    return await onDisk(committing, place);
  } finally {
    await lock.release();
  }
}

/** Replaces a file with a function of its content: atomically, durably and under the lock. */
export async function rewrite(path: string, place: Place, change: Change): Promise<void> {
  const deadline = performance.now() + PATIENCE;
  for (let lease = FIRST_LEASE; ; ) {
    const finding = patiently(() => targetOf(path));
    const target = await onDisk(finding, place);
    const outcome = await attempt({ target, place, change }, lease);
    if (outcome === "unchanged") return;
    if (outcome === "replaced") return syncFolder(dirname(target), place);
    if (performance.now() > deadline) failAt(place, undefined, SETBACKS[outcome], "io");
    // A longer lease gives a slow disk or a busy process its turn too.
    if (outcome !== "locked") lease = Math.min(lease * 2, LONGEST_LEASE);
    await sleep(1 + Math.random() * 8);
  }
}
