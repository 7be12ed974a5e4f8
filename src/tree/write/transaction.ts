// The one write path: apply the edits and those that follow from them, ask the affected categories, then roll back or notify.

import { equalsOriginal } from "../../data/copies";
import { ConfigError, type Issue } from "../../data/errors";
import type { Data } from "../../data/values";
import { REQUIRED } from "../../schema/defaults";
import { appMessageForMissing } from "../../schema/locale";
import type { CategoryNode } from "../category";
import { homeOf } from "../entries";
import { inheritanceOf, inheritedLeaf } from "../inheritance";
import type { TreeNode } from "../node";
import { type Change, type Delivery, deliver, netChanges } from "../notify";
import { ABSENT } from "../slot";
import { snapshotOf } from "../snapshot";
import { guardReads, ownWinner } from "../state";
import { depthFirst } from "../traverse";
import {
  type Assignment,
  type Cause,
  type Hook,
  isAssignment,
  isMove,
  type Move,
  type NodeEdit,
  type Recheck,
} from "./edits";
import { lockOf } from "./policy";
import { unreadyNodes } from "./unready";

/** What a transaction means to one node that has hooks or listeners. */
interface Observer extends Delivery {
  changes: Change[];
  readonly before: NodeEdit[];
}

const NOTHING: readonly never[] = [];
const NEVER = (): boolean => false;

function settles(hook: Hook): boolean {
  return hook.settle !== undefined;
}

class Transaction {
  observers: Observer[] = NOTHING as never[];
  readonly issues: Issue[] = [];
  /** For each category whose `children` have listeners: what tells whether they have changed. */
  arrangements: Map<CategoryNode, () => Delivery[]> | undefined;
  /** The hook, if any, that makes writes in a way of its own. */
  diverter: Hook | undefined;
  /** Tuned: a write that only listeners hear of is done once it is applied. */
  meetsHooks = false;
  private readonly undo: NodeEdit[];
  private readonly caches: [CategoryNode, Data | undefined, Data | undefined][] = [];
  private index: Map<TreeNode, Observer> | undefined;

  /** Without a cause, no hook checks. */
  constructor(edits: readonly NodeEdit[], cause: Cause | undefined, known: readonly Issue[]) {
    // One edit meets each ancestor once, and needs no index.
    this.index = edits.length > 1 ? new Map() : undefined;
    this.undo = new Array<NodeEdit>(edits.length);
    for (let at = 0; at < edits.length; at++) {
      const edit = edits[at] as NodeEdit;
      if ((cause === "write" || cause === "undo") && isAssignment(edit)) this.permit(edit);
      this.undo[at] = this.apply(edit);
    }
    if (this.meetsHooks) this.askHooks(edits, cause, known);
  }

  private askHooks(edits: readonly NodeEdit[], cause: Cause | undefined, known: readonly Issue[]): void {
    const gaps = cause ? this.settle() : NOTHING;
    this.follow(cause);
    // Tuned: this spares a single valid value the search for unready nodes.
    const isPlainWrite =
      edits.length === 1 &&
      !(known.length + gaps.length + this.issues.length) &&
      !isMove(edits[0] as NodeEdit);
    let isUnready: ((node: TreeNode) => boolean) | undefined;
    for (const { node, before } of this.observers) {
      if (node.kind === "value" || !node._hooks || !cause) continue;
      if (!isPlainWrite) isUnready ??= unreadyNodes([...known, ...gaps, ...this.issues], edits);
      this.check(node._hooks, before, isUnready?.(node) ? undefined : cause, isUnready);
    }
  }

  /** Returns the gaps that are left. */
  private settle(): readonly Issue[] {
    const observer = this.observers.find(
      ({ node }) => node.kind === "category" && node._hooks?.some(settles),
    );
    const hook = (observer?.node as CategoryNode | undefined)?._hooks?.find(settles);
    const settlement = observer && hook?.settle?.(observer.before, (edit) => this.applyMore([edit]));
    if (!settlement) return NOTHING;
    for (const issue of settlement.issues) this.issues.push(issue);
    // A leaf may have been assigned twice, and nobody is to hear of the value in between.
    for (const each of this.observers) each.changes = netChanges(each.changes);
    return settlement.gaps;
  }

