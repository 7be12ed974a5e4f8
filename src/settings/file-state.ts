import { type BigIntStats, statSync } from "node:fs";
import type { Place } from "../data/located";
import { readOnce, unlessMissing } from "../sources/files/disk";

/** A file at one moment. Both are `undefined` if it is missing. */
export interface FileState {
  readonly bytes: Uint8Array | undefined;
  readonly stats: BigIntStats | undefined;
}

export function fileStateOf(path: string, place: Place): FileState {
  const bytes = unlessMissing(() => readOnce(path, place));
  return { bytes, stats: statSync(path, { bigint: true, throwIfNoEntry: false }) };
}

export function sameBytes(a: Uint8Array | undefined, b: Uint8Array | undefined): boolean {
  return a && b ? Buffer.compare(a, b) === 0 : a === b;
}

function sameStats(a: BigIntStats | undefined, b: BigIntStats | undefined): boolean {
  return a?.ino === b?.ino && a?.size === b?.size && a?.ctimeNs === b?.ctimeNs;
}

/** Timestamps can be too coarse to show an edit, and bytes do not show one made while they were read. */
export function sameFileState(a: FileState, b: FileState): boolean {
  return sameBytes(a.bytes, b.bytes) && sameStats(a.stats, b.stats);
}
