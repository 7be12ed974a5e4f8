// The layers of one value go in, and come out with each formula that counts in its result's place.
// One that a higher layer overrides stays as it is, so it can neither fail nor close a cycle.

import type { z } from "zod";
import { isBlank, isCollection, type Located } from "../data/located";
import type { DataPath } from "../data/path";
import { holdsFormula } from "../data/reference";
import { matcher } from "../data/spelling";
import { isMarkOnly } from "../read/below";
import { discriminate } from "../read/options";
import { describe } from "../schema/describe";
import { memberOf, membersOf } from "../schema/members";
import { anything, isSchema } from "../schema/shape";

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

/** Where a union's options differ on a part, none of them is its schema. */
export function within({ path, inner, shape }: Site, name: string | number): Site {
  const { options = [] } = isSchema(shape) && describe(shape).kind === "union" ? describe(shape) : {};
  const members = new Set(options.flatMap((option) => memberOf(option, name) ?? []));
  return {
    path: [...path, name],
    inner: [...inner, name],
    shape: members.size > 1 ? anything : memberOf(shape, name),
  };
}

/** For a union, the same site with the option that the layers' tag picks. */
export function narrowed(site: Site, layers: readonly Located[]): Site {
  const options = isSchema(site.shape) ? discriminate(describe(site.shape), layers).options : [];
  return options.length === 1 && describe(site.shape as z.ZodType).discriminator
    ? { ...site, shape: options[0] }
    : site;
}

function appends({ shape }: Site): boolean {
  return isSchema(shape) && describe(shape).marks.append === true;
}

/** Whether a layer leaves nothing of those beneath it. In doubt it does not cover them, since a formula that counts must be filled. */
function covers(node: Located, site: Site): boolean {
  if (node.borrows) return false;
  if (node.below) return true;
  if (node.kind === "map" || appends(site)) return false;
  if (node.kind === "text") return !/^\s*(\{|$)/.test(node.value);
  return !isBlank(node);
}

/** Fills the formulas that are these layers themselves. Also gives the index of the lowest layer that counts. */
export function fillTop(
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
export function fill(given: readonly Located[], outer: Site, evaluate: Evaluate): Layers {
  if (!given.some(holdsFormula)) return given;
  const [layers, lowest] = fillTop(given, outer, evaluate);
  const site = narrowed(
    outer,
    layers.filter((layer) => layer !== undefined),
  );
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
