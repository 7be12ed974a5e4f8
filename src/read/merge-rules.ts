// How layers combine, for categories and inside a leaf's value alike. Layers are always low to high.
// A single value replaces all that lies beneath it. The other rules are the functions here.

import { DEFAULT_ORIGIN, type Issue } from "../data/errors";
import {
  isBlank,
  isNull,
  type Located,
  type LocatedMap,
  locate,
  originOf,
  placed,
  type Route,
} from "../data/located";
import { type DataPath, isIndex, quote } from "../data/path";
import { keyFor, matcher } from "../data/spelling";
import { expand } from "../data/text";
import type { Section } from "../schema/section";
import type { Marks } from "../schema/shape";
import { follow, isMarkOnly } from "./below";
import type { Lent } from "./reading";
import { partsOfFormula } from "./section-formula";

/** Maps merge key by key: all those above the last layer that is anything else. */
export function mergingMaps(layers: readonly Located[]): LocatedMap[] {
  const last = layers.findLastIndex((layer) => layer.kind !== "map" && !isBlank(layer));
  const whole = layers.findLastIndex(({ below }) => below === "replace");
  return layers.slice(Math.max(last + 1, whole)).filter((layer) => layer.kind === "map");
}

/** The layers that count where some have a mark of `below.ts`: one cuts off those beneath it, or puts what it keeps there. */
export function byMarks(
  layers: readonly Located[],
  path: DataPath,
  lent: Lent | undefined,
): readonly Located[] {
  const last = layers.findLastIndex(({ below }) => below);
  if (last < 0) return layers;
  const { below } = layers[last] as Located;
  const from = below === "keep" ? path : below;
  const kept =
    typeof from === "object" ? (from as Route).slice(lent?.depth).reduce(follow, lent?.value) : undefined;
  return [...(kept ? [kept] : []), ...layers.slice(last).filter((layer) => !isMarkOnly(layer))];
}

/** Without a schema, text is a single value, unless it is JSON for a map and some layer is a map. */
export function untypedMaps(layers: readonly Located[]): LocatedMap[] {
  if (!layers.some((layer) => layer.kind === "map") || patchesList(layers)) return [];
  return mergingMaps(layers.map((layer) => expand("map", layer) ?? layer));
}

/** What stands where a section belongs, as a map if it can be one: JSON is read, and a formula gives each declared key. */
export function asSection(layer: Located, { shape, rest }: Section): Located | undefined {
  if (!layer.reference?.formula) return expand("map", layer);
  return rest ? undefined : partsOfFormula(layer, shape);
}

/** Whether a layer sets one item of a list, as `SERVERS_0_HOST` does. */
export function isItemPatch(layer: Located): layer is LocatedMap {
  return layer.kind === "map" && layer.leadsOn === true && [...layer.value.keys()].every(isIndex);
}

/** Whether the top layers set items of a list that lies beneath them. */
export function patchesList(layers: readonly Located[]): boolean {
  const below = layers.findLast((layer) => !isItemPatch(layer));
  if (below === undefined || below === layers.at(-1)) return false;
  if (below.kind !== "text") return below.kind === "list";
  return /^\s*\[/.test(below.value) || layers.some(({ kind }) => kind === "list");
}

/**
 * The layers of each item. A list replaces those beneath it, or with `append` follows them. A flat name
 * changes one item. Where it names one past the end, that leaves holes.
 */
export function mergedItems(layers: readonly Located[], { append }: Marks): Map<number, Located[]> {
  let items = new Map<number, Located[]>();
  for (const layer of layers) {
    if (isItemPatch(layer)) {
      for (const [index, item] of layer.value)
        items.set(Number(index), [...(items.get(Number(index)) ?? []), item]);
      continue;
    }
    if (!append || layer.kind !== "list") items = new Map();
    for (const item of layer.kind === "list" ? layer.value : []) items.set(items.size, [item]);
  }
  return items;
}

/** A flat name sets one part of a value. If no layer has the rest, that is the default's. */
export function overDefault(
  layers: readonly Located[],
  isUnset: (layer: Located) => boolean,
  defaultInput: () => unknown,
): readonly Located[] {
  const isPartial = layers.some(({ leadsOn }) => leadsOn) && layers.find((layer) => !isUnset(layer))?.leadsOn;
  const input = isPartial ? defaultInput() : undefined;
  return input === undefined
    ? layers
    : [locate(input instanceof Set ? [...input] : input, DEFAULT_ORIGIN), ...layers];
}

/** A `null` removes what lies beneath it, where that may be absent but cannot be null. */
export function sinceRemoval(layers: readonly Located[]): readonly Located[] {
  return layers.slice(layers.findLastIndex(isNull) + 1);
}

/** A layer that changes a union's discriminator replaces the object. Gives the layers from it on, and its tag. */
export function sinceLastTag(
  layers: readonly Located[],
  key: string,
): { layers: readonly Located[]; tag?: string } {
  const maps = mergingMaps(layers);
  const tags = maps.map((map) => {
    const tag = map.value.get(keyFor(map.value.keys(), key) ?? key);
    return tag && String(tag.value);
  });
  const tag = tags.findLast((found) => found !== undefined);
  if (tag === undefined) return { layers };
  const changed = tags.findLastIndex((found) => found !== undefined && found !== tag);
  return { layers: maps.slice(changed < 0 ? 0 : tags.indexOf(tag, changed)), tag };
}

export interface Gathering {
  /** Its keys are found however they are spelled. */
  readonly shape: object | undefined;
  readonly path: DataPath;
  /** Hears of a key that one map has in two spellings. */
  readonly report?: (issue: Issue, at: Located) => void;
  /** The names that are asked for. All, by default. */
  readonly wants?: (name: string) => boolean;
}

/** The layers of each key of some maps. */
export function gather(maps: readonly LocatedMap[], gathering: Gathering): Map<string, Located[]> {
  const { wants } = gathering;
  const gathered = new Map<string, Located[]>();
  for (const map of maps) {
    forEachNamed(map, gathering, (name, node) => {
      if (wants && !wants(name)) return;
      const layers = gathered.get(name);
      if (node.below === "remove") gathered.delete(name);
      else if (layers) layers.push(node);
      else gathered.set(name, [node]);
    });
  }
  return gathered;
}

/** Visits a map's values by their declared names. One that is spelled otherwise remembers how. */
function forEachNamed(
  map: LocatedMap,
  { shape, path, report }: Gathering,
  visit: (name: string, node: Located) => void,
): void {
  const match = shape && matcher(shape);
  let respelled: Map<string, string> | undefined;
  map.value.forEach((found, key) => {
    const name = match ? match(key) : key;
    const isSpelled = found.joined || (name === key && !map.spelling);
    const node = isSpelled ? found : { ...found, spelling: [...(map.spelling ?? path), key] };
    if (name !== key) {
      respelled ??= new Map();
      const twin = map.value.has(name) ? name : respelled.get(name);
      respelled.set(name, key);
      if (twin !== undefined) report?.(placed(sameKey(map, twin, [...path, name]), node), node);
    }
    visit(name, node);
  });
}

function sameKey(map: LocatedMap, twin: string, path: DataPath): Issue {
  const { line } = originOf(map.value.get(twin) as Located, true);
  return {
    code: "invalid",
    path,
    message: `is the same key as ${quote(twin)}${line ? ` on line ${line}` : ""}; keep one of them`,
  };
}
