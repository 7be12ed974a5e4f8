// Without a schema, text takes the type of the value that it overrides.

import { isBlank, type Located, placed } from "../data/located";
import type { DataPath } from "../data/path";
import { expand, toBoolean, toNumber } from "../data/text";
import { anything } from "../schema/shape";
import { mergingMaps } from "./merge-rules";
import type { Read, Reading } from "./reading";

export function readUntyped(
  read: Read,
  layers: readonly Located[],
  path: DataPath,
  reading: Reading,
): Located {
  const top = layers.at(-1) as Located;
  const below = layers.findLast((layer) => (isBlank(top) ? !isBlank(layer) : layer.kind !== "text"));
  if (below?.kind === "map" && isBlank(top)) return read(anything, mergingMaps(layers), path, reading) ?? top;
  if (top.kind !== "text" || !below) return top;
  if (!top.value && typeof below.value !== "string")
    return read(anything, layers.slice(0, -1), path, reading) ?? top;
  const collection = expand(below.kind, top);
  const [sample] = below.kind === "list" ? below.value : [];
  if (collection?.kind !== "list" || !sample) return like(below, collection ?? top, path, reading);
  return {
    ...collection,
    value: collection.value.map((item, index) => like(sample, item, [...path, index], reading)),
  };
}

/** Text that is no number or boolean, where the sample is one, stays text with a warning. */
function like(sample: Located, node: Located, path: DataPath, { issues }: Reading): Located {
  const isNumber = typeof sample.value === "number";
  if (node.kind !== "text" || !(isNumber || typeof sample.value === "boolean")) return node;
  const value = (isNumber ? toNumber : toBoolean)(node.value.trim());
  if (value !== undefined) return { ...node, kind: "scalar", value, text: node.value };
  // Without a schema nothing says whether the text is a password, so it is not quoted.
  const expected = `expected ${isNumber ? "a number" : "true or false"} like the value that it overrides`;
  issues.push({
    ...placed({ code: "invalid", path, message: `${expected}; it stays text` }, node),
    caught: true,
  });
  return node;
}
