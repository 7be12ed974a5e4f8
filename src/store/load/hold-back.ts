// The end of falling back: values from tolerated layers that are valid alone, but break a refinement or a
// flag together, are held back. As few as possible are.

import type { Issue } from "../../data/errors";
import { formatPath } from "../../data/path";
import type { Edit } from "../../tree/edits";
import type { TreeNode } from "../../tree/node";
import type { Problem } from "./findings";
import type { Target } from "./merge";
import type { Update } from "./update";

export interface Settled {
  readonly edits: Edit[];
  readonly held: readonly Target[];
  readonly problems: readonly Problem[];
}

/** `objectionsTo` tries edits out. Without it, only the entries that lack a required value are held back. */
export function holdBack(
  updates: readonly Update[],
  objectionsTo?: (edits: Edit[]) => readonly Issue[],
): Settled {
  const selection = new Selection(updates);
  if (objectionsTo && updates.some(({ fallback }) => fallback)) {
    const isSound = (): boolean => !objectionsTo(selection.edits()).length;
    let objections = objectionsTo(selection.edits());
    while (objections.length && selection.holdSuspects(objections))
      objections = objectionsTo(selection.edits());
    if (!objections.length) selection.releaseInnocent([...selection.objections.keys()], isSound);
  }
  return { edits: selection.edits(), held: [...selection.held.keys()], problems: selection.problems() };
}

class Selection {
  /** Why each suspect was held. */
  readonly objections = new Map<Update, Issue>();
  /** The edits that stand in for those of a target. */
  readonly held = new Map<Target, readonly Edit[]>();
  private byScope: Map<string, Update[]> | undefined;

  constructor(private readonly updates: readonly Update[]) {
    for (const { target, spoilsEntry } of updates)
      if (spoilsEntry) this.held.set(target.within as Target, []);
  }

  edits(): Edit[] {
    const edits: Edit[] = [];
    for (const update of this.updates) {
      if (this.isLeftOut(update.target)) continue;
      for (const edit of this.held.get(update.target) ?? update.edits) edits.push(edit);
    }
    return edits;
  }

  /** Each objection, at a cost to the leaves that stay held. */
  problems(): Problem[] {
    return Array.from(this.objections, ([{ target, fallback }, issue]) => {
      const cost = target.kind === "leaf" && this.held.has(target) ? "value" : "nothing";
      return { node: nodeOf(target), path: target.path, issue, tolerate: fallback?.tolerate, cost };
    });
  }

  /** Holds what is nearest to each objection. Returns `false` if there is nothing left to hold. */
  holdSuspects(objections: readonly Issue[]): boolean {
    const found = objections.map((issue) => ({ issue, suspects: this.suspectsOf(issue) }));
    for (const { issue, suspects } of found) {
      for (const suspect of suspects.filter(({ target }) => !this.held.has(target))) {
        this.held.set(suspect.target, suspect.fallback?.edits() ?? []);
        this.objections.set(suspect, issue);
      }
    }
    return found.some(({ suspects }) => suspects.length);
  }

  /** Lets all of them go if that does no harm, and otherwise tries each half. */
  releaseInnocent(suspects: readonly Update[], isSound: () => boolean): void {
    if (!suspects.length) return;
    const standIns = suspects.map(({ target }) => [target, this.held.get(target) ?? []] as const);
    for (const { target } of suspects) this.held.delete(target);
    if (isSound()) return;
    for (const [target, edits] of standIns) this.held.set(target, edits);
    if (suspects.length === 1) return;
    const middle = suspects.length >> 1;
    this.releaseInnocent(suspects.slice(0, middle), isSound);
    this.releaseInnocent(suspects.slice(middle), isSound);
  }

  private isLeftOut({ within }: Target): boolean {
    return within !== undefined && this.held.size > 0 && (this.held.has(within) || this.isLeftOut(within));
  }

  private suspectsOf({ path }: Issue): Update[] {
    this.byScope ??= byScope(this.updates);
    for (let depth = path.length; depth >= 0; depth--) {
      const near = this.byScope.get(formatPath(path.slice(0, depth))) ?? [];
      const suspects = near.filter(({ target }) => !this.held.has(target) && !this.isLeftOut(target));
      if (suspects.length) return suspects;
    }
    return [];
  }
}

/** The updates that can be held back, under each path that they lie at or beneath. */
function byScope(updates: readonly Update[]): Map<string, Update[]> {
  const scopes = new Map<string, Update[]>();
  for (const update of updates.filter(({ fallback }) => fallback)) {
    const { path } = update.target;
    for (let depth = 0; depth <= path.length; depth++) {
      const scope = formatPath(path.slice(0, depth));
      if (!scopes.get(scope)?.push(update)) scopes.set(scope, [update]);
    }
  }
  return scopes;
}

function nodeOf(target: Target): TreeNode {
  if (target.kind === "leaf") return target.leaf;
  return target.kind === "entry" ? target.parent : target.category;
}
