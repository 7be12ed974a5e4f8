import type { Issue } from "../../data/errors";
import { formatPath } from "../../data/path";
import type { TreeNode } from "../node";
import { isMove, type Move, type NodeEdit } from "./edits";

/**
 * A check may rely on the types beneath it. So it waits until those values are valid, and is skipped
 * in a part that has been emptied and taken out.
 */
export function unreadyNodes(
  issues: readonly Issue[],
  edits: readonly NodeEdit[],
): (node: TreeNode) => boolean {
  const invalid = new Set<string>();
  for (const { code, path } of issues) {
    if (code !== "unknown_key")
      for (let depth = path.length; depth >= 0; depth--) invalid.add(formatPath(path.slice(0, depth)));
  }
  const gone = new Set(
    edits.filter((edit): edit is Move => isMove(edit) && !edit.child._parent).map(({ child }) => child),
  );
  return (node) =>
    (gone.size > 0 && gone.has(node.root)) || (invalid.size > 0 && invalid.has(formatPath(node.path)));
}
