import { DEFAULT_ORIGIN, type Issue } from "../data/errors";
import type { Located } from "../data/located";
import type { DataPath } from "../data/path";
import type { Formula } from "../data/reference";
import { describe } from "../schema/describe";
import { LoadRecord, type Whereabouts } from "../store/load/record";
import type { SlotLayers } from "../store/load/referencing";
import { roleLayers } from "../store/load/stack";
import { PENDING, type Slot } from "../tree/slot";
import type { ValueNode } from "../tree/value";

/** What a formula has asked about a key. */
export type Question = "value" | "input" | "names" | "exists";

/** One question, and its answer at the time. */
export interface Use {
  readonly question: Question;
  readonly path: DataPath;
  readonly answer: unknown;
  /** From the leaf to the formula that has asked. */
  readonly inner: DataPath;
  /** Unlike a list of names, the answer is as secret as the key. */
  readonly showsValue: boolean;
  /** How many secrets were at the path. */
  readonly secrets: number;
}

/** What came of working a slot out. */
export interface Outcome extends Pick<Slot, "input" | "value" | "lacks"> {
  readonly uses: readonly Use[];
  readonly warnings: readonly Issue[];
  /** Why it has no value, or only a part. */
  readonly gaps: readonly Issue[];
  /** These refuse a transaction that leaves it as the leaf's winner. */
  readonly faults: readonly Issue[];
}

/** What a slot is worked out from. It outlasts each result. */
export class Recipe {
  readonly leaf: ValueNode;
  readonly role: SlotLayers["role"];
  readonly tolerate: SlotLayers["tolerate"];
  /** Unset where the store's last load has them, with their present positions. */
  readonly #layers: readonly Located[] | undefined;

  /** `locate` finds a result's positions. */
  constructor(
    { leaf, role, tolerate, layers, isSubset }: SlotLayers,
    readonly locate: (slot: FormulaSlot) => Whereabouts,
  ) {
    [this.leaf, this.role, this.tolerate] = [leaf, role, tolerate];
    this.#layers = isSubset ? layers : undefined;
  }

  get layers(): readonly Located[] {
    if (this.#layers) return this.#layers;
    const stack = LoadRecord.of(this.leaf)?.layersOf(this.leaf);
    return stack ? roleLayers(stack, this.role) : [];
  }
}

/** The formula of a `derived` leaf, as a layer. */
export function derivedLayerOf({ schema }: ValueNode): Located | undefined {
  const formula = describe(schema).marks.derive?.formula as Formula | undefined;
  return formula && { kind: "scalar", value: undefined, place: DEFAULT_ORIGIN, reference: { formula } };
}

/** A value that is worked out from others. */
export class FormulaSlot implements Slot {
  readonly input: unknown;
  readonly value: unknown;
  readonly lacks: Slot["lacks"];
  // Private, so that `console.dir` does not show the secrets that it has read.
  readonly #recipe: Recipe;
  readonly #outcome: Outcome;
  #found: { readonly record: LoadRecord | undefined; readonly whereabouts: Whereabouts } | undefined;

  constructor(recipe: Recipe, outcome: Outcome) {
    ({ input: this.input, value: this.value, lacks: this.lacks } = outcome);
    this.#recipe = recipe;
    this.#outcome = outcome;
  }

  /** Until it is worked out it has the `last` value, so that a leaf which stays the same keeps its snapshot. */
  static pending(recipe: Recipe, last: Slot | undefined): FormulaSlot {
    return new FormulaSlot(recipe, {
      input: PENDING,
      value: last?.value,
      uses: [],
      warnings: [],
      gaps: [],
      faults: [],
    });
  }

  get recipe(): Recipe {
    return this.#recipe;
  }

  get outcome(): Outcome {
    return this.#outcome;
  }

  get uses(): readonly Use[] {
    return this.#outcome.uses;
  }

  get gaps(): readonly Issue[] {
    return this.#outcome.gaps;
  }

  get tolerate(): Slot["tolerate"] {
    return this.#recipe.tolerate;
  }

  get locked(): boolean {
    return this.#recipe.role === "locked";
  }

  get from(): Located | undefined {
    return this.#whereabouts.from;
  }

  get overridden(): readonly Located[] | undefined {
    return this.#whereabouts.overridden;
  }

  get #whereabouts(): Whereabouts {
    const record = LoadRecord.of(this.#recipe.leaf);
    if (!this.#found || this.#found.record !== record)
      this.#found = { record, whereabouts: this.#recipe.locate(this) };
    return this.#found.whereabouts;
  }
}
