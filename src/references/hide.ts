// Secrecy travels with the value: what is made from a secret is one.

import { isCollection, type Located } from "../data/located";
import type { DataPath } from "../data/path";
import { hide } from "../tree/secrets";
import type { ValueNode } from "../tree/value";

/** Visits the single values in some data, each with the path to it. */
export function forEachValue(
  node: Located,
  inner: DataPath,
  visit: (node: Located, inner: DataPath) => void,
): void {
  if (!isCollection(node) || !(node.kind === "map" ? node.value.size : node.value.length)) visit(node, inner);
  else for (const [name, part] of node.value.entries()) forEachValue(part, [...inner, name], visit);
}

/** Items move, so a secret in a list hides all of it. */
export function hidePart(leaf: ValueNode, inner: DataPath): void {
  const item = inner.findIndex((name) => typeof name === "number");
  hide(leaf, item < 0 ? inner : inner.slice(0, item));
}

/** Hides the parts of a leaf for which a formula's result, which lies at `inner`, has secrets. */
export function hideSecretsIn(leaf: ValueNode, result: Located, inner: DataPath): void {
  if (result.place.secret) hidePart(leaf, inner);
  else forEachValue(result, inner, (part, path) => part.place.secret && hidePart(leaf, path));
}
