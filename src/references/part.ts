// One part of a value may refer to another, also by way of other keys. Their leaf has no value until both have one,
// so meanwhile a part is read from the leaf's layers, by its own schema.

import { childOf, isCollection, type Located } from "../data/located";
import type { DataPath } from "../data/path";
import { Unfilled } from "../data/reference";
import { keyFor } from "../data/spelling";
import { expand } from "../data/text";
import { mergingMaps } from "../read/merge-rules";
import { readValue } from "../read/validate";
import { defaultOf, REQUIRED } from "../schema/defaults";
import { partsInteract } from "../schema/inside";
import { membersOf } from "../schema/members";
import { anything, isSchema } from "../schema/shape";
import { masked } from "../tree/secrets";
import type { ValueNode } from "../tree/value";
import { type Evaluate, fill, fillTop, narrowed, type Site, within } from "./fill";
import { needsValue, type Result } from "./outcome";
import type { Question } from "./slot";

/** A leaf that is not worked out yet. `evaluate` adds what comes of each formula to `results`. */
export interface Unsettled {
  readonly leaf: ValueNode;
  readonly site: Site;
  readonly layers: readonly Located[];
  readonly evaluate: Evaluate;
  readonly results: readonly Result[];
}

/** Whether a question about a part has the same answer from the layers as from the whole value. */
export function canReadAlone(
  question: Question,
  leaf: ValueNode,
  layers: readonly Located[],
  inner: DataPath,
): boolean {
  const hasPart = (layer: Located): boolean =>
    inner.length
      ? inner.reduce<Located | undefined>(childOf, layer) !== undefined
      : question === "names" && isCollection(layer);
  return layers.some(hasPart) && !partsInteract(leaf.schema);
}

export function answerForPart(question: Question, whole: Unsettled, inner: DataPath): unknown {
  const { leaf, evaluate, results } = whole;
  let { layers: given, site } = whole;
  for (const name of inner) [given, site] = stepInto(counting(given, site, evaluate), site, name);
  if (question === "exists") return given.length > 0;
  if (question === "names") return namesIn(counting(given, site, evaluate));
  const layers = fill(given, site, evaluate).filter((layer) => layer !== undefined);
  for (const { failure, site: at } of results)
    if (failure && (failure.kind !== "unset" || needsValue(leaf, at)))
      throw new Unfilled("inherited", failure.issues);
  const schema = isSchema(site.shape) ? site.shape : anything;
  const result = readValue(schema, layers, { path: site.path, secret: true });
  if (result.status === "valid") return question === "input" ? result.input : result.value;
  // Nobody else may report it, since a leaf with a gap is not validated.
  if (result.status === "invalid")
    throw new Unfilled(
      "failed",
      result.issues.map((issue) => masked(leaf, whole.site.path, issue)),
    );
  const preset = defaultOf(schema, true);
  return preset.success && preset.data !== REQUIRED ? preset.data : undefined;
}

/** The layers that no higher one overrides, with those filled that are formulas themselves. */
function counting(given: readonly Located[], site: Site, evaluate: Evaluate): Located[] {
  const [layers, lowest] = fillTop(given, site, evaluate);
  return layers.slice(lowest).filter((layer) => layer !== undefined);
}

function stepInto(
  layers: readonly Located[],
  outer: Site,
  name: string | number,
): readonly [readonly Located[], Site] {
  const collections = layers.map((layer) => expand("map", layer) ?? layer);
  const site = narrowed(outer, collections);
  const members = membersOf(site.shape);
  const spelledIn = (layer: Located): string | undefined =>
    layer.kind === "map" && Object.hasOwn(members, name)
      ? keyFor(layer.value.keys(), String(name), members)
      : undefined;
  const parts = collections.flatMap(
    (layer) => childOf(layer, name) ?? childOf(layer, spelledIn(layer) ?? name) ?? [],
  );
  return [parts, within(site, collections.some(({ kind }) => kind === "list") ? Number(name) : name)];
}

function namesIn(layers: readonly Located[]): DataPath | undefined {
  const top = layers.at(-1);
  if (top?.kind === "list") return [...top.value.keys()];
  if (top?.kind !== "map") return undefined;
  return [...new Set(mergingMaps(layers).flatMap(({ value }) => [...value.keys()]))];
}
