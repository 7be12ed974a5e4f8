// Reading by a union or an intersection. Each is handed `read`, for its parts.

import type { z } from "zod";
import { DEFAULT_ORIGIN } from "../data/errors";
import type { Located } from "../data/located";
import type { DataPath } from "../data/path";
import { fromJson } from "../data/text";
import { type Description, describe } from "../schema/describe";
import { holdsAnchor } from "../schema/inside";
import { anything } from "../schema/shape";
import { isItemPatch, sinceLastTag } from "./merge-rules";
import { accepts, type Read, type Reading, type Trial } from "./reading";
import { attempt } from "./trial";

export function readUnion(
  read: Read,
  union: Description,
  given: readonly Located[],
  path: DataPath,
  outer: Reading,
): Located | undefined {
  const reading = { ...outer, whole: outer.whole || !union.discriminator, trials: outer.trials ?? new Map() };
  const { layers, options } = discriminate(union, withJsonRead(union, given));
  const top = layers.at(-1) as Located;
  const takesAsItIs = (option: z.ZodType): boolean => !describe(option).coerces && accepts(option, top.value);
  const taker = top.kind === "scalar" ? options.find(takesAsItIs) : undefined;
  if (taker) return holdsAnchor(taker) ? read(taker, [top], path, reading) : top;
  const forms = [top.kind, "any", ...(isItemPatch(top) ? ["list"] : [])];
  const likely = options.filter((option) => top.kind === "text" || forms.includes(describe(option).form));
  if (likely.length === 1) return read(likely[0] as z.ZodType, layers, path, reading);
  const best = bestFit(read, likely, layers, path, reading);
  for (const issue of best?.issues ?? []) reading.issues.push(issue);
  // Left to zod, an option that coerces would make `true` out of a typo.
  return (
    best?.data ??
    read(union.options.find((option) => describe(option).coerces) ?? anything, layers, path, reading)
  );
}

function withJsonRead({ options }: Description, layers: readonly Located[]): readonly Located[] {
  if (options.every((option) => describe(option).form === "scalar")) return layers;
  return layers.map(
    (node) => (node.kind === "text" && /^\s*[[{]/.test(node.value) && fromJson(node.value, node)) || node,
  );
}

/** The layers since the discriminator last changed, and the options that its value allows. */
export function discriminate(
  { discriminator, options }: Description,
  given: readonly Located[],
): { layers: readonly Located[]; options: readonly z.ZodType[] } {
  if (!discriminator) return { layers: given, options };
  const { layers, tag } = sinceLastTag(given, discriminator);
  const fits = (option: z.ZodType): boolean => {
    const member = describe(option).members?.[discriminator];
    if (tag === undefined || !member) return true;
    const { choices, nullable } = describe(member);
    return choices.map(String).includes(tag) || (nullable && tag === "null");
  };
  return { layers, options: options.filter(fits) };
}

/** The first option that reads the data without an issue, or else the first that can read it at all. */
function bestFit(
  read: Read,
  options: readonly z.ZodType[],
  layers: readonly Located[],
  path: DataPath,
  reading: Reading,
): Trial | undefined {
  let untidy: Trial | undefined;
  // Merged layers may fit no option where those above the default, or the top one alone, do.
  const given = layers.filter(({ place }) => place !== DEFAULT_ORIGIN);
  for (const some of new Map([layers, given, layers.slice(-1)].map((list) => [list.length, list])).values()) {
    for (const option of options) {
      const trial = attempt(read, option, some, path, reading);
      if (!trial.isUsable) continue;
      if (trial.issues.every(({ code }) => code === "misleading")) return trial;
      untidy ??= trial;
    }
  }
  return untidy;
}

/** What both sides make of the data. A key is unknown only if neither knows it. */
export function readIntersection(
  read: Read,
  { options }: Description,
  layers: readonly Located[],
  path: DataPath,
  reading: Reading,
): Located | undefined {
  const inner = { ...reading, trials: reading.trials ?? new Map() };
  const [left, right] = options.map((side) => attempt(read, side, layers, path, inner)) as [Trial, Trial];
  const strange = new Set(right.issues.map((issue) => String(issue.path)));
  for (const issue of left.issues)
    if (issue.code !== "unknown_key" || strange.has(String(issue.path))) reading.issues.push(issue);
  for (const issue of right.issues) if (issue.code !== "unknown_key") reading.issues.push(issue);
  return joined(left.data, right.data);
}

/** Where one side has left text as it is, the other may have read it. */
function joined(a: Located | undefined, b: Located | undefined): Located | undefined {
  if (a?.kind === "list" && b?.kind === "list")
    return { ...a, value: a.value.map((item, index) => joined(item, b.value[index]) as Located) };
  if (a?.kind !== "map" || b?.kind !== "map") return a?.kind === "text" ? (b ?? a) : (a ?? b);
  const keys = new Set([...a.value.keys(), ...b.value.keys()]);
  return {
    ...a,
    value: new Map(Array.from(keys, (key) => [key, joined(a.value.get(key), b.value.get(key)) as Located])),
  };
}
