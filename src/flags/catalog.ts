// All flags of a category at one moment, linked to their ancestors, requirements and segments.
// A flag with any problem is closed: it is there, and off for everyone.

import { z } from "zod";
import { flagKeys, segmentsByName } from "../../schemas/flags";
import type { Issue } from "../data/errors";
import { type DataPath, type Path, splitPath } from "../data/path";
import { keySuggestion, suggester } from "../data/suggest";
import { LoadRecord, type Omission } from "../store/load/record";
import type { CategoryNode } from "../tree/category";
import type { TreeNode } from "../tree/node";
import { reportAt } from "../tree/refine";
import { childrenOf, declares } from "../tree/state";
import { compileCondition, type Notes, type Scope, type Test } from "./condition";
import { Flag } from "./flag";
import { isMeantForFlag, isStored, omittedBeneath, omittedFrom } from "./keys";
import { inDependencyOrder } from "./order";
import { Definitions } from "./read-definition";

interface Segment extends Notes {
  readonly test: Test;
  readonly text: string;
}

/** A flag, or a group of flags that is none itself. */
interface Branch {
  readonly children: Record<string, Branch | undefined>;
  flag?: Flag;
}

export interface Problem {
  readonly issue: Issue;
  /** Stored data may be its cause, so it must not keep a program from starting. */
  readonly tolerated: boolean;
  /** The keys whose values make it. */
  readonly nodes: readonly (TreeNode | undefined)[];
  /** The segment that is named and does not exist. */
  readonly missingSegment?: string;
  /** The flag that is required and does not exist. */
  readonly missingFlag?: Path;
  /** The segments in whose definitions it lies. */
  readonly segments?: readonly string[];
}

const segmentDefinitions = new Definitions(
  z.object({ segments: segmentsByName.optional() }),
  ({ segments = {} }) => {
    const compiled = new Map<string, Segment>();
    for (const [name, condition] of Object.entries(segments)) {
      const notes: Notes = { issues: [], segments: [] };
      compiled.set(name, {
        test: compileCondition(condition, ["segments", name], notes),
        ...notes,
        text: JSON.stringify(condition),
      });
    }
    return compiled;
  },
);

function chain(names: readonly string[]): string {
  return [...names, names[0]].join(" → ");
}

export class Catalog implements Scope {
  /** Each comes after all that it needs. */
  readonly inOrder: readonly Flag[];
  readonly flags = new Map<string, Flag>();
  readonly segments = new Map<string, Test>();
  readonly problems: Problem[] = [];
  /** What the load left out, and has cost a flag its definition. */
  readonly omissions = new Set<Omission>();
  private readonly root: Branch = { children: Object.create(null) };
  private readonly notes: LoadRecord | undefined;
  private definitions = new Map<string, Segment>();
  private readonly brokenSegments = new Map<string, Issue>();
  /** Why no segment can be trusted. */
  private segmentsUnreadable: Issue | undefined;
  private readonly suggestSegment = suggester(() => this.segments.keys());
  private readonly suggestFlag = suggester(() => this.flags.keys());

  constructor(
    private readonly category: CategoryNode,
    readonly now: Scope["now"],
  ) {
    this.notes = LoadRecord.of(category);
    this.readSegments();
    this.collect();
    this.inOrder = this.link();
  }

  find(path: Path): Flag | undefined {
    let branch: Branch | undefined = this.root;
    for (let index = 0; branch && index < path.length; index++)
      branch = branch.children[path[index] as string];
    return branch?.flag;
  }

  /** The flags that may evaluate differently than in an older catalog, those that are gone too. */
  changedSince(old: Catalog): Path[] {
    const changed = new Set<Flag | string>();
    const usesChanged = ({ segments }: Notes): boolean => segments.some(([name]) => changed.has(name));
    for (const name of this.segmentsInOrder()) {
      const segment = this.definitions.get(name);
      if (segment && (segment.text !== old.definitions.get(name)?.text || usesChanged(segment)))
        changed.add(name);
    }
    for (const flag of this.inOrder) {
      const before = old.flags.get(flag.key);
      const same =
        flag.read === before?.read &&
        !flag.closedBy === !before.closedBy &&
        flag.needs[0]?.key === before.needs[0]?.key;
      if (!same || usesChanged(flag.read) || flag.needs.some((other) => changed.has(other)))
        changed.add(flag);
    }
    const gone = [...old.flags.values()].filter(({ key }) => !this.flags.has(key));
    return [...[...this.flags.values()].filter((flag) => changed.has(flag)), ...gone].map(({ path }) => path);
  }

