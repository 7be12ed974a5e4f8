import type { Issue } from "../../data/errors";
import type { Located } from "../../data/located";
import type { Path } from "../../data/path";
import type { TreeNode } from "../../tree/node";
import type { Tolerance } from "./stack";

/** What to do about a key that the schema does not declare. */
export type UnknownKeys = "error" | "warn" | "ignore";

/** An issue that a stage of a load has met at a node. */
export interface LoadIssue {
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

/** Where an issue goes: it fails the load, it goes to `onError` or to `onWarning`, or it is ignored. */
export function severityOf(
  { tolerate, cost }: Pick<LoadIssue, "tolerate" | "cost">,
  unknownKeys: UnknownKeys = "error",
): "fatal" | "error" | "warning" | "ignored" {
  if (cost !== "key") return tolerate ?? "fatal";
  if (unknownKeys === "ignore") return "ignored";
  return tolerate || unknownKeys === "warn" ? "warning" : "fatal";
}
