// Most of a large file is single values that one source sets, already in the type that their schema wants. At a first
// load, none of the stages after merging has anything to decide for such a value. They would make a dozen objects for
// it all the same, and keep them until the commit, so it goes past them. Any other value, and any issue, is theirs.

import type { Located } from "../../data/located";
import { digitsAfterZero } from "../../read/leading-zeros";
import { describe } from "../../schema/describe";
import { validate } from "../../schema/validate";
import { isSecret } from "../../tree/secrets";
import type { ValueNode } from "../../tree/value";
import type { Assignment } from "../../tree/write/edits";
import { LoadedSlot } from "./record";

/** The edit for a leaf that has no other layer than this one of a source, if the value is such a one. */
export function plainEdit(leaf: ValueNode, layer: Located): Assignment | undefined {
  const { value, place } = layer;
  if (layer.kind !== "scalar" || layer.twice || layer.below || layer.reference) return undefined;
  if (place.tolerate || place.secret || place.offer || isSecret(leaf)) return undefined;
  const { isBare, kind } = describe(leaf.schema);
  if (!isBare || typeof value !== kind || digitsAfterZero(layer)) return undefined;
  const outcome = validate(leaf.schema, value, false);
  if (!outcome.success || outcome.data !== value) return undefined;
  return { leaf, base: new LoadedSlot(value, leaf), written: undefined };
}
