import type { z } from "zod";
import { CODE_ORIGIN, DEFAULT_ORIGIN, type Issue, type Origin } from "../data/errors";
import { type Located, nearest, originOf } from "../data/located";
import type { DataPath } from "../data/path";
import { frozenCopy, own } from "../data/values";
import { hidesKeys, memberOf, membersOf } from "./members";
import type { TreeNode } from "./node";
import { depthFirst } from "./traverse";
import { type Outcome, validate } from "./validate";
import type { ValueNode } from "./value";
import { coreOf, defOf, holdsSecret, outputOf, wrappers } from "./zod";

/** A validated value of one leaf. A leaf has two: what was loaded, and above it what was written. */
export interface Slot {
  /** What the schema was given. Drafts and saves use it, so a transform never meets its own output. */
  readonly input: unknown;
  readonly value: unknown;
  /** Where it was read. Absent for a value from code. */
  readonly from?: Located;
  /** The layers beneath it, low to high. */
  readonly overridden?: readonly Located[];
  /** A loaded value that outranks writes. */
  readonly locked?: boolean;
  /** Made by changing parts of the value before, as a draft does. `set` states a value instead. */
  readonly edited?: boolean;
}

/** The default of a leaf that has none. */
export const REQUIRED = Symbol.for("conftree.required");

/** The slot that gives a leaf its value. `undefined` means its default. */
export function winner(leaf: ValueNode): Slot | undefined {
  return leaf._base?.locked ? leaf._base : (leaf._written ?? leaf._base);
}

/** Where a slot's value, or a part of it, came from. */
export function originIn(slot: Slot | undefined, inner: DataPath = []): Origin {
  if (!slot) return DEFAULT_ORIGIN;
  return slot.from ? originOf(nearest(slot.from, inner)) : CODE_ORIGIN;
}

/** Checks a default, which zod itself never does, and fills in the defaults inside it. */
export function checkDefault(schema: z.ZodType, value: unknown, secret: boolean): Outcome {
  const output = outputOf(schema);
  const outcome = output && validate(output, value, secret);
  if (outcome?.success === false) {
    const blame = (issue: Issue): Issue => ({
      ...issue,
      message: `the default breaks its schema: ${issue.message}`,
    });
    return { success: false, issues: outcome.issues.map(blame) };
  }
  return { success: true, data: frozenCopy(outcome && output === schema ? outcome.data : value) };
}

/** What a schema gives for no input: a default, `undefined`, or `REQUIRED`. */
export function defaultOf(schema: z.ZodType, secret: boolean): Outcome {
  const types = wrappers(schema).map((wrapper) => defOf(wrapper).type);
  const outcome = validate(schema, undefined, secret);
  if (!outcome.success)
    return types.includes("prefault") || types.includes("default")
      ? outcome
      : { success: true, data: REQUIRED };
  if (types.includes("default")) return checkDefault(schema, outcome.data, secret);
  // A coercing schema would make "undefined" or `false` out of nothing.
  const coerced = defOf(coreOf(schema)).coerce && !types.some((type) => /optional|prefault|catch/.test(type));
  return { success: true, data: coerced ? REQUIRED : frozenCopy(outcome.data) };
}

/** The loaded data at a path that may go on into a leaf. A category answers with its first loaded leaf. */
export function locatedAt(start: TreeNode, path: DataPath): Located | undefined {
  let node = start;
  let depth = 0;
  for (; node.kind === "category" && depth < path.length; depth++) {
    const child = node._byName[path[depth] as string];
    if (!child) break;
    node = child;
  }
  for (const leaf of depthFirst(node)) {
    const from = leaf.kind === "value" && winner(leaf)?.from;
    if (from) return leaf === node ? nearest(from, path.slice(depth)) : from;
  }
  return undefined;
}

/** In a part that is secret as a whole, such as a record of tokens, only the declared keys may be named. */
export function masked(leaf: ValueNode, above: DataPath, issue: Issue): Issue {
  if (!leaf._secret) return issue;
  let shape: unknown = leaf.schema;
  // A leaf can be secret through its section or its source, too.
  let hidden = !holdsSecret(leaf.schema);
  for (let depth = above.length; depth < issue.path.length; depth++) {
    const name = issue.path[depth] as string | number;
    hidden ||= hidesKeys(shape);
    if (hidden && typeof name === "string" && !own(membersOf(shape), name))
      return { ...issue, path: [...issue.path.slice(0, depth), "…"], spelling: undefined };
    shape = memberOf(shape, name);
  }
  return issue;
}
