// Which keys fit what an operator has typed. A secret's value is never searched, or it could be guessed.

import { labelsOf } from "../generate/form";
import { valuesOf } from "../generate/form-item";
import type { SecretTexts } from "../store/exposed";
import type { CategoryNode } from "../tree/category";
import { shownLeaf } from "../tree/inheritance";
import type { TreeNode } from "../tree/node";
import { isSecret } from "../tree/secrets";
import type { Slot } from "../tree/slot";
import { childrenOf, winner } from "../tree/state";
import type { ValueNode } from "../tree/value";

// Tuned: each keystroke searches the whole tree. All texts are in lower case.
const labelTexts = new WeakMap<TreeNode, string>();
const valueTexts = new WeakMap<ValueNode, { readonly slot: Slot | undefined; readonly text: string }>();
const sectionTexts = new WeakMap<CategoryNode, { readonly version: string; readonly text: string }>();

function labelText(node: TreeNode): string {
  let text = labelTexts.get(node);
  if (text === undefined) {
    const { title = "", description = "" } = labelsOf(node);
    text = `${title}\n${description}`.toLowerCase();
    labelTexts.set(node, text);
  }
  return text;
}

export function wordsOf(search: string): string[] {
  return search.toLowerCase().split(/\s+/).filter(Boolean);
}

export class Search {
  /** `version` differs whenever the tree shows something else. */
  constructor(
    private readonly version: string,
    private readonly secrets: SecretTexts,
  ) {}

  /** The words that a node has neither in its `dotted` path, nor in its labels or its value. */
  wordsLeft(words: readonly string[], node: TreeNode, dotted: string): readonly string[] {
    const has = (word: string): boolean =>
      dotted.includes(word) ||
      labelText(node).includes(word) ||
      (node.kind === "value" && this.#valueText(node).includes(word));
    return words.length ? words.filter((word) => !has(word)) : words;
  }

  /** `false` if none of a category's own leaves can fit. `prefix` starts the dotted path of each. */
  mayFit(words: readonly string[], category: CategoryNode, prefix: string): boolean {
    if (!words.length) return true;
    const known = sectionTexts.get(category);
    const textOf = (node: TreeNode): string =>
      node.kind === "value"
        ? `${prefix}${node.name.toLowerCase()}\n${labelText(node)}\n${this.#valueText(node)}`
        : "";
    const text = known?.version === this.version ? known.text : childrenOf(category).map(textOf).join("\n");
    if (known?.version !== this.version) sectionTexts.set(category, { version: this.version, text });
    return words.every((word) => text.includes(word));
  }

  #valueText(leaf: ValueNode): string {
    const [slot, known] = [winner(shownLeaf(leaf)), valueTexts.get(leaf)];
    if (known && known.slot === slot && !isSecret(leaf)) return known.text;
    const { value, redacted } = valuesOf(leaf, this.secrets);
    const open = value ?? redacted ?? "";
    const text = (typeof open === "string" ? open : JSON.stringify(open)).toLowerCase();
    valueTexts.set(leaf, { slot, text });
    return text;
  }
}
