// Slips that no validation sees, and that a write to a store would bring to a whole fleet at once.

import { ConfigError, fail, type Issue } from "../data/errors";
import type { Located } from "../data/located";
import { parsePath } from "../data/parse-path";
import { formatPath, type Path, quote, startsWith } from "../data/path";
import { nearMisses } from "../data/suggest";
import { equal } from "../data/values";
import { isUntyped } from "../schema/describe";
import { memberOf, membersOf } from "../schema/members";
import { formsOf } from "../schema/parts";
import { isSchema } from "../schema/shape";
import type { Layers } from "../store/source";
import { partAt } from "./edit";
import type { Job } from "./load";

/** The names that a layer has or a schema declares beneath a path. `undefined` for a list, which has none. */
function namesAt({ schema, json }: Job, layers: Layers, path: Path): string[] | undefined {
  const shape = path.reduce<unknown>(memberOf, schema);
  const parts = layers.flatMap((layer) => partAt(layer, schema, path) ?? []);
  if (parts.some(({ kind }) => kind === "list") || (shape && formsOf([shape]).includes("list")))
    return undefined;
  return [
    ...Object.keys(membersOf(shape)),
    ...(json?.keysAt(path) ?? []),
    ...parts.flatMap((part) => (part.kind === "map" ? [...part.value.keys()] : [])),
  ];
}

/** The first name of a path that no layer has and no schema declares. */
function newName(job: Job, layers: Layers, path: Path): string | undefined {
  return path.find((name, depth) => namesAt(job, layers, path.slice(0, depth))?.includes(name) === false);
}

/** A path with each near miss replaced by the known name. */
function respelled(job: Job, layers: Layers, path: Path): Path {
  const names: string[] = [];
  for (const name of path) {
    const known = namesAt(job, layers, names) ?? [];
    names.push(known.includes(name) ? name : (nearMisses(() => known)(name) ?? name));
  }
  return names;
}

/** The known path that a new one resembles: but for a few letters, or for the flags' section in front. */
export function pathMeant(job: Job, layers: Layers, path: Path): Path | undefined {
  const isKnown = (other: Path): boolean => other.length > 0 && newName(job, layers, other) === undefined;
  if (isKnown(path)) return undefined;
  const home = parsePath(job.options.flags || "flags");
  const moved = startsWith(path, home) ? path.slice(home.length) : [...home, ...path];
  const [near, nearMoved] = [respelled(job, layers, path), respelled(job, layers, moved)];
  const known = [moved, near, nearMoved].find(isKnown);
  if (known) return known;
  // A key that is new to its flag, such as a first `rules`.
  const isInFlag = (other: Path): boolean => other.length > 1 && isKnown([...other.slice(0, -1), "enabled"]);
  if (!isKnown(path.slice(0, -1)) && isInFlag(moved)) return moved;
  return equal(near, path) ? undefined : near;
}

/** A kill switch that misses its flag must not pass for done. */
export function refuseNearMiss(job: Job, layers: Layers, path: Path): void {
  const meant = job.options.new ? undefined : pathMeant(job, layers, path);
  if (!meant) return;
  const message = `is in no layer and no schema; did you mean ${formatPath(meant)}? If not, give --new`;
  fail("unknown_key", message, path);
}

/** A warning for a path with a name that no layer has and no schema declares, since no program may read it. */
export function likelyTypo(job: Job, layers: Layers, path: Path): Issue | undefined {
  const name = job.options.new ? undefined : newName(job, layers, path);
  if (name === undefined) return undefined;
  return { code: "unknown_key", path, message: `saved, but ${quote(name)} was in no layer and no schema` };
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
