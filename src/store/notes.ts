// What a load saw that the values alone do not show. Flags need it, so that they never fail open.

import type { Issue } from "../data/errors";
import type { Located } from "../data/located";
import type { CategoryNode } from "../tree/category";
import type { TreeNode } from "../tree/node";

/** Something that was written for a node, and that the load went ahead without. */
export interface Omission {
  readonly issue: Issue;
  /** It has gone to `onError`. */
  readonly reported: boolean;
  /** For an unknown key of a category: its name and value. */
  readonly stray?: readonly [name: string, value: Located];
}

const latest = new WeakMap<TreeNode, LoadNotes>();

export class LoadNotes {
  /** A leaf that has a last good value to go on with is not listed. */
  readonly omissions = new Map<TreeNode, Omission[]>();
  /** The order of a category's keys in the data, where a reload has left its children in another. */
  readonly orders = new Map<CategoryNode, readonly string[]>();
  /** Some layer is one that changes while programs run, such as saved settings or etcd. */
  hasStoredLayer = false;
  #previous: LoadNotes | undefined;

  /** The notes of the load that a node's tree shows, or is just taking in. */
  static of(node: TreeNode): LoadNotes | undefined {
    return latest.get(node.root);
  }

  /** Makes these the notes of a tree while `load` runs, and for good if it succeeds. */
  during(root: CategoryNode, load: () => void): void {
    this.#previous = latest.get(root);
    latest.set(root, this);
    try {
      load();
    } catch (error) {
      if (this.#previous) latest.set(root, this.#previous);
      else latest.delete(root);
      throw error;
    } finally {
      this.#previous = undefined;
    }
  }

  /** Call it while the node still has the value of the load before. */
  omit(node: TreeNode, omission: Omission): void {
    const hadGoodValue = node.kind === "value" && node._value !== undefined;
    if (hadGoodValue && this.#previous && !this.#previous.omissions.has(node)) return;
    const known = this.omissions.get(node);
    if (known) known.push(omission);
    else this.omissions.set(node, [omission]);
  }
}
