// Which keys of a file give each path its value. With dotted keys that may be several, in several maps:
//
//   { "editor": { "wrap": true }, "editor.font.size": 12 }
//
// dotted.ts reads by this, and change/respell.ts writes by it, so the two agree.

import { isBlank, type Located, type Sharing, type TypedKey } from "../data/located";
import type { KeyGuide } from "./key-guide";

/** Stands for the top of a layer, or for a list's item. The routes of keys start there. */
export function topKey(node: Located, spelling: TypedKey["spelling"] = []): TypedKey {
  return { node, route: [], spelling, ahead: [], joined: 1 };
}

/** Whether a key names this very path, and does not only lead through it. */
export function endsHere({ ahead }: TypedKey): boolean {
  return !ahead.length;
}

/** Whether a key is there only through YAML's `<<`. */
export function isInherited({ node, inherited }: TypedKey): boolean {
  return inherited !== undefined && inherited.offset === node.offset;
}

/** Sorts the keys that reach one path. What a map has itself overrides what `<<` brings, however each is spelled. */
export function shared(keys: readonly TypedKey[], guide: KeyGuide): Sharing {
  if (keys.length < 2) return { kept: keys, repeated: [], overridden: [] };
  const own = keys.filter((key) => !isInherited(key));
  const rivals = own.length ? own : keys;
  const isPart = (key: TypedKey): boolean => !endsHere(key) || key.node.kind === "map";
  const fits = (key: TypedKey): boolean => isPart(key) || isBlank(key.node);
  // The parts of an object join. Of anything else, the last one counts.
  const joins = guide.joinsParts && keys.some(isPart) && rivals.some(fits);
  const kept = joins ? keys.filter(fits) : rivals.slice(-1);
  return {
    kept,
    repeated: rivals.filter((key) => !kept.includes(key)),
    overridden: keys.filter((key) => !kept.includes(key) && !rivals.includes(key)),
  };
}

/** The same keys with the values that YAML's `<<` brings for them, and without those for which it brings none. */
export function asInherited(keys: readonly TypedKey[]): TypedKey[] {
  return keys
    .filter(({ inherited }) => inherited)
    .map((key) => ({ ...key, node: key.inherited as Located, inherited: undefined }));
}

/** The keys that reach each child of a path, by the child's key in the nested layer. */
export function keysBeneath(keys: readonly TypedKey[], guide: KeyGuide): Map<string, TypedKey[]> {
  const byName = new Map<string, TypedKey[]>();
  for (const outer of keys) {
    for (const key of endsHere(outer) ? keysIn(outer, guide, keys.length > 1) : [outer]) {
      const { node, inherited, route, spelling, ahead, joined } = key;
      const [name, next] = [
        ahead[0] as string,
        { node, inherited, route, spelling, ahead: ahead.slice(1), joined },
      ];
      if (!byName.get(name)?.push(next)) byName.set(name, [next]);
    }
  }
  const children = new Map<string, TypedKey[]>();
  for (const [name, group] of byName) {
    const undotted = group.filter(({ joined }) => joined === 1);
    // `Port` beside `port` is no matter of dots, and merging reports it.
    if (keys.length === 1 && undotted.length === group.length)
      for (const key of group) children.set(key.route.at(-1) as string, [key]);
    else children.set(undotted[0]?.route.at(-1) ?? name, group);
  }
  return children;
}

/** The keys of a map, with all of their names still ahead. If it `joins` others, what `<<` has brought is noted for each. */
function keysIn(outer: TypedKey, guide: KeyGuide, joins: boolean): TypedKey[] {
  const { node: map, route, spelling } = outer;
  if (map.kind !== "map") return [];
  return Array.from(map.value, ([key, node]) => {
    const { names, typed } = guide.split(key) ?? { names: [guide.match(key)], typed: [key] };
    return {
      node,
      inherited: joins && isInherited(outer) ? node : map.merged?.get(key),
      route: [...route, key],
      spelling: [...spelling, ...typed],
      ahead: names,
      joined: names.length,
    };
  });
}
