// A whole layer on its way out and back in. Its secrets stay where they are.

import { childOf, isCollection, type Located, type LocatedList } from "../data/located";
import { HIDDEN } from "../data/show";
import { matcher } from "../data/spelling";
import { nearMisses } from "../data/suggest";
import { equal, MAX_NESTING } from "../data/values";
import { isMarkOnly, storedForm } from "../read/below";
import { KeyGuide } from "../read/key-guide";
import { ALL_SECRET, NO_SECRET, type Secrecy } from "../schema/secrecy";
import { DIRECTIVES } from "../store/load/as-values";
import type { Key } from "./key";
import { Spot } from "./spot";
import type { Stored } from "./value";

/** A section or one of its keys, or else what is secret of a part of a value. */
export type Guide = Key | Secrecy;

function guideFor(guide: Guide, node: Stored): Guide {
  return "path" in guide && !(guide.takesSection && node?.kind === "map") ? Spot.of(guide).secrecy : guide;
}

export function inside(guide: Guide, node: Stored, name: string | number): Guide {
  const outer = guideFor(guide, node);
  if (!("path" in outer)) return outer.at(name);
  if (!outer.path.length && DIRECTIVES.includes(String(name))) return NO_SECRET;
  const shape = outer.section?.shape ?? {};
  const key = outer.at(matcher(shape)(String(name)));
  if (key.shape !== null) return key;
  // A secret is still one under a misspelt key.
  const meant = nearMisses(() => Object.keys(shape))(String(name));
  return insideDotted(outer, String(name)) ?? (meant ? outer.at(meant) : key);
}

/** For an unknown key with dots. One that goes on into a value or an entry may be any secret that those hold. */
function insideDotted(outer: Key, name: string): Guide | undefined {
  if (!outer.section || !name.includes(".")) return undefined;
  // The guide below knows no former paths.
  const spelled = outer.find(name.split(".", MAX_NESTING));
  if (spelled.shape !== null) return spelled;
  const { names, rest } = KeyGuide.of(outer.section.shape).closestTo(name);
  let [key, depth] = [outer, 0];
  while (key.section && depth < names.length) {
    key = key.at(names[depth++] as string);
    if (key.section?.secret) return ALL_SECRET;
  }
  if (!rest.length && depth === names.length) return key;
  if (key.section && !key.section.rest) return undefined;
  const { secrecy } = Spot.of(key);
  if (rest.length) return secrecy.any ? ALL_SECRET : undefined;
  return secrecy.within(names.slice(depth));
}

export function isSecret(guide: Guide, node: Located): boolean {
  if (node.unread) return true;
  const own = guideFor(guide, node);
  if (isMarkOnly(node) || "path" in own) return false;
  // A single value where an object with a secret belongs may be that object, mistyped.
  if (!isCollection(node)) return node.place.secret === true || (own.any && node.value !== null);
  return own.all;
}

/** A copy without the secrets. An item that is one holds its place as `"[secret]"`. `found` hears of each. */
export function withoutSecrets(guide: Guide, node: Located, found?: (secret: Located) => void): Stored {
  if (isSecret(guide, node)) return void found?.(node);
  const partOf = (part: Located, name: string | number): Stored =>
    withoutSecrets(inside(guide, node, name), part, found);
  if (node.kind === "list")
    return {
      ...node,
      value: node.value.map(
        (item, index) => partOf(item, index) ?? { kind: "scalar", value: HIDDEN, place: item.place },
      ),
    };
  if (node.kind !== "map") return node;
  const parts = [...node.value].map(([name, part]) => [name, partOf(part, name)] as const);
  const value = new Map(parts.filter((entry): entry is [string, Located] => entry[1] !== undefined));
  // Of a row that is marked as a secret, an empty object would be left, and an import would store that.
  return node.place.secret && !value.size ? undefined : { ...node, value };
}

/**
 * `incoming` with the stored secrets that it lacks. Where it lacks the whole object or entry around one, that goes
 * with its secret, unless it holds nothing else: a password without its host would be invalid. With `onlyNamed`,
 * it gets just those that it names by `"[secret]"`.
 */
export function withSecretsOf(guide: Guide, stored: Stored, incoming: Stored, onlyNamed = false): Stored {
  if (onlyNamed && !incoming) return undefined;
  if (incoming?.value === HIDDEN && (isSecret(guide, incoming) || (stored && isSecret(guide, stored))))
    return stored;
  if (stored && isSecret(guide, stored)) return incoming ?? stored;
  if (incoming?.kind === "list")
    return { ...incoming, value: itemsWithSecrets(guide, stored, incoming, onlyNamed) };
  return keysWithSecrets(guide, stored, incoming, onlyNamed);
}

function keysWithSecrets(guide: Guide, stored: Stored, incoming: Stored, onlyNamed: boolean): Stored {
  const map = incoming ?? stored;
  if (map?.kind !== "map") return incoming;
  const isDeclaredSection = "path" in guide && guide.isDeclared && guide.section !== undefined;
  if (!incoming && !isDeclaredSection && !isEmpty(withoutSecrets(guide, map))) return undefined;
  const value = new Map<string, Located>();
  for (const name of new Set([...map.value.keys(), ...(stored?.kind === "map" ? stored.value.keys() : [])])) {
    const part = withSecretsOf(
      inside(guide, map, name),
      childOf(stored, name),
      childOf(incoming, name),
      onlyNamed,
    );
    if (part) value.set(name, part);
  }
  return incoming || value.size ? { ...map, value, borrows: map.borrows || stored?.borrows } : undefined;
}

function isEmpty(node: Stored): boolean {
  return !node || (node.kind === "map" && [...node.value.values()].every(isEmpty));
}

/** An item is known again by what an export shows of it. */
function itemsWithSecrets(guide: Guide, list: Stored, incoming: LocatedList, onlyNamed: boolean): Located[] {
  const stored = list?.kind === "list" ? list.value : [];
  const shown = (item: Located, index: number): unknown => {
    const open = withoutSecrets(inside(guide, incoming, index), item);
    return open && storedForm(open);
  };
  const olds = stored.map(shown);
  return incoming.value.map((item, index) => {
    const open = shown(item, index);
    const isSame = (old: unknown): boolean => equal(old, open);
    const former = index < olds.length && isSame(olds[index]) ? index : olds.findIndex(isSame);
    const old = stored[former < 0 && olds.length === incoming.value.length ? index : former];
    return withSecretsOf(inside(guide, incoming, index), old, item, onlyNamed) ?? item;
  });
}
