import type { z } from "zod";
import { beneath, type Issue } from "../../data/errors";
import { placed } from "../../data/located";
import { equal } from "../../data/values";
import type { Section } from "../../schema/section";
import { validate } from "../../schema/validate";
import type { CategoryNode } from "../category";
import type { Maker } from "../entries";
import { locatedAt } from "../lookup";
import { snapshotOf } from "../snapshot";
import { winner } from "../state";
import { someLeaf } from "../traverse";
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
  const outcome = validate(refinement, snapshotOf(category), false);
  if (outcome.success) {
    const kept = equal(outcome.data, snapshotOf(category));
    return kept ? [] : [{ code: "usage", path: category.path, message: REWRITES }];
  }
  // As in a load, a section is not judged while it lacks a value.
  if (someLeaf(category, (leaf) => winner(leaf)?.lacks)) return [];
  const secrets = [...category.leaves()]
    .filter((leaf) => leaf._secret)
    .map((leaf) => [leaf._value, leaf._base?.input, leaf._written?.input]);
  const guarded = secrets.length ? validate(refinement, snapshotOf(category), true, secrets) : outcome;
  return guarded.success ? [] : reportAt(category, guarded.issues);
}

/** What a category of a tree was declared with. */
export interface Declared extends Section {
  /** For an open one. */
  readonly maker?: Maker;
}

/** Makes a category a declared one, whose refinements every transaction beneath it must pass. */
export function declareAs(category: CategoryNode, section: Declared): void {
  const { refinement, guards = [] } = section;
  category._section = section;
  if (refinement) addHook(category, { check: () => refine(category, refinement) });
  for (const guard of guards) addHook(category, guard() as Hook);
}
