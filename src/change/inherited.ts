// A YAML map with `<<` has a layer of its own beneath it. So to remove one of its keys is to let that show again.

import { childOf, type Located } from "../data/located";
import type { DataPath } from "../data/path";
import { withChild } from "../read/below";

/**
 * The layer without the override at a path, whose names are spelled as in the layer. A map that the path would leave
 * empty goes with it. `undefined` if that is no override.
 */
export function withoutOverride(node: Located, [name, ...rest]: DataPath): Located | undefined {
  const child = name === undefined ? undefined : childOf(node, name);
  if (!child || name === undefined) return undefined;
  // The reset of a section comes as one for each of its keys, and then one for itself.
  if (child.isInherited) return node;
  const changed = withoutOverride(child, rest);
  if (changed) return withChild(node, name, changed);
  const inherited = node.merged?.get(String(name));
  if (!inherited || inherited.offset === child.offset || !holdsOnly(child, rest)) return undefined;
  return withChild(node, name, { ...inherited, isInherited: true });
}

/** What a map has under a name, marked if that comes from `<<`, so that an undo which brings it back writes no override. */
export function markedIfInherited(
  map: Located | undefined,
  name: string,
  stored: Located | undefined,
): Located | undefined {
  const inherited = map?.merged?.get(name);
  return inherited && inherited.offset === stored?.offset ? { ...inherited, isInherited: true } : stored;
}

function holdsOnly(node: Located | undefined, [name, ...rest]: DataPath): boolean {
  if (name === undefined) return node !== undefined;
  return node?.kind === "map" && node.value.size === 1 && holdsOnly(childOf(node, name), rest);
}
