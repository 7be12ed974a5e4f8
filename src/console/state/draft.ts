// The unsaved edits. Each scope has its own.

import { computed, signal } from "@preact/signals";
import type { Row } from "../../admin/protocol";
import { formatPath, type Path, startsWith } from "../../data/path";
import { equal } from "../../data/values";
import { editsOf, type Pending, seenIn, valueIn } from "./pending";
import { scope } from "./place";

export interface Draft {
  readonly scope: string | undefined;
  /** In the order in which they were begun. */
  readonly pendings: readonly Pending[];
  readonly note: string;
}

export const drafts = signal<readonly Draft[]>([]);

const NONE: readonly Pending[] = [];

const draft = computed(() => drafts.value.find((each) => each.scope === scope.value));
export const pendings = computed(() => draft.value?.pendings ?? NONE);
export const note = computed(() => draft.value?.note ?? "");
export const edits = computed(() => editsOf(pendings.value));
const byPath = computed(() => new Map(pendings.value.map((pending) => [formatPath(pending.path), pending])));

export function changeDraft(change: Partial<Draft>): void {
  const next = { scope: scope.value, pendings: NONE, note: "", ...draft.value, ...change };
  drafts.value = [...drafts.value.filter((each) => each !== draft.value), next];
}

export function dropDraft(of: string | undefined): void {
  drafts.value = drafts.value.filter((each) => each.scope !== of);
}

export function pendingAt(path: Path): Pending | undefined {
  return byPath.value.get(formatPath(path));
}

/** Whether an edit resets a section above a path. */
export function isResetAbove(path: Path): boolean {
  return path.some((_, depth) => pendingAt(path.slice(0, depth))?.action === "reset");
}

export function put(pending: Pending): void {
  const old = pendingAt(pending.path);
  changeDraft({
    pendings: old
      ? pendings.value.map((each) => (each === old ? pending : each))
      : [...pendings.value, pending],
  });
}

/** Takes back the edits at and beneath a path. */
export function discard(path: Path): void {
  changeDraft({ pendings: pendings.value.filter((pending) => !startsWith(pending.path, path)) });
}

/** What a key would be with its edit. */
export function valueFor(row: Row): unknown {
  const pending = pendingAt(row.path);
  if (!pending) return valueIn(row);
  return pending.action === "reset" ? row.fallback : pending.value;
}

/** The options of a union must not mix, and an override is always whole. */
function isSavedByKey({ schema, inheritedFrom }: Row): boolean {
  return !schema.anyOf && !schema.oneOf && !inheritedFrom;
}

/** Has a key stored, even with the value that it has. */
export function pin(row: Row, value: unknown): void {
  const { seen = seenIn(row), theirs } = pendingAt(row.path) ?? {};
  const { path, secret: isSecret, isSection } = row;
  put({
    path,
    action: "set",
    value,
    seen,
    theirs,
    isSecret,
    isSection,
    partsBelow: isSavedByKey(row) ? row.partsBelow : undefined,
  });
}

export function reset(row: Row): void {
  const { seen = seenIn(row), theirs } = pendingAt(row.path) ?? {};
  if (row.modified) put({ path: row.path, action: "reset", seen, theirs });
  else discard(row.path);
}

/** To go back to the value that was there is no edit. */
export function edit(row: Row, value: unknown): void {
  const { seen = seenIn(row), theirs } = pendingAt(row.path) ?? {};
  const isNewKey = row.isAbsent && row.isRemovable;
  if (equal(value, seen.value) && !theirs && !isNewKey) discard(row.path);
  else if (value === undefined) reset(row);
  else pin(row, value);
}

export function addEntry(path: Path): void {
  put({ path, action: "add", seen: { isAbsent: true } });
}

export function resetSection(path: Path): void {
  discard(path);
  put({ path, action: "reset" });
}
