import type { NodeEdit } from "../../tree/write/edits";
import type { LoadIssue } from "./issues";
import type { Tolerance } from "./stack";
import type { Target } from "./targets";

/** The edits for one target, and what to do if a refinement objects to them. */
export interface Update {
  readonly target: Target;
  readonly edits: readonly NodeEdit[];
  readonly issues: readonly LoadIssue[];
  /** Absent if an objection fails the load. */
  readonly fallback?: { readonly tolerate: Tolerance; edits(): readonly NodeEdit[] } | undefined;
  /** That of the highest scope that has something for the target, if one does. */
  readonly rank?: number;
  /** The entry that this leaf is a part of is left out, since the leaf is required and has no value. */
  readonly spoilsEntry?: boolean;
  /** The saved layer has something for this leaf, but nothing that it can show. */
  readonly unusable?: boolean;
}
