// Old data follows no schema, so only what its migration makes of a value shows that it is a secret.

import { allWithin, isCollection, type Located } from "../data/located";
import { type AlsoSecret, findSecrets, type Top, withoutFound } from "./find";
import { nodeAt } from "./references";

/** As text, since a number that moves to a string's key becomes that. */
function spellingsOf(node: Located): string[] {
  if (isCollection(node) || node.value == null) return [];
  return [String(node.value), ...(node.kind === "scalar" && node.text ? [node.text] : [])];
}

function valuesIn(node: Located): string[] {
  return allWithin(node).flatMap(spellingsOf);
}

/**
 * Tells the old values that a migration has turned into secrets. One that it has moved is known by its value. If it has
 * made a new one, as by taking a URL apart, any text that is no longer there may have gone into that.
 */
export function formerSecrets(top: Top, old: Located, migrated: Located): AlsoSecret {
  const found = findSecrets(top, migrated);
  const open = withoutFound(migrated, found);
  const secrets = new Set(found.flatMap(({ node }) => valuesIn(node)));
  const [oldValues, openValues] = [new Set(valuesIn(old)), new Set(valuesIn(open))];
  const isAnyNew = [...secrets].some((value) => !oldValues.has(value));
  return (node, path) => {
    if (String(path[0]).startsWith("$") || nodeAt(open, path)?.value === node.value) return false;
    if (spellingsOf(node).some((value) => secrets.has(value))) return true;
    return isAnyNew && typeof node.value === "string" && !openValues.has(node.value);
  };
}
