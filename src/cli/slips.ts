// Slips that no validation sees, and that a write to a store would bring to a whole fleet at once.

import { ConfigError, fail, type Issue } from "../data/errors";
import type { Located } from "../data/located";
import { formatPath, type Path, quote } from "../data/path";
import { suggestion } from "../data/suggest";
import { isUntyped } from "../schema/describe";
import { memberOf, membersOf } from "../schema/members";
import { formsOf } from "../schema/parts";
import { isSchema } from "../schema/shape";
import type { Layers } from "../store/source";
import { partAt } from "./edit";
import type { Job } from "./load";

/** A warning for a path with a name that no layer has and no schema declares, since no program may read it. */
export function likelyTypo({ schema, json }: Job, layers: Layers, path: Path): Issue | undefined {
  for (const [depth, name] of path.entries()) {
    const above = path.slice(0, depth);
    const shape = above.reduce<unknown>(memberOf, schema);
    const parents = layers.flatMap((layer) => partAt(layer, schema, above) ?? []);
    if (parents.some(({ kind }) => kind === "list") || (shape && formsOf([shape]).includes("list"))) continue;
    const known = [
      ...Object.keys(membersOf(shape)),
      ...(json?.keysAt(above) ?? []),
      ...parents.flatMap((parent) => (parent.kind === "map" ? [...parent.value.keys()] : [])),
    ];
    if (known.includes(name)) continue;
    const message = `saved, but ${quote(name)} was in no layer and no schema${suggestion(name, known)}`;
    return { code: "unknown_key", path, message };
  }
  return undefined;
}

/** A list replaces those beneath it, so storing one part of a file's list, as of a flag's rules, would drop the rest. */
export function refusePartOfList(
  { schema }: Job,
  path: Path,
  beneath: Layers,
  stored: Located | undefined,
): void {
  for (const depth of path.keys()) {
    const above = path.slice(0, depth);
    const isList = beneath.some((layer) => partAt(layer, schema, above)?.kind === "list");
    if (isList && !partAt(stored, schema, above))
      fail("invalid", "is a list that the store does not hold yet, so set it as a whole, in JSON", above);
  }
}

function hasType({ schema, json }: Job, path: Path): boolean {
  if (json) return json.keysAt(path.slice(0, -1)).includes(path.at(-1) as string);
  const shape = path.reduce<unknown>(memberOf, schema);
  return isSchema(shape) ? !isUntyped(shape) : shape !== undefined;
}

/** Where no schema gives a type, refuses `false` in place of a flag's section, and `flase` in place of `true`. */
export function otherType(
  job: Job,
  path: Path,
  old: Located | undefined,
  next: Located | undefined,
): ConfigError | undefined {
  if (!old || hasType(job, path)) return undefined;
  const refusal = (message: string): ConfigError => new ConfigError([{ code: "invalid", path, message }]);
  if (old.kind === "map" && old.value.size && next?.kind !== "map") {
    const [key = ""] = old.value.has("enabled") ? ["enabled"] : old.value.keys();
    return refusal(`is a section; set one of its keys, such as ${formatPath([...path, key])}`);
  }
  if (typeof next?.value !== "string" || !["boolean", "number"].includes(typeof old.value)) return undefined;
  const expected = typeof old.value === "boolean" ? "true or false" : "a number";
  return refusal(`expected ${expected} like the value that it replaces; give --schema to change its type`);
}
