import type { CategoryNode } from "./category";
import type { TreeNode } from "./node";
import type { ValueNode } from "./value";

/** Limits on a walk. */
export interface WalkOptions {
  /** How many levels to go down. At 0 only the starting category is visited. No limit by default. */
  readonly maxDepth?: number;
  /** Return `false` to visit a category but not its children. By default all are entered. */
  readonly descend?: (category: CategoryNode) => boolean;
}

/** Limits on a depth-first walk, and its order. */
export interface DepthFirstOptions extends WalkOptions {
  /** Whether a category comes before its children (`"pre"`, the default) or after them. */
  readonly order?: "pre" | "post";
}

// Both walks copy a category's children at the moment they descend into it, which is what defines
// the effect of a change during a walk.

/** The children of one category, and how far a walk has come through them. */
interface Frame {
  readonly nodes: readonly TreeNode[];
  next: number;
  readonly depth: number;
  readonly above: Frame | undefined;
}

// Tuned: a generator saves and restores all its variables at every `yield`, so the step is a function of
// its own, and one loop without calls.
class DepthFirstWalk {
  private frame: Frame | undefined;
  /** The category that was just visited, and whose children are still to be taken. */
  private entered: CategoryNode | undefined;

  constructor(
    start: TreeNode,
    private readonly options: DepthFirstOptions,
  ) {
    this.frame = { nodes: [start], next: 0, depth: 0, above: undefined };
  }

  step(): TreeNode | undefined {
    const post = this.options.order === "post";
    for (let { frame } = this; frame; this.frame = frame) {
      if (this.entered) {
        frame = {
          nodes: childrenToVisit(this.entered, frame.depth, this.options),
          next: 0,
          depth: frame.depth + 1,
          above: frame,
        };
        this.entered = undefined;
      } else if (frame.next < frame.nodes.length) {
        const node = frame.nodes[frame.next++] as TreeNode;
        if (node.kind === "category") this.entered = node;
        if (!post || !this.entered) return node;
      } else {
        frame = this.frame = frame.above;
        if (post && frame) return frame.nodes[frame.next - 1];
      }
    }
    return undefined;
  }
}

export function* depthFirst(start: TreeNode, options: DepthFirstOptions = {}): Generator<TreeNode, void> {
  const walk = new DepthFirstWalk(start, options);
  for (let node = walk.step(); node; node = walk.step()) yield node;
}

function childrenToVisit(
  category: CategoryNode,
  depth: number,
  { maxDepth = Infinity, descend }: WalkOptions,
): TreeNode[] {
  return depth < maxDepth && (!descend || descend(category)) ? category._list.slice() : [];
}

export function* breadthFirst(start: TreeNode, options: WalkOptions = {}): Generator<TreeNode, void> {
  let level = [[start]];
  for (let depth = 0; level.length; depth++) {
    const next: TreeNode[][] = [];
    for (let group = 0; group < level.length; group++) {
      const siblings = level[group] as TreeNode[];
      for (let index = 0; index < siblings.length; index++) {
        const node = siblings[index] as TreeNode;
        yield node;
        if (node.kind === "category") next.push(childrenToVisit(node, depth, options));
      }
    }
    level = next;
  }
}

/** The leaves at or beneath a node. */
export function leavesOf(start: TreeNode): ValueNode[] {
  return [...depthFirst(start)].filter((node) => node.kind === "value");
}

/** Whether any leaf at or beneath a node passes a test. */
export function someLeaf(start: TreeNode, test: (leaf: ValueNode) => unknown): boolean {
  for (const node of depthFirst(start)) if (node.kind === "value" && test(node)) return true;
  return false;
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
