// The named conditions of a catalog at one moment, and which of them cannot be used.

import * as z from "zod";
import { type Condition, segmentsByName } from "../../schemas/flags";
import { suggester } from "../data/suggest";
import type { LoadIssue } from "../store/load/issues";
import { LoadRecord } from "../store/load/record";
import type { CategoryNode } from "../tree/category";
import { compileCondition, type Notes, type Test } from "./condition";
import type { ContextSchema } from "./context";
import { brokenLink, type FlagIssue, issueAt, type Report } from "./issues";
import { leftOutBeneath } from "./keys";
import { formatCycle, inDependencyOrder } from "./order";
import { Definitions } from "./read-definition";

interface Segment extends Notes {
  readonly test: Test;
  readonly text: string;
  readonly condition: Condition;
}

const definitions = new Definitions(
  z.object({ segments: segmentsByName.optional() }),
  ({ segments = {} }) => {
    const compiled = new Map<string, Segment>();
    for (const [name, condition] of Object.entries(segments)) {
      const notes: Notes = { issues: [], segments: [] };
      const test = compileCondition(condition, ["segments", name], notes);
      compiled.set(name, { test, ...notes, condition, text: JSON.stringify(condition) });
    }
    return compiled;
  },
);

export class Segments {
  readonly tests = new Map<string, Test>();
  readonly issues: FlagIssue[] = [];
  /** What the load left out of them. It closes every flag that names any. */
  readonly leftOut: LoadIssue | undefined;
  private readonly byName = new Map<string, Segment>();
  /** Each name comes after those that it uses. */
  private readonly inOrder: readonly string[];
  private readonly broken = new Map<string, FlagIssue>();
  /** Why no segment can be trusted. */
  private readonly unreadable: FlagIssue | undefined;
  private readonly suggest = suggester(() => this.tests.keys());

  constructor(
    private readonly home: CategoryNode,
    /** What all conditions must fit, those of flags too. */
    readonly context: ContextSchema | undefined,
  ) {
    const node = home.children.get("segments");
    const nodes = node ? [node] : [];
    this.leftOut = leftOutBeneath(nodes, LoadRecord.of(home));
    const read = definitions.of(home, nodes, "");
    if (Array.isArray(read)) for (const issue of read) this.unreadable = this.report(issue);
    else this.byName = read;
    for (const [name, { test }] of this.byName) this.tests.set(name, test);
    this.inOrder = inDependencyOrder(
      this.byName.keys(),
      (name) => this.usedBy(name),
      (cycle) => this.breakCycle(cycle),
    );
    for (const name of this.inOrder) {
      const segment = this.byName.get(name);
      if (!segment) continue;
      const misfits = context?.misfitsOf(segment.condition, ["segments", name]) ?? [];
      const flagIssue = this.check({ ...segment, issues: [...segment.issues, ...misfits] }, this.report);
      if (flagIssue) this.broken.set(name, flagIssue);
    }
  }

  /** Reports what is wrong with some conditions. Returns why they cannot be used, if they cannot. */
  check({ issues, segments }: Notes, report: Report): FlagIssue | undefined {
    const own = issues.map((issue) => report(issue));
    const linked = segments.map(([name, path]) => {
      if (this.unreadable) return this.unreadable;
      if (this.tests.has(name)) return this.broken.get(name);
      const message = `unknown segment${this.suggest(name)}`;
      return report({ code: "invalid", path, message }, brokenLink(this.home, { missingSegment: name }));
    });
    return [...own, ...linked].find(Boolean);
  }

  conditions(): [name: string, Condition][] {
    return Array.from(this.byName, ([name, { condition }]) => [name, condition]);
  }

  /** The segments that may fit other contexts than they did. */
  changedSince(old: Segments): Set<string> {
    const changed = new Set<string>();
    if (old === this) return changed;
    for (const name of this.inOrder) {
      const segment = this.byName.get(name);
      if (!segment) continue;
      const isRewritten = segment.text !== old.byName.get(name)?.text;
      if (isRewritten || this.usedBy(name).some((used) => changed.has(used))) changed.add(name);
    }
    return changed;
  }

  /** The segments that one names. */
  usedBy(name: string): string[] {
    return (this.byName.get(name)?.segments ?? []).map(([used]) => used);
  }

  private readonly report: Report = (found, involved) => {
    const segments = found.path.length < 2 ? undefined : [String(found.path[1])];
    const flagIssue = issueAt({ category: this.home, path: [], nodes: [] }, found, { segments, ...involved });
    this.issues.push(flagIssue);
    return flagIssue;
  };

  private breakCycle(cycle: string[]): void {
    const message = `a cycle of segments: ${formatCycle(cycle)}`;
    const flagIssue = this.report(
      { code: "invalid", path: ["segments", cycle[0] as string], message },
      brokenLink(this.home, { segments: cycle }),
    );
    for (const name of cycle) this.broken.set(name, flagIssue);
  }
}
