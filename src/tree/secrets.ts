// Which leaves hold secrets, and in which parts.

import type { Issue } from "../data/errors";
import { type DataPath, startsWith } from "../data/path";
import { hideFields, own } from "../data/values";
import { holdsSecret } from "../schema/inside";
import { hidesKeys, memberOf, membersOf } from "../schema/members";
import { Secrecy } from "../schema/secrecy";
import type { ValueNode } from "./value";
import { hooksAbove } from "./write/edits";

/** Whether any part of a leaf's value is a secret. */
export function isSecret(leaf: ValueNode): boolean {
  return leaf._secret;
}

const VALUE_FIELDS = ["_value", "_default", "_base", "_written", "_hiddenParts"];

/** The only writer of `_secret`. Tuned: hiding fields is slow, so other leaves are spared it. */
export function makeSecret(leaf: ValueNode): void {
  if (!leaf._secret) hideFields(leaf, VALUE_FIELDS);
  leaf._secret = true;
}

/** The parts of a leaf's value that are secret whatever its own schema says. */
export function hiddenPartsOf(leaf: ValueNode): readonly DataPath[] {
  // A leaf can be secret through its section, too.
  return leaf._hiddenParts ?? (leaf._secret && !holdsSecret(leaf.schema) ? [[]] : []);
}

/** Makes a leaf, or a part of its value, a secret for good. */
export function hide(leaf: ValueNode, inner: DataPath = []): void {
  const known = hiddenPartsOf(leaf);
  if (known.some((part) => startsWith(inner, part))) return;
  leaf._hiddenParts = [...known, inner];
  makeSecret(leaf);
  for (const hook of hooksAbove(leaf)) hook.hid?.(leaf);
}

/** What of a leaf's value is secret, to be followed down a path. */
export function secrecyOf(leaf: ValueNode): Secrecy {
  return new Secrecy([leaf.schema], hiddenPartsOf(leaf));
}

/** In a part that is secret as a whole, such as a record of tokens, only the declared keys may be named. */
export function masked(leaf: ValueNode, above: DataPath, issue: Issue): Issue {
  if (!leaf._secret) return issue;
  let shape: unknown = leaf.schema;
  const parts = hiddenPartsOf(leaf).map((part) => [...above, ...part]);
  let hidden = !holdsSecret(leaf.schema);
  for (let depth = above.length; depth < issue.path.length; depth++) {
    const name = issue.path[depth] as string | number;
    hidden ||= hidesKeys(shape) || parts.some((part) => part.length <= depth && startsWith(issue.path, part));
    if (hidden && typeof name === "string" && !own(membersOf(shape), name))
      return { ...issue, path: [...issue.path.slice(0, depth), "…"], spelling: undefined };
    shape = memberOf(shape, name);
  }
  return issue;
}
