// Which paths a change reaches. An edit's own path does not tell: it may name a section, and a revert names none.

import type { Key } from "../change/key";
import { isSame } from "../change/leaf";
import type { Review } from "../change/review";
import { CODE_ORIGIN } from "../data/errors";
import { type Located, locate } from "../data/located";
import { formatPath, type Path } from "../data/path";
import { equal, jsonForm } from "../data/values";
import { KeyGuide } from "../read/key-guide";
import { asValues } from "../store/load/as-values";
import type { Layers } from "../store/source";
import type { CategoryNode } from "../tree/category";
import type { Change } from "../tree/notify";
import { sectionFor } from "../tree/state";

/** By their declared names. A file may spell one key in several ways, and each of them counts. */
function childrenOf(guide: KeyGuide, node: Located | undefined): Map<string, [name: string, Located]> {
  const entries = node?.kind === "map" ? [...node.value] : [];
  return new Map(entries.map(([key, child]) => [key, [guide.match(key), child]]));
}

/** The deepest paths at which two values differ. A list is one value. */
function differences(
  guide: KeyGuide,
  path: Path,
  from: Located | undefined,
  to: Located | undefined,
): Path[] {
  if (from === to) return [];
  const [olds, news] = [childrenOf(guide, from), childrenOf(guide, to)];
  if (!olds.size && !news.size) return isSame(from, to) || !path.length ? [] : [path];
  const inner = Array.from(new Map([...olds, ...news]), ([key, [name]]) =>
    differences(guide.at(name), [...path, name], olds.get(key)?.[1], news.get(key)?.[1]),
  );
  const isReplaced = [from, to].some((node) => node && node.kind !== "map") || !equal(from?.below, to?.below);
  return [...(isReplaced ? [path] : []), ...inner.flat()];
}

export function distinctPaths(paths: readonly Path[]): Path[] {
  return [...new Map(paths.map((path) => [formatPath(path), path])).values()];
}

/** Where any scope would store something else, also if no value would change for it. */
export function storedPaths(root: CategoryNode, { rehearsal }: Review): Path[] {
  const { before = [], after = [] } = rehearsal ?? {};
  const guide = KeyGuide.ofRoot(sectionFor(root));
  const layerOf = (layers: Layers, scope: string | undefined): Located | undefined =>
    asValues(
      root,
      layers.filter(({ place }) => place.scope === scope),
    )[0];
  const scopes = new Set([...before, ...after].map(({ place }) => place.scope));
  return distinctPaths(
    [...scopes].flatMap((scope) => differences(guide, [], layerOf(before, scope), layerOf(after, scope))),
  );
}

/** Where a value would change, also one that only inherits it or refers to it. */
export function changedPaths(root: CategoryNode, changes: readonly Change[]): Path[] {
  const top = KeyGuide.ofRoot(sectionFor(root));
  const located = (value: unknown): Located | undefined =>
    value === undefined ? undefined : locate(jsonForm(value), CODE_ORIGIN);
  return changes.flatMap(({ path, previous, value }) => {
    const guide = path.reduce((outer, name) => outer.at(name), top);
    return [path, ...differences(guide, path, located(previous), located(value))];
  });
}

/** The path of the key whose value a path leads into, or else that path. */
export function keyOf(top: Key, path: Path): Path {
  let key = top;
  for (const name of path) if (key.takesSection) key = key.at(name);
  return key.path;
}
