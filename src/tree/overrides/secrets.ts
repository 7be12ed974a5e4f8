// An inherited secret is as hidden as its base, and never becomes a part of an override.

import { fail } from "../../data/errors";
import { isPlain, jsonForm } from "../../data/values";
import { holdsSecret } from "../../schema/inside";
import type { Secrecy } from "../../schema/secrecy";
import type { SecretCopy } from "../inheritance";
import { hiddenPartsOf, hide } from "../secrets";
import type { ValueNode } from "../value";

export function shareSecrets(base: ValueNode, leaf: ValueNode): void {
  // Another schema may have its secrets in other parts.
  if (base.schema !== leaf.schema && holdsSecret(base.schema)) hide(leaf);
  for (const part of hiddenPartsOf(base)) hide(leaf, part);
}

/** The single values in some JSON data; with a `secrecy`, only the secret ones. */
function scalarsIn(data: unknown, secrecy?: Secrecy): unknown[] {
  if (data === undefined || data === null || secrecy?.any === false) return [];
  if (!Array.isArray(data) && !isPlain(data)) return [data];
  return Object.entries(data).flatMap(([name, part]) => scalarsIn(part, secrecy?.at(name)));
}

/** Secrets are told by their values, since an item of a list may have moved. */
export function refuseSecrets({ path, value, own, inherited }: SecretCopy): void {
  const secrets = new Set(inherited.flatMap(([data, secrecy]) => scalarsIn(jsonForm(data), secrecy)));
  if (!secrets.size) return;
  for (const allowed of scalarsIn(jsonForm(own))) secrets.delete(allowed);
  if (scalarsIn(jsonForm(value)).some((part) => secrets.has(part)))
    fail(
      "unstorable",
      "an override is a whole value, so this one would hold a copy of an inherited secret; set all of it, with a secret of its own",
      path,
    );
}
