// Writes at a path that may lead through a missing entry, or on into a leaf's value.

import { withKeys } from "../../data/copies";
import { ConfigError, fail, type Issue } from "../../data/errors";
import { type DataPath, isIndex } from "../../data/path";
import { equal, isPlain, partOf } from "../../data/values";
import { formsOf, partsOf } from "../../schema/parts";
import type { CategoryNode } from "../category";
import { awayFrom, fullPathOf, isAway } from "../entries";
import { inheritanceOf } from "../inheritance";
import { checkIsList, find, reach, reachInherited } from "../lookup";
import { noSuchNode, noSuchPart, type Reach, shapesAt } from "../missing";
import type { TreeNode } from "../node";
import { ABSENT } from "../slot";
import { inputIn, inputOf, inputWith } from "../snapshot";
import { checkComplete, stateOf } from "../state";
import type { ValueNode } from "../value";
import { withEntries } from "./growth";
import { Newcomers } from "./newcomers";
import { resetsOf } from "./reset";
import { commit } from "./transaction";
import { type Assignments, carryOut, planLeaf, planSet, reset } from "./write";

/** Like `reach`, but it makes the entries that are missing on the way. The last is to hold `value`. */
export function reachForWrite(start: CategoryNode, path: DataPath, value: unknown): Reach {
  checkIsList(path);
  let reached = reach(start, path);
  while (reached.node.kind === "category" && reached.inner.length) {
    const { node, inner } = reached;
    shapesAt(reached, "input");
    const issues: Issue[] = [];
    const entry = new Newcomers(node, issues).nodeFor(String(inner[0]), sampleFor(inner, value));
    if (!entry) throw new ConfigError(issues);
    reached = reach(entry, inner.slice(1));
  }
  return reached;
}

/** Without a schema, what a new entry is to hold decides its kind. */
function sampleFor([, next]: DataPath, value: unknown): unknown {
  if (next === undefined) return value ?? null;
  return typeof next === "number" ? [] : {};
}

export function planAt(start: CategoryNode, path: DataPath, value: unknown): Assignments {
  const found = Array.isArray(path) && find(start, path);
  return found ? planSet(found, value) : planReached(reachForWrite(start, path, value), value);
}

export function planReached({ node, inner }: Reach, value: unknown): Assignments {
  // As in a draft, `undefined` for an entry that is missing adds none.
  if (isAway(node) && value === undefined && !inner.length) return { edits: [], issues: [] };
  if (node.kind === "category" || !inner.length) return planSet(node, value);
  shapesAt({ node, inner }, "input");
  const isEmptied = node._base === ABSENT && !inheritanceOf(node);
  const before = isEmptied ? inputIn(node, undefined) : inputOf(node);
  // What a `partial` store could not read would be lost.
  if (before === undefined) checkComplete(node);
  if (before === undefined && (isEmptied ? node.default : node._value) !== undefined)
    fail(
      "usage",
      "its default is a transform's output, which has no parts to edit; use .prefault(), or set all of it",
      fullPathOf(node),
    );
  const after = withPart(before, { node, inner }, 0, [node.schema], value);
  const intent = { kind: "set", inner } as const;
  // There is nothing to remove here, but there may be in a storage.
  if (value === undefined && !isEmptied && equal(before, after))
    return { edits: [{ ...stateOf(node), intent }], issues: [] };
  return planLeaf(node, after, intent);
}

/** Takes back what was written at a path, so that what lies below shows there again. */
export function resetAt(start: CategoryNode, path: DataPath): void {
  checkIsList(path);
  const { node, inner } = reach(start, path);
  if (inner.length) shapesAt({ node, inner }, "input");
  if (node.kind === "value") {
    if (inner.length) carryOut(planPartReset(node, inner));
    else reset(node);
    return;
  }
  // What is only inherited has no write to take back here, though a storage may have one.
  const known = inner.length && inheritanceOf(node) ? undefined : nodeOrAway(start, path);
  const edits = withEntries(known ? resetsOf([known], { kind: "reset" }) : [], "write");
  commit([...edits, { category: start, reset: path }]);
}

function planPartReset(leaf: ValueNode, inner: DataPath): Assignments {
  const intent = { kind: "reset", inner } as const;
  const beneath = inputWith(leaf, leaf._base);
  const after = withBeneath(inputIn(leaf, leaf._written), beneath, inner);
  if (leaf._written && !equal(after, beneath)) return planLeaf(leaf, after, intent);
  return { edits: [{ leaf, base: leaf._base, written: undefined, intent }], issues: [] };
}

/** A copy of `data` with the part at a path as it is in `beneath`, or without it. */
function withBeneath(data: unknown, beneath: unknown, [name, ...rest]: DataPath): unknown {
  if (name === undefined) return beneath;
  const part = withBeneath(partOf(data, name), partOf(beneath, name), rest);
  if (Array.isArray(data)) return data.toSpliced(Number(name), 1, ...(part === undefined ? [] : [part]));
  if (!isPlain(data)) return part === undefined ? data : { [name]: part };
  const { [name]: _, ...others } = data;
  return part === undefined ? others : { ...data, [name]: part };
}

/** A copy of `data` with `value` at the path from `depth` on. Objects and lists on the way are made if they are missing. */
function withPart(
  data: unknown,
  at: Reach,
  depth: number,
  shapes: readonly unknown[],
  value: unknown,
): unknown {
  const name = at.inner[depth];
  if (name === undefined) return value;
  const container = data ?? emptyFor(shapes, name);
  const part = withPart(partOf(container, name), at, depth + 1, partsOf(shapes, name, "input"), value);
  if (part === undefined && partOf(container, name) === undefined) return data;
  if (isPlain(container)) return withKeys(container, new Map([[String(name), part]]));
  if (!Array.isArray(container)) return noSuchPart(at, depth, ["scalar"], []);
  if (!isIndex(name) || Number(name) > container.length) {
    const path = [...fullPathOf(at.node), ...at.inner.slice(0, depth + 1)];
    fail("not_found", `expected an index from 0 to ${container.length}`, path);
  }
  return container.toSpliced(Number(name), 1, part);
}

function emptyFor(shapes: readonly unknown[], name: string | number): unknown {
  const forms = formsOf(shapes);
  const mayBeList = forms.includes("list") || (forms.includes("any") && typeof name === "number");
  return mayBeList && isIndex(name) ? [] : {};
}

/** The node at a path, or that of a missing entry as it would be. `undefined` if there could be one, but none is known. */
export function nodeOrAway(start: CategoryNode, path: DataPath): TreeNode | undefined {
  checkIsList(path);
  const reached = reachInherited(start, path);
  const { node, inner } = reached;
  if (!inner.length) return node;
  if (node.kind === "value") return noSuchNode(reached);
  shapesAt(reached, "input");
  return inner.length === 1 ? awayFrom(node, String(inner[0]))[0] : undefined;
}
