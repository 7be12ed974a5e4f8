// Which keys a store could not start without, and gets only from Postgres. No schema can say that.

import type { Located } from "../data/located";
import type { Path } from "../data/path";
import { allLayers } from "../store/load/stack";
import type { StoreState } from "../store/state";
import type { TreeNode } from "../tree/node";
import { childrenOf, declares, isRequired } from "../tree/state";
import type { ValueNode } from "../tree/value";

/** An entry may go as a whole, so its keys do not count. */
function requiredIn(node: TreeNode): ValueNode[] {
  if (node.kind === "value") return isRequired(node) ? [node] : [];
  return childrenOf(node).flatMap((child) => (declares(node, child.name) ? requiredIn(child) : []));
}

export function needsOf({ root, record, options }: StoreState, name: string): Path[] {
  if (!record || options.partial) return [];
  const isRow = ({ place }: Located): boolean =>
    place.source === "postgres" && place.name.startsWith(`${name}/`);
  return requiredIn(root)
    .filter((leaf) => allLayers(record.layersOf(leaf)).every(isRow))
    .map(({ path }) => path);
}
