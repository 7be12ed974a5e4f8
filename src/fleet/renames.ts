// Which releases will not see a change, because they read its key under another name.

import { partAt } from "../change/part";
import { plain } from "../data/located";
import { formatPath, overlap, type Path, startsWith } from "../data/path";
import { equal } from "../data/values";
import { declaresPath } from "../schema/members";
import { type Rename, type Section, shapeOf } from "../schema/section";
import type { Layers } from "../store/source";

/**
 * The name under which a release reads a changed key instead, if what is stored there differs. `renames` are
 * those of the writer and of all live releases.
 */
export function rivalOf(
  path: Path,
  root: Section,
  renames: readonly Rename[],
  [stored]: Layers,
): string | undefined {
  const valueAt = (at: Path): unknown => {
    const part = partAt(stored, shapeOf(root), at);
    return part && plain(part);
  };
  for (const [former, current] of renames) {
    if (overlap(former, current)) continue;
    const knowsRename = root.renames?.some((each) => equal(each, [former, current])) === true;
    const [from, to] = knowsRename ? [former, current] : [current, former];
    if (!startsWith(path, from) || !declaresPath(shapeOf(root), to)) continue;
    const rival = [...to, ...path.slice(from.length)];
    // A release that knows both names falls back on the former.
    const isHeeded = valueAt(rival) === undefined ? knowsRename : equal(valueAt(rival), valueAt(path));
    if (!isHeeded) return formatPath(rival);
  }
  return undefined;
}