  /** Records an issue whose path starts at a flag, or else at the category, and closes that flag. */
  private report(flag: Flag | undefined, found: Issue, more: Partial<Problem> = {}): Issue {
    const category = flag?.category ?? this.category;
    const node = category.children.get(found.path[0] as string);
    const [issue] = reportAt(category, [found]) as [Issue];
    const tolerated = isStored([...(flag?.nodes ?? []), ...(node ? [node] : [])]);
    const segments = flag || found.path.length < 2 ? undefined : [String(found.path[1])];
    this.problems.push({ issue, tolerated, nodes: [node], segments, ...more });
    flag?.close(issue);
    return issue;
  }

  /** A link also breaks when stored data changes at its other end. */
  private reportLink(
    flag: Flag | undefined,
    path: DataPath,
    message: string,
    more?: Partial<Problem>,
  ): Issue {
    const tolerated = this.notes?.hasStoredLayer ?? false;
    return this.report(flag, { code: "invalid", path, message }, { tolerated, ...more });
  }

  private closeFor(flag: Flag, omission: Omission | undefined): void {
    if (!omission) return;
    this.omissions.add(omission);
    flag.close(omission.issue);
  }

  private get segmentNodes(): TreeNode[] {
    const node = this.category.children.get("segments");
    return node ? [node] : [];
  }

  private readSegments(): void {
    const read = segmentDefinitions.of(this.category, this.segmentNodes, "");
    if (!Array.isArray(read)) this.definitions = read;
    else for (const issue of read) this.segmentsUnreadable = this.report(undefined, issue);
    for (const [name, { test }] of this.definitions) this.segments.set(name, test);
    const onCycle = (cycle: string[]): void => {
      const issue = this.reportLink(
        undefined,
        ["segments", cycle[0] as string],
        `a cycle of segments: ${chain(cycle)}`,
        { segments: cycle },
      );
      for (const name of cycle) this.brokenSegments.set(name, issue);
    };
    for (const name of this.segmentsInOrder(onCycle)) {
      const segment = this.definitions.get(name);
      const issue = segment && this.checkConditions(undefined, segment);
      if (issue) this.brokenSegments.set(name, issue);
    }
  }

  private segmentsInOrder(onCycle?: (cycle: string[]) => void): string[] {
    const uses = (name: string): string[] =>
      (this.definitions.get(name)?.segments ?? []).map(([used]) => used);
    return inDependencyOrder(this.definitions.keys(), uses, onCycle);
  }

  /** Reports what is wrong with some conditions. Returns why they cannot be used, if they cannot. */
  private checkConditions(flag: Flag | undefined, { issues, segments }: Notes): Issue | undefined {
    const own = issues.map((issue) => this.report(flag, issue));
    const linked = segments.map(([name, at]) => {
      if (this.segmentsUnreadable) return this.segmentsUnreadable;
      if (this.segments.has(name)) return this.brokenSegments.get(name);
      return this.reportLink(flag, at, `unknown segment${this.suggestSegment(name)}`, {
        missingSegment: name,
      });
    });
    return [...own, ...linked].find(Boolean);
  }

  private collect(): void {
    const top = [this.category, ...this.category.ancestors()].flatMap(
      (node) => this.unreadSection(node) ?? [],
    );
    const pending: [CategoryNode, Branch, Path, Flag?, Omission?][] = [
      [this.category, this.root, [], undefined, top[0]],
    ];
    for (const [category, branch, path, above, inherited] of pending) {
      const isOwn = ({ name }: TreeNode): boolean =>
        path.length ? Object.hasOwn(flagKeys, name) : name === "segments";
      const others = childrenOf(category).filter((node) => !isOwn(node));
      const strays = others.filter((node) => this.isStray(node));
      const omission = inherited ?? this.unreadSection(category);
      const isGroup =
        others.length > 0 &&
        !strays.length &&
        childrenOf(category).every((node) => !isOwn(node) || node.name === "description");
      if (path.length && !isGroup) {
        branch.flag = new Flag(category, childrenOf(category).filter(isOwn), Object.freeze(path), above);
        this.admit(branch.flag, strays, omission);
      }
      for (const stray of strays) this.reportStray(branch.flag, stray);
      if (branch.flag?.closedBy && strays.length) this.closeOwner(branch.flag, branch.flag.closedBy);
      for (const node of others) {
        if (node.kind === "value") continue;
        const child: Branch = { children: Object.create(null), flag: undefined };
        branch.children[node.name] = child;
        pending.push([
          node,
          child,
          [...path, node.name],
          branch.flag ?? above,
          branch.flag ? undefined : omission,
        ]);
      }
    }
  }

