// All that a load needs for references. Each value that has one carries this, so only a program that reads files has it.

import { DEFAULT_ORIGIN } from "../data/errors";
import { type Located, locate } from "../data/located";
import { holdsFormula } from "../data/reference";
import { LoadRecord, type Whereabouts, whereaboutsOf } from "../store/load/record";
import type { Referencing } from "../store/load/referencing";
import type { CategoryNode } from "../tree/category";
import { addHook, hooksAbove } from "../tree/write/edits";
import { Evaluation } from "./evaluation";
import { fill } from "./fill";
import { References } from "./hook";
import { hideSecrets } from "./secret-variables";
import { FormulaSlot, Recipe } from "./slot";

export const ENGINE: Referencing = {
  hideSecrets,

  pendingSlot({ root }, given, last) {
    if (!given.layers.some(holdsFormula)) return undefined;
    let counts = false;
    fill(given.layers, { path: [], inner: [], shape: given.leaf.schema }, (node) => {
      counts = true;
      return node;
    });
    if (!counts) return undefined;
    if (!hooksAbove(root).some((hook) => hook instanceof References)) addHook(root, new References(root));
    return FormulaSlot.pending(new Recipe(given, readAgain), last);
  },

  filled(root, path, shape, layers) {
    return new Evaluation(root).filled(layers, { path, inner: [], shape });
  },
};

function readAgain({ recipe: { leaf, role, layers }, input }: FormulaSlot): Whereabouts {
  const evaluation = new Evaluation(leaf.root as CategoryNode);
  const filled = evaluation.filled(layers, evaluation.siteOf(leaf), leaf);
  const { from, overridden } = whereaboutsOf(leaf, leaf.path, filled);
  const sources = LoadRecord.of(leaf)?.layersOf(leaf).sources;
  // A reference that is not set leaves the default, and `explain` still shows what was typed.
  const unset: Located = { ...locate(input, DEFAULT_ORIGIN), reference: layers.at(-1)?.reference };
  return {
    from: from?.value === undefined ? unset : from,
    overridden: role === "locked" ? sources : overridden,
  };
}
