// Writes and what is stored go in. The layer's new data comes out, with all that a load would make of it.

import type { Issue } from "../data/errors";
import { isCollection, type Located } from "../data/located";
import { type DataPath, startsWith } from "../data/path";
import { HIDDEN } from "../data/show";
import type { Layers } from "../store/source";
import type { Change } from "../tree/notify";
import type { Key, Surroundings } from "./key";
import { LayerDraft } from "./layer";
import { type Judge, type Review, review } from "./review";
import { Spot } from "./spot";
import type { Write } from "./write";

/** The layer that a change is for. */
export interface LayerTarget extends Surroundings, Judge {}

/** Some writes, and what they would do. Their `draft` is not to be stored if there are issues. */
export interface Planned extends Review {
  readonly writes: readonly Write[];
  readonly draft: LayerDraft;
  /** The writes could be made, so that any issue is what a load has against the draft. */
  readonly isDrafted: boolean;
}

export function planWrites(target: LayerTarget, stored: Layers, writes: readonly Write[]): Planned {
  const draft = new LayerDraft(stored[0], target);
  const issues = writes.flatMap((write) => draft.attempt(write));
  const found = issues.length ? { issues, changes: [], warnings: [] } : reviewDraft(target, stored, draft);
  return { ...found, writes, draft, isDrafted: !issues.length };
}

/** Several drafts are of several scopes, and are judged together. */
export function reviewDraft(target: LayerTarget, stored: Layers, ...drafts: LayerDraft[]): Review {
  const [layers, stated] = [drafts.map(({ layer }) => layer), drafts.flatMap(({ stated }) => stated)];
  const { issues, warnings, ...found } = reviewLayers(target, stored, layers, stated);
  const isWithin = (list: "edited" | "restored", { path }: Issue): boolean =>
    drafts.some((draft) => draft[list].some((each) => startsWith(path, each)));
  // The write would never be read: its scope must not hold it, or another writer has made the value a kind that has no such key.
  const isUnread = (issue: Issue): boolean =>
    (issue.code === "scope" &&
      drafts.some(({ top, hasUndone }) => !hasUndone && top.around.place.scope === issue.origin?.scope)) ||
    (issue.code === "unknown_key" && isWithin("edited", issue));
  return {
    ...found,
    issues: [...issues.filter((issue) => !isWithin("restored", issue)), ...warnings.filter(isUnread)],
    warnings: warnings.filter((issue) => !isUnread(issue)),
  };
}

/** What it would mean to store one layer in the place of another, with the secrets in its changes hidden. */
export function reviewLayers(
  target: LayerTarget,
  before: Layers,
  after: Layers,
  stated: readonly DataPath[] = [],
): Review {
  const found = review(target, before, after, stated);
  const drafts = [undefined, ...before, ...after].map((layer) => new LayerDraft(layer, target));
  return { ...found, changes: found.changes.map((change) => withSecretsHidden(change, drafts)) };
}

function withSecretsHidden(change: Change, drafts: readonly LayerDraft[]): Change {
  const key = (drafts[0] as LayerDraft).top.find(change.path);
  const hidden = hiddenAs(key, change, drafts);
  // It may be an inherited value. An entry as a whole comes and goes without values.
  return key.base && !key.section ? hiddenAs(key.base, hidden, drafts) : hidden;
}

function hiddenAs(key: Key, { path, value, previous }: Change, drafts: readonly LayerDraft[]): Change {
  const { secrecy } = Spot.of(key);
  const layers = [...key.below, ...drafts.flatMap((draft): Located | [] => draft.at(key.path) ?? [])];
  // An entry that is not in the tree cannot say that it has come from a secret place.
  const isHidden = !secrecy.any && layers.some(isFromSecretPlace);
  const shown = (each: unknown): unknown => (isHidden && each !== undefined ? HIDDEN : secrecy.redact(each));
  return { path, value: shown(value), previous: shown(previous) };
}

function isFromSecretPlace(node: Located): boolean {
  if (node.place.secret) return true;
  if (isCollection(node)) for (const part of node.value.values()) if (isFromSecretPlace(part)) return true;
  return false;
}
