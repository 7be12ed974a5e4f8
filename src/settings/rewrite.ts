// `write-file-atomic` and `atomically` report success after a short write, so the steps are our own.
import { access, constants, mkdir, open, readlink, realpath, rename, stat } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { codeOf, failOnDisk, readBytes } from "../sources/disk";
import { failAt, type Place } from "../tree/located";
import { LONGEST_LEASE, type Lock, lock } from "./lock";

const FIRST_LEASE = 400;
const PATIENCE = 60_000;

/** The real file behind any links, even if it is yet to be made. Its folder exists afterwards. */
async function targetOf(path: string): Promise<string> {
  try {
    return await realpath(path);
  } catch (error) {
    if (codeOf(error) !== "ENOENT") throw error;
  }
  await mkdir(dirname(path), { recursive: true, mode: 0o700 });
  const folder = await realpath(dirname(path));
  const link = await readlink(path).catch(() => undefined);
  return link === undefined ? join(folder, basename(path)) : targetOf(resolve(folder, link));
}

async function writeDraft(
  { handle }: Lock,
  bytes: Uint8Array,
  target: string,
  exists: boolean,
): Promise<void> {
  if (exists) {
    // A rename would replace even a read-only file.
    await access(target, constants.W_OK);
    const { mode, uid, gid } = await stat(target);
    // Only root may give a file away, but a member may keep its group.
    await handle.chown(uid, gid).catch(() => handle.chown(-1, gid).catch(() => {}));
    await handle.chmod(mode);
  }
  await handle.writeFile(bytes);
  await handle.sync();
  await handle.close();
}

async function syncFolder(folder: string, place: Place): Promise<void> {
  try {
    const handle = await open(folder, "r");
    await handle.sync().finally(() => handle.close());
  } catch (error) {
    // Windows and some network drives cannot sync a folder.
    if (/^(EPERM|EISDIR|EINVAL|ENOTSUP|EACCES)$/.test(codeOf(error) ?? "")) return;
    failAt(
      place,
      undefined,
      `was replaced, but the disk did not confirm it (${codeOf(error)})`,
      "unknown_outcome",
    );
  }
}

function same(a: Uint8Array | undefined, b: Uint8Array | undefined): boolean {
  return a && b ? Buffer.compare(a, b) === 0 : a === b;
}

type Change = (
  bytes: Uint8Array | undefined,
  target: string,
) => Uint8Array | undefined | Promise<Uint8Array | undefined>;

/** Replaces a file with a function of its content: atomically, durably and under the lock. */
export async function rewrite(path: string, place: Place, change: Change): Promise<void> {
  const onDisk = <T>(work: Promise<T>): Promise<T> =>
    work.catch((error) => failOnDisk(error, place, "written"));
  const deadline = performance.now() + PATIENCE;
  // Each lost lock doubles the lease, so that a slow disk gets its turn too.
  for (let lease = FIRST_LEASE; ; lease = Math.min(lease * 2, LONGEST_LEASE)) {
    const target = await onDisk(targetOf(path));
    const held =
      (await onDisk(lock(target, lease, deadline))) ??
      failAt(place, undefined, "other writers kept it locked for a minute", "io");
    try {
      const before = readBytes(target, place, true);
      const after = await change(before, target);
      if (!after || same(before, after)) return;
      await onDisk(writeDraft(held, after, target, before !== undefined));
      // An editor takes no lock.
      if (!same(before, readBytes(target, place, true))) continue;
      const lost = await onDisk(
        rename(held.draft, target).catch((error) => codeOf(error) === "ENOENT" || Promise.reject(error)),
      );
      if (!lost) return await syncFolder(dirname(target), place);
    } finally {
      await held.release();
    }
  }
}
