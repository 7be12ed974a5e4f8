import type { Edit } from "../../tree/write/edits";
import type { Problem } from "./findings";
import type { Tolerance } from "./stack";
import type { Target } from "./targets";

/** The edits for one target, and what to do if a refinement objects to them. */
export interface Update {
  readonly target: Target;
  readonly edits: readonly Edit[];
  readonly problems: readonly Problem[];
  /** Absent if an objection fails the load. */
  readonly fallback?: { readonly tolerate: Tolerance; edits(): readonly Edit[] } | undefined;
  /** The entry that this leaf is a part of is left out, since the leaf is required and has no value. */
  readonly spoilsEntry?: boolean;
  /** The saved layer has something for this leaf, but nothing that it can show. */
  readonly unusable?: boolean;
}
