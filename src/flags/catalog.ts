// All flags of a category at one moment, linked to their ancestors, requirements and segments.
import { z } from "zod";
import { type Definition, definition, flagKeys, segmentsByName } from "../../schemas/flags";
import type { CategoryNode } from "../tree/category";
import type { Issue } from "../tree/errors";
import type { TreeNode } from "../tree/node";
import { type DataPath, formatPath, type Path, splitPath } from "../tree/path";
import { reportAt } from "../tree/refine";
import { suggestion } from "../tree/suggest";
import { compileCondition, type Notes, type Scope, type Test } from "./condition";
import { inDependencyOrder } from "./order";
import { Definitions } from "./read-definition";
import { type Compiled, compileFlag } from "./rules";

interface Segment extends Notes {
  readonly test: Test;
  readonly text: string;
}

/** A flag, or a group of flags that is none itself. */
export interface Branch {
  readonly children: Record<string, Branch | undefined>;
  flag?: Flag;
}

export interface Flag {
  readonly category: CategoryNode;
  readonly path: Path;
  readonly key: string;
  readonly own: Compiled & Notes & { readonly definition: Definition };
  /** The nearest flag above, and then the required ones. */
  readonly needs: Flag[];
  /** Of all that it needs, directly or not, those that can be off. Worked out at its first use. */
  gates?: readonly Flag[];
}

const flagDefinitions = new Definitions(definition, (data, key) => {
  const notes: Notes = { issues: [], segments: [] };
  return { ...compileFlag(data, key, notes), ...notes, definition: data };
});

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

export function isDeclaredFlag(node: TreeNode): boolean {
  return (
    node.kind === "category" &&
    Object.keys(flagKeys).every((key) => Object.hasOwn(node._section?.shape ?? {}, key))
  );
}

export class Catalog implements Scope {
  readonly root: Branch = { children: Object.create(null) };
  readonly flags = new Map<string, Flag>();
  readonly segments = new Map<string, Test>();
  readonly issues: Issue[] = [];
  private definitions = new Map<string, Segment>();

  constructor(
    private readonly category: CategoryNode,
    readonly now: Scope["now"],
  ) {
    const node = category._byName.segments;
    const segments = segmentDefinitions.of(category, node ? [node] : [], "");
    if (Array.isArray(segments)) this.report(category, segments);
    else this.definitions = segments;
    for (const [name, { test }] of this.definitions) this.segments.set(name, test);
    this.collect();
    // A broken flag or segment is absent, and would be blamed again as unknown.
    if (!this.issues.length) this.link();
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
      const segment = this.definitions.get(name) as Segment;
      if (segment.text !== old.definitions.get(name)?.text || usesChanged(segment)) changed.add(name);
    }
    for (const flag of inDependencyOrder(this.flags.values(), ({ needs }) => needs)) {
      const before = old.flags.get(flag.key);
      const same = flag.own === before?.own && flag.needs[0]?.key === before.needs[0]?.key;
      if (!same || usesChanged(flag.own) || flag.needs.some((other) => changed.has(other))) changed.add(flag);
    }
    const gone = [...old.flags.values()].filter(({ key }) => !this.flags.has(key));
    return [...[...this.flags.values()].filter((flag) => changed.has(flag)), ...gone].map(({ path }) => path);
  }

  private report(category: CategoryNode, issues: readonly Issue[]): void {
    if (issues.length) for (const issue of reportAt(category, issues)) this.issues.push(issue);
  }

  private complain(category: CategoryNode, path: DataPath, message: string): void {
    this.report(category, [{ code: "invalid", path, message }]);
  }

  private collect(): void {
    const pending: [CategoryNode, Branch, Path, Flag?][] = [[this.category, this.root, []]];
    for (const [category, branch, path, above] of pending) {
      const isOwn = ({ name }: { name: string }): boolean =>
        path.length ? Object.hasOwn(flagKeys, name) : name === "segments";
      const others = category._list.filter((node) => !isOwn(node));
      const isGroup =
        others.length > 0 && category._list.every((node) => !isOwn(node) || node.name === "description");
      if (path.length && !isGroup) {
        const key = formatPath(path);
        const own = flagDefinitions.of(category, category._list.filter(isOwn), key);
        if (Array.isArray(own)) this.report(category, own);
        else {
          branch.flag = {
            category,
            path: Object.freeze(path),
            key,
            own,
            needs: above ? [above] : [],
            gates: undefined,
          };
          this.flags.set(key, branch.flag);
        }
      }
      for (const node of others) {
        if (node.kind === "category") {
          const child: Branch = { children: Object.create(null), flag: undefined };
          branch.children[node.name] = child;
          pending.push([node, child, [...path, node.name], branch.flag ?? above]);
        } else if (node._value !== undefined && !Object.hasOwn(category._section?.shape ?? {}, node.name)) {
          const hint =
            suggestion(node.name, Object.keys(flagKeys)) ||
            "; a flag is a section, such as { enabled: true }";
          this.report(category, [{ code: "unknown_key", path: [node.name], message: `unknown key${hint}` }]);
        }
      }
    }
  }

  private segmentsInOrder(onCycle?: (cycle: string[]) => void): string[] {
    const uses = (name: string): string[] =>
      (this.definitions.get(name)?.segments ?? []).map(([used]) => used);
    return inDependencyOrder(this.definitions.keys(), uses, onCycle);
  }

  private checkNotes(category: CategoryNode, { issues, segments }: Notes): void {
    this.report(category, issues);
    for (const [name, at] of segments) {
      if (!this.segments.has(name))
        this.complain(category, at, `unknown segment${suggestion(name, this.segments.keys())}`);
    }
  }

  private link(): void {
    const chain = (names: string[]): string => [...names, names[0]].join(" → ");
    for (const segment of this.definitions.values()) this.checkNotes(this.category, segment);
    this.segmentsInOrder((cycle) =>
      this.complain(this.category, ["segments", cycle[0] as string], `a cycle of segments: ${chain(cycle)}`),
    );
    for (const { category, own, needs } of this.flags.values()) {
      this.checkNotes(category, own);
      own.definition.requires?.forEach((given, index) => {
        const required = this.find(typeof given === "string" ? (splitPath(given) ?? []) : given);
        if (required) needs.push(required);
        else
          this.complain(
            category,
            ["requires", index],
            `unknown flag${suggestion(String(given), this.flags.keys())}`,
          );
      });
    }
    const onCycle = (cycle: Flag[]): void => {
      const blamed = cycle.findLast(({ own }) => own.definition.requires?.length) as Flag;
      this.complain(
        blamed.category,
        ["requires"],
        `a cycle of flags that need each other: ${chain(cycle.map(({ key }) => key))}`,
      );
    };
    inDependencyOrder(this.flags.values(), ({ needs }) => needs, onCycle);
  }
}