  /** Something else stood where this section should be, so its flags may lack anything. */
  private unreadSection(category: CategoryNode): Omission | undefined {
    const omissions = this.notes?.omissions.get(category);
    return omissions?.find(({ issue }) => issue.path.length === category.depth);
  }

  /** A value that is neither a key of a flag nor declared. One that the load left out counts too. */
  private isStray(node: TreeNode): boolean {
    if (node.kind === "category" || declares(node.parent as CategoryNode, node.name)) return false;
    return node.value !== undefined || omittedFrom(node, this.notes) !== undefined;
  }

  private reportStray(flag: Flag | undefined, stray: TreeNode): void {
    if (stray.kind === "value" && stray.value === undefined) return;
    const hint = keySuggestion(stray.name, flagKeys) || "; a flag is a section, such as { enabled: true }";
    this.report(flag, { code: "unknown_key", path: [stray.name], message: `unknown key${hint}` });
  }

  /** A section such as `when: { role: staff }` looks like a broken child, but was meant for its parent. */
  private closeOwner({ category, path }: Flag, issue: Issue): void {
    let section: CategoryNode | undefined = category;
    for (let depth = path.length - 1; depth > 0 && section && !section.has("enabled"); depth--) {
      if (isMeantForFlag(section.name)) this.find(path.slice(0, depth))?.close(issue);
      section = section.parent;
    }
  }

  private admit(flag: Flag, strays: readonly TreeNode[], inherited: Omission | undefined): void {
    const { notes } = this;
    this.flags.set(flag.key, flag);
    for (const issue of flag.unreadable) this.report(flag, issue);
    this.closeFor(
      flag,
      inherited ?? omittedFrom(flag.category, notes) ?? omittedBeneath([...flag.nodes, ...strays], notes),
    );
  }

  private link(): Flag[] {
    const segmentsOmitted = omittedBeneath(this.segmentNodes, this.notes);
    for (const flag of this.flags.values()) {
      if (flag.read.segments.length) this.closeFor(flag, segmentsOmitted);
      const issue = this.checkConditions(flag, flag.read);
      if (issue) flag.close(issue);
      flag.read.definition.requires?.forEach((given, index) => {
        const missingFlag = typeof given === "string" ? (splitPath(given) ?? []) : given;
        const required = this.find(missingFlag);
        if (required) flag.needs.push(required);
        else
          this.reportLink(flag, ["requires", index], `unknown flag${this.suggestFlag(String(given))}`, {
            missingFlag,
          });
      });
    }
    const order = inDependencyOrder(
      this.flags.values(),
      ({ needs }) => needs,
      (cycle) => this.closeCycle(cycle),
    );
    for (const flag of order) {
      // That also breaks every cycle.
      if (flag.closedBy) flag.needs = [];
      flag.nearGates = nearGatesOf(flag);
    }
    return order;
  }

  private closeCycle(cycle: readonly Flag[]): void {
    const blamed = cycle.findLast(({ read }) => read.definition.requires?.length) as Flag;
    const message = `a cycle of flags that need each other: ${chain(cycle.map(({ key }) => key))}`;
    const nodes = cycle.map(({ category }) => category.children.get("requires"));
    const issue = this.reportLink(blamed, ["requires"], message, { nodes });
    for (const flag of cycle) flag.close(issue);
  }
}

/** A flag that is on for everyone hands on its own gates, so a long chain of those costs nothing. */
function nearGatesOf({ needs }: Flag): readonly Flag[] {
  const lists = needs.map((need) => (need.own.fixed?.enabled ? need.nearGates : [need]));
  return lists.length === 1 ? (lists[0] as Flag[]) : [...new Set(lists.flat())];
}
