// A catalog goes in, and what a list of flags shows comes out.

import type { Condition } from "../../schemas/flags";
import type { Path } from "../data/path";
import type { Catalog } from "../flags/catalog";
import type { Flag } from "../flags/flag";
import { isGuarded } from "../flags/homes";
import { isFlagShape } from "../flags/keys";
import { testsIn } from "../flags/walk-condition";
import { isUntyped } from "../schema/describe";
import { hidesEntries, issuesFor } from "../share/withhold";
import { hasSecretText, quotesSecret, type SecretTexts, secretTextsIn } from "../store/exposed";
import type { CategoryNode } from "../tree/category";
import { grows } from "../tree/entries";
import type { TreeNode } from "../tree/node";
import { isSecret } from "../tree/secrets";
import { declares, isLocked, sectionFor, shownBy } from "../tree/state";
import { someLeaf } from "../tree/traverse";
import type { ValueNode } from "../tree/value";
import type { Permission } from "./permission";
import type { Board, FlagSummary } from "./protocol";

const NO_FLAGS: Board = { flags: [], segments: [], attributes: [], takesFlags: false };

function takesAnything(category: CategoryNode): boolean {
  return grows(category) && isUntyped(sectionFor(category).rest);
}

export function takesSegments(home: CategoryNode): boolean {
  return declares(home, "segments") ? isGuarded(home.children.get("segments")) : takesAnything(home);
}

function holdsSecret(node: TreeNode | undefined, secrets: SecretTexts): boolean {
  // Tuned: the first test is implied by the second, and spares nearly all flags that.
  const quotes = (leaf: ValueNode): boolean =>
    hasSecretText(shownBy(leaf), secrets) && quotesSecret(leaf, shownBy(leaf), secrets);
  return !!node && someLeaf(node, (leaf) => isSecret(leaf) || quotes(leaf));
}

/** The flags whose names are no secret, each followed by those beneath it. */
export function namedFlags(catalog: Catalog): Flag[] {
  const byCategory = new Map<TreeNode, Flag>(catalog.listed.map((flag) => [flag.category, flag]));
  const descend = (node: TreeNode): boolean => node.kind === "category" && !hidesEntries(node);
  return [...catalog.home.depthFirst({ descend })].flatMap((node) => byCategory.get(node) ?? []);
}

/** Secret variants alone do not count: rules name them, so their names are no secret. */
export function hasSecretDefinition({ nodes }: Flag, secrets: SecretTexts): boolean {
  return nodes.some((node) => node.name !== "variants" && holdsSecret(node, secrets));
}

export function hasSecretVariants({ category }: Flag, secrets: SecretTexts): boolean {
  return holdsSecret(category.children.get("variants"), secrets);
}

/** For each flag, the one that it needs to be on, near or not, and that is off for everyone. */
function holdersIn(catalog: Catalog): Map<Flag, Flag> {
  const holders = new Map<Flag, Flag>();
  const isOff = ({ closedBy, read }: Flag): boolean => closedBy !== undefined || !read.definition.enabled;
  for (const flag of catalog.inOrder) {
    const needed = flag.needs.filter((_, index) => flag.demands[index]?.enabled);
    const holder = needed.map((need) => holders.get(need) ?? (isOff(need) ? need : undefined)).find(Boolean);
    if (holder) holders.set(flag, holder);
  }
  return holders;
}

function definedBy({ read }: Flag, now: number): Partial<FlagSummary> {
  const { description, rules, variants = {}, expires } = read.definition;
  const percent = rules?.length === 1 ? rules[0]?.percent : undefined;
  return {
    description,
    rules: rules?.length,
    percent: typeof percent === "number" ? percent : undefined,
    variants: Object.keys(variants),
    segments: [...new Set(read.segments.map(([name]) => name))],
    expired: expires !== undefined && Date.parse(expires) <= now ? expires : undefined,
  };
}

export function summariesOf(catalog: Catalog, permission: Permission): FlagSummary[] {
  const { home } = catalog;
  const [secrets, holders, now] = [secretTextsIn(home), holdersIn(catalog), Date.now()];
  const root = home.root as CategoryNode;
  return namedFlags(catalog).map((flag): FlagSummary => {
    const isSecret = hasSecretDefinition(flag, secrets);
    const switched = flag.category.children.get("enabled");
    const state = switched?.kind === "value" ? shownBy(switched) : undefined;
    const path: Path = [...home.path, ...flag.path, "enabled"];
    return {
      path: flag.path,
      isSecret,
      variants: [],
      segments: [],
      ...(!isSecret && definedBy(flag, now)),
      enabled: !isSecret && typeof state === "boolean" ? state : undefined,
      heldBy: holders.get(flag)?.path,
      mistake: flag.closedBy && issuesFor(root, [flag.closedBy.issue])[0]?.message,
      canToggle: !isSecret && !(switched && isLocked(switched)) && permission.allows(path),
    };
  });
}

function attributesOf(conditions: readonly Condition[], hashed: readonly string[]): Board["attributes"] {
  const types = new Map<string, Board["attributes"][number]["type"]>(hashed.map((name) => [name, "string"]));
  for (const { attribute, operator, operand } of conditions.flatMap((condition) => testsIn(condition, []))) {
    const type = operator === "$exists" ? "string" : typeof [operand].flat()[0];
    const name = attribute.join(".");
    if (!types.has(name)) types.set(name, type === "number" || type === "boolean" ? type : "string");
  }
  return Array.from(types, ([name, type]) => ({ name, type }));
}

export function boardOf(catalog: Catalog | undefined, permission: Permission): Board {
  if (!catalog) return NO_FLAGS;
  const { home, namedConditions } = catalog;
  const flags = summariesOf(catalog, permission);
  const named = holdsSecret(home.children.get("segments"), secretTextsIn(home))
    ? []
    : namedConditions.conditions();
  const rules = flags.flatMap(
    ({ path, isSecret }) => (!isSecret && catalog.find(path)?.read.definition.rules) || [],
  );
  return {
    flags,
    segments: named.map(([name]) => ({ name, uses: namedConditions.usedBy(name) })),
    attributes: attributesOf(
      [...rules.map(({ when = {} }) => when), ...named.map(([, condition]) => condition)],
      ["targetingKey", ...rules.flatMap(({ by }) => by ?? [])],
    ),
    takesFlags: takesAnything(home) || (grows(home) && isFlagShape(sectionFor(home).rest)),
  };
}
