// Only `env` knows what variables mean, so they are tried on a real load.

import { ConfigError, type Issue } from "../data/errors";
import { locate, nest } from "../data/located";
import { type DataPath, formatPath } from "../data/path";
import { equal, isPlain, own } from "../data/values";
import { shapeOf } from "../schema/section";
import type { Shape } from "../schema/types";
import { type EnvOptions, env } from "../sources/variables/env";
import { createStore } from "../store/store";
import type { CategoryNode } from "../tree/category";
import type { TreeNode } from "../tree/node";
import { childrenOf, sectionFor, shownBy } from "../tree/state";
import { fullInputOf, type Part } from "./env-values";
import type { Choice } from "./env-ways";

/** Where variables do not give a tree's values. It has no message, since that might quote a secret. */
export type Misreading = Pick<Issue, "path" | "origin">;

/** `others` are the parts that another source would have to give. */
export function misreadings(root: CategoryNode, options: EnvOptions, others: readonly Part[]): Misreading[] {
  const place = { source: "values", name: "other sources" };
  const layers = others.map(({ field, value }) => nest(field.path, locate(value, place)));
  try {
    const copy = createStore<unknown>({
      // It has declared this tree.
      schema: shapeOf(sectionFor(root)) as Shape,
      sources: [{ name: place.name, load: () => layers }, env(options)],
      partial: true,
      onWarning() {},
    });
    return differingNodes(root, copy, []).map((path) => ({ path }));
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    // A mistake of the schema or the options, such as two keys with one name, which no other variables would mend.
    if (error.issues.some(({ code, origin }) => code === "usage" && !origin)) throw error;
    return error.issues.map(({ path, origin }) => ({ path, origin }));
  }
}

function differingNodes(a: TreeNode | undefined, b: TreeNode | undefined, path: DataPath): DataPath[] {
  if (a?.kind === "category" && b?.kind === "category") {
    const names = new Set([...childrenOf(a), ...childrenOf(b)].map(({ name }) => name));
    return [...names].flatMap((name) =>
      differingNodes(a.children.get(name), b.children.get(name), [...path, name]),
    );
  }
  if (a?.kind !== "value" || b?.kind !== "value") return [path];
  if (shownBy(a) !== undefined && equal(shownBy(a), shownBy(b))) return [];
  // The same input counts too, since a transform may make what cannot be compared, such as a client.
  return differingData(fullInputOf(a), fullInputOf(b), path);
}

function differingData(a: unknown, b: unknown, path: DataPath): DataPath[] {
  if (!isPlain(a) || !isPlain(b)) return equal(a, b) ? [] : [path];
  return Object.keys({ ...a, ...b }).flatMap((name) =>
    differingData(own(a, name), own(b, name), [...path, name]),
  );
}

/** The parts that each misreading is about: by its variable, and else by its path. */
export function toBlame(found: readonly Misreading[], choices: readonly Choice[]): Choice[] {
  const byPath = new Map([["", [...choices]]]);
  const byName = new Map<string, Choice[]>();
  const add = (index: typeof byPath, key: string, choice: Choice): unknown =>
    index.get(key)?.push(choice) ?? index.set(key, [choice]);
  for (const choice of choices) {
    for (const { path } of [choice.field, ...choice.around]) add(byPath, formatPath(path), choice);
    for (const { name } of choice.ways[0] ?? []) add(byName, name, choice);
  }
  const nearest = (path: DataPath): Choice[] => byPath.get(formatPath(path)) ?? nearest(path.slice(0, -1));
  const certain = found.flatMap(({ path, origin }) => {
    const atPath = (path.length > 0 && byPath.get(formatPath(path))) || [];
    const inVariable = (origin && byName.get(origin.name)) ?? [];
    const both = atPath.filter(({ ways }) => ways[0]?.some(({ name }) => name === origin?.name));
    return [both, inVariable, atPath].find(({ length }) => length) ?? [];
  });
  // A key that should not be there at all is most often another that has gone astray, so its neighbours come last.
  return [...new Set(certain.length ? certain : found.flatMap(({ path }) => nearest(path)))];
}
