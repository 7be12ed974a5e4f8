import { historyOptions } from "../../../schemas/options";
import { equal } from "../../data/values";
import { checkOptions } from "../../schema/validate";
import type { CategoryNode } from "../category";
import { isWrite, markedBy } from "../entries";
import { type Assignment, addHook, isAssignment, type NodeEdit } from "./edits";
import { belongsBeneath, withEntries } from "./growth";
import { revert, type UndoStep } from "./revert";
import { commit } from "./transaction";

/** Undo and redo for the values written beneath a category. */
export interface History {
  readonly canUndo: boolean;
  readonly canRedo: boolean;
  /** Takes back the last transaction. Returns whether there was one. */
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
  return now && edit.written ? !equal(now.input, edit.written.input) : now !== edit.written;
}

/** Records the last `limit` writes (100 by default). Reloads and changes through `children` are not steps. */
export function trackHistory(category: CategoryNode, options: { readonly limit?: number } = {}): History {
  checkOptions(historyOptions(), options);
  const { limit = 100 } = options;
  // UndoStep n is in ring[n % limit] and holds its opposite: undoing it leaves the redo in its place.
  let ring: UndoStep[][] = [];
  let [oldest, next, newest] = [0, 0, 0];
  let travelling = 0;

  const unhook = addHook(category, {
    committed(before, cause) {
      const writes = before
        .filter(isStep)
        .map(({ leaf, written }): UndoStep => ({ leaf, before: written, after: leaf._written }));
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
    while (direction < 0 ? next > oldest : next < newest) {
      const steps = ring[(direction < 0 ? next - 1 : next) % limit] as UndoStep[];
      const edits = withEntries(
        steps.filter(({ leaf }) => belongsBeneath(leaf, category)).map(revert),
        "undo",
      );
      if (!edits.length) {
        next += direction;
        continue;
      }
      travelling = direction;
      try {
        commit(edits, "undo");
      } finally {
        travelling = 0;
      }
      return true;
    }
    return false;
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
