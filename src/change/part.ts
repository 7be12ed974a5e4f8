// A key that a schema declares is found in a layer however it is spelled there.

import { childOf, type Located } from "../data/located";
import type { DataPath } from "../data/path";
import { keyFor } from "../data/spelling";
import { own } from "../data/values";
import { memberOf, membersOf } from "../schema/members";

function keyIn(layer: Located | undefined, shape: unknown, name: string | number): string | number {
  const members = membersOf(shape);
  const isRespelled = layer?.kind === "map" && own(members, name) && !layer.value.has(String(name));
  return (isRespelled ? keyFor(layer.value.keys(), String(name), members) : undefined) ?? name;
}

/** What a layer has at a path. */
export function partAt(
  layer: Located | undefined,
  shape: unknown,
  [name, ...rest]: DataPath,
): Located | undefined {
  if (!layer || name === undefined) return layer;
  return partAt(childOf(layer, keyIn(layer, shape, name)), memberOf(shape, name), rest);
}

/** A path as a layer spells it. */
export function spelledIn(layer: Located | undefined, shape: unknown, [name, ...rest]: DataPath): DataPath {
  if (name === undefined) return [];
  const key = keyIn(layer, shape, name);
  return [key, ...spelledIn(childOf(layer, key), memberOf(shape, name), rest)];
}
