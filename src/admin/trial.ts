// A context goes in, and each flag's result comes out: as things are, and as some edits would leave them.

import { HIDDEN } from "../data/show";
import { type Data, jsonForm } from "../data/values";
import type { Catalog } from "../flags/catalog";
import { decideAll, type Outcome, reasonOf } from "../flags/evaluate";
import { secretTextsIn } from "../store/exposed";
import { hasSecretDefinition, hasSecretVariants, namedFlags } from "./board";
import type { Given, Result, Trial } from "./protocol";
import { rehearse } from "./rehearse";
import type { View } from "./view";

function resultsOf(catalog: Catalog | undefined, context: Data): Result[] {
  if (!catalog) return [];
  const [outcomes, secrets] = [decideAll(catalog.inOrder, context, catalog), secretTextsIn(catalog.home)];
  const shown = namedFlags(catalog).filter((flag) => !hasSecretDefinition(flag, secrets));
  return shown.map((flag) => {
    const outcome = outcomes.get(flag) as Outcome;
    const { enabled, value, variant, rule } = outcome.verdict;
    return {
      path: flag.path,
      enabled,
      value: hasSecretVariants(flag, secrets) ? HIDDEN : jsonForm(value),
      variant,
      reason: reasonOf(flag, outcome),
      rule,
      blockedBy: outcome.cause?.flag.path,
    };
  });
}

export async function trialOf(view: View, { context, edits }: Given<"trial">): Promise<Trial> {
  const { subject } = view;
  const look = (): Result[] => resultsOf(subject.freshCatalog(), context);
  // A live release's objection does not change what the edits mean.
  const { plan, seen } = edits.length ? await rehearse(view, { edits }, { force: true }, look) : {};
  return { now: resultsOf(subject.catalog, context), edited: plan?.issues.length ? undefined : seen };
}
