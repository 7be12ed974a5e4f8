// The children of an open category, which data names. They come and go, and one that comes back is the
// node that left, so that handles and subscriptions stay valid.

import type { Issue } from "../data/errors";
import type { Path } from "../data/path";
import { REQUIRED } from "../schema/defaults";
import { isUntyped } from "../schema/describe";
import { UNDECLARED } from "../schema/section";
import { CategoryNode } from "./category";
import { declareNode, declareOpen } from "./declare";
import type { Edit } from "./edits";
import type { TreeNode } from "./node";
import { ABSENT } from "./slot";
import { sectionFor } from "./state";
import { leavesOf } from "./traverse";
import { ValueNode } from "./value";

const departed = new WeakMap<CategoryNode, Map<string, TreeNode>>();

/** Where data shapes the children, one name may have stood for a node of either kind. */
function departureKey(parent: CategoryNode, name: string, kind: TreeNode["kind"]): string {
  return `${isUntyped(sectionFor(parent).rest) ? kind : ""} ${name}`;
}

/**
 * An empty node that can join an open category at `path`. `kind` counts only where the schema leaves it
 * open. The problems of its defaults go to `issues`.
 */
export function entryFor(
  parent: CategoryNode,
  path: Path,
  kind: TreeNode["kind"],
  issues: Issue[],
): TreeNode {
  const name = path.at(-1) as string;
  const known = departed.get(parent)?.get(departureKey(parent, name, kind));
  if (known) return known;
  const { rest, secret = false } = sectionFor(parent);
  if (isUntyped(rest)) return untypedNode(name, kind, secret);
  const entry = declareNode(name, rest, { path, secret }, issues);
  // Emptied, so that its leaves report their arrival themselves.
  for (const leaf of leavesOf(entry)) Object.assign(leaf, { _base: ABSENT, _value: undefined });
  return entry;
}

function untypedNode(name: string, kind: TreeNode["kind"], secret: boolean): TreeNode {
  if (kind === "category")
    return declareOpen(new CategoryNode(name), secret ? { ...UNDECLARED, secret } : UNDECLARED);
  const leaf = new ValueNode<unknown>(name, REQUIRED);
  leaf._default = undefined;
  leaf._secret = secret;
  return leaf;
}

/** The edits that empty an entry and take it out. */
export function departure(child: TreeNode): Edit[] {
  const parent = child._parent as CategoryNode;
  departed.set(
    parent,
    (departed.get(parent) ?? new Map()).set(departureKey(parent, child.name, child.kind), child),
  );
  const emptied = leavesOf(child).map((leaf) => ({ leaf, base: ABSENT, written: undefined }));
  return [...emptied, { parent, child, quiet: emptied.length > 0 }];
}
