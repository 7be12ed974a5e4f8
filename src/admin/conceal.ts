// Keeps secrets out of the paths and changes that the page gets. A form's items and issues see to that themselves.

import { plain } from "../data/located";
import { type DataPath, formatPath, type Path, splitPath } from "../data/path";
import { HIDDEN } from "../data/show";
import { equal, jsonForm } from "../data/values";
import { BELOW } from "../read/below";
import { describe } from "../schema/describe";
import { namedPart } from "../share/withhold";
import { hasSecretText, type SecretTexts, secretTextsIn, usesVariables } from "../store/exposed";
import type { CategoryNode } from "../tree/category";
import { fullPathOf } from "../tree/entries";
import { inheritedLeaf } from "../tree/inheritance";
import type { Change } from "../tree/notify";
import { masked } from "../tree/secrets";
import { baseOf } from "../tree/state";
import type { ValueNode } from "../tree/value";
import { reachAsWriter } from "./nodes";

/** Whether a reference such as `${DB_PASSWORD}` has put a secret into any source's value of a key, hidden by others or not. */
export function liesOnSecret(leaf: ValueNode, secrets: SecretTexts): boolean {
  const slots = [leaf, inheritedLeaf(leaf)].flatMap((each) => (each && baseOf(each)) ?? []);
  return slots.some(
    ({ from, input, overridden = [] }) =>
      (usesVariables(from) && hasSecretText(input, secrets)) ||
      overridden.some((layer) => usesVariables(layer) && hasSecretText(plain(layer), secrets)),
  );
}

/** A path as far as its names are no secret, as the keys of a secret record are. */
export function shownPath(root: CategoryNode, path: DataPath): DataPath {
  const [first, dotted] = path;
  // The history lists a mark under the dotted path that it is for.
  if (first === BELOW && dotted !== undefined)
    return [BELOW, formatPath(shownPath(root, splitPath(String(dotted)) ?? []))];
  const named = namedPart(root, path);
  const leaf = named === path ? reachAsWriter(root, path)?.node : undefined;
  if (leaf?.kind !== "value") return named;
  return masked(leaf, fullPathOf(leaf), { code: "usage", path, message: "" }).path;
}

export function hasSecretName(root: CategoryNode, path: Path): boolean {
  return !equal(shownPath(root, path), path);
}

/** For changes in which declared secrets are hidden already. A duration reads as it is typed. */
export function shownChanges(root: CategoryNode, changes: readonly Change[]): Change[] {
  const secrets = secretTextsIn(root);
  return changes.map(({ path, value, previous }) => {
    const { node, inner } = reachAsWriter(root, path) ?? {};
    const leaf = node?.kind === "value" ? node : undefined;
    const inputOf = leaf && !inner?.length ? describe(leaf.schema).marks.inputOf : undefined;
    const shown = (each: unknown): unknown => {
      // A mark that is no word is the way to a secret.
      if (path[0] === BELOW && typeof each === "object") return HIDDEN;
      if (each !== undefined && leaf && liesOnSecret(leaf, secrets)) return HIDDEN;
      return inputOf && typeof each === "number" ? inputOf(each) : jsonForm(each);
    };
    return { path: shownPath(root, path).map(String), value: shown(value), previous: shown(previous) };
  });
}
