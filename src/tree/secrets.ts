// Which leaves hold secrets.

import type { Issue } from "../data/errors";
import type { DataPath } from "../data/path";
import { own } from "../data/values";
import { holdsSecret } from "../schema/inside";
import { hidesKeys, memberOf, membersOf } from "../schema/members";
import type { ValueNode } from "./value";

/** Whether any part of a leaf's value is a secret. */
export function isSecret(leaf: ValueNode): boolean {
  return leaf._secret;
}

/** Makes a leaf a secret for good, whatever its schema says. */
export function hide(leaf: ValueNode): void {
  leaf._secret = true;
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
