// A plan as the page gets it: without secrets, and with what the flags would become.

import { overlap } from "../data/path";
import { equal } from "../data/values";
import { issuesFor } from "../share/withhold";
import { summariesOf } from "./board";
import { shownChanges, shownPath } from "./conceal";
import type { FlagSummary, Given, Preview, Proposal } from "./protocol";
import { distinctPaths } from "./reach";
import { rehearse } from "./rehearse";
import type { View } from "./view";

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
