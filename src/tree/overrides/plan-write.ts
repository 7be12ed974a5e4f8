// How a write to an entry's leaf differs from any other.

import { ConfigError } from "../../data/errors";
import { valueAt } from "../../data/values";
import { fullPathOf } from "../entries";
import { isOverride } from "../inheritance";
import { secrecyOf } from "../secrets";
import { inputOf } from "../snapshot";
import type { ValueNode } from "../value";
import type { Assignment, Intent } from "../write/edits";
import { type Assignments, planValidated } from "../write/write";
import { baseOf } from "./read";
import { refuseSecrets } from "./secrets";

export function planWrite(leaf: ValueNode, given: unknown, intent: Intent | undefined): Assignments {
  // No storage can hold `undefined`, so it takes the override away.
  if (given === undefined)
    return { edits: [{ leaf, base: leaf._base, written: undefined, intent: { kind: "reset" } }], issues: [] };
  const { edits, issues } = planValidated(leaf, given, intent);
  try {
    if (edits.length) refuseCopy(leaf, given, intent);
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    return { edits: [], issues: [...error.issues] };
  }
  return { edits: edits.map(asWholeIfFirst), issues };
}

function refuseCopy(leaf: ValueNode, given: unknown, intent: Intent | undefined): void {
  const base = baseOf(leaf) as ValueNode;
  if (!base._secret) return;
  // A draft hands over what it has left alone too. A single value in it, though, is one that its recipe has assigned.
  const isStated = !intent || intent.kind === "set" || typeof given !== "object";
  const stated = isStated ? valueAt(intent?.given ?? given, intent?.inner ?? []) : undefined;
  refuseSecrets({
    path: fullPathOf(leaf),
    value: given,
    own: [leaf._written?.input, leaf._base?.input, stated],
    inherited: [[inputOf(base), secrecyOf(base)]],
  });
}

/** A draft's write is saved as its difference from the leaf's own value, of which a first override has none. */
function asWholeIfFirst(edit: Assignment): Assignment {
  const { leaf, intent } = edit;
  const isFirst = intent?.kind === "draft" && !isOverride(leaf._written ?? leaf._base);
  return isFirst ? { ...edit, intent: { kind: "set" } } : edit;
}
