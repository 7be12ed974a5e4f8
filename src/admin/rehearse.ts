// What an operator proposes goes in, and its plan comes out. Nothing is saved.

import { baseFor } from "../change/base";
import { checkEdits, type Edit, writesFor } from "../change/edits";
import { LayerDraft } from "../change/layer";
import type { Review } from "../change/review";
import { ConfigError, type Issue } from "../data/errors";
import type { Path } from "../data/path";
import { type ApplyOptions, goBack, type Plan, planOf, withVerdicts } from "../settings/changes";
import { hasSecretName } from "./conceal";
import { denialsIn, denialsOf, READ_ONLY } from "./denials";
import type { Proposal, WayBack } from "./protocol";
import { storedPaths } from "./reach";
import type { Recorded, View } from "./view";

interface Rehearsed<Seen> {
  readonly plan: Plan;
  readonly stored: readonly Path[];
  /** What `look` has returned, while the tree showed the outcome. */
  readonly seen?: Seen | undefined;
}

function refused(issues: readonly Issue[]): Rehearsed<never> {
  return { plan: { changes: [], issues, warnings: [], base: "" }, stored: [] };
}

function shown<Seen>({ rehearsal }: Review, look: (() => Seen) | undefined): Seen | undefined {
  let seen: Seen | undefined;
  if (look)
    rehearsal?.show(() => {
      seen = look();
    });
  return seen;
}

async function rehearseEdits<Seen>(
  view: View,
  edits: readonly Edit[],
  options: ApplyOptions,
  look?: () => Seen,
): Promise<Rehearsed<Seen>> {
  checkEdits(edits);
  // Whether a value would change at all, or a secret name exists, must not be told to someone who is guessing it.
  const named = writesFor(view.root, edits).writes.flatMap(({ kind, path }) => {
    const names = path.map(String);
    return kind === "set" || hasSecretName(view.root, names) ? [names] : [];
  });
  let denials = denialsOf(view, named);
  if (denials.length) return refused(denials);
  let found: Omit<Rehearsed<Seen>, "plan"> = { stored: [] };
  const plan = await view.plan(edits, options, (review) => {
    found = { stored: storedPaths(view.root, review), seen: shown(review, look) };
    denials = denialsIn(view, review, found.stored);
  });
  return denials.length ? refused(denials) : { ...found, plan };
}

/** What is stored before a way back is taken, for its base. */
export function startOf({ layer }: Recorded, { rehearsal }: Review): LayerDraft {
  return new LayerDraft(rehearsal?.before[0], layer.target);
}

async function rehearseReturn(view: View, way: WayBack, options: ApplyOptions): Promise<Rehearsed<never>> {
  const recorded = view.needRecorded();
  const { layer } = recorded;
  const reviews: Review[] = [];
  const onlyLook = (review: Review): boolean => {
    reviews.push(review);
    return false;
  };
  try {
    await goBack(layer, way, {}, onlyLook);
  } catch (error) {
    if (!(error instanceof ConfigError) || error.issues.some(({ code }) => code === "io")) throw error;
    return refused(error.issues);
  }
  const review = reviews.at(-1) as Review;
  const stored = storedPaths(view.root, review);
  const denials = denialsIn(view, review, stored);
  if (denials.length) return refused(denials);
  const { storage, target } = layer;
  const draft = new LayerDraft(review.rehearsal?.after[0], target);
  const judged = await withVerdicts(review, [{ draft, storage, target }], options);
  const base = baseFor(startOf(recorded, review), stored);
  return { plan: planOf(view.root, { writes: [], issues: [] }, judged, base), stored };
}

/** If anything is denied, the plan says no more than that. */
export async function rehearse<Seen>(
  view: View,
  change: Proposal,
  options: ApplyOptions,
  look?: () => Seen,
): Promise<Rehearsed<Seen>> {
  if (view.permission.isReadOnly) return refused([READ_ONLY]);
  return "edits" in change
    ? rehearseEdits(view, change.edits, options, look)
    : rehearseReturn(view, change, options);
}
