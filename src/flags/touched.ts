// Which subtrees of a catalog a transaction makes it survey again. Paths start at the catalog's category.

import type { Path } from "../data/path";
import type { CategoryNode } from "../tree/category";
import type { TreeNode } from "../tree/node";
import { childrenOf } from "../tree/state";
import { isAssignment, isMove, type Move, type NodeEdit } from "../tree/write/edits";
import type { FindFlag } from "./flag";
import { isMeantForFlag, isOwnKey, pathFrom } from "./keys";

export class Touched {
  readonly paths: Path[] = [];

  /** `find` knows the flags as they were before the transaction. */
  constructor(
    private readonly home: CategoryNode,
    private readonly find: FindFlag,
  ) {}

  addEdit(edit: NodeEdit): void {
    if (isAssignment(edit)) this.addNode(edit.leaf);
    else if (isMove(edit)) this.addMove(edit);
  }

  /** A node that has left the tree is passed over, since the move that took it out stands for it. */
  addNode(node: TreeNode): void {
    const path = pathFrom(this.home, node);
    if (path?.length) this.add(node.kind === "value" && path.length > 1 ? path.slice(0, -1) : path);
  }

  private addMove({ parent, child }: Move): void {
    const path = pathFrom(this.home, parent);
    if (!path) return;
    const concernsChildAlone = !path.length || (child.kind === "category" && this.keepsItsKind(parent, path));
    this.add(concernsChildAlone ? [...path, child.name] : path);
  }

  /** Whether a flag stays a flag, or a group a group, as flags come and go beneath it. */
  private keepsItsKind(category: CategoryNode, path: Path): boolean {
    if (this.find(path)) return category.has("enabled");
    return childrenOf(category).some(({ name }) => !isOwnKey(name, path.length));
  }

  /** Climbs out of a flag's own keys, and out of a section that may close the flag that it stands in. */
  private add(path: Path): void {
    if (isOwnKey(path[0] as string, 0)) {
      this.paths.push(path.slice(0, 1));
      return;
    }
    const end = path.findIndex(
      (name, depth) =>
        isOwnKey(name, depth) ||
        (depth > 0 && name === "metadata") ||
        (depth > 0 && this.find(path.slice(0, depth)) && isMeantForFlag(name)),
    );
    this.paths.push(end < 0 ? path : path.slice(0, end));
  }
}

/** Each path once, and none that lies beneath another. */
export function outermost(paths: readonly Path[]): Path[] {
  const byText = new Map(paths.map((path) => [JSON.stringify(path), path]));
  if (byText.size < 2) return [...byText.values()];
  return [...byText.values()].filter(
    (path) => !path.some((_, depth) => byText.has(JSON.stringify(path.slice(0, depth)))),
  );
}
