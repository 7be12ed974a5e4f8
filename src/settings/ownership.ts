// New files and folders are private. So what root makes in a user's folder, as under `sudo`, must become that user's.
import {
  closeSync,
  constants,
  existsSync,
  fchownSync,
  fstatSync,
  mkdirSync,
  openSync,
  statSync,
} from "node:fs";
import { dirname } from "node:path";
import { tryTo } from "../sources/files/disk";

function isRoot(): boolean {
  return process.geteuid?.() === 0;
}

/** Gives something that root has just made to the owner of another path. Some drives have no owners. */
export function handOver(descriptor: number, model: string): void {
  if (!isRoot()) return;
  const { uid, gid } = statSync(model);
  if (uid !== 0 && fstatSync(descriptor).uid === 0) tryTo(() => fchownSync(descriptor, uid, gid));
}

/** Makes a folder and those above it, and returns the ones that were missing. */
export function makeFolders(folder: string): string[] {
  const above = dirname(folder);
  if (above === folder || existsSync(folder)) return [];
  const made = makeFolders(above);
  // `recursive` only lets another process come first.
  if (mkdirSync(folder, { recursive: true, mode: 0o700 }) !== undefined && isRoot()) {
    // The owner above could put a link in its place meanwhile.
    const descriptor = openSync(folder, constants.O_DIRECTORY | constants.O_NOFOLLOW);
    try {
      handOver(descriptor, above);
    } finally {
      closeSync(descriptor);
    }
  }
  return [folder, ...made];
}
