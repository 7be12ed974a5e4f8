// Takes layers into a tree. A handler or a listener may write or save meanwhile, and so bring another load.

import type { Issue } from "../data/errors";
import type { Offer } from "../data/located";
import { asPartOf, type Step } from "../tree/write/edits";
import { type Choice, chooserFor, offersIn } from "./load/choice";
import { applyPlan, type Gathered, type LoadPlan, type OwnWrites, planLoad } from "./load/plan";
import { byRole, type Stack } from "./load/stack";
import type { Layers } from "./source";
import type { StoreState } from "./state";

const NO_OWN_WRITES: OwnWrites = { followsSaved: () => false, written: [] };

export class Intake {
  /** Whether a load is being taken in, so that the caller is one of its listeners or handlers. */
  isLoading = false;
  /** How often the outcome of a save has been shown. */
  savesShown = 0;
  /** What stands against the latest changes of strict sources, whose last good layers show instead. It has been reported. */
  refusals: readonly Issue[] = [];
  /** The last good layers but the saved ones, and what their sources warned of. */
  #last: Gathered = { stack: byRole(() => []) };
  readonly #afterwards: (() => void)[] = [];

  constructor(private readonly state: StoreState) {
    state.health.addRefuser(() => [...this.refusals, ...(state.record?.refusals ?? [])]);
  }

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

  /** Whether what a strict source has offered was taken. */
  shows(offer: Offer): boolean {
    return offersIn(this.#last.stack).includes(offer);
  }

  /** Tells the strict sources which of their offers show, so that they cache those. */
  confirmOffers(): Promise<unknown> | undefined {
    const caching = offersIn(this.#last.stack).flatMap((offer) => offer.taken?.() ?? []);
    return caching.length ? Promise.all(caching) : undefined;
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
      state.health.changed();
    }
  }

  /** A plan whose warnings have been told. If a handler's write brings a load meanwhile, it is made again. */
  #toldPlan(gathered: Gathered, writes: OwnWrites): Choice {
    const { state } = this;
    const { record } = state;
    const saved = state.saved?.shown ?? gathered.stack.saved;
    const given = { ...gathered.stack, saved };
    const planWith = (stack: Stack): LoadPlan => {
      const refused = offersIn(stack).flatMap(({ issues }) => issues);
      const issues = [...(gathered.issues ?? []), ...refused];
      const isIncomplete = gathered.isIncomplete || refused.length > 0;
      return planLoad(state, { ...gathered, stack, issues, isIncomplete }, writes);
    };
    const choose = gathered.issues?.length ? undefined : chooserFor(given);
    const choice = choose
      ? choose(state, given, this.#last.stack, planWith)
      : { plan: planWith(given), stack: given, refusals: [] };
    // A save reads no source, so what was refused still is.
    const refusals = given.sources === this.sources ? this.refusals : choice.refusals;
    state.reporter.tell(choice.plan.warnings, [...choice.plan.errors, ...refusals]);
    return state.record === record ? { ...choice, refusals } : this.#toldPlan(gathered, writes);
  }

  #apply({ plan, stack, refusals }: Choice, { warnings }: Gathered, step: Step | undefined): void {
    const before = [this.#last, this.refusals] as const;
    // Set first, since a listener's write is judged against these layers.
    this.#last = { stack: { ...stack, saved: [] }, warnings };
    this.refusals = refusals;
    try {
      applyPlan(this.state, step ? { ...plan, edits: plan.edits.map((edit) => asPartOf(step, edit)) } : plan);
    } catch (error) {
      [this.#last, this.refusals] = before;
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
