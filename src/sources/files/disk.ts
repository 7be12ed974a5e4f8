import { closeSync, fstatSync, openSync, readSync, statSync } from "node:fs";
import { ConfigError } from "../../data/errors";
import { originAt, type Place } from "../../data/located";
import { type Decoded, decode, failTooLarge, MAX_BYTES } from "../../formats/encoding";
import { runSync } from "../../store/steps";
import { patiently } from "./in-use";

const CAUSES: Record<string, string> = {
  ENOENT: "no such file or folder",
  ENOTDIR: "a part of the path is not a folder",
  EISDIR: "is a folder, not a file",
  EACCES: "permission denied",
  EPERM: "not permitted, or another program has it open",
  EBUSY: "another program has it open",
  ELOOP: "too many symbolic links",
  ENAMETOOLONG: "the path is too long",
  ENOSPC: "the disk is full",
  EFBIG: "the file would be larger than the system allows",
  EROFS: "the file system is read-only",
  ACL: "getfacl or setfacl failed to copy its access control list",
};

/** A system error's code, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** The system's own message is left out, because a path given by mistake may be a secret. */
export function failOnDisk(error: unknown, place: Place, action = "read"): never {
  const code = codeOf(error);
  if (!code) throw error;
  const message = `cannot be ${action}: ${CAUSES[code] ?? "the system refused"} (${code})`;
  throw new ConfigError([{ code: "io", path: [], message, origin: originAt(place) }]);
}

/** Reads in pieces, because a pipe or a device does not say how long it is. */
function readAll(descriptor: number, place: Place): Buffer {
  const { size } = fstatSync(descriptor);
  const pieces: Buffer[] = [];
  for (let total = 0; Math.max(size, total) <= MAX_BYTES; ) {
    const piece = Buffer.allocUnsafe(Math.max(size - total, 8192));
    const length = readSync(descriptor, piece);
    if (!length) return pieces.length === 1 ? (pieces[0] as Buffer) : Buffer.concat(pieces);
    pieces.push(piece.subarray(0, length));
    total += length;
  }
  return failTooLarge(place);
}

/** One try, which throws the system's own error. */
export function readOnce(path: string, place: Place): Buffer {
  const descriptor = openSync(path, "r");
  try {
    return readAll(descriptor, place);
  } finally {
    closeSync(descriptor);
  }
}

/** For a step that may fail without harm. Returns whether it worked. */
export function tryTo(step: () => void): boolean {
  try {
    step();
    return true;
  } catch {
    return false;
  }
}

/** `undefined` if the work finds no such file. */
export function unlessMissing<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    throw error;
  }
}

/** `undefined` if the file is missing and may be. */
export function readBytes(path: string, place: Place, optional = false): Buffer | undefined {
  const read = (): Buffer => runSync(patiently(() => readOnce(path, place)));
  try {
    return optional ? unlessMissing(read) : read();
  } catch (error) {
    return failOnDisk(error, place);
  }
}

/** A file's text, with its encoding. `undefined` if the file is missing and may be. */
export function readText(
  path: string,
  place: Place,
  options: { optional?: boolean; encoding?: string } = {},
): Decoded | undefined {
  const bytes = readBytes(path, place, options.optional);
  return bytes && decode(bytes, place, options.encoding);
}

export function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    // Reading it will say what is wrong.
    return false;
  }
}
