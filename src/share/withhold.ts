// Takes what must not cross a port, or cannot, out of values and issues.

import type { Issue } from "../data/errors";
import { type DataPath, formatPath, splitPath } from "../data/path";
import { type Data, isPlain, put, valueAt } from "../data/values";
import type { FormItem } from "../generate/form-item";
import { isCloneable } from "../mirror/cloneable";
import type { Content, Reason } from "../mirror/protocol";
import { NO_SECRET, type Secrecy } from "../schema/secrecy";
import { WITHHELD } from "../schema/validate";
import { quotesSecret, type SecretTexts, secretTextsIn } from "../store/exposed";
import type { CategoryNode } from "../tree/category";
import { reach } from "../tree/lookup";
import type { TreeNode } from "../tree/node";
import { secrecyOf } from "../tree/secrets";
import { declares, sectionFor, shownBy, winner } from "../tree/state";
import { someLeaf } from "../tree/traverse";
import type { ValueNode } from "../tree/value";

/** Why all of a value stays behind. An object can cross without a key, but a list not without an item. */
export function reasonFor(value: unknown, secrecy: Secrecy): Reason | undefined {
  if (secrecy.all) return "secret";
  if (value === undefined || value === null || isPlain(value)) return undefined;
  if (Array.isArray(value))
    return value.map((item, index) => reasonFor(item, secrecy.at(index))).find(Boolean);
  if (secrecy.any) return "secret";
  return isCloneable(value) ? undefined : "uncloneable";
}

function wholly(reason: Reason): Content {
  return { value: undefined, withheld: [[[], reason]] };
}

export function contentOf(whole: unknown, secrecy: Secrecy): Content {
  const withheld: [DataPath, Reason][] = [];
  const without = (value: unknown, outer: Secrecy, path: DataPath): unknown => {
    if (Array.isArray(value)) return value.map((item, at) => without(item, outer.at(at), [...path, at]));
    if (!isPlain(value)) return value;
    const data: Data = {};
    for (const [name, part] of Object.entries(value)) {
      const inner = outer.at(name);
      const reason = reasonFor(part, inner);
      if (reason) withheld.push([[...path, name], reason]);
      else put(data, name, without(part, inner, [...path, name]));
    }
    return data;
  };
  const reason = reasonFor(whole, secrecy);
  return reason ? wholly(reason) : { value: without(whole, secrecy, []), withheld };
}

/** What crosses of a value that one of some leaves gives. Each of them may make parts of it secret. */
export function contentFor(value: unknown, leaves: readonly ValueNode[], secrets: SecretTexts): Content {
  // Nothing vouches for a value without a leaf.
  if (!leaves.length) return wholly("secret");
  if (value === undefined && leaves.some((leaf) => winner(leaf)?.lacks)) return wholly("missing");
  let content: Content = { value, withheld: [] };
  for (const leaf of leaves) {
    const next = contentOf(content.value, secrecyOf(leaf));
    if (next.withheld[0]?.[0].length === 0) return next;
    if (quotesSecret(leaf, next.value, secrets)) return wholly("secret");
    const stillThere = content.withheld.filter(([path]) => isPlain(valueAt(next.value, path.slice(0, -1))));
    content = { value: next.value, withheld: [...stillThere, ...next.withheld] };
  }
  return content;
}

/** A store keeps secrets out of its messages, but it does not know of one that a reference has put in another key. */
function mayQuoteSecret(root: CategoryNode, { code, path }: Issue, secrets: SecretTexts): boolean {
  const quotes = (leaf: ValueNode): boolean =>
    quotesSecret(leaf, contentOf(shownBy(leaf), secrecyOf(leaf)).value, secrets);
  // A section's refinement sees all its keys, whichever it names.
  const seen = path.map((_, depth) => reach(root, path.slice(0, depth)).node).find(isRefined);
  return code === "invalid" && someLeaf(seen ?? reach(root, path).node, quotes);
}

function isRefined(node: TreeNode): boolean {
  return node.kind === "category" && sectionFor(node).refinement !== undefined;
}

// A match starts only where a name does, or a long name would be searched again from each of its letters.
const DOTTED = /(?:(?<![^\s."])[^\s."]+|(?<!\\)"(?:[^"\\]|\\.)*")(?:\.(?:[^\s."]+|"(?:[^"\\]|\\.)*"))+/g;

/** A message may name paths, as in "required, so vault.acme is left out". */
function withoutSecretNames(root: CategoryNode, message: string): string {
  return message.replace(DOTTED, (text) => {
    const path = splitPath(text) ?? [];
    return isNameable(root, path) ? text : formatPath(namedPart(root, path));
  });
}

/** The issues as a mirror gets them. Where a key was written stays behind, since that may spell a secret record's key. */
export function issuesFor(root: CategoryNode, issues: readonly Issue[]): Issue[] {
  const secrets = secretTextsIn(root);
  return issues.map((issue) => {
    const { code, path, origin, spelling: _, ...details } = issue;
    const named = namedPart(root, path);
    if (mayQuoteSecret(root, issue, secrets)) return { code, path: named, message: WITHHELD };
    const message = withoutSecretNames(root, issue.message);
    const shown = { code, path: named, ...details, message, ...(origin && !path.length && { origin }) };
    // zod's details may hold anything.
    return contentOf(shown, NO_SECRET).value as Issue;
  });
}

/** A form's items as a mirror gets them. Of a secret's origin it learns only the kind, since a variable's name may spell a secret key. */
export function itemsFor(root: CategoryNode, items: readonly FormItem[]): FormItem[] {
  return items
    .filter(({ path, template }) => isNameable(root, path.slice(0, template?.[0])))
    .map((item) => {
      const { source, scope } = item.origin;
      return item.secret ? { ...item, origin: { source, name: source, ...(scope && { scope }) } } : item;
    });
}

/** Whether a path has no name of an entry in a secret category. */
export function isNameable(root: CategoryNode, path: DataPath): boolean {
  return namedPart(root, path) === path;
}

/** A path as far as it has no name of an entry in a secret category. */
export function namedPart(root: CategoryNode, path: DataPath): DataPath {
  const depth = path.findIndex((name, at) => {
    const { node, inner } = reach(root, path.slice(0, at));
    return !inner.length && node.kind === "category" && isSecretEntry(node, String(name));
  });
  return depth < 0 ? path : [...path.slice(0, depth), "…"];
}

/** The names that data gives a secret category's children are taken to be secret, as a secret record's keys are. */
export function isSecretEntry(category: CategoryNode, name: string): boolean {
  return hidesEntries(category) && !declares(category, name);
}

export function hidesEntries(category: CategoryNode): boolean {
  const { secret, rest } = sectionFor(category);
  return secret === true && rest !== undefined;
}
