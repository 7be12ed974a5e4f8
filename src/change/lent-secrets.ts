// The secrets that the layers below have in a value. A write never copies one: it stores the way to it.

import { allWithin, isCollection, type Located, plain, type Route } from "../data/located";
import type { DataPath } from "../data/path";
import { jsonForm } from "../data/values";
import { follow } from "../read/below";
import type { Secrecy } from "../schema/secrecy";

export interface LentSecret {
  readonly path: DataPath;
  /** The way to it that still holds when the items of a list have moved. */
  readonly route: Route;
  readonly value: unknown;
}

export function secretsIn(below: Located | undefined, path: DataPath, secrecy: Secrecy): LentSecret[] {
  const mayHoldSome = below && (secrecy.any || allWithin(below).some(({ place }) => place.secret));
  return mayHoldSome ? secretsWithin(below, path, path, secrecy) : [];
}

function secretsWithin(node: Located, path: DataPath, route: Route, secrecy: Secrecy): LentSecret[] {
  const parts = isCollection(node) ? [...node.value.entries()] : undefined;
  const isSecret = secrecy.all || (!parts && node.place.secret);
  const inner = (parts ?? []).flatMap(([name, part]) => {
    const step = (node.kind === "list" && likenessOf(part, node, secrecy.at(name))) || name;
    return secretsWithin(part, [...path, name], [...route, step], secrecy.at(name));
  });
  return isSecret ? [{ path, route, value: jsonForm(plain(node)) }, ...inner] : inner;
}

/** An item's single values that are no secrets, if they tell it from the others. One host must not get another's password. */
function likenessOf(item: Located, list: Located, secrecy: Secrecy): Route[number] | undefined {
  const open = [...(item.kind === "map" ? item.value : [])].filter(
    ([name, part]) =>
      !isCollection(part) && part.value != null && !part.place.secret && !secrecy.at(name).any,
  );
  const likeness = Object.fromEntries(open.map(([name, { value }]) => [name, jsonForm(value)]));
  return open.length && follow(list, likeness) ? likeness : undefined;
}
