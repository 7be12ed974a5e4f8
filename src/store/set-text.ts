import type { z } from "zod";
import { CODE_ORIGIN, fail, type Issue } from "../data/errors";
import { type Located, locate, plain } from "../data/located";
import type { DataPath } from "../data/path";
import { valueAt } from "../data/values";
import { warnOfLeadingZeros } from "../read/leading-zeros";
import { read } from "../read/read";
import { type ReadIssue, scratch, withoutMarks } from "../read/reading";
import { anything } from "../schema/shape";
import type { CategoryNode } from "../tree/category";
import { fullPathOf } from "../tree/entries";
import { shapesAt } from "../tree/missing";
import { isSecret, masked } from "../tree/secrets";
import { shownBy } from "../tree/state";
import type { ValueNode } from "../tree/value";
import { planReached, reachForWrite } from "../tree/write/inner-write";
import { type Assignments, carryOut } from "../tree/write/write";

/** Writes text that a user typed. Returns what is worth a warning. */
export function setText(root: CategoryNode, path: DataPath, text: string): Issue[] {
  const { plan, warnings } = planText(root, path, text);
  carryOut(plan);
  return warnings;
}

/** The value that a text stands for at a path, and the plan to write it. */
export interface TextPlan {
  readonly value: unknown;
  readonly plan: Assignments;
  readonly warnings: Issue[];
}

export function planText(root: CategoryNode, path: DataPath, text: string): TextPlan {
  const at = reachForWrite(root, path, text);
  const { node: leaf, inner } = at;
  if (leaf.kind === "category") return fail("not_found", "is a category, not a value", fullPathOf(leaf));
  // In a union, the part's schema depends on the option, so the first reading that fits the whole counts.
  const attempts = (shapesAt(at, "input") as z.ZodType[]).map((schema) => {
    const { data, found } = readText(leaf, inner, schema, text);
    const issues = found.map((issue) =>
      masked(leaf, fullPathOf(leaf), { ...withoutMarks(issue), origin: undefined }),
    );
    const isRead = data && found.every(({ caught }) => caught);
    const value = data && plain(data);
    return { value, plan: isRead ? planReached(at, value) : { edits: [], issues }, warnings: issues };
  });
  return attempts.find(({ plan }) => !plan.issues.length) ?? (attempts[0] as TextPlan);
}

function readText(
  leaf: ValueNode,
  inner: DataPath,
  schema: z.ZodType,
  text: string,
): { data: Located | undefined; found: ReadIssue[] } {
  const reading = { ...scratch(isSecret(leaf)), whole: true };
  const old = valueAt(shownBy(leaf), inner);
  // Without a schema, the text takes the type of the value that it replaces.
  const below = typeof old === "string" || schema !== anything ? [] : [locate(old, CODE_ORIGIN)];
  const layers: Located[] = [...below, { kind: "text", value: text, place: CODE_ORIGIN }];
  const path = [...fullPathOf(leaf), ...inner];
  const data = read(schema, layers, path, reading);
  if (data) warnOfLeadingZeros(data, path, reading);
  return { data, found: reading.issues };
}
