// What a layer still holds under the former paths of renamed keys.

import { childOf, type Located } from "../data/located";
import { type DataPath, type Path, startsWith } from "../data/path";
import { keyFor } from "../data/spelling";
import { sectionFor } from "../tree/state";
import type { Key } from "./key";

export interface Former {
  /** As the layer spells it. */
  readonly path: DataPath;
  /** The former path that the schema names, which it lies at or beneath. */
  readonly declared: Path;
  readonly stored: Located;
  /** It stands for the key that was asked for, and not for one beneath that. */
  readonly isOwn: boolean;
}

/** Those of the keys at and beneath a path. */
export function formersAt(top: Key, layer: Located, path: DataPath): Former[] {
  return (sectionFor(top.around.root).renames ?? []).flatMap(([former, current]) => {
    const leaf = withoutInner(top, path);
    const isOwn = startsWith(leaf, current);
    if (!isOwn && !startsWith(current, leaf)) return [];
    const spelled = spelledIn(top, layer, [...former, ...leaf.slice(current.length)]);
    const stored = spelled.reduce<Located | undefined>(childOf, layer);
    // Where a value has become a section, a map at the former path is that section.
    if (!stored || (stored.kind === "map" && startsWith(current, former))) return [];
    return { path: spelled, declared: former, stored, isOwn };
  });
}

/** A path without the part that lies in a leaf's value. */
export function withoutInner(top: Key, path: DataPath): DataPath {
  let key = top;
  for (const name of path) if (key.takesSection) key = key.at(String(name));
  return key.path;
}

/** The schema no longer declares a former path's names, so each is matched by itself. */
function spelledIn(top: Key, layer: Located, path: DataPath): DataPath {
  let [key, node] = [top, layer as Located | undefined];
  return path.map(String).map((name) => {
    const shape = { ...key.section?.shape, [name]: true };
    const spelling = (node?.kind === "map" && keyFor(node.value.keys(), name, shape)) || name;
    [key, node] = [key.at(name), childOf(node, spelling)];
    return spelling;
  });
}
