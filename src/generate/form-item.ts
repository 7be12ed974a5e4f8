// What a form is told of one leaf.

import { DEFAULT_ORIGIN, type Origin } from "../data/errors";
import type { Path } from "../data/path";
import { HIDDEN } from "../data/show";
import { asJson, equal, isPlain, jsonForm } from "../data/values";
import { validate } from "../schema/validate";
import { quotesSecret, type SecretTexts } from "../store/exposed";
import { inheritedLeaf, shownLeaf } from "../tree/inheritance";
import { isSecret, secrecyOf } from "../tree/secrets";
import { originIn, type Slot } from "../tree/slot";
import { inputIn } from "../tree/snapshot";
import { isLocked, isRequired, winner } from "../tree/state";
import type { ValueNode } from "../tree/value";
import { isModified } from "../tree/write/reset";

/** A category above a form's item. */
export interface FormSection {
  /** Its key. */
  readonly name: string;
  /** From its schema's `.meta({ title })`. */
  readonly title?: string;
  /** From its schema's `.describe()`. */
  readonly description?: string;
}

/** One leaf as a form needs it. It is JSON data, so a key that has no value is absent. */
export interface FormItem {
  /** From the root of the tree, as `set` and `apply` take it there. */
  readonly path: Path;
  /** Only on what a new entry would hold: the indexes in `path` at which `"*"` stands for an entry's name. */
  readonly template?: readonly number[];
  /** A JSON Schema (draft 7) of the input. Its references stay within it. */
  readonly schema: Readonly<Record<string, unknown>>;
  /** `"duration"`, `"size"` or `"path"`, for a type of ours that JSON Schema has no word for. */
  readonly typeName?: string;
  /** From the schema's `.meta({ title })`. */
  readonly title?: string;
  /** From the schema's `.describe()`. */
  readonly description?: string;
  /** The categories above it: one for each name of `path` but the last. */
  readonly sections: readonly FormSection[];
  /** The schema's input as it is stored, such as `"30s"` or a date's ISO text. A secret has none. */
  readonly value?: unknown;
  /** The default in the same form, which for an override is the value of its base. A secret has none. */
  readonly default?: unknown;
  /** For a value with open and secret parts: the value with `"[secret]"` for the latter, which a write leaves as they are. */
  readonly redacted?: unknown;
  /** Where the value came from. */
  readonly origin: Origin;
  /** For an entry of `overrides` that shows the value of another key: the path of that key. */
  readonly inheritedFrom?: Path;
  /** The only scopes that may store it, if `field` names any here or above. */
  readonly scopes?: readonly string[];
  /** It has been written, so `reset` would take something back. */
  readonly modified: boolean;
  /** A policy sets it. */
  readonly locked: boolean;
  /** It is a secret, or holds one. */
  readonly secret: boolean;
  /** It has no default, and may not be absent. */
  readonly required: boolean;
  /** A source or a write gives it a value. A default does not count. */
  readonly isSet: boolean;
}

/** The part of an item that follows from what its leaf holds. */
export type LeafState = Omit<
  FormItem,
  "path" | "template" | "schema" | "typeName" | "title" | "description" | "sections" | "scopes"
>;

/** The input that gives a slot's value, or without a slot the default. `undefined` if none is known. */
export function inputFor(leaf: ValueNode, slot: Slot | undefined): unknown {
  const known = inputIn(leaf, slot);
  const output = slot ? slot.value : leaf.default;
  if (known !== undefined || output === undefined) return known;
  // A transform's `.default()` is an output. Its text often gives it again, as `"true"` does for `z.stringbool()`.
  const stored = jsonForm(output);
  return [stored, isPlain(stored) ? JSON.stringify(asJson(stored)) : String(stored)].find((input) => {
    const outcome = validate(leaf.schema, input, true);
    return outcome.success && equal(outcome.data, output);
  });
}

/** A reference such as `${DB_PASSWORD}` may have put a secret into a key that is none. */
export function valuesOf(
  leaf: ValueNode,
  secrets: SecretTexts,
): Pick<FormItem, "value" | "default" | "redacted" | "secret"> {
  const [shown, base] = [shownLeaf(leaf), inheritedLeaf(leaf)];
  const input = inputFor(shown, winner(shown));
  const open = secrecyOf(leaf).redact(input);
  if (quotesSecret(leaf, open, secrets)) return { secret: true };
  if (isSecret(leaf)) return { secret: true, redacted: open === HIDDEN ? undefined : asJson(open) };
  const fallback = base ? valuesOf(base, secrets).value : asJson(inputFor(leaf, undefined));
  return { secret: false, value: asJson(input), default: fallback };
}

export function stateFor(leaf: ValueNode, secrets: SecretTexts): LeafState {
  const [slot, shown] = [winner(leaf), shownLeaf(leaf)];
  return {
    ...valuesOf(leaf, secrets),
    origin: slot?.lacks ? DEFAULT_ORIGIN : originIn(slot),
    inheritedFrom: shown === leaf ? undefined : shown.path,
    modified: isModified(leaf),
    locked: isLocked(leaf),
    required: isRequired(leaf),
    isSet: slot?.input !== undefined && !slot.lacks,
  };
}
