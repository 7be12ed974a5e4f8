// The way back from read/dotted.ts: a nested layer goes in, and comes out with the keys that the stored one has.
// So an editor finds each dotted key where it stands.

import {
  childOf,
  isBlank,
  type Located,
  type LocatedList,
  type LocatedMap,
  type TypedKey,
} from "../data/located";
import type { Path } from "../data/path";
import { type Data, equal, own } from "../data/values";
import { BELOW, isMarkOnly, storedForm } from "../read/below";
import { nested } from "../read/dotted";
import { KeyGuide } from "../read/key-guide";
import { asInherited, endsHere, keysBeneath, shared, topKey } from "../read/typed-keys";
import type { Section } from "../schema/section";
import { sectionFor } from "../tree/state";
import type { LayerDraft } from "./layer";

/** How a new key is written. With `alike` it is dotted if all the others of its section are. */
export type KeyStyle = "nested" | "dotted" | "alike";

/** What a storage is to hold for a draft that has started from `stored`. */
export function asStored(
  draft: LayerDraft,
  stored: Located | undefined,
  style?: KeyStyle,
): { readonly data: Data; readonly layer: Located } {
  const layer = storedLayer(draft, stored, style);
  return { data: storedData(draft, layer), layer };
}

/** A draft's layer in the spellings of `stored`. */
export function storedLayer(draft: LayerDraft, stored: Located | undefined, style?: KeyStyle): Located {
  const root = sectionFor(draft.top.around.root);
  // An undo may bring back the only dotted key that a file had.
  const mayGainDots = style === "dotted" || draft.hasUndone;
  const keepsSpelling = !mayGainDots && !(stored && nested(root, stored) !== stored);
  return keepsSpelling ? draft.layer : respelled(root, draft.layer, stored, style);
}

/** A draft's `storedLayer` as plain data, with the draft's marks. */
export function storedData(draft: LayerDraft, layer: Located): Data {
  if (layer === draft.layer) return draft.data;
  // Marks name nested paths, since a load puts them on their values after it has nested those.
  const marks = own(draft.data, BELOW);
  return { ...(storedForm(layer) as Data), ...(marks ? { [BELOW]: marks } : {}) };
}

/** A nested layer in the spellings of `stored`. */
export function respelled(
  root: Section,
  layer: Located,
  stored: Located | undefined,
  style: KeyStyle = "nested",
): Located {
  return new Respelling(style).of(layer, stored, KeyGuide.ofRoot(root), false);
}

/** A map of the nested layer. */
interface Level {
  readonly guide: KeyGuide;
  /** Its path, as declared. */
  readonly names: Path;
  /** The keys that lead to it in the file, or would if it had to be written. */
  readonly route: Path;
  /** Whether it is a leaf's value, or lies in one. */
  readonly isValue: boolean;
  /** Whether a new key in it is written with dots. */
  readonly wantsDots: boolean;
}

/** Writes the top of a layer, or one item of a list. */
class Respelling {
  readonly #top = new Map<string, Located>();
  readonly #made = new Set<Map<string, Located>>();

  constructor(private readonly style: KeyStyle) {}

