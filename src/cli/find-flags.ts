// Where a configuration keeps its flags. No program is at hand to say so.

import type { Review } from "../change/review";
import { parsePath } from "../data/parse-path";
import type { Path } from "../data/path";
import { inspectFlags } from "../flags/inspect";
import type { CategoryNode } from "../tree/category";
import { lookUpKind } from "../tree/lookup";
import type { Job } from "./load";

/** Where the flags are, or would be. */
export function flagsHomeOf({ options }: Job): Path {
  return parsePath(options.flags || "flags");
}

export function flagsIn(config: CategoryNode, { options }: Job): CategoryNode {
  return lookUpKind(config, parsePath(options.flags ?? (config.has("flags") ? "flags" : "")), "category");
}

export function checkFlags(config: CategoryNode, job: Job): Pick<Review, "issues" | "warnings"> {
  return inspectFlags(config, job.options.flags === undefined ? undefined : flagsIn(config, job));
}
