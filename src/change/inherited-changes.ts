// A review compares two sets of changes from the same tree. One of them says nothing of an overrides entry that its
// layers lack, though the values of that entry have followed their bases.

import { formatPath, type Path } from "../data/path";
import { memberOf } from "../schema/members";
import { sectionOf, shapeOf } from "../schema/section";
import type { CategoryNode } from "../tree/category";
import { find, findValue } from "../tree/lookup";
import type { Change } from "../tree/notify";
import { sectionFor } from "../tree/state";

/** What some layers would change in a tree. */
export interface Outcome {
  readonly changes: readonly Change[];
  /** Calls `look` while the tree shows those layers. */
  show(look: () => void): void;
}

/** The changes of `outcome`, and its values for the overrides that only the `other` changes name. */
export function withInherited(
  root: CategoryNode,
  outcome: Outcome,
  other: readonly Change[],
): readonly Change[] {
  const named = outcome.changes.length ? other.filter(({ path }) => depthInOverrides(root, path) > 0) : [];
  if (!named.length) return outcome.changes;
  const changes = [...outcome.changes];
  const known = new Set(changes.map(({ path }) => formatPath(path)));
  // An entry itself is reported as `{}`.
  const valueAt = (path: Path): unknown =>
    depthInOverrides(root, path) > 1 ? findValue(root, path) : find(root, path) && {};
  outcome.show(() => {
    for (const { path, previous } of named)
      if (!known.has(formatPath(path))) changes.push({ path, previous, value: valueAt(path) });
  });
  return changes;
}

/** 1 for an entry of overrides, more for what is in one, and else 0. */
function depthInOverrides(root: CategoryNode, path: Path): number {
  let shape = shapeOf(sectionFor(root));
  for (const [depth, name] of path.entries()) {
    if (sectionOf(shape)?.overrides) return path.length - depth;
    shape = memberOf(shape, name);
  }
  return 0;
}
