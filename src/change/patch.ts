// The difference between two states of a layer, and the making of it in a third. This is how a scope's write is undone,
// since the tree may never have shown it.

import { childOf, type Located, type LocatedMap, locate } from "../data/located";
import type { DataPath } from "../data/path";
import { matcher } from "../data/spelling";
import { equal } from "../data/values";
import { describe } from "../schema/describe";
import { membersOf } from "../schema/members";
import { markedIfInherited } from "./inherited";
import { Key } from "./key";
import { isSame } from "./leaf";
import { partAt, spelledIn } from "./part";
import { Spot } from "./spot";
import type { Stored } from "./value";
import type { Patch } from "./write";

function isMap(node: Stored): node is LocatedMap {
  return node?.kind === "map";
}

function keysOf(...nodes: Stored[]): Set<string> {
  return new Set(nodes.flatMap((node) => (isMap(node) ? [...node.value.keys()] : [])));
}

/** What the schema says of a place: a section or one of its keys, or a part of a leaf's value. */
type Guide = Key | Spot;

function entered(guide: Guide): Guide {
  return guide instanceof Key && !guide.takesSection ? Spot.of(guide) : guide;
}

function inside(guide: Guide, key: string): Guide {
  return entered(guide.at(matcher(membersOf(guide instanceof Key ? guide.shape : guide.schema))(key)));
}

/** The option of a tagged union that an object is. The keys of two options must not mix. */
function tagOf(guide: Guide, node: Stored): unknown {
  const tag = guide instanceof Spot ? describe(guide.schema).discriminator : undefined;
  return tag === undefined ? undefined : partAt(node, (guide as Spot).schema, [tag])?.value;
}

/** `undefined` if they hold the same. */
export function patchBetween(guide: Guide, from: Stored, to: Stored): Patch | undefined {
  if (from === to) return undefined;
  if (!isMap(from) || !isMap(to) || tagOf(guide, from) !== undefined)
    return isSame(from, to) ? undefined : { from, to };
  const [olds, news] = [new Map<string, Located>(), new Map<string, Located>()];
  for (const key of keysOf(from, to)) {
    const [old, next] = [from.value.get(key), to.value.get(key)];
    const part = old === next ? undefined : patchBetween(inside(guide, key), old, next);
    if (part?.from) olds.set(key, part.from);
    if (part?.to) news.set(key, markedIfInherited(to, key, part.to) as Located);
  }
  const isChanged = olds.size > 0 || news.size > 0 || !equal(from.below, to.below);
  return isChanged ? { from: { ...from, value: olds }, to: { ...to, value: news } } : undefined;
}

/** What has been changed since `from` stays. A map that the patch adds or removes is followed key by key too. */
export function patched(guide: Guide, now: Stored, { from, to }: Patch): Stored {
  if (isSame(now, from)) return to;
  if (!isMap(now) || (from && !isMap(from)) || (to && !isMap(to))) return now;
  if ([from, to].some((node) => tagOf(guide, node) !== tagOf(guide, now))) return now;
  // Others' keys keep the object there, and so its default can no longer show by itself.
  const goal =
    to ?? (guide instanceof Spot && !guide.below ? locate(guide.preset ?? {}, now.place) : undefined);
  const value = new Map(now.value);
  for (const key of keysOf(from, to)) {
    const part = patched(inside(guide, key), value.get(key), {
      from: childOf(from, key),
      to: childOf(goal, key),
    });
    if (part) value.set(key, part);
    else value.delete(key);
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
