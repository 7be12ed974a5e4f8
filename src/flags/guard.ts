// Refuses writes that would break a declared flag, also in a program that never calls `createFlags`.

import type { Issue } from "../data/errors";
import type { Path } from "../data/path";
import { LoadRecord } from "../store/load/record";
import type { CategoryNode } from "../tree/category";
import type { TreeNode } from "../tree/node";
import { childrenOf, writtenOf } from "../tree/state";
import { depthFirst } from "../tree/traverse";
import type { ValueNode } from "../tree/value";
import {
  type Assignment,
  type Cause,
  type Hook,
  hooksAbove,
  isAssignment,
  isMove,
  type NodeEdit,
  type Whole,
} from "../tree/write/edits";
import { asBefore } from "../tree/write/transaction";
import { Catalog } from "./catalog";
import { Checker, wholeFlag } from "./checker";
import { homesOf, isGuarded } from "./homes";
import type { FlagIssue } from "./issues";
import { isDeclaredFlag, isOwnKey, pathFrom } from "./keys";

/** Makes the hook for one tree. */
export function guard(): Hook {
  return new Guard();
}

class Guard implements Hook {
  /** Each is made by the first write that needs it, so a program that only reads pays for none. */
  readonly #checkers = new Map<CategoryNode, Checker>();
  /** The leaves whose invalid stored value a write has replaced. */
  readonly #mended = new WeakSet<ValueNode>();

  check(before: readonly NodeEdit[], cause: Cause): Issue[] {
    if (cause === "load") return [];
    const writes = before.filter(isAssignment).filter(({ leaf }) => isGuarded(leaf));
    const issues = writes.flatMap((write) => this.#widening(write, cause));
    for (const home of this.#homesTouchedBy(before)) {
      // A farther category would say the same of a key in other words.
      const told = new Set(issues.map(({ path }) => `${path}`));
      for (const found of this.#checkerOf(home, before).objections(before, cause)) {
        const isNews = !told.has(`${found.issue.path}`) && !this.#isSoundElsewhere(found, home, before);
        if (isNews) issues.push(found.issue);
      }
    }
    return issues;
  }

  advise(before: readonly NodeEdit[]): Issue[] {
    return this.#homesTouchedBy(before).flatMap((home) => this.#checkerOf(home, before).advise(before));
  }

  committed(before: readonly NodeEdit[], cause: Cause): void {
    for (const [home, checker] of this.#checkers) {
      if (hasOwnChecker(home)) this.#checkers.delete(home);
      else if (before.some((edit) => isBeneath(home, edit))) checker.committed(before);
    }
    if (cause !== "write") return;
    for (const edit of before) if (isAssignment(edit) && replacesInvalid(edit)) this.#mended.add(edit.leaf);
  }

  wholeAround(_: Path, { kind, parent, name }: TreeNode): Whole | undefined {
    return kind === "value" && parent && isDeclaredFlag(parent) ? wholeFlag(parent, name) : undefined;
  }

  /** Those that `createFlags` does not check. */
  #homesTouchedBy(before: readonly NodeEdit[]): CategoryNode[] {
    const sections = before.flatMap((edit) => {
      if (isAssignment(edit)) return (isGuarded(edit.leaf) && edit.leaf.parent) || [];
      return isMove(edit) && !edit.child.parent && mayHoldFlags(edit.child) ? edit.parent : [];
    });
    const homes = [...new Set(sections)].flatMap((section) =>
      hasOwnChecker(section) ? [] : homesOf(section),
    );
    // A part that has left the tree has no flags any more.
    return [...new Set(homes)].filter((home) => hooksAbove(home).includes(this));
  }

  #checkerOf(home: CategoryNode, before: readonly NodeEdit[]): Checker {
    const checker =
      this.#checkers.get(home) ?? new Checker(asBefore(before, () => new Catalog(home, Date.now)));
    this.#checkers.set(home, checker);
    return checker;
  }

  /** Where the schema leaves open which category holds the top flags, a link is sound if it is so from any. */
  #isSoundElsewhere({ nodes: [key] }: FlagIssue, from: CategoryNode, before: readonly NodeEdit[]): boolean {
    const section = key?.parent;
    if (!section) return false;
    const isSoundFrom = (home: CategoryNode): boolean => {
      const checker = this.#checkerOf(home, before);
      const added = checker.revisionFor(before).added.find(({ category }) => category === section);
      return (added ?? checker.catalog.find(pathFrom(home, section) ?? []))?.issues.length === 0;
    };
    const homes = homesOf(section);
    // Seen from farther up, a section that is no flag looks like a broken one.
    if (!homes.includes(from) || (homes.length > 1 && !isGuarded(key))) return true;
    return homes.some((home) => home !== from && isSoundFrom(home));
  }

  /** What stands in for an invalid value may take in more people, so it must not be saved by the way. */
  #widening(before: Assignment, cause: Cause): Issue[] {
    const { leaf, intent } = before;
    const refusal = (message: string): Issue[] => [{ code: "invalid", path: leaf.path, message }];
    if (cause === "undo" && writtenOf(leaf)?.input === undefined && this.#mended.has(leaf))
      return refusal("replaced an invalid value, which undo cannot bring back; set it or reset it");
    const isPartial = writtenOf(leaf) && (intent?.kind === "draft" || intent?.inner);
    if (leaf.name === "segments" && isPartial && replacesInvalid(before))
      return refusal("is invalid as it is stored, so an edit would drop its other parts; set all of it");
    return [];
  }
}

function hasOwnChecker(category: CategoryNode): boolean {
  return hooksAbove(category).some((hook) => hook instanceof Checker);
}

function isBeneath(home: CategoryNode, edit: NodeEdit): boolean {
  const node = isAssignment(edit) ? edit.leaf : isMove(edit) ? edit.parent : edit.category;
  return pathFrom(home, node) !== undefined;
}

function replacesInvalid({ leaf, written }: Assignment): boolean {
  return written?.input === undefined && LoadRecord.of(leaf)?.leftOut.has(leaf) === true;
}

/** Spares a catalog to the removal of an entry that has nothing to do with flags. */
function mayHoldFlags(removed: TreeNode): boolean {
  return [...depthFirst(removed)].some(
    (node) =>
      node.kind === "category" &&
      (!childrenOf(node).length || childrenOf(node).some(({ name }) => isOwnKey(name, 1))),
  );
}
