// Sorts the categories of a subtree into flags and mere groups, and closes each flag that cannot be read
// whole. The flags that come out know the flag above them; link.ts finds what else they need.

import { flagKeys } from "../../schemas/flags";
import type { Issue } from "../data/errors";
import { allWithin, plain } from "../data/located";
import type { Path } from "../data/path";
import { keySuggestion } from "../data/suggest";
import { read } from "../read/read";
import { scratch } from "../read/reading";
import { anything } from "../schema/shape";
import type { LoadIssue } from "../store/load/issues";
import { LoadRecord } from "../store/load/record";
import { allLayers, byRole } from "../store/load/stack";
import type { CategoryNode } from "../tree/category";
import { treeFrom } from "../tree/declare";
import type { TreeNode } from "../tree/node";
import { childrenOf, declares, shownBy } from "../tree/state";
import type { ValueNode } from "../tree/value";
import { type FindFlag, Flag } from "./flag";
import { type ClosingIssue, type FlagIssue, issueAt } from "./issues";
import {
  isMeantForFlag,
  isMetadata,
  isOwnKey,
  isStored,
  leftOutBeneath,
  leftOutOf,
  unreadAbove,
  unreadSection,
} from "./keys";

/** A category, and what it takes over from those above it. */
interface Place {
  readonly category: CategoryNode;
  readonly path: Path;
  /** The nearest flag above. */
  readonly above: Flag | undefined;
  /** Something else stood where this section, or a group that holds it, should be. */
  readonly unread: LoadIssue | undefined;
}

export class Survey {
  readonly flags: Flag[] = [];
  /** The values that stand where a top flag should, by name. */
  readonly strays = new Map<string, FlagIssue>();
  private readonly record: LoadRecord | undefined;
  private readonly top: Place;

  /** `findKept` knows the flags above the subtrees that are surveyed. */
  constructor(
    home: CategoryNode,
    private readonly findKept: FindFlag,
  ) {
    this.record = LoadRecord.of(home);
    this.top = { category: home, path: [], above: undefined, unread: unreadAbove(home) };
  }

  /** Takes in whatever is at and beneath a path, which may be nothing. */
  add(path: Path): void {
    let place = this.top;
    for (const [depth, name] of path.entries()) {
      const node = place.category.children.get(name);
      if (!node || isOwnKey(name, depth) || (depth > 0 && isMetadata(node))) return;
      if (node.kind === "value") {
        if (depth === path.length - 1) this.noteValue(node, place, this.findKept(place.path));
        return;
      }
      place = this.placeOf(node, place, this.findKept(place.path));
    }
    this.addBeneath(place);
  }

  private addBeneath(place: Place): void {
    const pending = [place];
    for (const next of pending) for (const inner of this.visit(next)) pending.push(inner);
  }

  /** Returns the places directly beneath. */
  private visit(place: Place): Place[] {
    const { category, path } = place;
    const others = childrenOf(category).filter(
      (node) => !isOwnKey(node.name, path.length) && !(path.length && isMetadata(node)),
    );
    const flag = path.length ? this.flagAt(place, others) : undefined;
    for (const node of others) if (node.kind === "value") this.noteValue(node, place, flag);
    return others.flatMap((node) => (node.kind === "category" ? this.placeOf(node, place, flag) : []));
  }

  private placeOf(category: CategoryNode, parent: Place, parentFlag: Flag | undefined): Place {
    const inherited = parentFlag ? undefined : parent.unread;
    return {
      category,
      path: Object.freeze([...parent.path, category.name]),
      above: parentFlag ?? parent.above,
      unread: inherited ?? unreadSection(category, this.record),
    };
  }

  /** `undefined` for a group. `others` are the children that are no keys of a flag. */
  private flagAt({ category, path, above, unread }: Place, others: readonly TreeNode[]): Flag | undefined {
    const { record } = this;
    const keys = childrenOf(category).filter(({ name }) => isOwnKey(name, path.length));
    const strays = others.filter((node) => this.isStray(node));
    if (others.length && !strays.length && keys.every(({ name }) => name === "description")) return undefined;
    const flag = new Flag(category, keys, path, above);
    this.flags.push(flag);
    flag.closeFor(unread ?? leftOutOf(category, record) ?? leftOutBeneath([...keys, ...strays], record));
    for (const stray of strays.filter(hasValue)) flag.report(strayIssue(stray));
    if (flag.closedBy && strays.length) closeOwners(flag, flag.closedBy);
    return flag;
  }

  /** A value that is neither a key of a flag nor declared. One that the load left out counts too. */
  private isStray(node: TreeNode): boolean {
    if (node.kind === "category" || declares(node.parent as CategoryNode, node.name)) return false;
    return hasValue(node) || leftOutOf(node, this.record) !== undefined;
  }

  /** A stored single value in the place of a flag must not remove it, or its clients would use their own defaults. */
  private noteValue(leaf: ValueNode, place: Place, flag: Flag | undefined): void {
    if (!hasValue(leaf) || !this.isStray(leaf)) return;
    const cause = issueAt({ ...place, nodes: [] }, strayIssue(leaf));
    if (place === this.top) this.strays.set(leaf.name, cause);
    if (!isStored([leaf])) return;
    const sections = allLayers(this.record?.layersOf(leaf) ?? byRole(() => [])).filter(
      ({ kind }) => kind === "map",
    );
    // Beneath the top, a value that hides no section is more likely a misspelt key.
    if (place !== this.top && !sections.length) return;
    const hidden = read(anything, sections, [], scratch());
    const isSecret = hidden && allWithin(hidden).some(({ place }) => place.secret);
    const standIn = treeFrom({ [leaf.name]: hidden && !isSecret ? plain(hidden) : {} });
    const survey = new Survey(standIn, () => undefined);
    const parent = { ...place, category: standIn };
    survey.addBeneath(survey.placeOf(standIn.category(leaf.name), parent, flag));
    for (const each of survey.flags) each.close(cause);
    this.flags.push(...survey.flags);
  }
}

function hasValue(node: TreeNode): boolean {
  return node.kind === "value" && shownBy(node) !== undefined;
}

function strayIssue({ name }: TreeNode): Issue {
  const hint = keySuggestion(name, flagKeys) || "; a flag is a section, such as { enabled: true }";
  return { code: "unknown_key", path: [name], message: `unknown key${hint}` };
}

/**
 * A section such as `when: { role: staff }` looks like a broken child, but was meant for its parent.
 * An owner that this survey did not make was closed by the one that did.
 */
function closeOwners(flag: Flag, cause: ClosingIssue): void {
  let owner = flag.above;
  for (
    let section = flag.category;
    owner && section.parent && !section.has("enabled");
    section = section.parent
  ) {
    if (owner.category !== section.parent) continue;
    if (isMeantForFlag(section.name)) owner.close(cause);
    owner = owner.above;
  }
}
