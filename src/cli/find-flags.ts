// Where a configuration keeps its flags. No program is at hand to say so.

import type { Review } from "../change/review";
import { parsePath } from "../data/parse-path";
import type { Path } from "../data/path";
import { adviceOn } from "../flags/adviser";
import { Catalog } from "../flags/catalog";
import { checkedHome, unreported } from "../flags/flags";
import type { FlagIssue } from "../flags/issues";
import { isDeclaredFlag, isMeantForFlag, isStored } from "../flags/keys";
import type { CategoryNode } from "../tree/category";
import { lookUpKind } from "../tree/lookup";
import type { TreeNode } from "../tree/node";
import { declares } from "../tree/state";
import type { Job } from "./load";

/** Where the flags are, or would be. */
export function flagsHomeOf({ options }: Job): Path {
  return parsePath(options.flags || "flags");
}

export function flagsIn(config: CategoryNode, { options }: Job): CategoryNode {
  return lookUpKind(config, parsePath(options.flags ?? (config.has("flags") ? "flags" : "")), "category");
}

function isForeign({ issue }: FlagIssue): boolean {
  const { code, path } = issue;
  return code === "unknown_key" && !path.includes("rules") && !isMeantForFlag(String(path.at(-1)));
}

/** Whether a section has a key of this name that only the data gave it. */
function hasUndeclared(node: TreeNode, key: string): boolean {
  return node.kind === "category" && node.has(key) && !declares(node, key);
}

/** The flags that only the data has, if it has any. At the top, it takes a file with nothing else in it. */
function undeclaredFlags(config: CategoryNode): Catalog | undefined {
  const usual = config.children.get("flags");
  if (usual?.kind === "category" && !isDeclaredFlag(usual)) {
    const holdsFlags = [...usual.depthFirst()].some(
      (node) => node !== usual && (hasUndeclared(node, "enabled") || hasUndeclared(node, "rules")),
    );
    return holdsFlags ? new Catalog(usual, Date.now) : undefined;
  }
  const hasRules = (node: TreeNode): boolean =>
    hasUndeclared(node, "enabled") && hasUndeclared(node, "rules");
  const catalog = [...config.depthFirst()].some(hasRules) ? new Catalog(config, Date.now) : undefined;
  return catalog?.initialIssues.some(isForeign) ? undefined : catalog;
}

/** Checks what a schema cannot: the links between flags, and flags that only a file has. */
export function inspectFlags(config: CategoryNode, job: Job): Pick<Review, "issues" | "warnings"> {
  const usual = config.children.get("flags");
  const declared =
    usual?.kind === "category" && !isDeclaredFlag(usual) && [...usual.depthFirst()].some(isDeclaredFlag);
  const isCertain = declared || job.options.flags !== undefined;
  const catalog = isCertain
    ? new Catalog(checkedHome(flagsIn(config, job)), Date.now)
    : undeclaredFlags(config);
  if (!catalog) return { issues: [], warnings: [] };
  // A file's section named `flags` may be another tool's, so keys that no flag could mean are passed over.
  const found = catalog.initialIssues.filter(
    (each) => isCertain || !isForeign(each) || isStored(each.nodes.flatMap((node) => node ?? [])),
  );
  return {
    issues: [...found.map(({ issue }) => issue), ...(isCertain ? unreported(catalog.flags.values()) : [])],
    warnings: adviceOn(catalog.home, catalog.listed, catalog.namedConditions),
  };
}