  of(wanted: Located, stored: Located | undefined, guide: KeyGuide, isValue: boolean): Located {
    if (wanted.kind === "list") return this.#list(wanted, stored, guide);
    if (wanted.kind !== "map" || wanted === stored) return wanted;
    const wantsDots = this.#wantsDots(isValue, false);
    this.#children(wanted, stored ? [topKey(stored)] : [], [
      { guide, names: [], route: [], isValue, wantsDots },
    ]);
    return { ...wanted, value: this.#top };
  }

  /** An item is known again by where it was written, or else by its place. */
  #list(wanted: LocatedList, stored: Located | undefined, guide: KeyGuide): Located {
    if (wanted === stored) return wanted;
    const olds = stored?.kind === "list" ? stored.value : [];
    const byOffset = new Map(olds.flatMap((old) => (old.offset === undefined ? [] : [[old.offset, old]])));
    const value = wanted.value.map((item, index) => {
      const inPlace = olds.length === wanted.value.length ? olds[index] : undefined;
      const old = (item.offset === undefined ? undefined : byOffset.get(item.offset)) ?? inPlace;
      return new Respelling(this.style).of(item, old, guide.at(index), true);
    });
    return { ...wanted, value };
  }

  /** `levels` lead from the top down to `wanted`. */
  #children(wanted: LocatedMap, keys: readonly TypedKey[], levels: readonly Level[]): void {
    const beneath = keysBeneath(keys, (levels.at(-1) as Level).guide);
    for (const [key, child] of wanted.value) {
      if (holdsNothing(child)) continue;
      const found = beneath.get(key) ?? [];
      const inherited = child.isInherited ? asInherited(found) : [];
      this.#child(key, child, inherited.length ? inherited : found, levels);
      for (const { route } of inherited) this.#markInherited(route);
    }
  }

  #child(key: string, wanted: Located, keys: readonly TypedKey[], levels: readonly Level[]): void {
    const parent = levels.at(-1) as Level;
    const names = [...parent.names, parent.guide.match(key)];
    const guide = parent.guide.at(names.at(-1) as string);
    const { kept, overridden } = wanted.twice ?? shared(keys, guide);
    // Until a write mends a path that is spelled twice, both its keys stay.
    for (const { route, node } of [...overridden, ...(wanted.twice?.repeated ?? [])]) this.#put(route, node);
    const holders = kept.filter(endsHere);
    const [holder] = holders;
    const route = holder?.route ?? newRoute(key, names, wanted, levels);
    if (wanted.kind !== "map" || wanted === holder?.node) {
      this.#put(route, wanted.kind === "list" ? this.#list(wanted, holder?.node, guide) : wanted);
      return;
    }
    const isValue = parent.isValue || !guide.isSection;
    const wantsDots = this.#wantsDots(isValue, kept.length > 0 && !holder);
    this.#children(wanted, kept, [...levels, { guide, names, route, isValue, wantsDots }]);
    // A `$below` mark names it by this key, which its dotted keys would not give it.
    const isRespelled = key !== names.at(-1);
    if (isRespelled || [...wanted.value.values()].every(holdsNothing)) this.#mapAt(route, wanted);
    else this.#keepEmpty(holders);
  }

  /** Dots end at a leaf, unless the file has all of that leaf's object under dotted keys. */
  #wantsDots(isValue: boolean, isAllDotted: boolean): boolean {
    return this.style !== "nested" && (isAllDotted || (this.style === "dotted" && !isValue));
  }

  /** `editor:` with nothing in it is the user's, and may have comments beneath it. */
  #keepEmpty(holders: readonly TypedKey[]): void {
    for (const { route, node } of holders) {
      const isEmpty = isBlank(node) || (node.kind === "map" && !node.value.size);
      if (isEmpty && !this.#find(route)) this.#put(route, node);
    }
  }

  #markInherited(route: Path): void {
    const node = this.#find(route);
    if (node) this.#put(route, { ...node, isInherited: true });
  }

  #find(route: Path): Located | undefined {
    return route.slice(1).reduce(childOf, this.#top.get(route[0] as string));
  }

  #put(route: Path, node: Located): void {
    this.#mapAt(route.slice(0, -1), node).set(route.at(-1) as string, node);
  }

  /** The keys of the map at a route, which is made if need be. */
  #mapAt(route: Path, { place }: Located): Map<string, Located> {
    let map = this.#top;
    for (const key of route) {
      const found = map.get(key);
      if (found?.kind === "map" && this.#made.has(found.value)) map = found.value;
      else {
        // One that came from a layer must not be changed.
        const value = new Map(found?.kind === "map" ? found.value : []);
        this.#made.add(value);
        map.set(key, { kind: "map", value, place });
        map = value;
      }
    }
    return map;
  }
}

/** Where a key goes that the file lacks. One that an undo brings back has its dots again. */
function newRoute(key: string, names: Path, { joined }: Located, levels: readonly Level[]): Path {
  const parent = levels.at(-1) as Level;
  const starts = joined ? levels.slice(-joined) : parent.wantsDots ? levels : [];
  for (const { guide, route, names: above } of starts) {
    const rest = names.slice(above.length);
    // This leaves out the names of entries, and a path that a declared name with a dot would hide.
    if (equal(guide.split(rest.join("."))?.names, rest)) return [...route, rest.join(".")];
  }
  return [...parent.route, key];
}

/** A secret that the keychain could not read has no value either, but must keep its place. */
function holdsNothing(node: Located): boolean {
  return isMarkOnly(node) && !node.unread;
}
