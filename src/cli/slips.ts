// Slips that no validation sees. A write to a store would bring them to a whole fleet at once, so there most are refused.

import { partAt } from "../change/part";
import { fail, type Issue } from "../data/errors";
import { type Located, type LocatedMap, originOf } from "../data/located";
import { formatPath, type Path, quote, startsWith } from "../data/path";
import { matcher } from "../data/spelling";
import { suggestion } from "../data/suggest";
import { isPlain, own } from "../data/values";
import { isOwnKey } from "../flags/keys";
import { describe, isUntyped } from "../schema/describe";
import { hidesKeys, memberOf, membersOf } from "../schema/members";
import { sectionOf } from "../schema/section";
import { isSchema } from "../schema/shape";
import type { Layers } from "../store/source";
import type { CategoryNode } from "../tree/category";
import { baseOf } from "../tree/state";
import type { Job } from "./load";
import { KnownPaths } from "./meant";

/** Whether a single value at this path would stand where a flag's section should, or the section of them all. */
function isPlaceOfFlag(job: Job, home: Path, path: Path): boolean {
  const isInsideKey = path
    .slice(home.length)
    .some((name, depth) => isOwnKey(name, depth) || name === "metadata");
  return startsWith(path, home) && !isInsideKey && !hasType(job, path);
}

/** The switch that a single value in the place of a flag was likely meant for. */
function switchMeant(home: Path, path: Path): string {
  if (path.length === home.length) return `${formatPath(path)}.<flag>.enabled`;
  const isMisspelt = path.length > home.length + 1 && suggestion(path.at(-1) as string, ["enabled"]);
  return formatPath([...(isMisspelt ? path.slice(0, -1) : path), "enabled"]);
}

/** A kill switch that misses its flag must not pass for done. */
export function refuseNearMiss(job: Job, layers: Layers, path: Path, text: string): void {
  const known = new KnownPaths(job, layers);
  if (job.options.new || known.newName(path) === undefined) return;
  const refuse = (message: string): never => fail("unknown_key", `${message} If not, give --new`, path);
  if (path.at(-1)?.includes("=")) refuse("has a = in it; did you mean to give the value after a space?");
  const meant = known.meantBy(path);
  if (meant) refuse(`is in no layer and no schema; did you mean ${formatPath(meant)}?`);
  if (isPlaceOfFlag(job, known.flagsHome, path) && !text.trimStart().startsWith("{"))
    refuse(
      `is no key of a flag, and a flag is a section; did you mean ${switchMeant(known.flagsHome, path)}?`,
    );
}

/** A warning for a path with a name that no layer has and no schema declares, since no program may read it. */
export function likelyTypo(
  job: Job,
  layers: Layers,
  path: Path,
  files: readonly string[],
): Issue | undefined {
  const name = job.options.new ? undefined : new KnownPaths(job, layers).newName(path);
  if (name === undefined) return undefined;
  const isBlind = !files.length && !job.options.name && !job.options.schema && !job.app;
  const advice = isBlind ? "; name the files or a --schema to have it checked" : "";
  const message = `saved, but ${quote(name)} was in no layer and no schema${advice}`;
  return { code: "unknown_key", path, message };
}

/** A file's edit is there to be seen, so its slips are only warned of. */
export function slipInFile(job: Job, before: Layers, after: Layers, path: Path): Issue | undefined {
  const meant = job.schema ? undefined : new KnownPaths(job, before).meantBy(path);
  if (meant)
    return { code: "unknown_key", path, message: `saved as a new key; did you mean ${formatPath(meant)}?` };
  const replaced = defaultAround(job, before, path);
  if (replaced) {
    const message =
      "saved in place of its whole default, unless another file sets it; to keep the rest, set that too";
    return { code: "invalid", path: replaced, message };
  }
  const [old, saved] = [before, after].map(([layer]) => partAt(layer, job.schema, path));
  if (replacesSection(old, saved) && !hasType(job, path)) {
    const keys = [...old.value.keys()].map(quote).join(", ");
    return { code: "invalid", path, message: `saved in place of a section, which held ${keys}` };
  }
  const dropped = droppedKeys(old, saved, path.reduce<unknown>(memberOf, job.schema)).map(formatPath);
  if (!dropped.length) return undefined;
  return {
    code: "invalid",
    path,
    message: `saved in place of all that it held, which drops ${dropped.join(", ")}`,
  };
}

