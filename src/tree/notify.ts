import { catchRejection } from "../data/callback";
import { formatIssue, type Issue } from "../data/errors";
import { formatPath, type Path } from "../data/path";
import { equalInOrder } from "../data/values";
import { lineOf } from "./entries";
import type { Audience } from "./listeners";
import type { TreeNode } from "./node";
import { ownerOf } from "./state";

/** One leaf's change. `previous` is `undefined` for a leaf that arrived, `value` for one that left. */
export interface Change {
  /** The leaf's path from the root, as `node.path` is. */
  readonly path: Path;
  /** The value after the change. */
  readonly value: unknown;
  /** The value before it. */
  readonly previous: unknown;
}

/** Gets the changes of one transaction. */
export type Listener = (changes: readonly Change[]) => void;

/** One change for each path, from its first value to its last. */
export function netChanges(changes: readonly Change[]): Change[] {
  const net = new Map<string, Change>();
  for (const change of changes) {
    const key = formatPath(change.path);
    const { previous } = net.get(key) ?? change;
    if (equalInOrder(previous, change.value)) net.delete(key);
    else net.set(key, { ...change, previous });
  }
  return [...net.values()];
}

export interface Delivery {
  readonly node: TreeNode;
  readonly listeners: readonly Listener[] | undefined;
  readonly changes: readonly Change[];
  /** Set if the listeners are those of the node's children, which get no changes. */
  readonly children?: Audience;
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
    for (const delivery of queue) if (delivery.changes.length || delivery.children) tell(delivery);
  } finally {
    queue = undefined;
  }
}

function tell({ node, listeners, changes, children }: Delivery): void {
  if (!listeners) return;
  for (const listener of listeners) {
    if (!(children ?? node)._listeners?.keeps(listener, listeners)) continue;
    try {
      const result: unknown = listener(listeners.length > 1 ? [...changes] : changes);
      if (result) catchRejection(result, (error) => reportError(node, error));
    } catch (error) {
      // The write has happened, so throwing at the writer would say something false.
      reportError(node, error);
    }
  }
}

/** Takes a tree's errors that have no caller to be thrown at, and its warnings. */
export interface Reports {
  error(error: unknown): void;
  warn(issue: Issue): void;
}

const TO_CONSOLE: Reports = {
  error: (error) => console.error(error),
  warn: (issue) => console.warn(`conftree: ${formatIssue(issue)}`),
};

export function reportError(node: TreeNode, error: unknown): void {
  // A node that is not in the tree may have listeners too.
  (ownerOf(lineOf(node).at(-1) as TreeNode)?.reporter ?? TO_CONSOLE).error(error);
}

/** What the handler throws goes the way of errors, since the change that is warned of has been made. */
export function reportWarning(node: TreeNode, issue: Issue): void {
  try {
    (ownerOf(node)?.reporter ?? TO_CONSOLE).warn(issue);
  } catch (error) {
    reportError(node, error);
  }
}
