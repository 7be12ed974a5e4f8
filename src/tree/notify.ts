import type { Path } from "../data/path";
import type { TreeNode } from "./node";

/** One leaf's change. `previous` is `undefined` for a leaf that arrived, `value` for one that left. */
export interface Change {
  /** From the root, as `node.path` is. */
  readonly path: Path;
  readonly value: unknown;
  readonly previous: unknown;
}

/** Gets the changes of one transaction. */
export type Listener = (changes: readonly Change[]) => void;

export interface Delivery {
  readonly node: TreeNode;
  readonly listeners: readonly Listener[] | undefined;
  readonly changes: readonly Change[];
}

// One queue for all trees: a listener's own write waits its turn, so everyone sees the same order.
let queue: Delivery[] | undefined;

export function deliver(deliveries: Delivery[]): void {
  if (queue) {
    for (const delivery of deliveries) queue.push(delivery);
    return;
  }
  queue = deliveries;
  try {
    for (const { node, listeners, changes } of queue) {
      if (!listeners || !changes.length) continue;
      for (const listener of listeners) {
        try {
          if (node._listeners !== listeners && !node._listeners?.includes(listener)) continue;
          listener(listeners.length > 1 ? [...changes] : changes);
        } catch (error) {
          // The write has happened, so throwing at the writer would say something false.
          const { root } = node;
          if (root.kind === "category") root._report(error);
          else console.error(error);
        }
      }
    }
  } finally {
    queue = undefined;
  }
}
