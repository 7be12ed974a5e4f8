import type { Edit } from "../../tree/edits";
import type { Problem } from "./findings";
import type { Target } from "./merge";
import type { Tolerance } from "./stack";

/** The edits for one target, and what to do if a refinement objects to them. */
export interface Update {
  readonly target: Target;
  readonly edits: readonly Edit[];
  readonly problems: readonly Problem[];
  /** Absent if an objection fails the load. */
  readonly fallback?: { readonly tolerate: Tolerance; edits(): readonly Edit[] } | undefined;
  /** The entry that this leaf is a part of cannot arrive, since the leaf is required and has no value. */
  readonly spoilsEntry?: boolean;
  /** The saved layer has something for this leaf, but nothing that it can show. */
  readonly unusable?: boolean;
}
