// One pass over the slots that a transaction may have outdated. A formula asks for keys as it runs, and each is
// brought up to date before it answers. So no formula runs twice, and none sees a value that is about to change.

import type { Issue } from "../data/errors";
import type { Located } from "../data/located";
import type { DataPath } from "../data/path";
import { Unfilled } from "../data/reference";
import { equalInOrder, isPlain, valueAt } from "../data/values";
import { markOnly } from "../read/below";
import type { CategoryNode } from "../tree/category";
import { inheritedLeaf, shownChildren, shownLeaf } from "../tree/inheritance";
import { reachInherited } from "../tree/lookup";
import type { TreeNode } from "../tree/node";
import { PENDING, type Slot } from "../tree/slot";
import { inputIn } from "../tree/snapshot";
import { baseOf, isRequired, ownWinner, stateOf } from "../tree/state";
import type { ValueNode } from "../tree/value";
import type { Assignment } from "../tree/write/edits";
import { type Evaluate, fill, type Site } from "./fill";
import { hideSecretsIn } from "./hide";
import { needsValue, outcomeOf, type Result } from "./outcome";
import { answerForPart, canReadAlone } from "./part";
import { Runner } from "./runner";
import type { Answering } from "./scope";
import { derivedLayerOf, FormulaSlot, type Question } from "./slot";

export const FOLLOWS = { kind: "follow" } as const;

export class Evaluation implements Answering {
  private readonly runner = new Runner(this);
  private readonly current = new Set<Slot>();
  /** The slots that are being worked out. */
  private readonly busy = new Set<Slot>();

  /** All leaves but the `suspects` are up to date. `apply` makes an edit in the transaction. */
  constructor(
    readonly root: CategoryNode,
    private readonly suspects: ReadonlySet<ValueNode> = new Set(),
    private readonly apply?: (edit: Assignment) => void,
  ) {}

  /** Brings one of a leaf's slots up to date. */
  settle(leaf: ValueNode, slot: Slot | undefined): void {
    if (!this.isOutdated(leaf, slot) || this.busy.has(slot)) return;
    this.busy.add(slot);
    const next = this.holds(slot) ? slot : this.workOut(slot);
    this.busy.delete(slot);
    this.current.add(next);
    if (next === slot) return;
    this.apply?.({ ...stateOf(leaf), [baseOf(leaf) === slot ? "base" : "written"]: next, intent: FOLLOWS });
  }

  siteOf(leaf: ValueNode): Site {
    return { path: leaf.path.slice(this.root.depth), inner: [], shape: leaf.schema };
  }

  /** Layers with their formulas filled. One that fails removes its value. `results` gets what came of each. */
  filled(layers: readonly Located[], site: Site, leaf?: ValueNode, results: Result[] = []): Located[] {
    return fill(layers, site, this.evaluator(leaf, results)).filter((layer) => layer !== undefined);
  }

  answer(question: Question, path: DataPath): unknown {
    const { node, inner } = reachInherited(this.root, path);
    if (question === "exists" && (node.kind === "category" || !inner.length)) return !inner.length;
    if (node.kind === "value") return this.answerForLeaf(question, node, inner);
    if (inner.length) return undefined;
    return question === "names" ? shownChildren(node).map(({ name }) => name) : this.wholeOf(question, node);
  }

  private isOutdated(leaf: ValueNode, slot: Slot | undefined): slot is FormulaSlot {
    return slot instanceof FormulaSlot && this.suspects.has(leaf) && !this.current.has(slot);
  }

  /** Whether every question would get the answer that it got. They are asked in their order, as the formula would. */
  private holds({ input, uses, gaps }: FormulaSlot): boolean {
    if (input === PENDING || gaps.length) return false;
    try {
      return uses.every(({ question, path, answer }) => equalInOrder(this.answer(question, path), answer));
    } catch (error) {
      if (error instanceof Unfilled) return false;
      throw error;
    }
  }

  private workOut(slot: FormulaSlot): FormulaSlot {
    const { leaf, layers } = slot.recipe;
    const [site, results] = [this.siteOf(leaf), [] as Result[]];
    const filled = this.filled(layers, site, leaf, results);
    return new FormulaSlot(slot.recipe, outcomeOf(slot, site, filled, results));
  }

  private evaluator(leaf: ValueNode | undefined, results: Result[]): Evaluate {
    const evaluate: Evaluate = (node, site, below) => {
      const result = this.runner.resultOf(node, site, below);
      results.push(result);
      if (leaf && this.apply) hideSecretsIn(leaf, result.node ?? node, site.inner);
      if (!result.failure) return result.node;
      const takesDefault =
        leaf && result.failure.kind === "unset" && !site.inner.length && !needsValue(leaf, site);
      const derived = takesDefault && derivedLayerOf(leaf);
      return (derived && evaluate(derived, site, [])) || markOnly("remove", node);
    };
    return evaluate;
  }

  private wholeOf(question: Question, node: TreeNode): unknown {
    if (node.kind === "value") return this.answerForLeaf(question, node, []);
    const parts = shownChildren(node).map((child) => [child.name, this.wholeOf(question, child)]);
    return Object.freeze(Object.fromEntries(parts));
  }

  private answerForLeaf(question: Question, asked: ValueNode, inner: DataPath): unknown {
    // An override counts only if its formula gives a value.
    if (inheritedLeaf(asked)) this.settle(asked, ownWinner(asked));
    const leaf = shownLeaf(asked);
    const old = ownWinner(leaf);
    if (this.isOutdated(leaf, old)) {
      const { layers } = old.recipe;
      const results: Result[] = [];
      const whole = {
        leaf,
        layers,
        results,
        site: this.siteOf(leaf),
        evaluate: this.evaluator(leaf, results),
      };
      if (this.busy.has(old) || canReadAlone(question, leaf, layers, inner))
        return answerForPart(question, whole, inner);
      this.settle(leaf, old);
    }
    return answerFromValue(question, leaf, inner);
  }
}

function answerFromValue(question: Question, leaf: ValueNode, inner: DataPath): unknown {
  const slot = ownWinner(leaf);
  const value = slot ? slot.value : leaf.default;
  // No input is known for some defaults.
  const part = valueAt(question === "input" ? (inputIn(leaf, slot) ?? value) : value, inner);
  const lacks = lacksOf(leaf, slot);
  if (lacks.length && (part === undefined || typeof part === "object"))
    throw new Unfilled("inherited", lacks);
  if (question === "exists") return part !== undefined;
  if (question !== "names") return part;
  if (Array.isArray(part)) return [...part.keys()];
  return isPlain(part) ? Object.keys(part) : undefined;
}

/** Why a leaf has no value, or only a part of one. Its load or its own formula reports that. */
function lacksOf(leaf: ValueNode, slot: Slot | undefined): readonly Issue[] {
  if (slot) return slot.gaps ?? slot.lacks ?? [];
  return isRequired(leaf) ? [{ code: "required", path: leaf.path, message: "required" }] : [];
}
