// What is wrong with the flags of a tree that no program has given to `createFlags`.

import type { Issue } from "../data/errors";
import { startsWith } from "../data/path";
import type { CategoryNode } from "../tree/category";
import type { TreeNode } from "../tree/node";
import { declares, sectionFor } from "../tree/state";
import { adviceOn } from "./adviser";
import { Catalog } from "./catalog";
import { checkedHome, unreported } from "./flags";
import { homesOf, isGuarded } from "./homes";
import type { FlagIssue } from "./issues";
import { isDeclaredFlag, isFlagShape, isMeantForFlag, isStored } from "./keys";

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

/** The category called `flags`, if the schema declares any in it. */
function usualHome(config: CategoryNode): CategoryNode | undefined {
  const usual = config.children.get("flags");
  const isHome =
    usual?.kind === "category" && !isDeclaredFlag(usual) && [...usual.depthFirst()].some(isDeclaredFlag);
  return isHome ? usual : undefined;
}

/** Whether a category is a flag, has the segments, or takes flags as its entries. */
function declaresFlags(node: TreeNode): node is CategoryNode {
  if (node.kind === "value") return false;
  return (
    isDeclaredFlag(node) || isGuarded(node.children.get("segments")) || isFlagShape(sectionFor(node).rest)
  );
}

/** The lowest category that holds all declared flags, or else that of the flags which only the data has. */
export function flagsHomeIn(config: CategoryNode): CategoryNode | undefined {
  const tops = [...config.depthFirst({ descend: (node) => !declaresFlags(node) })].filter(declaresFlags);
  const [first, ...others] = new Set(tops.map((top) => homesOf(top)[0] ?? config));
  if (!first) return undeclaredFlags(config)?.home;
  const holdsOthers = (home: CategoryNode): boolean =>
    others.every(({ path }) => startsWith(path, home.path));
  return [first, ...first.ancestors()].find(holdsOthers);
}

/** Checks what a schema cannot: the links between flags, and flags that only the data has. `home` holds the top ones. */
export function inspectFlags(
  config: CategoryNode,
  home = usualHome(config),
): { issues: Issue[]; warnings: Issue[] } {
  const catalog = home ? new Catalog(checkedHome(home), Date.now) : undeclaredFlags(config);
  if (!catalog) return { issues: [], warnings: [] };
  // A file's section named `flags` may be another tool's, so keys that no flag could mean are passed over.
  const found = catalog.initialIssues.filter(
    (each) => home || !isForeign(each) || isStored(each.nodes.flatMap((node) => node ?? [])),
  );
  return {
    issues: [...found.map(({ issue }) => issue), ...(home ? unreported(catalog.flags.values()) : [])],
    warnings: adviceOn(catalog.home, catalog.listed, catalog.namedConditions),
  };
}

/** What has closed declared flags outside the usual place, where the guard sees only to their links. */
export function closingsElsewhere(config: CategoryNode): Issue[] {
  const flags = [...config.depthFirst()].filter((node) => node.kind === "category" && isDeclaredFlag(node));
  const homes = new Set(flags.flatMap((flag) => homesOf(flag as CategoryNode)[0] ?? []));
  homes.delete(config.children.get("flags") as CategoryNode);
  return [...homes].flatMap((home) => unreported(new Catalog(home, Date.now).flags.values()));
}
