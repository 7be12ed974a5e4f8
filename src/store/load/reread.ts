// Saving one number in a large record reads that record several times: as it was stored, as it is to be, and as it
// has been stored. So each leaf's last faultless reading is kept, and the next one reads only the parts that differ.

import {
  childOf,
  isCollection,
  type Located,
  type LocatedList,
  type LocatedMap,
  replacedKeys,
} from "../../data/located";
import { isInputOf, readValue, type Validated, type Validation } from "../../read/validate";
import { narrow, type Parts, widened } from "../../schema/narrow";
import type { ValueNode } from "../../tree/value";
import { readsAlike } from "./changes";

type Valid = Extract<Validated, { status: "valid" }>;

const readings = new WeakMap<ValueNode, { readonly layer: Located; readonly result: Valid }>();

const LOCATED_PARTS: Parts<Located> = {
  formOf: (node) => (isCollection(node) ? node.kind : undefined),
  namesIn: (node) => [...(node as LocatedMap | LocatedList).value.keys()],
  at: childOf,
  replacedIn: (next, old) => replacedKeys((old as LocatedMap).value, (next as LocatedMap).value),
  isSame: readsAlike,
  withOnly: (node, parts) =>
    node.kind === "map"
      ? { ...node, value: new Map(parts as [string, Located][]) }
      : { ...(node as LocatedList), value: parts.map(([, part]) => part) },
};

/** Gives what `readValue` would for a leaf. It is for stored layers only, since it keeps them in memory. */
export function reread(leaf: ValueNode, layers: readonly Located[], validation: Validation): Validated {
  const layer = onlyCollectionOf(layers);
  if (!layer) return readValue(leaf.schema, layers, validation);
  const result = fromLastReading(leaf, layer, validation) ?? readValue(leaf.schema, layers, validation);
  if (isFaultless(result)) readings.set(leaf, { layer, result });
  return result;
}

/** Whether `readValue` would find no fault with the value. It puts none together, and so is quicker than `reread`. */
export function readsAsValid(leaf: ValueNode, layers: readonly Located[], validation: Validation): boolean {
  const [layer, last] = [onlyCollectionOf(layers), readings.get(leaf)];
  const narrowed = layer && last && narrow(leaf.schema, layer, last.layer, LOCATED_PARTS);
  return readValue(leaf.schema, narrowed ? [narrowed.data] : layers, validation).status !== "invalid";
}

/** What one layer takes from another cannot be told from that layer alone. */
function onlyCollectionOf([layer, ...others]: readonly Located[]): Located | undefined {
  return isCollection(layer) && !layer.borrows && !others.length ? layer : undefined;
}

/** `undefined` if there is anything to say, since only a reading of the whole gives each issue its right path. */
function fromLastReading(leaf: ValueNode, layer: Located, validation: Validation): Valid | undefined {
  const last = readings.get(leaf);
  if (!last) return undefined;
  if (last.layer === layer) return withEarlierOutput(last.result, validation.previous);
  const narrowed = narrow(leaf.schema, layer, last.layer, LOCATED_PARTS);
  const part = narrowed && readValue(leaf.schema, [narrowed.data], { ...validation, previous: undefined });
  if (!narrowed || !part || !isFaultless(part)) return undefined;
  const { previous } = validation;
  const sides = widened(narrowed, part, last.result, previous?.lacks ? undefined : previous);
  return withEarlierOutput({ ...part, ...sides }, previous);
}

function withEarlierOutput(result: Valid, previous: Validation["previous"]): Valid {
  return isInputOf(previous, result.input)
    ? { ...result, input: previous.input, value: previous.value }
    : result;
}

function isFaultless(result: Validated): result is Valid {
  return result.status === "valid" && !result.warnings.length && !result.lacks;
}
