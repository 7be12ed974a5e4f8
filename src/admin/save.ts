// Saves what an operator has reviewed. What `canWrite` has allowed must be just what is saved, whoever writes meanwhile.

import { conflictsWith } from "../change/base";
import { refuseFor } from "../data/errors";
import { goBack } from "../settings/changes";
import { shownPath } from "./conceal";
import { denialsIn, READ_ONLY } from "./denials";
import type { Answer, Given } from "./protocol";
import { storedPaths } from "./reach";
import { rehearse, startOf } from "./rehearse";
import type { View } from "./view";

async function save(view: View, { change, base, note, force }: Given<"apply">): Promise<void> {
  if (view.permission.isReadOnly) refuseFor([READ_ONLY]);
  const options = { actor: view.permission.actor, note: note || undefined, force };
  if ("edits" in change) {
    const { plan } = await rehearse(view, change, { base, force });
    refuseFor(plan.issues);
    // With the base of the plan that was judged, and not the page's, which could stand for anything.
    return view.apply(change.edits, { ...options, base: plan.base });
  }
  const recorded = view.needRecorded();
  return goBack(recorded.layer, change, options, (review) => {
    const stored = storedPaths(view.root, review);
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
