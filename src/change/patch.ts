// The difference between two states of a layer, and the making of it in a third. This is how a scope's write is undone,
// since the tree may never have shown it.

import type { Located, LocatedMap } from "../data/located";
import type { DataPath } from "../data/path";
import { equal } from "../data/values";
import { markedIfInherited } from "./inherited";
import { isSame } from "./leaf";
import { spelledIn } from "./part";
import type { Stored } from "./value";
import type { Patch } from "./write";

function isMap(node: Stored): node is LocatedMap {
  return node?.kind === "map";
}

function keysOf(...nodes: Stored[]): Set<string> {
  return new Set(nodes.flatMap((node) => (isMap(node) ? [...node.value.keys()] : [])));
}

/** `undefined` if they hold the same. */
export function patchBetween(from: Stored, to: Stored): Patch | undefined {
  if (from === to) return undefined;
  if (!isMap(from) || !isMap(to)) return isSame(from, to) ? undefined : { from, to };
  const [olds, news] = [new Map<string, Located>(), new Map<string, Located>()];
  for (const name of keysOf(from, to)) {
    const part = patchBetween(from.value.get(name), to.value.get(name));
    if (part?.from) olds.set(name, part.from);
    if (part?.to) news.set(name, markedIfInherited(to, name, part.to) as Located);
  }
  const isChanged = olds.size > 0 || news.size > 0 || !equal(from.below, to.below);
  return isChanged ? { from: { ...from, value: olds }, to: { ...to, value: news } } : undefined;
}

/** What has been changed since `from` stays. A map that the patch adds or removes is followed key by key too. */
export function patched(now: Stored, { from, to }: Patch): Stored {
  if (!isMap(now) || (from && !isMap(from)) || (to && !isMap(to))) return isSame(now, from) ? to : now;
  const value = new Map(now.value);
  for (const name of keysOf(from, to)) {
    const part = patched(value.get(name), { from: from?.value.get(name), to: to?.value.get(name) });
    if (part) value.set(name, part);
    else value.delete(name);
  }
  if (!to && !value.size) return undefined;
  const below = equal(now.below, from?.below) ? to?.below : now.below;
  return { ...now, value, below, borrows: now.borrows || to?.borrows };
}

/** The part of a patch that lies at a path of a shape. */
export function narrowed(patch: Patch, shape: unknown, path: DataPath): Patch {
  const only = (node: Stored, [name, ...rest]: DataPath): Stored => {
    if (name === undefined || !isMap(node)) return node;
    const part = only(node.value.get(String(name)), rest);
    return { ...node, value: new Map(part ? [[String(name), part]] : []) };
  };
  const { from, to } = patch;
  return {
    ...patch,
    from: only(from, spelledIn(from, shape, path)),
    to: only(to, spelledIn(to, shape, path)),
  };
}
