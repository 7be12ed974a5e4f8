import { formatOrigin, type Issue } from "../../data/errors";
import { originOf } from "../../data/located";
import { inheritedLeaf } from "../inheritance";
import type { ValueNode } from "../value";

/** What a write to a leaf meets, if a policy sets it or the leaf that it inherits from. */
export function lockOf(leaf: ValueNode, own = leaf._base): Issue[] {
  const base = own?.locked ? own : inheritedLeaf(leaf)?._base;
  if (!base?.locked || !base.from) return [];
  return [{ code: "locked", path: leaf.path, message: `is locked by ${formatOrigin(originOf(base.from))}` }];
}
