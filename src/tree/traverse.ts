import type { CategoryNode } from "./category";
import type { TreeNode } from "./node";

/** Limits on a walk. */
export interface WalkOptions {
  /** How many levels to go down. At 0 only the starting category is visited. */
  readonly maxDepth?: number;
  /** Return `false` to visit a category but not its children. */
  readonly descend?: (category: CategoryNode) => boolean;
}

/** Limits on a depth-first walk, and its order. */
export interface DepthFirstOptions extends WalkOptions {
  /** Whether a category comes before its children (`"pre"`, the default) or after them. */
  readonly order?: "pre" | "post";
}

// Both walks copy a category's children at the moment they descend into it, which is what defines
// the effect of a change during a walk.

export function* depthFirst(start: TreeNode, options: DepthFirstOptions = {}): Generator<TreeNode, void> {
  const { order, maxDepth = Infinity, descend } = options;
  const post = order === "post";
  // `undefined` on the stack closes the innermost open category.
  const stack: (TreeNode | undefined)[] = [start];
  const open: CategoryNode[] = [];
  while (stack.length) {
    const node = stack.pop();
    if (!node) {
      const closed = open.pop() as CategoryNode;
      if (post) yield closed;
      continue;
    }
    if (!post) yield node;
    if (node.kind === "category" && open.length < maxDepth && (!descend || descend(node))) {
      open.push(node);
      stack.push(undefined);
      for (let index = node._list.length; index--; ) stack.push(node._list[index]);
    } else if (post) yield node;
  }
}

export function* breadthFirst(start: TreeNode, options: WalkOptions = {}): Generator<TreeNode, void> {
  const { maxDepth = Infinity, descend } = options;
  let level = [[start]];
  for (let depth = 0; level.length; depth++) {
    const next: TreeNode[][] = [];
    for (let group = 0; group < level.length; group++) {
      const siblings = level[group] as TreeNode[];
      for (let index = 0; index < siblings.length; index++) {
        const node = siblings[index] as TreeNode;
        yield node;
        if (node.kind === "category" && depth < maxDepth && (!descend || descend(node))) {
          next.push(node._list.slice());
        }
      }
    }
    level = next;
  }
}

/** Marks a subtree as one whose changes somebody follows. */
export function watch(start: TreeNode): void {
  for (const node of depthFirst(start, { order: "post", descend: (category) => !category._watched })) {
    if (node.kind === "category") node._watched = true;
  }
}

/** Builds a result for each node from those of its children, without recursion. */
export function fromBelow<T>(start: TreeNode, build: (node: TreeNode, children: T[]) => T): T {
  const results: T[] = [];
  for (const node of depthFirst(start, { order: "post" })) {
    results.push(
      build(node, node.kind === "value" ? [] : results.splice(results.length - node._list.length)),
    );
  }
  return results[0] as T;
}
