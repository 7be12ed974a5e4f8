// What of a change is not an operator's to write.

import type { Review } from "../change/review";
import { distinct, type Issue } from "../data/errors";
import type { Path } from "../data/path";
import { shownPath } from "./conceal";
import { changedPaths, distinctPaths, keyOf } from "./reach";
import type { View } from "./view";

export const READ_ONLY: Issue = { code: "forbidden", path: [], message: "you may only read here" };

/** A refusal names only the key, and never the part of it, which would tell how a secret differs from a guess. */
export function denialsOf({ permission, top, root }: View, paths: readonly Path[]): Issue[] {
  const denied = distinctPaths(paths).flatMap((path) => {
    const key = keyOf(top, path);
    return permission.allows(key) && permission.allows(path) ? [] : [key];
  });
  const message = "you may not change this";
  return distinct(denied.map((path): Issue => ({ code: "forbidden", path: shownPath(root, path), message })));
}

/** For all that a change reaches. `stored` has the paths at which it would store something else. */
export function denialsIn(view: View, { changes }: Review, stored: readonly Path[]): Issue[] {
  return denialsOf(view, [...stored, ...changedPaths(view.root, changes)]);
}
