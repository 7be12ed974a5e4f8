// From what a program writes to validated edits.

import { beneath, ConfigError, type Issue } from "../../data/errors";
import { formatPath } from "../../data/path";
import { HIDDEN, mismatch } from "../../data/show";
import { type Data, equal, frozenCopy, isPlain, own } from "../../data/values";
import { anchored } from "../../schema/anchor";
import { holdsAnchor } from "../../schema/inside";
import { validate } from "../../schema/validate";
import type { CategoryNode } from "../category";
import { fullPathOf, isAway, markerOf, PRESENT } from "../entries";
import type { TreeNode } from "../node";
import { masked, secrecyOf } from "../secrets";
import { inputOf } from "../snapshot";
import type { ValueNode } from "../value";
import type { Assignment, Intent, NodeEdit } from "./edits";
import { withEntries } from "./growth";
import { Newcomers } from "./newcomers";
import { resetsOf } from "./reset";
import { commit, tryOut } from "./transaction";

const DRAFT: Intent = { kind: "draft" };

/** Validated edits, and the issues of the values that did not pass. */
export interface WritePlan {
  readonly edits: Assignment[];
  readonly issues: Issue[];
}

/** The text `"[secret]"`, which a form or an export has in the place of a secret, leaves that as it is. */
export function planLeaf(leaf: ValueNode, given: unknown, intent?: Intent): WritePlan {
  if (!leaf._secret) return planValue(leaf, given, intent);
  if (given === HIDDEN) return { edits: [], issues: [] };
  const shown = secrecyOf(leaf).unhide(given, () => inputOf(leaf));
  return planValue(
    leaf,
    shown,
    shown === given ? intent : { kind: "set", ...intent, given: frozenCopy(given) },
  );
}

function planValue(leaf: ValueNode, given: unknown, intent: Intent | undefined): WritePlan {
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

/** Plans the leaves that `data` names. Given a draft's `base`, skips what is equal and resets what is gone. */
export function planSet(start: TreeNode, data: unknown, base?: Data): WritePlan {
  if (start.kind === "value") return planLeaf(start, data);
  const plan: WritePlan = { edits: [], issues: [] };
  const pending: Part[] = [{ category: start, data, base }];
  for (const part of pending) for (const inner of planPart(part, plan)) pending.push(inner);
  return plan;
}

/** What is written to one category. */
interface Part {
  readonly category: CategoryNode;
  readonly data: unknown;
  readonly base: Data | undefined;
}

/** Adds a category's own leaves to a plan, and returns the categories that are still to do. */
function planPart({ category, data, base }: Part, plan: WritePlan): Part[] {
  if (!isPlain(data)) {
    plan.issues.push({
      code: "invalid",
      path: fullPathOf(category),
      message: mismatch("an object", data, true),
    });
    return [];
  }
  if (isAway(category)) plan.edits.push({ leaf: markerOf(category), base: undefined, written: PRESENT });
  const names = Object.keys(data);
  const parts: Part[] = [];
  const newcomers = new Newcomers(category, plan.issues);
  for (const name of names) {
    const [value, old] = [data[name], base && own(base, name)];
    if (value === old && value !== undefined) continue;
    const child = category._byName[name] ?? newcomers.nodeFor(name, value);
    if (child?.kind === "category") planInner(child, value, old, parts);
    else if (child && !(base && equal(value, old))) addTo(plan, planLeaf(child, value, base && DRAFT));
  }
  if (base) addTo(plan, { edits: deletions(category, data, names.length - newcomers.count), issues: [] });
  return parts;
}

function planInner(category: CategoryNode, data: unknown, base: unknown, parts: Part[]): void {
  if (data !== base) parts.push({ category, data, base: base as Data | undefined });
}

/** Resets the children that a draft has lost. It has `known` keys that are children. */
function deletions(category: CategoryNode, draft: Data, known: number): Assignment[] {
  if (known === category._list.length) return [];
  return resetsOf(
    category._list.filter(({ name }) => !Object.hasOwn(draft, name)),
    DRAFT,
  );
}

function addTo(plan: WritePlan, { edits, issues }: WritePlan): void {
  for (const edit of edits) plan.edits.push(edit);
  for (const issue of issues) plan.issues.push(issue);
}

/** Throws every issue that carrying out a plan would meet, those of the refinements too. Returns its edits. */
export function checkedEdits({ edits, issues }: WritePlan): readonly NodeEdit[] {
  const all = withEntries(edits, "write");
  // A required value that is invalid is not missing as well.
  const invalid = new Set(
    issues.flatMap(({ path }) => path.map((_, at) => formatPath(path.slice(0, at + 1)))),
  );
  const isEcho = ({ code, path }: Issue): boolean => code === "required" && invalid.has(formatPath(path));
  const found = [...issues, ...tryOut(all, "write", issues).issues.filter((issue) => !isEcho(issue))];
  if (found.length) throw new ConfigError(found);
  return all;
}

export function carryOut(plan: WritePlan): void {
  commit(plan.issues.length ? checkedEdits(plan) : withEntries(plan.edits, "write"));
}

export function set(node: TreeNode, input: unknown): void {
  carryOut(planSet(node, input));
}

export function reset(node: TreeNode): void {
  carryOut({ edits: resetsOf([node], { kind: "reset" }), issues: [] });
}
