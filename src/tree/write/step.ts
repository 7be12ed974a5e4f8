// What a history keeps of one transaction.

import { equal, isReordered } from "../../data/values";
import type { CategoryNode } from "../category";
import { isWrite, markedBy } from "../entries";
import { type Assignment, type Cause, isAskedFor, type NodeEdit, type Step } from "./edits";
import { belongsBeneath, withEntries } from "./growth";
import { isOvertaken, revert, type UndoStep } from "./revert";
import { commit, tryOut } from "./transaction";

/** The step of a transaction that has just been committed, if it is this program's own and has changed something. */
export function stepOf(before: readonly NodeEdit[], cause: Cause): Step | undefined {
  if (cause === "load") return before.flatMap((edit) => ("step" in edit && edit.step) || [])[0];
  const writes = before.filter(isChange).map((edit) => ({ before: edit, after: edit.leaf._written }));
  return writes.length ? new LeafStep(writes) : undefined;
}

function isChange(edit: NodeEdit): edit is Assignment {
  if (!isAskedFor(edit)) return false;
  const now = edit.leaf._written;
  if (markedBy(edit.leaf)) return isWrite(edit.leaf, now) !== isWrite(edit.leaf, edit.written);
  if (!now || !edit.written) return now !== edit.written;
  return !equal(now.input, edit.written.input) || isReordered(now.value, edit.written.value);
}

/** Writes to the leaves of a tree. */
class LeafStep implements Step {
  constructor(private writes: readonly UndoStep[]) {}

  takeBack(category: CategoryNode): boolean {
    const writes = this.writes.filter(({ before }) => belongsBeneath(before.leaf, category));
    const isShared = writes.some((write) => !markedBy(write.before.leaf) && isOvertaken(write));
    const edits = editsToUndo(writes, isShared);
    // A step that is refused for what others have written since would stand in the way of all before it.
    const isTaken = edits.length > 0 && !(isShared && tryOut(edits, "undo").issues.length);
    if (isTaken) commit(edits, "undo");
    else if (isShared) this.writes = [];
    return isTaken;
  }
}

/** Where others have overtaken every value of a step, its entries stay too. */
function editsToUndo(writes: readonly UndoStep[], isShared: boolean): readonly NodeEdit[] {
  const reverts = writes.map(revert).filter((edit) => edit !== undefined);
  const hasValue = reverts.some(({ leaf }) => !markedBy(leaf));
  return isShared && !hasValue ? [] : withEntries(reverts, "undo");
}
