// The last stage of a load: values from tolerated layers that are valid alone, but break a refinement or a
// flag together, are held back. As few as possible are, and with them the keys that together.ts names.

import type { Issue } from "../../data/errors";
import { formatPath } from "../../data/path";
import { departure } from "../../tree/entries";
import type { TreeNode } from "../../tree/node";
import type { NodeEdit } from "../../tree/write/edits";
import type { LoadIssue } from "./issues";
import type { Target } from "./targets";
import type { Companions } from "./together";
import type { Update } from "./update";

export interface Settled {
  readonly edits: NodeEdit[];
  readonly held: readonly Target[];
  readonly issues: readonly LoadIssue[];
  /** The keys that are held back only for another, and that one. */
  readonly companions: ReadonlyMap<Target, Target>;
  /** What stood against the edits before any was held back. */
  readonly objections: readonly Issue[];
}

/** `objectionsTo` tries edits out. Without it, only the entries that lack a required value are held back. */
export function holdBack(
  updates: readonly Update[],
  objectionsTo?: (edits: NodeEdit[]) => readonly Issue[],
  companionsOf?: Companions,
): Settled {
  const selection = new Selection(updates);
  const objections =
    objectionsTo && updates.some(({ fallback }) => fallback) ? objectionsTo(selection.edits()) : [];
  if (objectionsTo) {
    let left = objections;
    while (left.length && selection.holdSuspects(left)) left = objectionsTo(selection.edits());
    if (!left.length) selection.releaseInnocent(() => objectionsTo(selection.edits()));
    // What is left may break a refinement of its own, and what is held for that has companions again.
    while (companionsOf && selection.holdCompanions(companionsOf)) {
      do left = objectionsTo(selection.edits());
      while (left.length && selection.holdSuspects(left));
    }
  }
  return {
    edits: selection.edits(),
    held: [...selection.held.keys()],
    issues: selection.issues(),
    companions: selection.companions,
    objections,
  };
}

class Selection {
  /** Why each suspect was held. */
  private readonly objections = new Map<Update, Issue>();
  /** The edits that stand in for those of a target. */
  readonly held = new Map<Target, readonly NodeEdit[]>();
  readonly companions = new Map<Target, Target>();
  private readonly standIns = new Map<Update, readonly NodeEdit[]>();
  /** For each rank of scope, and each objection: the groups of its suspects that may yet prove innocent. */
  private readonly untried: Update[][][][] = [];
  private byPath: Map<string, Update[]> | undefined;

  constructor(private readonly updates: readonly Update[]) {
    for (const { target, spoilsEntry } of updates) {
      const entry = spoilsEntry && target.within;
      if (entry && !this.held.has(entry)) this.held.set(entry, entry.staying ? departure(entry.staying) : []);
    }
  }

  edits(): NodeEdit[] {
    const edits: NodeEdit[] = [];
    for (const update of this.updates) {
      if (this.isLeftOut(update.target)) continue;
      for (const edit of this.held.get(update.target) ?? update.edits) edits.push(edit);
    }
    return edits;
  }

  /** Each objection, at a cost to the leaves that stay held. */
  issues(): LoadIssue[] {
    return Array.from(this.objections, ([{ target, fallback }, issue]) => {
      const cost = target.kind === "leaf" && this.held.has(target) ? "value" : "nothing";
      return { node: nodeOf(target), path: target.path, issue, tolerate: fallback?.tolerate, cost };
    });
  }

  /**
   * Holds what is nearest to each objection, in the highest scope that has anything left, so that a project's
   * value gives way before its user's. Returns `false` if there is nothing left to hold.
   */
  holdSuspects(objections: readonly Issue[]): boolean {
    const rank = this.updates.reduce(
      (top, update) => (this.isFree(update) ? Math.max(top, update.rank ?? 0) : top),
      0,
    );
    const isSuspect = (update: Update): boolean => (update.rank ?? 0) === rank;
    const found = objections.map((issue) => ({ issue, suspects: this.suspectsOf(issue, isSuspect) }));
    for (const { issue, suspects } of found) {
      const group = suspects.filter(({ target }) => !this.held.has(target));
      this.untried[rank] ??= [];
      if (group.length) this.untried[rank].push([group]);
      for (const suspect of group) {
        this.standIns.set(suspect, suspect.fallback?.edits() ?? []);
        this.objections.set(suspect, issue);
      }
      this.hold(group);
    }
    return found.some(({ suspects }) => suspects.length);
  }

