// Where a path finds nothing: whether the schema allows that, and what to say if it does not.

import { fail } from "../data/errors";
import { type DataPath, formatPath, isIndex, quote, splitPath } from "../data/path";
import { suggestion } from "../data/suggest";
import { isPlain, partOf } from "../data/values";
import type { Form } from "../schema/describe";
import { formsOf, namesIn, partsOf, type Side } from "../schema/parts";
import type { CategoryNode } from "./category";
import { entryShape, fullPathOf, grows } from "./entries";
import { isSparse } from "./inheritance";
import type { TreeNode } from "./node";
import { declares, sectionFor } from "./state";
import type { ValueNode } from "./value";

function nameOf(path: DataPath): string {
  return path.length ? formatPath(path) : "the root";
}

/** Throws an error that says how far a path got. */
export function noSuchNode({ node, inner }: Reach): never {
  const above = fullPathOf(node);
  const reason = node.kind === "value" ? hasNoChildren(above) : lacks(above, String(inner[0]), keysOf(node));
  return fail("not_found", `not found; ${reason}`, [...above, ...inner.map(String)]);
}

/** The names to suggest in the place of a wrong one. */
export function keysOf(category: CategoryNode): string[] {
  return isSparse(category) ? Object.keys(sectionFor(category).shape) : category.children.keys();
}

function hasNoChildren(path: DataPath): string {
  return `${nameOf(path)} is a value, and has no children`;
}

function lacks(path: DataPath, name: string, known: readonly string[]): string {
  const split = splitPath(name) ?? [];
  const isDotted = split.length > 1 && known.includes(split[0] as string);
  const hint = isDotted
    ? `; a path is a list of names: did you mean ${split.map(quote).join(", ")}?`
    : suggestion(name, known);
  return `${nameOf(path)} has no ${quote(name)}${hint}`;
}

/** The shapes at the end of a path. Throws if it has a name that the schema cannot have. */
export function shapesAt({ node, inner }: Reach, side: Side): readonly unknown[] {
  const isEntryMissing = node.kind === "category" && inner.length > 0;
  const shape = node.kind === "value" ? node.schema : entryShape(node, inner[0] as string);
  if (isEntryMissing && (!shape || !grows(node) || isDottedPath(node, inner[0] as string)))
    noSuchNode({ node, inner });
  let shapes: readonly unknown[] = [shape];
  for (let depth = Number(isEntryMissing); depth < inner.length; depth++) {
    const parts = partsOf(shapes, inner[depth] as string, side);
    if (!parts.length) noSuchPart({ node, inner }, depth, formsOf(shapes), namesIn(shapes));
    shapes = parts;
  }
  return shapes;
}

/** `get("server.port")` is a mistake also where any name would do. */
function isDottedPath(category: CategoryNode, name: string): boolean {
  const [first, second] = (typeof name === "string" && splitPath(name)) || [];
  const child = first !== undefined && declares(category, first) ? category._byName[first] : undefined;
  return second !== undefined && child?.kind === "category" && child.children.has(second);
}

export function noSuchPart(
  { node, inner }: Reach,
  depth: number,
  forms: readonly Form[],
  known: readonly string[],
): never {
  const path = [...fullPathOf(node), ...inner];
  const above = path.slice(0, path.length - inner.length + depth);
  const name = String(inner[depth]);
  let reason = hasNoChildren(above);
  if (forms.includes("map")) reason = lacks(above, name, known);
  else if (forms.includes("list"))
    reason = `${nameOf(above)} is a list, and has no item ${isIndex(name) ? name : quote(name)}`;
  return fail("not_found", `not found; ${reason}`, path);
}

/** Without a schema, only the data says which names there are. */
export function checkHas(leaf: ValueNode, inner: DataPath): void {
  let value = leaf._value;
  for (const [depth, name] of inner.entries()) {
    const isSet = isPlain(value) && Object.hasOwn(value, name);
    if (!isSet && partOf(value, name) === undefined)
      noSuchPart(
        { node: leaf, inner },
        depth,
        [formOfValue(value)],
        isPlain(value) && !leaf._secret ? Object.keys(value) : [],
      );
    value = partOf(value, name);
  }
}

function formOfValue(value: unknown): Form {
  if (Array.isArray(value)) return "list";
  return isPlain(value) ? "map" : "scalar";
}

/** How far a path leads among the nodes. */
export interface Reach {
  readonly node: TreeNode;
  /** The names that are left. They go into a leaf's value, or start with a child that is missing. */
  readonly inner: DataPath;
}
