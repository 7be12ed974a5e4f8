// Whether a key fits what an operator has typed. A secret's value is never searched, or it could be guessed.

import { labelsOf } from "../generate/form";
import { valuesOf } from "../generate/form-item";
import type { SecretTexts } from "../store/exposed";
import { shownLeaf } from "../tree/inheritance";
import type { TreeNode } from "../tree/node";
import { isSecret } from "../tree/secrets";
import type { Slot } from "../tree/slot";
import { winner } from "../tree/state";
import type { ValueNode } from "../tree/value";

// Tuned: each keystroke looks at every key.
const labels = new WeakMap<TreeNode, string>();
const values = new WeakMap<ValueNode, { readonly slot: Slot | undefined; readonly text: string }>();

function labelText(node: TreeNode): string {
  let text = labels.get(node);
  if (text === undefined) {
    const { title = "", description = "" } = labelsOf(node);
    text = `${title}\n${description}`.toLowerCase();
    labels.set(node, text);
  }
  return text;
}

function valueText(leaf: ValueNode, secrets: SecretTexts): string {
  const [slot, known] = [winner(shownLeaf(leaf)), values.get(leaf)];
  if (known && known.slot === slot && !isSecret(leaf)) return known.text;
  const { value, redacted } = valuesOf(leaf, secrets);
  const open = value ?? redacted ?? "";
  const text = (typeof open === "string" ? open : JSON.stringify(open)).toLowerCase();
  values.set(leaf, { slot, text });
  return text;
}

export function wordsOf(search: string): string[] {
  return search.toLowerCase().split(/\s+/).filter(Boolean);
}

/** The words that a node does not have in its dotted path, in lower case, nor in its labels or its value. */
export function wordsLeft(
  words: readonly string[],
  node: TreeNode,
  dotted: string,
  secrets: SecretTexts,
): readonly string[] {
  const has = (word: string): boolean =>
    dotted.includes(word) ||
    labelText(node).includes(word) ||
    (node.kind === "value" && valueText(node, secrets).includes(word));
  return words.length ? words.filter((word) => !has(word)) : words;
}
