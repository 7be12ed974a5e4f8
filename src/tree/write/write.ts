// From what a program writes to validated edits.

import { beneath, type Issue, refuseFor } from "../../data/errors";
import { formatPath } from "../../data/path";
import { HIDDEN, mismatch } from "../../data/show";
import { type Data, equal, frozenCopy, isPlain, isReordered, own } from "../../data/values";
import { anchored } from "../../schema/anchor";
import { describe } from "../../schema/describe";
import { holdsAnchor, transforms } from "../../schema/inside";
import { narrow, PLAIN_PARTS, widened } from "../../schema/narrow";
import { validate } from "../../schema/validate";
import { wrongType } from "../../schema/wording";
import type { CategoryNode } from "../category";
import { fullPathOf, isAway, markerOf, PRESENT } from "../entries";
import { inheritanceOf, isSparse } from "../inheritance";
import type { TreeNode } from "../node";
import { masked, secrecyOf } from "../secrets";
import type { Slot } from "../slot";
import { inputOf } from "../snapshot";
import { winner } from "../state";
import type { ValueNode } from "../value";
import type { Assignment, Intent, NodeEdit } from "./edits";
import { withEntries } from "./growth";
import { Newcomers } from "./newcomers";
import { resetsOf } from "./reset";
import { commit, tryOut } from "./transaction";

const DRAFT: Intent = { kind: "draft" };

/** Validated edits, and the issues of the values that did not pass. */
export interface Assignments {
  readonly edits: Assignment[];
  readonly issues: Issue[];
}

/** The text `"[secret]"`, which a form or an export has in the place of a secret, leaves that as it is. */
export function planLeaf(leaf: ValueNode, given: unknown, intent?: Intent): Assignments {
  if (!leaf._secret) return planValue(leaf, given, intent);
  if (given === HIDDEN) return { edits: [], issues: [] };
  const shown = secrecyOf(leaf).unhide(given, () => inputOf(leaf));
  return planValue(
    leaf,
    shown,
    shown === given ? intent : { kind: "set", ...intent, given: frozenCopy(given) },
  );
}

function planValue(leaf: ValueNode, given: unknown, intent: Intent | undefined): Assignments {
  return inheritanceOf(leaf)?.planWrite(leaf, given, intent) ?? planValidated(leaf, given, intent);
}

/** One value as it is given, if its schema takes it. */
export function planValidated(leaf: ValueNode, given: unknown, intent: Intent | undefined): Assignments {
  if (given === undefined && describe(leaf.schema).marks.derive)
    return { edits: resetsOf([leaf], { kind: "reset" }), issues: [] };
  const byParts = typeof given === "object" && slotByParts(leaf, given, intent);
  if (byParts) return { edits: [{ leaf, base: leaf._base, written: byParts, intent }], issues: [] };
  // Tuned: the first test spares a number or a switch a visit to its schema.
  const mayHoldPath = (typeof given === "string" || typeof given === "object") && holdsAnchor(leaf.schema);
  const input = frozenCopy(mayHoldPath ? anchored([leaf.schema], given) : given);
  const outcome = validate(leaf.schema, given, leaf._secret);
  if (!outcome.success) {
    const path = fullPathOf(leaf);
    return { edits: [], issues: beneath(path, outcome.issues).map((issue) => masked(leaf, path, issue)) };
  }
  const value = given === undefined && leaf.default !== undefined ? leaf.default : frozenCopy(outcome.data);
  return { edits: [{ leaf, base: leaf._base, written: { input, value }, intent }], issues: [] };
}

/**
 * The slot for a value that shares parts with the one that shows, if the others are valid. Only those are checked and
 * copied. An invalid value is left to a check of the whole, which gives each issue its right path.
 */
function slotByParts(leaf: ValueNode, given: unknown, intent: Intent | undefined): Slot | undefined {
  const shown = winner(leaf);
  if (typeof leaf._value !== "object" || shown?.gaps || inheritanceOf(leaf)) return undefined;
  // A write makes every path in its value absolute. And the input of a default is its owner's object, which is not frozen.
  if (holdsAnchor(leaf.schema) || (!shown && transforms(leaf.schema))) return undefined;
  const old = { input: inputOf(leaf), value: leaf._value };
  const narrowed = narrow(leaf.schema, given, old.input, PLAIN_PARTS);
  if (!narrowed) return undefined;
  const input = frozenCopy(narrowed.data);
  const outcome = validate(leaf.schema, narrowed.data, leaf._secret);
  if (!outcome.success) return undefined;
  const isEditOfWritten = shown !== undefined && !leaf._base && (intent?.inner || intent?.kind === "draft");
  const sides = widened(narrowed, { input, value: frozenCopy(outcome.data) }, old);
  return isEditOfWritten ? { ...sides, fresh: input } : sides;
}

