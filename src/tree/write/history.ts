import { historyOptions } from "../../../schemas/options";
import { checkOptions } from "../../schema/validate";
import type { CategoryNode } from "../category";
import { addHook, type Step } from "./edits";
import { stepOf } from "./step";

/** Undo and redo for the values written beneath a category. */
export interface History {
  /** Whether there is a step to undo. */
  readonly canUndo: boolean;
  /** Whether there is a step to redo. */
  readonly canRedo: boolean;
  /** Takes back the last transaction that others have not overwritten. Returns whether there was one. */
  undo(): boolean;
  /** Repeats the last transaction that was undone. Returns whether there was one. */
  redo(): boolean;
  /** Stops recording and forgets every step. */
  close(): void;
}

/** Records the writes beneath a category, for undo and redo. Reloads and changes through `children` are not steps. */
export function trackHistory(
  category: CategoryNode,
  options: {
    /** How many steps are kept. 100 by default. */
    readonly limit?: number;
  } = {},
): History {
  checkOptions(historyOptions(), options);
  const { limit = 100 } = options;
  // Step n is in ring[n % limit] and holds its opposite: undoing it leaves the redo in its place.
  let ring: (Step | undefined)[] = [];
  let [oldest, next, newest] = [0, 0, 0];
  let travelling = 0;

  const unhook = addHook(category, {
    committed(before, cause) {
      const step = stepOf(before, cause);
      if (travelling) {
        ring[(travelling < 0 ? --next : next++) % limit] = step;
        // Cleared here, ahead of the listeners, whose own writes are new steps.
        travelling = 0;
      } else if (step && cause !== "undo") {
        ring[next++ % limit] = step;
        newest = next;
        oldest = Math.max(oldest, next - limit);
      }
    },
  });

  function travel(direction: -1 | 1): boolean {
    for (; direction < 0 ? next > oldest : next < newest; next += direction) {
      travelling = direction;
      try {
        if (ring[(direction < 0 ? next - 1 : next) % limit]?.takeBack(category)) return true;
      } finally {
        travelling = 0;
      }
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