  private follow(cause: Cause | undefined): void {
    // An edit that follows may bring observers of its own.
    for (let at = 0; at < this.observers.length; at++) {
      const { node, before } = this.observers[at] as Observer;
      if (node.kind === "value" || !node._hooks) continue;
      for (const hook of node._hooks) if (hook.follow) this.applyMore(hook.follow(before, cause));
    }
  }

  private applyMore(edits: readonly NodeEdit[]): void {
    if (edits.length) this.index ??= new Map(this.observers.map((observer) => [observer.node, observer]));
    for (const edit of edits) this.undo.push(this.apply(edit));
  }

  /** Without a cause, the category as a whole is not ready. */
  private check(
    hooks: readonly Hook[],
    before: readonly NodeEdit[],
    cause: Cause | undefined,
    isUnready: (node: TreeNode) => boolean = NEVER,
  ): void {
    for (const hook of hooks) {
      const issues = (cause && hook.check?.(before, cause)) ?? hook.checkParts?.(before, isUnready);
      for (const issue of issues ?? NOTHING) this.issues.push(issue);
      if (hook.instead && cause === "write") this.diverter = hook;
    }
  }

  rollBack(): void {
    const caches = this.caches.splice(0);
    for (const edit of this.undo.reverse()) this.apply(edit);
    for (const [category, _snapshot, _inputs] of caches.reverse())
      Object.assign(category, { _snapshot, _inputs });
  }

  private permit({ leaf, base, written }: Assignment): void {
    if (written && (base?.locked || inheritedLeaf(leaf)?._base?.locked)) {
      this.issues.push(...lockOf(leaf, base));
    } else if (!written && !base && leaf._default === REQUIRED) {
      this.issues.push({
        code: "required",
        path: leaf.path,
        message:
          appMessageForMissing(leaf.schema) ??
          (leaf._base === ABSENT ? "required" : "required, and has no default to go back to"),
      });
    }
  }

  /** Returns the edit that undoes this one. */
  private apply(edit: NodeEdit): NodeEdit {
    if (isAssignment(edit)) return this.assign(edit);
    if (isMove(edit)) return this.move(edit);
    if (edit.order) return this.reorder(edit.category, edit.order);
    if (edit.follower) return this.update(edit.category, edit.follower);
    this.spread(edit.category, edit, edit.changes ?? NOTHING, edit.changes !== undefined);
    return edit;
  }

  private update(category: CategoryNode, { node, change }: NonNullable<Recheck["follower"]>): Recheck {
    const back = { path: change.path, value: node._value, previous: change.value };
    const inverse = { category, follower: { node, change: back } };
    node._value = change.value;
    if (node._listeners) this.tell(node, inverse, [change]);
    return inverse;
  }

  private reorder(category: CategoryNode, order: readonly string[]): NodeEdit {
    this.noteArrangement(category);
    const inverse = { category, order: category.children.keys() };
    category.children._reorder(order);
    this.spread(category, inverse, NOTHING);
    return inverse;
  }

  private noteArrangement(category: CategoryNode): void {
    if (!category.children._listeners || this.arrangements?.has(category)) return;
    this.arrangements ??= new Map();
    this.arrangements.set(category, category.children._newsFromNow());
  }

  private move(move: Move): Move {
    this.noteArrangement(move.parent);
    const inverse = move.parent.children._move(move);
    const isHeard = move.parent._watched && !move.quiet && !inheritanceOf(move.parent);
    this.spread(move.parent, inverse, isHeard ? changesOf(move) : NOTHING);
    return inverse;
  }

  private assign(edit: Assignment): Assignment {
    const { leaf } = edit;
    const inverse = { leaf, base: leaf._base, written: leaf._written, intent: edit.intent, saved: undefined };
    const previous = leaf._value;
    leaf._base = edit.base;
    leaf._written = edit.written;
    if (edit.base !== inverse.base && edit.base?.lacks) guardReads(leaf);
    if (inheritanceOf(leaf)) {
      // Its value follows, once its base has its own.
      this.spread(homeOf(leaf), inverse, NOTHING, false);
      return inverse;
    }
    const slot = ownWinner(leaf);
    const value = slot ? slot.value : leaf.default;
    const changed = !equalsOriginal(value, previous);
    if (changed) leaf._value = value;
    const heard = changed && (leaf._listeners || leaf._parent?._watched);
    const changes = heard ? [{ path: leaf.path, value, previous }] : NOTHING;
    if (leaf._listeners) this.tell(leaf, inverse, changes);
    // A snapshot also shows whether a leaf without a value lacks one.
    const isStale = changed || (value === undefined && edit.base?.lacks !== inverse.base?.lacks);
    this.spread(homeOf(leaf), inverse, changes, isStale);
    return inverse;
  }

