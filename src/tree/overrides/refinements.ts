// The refinements that an entry's combined values must pass: those of its base, and those of the shape itself.

import type { z } from "zod";
import { type Issue, identityOf } from "../../data/errors";
import { formatPath } from "../../data/path";
import { type Data, put } from "../../data/values";
import { validate } from "../../schema/validate";
import type { CategoryNode } from "../category";
import type { TreeNode } from "../node";
import { snapshotOf } from "../snapshot";
import { leavesOf } from "../traverse";
import type { ValueNode } from "../value";
import type { NodeEdit } from "../write/edits";
import { objections, reportAt } from "../write/refine";
import { blankFor } from "./read";
import { type Sparse, sparseFor } from "./sparse";
import { Touched } from "./touched";

/** A section of the shape that has a refinement, itself or in its base. */
interface Refined {
  readonly section: Sparse;
  readonly base: CategoryNode;
  /** From an entry. */
  readonly path: readonly string[];
}

export function objectionsTo(
  list: CategoryNode,
  before: readonly NodeEdit[],
  isUnready: (node: TreeNode) => boolean,
): Issue[] {
  const refined = refinedIn({ section: sparseFor(list), base: list._parent as CategoryNode, path: [] });
  if (!refined.length) return [];
  const touched = new Touched(list, before);
  const issues = refined.flatMap((each) => {
    const hasShifted = [...(touched.in(each.base) ?? [])].some((child) => child !== list);
    const entries = hasShifted ? list._list : [...(touched.in(list) ?? [])].filter(({ parent }) => parent);
    return entries.length ? new SectionCheck(list, each, isUnready).issuesOf(entries as CategoryNode[]) : [];
  });
  // The shape and its base may have the same refinement.
  return [...new Map(issues.map((issue) => [identityOf(issue), issue])).values()];
}

function refinedIn(start: Refined): Refined[] {
  const { section, base, path } = start;
  const found = section.checks || base._section?.refinement ? [start] : [];
  for (const name in section.parts) {
    const part = section.parts[name];
    if (part)
      found.push(
        ...refinedIn({ section: part, base: base._byName[name] as CategoryNode, path: [...path, name] }),
      );
  }
  return found;
}

/** Checks one section in some entries. */
class SectionCheck {
  private baseLeaves: ValueNode[] | undefined;

  constructor(
    private readonly list: CategoryNode,
    private readonly refined: Refined,
    private readonly isUnready: (node: TreeNode) => boolean,
  ) {}

  issuesOf(entries: readonly CategoryNode[]): Issue[] {
    const { section, base, path } = this.refined;
    const ofBase = base._section?.refinement;
    if (this.isUnready(base)) return [];
    // A base that fails by itself has said so, and every entry would repeat it.
    if (ofBase && !validate(ofBase, snapshotOf(base), false).success) return [];
    const ofShape = section.checks === ofBase ? undefined : section.checks;
    const issues: Issue[] = [];
    let inheriting: CategoryNode | undefined;
    for (const entry of entries) {
      const node = path.reduce<CategoryNode | undefined>(
        (above, name) => above?._byName[name] as CategoryNode,
        entry,
      );
      if (!node?._list.length) inheriting ??= entry;
      else if (!this.isUnready(node)) {
        if (ofBase) issues.push(...this.check(ofBase, overlaid(snapshotOf(base) as Data, node), node));
        if (ofShape) issues.push(...this.check(ofShape, overlaid(this.inherited, node), node));
      }
    }
    return ofShape && inheriting ? [...this.inheritedBy(inheriting, ofShape), ...issues] : issues;
  }

  /** The base's values for the keys of the shape. */
  private get inherited(): Data {
    return snapshotOf(blankFor(this.list, this.refined.base)) as Data;
  }

  /** It is the same for all entries that override nothing here, so it is said once, where it can be mended. */
  private inheritedBy(entry: CategoryNode, refinement: z.ZodType): Issue[] {
    return this.check(refinement, this.inherited, this.refined.base).map((issue) => ({
      ...issue,
      message: `${issue.message} (as ${formatPath(entry.path)} inherits it)`,
    }));
  }

  private check(refinement: z.ZodType, data: Data, node: CategoryNode): Issue[] {
    const { base } = this.refined;
    const leaves = (): ValueNode[] => {
      this.baseLeaves ??= base._list.filter((child) => child !== this.list).flatMap(leavesOf);
      return [...this.baseLeaves, ...leavesOf(node)];
    };
    const issues = objections(refinement, data, leaves);
    return issues.length ? reportAt(node, issues) : issues;
  }
}

/** Some data with a category's overrides in it. Unlike a snapshot, it is not kept. */
function overlaid(inherited: Data, category: CategoryNode): Data {
  const data: Data = {};
  // A key that a `partial` store lacks throws when it is read, which is for the refinement to do.
  for (const name of Object.keys(inherited)) {
    const own = category._byName[name];
    if (own) put(data, name, own.kind === "value" ? own._value : overlaid(inherited[name] as Data, own));
    else copyKey(inherited, data, name);
  }
  return Object.freeze(data);
}

function copyKey(from: Data, to: Data, name: string): void {
  const field = Object.getOwnPropertyDescriptor(from, name) as PropertyDescriptor;
  if (field.get) Object.defineProperty(to, name, field);
  else put(to, name, field.value);
}
