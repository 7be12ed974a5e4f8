import type { Touch } from "../../data/path";
import type { CategoryNode } from "../category";
import { fullPathOf } from "../entries";
import { inheritanceOf } from "../inheritance";
import { isAssignment, isMove, type NodeEdit } from "./edits";

/** Where some edits have been made, by paths from a category above them. */
export function touchesOf(edits: readonly NodeEdit[], above: CategoryNode): Touch[] {
  const depth = fullPathOf(above).length;
  return edits.map((edit) => {
    if (isAssignment(edit)) return { path: fullPathOf(edit.leaf).slice(depth), isDeep: true };
    if (isMove(edit))
      return { path: [...fullPathOf(edit.parent).slice(depth), edit.child.name], isDeep: true };
    // What only inherits has no edit of its own.
    return {
      path: fullPathOf(edit.category).slice(depth),
      isDeep: inheritanceOf(edit.category) !== undefined,
    };
  });
}
