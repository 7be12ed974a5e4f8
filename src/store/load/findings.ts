import type { Issue } from "../../data/errors";
import type { Located } from "../../data/located";
import type { Path } from "../../data/path";
import type { TreeNode } from "../../tree/node";
import type { Tolerance } from "./stack";

/** What to do about a key that the schema does not declare. */
export type UnknownKeys = "error" | "warn" | "ignore";

/** An issue that a stage of a load has met at a node. */
export interface Problem {
  readonly node: TreeNode;
  /** Where the next load must look to meet it again. */
  readonly path: Path;
  readonly issue: Issue;
  readonly tolerate: Tolerance;
  /** What the load must do without: the node's `value` in some layer, an unknown `key`, or `nothing`. */
  readonly cost: "value" | "key" | "nothing";
  /** For an unknown key of a category. */
  readonly stray?: { readonly name: string; readonly value: Located };
}

/** The issues of one load, sorted by where they go. */
export class Findings {
  /** These fail the load. */
  readonly fatal: Issue[] = [];
  /** These go to `onWarning`. */
  readonly warning: Issue[] = [];
  /** These go to `onError`, but the rest of the load goes ahead. */
  readonly error: Issue[] = [];
  /** A source could not be read, so missing values say nothing. */
  incomplete = false;

  constructor(private readonly unknownKeys: UnknownKeys = "error") {}

  add(issue: Issue, tolerate?: Tolerance): void {
    this[tolerate ?? "fatal"].push(issue);
  }

  addProblem({ issue, tolerate, cost }: Problem): void {
    if (cost !== "key") this.add(issue, tolerate);
    else if (this.unknownKeys !== "ignore")
      this.add(issue, tolerate || this.unknownKeys === "warn" ? "warning" : undefined);
  }
}
