// From a place in an entry to its base, and to the value that it inherits.

import type { DataPath } from "../../data/path";
import { partOf } from "../../data/values";
import { CategoryNode } from "../category";
import { homeOf } from "../entries";
import { reach } from "../lookup";
import type { TreeNode } from "../node";
import { snapshotOf } from "../snapshot";
import { listsEntries, type Sparse, sparseFor } from "./sparse";

/** Found by position, so that a clone, and each entry of an outer `entries`, has its own. */
export function baseOf(node: TreeNode): TreeNode {
  const home = homeOf(node) as CategoryNode;
  if (node.kind === "category" && listsEntries(node)) return home;
  const above = baseOf(home) as CategoryNode;
  return listsEntries(home) ? above : (above._byName[node.name] as TreeNode);
}

export function baseAt(category: CategoryNode, path: DataPath): TreeNode {
  return reach(baseOf(category), listsEntries(category) ? path.slice(1) : path).node;
}

/** Tuned: this is `get`, so it allocates nothing. */
export function valueAt(category: CategoryNode, path: DataPath, index: number): unknown {
  let section = sparseFor(category);
  let base = baseOf(category) as CategoryNode;
  for (let at = listsEntries(category) ? index + 1 : index; at < path.length; at++) {
    const part = section.parts[path[at] as string];
    if (part === undefined) return undefined;
    const node = base._byName[path[at] as string] as TreeNode;
    if (node.kind === "value") {
      let value = node._value;
      while (++at < path.length) value = partOf(value, path[at] as string);
      return value;
    }
    section = part as Sparse;
    base = node;
  }
  return snapshotOf(blankFor(category, base));
}

/** The overrides category at or above a category. */
function listAround(category: CategoryNode): CategoryNode {
  return listsEntries(category) ? category : listAround(homeOf(category) as CategoryNode);
}

/**
 * The section for a `base` in an unlisted entry that overrides nothing. It stands for that section in all entries
 * which lack it, so they share one snapshot.
 */
export function blankFor(near: CategoryNode, base: CategoryNode): CategoryNode {
  const list = listAround(near);
  if (base !== list._parent)
    return blankFor(list, base._parent as CategoryNode)._byName[base.name] as CategoryNode;
  list._blank ??= Object.assign(withSections("", sparseFor(list)), { _home: list });
  return list._blank;
}

function withSections(name: string, section: Sparse): CategoryNode {
  const category = sparseCategory(name, section);
  for (const [key, part] of Object.entries(section.parts))
    if (part) category.children._adopt(withSections(key, part));
  return category;
}

export function sparseCategory(name: string, section: Sparse): CategoryNode {
  const category = new CategoryNode(name);
  category._section = section;
  category._sealed = true;
  return category;
}
