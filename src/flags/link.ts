// Ties newly surveyed flags to the segments and flags that they name, and closes those whose links are broken.

import type { Issue } from "../data/errors";
import { formatPath } from "../data/path";
import { suggester } from "../data/suggest";
import type { Demand, FindFlag, Flag } from "./flag";
import { brokenLink, type FlagIssue, type Report } from "./issues";
import { formatCycle, inDependencyOrder } from "./order";
import type { Segments } from "./segments";

/** All that a link can lead to. */
export interface Targets {
  readonly segments: Segments;
  readonly find: FindFlag;
  /** The keys of all flags. Asked for only to make a suggestion. */
  keys(): Iterable<string>;
}

/** `flags` must hold all that need any of them, so that every cycle lies among them. Returns the issues. */
export function link(flags: readonly Flag[], targets: Targets): FlagIssue[] {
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
    flag.isPlain = flag.needs.every((need, index) => need.isPlain && isJustOn(flag.demands[index] as Demand));
    flag.nearGates = nearGatesOf(flag);
  }
  return linker.issues;
}

class Linker {
  readonly issues: FlagIssue[] = [];
  private readonly suggest = suggester(() => this.targets.keys());

  constructor(private readonly targets: Targets) {}

  linkNames(flag: Flag): void {
    const { segments, find } = this.targets;
    const report = this.reporterFor(flag);
    if (flag.read.segments.length) flag.closeFor(segments.leftOut);
    const unusable = segments.check(flag.read, report);
    if (unusable) flag.close(unusable);
    for (const issue of segments.context?.misfitsOfRules(flag.read.definition) ?? []) report(issue);
    for (const [index, requirement] of flag.requirements.entries()) {
      const { path, variant } = requirement;
      const required = find(path);
      if (!required) {
        const message = `unknown flag${this.suggest(formatPath(path))}`;
        report(
          { code: "invalid", path: ["requires", index], message },
          brokenLink(flag.category, { missingFlag: path }),
        );
        continue;
      }
      flag.needs.push(required);
      flag.demands.push(requirement);
      if (variant !== undefined && !required.closedBy) this.checkVariant(flag, index, required, variant);
    }
  }

  private checkVariant(flag: Flag, index: number, required: Flag, variant: string): void {
    const names = Object.keys(required.read.definition.variants ?? {});
    if (names.includes(variant)) return;
    const known = names.length ? `expected one of ${names.join(", ")}` : "it has no variants";
    const nodes = [flag.category.children.get("requires"), required.category.children.get("variants")];
    const issue: Issue = {
      code: "invalid",
      path: ["requires", index, "variant"],
      message: `unknown variant of ${required.key}; ${known}`,
    };
    this.reporterFor(flag)(issue, brokenLink(flag.category, { nodes }));
  }

  closeCycle(cycle: readonly Flag[]): void {
    const last = cycle.findLast(({ requires }) => requires.length) as Flag;
    const message = `a cycle of flags that need each other: ${formatCycle(cycle.map(({ key }) => key))}`;
    const nodes = cycle.map(({ category }) => category.children.get("requires"));
    const flagIssue = this.reporterFor(last)(
      { code: "invalid", path: ["requires"], message },
      brokenLink(last.category, { nodes }),
    );
    for (const flag of cycle) {
      flag.close(flagIssue);
      flag.isOnCycle = true;
    }
  }

  private reporterFor(flag: Flag): Report {
    return (found, involved) => {
      const flagIssue = flag.report(found, involved);
      this.issues.push(flagIssue);
      return flagIssue;
    };
  }
}

function isJustOn({ enabled, variant }: Demand): boolean {
  return enabled && variant === undefined;
}

/** A flag that is on for everyone hands on its own gates, so a long chain of those costs nothing. */
function nearGatesOf({ needs }: Flag): readonly Flag[] {
  const lists = needs.map((need) => (need.own.fixed?.enabled ? need.nearGates : [need]));
  return lists.length === 1 ? (lists[0] as Flag[]) : [...new Set(lists.flat())];
}
