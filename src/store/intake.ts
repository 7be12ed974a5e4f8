// Takes layers into a tree. A handler or a listener may write or save meanwhile, and so bring another load.

import { asPartOf, type Step } from "../tree/write/edits";
import { withoutFaultyScope } from "./load/faulty-scope";
import { applyPlan, type Gathered, type LoadPlan, type OwnWrites, planLoad } from "./load/plan";
import { byRole } from "./load/stack";
import type { Layers } from "./source";
import type { StoreState } from "./state";

const NO_OWN_WRITES: OwnWrites = { followsSaved: () => false, written: [] };

export class Intake {
  /** Whether a load is being taken in, so that the caller is one of its listeners or handlers. */
  isLoading = false;
  /** How often the outcome of a save has been shown. */
  savesShown = 0;
  /** The last good layers but the saved ones, and what their sources warned of. */
  #last: Gathered = { stack: byRole(() => []) };
  readonly #afterwards: (() => void)[] = [];

  constructor(private readonly state: StoreState) {}

  get sources(): Layers {
    return this.#last.stack.sources;
  }

  /** Some saved layers between the other layers as they were. */
  stackWith(saved: Layers): Gathered {
    return { ...this.#last, stack: { ...this.#last.stack, saved } };
  }

  /** Shows what a save has found stored. */
  showSaved(saved: Layers): void {
    this.savesShown++;
    this.afterLoad(() => this.load(this.stackWith(saved)));
  }

  /** Runs `work` now, or else right after the load that is being taken in. */
  afterLoad(work: () => void): void {
    if (this.isLoading) this.#afterwards.push(work);
    else work();
  }

  /** If a write of this program's has made the layers, that is a `step`. Only such a load may come within another. */
  load(gathered: Gathered, step?: Step): void {
    const { state, isLoading } = this;
    const load = (writes: OwnWrites): void => this.#apply(this.#toldPlan(gathered, writes), gathered, step);
    this.isLoading = true;
    try {
      if (state.saved) state.saved.around(load);
      else load(NO_OWN_WRITES);
    } finally {
      this.isLoading = isLoading;
      if (!isLoading) this.#catchUp();
    }
  }

  /** A plan whose warnings have been told. If a handler's write brings a load meanwhile, it is made again. */
  #toldPlan(gathered: Gathered, writes: OwnWrites): LoadPlan {
    const { state } = this;
    const { record } = state;
    const saved = state.saved?.shown ?? gathered.stack.saved;
    const planWith = (layers: Layers): LoadPlan =>
      planLoad(state, { ...gathered, stack: { ...gathered.stack, saved: layers } }, writes);
    const plan = gathered.issues?.length ? planWith(saved) : withoutFaultyScope(state, saved, planWith);
    state.reporter.tell(plan.warnings, plan.errors);
    return state.record === record ? plan : this.#toldPlan(gathered, writes);
  }

  #apply(plan: LoadPlan, { stack, warnings }: Gathered, step: Step | undefined): void {
    const last = this.#last;
    // Set first, since a listener's write is judged against these layers.
    this.#last = { stack: { ...stack, saved: [] }, warnings };
    try {
      applyPlan(this.state, step ? { ...plan, edits: plan.edits.map((edit) => asPartOf(step, edit)) } : plan);
    } catch (error) {
      this.#last = last;
      throw error;
    }
  }

  #catchUp(): void {
    while (this.#afterwards.length) {
      try {
        this.#afterwards.shift()?.();
      } catch (error) {
        this.state.reporter.error(error);
      }
    }
  }
}
