import { CODE_ORIGIN, DEFAULT_ORIGIN, type Issue, type Origin } from "../data/errors";
import { type Located, nearest, originOf } from "../data/located";
import type { DataPath } from "../data/path";
import { own } from "../data/values";
import { holdsSecret } from "../schema/inside";
import { hidesKeys, memberOf, membersOf } from "../schema/members";
import type { TreeNode } from "./node";
import { depthFirst } from "./traverse";
import type { ValueNode } from "./value";

/** A validated value of one leaf. A leaf has two: what was loaded, and above it what was written. */
export interface Slot {
  /** What the schema was given. Drafts and saves use it, so a transform never meets its own output. */
  readonly input: unknown;
  readonly value: unknown;
  /** Where it was read. Absent for a value from code. */
  readonly from?: Located;
  /** The layers beneath it, low to high. */
  readonly overridden?: readonly Located[];
  /** A loaded value that outranks writes. */
  readonly locked?: boolean;
  /** Made by changing parts of the value before, as a draft does. `set` states a value instead. */
  readonly edited?: boolean;
}

/** The slot that gives a leaf its value. `undefined` means its default. */
export function winner(leaf: ValueNode): Slot | undefined {
  return leaf._base?.locked ? leaf._base : (leaf._written ?? leaf._base);
}

/** Where a slot's value, or a part of it, came from. */
export function originIn(slot: Slot | undefined, inner: DataPath = []): Origin {
  if (!slot) return DEFAULT_ORIGIN;
  return slot.from ? originOf(nearest(slot.from, inner)) : CODE_ORIGIN;
}

/** The loaded data at a path that may go on into a leaf. A category answers with its first loaded leaf. */
export function locatedAt(start: TreeNode, path: DataPath): Located | undefined {
  let node = start;
  let depth = 0;
  for (; node.kind === "category" && depth < path.length; depth++) {
    const child = node._byName[path[depth] as string];
    if (!child) break;
    node = child;
  }
  for (const leaf of depthFirst(node)) {
    const from = leaf.kind === "value" && winner(leaf)?.from;
    if (from) return leaf === node ? nearest(from, path.slice(depth)) : from;
  }
  return undefined;
}

/** In a part that is secret as a whole, such as a record of tokens, only the declared keys may be named. */
export function masked(leaf: ValueNode, above: DataPath, issue: Issue): Issue {
  if (!leaf._secret) return issue;
  let shape: unknown = leaf.schema;
  // A leaf can be secret through its section or its source, too.
  let hidden = !holdsSecret(leaf.schema);
  for (let depth = above.length; depth < issue.path.length; depth++) {
    const name = issue.path[depth] as string | number;
    hidden ||= hidesKeys(shape);
    if (hidden && typeof name === "string" && !own(membersOf(shape), name))
      return { ...issue, path: [...issue.path.slice(0, depth), "…"], spelling: undefined };
    shape = memberOf(shape, name);
  }
  return issue;
}