/** The keys that a section had, and that what takes its place lacks. Those of a secret are not named. */
function droppedKeys(old: Located | undefined, next: Located | undefined, shape: unknown): Path[] {
  if (old?.kind !== "map") return [];
  const dropped = [...old.value].flatMap(([key, part]) => {
    const name = matcher(membersOf(shape))(key);
    const kept = partAt(next, shape, [name]);
    return kept ? droppedKeys(part, kept, memberOf(shape, name)).map((inner) => [key, ...inner]) : [[key]];
  });
  return dropped.length && hidesKeys(shape) && !sectionOf(shape) ? [["…"]] : dropped;
}

/** The value that a path leads into, if only its default holds it, with other parts. Data replaces that as a whole. */
function defaultAround({ schema }: Job, layers: Layers, path: Path): Path | undefined {
  let shape: unknown = schema;
  let preset: unknown;
  let isInLeaf = false;
  for (const [depth, name] of path.entries()) {
    const above = path.slice(0, depth);
    if (isSchema(shape)) preset ??= describe(shape).preset?.value();
    isInLeaf ||= !sectionOf(shape);
    const hasOtherParts = Object.keys(isPlain(preset) || Array.isArray(preset) ? preset : {}).some(
      (key) => key !== name,
    );
    if (isInLeaf && hasOtherParts && !layers.some((layer) => partAt(layer, schema, above))) return above;
    shape = memberOf(shape, name);
    // A section's default gives those of its leaves.
    preset = isInLeaf ? undefined : own(preset, name);
  }
  return undefined;
}

function replacesSection(old: Located | undefined, next: Located | undefined): old is LocatedMap {
  return old?.kind === "map" && old.value.size > 0 && next?.kind !== "map";
}

/** The stored single values that hide a whole section beneath them. Where no schema gives a type, a load lets them. */
export function hiddenSections(config: CategoryNode, job: Job): Issue[] {
  return [...config.leaves()].flatMap((leaf): Issue[] => {
    const { from, overridden = [] } = baseOf(leaf) ?? {};
    if (!from?.place.tolerate || from.value === null || !replacesSection(overridden.at(-1), from)) return [];
    const { path } = leaf;
    const message = `is a single value, and hides a whole section; remove it with: conftree unset ${formatPath(path)}`;
    return hasType(job, path) ? [] : [{ code: "invalid", path, message, origin: originOf(from) }];
  });
}

/** A stored value replaces a list or a default beneath it, so storing one part, as of a flag's rules, would drop the rest. */
export function refusePartOfWhole(job: Job, path: Path, beneath: Layers, stored: Layers): void {
  const { schema } = job;
  for (const depth of path.keys()) {
    const above = path.slice(0, depth);
    const isList = beneath.some((layer) => partAt(layer, schema, above)?.kind === "list");
    if (isList && !partAt(stored[0], schema, above))
      fail("invalid", "is a list that the store does not hold yet, so set it as a whole, in JSON", above);
  }
  const replaced = defaultAround(job, [...beneath, ...stored], path);
  if (replaced)
    fail(
      "invalid",
      "has only its default, which one part would replace, so set it as a whole, in JSON",
      replaced,
    );
}

function hasType({ schema, json }: Job, path: Path): boolean {
  if (json) return json.keysAt(path.slice(0, -1)).includes(path.at(-1) as string);
  const shape = path.reduce<unknown>(memberOf, schema);
  return isSchema(shape) ? !isUntyped(shape) : shape !== undefined;
}

/** Where no schema gives a type, refuses `false` in place of a flag's section. */
export function inPlaceOfSection(
  job: Job,
  path: Path,
  old: Located | undefined,
  next: Located | undefined,
): Issue | undefined {
  if (!replacesSection(old, next) || hasType(job, path)) return undefined;
  const [key = ""] = old.value.has("enabled") ? ["enabled"] : old.value.keys();
  const message = `is a section; set one of its keys, such as ${formatPath([...path, key])}`;
  return { code: "invalid", path, message };
}

/** Where no schema gives a type, refuses `flase` in place of `true`. */
export function otherType(
  job: Job,
  path: Path,
  old: Located | undefined,
  next: Located | undefined,
): Issue | undefined {
  if (!old || hasType(job, path)) return undefined;
  if (typeof next?.value !== "string" || !["boolean", "number"].includes(typeof old.value)) return undefined;
  const expected = typeof old.value === "boolean" ? "true or false" : "a number";
  const message = `expected ${expected} like the value that it replaces; give --schema to change its type`;
  return { code: "invalid", path, message };
}
