// Which nodes of a tree are a flag's own, and what a load had to leave out of them.
import { flagKeys, ruleKeys } from "../../schemas/flags";
import type { Located } from "../data/located";
import { keySuggestion } from "../data/suggest";
import { LoadNotes, type Omission } from "../store/notes";
import type { CategoryNode } from "../tree/category";
import type { TreeNode } from "../tree/node";
import { depthFirst, someLeaf } from "../tree/traverse";

export function isDeclaredFlag(node: TreeNode): boolean {
  return (
    node.kind === "category" &&
    Object.keys(flagKeys).every((key) => Object.hasOwn(node._section?.shape ?? {}, key))
  );
}

/** The shorter keys of a rule are too near to other words to be matched loosely. */
const RESTRICTING_WORDS = Object.fromEntries(
  ["when", "percent", "percentage", "rollout", "segment", "targeting", "condition", "disabled"].map(
    (word) => [word, true],
  ),
);

/** Whether an unknown key is a misspelt one of a flag, or a rule's that stands outside `rules`. */
export function isMeantForFlag(name: string): boolean {
  return (
    Object.hasOwn(ruleKeys, name) || [flagKeys, RESTRICTING_WORDS].some((words) => keySuggestion(name, words))
  );
}

/** A note such as `owner` does no harm, nor does a child flag that only a newer release declares. */
function mayRestrict(name: string, value: Located): boolean {
  if (value.kind === "list" && value.value.some(({ kind }) => kind === "map")) return true;
  const isChild = value.kind === "map" && (value.value.has("enabled") || value.value.has("rules"));
  return !isChild && isMeantForFlag(name);
}

/** What the last load left out of a node, unless a write or a policy has taken its place. */
export function omittedFrom(node: TreeNode, notes: LoadNotes | undefined): Omission | undefined {
  if (node.kind === "value" && (node._written?.input !== undefined || node._base?.locked)) return undefined;
  return notes?.omissions.get(node)?.find(({ stray }) => !stray || mayRestrict(...stray));
}

/** The same for some nodes and all beneath them. */
export function omittedBeneath(
  nodes: readonly TreeNode[],
  notes: LoadNotes | undefined,
): Omission | undefined {
  if (!notes?.omissions.size) return undefined;
  return nodes.flatMap((node) => [...depthFirst(node)].flatMap((part) => omittedFrom(part, notes) ?? []))[0];
}

/** Whether any of these values came from saved settings, or from a source such as etcd. */
export function isStored(nodes: readonly TreeNode[]): boolean {
  return nodes.some((node) =>
    someLeaf(node, ({ _base, _written }) => _written?.from ?? _base?.from?.place.tolerate),
  );
}

/** A category's children in the order of the data, which a reload does not keep. */
export function inWrittenOrder(category: CategoryNode): readonly TreeNode[] {
  const order = LoadNotes.of(category)?.orders.get(category);
  if (!order) return category._list;
  return [...new Set([...order.flatMap((name) => category._byName[name] ?? []), ...category._list])];
}