  private spread(
    from: CategoryNode | undefined,
    inverse: NodeEdit,
    changes: readonly Change[],
    changed = true,
  ): void {
    // Above a category that is neither watched nor cached, none is.
    for (let node = from; node && (node._watched || node._snapshot || node._inputs); node = node._parent) {
      if (node._inputs || (changed && node._snapshot)) {
        this.caches.push([node, node._snapshot, node._inputs]);
        node._inputs = undefined;
        if (changed) node._snapshot = undefined;
      }
      if (node._hooks) this.meetsHooks = true;
      if (node._listeners || node._hooks) this.tell(node, inverse, changes);
    }
  }

  private tell(node: TreeNode, inverse: NodeEdit, changes: readonly Change[]): void {
    const known = this.index?.get(node);
    if (known) {
      known.before.push(inverse);
      for (const change of changes) known.changes.push(change);
    } else {
      const observer = {
        node,
        listeners: node._listeners?.current,
        changes: changes.slice(),
        before: [inverse],
      };
      // A first `push` would make room for 17, on every write.
      if (this.observers.length) this.observers.push(observer);
      else this.observers = [observer];
      this.index?.set(node, observer);
    }
  }
}

/** One change for each leaf, and each empty category, that a move brings or takes. */
function changesOf({ parent, child, index }: Move): Change[] {
  const above = index === undefined ? [...parent.path, child.name] : [];
  return [...depthFirst(child)]
    .filter((node) => node.kind === "value" || !node._list.length)
    .map((node) => {
      const [value, previous] = index === undefined ? [undefined, snapshotOf(node)] : [snapshotOf(node)];
      return { path: [...above, ...node.path], value, previous };
    });
}

/** What some edits would bring. */
export interface Preview {
  readonly issues: Issue[];
  /** Only for a review. */
  readonly warnings: readonly Issue[];
  /** As a listener on the root would get them, if the root has hooks. */
  readonly changes: readonly Change[];
}

/** The one way to try edits without making them. Categories with `known` issues are not checked. `look` sees the tree meanwhile. */
export function tryOut(
  edits: readonly NodeEdit[],
  cause: Cause,
  known: readonly Issue[] = NOTHING,
  look?: () => void,
): Preview {
  const transaction = new Transaction(edits, cause, known);
  const { issues, observers } = transaction;
  const advice = ({ node, before }: Observer): Issue[] =>
    (node.kind === "category" && node._hooks?.flatMap((hook) => hook.advise?.(before) ?? [])) || [];
  try {
    look?.();
    const changes = observers.find(({ node }) => !node._parent && !node._home)?.changes.slice() ?? NOTHING;
    return { issues, changes, warnings: cause === "review" ? observers.flatMap(advice) : NOTHING };
  } finally {
    transaction.rollBack();
  }
}

/** For a hook of the root, in the middle of a transaction: runs `look` while the tree is as it was `before` that. */
export function asBefore<T>(before: readonly NodeEdit[], look: () => T): T {
  const transaction = new Transaction(before.toReversed(), undefined, NOTHING);
  try {
    return look();
  } finally {
    transaction.rollBack();
  }
}

/** Applies all the edits or, by throwing, none. Categories with `known` issues are not checked. */
export function commit(
  edits: readonly NodeEdit[],
  cause: Cause = "write",
  known: readonly Issue[] = NOTHING,
): void {
  const transaction = new Transaction(edits, cause, known);
  if (transaction.issues.length) {
    transaction.rollBack();
    throw new ConfigError(transaction.issues);
  }
  if (transaction.diverter) {
    transaction.rollBack();
    transaction.diverter.instead?.();
    return;
  }
  for (const { node, before } of transaction.meetsHooks ? transaction.observers : NOTHING) {
    if (node.kind === "category" && node._hooks)
      for (const hook of node._hooks) hook.committed?.(before, cause);
  }
  const { observers, arrangements } = transaction;
  deliver(arrangements ? [...observers, ...[...arrangements.values()].flatMap((news) => news())] : observers);
}
