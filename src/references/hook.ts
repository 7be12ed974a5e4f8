// Keeps the values that are made from others in step, within the transaction that changes those. A load, a write,
// an undo and a preview all come through here, and are refused if a value cannot be worked out.

import { DEFAULT_ORIGIN, type Issue, identityOf } from "../data/errors";
import { locate } from "../data/located";
import { referenceIn } from "../data/reference";
import { isUntyped } from "../schema/describe";
import type { Whereabouts } from "../store/load/record";
import type { CategoryNode } from "../tree/category";
import { lineOf } from "../tree/entries";
import { inheritanceOf } from "../tree/inheritance";
import type { TreeNode } from "../tree/node";
import { reportWarning } from "../tree/notify";
import { PENDING, type Slot } from "../tree/slot";
import { baseOf, derivedSlotOf, ownWinner, stateOf, winnerOf, writtenOf } from "../tree/state";
import { leavesOf } from "../tree/traverse";
import type { ValueNode } from "../tree/value";
import {
  type Assignment,
  type Hook,
  isAssignment,
  isMove,
  type NodeEdit,
  type Settlement,
} from "../tree/write/edits";
import { Evaluation, FOLLOWS } from "./evaluation";
import { Graph, inOrder } from "./graph";
import { hidePart } from "./hide";
import { asDeclared, nodesBehind, secretsAt } from "./keys";
import { derivedLayerOf, FormulaSlot, Recipe } from "./slot";

function formulaSlotsOf(leaf: ValueNode): FormulaSlot[] {
  return [baseOf(leaf), writtenOf(leaf)].filter((slot) => slot instanceof FormulaSlot);
}

export class References implements Hook {
  /** It may hold more than is true, after a transaction that was taken back. That costs only a needless look. */
  readonly graph = new Graph<ValueNode, TreeNode>();
  /** The leaves of which it may. */
  private readonly touched = new Set<ValueNode>();
  /** The derived leaves of a clone, which have their values but not yet their formulas. */
  private cloned: readonly ValueNode[];

  constructor(private readonly root: CategoryNode) {
    this.cloned = leavesOf(root).filter(derivedSlotOf);
  }

  settle(before: readonly NodeEdit[], apply: (edit: Assignment) => void): Settlement | undefined {
    for (const edit of [...this.cloned.map(stateOf), ...before.filter(isAssignment)])
      this.derive(edit, apply);
    const suspects = this.suspectsOf(before);
    if (!suspects.size) return undefined;
    const evaluation = new Evaluation(this.root, suspects, apply);
    for (const leaf of inOrder(suspects, (each) => this.leavesNeededBy(each))) {
      evaluation.settle(leaf, writtenOf(leaf));
      evaluation.settle(leaf, baseOf(leaf));
    }
    for (const leaf of suspects) this.note(leaf);
    const winners = [...suspects].map(ownWinner).filter((slot) => slot instanceof FormulaSlot);
    return { issues: winners.flatMap(({ outcome }) => outcome.faults), gaps: winners.flatMap(gapsOf) };
  }

  /** Gives a derived leaf its formula, if no source has a value for it. */
  private derive({ leaf, base: last }: Assignment, apply: (edit: Assignment) => void): void {
    const base = baseOf(leaf);
    if (base && (base instanceof FormulaSlot || !this.cloned.length || !derivedSlotOf(leaf))) return;
    const layer = inheritanceOf(leaf) ? undefined : derivedLayerOf(leaf);
    if (!layer) return;
    const isKept = last instanceof FormulaSlot && last.recipe.locate === atDefault;
    const recipe = new Recipe({ leaf, role: "sources", layers: [layer], isSubset: true }, atDefault);
    apply({ ...stateOf(leaf), base: isKept ? last : FormulaSlot.pending(recipe, last), intent: FOLLOWS });
  }