  /** Returns whether there were any that are not held yet. */
  holdCompanions(companionsOf: Companions): boolean {
    const isRefused = ({ target, issues }: Update): boolean =>
      this.held.has(target)
        ? !this.companions.has(target)
        : issues.some(({ cost, tolerate }) => cost === "value" && tolerate);
    const count = this.companions.size;
    for (const [{ target, fallback }, cause] of companionsOf(this.updates.filter(isRefused))) {
      if (this.held.has(target) || this.isLeftOut(target)) continue;
      this.held.set(target, fallback?.edits() ?? []);
      this.companions.set(target, cause.target);
    }
    return this.companions.size > count;
  }

  /**
   * Lets a group go if that does no harm, and otherwise tries each half of it. The suspects of different
   * objections are tried side by side, so that many bad entries cost no more tries than one.
   */
  releaseInnocent(objectionsNow: () => readonly Issue[]): void {
    for (const untried of this.untried) this.releaseAmong(untried ?? [], objectionsNow);
  }

  private releaseAmong(untried: Update[][][], objectionsNow: () => readonly Issue[]): void {
    for (let open = untried; open.length; open = open.filter((groups) => groups.length)) {
      const trials = open.map((groups) => groups.pop() as Update[]);
      const guilty = this.tryOut(trials, objectionsNow);
      for (const [index, group] of trials.entries()) {
        const middle = group.length >> 1;
        if (middle && guilty.has(group)) open[index]?.push(group.slice(middle), group.slice(0, middle));
      }
    }
  }

  /** Releases some groups, and holds again those that an objection points to. Returns those. */
  private tryOut(groups: readonly Update[][], objectionsNow: () => readonly Issue[]): Set<Update[]> {
    const groupOf = new Map(groups.flatMap((group) => group.map((suspect) => [suspect, group] as const)));
    const guilty = new Set<Update[]>();
    for (const { target } of groupOf.keys()) this.held.delete(target);
    for (
      let objections = objectionsNow();
      objections.length && guilty.size < groups.length;
      objections = objectionsNow()
    ) {
      const suspects = objections.flatMap((issue) => this.suspectsOf(issue, (update) => groupOf.has(update)));
      for (const group of suspects.length
        ? new Set(suspects.map((suspect) => groupOf.get(suspect) as Update[]))
        : groups) {
        guilty.add(group);
        this.hold(group);
      }
    }
    return guilty;
  }

  private hold(suspects: readonly Update[]): void {
    for (const suspect of suspects) this.held.set(suspect.target, this.standIns.get(suspect) ?? []);
  }

  /** Whether it could be held back, and is not. */
  private isFree({ fallback, target }: Update): boolean {
    return fallback !== undefined && !this.held.has(target) && !this.isLeftOut(target);
  }

  private isLeftOut({ within }: Target): boolean {
    return within !== undefined && this.held.size > 0 && (this.held.has(within) || this.isLeftOut(within));
  }

  private suspectsOf({ path }: Issue, mayBe: (update: Update) => boolean): Update[] {
    this.byPath ??= byPath(this.updates);
    for (let depth = path.length; depth >= 0; depth--) {
      const near = this.byPath.get(formatPath(path.slice(0, depth))) ?? [];
      const suspects = near.filter((update) => mayBe(update) && this.isFree(update));
      if (suspects.length) return suspects;
    }
    return [];
  }
}

/** The updates that can be held back, under each path that they lie at or beneath. */
function byPath(updates: readonly Update[]): Map<string, Update[]> {
  const found = new Map<string, Update[]>();
  for (const update of updates.filter(({ fallback }) => fallback)) {
    const { path } = update.target;
    for (let depth = 0; depth <= path.length; depth++) {
      const above = formatPath(path.slice(0, depth));
      if (!found.get(above)?.push(update)) found.set(above, [update]);
    }
  }
  return found;
}

function nodeOf(target: Target): TreeNode {
  if (target.kind === "leaf") return target.leaf;
  return target.kind === "entry" ? target.parent : target.category;
}
