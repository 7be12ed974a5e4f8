// Keeps the values that are made from others in step, within the transaction that changes those. A load, a write,
// an undo and a preview all come through here, and are refused if a value cannot be worked out.

import { DEFAULT_ORIGIN, type Issue, identityOf } from "../data/errors";
import { locate } from "../data/located";
import type { DataPath } from "../data/path";
import { referenceIn } from "../data/reference";
import { isUntyped } from "../schema/describe";
import type { Whereabouts } from "../store/load/record";
import type { CategoryNode } from "../tree/category";
import { homeOf, lineOf } from "../tree/entries";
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

function nodesChangedBy(edit: NodeEdit): TreeNode[] {
  if (isAssignment(edit)) return [edit.leaf];
  if (isMove(edit)) return [edit.parent];
  return edit.order ? [edit.category] : [];
}

export class References implements Hook {
  /** It may hold more than is true, after a transaction that was taken back. That costs only a needless look. */
  private readonly graph = new Graph<ValueNode, TreeNode>();
  /** The leaves of which it may. */
  private readonly touched = new Set<ValueNode>();
  /** The derived leaves of a clone, which have their values but not yet their formulas. */
  private cloned: readonly ValueNode[];

  constructor(private readonly root: CategoryNode) {
    this.cloned = leavesOf(root).filter(derivedSlotOf);
  }

  settle(before: readonly NodeEdit[], apply: (edit: Assignment) => void): Settlement | undefined {
    for (const leaf of this.cloned) if (derivedSlotOf(leaf)) this.derive(leaf, baseOf(leaf), apply);
    for (const { leaf, base } of before.filter(isAssignment))
      if (!baseOf(leaf)) this.derive(leaf, base, apply);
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

  /** Gives a derived leaf its formula. One that it had `earlier` in this transaction may still hold. */
  private derive(leaf: ValueNode, earlier: Slot | undefined, apply: (edit: Assignment) => void): void {
    const layer = inheritanceOf(leaf) ? undefined : derivedLayerOf(leaf);
    if (!layer) return;
    const recipe = new Recipe({ leaf, role: "sources", layers: [layer], isSubset: true }, atDefault);
    const wasDerived = earlier instanceof FormulaSlot && earlier.recipe.locate === atDefault;
    apply({
      ...stateOf(leaf),
      base: wasDerived ? earlier : FormulaSlot.pending(recipe, earlier),
      intent: FOLLOWS,
    });
  }

  /** The leaves with formulas that the edits have assigned, and all that depend on what they have changed. */
  private suspectsOf(edits: readonly NodeEdit[]): Set<ValueNode> {
    const changed = new Set(edits.flatMap(nodesChangedBy));
    const suspects = new Set<ValueNode>();
    for (const node of changed) {
      if (node.kind === "value" && this.isWorkedOut(node)) suspects.add(node);
      changed.add(homeOf(node) ?? node);
      for (const reader of this.graph.readersOf(node)) if (this.isWorkedOut(reader)) changed.add(reader);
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
      const mentioned: DataPath[] = [];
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
