// What can be wrong with flags and segments.

import { type Issue, identityOf } from "../data/errors";
import type { Path } from "../data/path";
import { LoadRecord } from "../store/load/record";
import type { CategoryNode } from "../tree/category";
import type { TreeNode } from "../tree/node";
import { reportAt } from "../tree/write/refine";
import { isStored } from "./keys";

/** Why a flag is closed: an issue of its own, or one for which a load left something out. */
export type ClosingIssue = Pick<FlagIssue, "issue">;

/** An issue of a flag or a segment, and what is involved in it. */
export interface FlagIssue {
  readonly issue: Issue;
  /** Tells it from the other issues of its catalog. */
  readonly identity: string;
  /** Stored data may be its cause, so it must not keep a program from starting. */
  readonly tolerated: boolean;
  /** The keys whose values make it. */
  readonly nodes: readonly (TreeNode | undefined)[];
  /** The segment that is named and does not exist. */
  readonly missingSegment?: string;
  /** The flag that is required and does not exist. */
  readonly missingFlag?: Path;
  /** The segments in whose definitions it lies. */
  readonly segments?: readonly string[];
}

export type Involved = Partial<Omit<FlagIssue, "issue" | "identity">>;

/** A flag, or the category that holds the top ones. */
interface Site {
  readonly category: CategoryNode;
  /** From the category that holds the top flags. */
  readonly path: Path;
  /** The keys that define it. */
  readonly nodes: readonly TreeNode[];
}

/** The path of `found` starts at the site. */
export function issueAt({ category, path, nodes }: Site, found: Issue, involved?: Involved): FlagIssue {
  const node = category.children.get(found.path[0] as string);
  return {
    // Placed anew each time, because an edit elsewhere in its file moves it, and no hook hears of that.
    get issue() {
      return reportAt(category, [found])[0] as Issue;
    },
    identity: identityOf({ path: [...path, ...found.path], message: found.message }),
    tolerated: isStored(node ? [...nodes, node] : nodes),
    nodes: [node],
    ...involved,
  };
}

/** Records an issue of one flag, or of the segments. */
export type Report = (found: Issue, involved?: Involved) => FlagIssue;

/** A link also breaks when stored data changes at its other end. */
export function brokenLink(category: CategoryNode, involved: Involved): Involved {
  return { tolerated: LoadRecord.of(category)?.hasStoredLayer ?? false, ...involved };
}
