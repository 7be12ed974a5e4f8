// Has the server plan the draft whenever that or the store changes. This is where mistakes and conflicts come from.

import { computed, effect, signal } from "@preact/signals";
import type { Preview } from "../../admin/protocol";
import type { Issue } from "../../data/errors";
import { type DataPath, startsWith } from "../../data/path";
import { ask } from "./api";
import { edits, pendingAt, pendings, put } from "./draft";
import { inTurn } from "./in-turn";
import { followers } from "./overview";
import { obstaclesTo, rebased } from "./pending";
import { scope } from "./place";

/** Nobody wants to hear of a mistake in the middle of a word. */
const PAUSE_MS = 250;

/** The last plan of the draft. */
export const preview = signal<Preview>();

/** While it is set, a change of the store may be the operator's own. */
export const isSaving = signal(false);

export const conflicts = computed(() => pendings.value.filter(({ theirs }) => theirs));

export const obstacles = computed(() => pendings.value.flatMap(obstaclesTo));

export const issues = computed(() => [...obstacles.value, ...(preview.value?.issues ?? [])]);

/** A path that has come through a storage has its indexes as text. */
export function isWithin({ path }: Pick<Issue, "path">, above: DataPath): boolean {
  return startsWith(path.map(String), above.map(String));
}

/** Finds out what others have done to the edited keys. It resolves to `false` if it could not. */
export async function rebase(): Promise<boolean> {
  const [asked, inScope] = [pendings.value, scope.value];
  const { answer: rows } = await ask("rows", { paths: asked.map(({ path }) => path) }, inScope);
  for (const [index, { path, seen }] of asked.entries()) {
    const [row, pending] = [rows?.[index], pendingAt(path)];
    if (!row || !pending || pending.seen !== seen || scope.value !== inScope || isSaving.value) continue;
    const next = rebased(pending, row);
    if (next !== pending) put(next);
  }
  return rows !== undefined;
}

const check = inTurn(async () => {
  const [asked, inScope] = [edits.value, scope.value];
  if (!pendings.value.length || isSaving.value) return;
  await rebase();
  const { answer } = await ask("plan", { change: { edits: asked } }, inScope);
  if (scope.value === inScope && pendings.value.length) preview.value = answer;
});

export function keepChecking(): void {
  // A plan waits for the storage, and nothing else should wait for that.
  followers.add(() => void check());
  effect(() => {
    if (!pendings.value.length) preview.value = undefined;
    const timer = setTimeout(check, PAUSE_MS);
    return () => clearTimeout(timer);
  });
}
