// All flags of a category, linked to their ancestors, requirements and segments. A flag with any issue is
// closed: it is there, and off for everyone.
//
// A transaction replaces only the flags that it touches, and those that need them. `revise` works out the
// replacements and changes nothing, so a transaction that is refused leaves nothing to take back.

import type { Path } from "../data/path";
import { LoadRecord } from "../store/load/record";
import type { CategoryNode } from "../tree/category";
import type { NodeEdit } from "../tree/write/edits";
import type { Scope } from "./condition";
import type { ContextSchema } from "./context";
import type { FindFlag, Flag } from "./flag";
import { FlagIndex } from "./flag-index";
import type { FlagIssue } from "./issues";
import { isOwnKey, unreadAbove } from "./keys";
import { link } from "./link";
import { inDependencyOrder } from "./order";
import { Overrides } from "./overrides";
import { turningPointsOf } from "./rules";
import { Segments } from "./segments";
import { Survey } from "./survey";
import { outermost, Touched } from "./touched";
import { inTreeOrder } from "./tree-order";

/** What takes a catalog from one state of its category to the next. */
export interface Revision {
  readonly dropped: readonly Flag[];
  readonly added: readonly Flag[];
  readonly segments: Segments;
  /** The issues of all that is new. */
  readonly issues: readonly FlagIssue[];
  /** Those of all that it replaces. */
  readonly formerIssues: readonly FlagIssue[];
  /** The subtrees that were surveyed, and the values found in the place of top flags. */
  readonly paths: readonly Path[];
  readonly strays: ReadonlyMap<string, FlagIssue>;
}

const EVERYTHING: readonly Path[] = [[]];

export class Catalog implements Scope {
  /** By dotted path, in no order. */
  readonly flags = new Map<string, Flag>();
  /** What was wrong when the catalog was made. */
  readonly initialIssues: readonly FlagIssue[];
  /** Counts the revisions, for those who keep a flag. */
  version = 0;
  segments: Scope["segments"];
  /** The segments with their definitions. */
  namedConditions: Segments;
  /** The flags whose rules name a time. */
  readonly timed = new Set<Flag>();
  readonly overrides = new Overrides();
  private readonly index = new FlagIndex();
  private readonly segmentUsers = new Set<Flag>();
  private readonly onCycles = new Set<Flag>();
  private readonly strays = new Map<string, FlagIssue>();
  /** The load that the flags show, and whether it had something else in the place of their category. */
  private load: { readonly record?: LoadRecord; readonly wasUnread: boolean } = { wasUnread: false };
  private lists: { listed?: readonly Flag[]; inOrder?: readonly Flag[] } = {};

  constructor(
    readonly home: CategoryNode,
    readonly now: Scope["now"],
    context?: ContextSchema,
  ) {
    this.namedConditions = new Segments(home, context);
    this.segments = this.namedConditions.tests;
    const first = this.replacing(EVERYTHING, this.namedConditions);
    this.initialIssues = [...first.segments.issues, ...first.issues];
    this.apply(first);
  }

  find(path: Path): Flag | undefined {
    return this.index.at(path)?.flag;
  }

  /** The flags at and beneath some paths, and all that need them. */
  reach(paths: readonly Path[]): Flag[] {
    return this.index.reach(paths).flags;
  }

  /** The flags as the tree has them, a level at a time. */
  get listed(): readonly Flag[] {
    this.lists.listed ??= inTreeOrder(this.flags.values());
    return this.lists.listed;
  }

  /** Each flag comes after all that it needs. */
  get inOrder(): readonly Flag[] {
    this.lists.inOrder ??= inDependencyOrder(this.listed, ({ needs }) => needs);
    return this.lists.inOrder;
  }

  /** What a transaction means for the flags. The tree has its new values, and `before` would undo them. */
  revise(before: readonly NodeEdit[]): Revision {
    const touched = this.touchedBy(before);
    const touchesSegments = touched.some(([name]) => name === undefined || isOwnKey(name, 0));
    // Where a walk enters a cycle decides which flags it closes, and any new link can change that.
    const relinked = [...this.onCycles, ...(touchesSegments ? this.segmentUsers : [])];
    const segments = touchesSegments
      ? new Segments(this.home, this.namedConditions.context)
      : this.namedConditions;
    return this.replacing([...touched, ...relinked.map(({ path }) => path)], segments);
  }

