import type { TreeNode } from "../tree/node";
import type { Source } from "./source";

const byRoot = new WeakMap<TreeNode, Staleness>();

/** Whether a store's values may be old, because one of its sources is out of reach. */
export class Staleness {
  isStale = false;
  private readonly listeners = new Set<() => void>();

  constructor(
    root: TreeNode,
    private readonly sources: () => readonly Source[],
  ) {
    byRoot.set(root, this);
  }

  /** `undefined` for a tree that has no sources. */
  static of(node: TreeNode): Staleness | undefined {
    return byRoot.get(node.root);
  }

  /** Calls the listener whenever `isStale` has turned. Returns its undoing. */
  subscribe(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Asks the sources. `hasFailed` says whether a load or a watch has lost one. */
  update(hasFailed: boolean): void {
    const isStale = hasFailed || this.sources().some(({ stale }) => stale);
    if (isStale === this.isStale) return;
    this.isStale = isStale;
    for (const listener of [...this.listeners]) listener();
  }
}
