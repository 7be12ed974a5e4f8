// The layers of one value go in, and come out with each formula that counts in its result's place.
// One that a higher layer overrides stays as it is, so it can neither fail nor close a cycle.

import { childOf, isBlank, isCollection, type Located } from "../data/located";
import type { DataPath } from "../data/path";
import { holdsFormula } from "../data/reference";
import { keyFor, matcher } from "../data/spelling";
import { expand } from "../data/text";
import { isMarkOnly } from "../read/below";
import { describe } from "../schema/describe";
import { memberOf, membersOf } from "../schema/members";
import { isSchema } from "../schema/shape";

/** A leaf's value, or a part of it. */
export interface Site {
  /** From the root. */
  readonly path: DataPath;
  /** From the leaf. An item's index is a number. */
  readonly inner: DataPath;
  readonly shape: unknown;
}

/** Gives what stands in a formula's place, given the layers `below` it. `undefined` lets those show. */
export type Evaluate = (node: Located, site: Site, below: readonly Located[]) => Located | undefined;

type Layers = readonly (Located | undefined)[];

export function within({ path, inner, shape }: Site, name: string | number): Site {
  return { path: [...path, name], inner: [...inner, name], shape: memberOf(shape, name) };
}

function appends({ shape }: Site): boolean {
  return isSchema(shape) && describe(shape).marks.append === true;
}

/** Whether a layer leaves nothing of those beneath it. In doubt it does, since a formula that counts must be filled. */
function covers(node: Located, site: Site): boolean {
  if (node.borrows) return false;
  if (node.below) return true;
  if (node.kind === "map" || appends(site)) return false;
  if (node.kind === "text") return !/^\s*(\{|$)/.test(node.value);
  return !isBlank(node);
}

/** Fills the formulas that are these layers themselves. Also gives the index of the lowest layer that counts. */
function fillTop(
  given: readonly Located[],
  site: Site,
  evaluate: Evaluate,
): [(Located | undefined)[], number] {
  const layers: (Located | undefined)[] = [...given];
  for (let index = given.length - 1; index >= 0; index--) {
    const node = given[index] as Located;
    const result = node.reference?.formula ? evaluate(node, site, given.slice(0, index)) : node;
    layers[index] = result;
    if (result && covers(result, site)) return [layers, index];
  }
  return [layers, 0];
}

/** Each result has the index of its layer. */
export function fill(given: readonly Located[], site: Site, evaluate: Evaluate): Layers {
  if (!given.some(holdsFormula)) return given;
  const [layers, lowest] = fillTop(given, site, evaluate);
  const parts = layers.map((layer, index) =>
    index >= lowest && isCollection(layer)
      ? new Map<string | number, Located | undefined>(layer.value.entries())
      : undefined,
  );
  for (const { name, members } of groupsOf(parts, site)) {
    const filled = fill(
      members.map(({ node }) => node),
      within(site, name),
      evaluate,
    );
    for (const [index, { layer, key }] of members.entries()) layer.set(key, filled[index]);
  }
  return layers.map((layer, index) => (layer && parts[index] ? withParts(layer, parts[index]) : layer));
}

type Parts = Map<string | number, Located | undefined>;

/** The parts of some layers that merge with each other, low to high. */
interface Group {
  readonly name: string | number;
  readonly members: { readonly layer: Parts; readonly key: string | number; readonly node: Located }[];
}

function groupsOf(layers: readonly (Parts | undefined)[], site: Site): Iterable<Group> {
  const match = matcher(membersOf(site.shape));
  const groups = new Map<string, Group>();
  for (const [index, layer = new Map() as Parts] of layers.entries()) {
    for (const [key, node] of layer) {
      const name = typeof key === "string" ? match(key) : key;
      const id = typeof key === "number" && appends(site) ? `${index} ${key}` : String(name);
      const group = groups.get(id) ?? { name, members: [] };
      groups.set(id, group);
      group.members.push({ layer, key, node: node as Located });
    }
  }
  return groups.values();
}

function withParts(collection: Located, parts: Parts): Located {
  const given = [...parts].filter((part): part is [string, Located] => part[1] !== undefined);
  if (collection.kind === "map") return { ...collection, value: new Map(given) };
  const items = given
    .map(([, item]) => item)
    .filter((item) => !(isMarkOnly(item) && item.below === "remove"));
  return { ...collection, kind: "list", value: items };
}

/** The layers of one part of a value, and its site. Only the formulas on the way to it are filled. */
export function layersAt(
  given: readonly Located[],
  start: Site,
  inner: DataPath,
  evaluate: Evaluate,
): [layers: readonly Located[], site: Site] {
  const [top, lowest] = fillTop(given, start, evaluate);
  const counting = top.slice(lowest).filter((layer) => layer !== undefined);
  const [name, ...rest] = inner;
  if (name === undefined) return [counting, start];
  const collections = counting.map((layer) => expand("map", layer) ?? layer);
  const partOf = (layer: Located): Located | undefined =>
    childOf(layer, name) ??
    (layer.kind === "map"
      ? childOf(layer, keyFor(layer.value.keys(), String(name), membersOf(start.shape)) ?? name)
      : undefined);
  const key = collections.some(({ kind }) => kind === "list") ? Number(name) : name;
  return layersAt(
    collections.flatMap((layer) => partOf(layer) ?? []),
    within(start, key),
    rest,
    evaluate,
  );
}
