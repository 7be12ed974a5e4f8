import { historyOptions } from "../../../schemas/options";
import { equal, isReordered } from "../../data/values";
import { checkOptions } from "../../schema/validate";
import type { CategoryNode } from "../category";
import { isWrite, markedBy } from "../entries";
import { type Assignment, addHook, isAssignment, type NodeEdit } from "./edits";
import { belongsBeneath, withEntries } from "./growth";
import { isOvertaken, revert, type UndoStep } from "./revert";
import { commit, tryOut } from "./transaction";

/** Undo and redo for the values written beneath a category. */
export interface History {
  readonly canUndo: boolean;
  readonly canRedo: boolean;
  /** Takes back the last transaction that others have not overwritten. Returns whether there was one. */
  undo(): boolean;
  /** Repeats the last transaction that was undone. Returns whether there was one. */
  redo(): boolean;
  /** Stops recording and forgets every step. */
  close(): void;
}

function isStep(edit: NodeEdit): edit is Assignment {
  if (!isAssignment(edit)) return false;
  const now = edit.leaf._written;
  if (markedBy(edit.leaf)) return isWrite(edit.leaf, now) !== isWrite(edit.leaf, edit.written);
  if (!now || !edit.written) return now !== edit.written;
  return !equal(now.input, edit.written.input) || isReordered(now.value, edit.written.value);
}

/** Where others have overtaken every value of a step, its entries stay too. */
function editsToUndo(steps: readonly UndoStep[], isShared: boolean): readonly NodeEdit[] {
  const reverts = steps.map(revert).filter((edit) => edit !== undefined);
  const hasValue = reverts.some(({ leaf }) => !markedBy(leaf));
  return isShared && !hasValue ? [] : withEntries(reverts, "undo");
}

/** Records the last `limit` writes (100 by default). Reloads and changes through `children` are not steps. */
export function trackHistory(category: CategoryNode, options: { readonly limit?: number } = {}): History {
  checkOptions(historyOptions(), options);
  const { limit = 100 } = options;
  // Step n is in ring[n % limit] and holds its opposite: undoing it leaves the redo in its place.
  let ring: UndoStep[][] = [];
  let [oldest, next, newest] = [0, 0, 0];
  let travelling = 0;

  const unhook = addHook(category, {
    committed(before, cause) {
      const writes = before
        .filter(isStep)
        .map((edit): UndoStep => ({ before: edit, after: edit.leaf._written }));
      if (travelling) {
        ring[(travelling < 0 ? --next : next++) % limit] = writes;
        // Cleared here, ahead of the listeners, whose own writes are new steps.
        travelling = 0;
      } else if (cause === "write" && writes.length) {
        ring[next++ % limit] = writes;
        newest = next;
        oldest = Math.max(oldest, next - limit);
      }
    },
  });

  function travel(direction: -1 | 1): boolean {
    for (; direction < 0 ? next > oldest : next < newest; next += direction) {
      const index = (direction < 0 ? next - 1 : next) % limit;
      const steps = (ring[index] as UndoStep[]).filter(({ before }) => belongsBeneath(before.leaf, category));
      const isShared = steps.some((step) => !markedBy(step.before.leaf) && isOvertaken(step));
      const edits = editsToUndo(steps, isShared);
      if (edits.length && take(edits, direction, isShared)) return true;
      if (isShared) ring[index] = [];
    }
    return false;
  }

  /** A step that is refused for what others have written since would stand in the way of all before it. */
  function take(edits: readonly NodeEdit[], direction: -1 | 1, isShared: boolean): boolean {
    if (isShared && tryOut(edits, "undo").issues.length) return false;
    travelling = direction;
    try {
      commit(edits, "undo");
    } finally {
      travelling = 0;
    }
    return true;
  }

  return {
    get canUndo() {
      return next > oldest;
    },
    get canRedo() {
      return next < newest;
    },
    undo: () => travel(-1),
    redo: () => travel(1),
    close() {
      unhook();
      ring = [];
      oldest = next = newest = 0;
    },
  };
}
