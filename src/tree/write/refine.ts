import type { z } from "zod";
import { beneath, type Issue } from "../../data/errors";
import { placed } from "../../data/located";
import { equal } from "../../data/values";
import type { Section } from "../../schema/section";
import { validate } from "../../schema/validate";
import type { CategoryNode } from "../category";
import type { Maker } from "../entries";
import type { Inheritance } from "../inheritance";
import { locatedAt } from "../lookup";
import { snapshotOf } from "../snapshot";
import { winner } from "../state";
import { leavesOf } from "../traverse";
import type { ValueNode } from "../value";
import { addHook, type Hook } from "./edits";

/** Gives issues about a category's data their full paths and positions. */
export function reportAt(category: CategoryNode, issues: readonly Issue[]): Issue[] {
  const { path } = category;
  return beneath(path, issues).map((issue) =>
    placed(issue, locatedAt(category, issue.path.slice(path.length))),
  );
}

export const REWRITES =
  "a section's check cannot change its values; put .overwrite() on a key, or use .transform(), which makes the section one value";

function refine(category: CategoryNode, refinement: z.ZodType): Issue[] {
  const issues = objections(refinement, snapshotOf(category), () => leavesOf(category));
  return issues.length ? reportAt(category, issues) : issues;
}

/** What a refinement has against the data of some leaves, with paths that start at that data. */
export function objections(refinement: z.ZodType, data: unknown, leavesIn: () => ValueNode[]): Issue[] {
  const outcome = validate(refinement, data, false);
  if (outcome.success)
    return equal(outcome.data, data) ? [] : [{ code: "usage", path: [], message: REWRITES }];
  const leaves = leavesIn();
  // As in a load, a section is not judged while it lacks a value.
  if (leaves.some((leaf) => winner(leaf)?.lacks)) return [];
  const secrets = leaves
    .filter((leaf) => leaf._secret)
    .map((leaf) => [leaf._value, leaf._base?.input, leaf._written?.input]);
  const guarded = secrets.length ? validate(refinement, data, true, secrets) : outcome;
  return guarded.success ? [] : guarded.issues;
}

/** What a category of a tree was declared with. */
export interface Declared extends Section {
  /** For an open one. */
  readonly maker?: Maker;
  /** For an overrides category and those beneath it. */
  readonly inheritance?: Inheritance;
}

/** Makes a category a declared one, whose refinements every transaction beneath it must pass. */
export function declareAs(category: CategoryNode, section: Declared): void {
  const { refinement, guards = [] } = section;
  category._section = section;
  if (refinement) addHook(category, { check: () => refine(category, refinement) });
  for (const guard of guards) addHook(category, guard(category) as Hook);
  for (const child of category._list)
    if (child.kind === "category") (child._section?.overrides as Inheritance | undefined)?.attach(child);
}
