// A variable that a leaf shares with a key inside another's value must not bring that value into being: `AWS_REGION`
// alone makes no optional `backup`, and is no key of a union's other option.

import { childOf, type Located } from "../../data/located";
import { type Path, startsWith } from "../../data/path";
import { read } from "../../read/read";
import { scratch } from "../../read/reading";
import type { Field } from "../../store/source";

/** Whether the object around a key is there, and takes it. `layer` sets that key, and `fields` have all other layers. */
export function hasPlaceFor(path: Path, layer: Located, fields: readonly Field[]): boolean {
  const leaf = fields.find((field) => field.kind === "value" && field.layers && startsWith(path, field.path));
  if (!leaf?.layers) return false;
  const around = path.slice(leaf.path.length, -1);
  if (around.reduce(childOf, read(leaf.schema, leaf.layers, leaf.path, scratch()))?.kind !== "map")
    return false;
  const reading = scratch();
  read(
    leaf.schema,
    [...leaf.layers, leaf.path.reduce<Located | undefined>(childOf, layer) as Located],
    leaf.path,
    reading,
  );
  return !reading.issues.some((issue) => issue.code === "unknown_key" && startsWith(issue.path, path));
}
