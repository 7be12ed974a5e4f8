// The edits that follow from a transaction for the entries of one overrides category. Every change of an entry's
// value is worked out here, once all bases and overrides have their new slots. So none is reported twice, or half made.

import type { Path } from "../../data/path";
import { equalInOrder } from "../../data/values";
import type { CategoryNode } from "../category";
import { fullPathOf, lineOf } from "../entries";
import { shownLeaf } from "../inheritance";
import type { TreeNode } from "../node";
import type { Change } from "../notify";
import { winner } from "../state";
import type { ValueNode } from "../value";
import type { Cause, NodeEdit, Recheck } from "../write/edits";
import { knownChild, matchBase } from "./nodes";
import { type Sparse, sparseFor } from "./sparse";
import { Touched } from "./touched";

const UNHEARD: readonly Change[] = [];
const NO_VALUES = Object.freeze({});

export function consequencesOf(
  list: CategoryNode,
  before: readonly NodeEdit[],
  cause: Cause | undefined,
): Recheck[] {
  const follower = new Follower(list, new Touched(list, before));
  // A review reads the changes without a listener.
  follower.visitList(cause === "review" || lineOf(list).some((node) => node._listeners));
  return follower.edits;
}

/** A section of one entry. */
interface Place {
  readonly section: Sparse;
  readonly base: CategoryNode;
  /** Absent if it overrides nothing, and nobody has asked for it. */
  readonly node: CategoryNode | undefined;
  readonly path: Path;
  /** Tuned: a load may change every key of every entry, so a change is spelled out only for a listener. */
  readonly isHeard: boolean;
}

/** The changes that the category above is still to be told of. `undefined` if its snapshot still holds. */
type Untold = readonly Change[] | undefined;

class Follower {
  readonly edits: Recheck[] = [];
  private changeCount = 0;
  private readonly shiftedKeys = new Map<CategoryNode, TreeNode[]>();

  constructor(
    private readonly list: CategoryNode,
    private readonly touched: Touched,
  ) {}

  visitList(isHeard: boolean): void {
    const { list, touched } = this;
    const [section, base] = [sparseFor(list), list._parent as CategoryNode];
    const entries = this.shiftedIn(section, base).length ? this.allEntries() : (touched.in(list) ?? []);
    const above = fullPathOf(list);
    const untold: Change[] = [];
    for (const entry of entries) {
      const [node, path] = [entry as CategoryNode, [...above, entry.name]];
      this.visitEntry({ section, base, node, path, isHeard }, untold);
    }
    if (untold.length) this.tellAbove(untold);
    else if (touched.shifts.size) this.edits.push({ category: list });
  }

  private visitEntry(entry: Place & { readonly node: CategoryNode }, untold: Change[]): void {
    const { node, path } = entry;
    const [isPresent, wasPresent] = [node._parent !== undefined, this.touched.wasPresent.get(node)];
    // An entry that does not exist concerns only those who hold it.
    const isListed = isPresent || wasPresent === true;
    const count = this.changeCount;
    const changes = this.visit(isListed ? entry : { ...entry, isHeard: false });
    if (isListed) for (const change of changes ?? UNHEARD) untold.push(change);
    if (wasPresent === !isPresent && this.changeCount === count) this.tellOfEmpty(node, path, untold);
  }

  private tellAbove(changes: readonly Change[]): void {
    this.edits.push({ category: this.list, changes });
    // The category around it may be an entry that has just left.
    for (const { _parent, _home } of lineOf(this.list))
      if (!_parent && _home) this.edits.push({ category: _home, changes });
  }

  private allEntries(): Set<TreeNode> {
    const { _list, _away, _blank } = this.list;
    const entries = new Set([..._list, ...(this.touched.in(this.list) ?? []), ...(_away?.all() ?? [])]);
    return _blank ? entries.add(_blank) : entries;
  }

  /** As for any entry that comes or goes without a value. */
  private tellOfEmpty(entry: CategoryNode, path: Path, untold: Change[]): void {
    const [value, previous] = entry._parent ? [NO_VALUES] : [undefined, NO_VALUES];
    untold.push({ path, value, previous });
  }

  /** The base's children in the shape, at or beneath which something has shifted. */
  private shiftedIn(section: Sparse, base: CategoryNode): TreeNode[] {
    let nodes = this.shiftedKeys.get(base);
    if (!nodes) {
      nodes = [...(this.touched.in(base) ?? [])].filter((child) => {
        const part = section.parts[child.name];
        return part ? this.shiftedIn(part, child as CategoryNode).length > 0 : part === null;
      });
      this.shiftedKeys.set(base, nodes);
    }
    return nodes;
  }

  private visit(place: Place): Untold {
    const { section, base, node } = place;
    const isHeard = place.isHeard || node?._listeners !== undefined;
    let untold: Change[] | undefined;
    const own = this.touched.in(node);
    const shifted = this.shiftedIn(section, base);
    const names = [...shifted, ...(own ?? [])].map(({ name }) => name);
    for (const name of own && shifted.length ? new Set(names) : names) {
      const changes = this.visitKey(place, name, isHeard);
      if (changes) untold ??= [];
      for (const change of changes ?? UNHEARD) untold?.push(change);
    }
    if (!node) return untold;
    // Tuned: most entries have nobody to tell. Above a category without caches, none has any.
    if (untold?.length || node._snapshot || node._inputs || node._hooks)
      this.edits.push({ category: node, changes: untold });
    // An edit reaches the ancestors of its category, but one that is not in the tree has none.
    return node._parent ? undefined : untold;
  }

  private visitKey({ section, base, node, path }: Place, name: string, isHeard: boolean): Untold {
    const inherited = base._byName[name] as TreeNode;
    const child = node && knownChild(node, name);
    if (inherited.kind === "value")
      return child
        ? this.visitLeaf(child as ValueNode, path)
        : this.inheritedChange(inherited, path, isHeard);
    return this.visit({
      section: section.parts[name] as Sparse,
      base: inherited,
      node: child as CategoryNode | undefined,
      path: [...path, name],
      isHeard,
    });
  }

  private visitLeaf(leaf: ValueNode, above: Path): Untold {
    matchBase(leaf);
    const shown = shownLeaf(leaf);
    const [value, previous] = [shown === leaf ? winner(leaf)?.value : shown._value, leaf._value];
    // A snapshot also shows whether a leaf without a value lacks one.
    if (equalInOrder(value, previous)) return value === undefined ? UNHEARD : undefined;
    const change = this.changeAt(above, leaf.name, value, previous);
    this.edits.push({
      category: (leaf._parent ?? leaf._home) as CategoryNode,
      follower: { node: leaf, change },
    });
    return [change];
  }

  private inheritedChange(base: ValueNode, above: Path, isHeard: boolean): Untold {
    const shift = this.touched.shifts.get(base);
    if (!shift?.isStale) return undefined;
    return isHeard && shift.isChange
      ? [this.changeAt(above, base.name, base._value, shift.previous)]
      : UNHEARD;
  }

  private changeAt(above: Path, name: string, value: unknown, previous: unknown): Change {
    this.changeCount++;
    return { path: [...above, name], value, previous };
  }
}
