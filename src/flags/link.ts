// Ties newly surveyed flags to the segments and flags that they name, and closes those whose links are broken.

import { suggester } from "../data/suggest";
import type { FindFlag, Flag } from "./flag";
import { formatCycle, inDependencyOrder } from "./order";
import { linkBlame, type Problem, type Report } from "./problem";
import type { Segments } from "./segments";

/** All that a link can lead to. */
export interface Targets {
  readonly segments: Segments;
  readonly find: FindFlag;
  /** The keys of all flags. Asked for only to make a suggestion. */
  keys(): Iterable<string>;
}

/** `flags` must hold all that need any of them, so that every cycle lies among them. Returns the problems. */
export function link(flags: readonly Flag[], targets: Targets): Problem[] {
  const linker = new Linker(targets);
  for (const flag of flags) linker.linkNames(flag);
  const isNew = new Set(flags);
  const order = inDependencyOrder(
    flags,
    ({ needs }) => needs.filter((need) => isNew.has(need)),
    (cycle) => linker.closeCycle(cycle),
  );
  for (const flag of order) {
    // That also breaks every cycle.
    if (flag.closedBy) flag.needs = [];
    flag.nearGates = nearGatesOf(flag);
  }
  return linker.problems;
}

class Linker {
  readonly problems: Problem[] = [];
  private readonly suggest = suggester(() => this.targets.keys());

  constructor(private readonly targets: Targets) {}

  linkNames(flag: Flag): void {
    const { segments, find } = this.targets;
    const report = this.reporterFor(flag);
    if (flag.read.segments.length) flag.closeFor(segments.omission);
    const unusable = segments.check(flag.read, report);
    if (unusable) flag.close(unusable);
    for (const [index, path] of flag.requires.entries()) {
      const required = find(path);
      if (required) {
        flag.needs.push(required);
        continue;
      }
      const message = `unknown flag${this.suggest(String(flag.read.definition.requires?.[index]))}`;
      report(
        { code: "invalid", path: ["requires", index], message },
        linkBlame(flag.category, { missingFlag: path }),
      );
    }
  }

  closeCycle(cycle: readonly Flag[]): void {
    const blamed = cycle.findLast(({ requires }) => requires.length) as Flag;
    const message = `a cycle of flags that need each other: ${formatCycle(cycle.map(({ key }) => key))}`;
    const nodes = cycle.map(({ category }) => category.children.get("requires"));
    const problem = this.reporterFor(blamed)(
      { code: "invalid", path: ["requires"], message },
      linkBlame(blamed.category, { nodes }),
    );
    for (const flag of cycle) {
      flag.close(problem);
      flag.isOnCycle = true;
    }
  }

  private reporterFor(flag: Flag): Report {
    return (found, blame) => {
      const problem = flag.report(found, blame);
      this.problems.push(problem);
      return problem;
    };
  }
}

/** A flag that is on for everyone hands on its own gates, so a long chain of those costs nothing. */
function nearGatesOf({ needs }: Flag): readonly Flag[] {
  const lists = needs.map((need) => (need.own.fixed?.enabled ? need.nearGates : [need]));
  return lists.length === 1 ? (lists[0] as Flag[]) : [...new Set(lists.flat())];
}
