// `overrides()` gives the schema of an open category, marked with the code of this folder. ../inheritance.ts says
// what a tree asks of that code.

import * as z from "zod";
import { fail } from "../../data/errors";
import { describe } from "../../schema/describe";
import { type AsSchema, asSchema } from "../../schema/entries";
import { foreignMaker } from "../../schema/foreign";
import { mark } from "../../schema/marks";
import { withoutOwnNames } from "../../schema/own-names";
import { sectionOf } from "../../schema/section";
import type { Shape } from "../../schema/types";
import type { CategoryNode } from "../category";
import type { Inheritance } from "../inheritance";
import { addHook } from "../write/edits";
import { checkDeclarations } from "./declaration";
import { consequencesOf } from "./follow";
import { childFor, combined, detached, hold, newChild } from "./nodes";
import { planWrite } from "./plan-write";
import { baseAt, baseOf, valueAt } from "./read";
import { objectionsTo } from "./refinements";
import { refuseSecrets } from "./secrets";
import { declareSparse } from "./sparse";

const INHERITANCE: Inheritance = {
  attach,
  baseOf,
  baseAt,
  valueAt,
  newChild,
  childFor,
  combined,
  planWrite,
  refuseSecrets,
  hold,
  detached,
};

function attach(category: CategoryNode): void {
  declareSparse(category, INHERITANCE);
  addHook(category.parent as CategoryNode, {
    follow: (before, cause) => consequencesOf(category, before, cause),
    checkParts: (before, isUnready) => objectionsTo(category, before, isUnready),
  });
}

/**
 * A category whose entries are named by data, and inherit from the keys beside it whatever they do not override:
 * `{ editor, languages: overrides({ editor }) }`.
 */
export function overrides<S extends Shape>(
  shape: S,
): z.ZodObject<Record<never, never>, z.core.$catchall<AsSchema<S>> & { entry: AsSchema<S>; inherits: true }> {
  const entry = asSchema(shape);
  if (foreignMaker(entry) || !sectionOf(entry) || describe(entry).marks.overrides)
    fail(
      "usage",
      "overrides takes an object of the keys that an entry may override, as in overrides({ editor })",
    );
  const checked = mark(withoutOwnNames(entry), { guard: checkDeclarations });
  // Built key by key, which the compiler cannot follow. `entry` and `inherits` exist only for it.
  return mark(z.object({}).catchall(checked), { overrides: INHERITANCE }) as never;
}