  /** Takes in the latest revision. */
  apply({ dropped, added, segments, paths, strays }: Revision): void {
    // Adding comes first, so that a flag that stays is overwritten. Deleting and adding one key over and
    // over is slow in a large table.
    for (const flag of added) this.admit(flag);
    for (const flag of dropped) this.dismiss(flag);
    for (const name of this.straysAt(paths)) this.strays.delete(name);
    for (const [name, flagIssue] of strays) this.strays.set(name, flagIssue);
    this.namedConditions = segments;
    this.segments = segments.tests;
    this.load = { record: LoadRecord.of(this.home), wasUnread: unreadAbove(this.home) !== undefined };
    if (added.length || dropped.length) this.lists = {};
    this.version++;
  }

  private touchedBy(before: readonly NodeEdit[]): readonly Path[] {
    const touched = new Touched(this.home, (path) => this.find(path));
    const record = LoadRecord.of(this.home);
    if (record !== this.load.record) {
      if (this.load.wasUnread || unreadAbove(this.home)) return EVERYTHING;
      for (const load of [this.load.record, record])
        for (const node of load?.leftOut.keys() ?? []) touched.addNode(node);
    }
    for (const edit of before) touched.addEdit(edit);
    return touched.paths;
  }

  /** Surveys and links what is at some paths, and all that needs it. */
  private replacing(touched: readonly Path[], segments: Segments): Revision {
    const { flags: dropped, paths: reached } = this.index.reach(touched);
    const paths = outermost(reached);
    const isDropped = new Set(dropped);
    const findKept: FindFlag = (path) => {
      const flag = this.find(path);
      return flag && !isDropped.has(flag) ? flag : undefined;
    };
    const survey = new Survey(this.home, findKept);
    for (const path of paths) survey.add(path);
    const added = paths.length > 1 ? inTreeOrder(survey.flags) : survey.flags;
    const unreadable = [...survey.strays.values(), ...added.flatMap(({ issues }) => issues)];
    const fresh = new FlagIndex();
    for (const flag of added) fresh.add(flag);
    const unlinked = link(added, {
      segments,
      find: (path) => fresh.at(path)?.flag ?? findKept(path),
      keys: () => {
        const kept = [...this.flags.values()].filter((flag) => !isDropped.has(flag));
        return inTreeOrder([...kept, ...added]).map(({ key }) => key);
      },
    });
    const hasNewSegments = segments !== this.namedConditions;
    return {
      dropped,
      added,
      segments,
      paths,
      strays: survey.strays,
      issues: [...(hasNewSegments ? segments.issues : []), ...unreadable, ...unlinked],
      formerIssues: [
        ...(hasNewSegments ? this.namedConditions.issues : []),
        ...this.straysAt(paths).flatMap((name) => this.strays.get(name) ?? []),
        ...dropped.flatMap(({ issues }) => issues),
      ],
    };
  }

  /** The names of the known strays that a survey of some paths looks at again. */
  private straysAt(paths: readonly Path[]): string[] {
    return paths.flatMap(([name]) => name ?? [...this.strays.keys()]).filter((name) => this.strays.has(name));
  }

  private admit(flag: Flag): void {
    this.flags.set(flag.key, flag);
    this.index.add(flag);
    if (flag.read.segments.length) this.segmentUsers.add(flag);
    if (flag.isOnCycle) this.onCycles.add(flag);
    if (turningPointsOf(flag.read.definition).length) this.timed.add(flag);
  }

  private dismiss(flag: Flag): void {
    if (this.flags.get(flag.key) === flag) this.flags.delete(flag.key);
    this.index.remove(flag);
    this.segmentUsers.delete(flag);
    this.onCycles.delete(flag);
    this.timed.delete(flag);
  }
}
