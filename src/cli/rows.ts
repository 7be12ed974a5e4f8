import type { Origin } from "../data/errors";
import { type Located, nearest, numberText } from "../data/located";
import type { DataPath } from "../data/path";
import { toNumber } from "../data/text";
import { equal, isPlain } from "../data/values";
import { isUntyped } from "../schema/describe";
import type { Secrecy } from "../schema/secrecy";
import { originOfPart } from "../store/explain";
import type { TreeNode } from "../tree/node";
import { secrecyOf } from "../tree/secrets";
import { childrenOf, winner } from "../tree/state";
import type { ValueNode } from "../tree/value";

/** A line of the tree as users see it, in which the objects and lists inside a leaf open like categories. */
export interface Row {
  readonly path: DataPath;
  readonly children?: readonly Row[];
  readonly isList?: boolean;
  readonly value?: unknown;
  readonly secret?: boolean;
  readonly origin?: Origin;
  readonly from?: Located;
  readonly typed?: string | undefined;
}

/** Where no schema says that it is a number, `2.20` may be a version, so it is shown as it was typed. */
export function typedNumber(leaf: TreeNode, from: Located | undefined, value: unknown): string | undefined {
  const text = leaf.kind === "value" && isUntyped(leaf.schema) ? numberText(from, value) : undefined;
  return text !== undefined && toNumber(text) !== undefined ? text : undefined;
}

/** A list of single values reads best on one line. */
function partsToShow(value: unknown): [string | number, unknown][] {
  if (!Array.isArray(value)) return isPlain(value) ? Object.entries(value) : [];
  return value.some((item) => isPlain(item) || Array.isArray(item)) ? [...value.entries()] : [];
}

/** Without a `secrecy`, all is revealed. */
function inside(leaf: ValueNode, inner: DataPath, value: unknown, secrecy: Secrecy | undefined): Row {
  const path = [...leaf.path, ...inner];
  const parts = secrecy?.all ? [] : partsToShow(value);
  if (parts.length) {
    const children = parts.map(([name, part]) => inside(leaf, [...inner, name], part, secrecy?.at(name)));
    return { path, children, isList: Array.isArray(value) };
  }
  const slot = winner(leaf);
  const secret = secrecy !== undefined && !equal(secrecy.redact(value), value);
  const from = slot?.from && nearest(slot.from, inner);
  return {
    path,
    value,
    secret,
    origin: originOfPart(leaf, slot, inner),
    from,
    typed: typedNumber(leaf, from, value),
  };
}

export function rowOf(node: TreeNode, reveal = false): Row {
  if (node.kind === "value") return inside(node, [], node.value, reveal ? undefined : secrecyOf(node));
  return childrenOf(node).length
    ? { path: node.path, children: childrenOf(node).map((child) => rowOf(child, reveal)) }
    : { path: node.path, value: {} };
}
