// The one judge of what a transaction does to the flags of a category. `createFlags` makes one, and the guard
// makes one where a program has not.

import type { Issue } from "../data/errors";
import { childOf, type Located } from "../data/located";
import type { Path } from "../data/path";
import { equal, own } from "../data/values";
import { LoadRecord } from "../store/load/record";
import type { CategoryNode } from "../tree/category";
import type { TreeNode } from "../tree/node";
import { ABSENT } from "../tree/slot";
import { shownBy } from "../tree/state";
import type { ValueNode } from "../tree/value";
import { type Cause, type Hook, isAssignment, type NodeEdit, type Whole } from "../tree/write/edits";
import { adviceOn } from "./adviser";
import type { Catalog, Revision } from "./catalog";
import type { FlagIssue } from "./issues";
import { isMeantForFlag, isOwnKey } from "./keys";

export class Checker implements Hook {
  /** The transaction that was last checked, so that committing it need not work it out again. */
  #checked: { readonly before: readonly NodeEdit[]; readonly revision: Revision } | undefined;

  /** `takeIn` must apply a revision to the catalog. */
  constructor(
    readonly catalog: Catalog,
    private readonly takeIn = (revision: Revision): void => catalog.apply(revision),
  ) {}

  check(before: readonly NodeEdit[], cause: Cause): Issue[] {
    return this.objections(before, cause).map(({ issue }) => issue);
  }

  objections(before: readonly NodeEdit[], cause: Cause): FlagIssue[] {
    const { issues, formerIssues } = this.revisionFor(before);
    if (!issues.length) return [];
    // A flag that is closed already must not hold up the changes of others.
    const known = new Set(formerIssues.map(({ identity }) => identity));
    if (cause === "load") return issues.filter(({ identity }) => !known.has(identity));
    const isWritten = causedBy(before);
    return issues.filter(
      (issue) => (!known.has(issue.identity) || isWritten(issue)) && !this.#isMetByData(issue),
    );
  }

  advise(before: readonly NodeEdit[]): Issue[] {
    const { home, namedConditions } = this.catalog;
    const { added, segments } = this.revisionFor(before);
    return adviceOn(home, added, segments, segments !== namedConditions);
  }

  committed(before: readonly NodeEdit[]): void {
    const revision = this.revisionFor(before);
    this.#checked = undefined;
    this.takeIn(revision);
  }

  wholeAround(fromRoot: Path, node: TreeNode): Whole | undefined {
    const { catalog } = this;
    const path = fromRoot.slice(catalog.home.depth);
    // A stray value, or a section such as `when`, may have been meant to restrict the flag that it stands in.
    const isPart = (name: string, depth: number): boolean =>
      isOwnKey(name, depth) || isMeantForFlag(name) || (node.kind === "value" && depth === path.length - 1);
    const depth = path.findIndex((name, at) => at > 0 && catalog.find(path.slice(0, at)) && isPart(name, at));
    const flag = depth > 0 ? catalog.find(path.slice(0, depth)) : undefined;
    return flag && wholeFlag(flag.category, path[depth] as string);
  }

  revisionFor(before: readonly NodeEdit[]): Revision {
    if (this.#checked?.before !== before) this.#checked = { before, revision: this.catalog.revise(before) };
    return this.#checked.revision;
  }

  /** A tool that declares only some flags may name the others, and segments, if the data has them. */
  #isMetByData({ missingFlag, missingSegment }: FlagIssue): boolean {
    const missing = missingSegment === undefined ? missingFlag : ["segments", missingSegment];
    return missing !== undefined && isUndeclaredData(this.catalog.home, missing);
  }
}

/** Half of a change to a flag can take in people whom nobody meant. Only turning it off is always safe. */
export function wholeFlag(category: CategoryNode, key: string): Whole {
  return { category, passes: (value) => key === "enabled" && value !== true };
}

/** Tells the issues that a write has made from those that it left as they were. `before` holds what it replaced. */
function causedBy(before: readonly NodeEdit[]): (flagIssue: FlagIssue) => boolean {
  const replaced = new Map<TreeNode | undefined, unknown>();
  for (const { leaf, base, written } of before.filter(isAssignment)) {
    const old = base === ABSENT && !written ? undefined : ((written ?? base)?.value ?? leaf.default);
    if (!equal(old, shownBy(leaf))) replaced.set(leaf, old);
  }
  const oldSegments = [...replaced].flatMap(([leaf, old]) => (leaf?.name === "segments" ? [old] : []));
  return ({ nodes, segments, missingSegment }) => {
    if (missingSegment !== undefined && oldSegments.some((old) => own(old, missingSegment))) return true;
    const leaf = nodes.find((node) => replaced.has(node)) as ValueNode | undefined;
    if (!leaf || !segments) return leaf !== undefined;
    return segments.some((name) => !equal(own(replaced.get(leaf), name), own(shownBy(leaf), name)));
  };
}

/** Whether the data has something at a path that this program's schema does not declare. */
function isUndeclaredData(category: CategoryNode, [name = "", ...rest]: Path): boolean {
  const child = category.children.get(name);
  if (child) return child.kind === "category" && isUndeclaredData(child, rest);
  const leftOut = LoadRecord.of(category)?.leftOut.get(category) ?? [];
  return leftOut.some(
    ({ stray }) => stray?.name === name && rest.reduce<Located | undefined>(childOf, stray.value),
  );
}