  /** The leaves with formulas that the edits have assigned, and all that depend on what they have changed. */
  private suspectsOf(edits: readonly NodeEdit[]): Set<ValueNode> {
    const suspects = new Set<ValueNode>();
    const changed = new Set<TreeNode>();
    for (const edit of edits) {
      if (isMove(edit)) changed.add(edit.parent);
      else if (!isAssignment(edit)) edit.order && changed.add(edit.category);
      else if (changed.add(edit.leaf) && this.isWorkedOut(edit.leaf)) suspects.add(edit.leaf);
    }
    for (const node of changed) {
      const home = lineOf(node)[1];
      if (home) changed.add(home);
      for (const reader of this.graph.readersOf(node)) {
        if (!this.isWorkedOut(reader)) continue;
        suspects.add(reader);
        changed.add(reader);
      }
    }
    return suspects;
  }

  private isWorkedOut(leaf: ValueNode): boolean {
    return formulaSlotsOf(leaf).length > 0 && leaf.root === this.root.root;
  }

  /** As far as that is known before its formulas run. */
  private leavesNeededBy(leaf: ValueNode): ValueNode[] {
    const paths = formulaSlotsOf(leaf).flatMap((slot) => {
      if (slot.input !== PENDING) return slot.uses.map(({ path }) => path);
      const mentioned: (readonly (string | number)[])[] = [];
      for (const layer of slot.recipe.layers)
        referenceIn(layer, ({ formula }) => void mentioned.push(...(formula?.mentions ?? [])));
      return mentioned.map((typed) => asDeclared(this.root, typed).path);
    });
    return paths.flatMap((path) => nodesBehind(this.root, path)).filter((node) => node.kind === "value");
  }

  private note(leaf: ValueNode): void {
    this.touched.add(leaf);
    for (const { uses } of formulaSlotsOf(leaf))
      for (const { path } of uses) this.graph.add(leaf, nodesBehind(this.root, path));
  }

  advise(before: readonly NodeEdit[]): Issue[] {
    return before.filter(isAssignment).flatMap(({ leaf }) => warningsOf(ownWinner(leaf)));
  }

  committed(before: readonly NodeEdit[]): void {
    this.cloned = [];
    const assignments = before.filter(isAssignment);
    const outdated = assignments
      .filter(({ base, written }) => base?.uses || written?.uses)
      .map(({ leaf }) => leaf);
    for (const leaf of new Set([...this.touched, ...outdated])) {
      this.graph.remove(leaf);
      if (this.isWorkedOut(leaf)) this.note(leaf);
    }
    this.touched.clear();
    // Backwards, so that each leaf keeps what it had before its first edit.
    const earlier = new Map(
      assignments.toReversed().map(({ leaf, base, written }) => [leaf, winnerOf(base, written)]),
    );
    for (const [leaf, slot] of earlier) {
      const told = warningsOf(slot).map(identityOf);
      for (const warning of warningsOf(ownWinner(leaf)))
        if (!told.includes(identityOf(warning))) reportWarning(leaf, warning);
    }
  }

  /** A key may become a secret and keep its value, so that no formula runs again. */
  hid(hidden: ValueNode): void {
    for (const reader of lineOf(hidden).flatMap((node) => [...this.graph.readersOf(node)]))
      for (const { path, inner, showsValue, secrets } of formulaSlotsOf(reader).flatMap(({ uses }) => uses))
        if (showsValue && secretsAt(this.root, path).length > secrets) hidePart(reader, inner);
  }
}

/** A check relies on the types beneath it. A key without one that is only being inspected is simply absent. */
function gapsOf({ gaps, lacks, recipe: { leaf } }: FormulaSlot): Issue[] {
  return !lacks && isUntyped(leaf.schema) ? [] : gaps.map((gap) => ({ ...gap, path: leaf.path }));
}

function warningsOf(slot: Slot | undefined): readonly Issue[] {
  return slot instanceof FormulaSlot ? slot.outcome.warnings : [];
}

function atDefault({ input }: FormulaSlot): Whereabouts {
  return { from: locate(input, DEFAULT_ORIGIN) };
}