/** Plans the leaves that `data` names. Given a draft's `original`, skips what is equal and resets what is gone. */
export function planSet(start: TreeNode, data: unknown, original?: Data): Assignments {
  if (start.kind === "value") return planLeaf(start, data);
  const plan: Assignments = { edits: [], issues: [] };
  const pending: Part[] = [{ category: start, data, original }];
  for (const part of pending) for (const inner of planPart(part, plan)) pending.push(inner);
  return plan;
}

/** What is written to one category. */
interface Part {
  readonly category: CategoryNode;
  readonly data: unknown;
  readonly original: Data | undefined;
}

/** Adds a category's own leaves to a plan, and returns the categories that are still to do. */
function planPart({ category, data, original }: Part, plan: Assignments): Part[] {
  if (!isPlain(data)) {
    const issue = wrongType("object", data, true, mismatch("an object", data, true));
    plan.issues.push({ ...issue, path: fullPathOf(category) });
    return [];
  }
  // A draft shows an inheriting category whether it is in the tree or not, so only a change adds that.
  if (isAway(category) && !(original && isSparse(category)))
    plan.edits.push({ leaf: markerOf(category), base: undefined, written: PRESENT });
  const names = Object.keys(data);
  const parts: Part[] = [];
  const newcomers = new Newcomers(category, plan.issues);
  for (const name of names) {
    const [value, old] = [data[name], original && own(original, name)];
    if (value === old && value !== undefined) continue;
    const child = category._byName[name] ?? newcomers.nodeFor(name, value);
    if (child?.kind === "category") planInner(child, value, old, parts);
    else if (child && !(original && isLeftAlone(child, value, old)))
      addTo(plan, planLeaf(child, value, original && DRAFT));
  }
  if (original) addTo(plan, { edits: deletions(category, data, names.length - newcomers.count), issues: [] });
  return parts;
}

/** A new order of keys is a change only if it shows: a record keeps it, but a `z.object` has its own. */
function isLeftAlone(leaf: ValueNode, drafted: unknown, original: unknown): boolean {
  if (!isReordered(drafted, original)) return equal(drafted, original);
  return !isReordered(planLeaf(leaf, drafted).edits[0]?.written?.value, leaf._value);
}

function planInner(category: CategoryNode, data: unknown, original: unknown, parts: Part[]): void {
  if (data !== original) parts.push({ category, data, original: original as Data | undefined });
}

/** Resets the children that a draft has lost. It has `known` keys that are children. */
function deletions(category: CategoryNode, draft: Data, known: number): Assignment[] {
  if (known === category._list.length && !isSparse(category)) return [];
  return resetsOf(
    category._list.filter(({ name }) => !Object.hasOwn(draft, name)),
    DRAFT,
  );
}

function addTo(plan: Assignments, { edits, issues }: Assignments): void {
  for (const edit of edits) plan.edits.push(edit);
  for (const issue of issues) plan.issues.push(issue);
}

/** Throws every issue that carrying out a plan would meet, those of the refinements too. Returns its edits. */
export function checkedEdits({ edits, issues }: Assignments): readonly NodeEdit[] {
  const all = withEntries(edits, "write");
  // A required value that is invalid is not missing as well.
  const invalid = new Set(
    issues.flatMap(({ path }) => path.map((_, at) => formatPath(path.slice(0, at + 1)))),
  );
  const isEcho = ({ code, path }: Issue): boolean => code === "required" && invalid.has(formatPath(path));
  const found = [...issues, ...tryOut(all, "write", issues).issues.filter((issue) => !isEcho(issue))];
  refuseFor(found);
  return all;
}

export function carryOut(plan: Assignments): void {
  commit(plan.issues.length ? checkedEdits(plan) : withEntries(plan.edits, "write"));
}

export function set(node: TreeNode, input: unknown): void {
  carryOut(planSet(node, input));
}

export function reset(node: TreeNode): void {
  carryOut({ edits: resetsOf([node], { kind: "reset" }), issues: [] });
}
