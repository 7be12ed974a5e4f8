// Previews and saves what an operator proposes. Both start from the same rehearsal, which also finds what is not theirs to write.

import { baseFor, conflictsWith } from "../change/base";
import { checkEdits, type Edit, writesFor } from "../change/edits";
import { LayerDraft } from "../change/layer";
import type { Review } from "../change/review";
import { ConfigError, distinct, fail, type Issue, refuseFor } from "../data/errors";
import { overlap, type Path } from "../data/path";
import { equal } from "../data/values";
import { type ApplyOptions, goBack, type Plan, planOf, withVerdicts } from "../settings/changes";
import type { Return } from "../settings/storage";
import { issuesFor } from "../share/withhold";
import { summariesOf } from "./board";
import { shownChanges, shownPath } from "./conceal";
import type { Answer, FlagSummary, Given, Preview, Proposal } from "./protocol";
import { changedPaths, distinctPaths, keyOf, storedPaths } from "./reach";
import type { Recorded, View } from "./view";

type WayBack = Pick<Return, "kind" | "revision">;

interface Rehearsed<Seen> {
  readonly plan: Plan;
  readonly stored: readonly Path[];
  /** What `look` has returned, while the tree showed the outcome. */
  readonly seen?: Seen | undefined;
}

const READ_ONLY: Issue = { code: "forbidden", path: [], message: "you may only read here" };

export function recordedIn({ recorded }: View): Recorded {
  return recorded ?? fail("usage", "this storage keeps no history");
}

/** A refusal names only the key, and never the part of it, which would tell how a secret differs from a guess. */
function denialsOf({ permission, top, root }: View, paths: readonly Path[]): Issue[] {
  const denied = distinctPaths(paths).flatMap((path) => {
    const key = keyOf(top, path);
    return permission.allows(key) && permission.allows(path) ? [] : [key];
  });
  const message = "you may not change this";
  return distinct(denied.map((path): Issue => ({ code: "forbidden", path: shownPath(root, path), message })));
}

function storedBy({ root }: View, { rehearsal }: Review): Path[] {
  return rehearsal ? storedPaths(root, rehearsal) : [];
}

function denialsIn(view: View, { changes }: Review, stored: readonly Path[]): Issue[] {
  return denialsOf(view, [...stored, ...changedPaths(view.root, changes)]);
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
  // Whether a value would change at all must not be told to someone who is guessing it.
  const stated = writesFor(view.root, edits).writes.filter(({ kind }) => kind === "set");
  let denials = denialsOf(
    view,
    stated.map(({ path }) => path.map(String)),
  );
  if (denials.length) return refused(denials);
  let found: Omit<Rehearsed<Seen>, "plan"> = { stored: [] };
  const plan = await view.plan(edits, options, (review) => {
    found = { stored: storedBy(view, review), seen: shown(review, look) };
    denials = denialsIn(view, review, found.stored);
  });
  return denials.length ? refused(denials) : { ...found, plan };
}

/** What is stored before a way back is taken, for its base. */
function startOf({ layer }: Recorded, { rehearsal }: Review): LayerDraft {
  return new LayerDraft(rehearsal?.before[0], layer.target);
}

async function rehearseReturn(view: View, way: WayBack, options: ApplyOptions): Promise<Rehearsed<never>> {
  const recorded = recordedIn(view);
  const { layer } = recorded;
  const reviews: Review[] = [];
  try {
    await goBack(layer, way, {}, (review) => !reviews.push(review));
  } catch (error) {
    if (!(error instanceof ConfigError) || error.issues.some(({ code }) => code === "io")) throw error;
    return refused(error.issues);
  }
  const review = reviews.at(-1) as Review;
  const stored = storedBy(view, review);
  const denials = denialsIn(view, review, stored);
  if (denials.length) return refused(denials);
  const { storage, target } = layer;
  const draft = new LayerDraft(review.rehearsal?.after[0], target);
  const judged = await withVerdicts(review, [{ draft, storage, target }], options);
  const base = baseFor(startOf(recorded, review), stored);
  return { plan: planOf(view.root, { writes: [], issues: [] }, judged, base), stored };
}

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

/** It does without them if a higher scope hides what the edits would do. */
function flagsLookFor(
  { subject, permission, hasHigherScopes }: View,
  change: Proposal,
): (() => FlagSummary[]) | undefined {
  const { home } = subject;
  const isNear = home && "edits" in change && change.edits.some(({ path }) => overlap(path, home.path));
  if (!isNear || hasHigherScopes) return undefined;
  return () => {
    const catalog = subject.freshCatalog();
    return catalog ? summariesOf(catalog, permission) : [];
  };
}

function changedFlags(
  { subject: { catalog }, permission }: View,
  after: readonly FlagSummary[] | undefined,
): FlagSummary[] {
  if (!after || !catalog) return [];
  const before = new Map(summariesOf(catalog, permission).map((flag) => [JSON.stringify(flag.path), flag]));
  return after.filter((flag) => !equal(flag, before.get(JSON.stringify(flag.path))));
}

export async function previewOf(view: View, { change, force }: Given<"plan">): Promise<Preview> {
  const { root, subject } = view;
  const { plan, stored, seen } = await rehearse(view, change, { force }, flagsLookFor(view, change));
  // The page looks at its keys next, and must see all that the plan's base stands for.
  await subject.catchUp();
  const unchanged = stored.filter((path) => !plan.changes.some((each) => overlap(path, each.path)));
  return {
    changes: shownChanges(root, plan.changes),
    issues: issuesFor(root, plan.issues),
    warnings: issuesFor(root, plan.warnings),
    base: plan.base,
    storedOnly: distinctPaths(unchanged.map((path) => shownPath(root, path).map(String))),
    flags: changedFlags(view, seen),
  };
}

/** What `canWrite` has allowed must be what is saved. For edits the base of the rehearsal sees to that. */
async function save(view: View, { change, base, note, force }: Given<"apply">): Promise<void> {
  if (view.permission.isReadOnly) refuseFor([READ_ONLY]);
  const options = { actor: view.permission.actor, note: note || undefined, force };
  if ("edits" in change) {
    const { plan } = await rehearse(view, change, { base, force });
    refuseFor(plan.issues);
    return view.apply(change.edits, { ...options, base: plan.base });
  }
  const recorded = recordedIn(view);
  return goBack(recorded.layer, change, options, (review) => {
    const stored = storedBy(view, review);
    refuseFor(denialsIn(view, review, stored));
    refuseFor(
      conflictsWith(base, startOf(recorded, review), stored).map((issue) => ({
        ...issue,
        path: shownPath(view.root, issue.path),
      })),
    );
    return true;
  });
}

export async function applyProposal(view: View, given: Given<"apply">): Promise<Answer<"apply">> {
  const storage = view.recorded?.storage;
  const before = storage?.revision;
  await save(view, given);
  return { revision: storage?.revision === before ? undefined : storage?.revision };
}
