// What a load asks of the code for references, which is in src/references/. A layer that has one brings that code along.

import type { z } from "zod";
import type { Located } from "../../data/located";
import type { Path } from "../../data/path";
import { referenceIn } from "../../data/reference";
import type { CategoryNode } from "../../tree/category";
import type { Slot } from "../../tree/slot";
import type { ValueNode } from "../../tree/value";
import type { StoreState } from "../state";
import type { LoadRecord } from "./record";
import type { Role, Tolerance } from "./stack";
import type { Target } from "./targets";

/** The layers that are to give a leaf one of its slots. */
export interface SlotLayers {
  readonly leaf: ValueNode;
  readonly role: Role;
  readonly layers: readonly Located[];
  readonly tolerate?: Tolerance;
  /** They are not all that the role has, since some are at fault. */
  readonly isSubset?: boolean;
}

export interface Referencing {
  /** Hides what a resolver has given, and the values that the variable of a secret key went into. */
  hideSecrets(targets: readonly Target[], record: LoadRecord): void;
  /** If a formula among the layers counts: a slot that the transaction will work out, and that shows the `last` value till then. */
  pendingSlot(state: StoreState, given: SlotLayers, last: Slot | undefined): Slot | undefined;
  /** The layers at a path, with what their formulas give as the tree is now. */
  filled(root: CategoryNode, path: Path, schema: z.ZodType, layers: readonly Located[]): readonly Located[];
}

export function referencingIn(layers: readonly Located[]): Referencing | undefined {
  for (const layer of layers) {
    const found = referenceIn(layer, hasEngine);
    // Only src/references/ makes an engine.
    if (found) return found.engine as Referencing;
  }
  return undefined;
}

function hasEngine({ engine }: { readonly engine?: object }): unknown {
  return engine;
}
