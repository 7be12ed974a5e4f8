// Which rows hold a secret. They outlive the nodes of a tree, so it is mostly the schema that says.

import type { Path } from "../data/path";
import { matcher } from "../data/spelling";
import { own } from "../data/values";
import { holdsSecret } from "../schema/inside";
import { type Section, sectionOf } from "../schema/section";
import { isSchema } from "../schema/shape";
import type { CategoryNode } from "../tree/category";
import { find } from "../tree/lookup";
import { isSecret } from "../tree/secrets";
import { sectionFor } from "../tree/state";
import { someLeaf } from "../tree/traverse";

function holdsAny(member: unknown): boolean {
  if (isSchema(member)) return holdsSecret(member);
  return Object.values(sectionOf(member)?.shape ?? {}).some(holdsAny);
}

function isSecretIn({ secret, shape, rest }: Section, [name, ...inner]: Path): boolean {
  if (secret) return true;
  const member = name === undefined ? undefined : (own(shape, matcher(shape)(name)) ?? rest);
  // A key that nobody declared may be a misspelt or former name of a secret beside it.
  if (member === undefined) return [...Object.values(shape), rest ?? {}].some(holdsAny);
  const section = sectionOf(member);
  return section ? isSecretIn(section, inner) : holdsAny(member);
}

/** Whether any part of what is stored at a path is a secret to this store. */
export function isSecretAt(root: CategoryNode, path: Path): boolean {
  // A leaf is also secret if another source has given it as one.
  const node = find(root, path);
  return isSecretIn(sectionFor(root), path) || (node !== undefined && someLeaf(node, isSecret));
}
