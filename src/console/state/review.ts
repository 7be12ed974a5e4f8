// The review of a change, from its plan to its save. Edits, a revert and a roll-back all go through it.

import { signal } from "@preact/signals";
import type { Preview, Proposal, WayBack } from "../../admin/protocol";
import type { Issue } from "../../data/errors";
import { equal } from "../../data/values";
import { ask, type Failure } from "./api";
import { isSaving, rebase } from "./check";
import { dropDraft, edits } from "./draft";
import { poll } from "./overview";
import { scope } from "./place";

export interface Reviewing {
  /** Without one, it is of the draft. */
  readonly way: WayBack | undefined;
  /** What was planned. Its base stays as it is while others save, so "Save" never stores what nobody has seen. */
  readonly planned?: { readonly change: Proposal; readonly preview: Preview } | undefined;
  readonly failure?: Failure | undefined;
  readonly failedSave?: Failure | undefined;
}

export const reviewing = signal<Reviewing>();

/** The last save, until it is dismissed, or a new edit begins. */
export const saved = signal<{ readonly revision?: number }>();

/** A live release's, which can be forced. */
export function isObjection({ code }: Issue): boolean {
  return code === "incompatible";
}

export function closeReview(): void {
  if (!isSaving.value) reviewing.value = undefined;
}

export function proposalOf({ way }: Reviewing): Proposal {
  return way ?? { edits: edits.value };
}

export async function planAgain(): Promise<void> {
  const started = reviewing.value;
  if (!started) return;
  const change = proposalOf(started);
  const { answer: preview, failure } = await ask("plan", { change }, scope.value);
  // After the plan, so that all which its base stands for is compared with what the operator had seen.
  const isCompared = !preview || started.way || (await rebase());
  const current = reviewing.value;
  if (!current || !equal(proposalOf(current), change)) return;
  const lost: Failure = { kind: "lost", issues: [] };
  reviewing.value = {
    ...current,
    planned: preview && isCompared ? { change, preview } : undefined,
    failure: isCompared ? failure : lost,
  };
}

/** After these, the plan may no longer be what would happen. */
function outdatesPlan({ kind, issues }: Failure): boolean {
  return (
    kind === "lost" ||
    issues.some(({ code }) => ["conflict", "incompatible", "unknown_outcome"].includes(code))
  );
}

export async function save(note: string, force: boolean): Promise<void> {
  const { planned, way } = reviewing.value ?? {};
  const inScope = scope.value;
  if (!planned || isSaving.value) return;
  isSaving.value = true;
  const { change, preview } = planned;
  const { answer, failure } = await ask("apply", { change, base: preview.base, note, force }, inScope);
  if (answer) {
    await poll();
    if (!way) dropDraft(inScope);
    saved.value = answer;
  }
  isSaving.value = false;
  const isOutdated = failure && outdatesPlan(failure);
  reviewing.value = failure && { way, planned: isOutdated ? undefined : planned, failedSave: failure };
  if (isOutdated) await planAgain();
}
