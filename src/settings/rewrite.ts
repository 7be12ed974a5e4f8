// `write-file-atomic` and `atomically` report success after a short write, so the steps are our own.
// Under the lock only the wait for the disk gives up the thread, so that a busy process keeps within its lease.

import {
  accessSync,
  closeSync,
  constants,
  existsSync,
  fsync,
  fsyncSync,
  futimesSync,
  lstatSync,
  openSync,
  readlinkSync,
  realpathSync,
  renameSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { promisify } from "node:util";
import { failAt, type Place } from "../data/located";
import { failTooLarge, MAX_BYTES } from "../formats/encoding";
import { codeOf, failOnDisk, tryTo, unlessMissing } from "../sources/files/disk";
import { isRefusal, patiently, pause } from "../sources/files/in-use";
import { either, isBlocking, type Steps } from "../store/steps";
import { copyAccess } from "./access";
import { type FileState, fileStateOf, sameBytes, sameFileState } from "./file-state";
import { LONGEST_LEASE, type Lock, tryToLock } from "./lock";
import { handOver, makeFolders } from "./ownership";
import { readBack } from "./read-back";
import type { Unfinished } from "./unfinished";

const FIRST_LEASE = 400;
const PATIENCE = 60_000;
/** Some network drives cannot sync a folder, nor Windows a file that is open only for reading. */
const CANNOT_SYNC = ["EPERM", "EISDIR", "EINVAL", "ENOTSUP", "EACCES", "EBUSY", "EBADF"];
const MOUNT_POINT =
  "cannot be replaced, because it is a mount point or in use (EBUSY); mount its folder instead of the file";

/** From the file's bytes, if it exists, to its new ones. `undefined` leaves it as it is. */
export type Rewriter = (bytes: Uint8Array | undefined, target: string) => Steps<Uint8Array | undefined>;

interface RewriteOptions {
  /** With it, a save does not build on what another program may still be writing. */
  readonly unfinished?: Unfinished;
  /** A new file that root makes goes to the owner of this path. By default that is the file's folder. */
  readonly ownedLike?: string;
  /** The folders that earlier saves of this file have made, and have not synced yet. */
  readonly madeFolders?: Set<string>;
  /** Called as soon as the file has the new bytes, which is before they are durable. */
  readonly onStored?: (() => void) | undefined;
}

interface FileSave extends RewriteOptions {
  readonly target: string;
  readonly place: Place;
  readonly change: Rewriter;
}

/** Why an attempt has to be made again, in the words of the error for the last one. */
const RETRY_CAUSES = {
  locked: "other writers kept it locked for a minute",
  evicted: "other writers kept taking its lock for a minute",
  edited: "another program kept changing it for a minute",
  unfinished: "another program kept emptying it for a minute",
};

type Retry = keyof typeof RETRY_CAUSES;

/** `identical`: the file holds the new bytes already. `declined`: the change gave no new bytes. */
type Outcome = "replaced" | "identical" | "declined" | Retry;

function needsRetry(outcome: Outcome): outcome is Retry {
  return outcome in RETRY_CAUSES;
}

/** The real file behind any links, even if it is yet to be made. Its folder exists afterwards. */
function targetOf(path: string, madeFolders: Set<string>): string {
  const real = unlessMissing(() => realpathSync.native(path));
  if (real) return real;
  for (const made of makeFolders(dirname(path))) madeFolders.add(made);
  const folder = realpathSync.native(dirname(path));
  const isLink = lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink();
  // A circle of links has failed above, with ELOOP.
  return isLink ? targetOf(resolve(folder, readlinkSync(path)), madeFolders) : join(folder, basename(path));
}

function toDisk(descriptor: number): Steps<void> {
  return either(
    () => promisify(fsync)(descriptor),
    () => fsyncSync(descriptor),
  );
}

function* writeDraft(
  descriptor: number,
  bytes: Uint8Array,
  { target: path, ownedLike = dirname(path) }: FileSave,
  { stats }: FileState,
): Steps<void> {
  if (stats) {
    // A rename would replace even a read-only file.
    accessSync(path, constants.W_OK);
    copyAccess(descriptor, {
      path,
      uid: Number(stats.uid),
      gid: Number(stats.gid),
      mode: Number(stats.mode),
    });
  } else handOver(descriptor, ownedLike);
  writeFileSync(descriptor, bytes);
  // The system's clock ticks coarsely. With a time from ours, the file does not look written in place: see unfinished.ts.
  tryTo(() => futimesSync(descriptor, new Date(), new Date()));
  yield* toDisk(descriptor);
}

function isEdited({ target, place }: FileSave, before: FileState): boolean {
  return !sameFileState(before, fileStateOf(target, place));
}

/** An editor takes no lock, so nothing may come between the last look at the file and the rename. */
function commit(save: FileSave, lock: Lock, before: FileState): Outcome {
  if (isEdited(save, before)) return existsSync(lock.draft) ? "edited" : "evicted";
  try {
    renameSync(lock.draft, save.target);
  } catch (error) {
    if (codeOf(error) === "ENOENT") return "evicted";
    throw error;
  }
  save.onStored?.();
  return "replaced";
}

function* replace(save: FileSave, lock: Lock, before: FileState, bytes: Uint8Array): Steps<Outcome> {
  const descriptor = yield* patiently(() => lock.openDraft());
  if (descriptor === undefined) return "evicted";
  try {
    yield* writeDraft(descriptor, bytes, save, before);
    lock.closeDraft();
  } catch (error) {
    // The file's rights cannot be read while an editor has moved it away.
    if (isEdited(save, before)) return "edited";
    // On Windows, a lock that is forfeited has its draft closed.
    if (codeOf(error) === "EBADF" && !existsSync(lock.draft)) return "evicted";
    throw error;
  }
  try {
    // Other systems refuse a rename as Windows does when the drive is one of Windows'.
    return yield* patiently(() => commit(save, lock, before), isRefusal);
  } catch (error) {
    if (codeOf(error) !== "EBUSY" || process.platform === "win32") throw error;
    // Writing in place is no way out: it is not atomic, and those who share only the file share no lock.
    return failAt(save.place, undefined, MOUNT_POINT, "io");
  }
}

/** Turns the system's errors into ours. */
function* onDisk<T>(work: Steps<T>, place: Place, action = "written"): Steps<T> {
  try {
    return yield* work;
  } catch (error) {
    return failOnDisk(error, place, action);
  }
}

/** One try: lock, read, change and replace. */
function* attempt(save: FileSave, lease: number): Steps<Outcome> {
  const { target, place } = save;
  const blocks = yield* isBlocking();
  const locking = patiently(() => tryToLock(target, lease, blocks));
  const lock = yield* onDisk(locking, place);
  if (!lock) return "locked";
  try {
    const reading = patiently(() => fileStateOf(target, place));
    const before = yield* onDisk(reading, place, "read");
    if (save.unfinished?.suspects(before)) return "unfinished";
    const after = yield* save.change(before.bytes, target);
    if (!after) return "declined";
    if (sameBytes(before.bytes, after)) {
      save.onStored?.();
      return "identical";
    }
    if (after.length > MAX_BYTES) readBack(place, () => failTooLarge(place));
    return yield* onDisk(replace(save, lock, before, after), place);
  } finally {
    yield* lock.release();
  }
}

function* sync(path: string, place: Place): Steps<void> {
  try {
    const descriptor = openSync(path, "r");
    try {
      yield* toDisk(descriptor);
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    if (CANNOT_SYNC.includes(codeOf(error) ?? "")) return;
    const message = `was replaced, but the disk did not confirm it (${codeOf(error)})`;
    failAt(place, undefined, message, "unknown_outcome");
  }
}

/** A new name lasts only once its folder is synced. Windows cannot sync a folder. */
function* syncFoldersOf(target: string, madeFolders: Set<string>, place: Place): Steps<void> {
  if (process.platform === "win32") return;
  for (const path of [target, ...madeFolders]) {
    yield* sync(dirname(path), place);
    madeFolders.delete(path);
  }
}

/** In milliseconds. It is random where writers compete, so that they do not come back in step. */
function pauseAfter(retry: Retry): number {
  return retry === "unfinished" ? 25 : 1 + Math.random() * 8;
}

/** Replaces a file with a function of its content: atomically, durably and under the lock. */
export function* rewrite(
  path: string,
  place: Place,
  change: Rewriter,
  options: RewriteOptions = {},
): Steps<void> {
  const deadline = performance.now() + PATIENCE;
  const { madeFolders = new Set<string>() } = options;
  for (let lease = FIRST_LEASE; ; ) {
    const finding = patiently(() => targetOf(path, madeFolders));
    const target = yield* onDisk(finding, place);
    const outcome = yield* attempt({ ...options, target, place, change }, lease);
    if (outcome === "declined") return;
    // The right bytes may be there through a save that the disk never confirmed.
    if (outcome === "identical") yield* sync(target, place);
    if (!needsRetry(outcome)) return yield* syncFoldersOf(target, madeFolders, place);
    if (performance.now() > deadline) failAt(place, undefined, RETRY_CAUSES[outcome], "io");
    // A longer lease gives a slow disk or a busy process its turn too.
    if (outcome === "evicted") lease = Math.min(lease * 2, LONGEST_LEASE);
    yield* pause(pauseAfter(outcome));
  }
}
