// `$below`: where a layer departs from its usual way of merging with those beneath it. This is a stored format.
//
//   { "limits": { "a": 1 }, "$below": { "limits": "replace" } }
//
// The marks lie beside the values and not in them, so that an older release still reads every value.
// In memory each mark is on its value, as `Located.below`.

import type { Issue } from "../data/errors";
import { childOf, isCollection, type Located, originOf, plain, type Route } from "../data/located";
import { type DataPath, formatPath, splitPath } from "../data/path";
import { type Data, equal, isPlain, jsonForm, put } from "../data/values";

export const BELOW = "$below";

type Mark = NonNullable<Located["below"]>;

/** Whether a node only carries a mark, and has no value of its own. */
export function isMarkOnly({ below, value }: Located): boolean {
  return below !== undefined && value === undefined;
}

export function markOnly(below: Mark, { place }: Pick<Located, "place">): Located {
  return { kind: "scalar", value: undefined, place, below, borrows: below !== "remove" };
}

/** One step along a route. */
export function follow(node: Located | undefined, step: Route[number]): Located | undefined {
  if (!isPlain(step)) return childOf(node, step as string | number);
  const fits = (item: Located): boolean =>
    Object.entries(step).every(([name, value]) => equal(jsonForm(childOf(item, name)?.value), value));
  const items = node?.kind === "list" ? node.value.filter(fits) : [];
  return items.length === 1 ? items[0] : undefined;
}

/** A copy of a collection with one part changed, or without it. */
export function withChild(collection: Located, key: string | number, child: Located | undefined): Located {
  const borrows = collection.borrows || child?.borrows;
  if (collection.kind === "list")
    return {
      ...collection,
      borrows,
      value: collection.value.toSpliced(Number(key), 1, ...(child ? [child] : [])),
    };
  const value = new Map(collection.kind === "map" ? collection.value : []);
  if (child) value.set(String(key), child);
  else value.delete(String(key));
  return { ...collection, kind: "map", borrows, value };
}

/** A layer with its marks on their values. `malformed` hears of each that cannot be read. */
export function withMarks(layer: Located, malformed?: (issue: Issue) => void): Located {
  const marks = layer.kind === "map" ? layer.value.get(BELOW) : undefined;
  if (!marks) return layer;
  const refuse = (at: Located, ...key: string[]): void => {
    const message = 'expected paths, each with "replace", "remove" or "keep"';
    malformed?.({ code: "invalid", path: [BELOW, ...key], message, origin: originOf(at) });
  };
  let result = withChild(layer, BELOW, undefined);
  if (marks.kind !== "map") refuse(marks);
  for (const [key, node] of marks.kind === "map" ? marks.value : []) {
    const [path, mark] = [splitPath(key), plain(node)];
    if (path?.length && isMark(mark)) result = marked(result, path, 0, mark);
    else refuse(node, key);
  }
  return result;
}

function isMark(value: unknown): value is Mark {
  return Array.isArray(value) || value === "replace" || value === "remove" || value === "keep";
}

/** An older release, or a person, may have changed a value and left its mark. One that no longer fits has no effect. */
function marked(node: Located, path: DataPath, depth: number, mark: Mark): Located {
  if (!isCollection(node)) return node;
  const name = path[depth] as string | number;
  const old = childOf(node, name);
  if (!old && node.kind === "list") return node;
  // An item may move, and what it keeps must not change with its place.
  const pinned = node.kind === "list" && mark === "keep" ? path : mark;
  const isLast = depth === path.length - 1;
  const child = isLast ? withMark(old, pinned, node) : old && marked(old, path, depth + 1, pinned);
  return child === old ? node : withChild(node, name, child);
}

function withMark(node: Located | undefined, mark: Mark, parent: Located): Located | undefined {
  if (mark === "replace") return node && { ...node, below: mark };
  if (mark === "remove") return node ?? markOnly(mark, parent);
  if (!node || (node.kind === "map" && !node.value.size)) return markOnly(mark, node ?? parent);
  return node.kind === "map" ? { ...node, below: mark, borrows: true } : node;
}

/** A layer as it is stored: plain data, with its marks beside it. */
export function storedForm(layer: Located): unknown {
  const marks: Data = {};
  const path: (string | number)[] = [];
  const partOf = (node: Located, name: string | number): unknown => {
    path.push(name);
    const { below } = node;
    if (below && !node.unread)
      put(marks, formatPath(path), typeof below === "object" && `${below}` === `${path}` ? "keep" : below);
    const data = dataOf(node);
    path.pop();
    return data;
  };
  const dataOf = (node: Located): unknown => {
    // An item that is only a mark must hold its place, and TOML has no null.
    if (node.kind === "list")
      return node.value.map((item, index) => partOf(item, index) ?? (item.below ? {} : item.value));
    if (node.kind !== "map") return node.value;
    const data: Data = {};
    for (const [name, child] of node.value) {
      const value = partOf(child, name);
      if (value !== undefined) put(data, name, value);
    }
    return data;
  };
  const data = dataOf(layer);
  return Object.keys(marks).length ? { ...(data as Data), [BELOW]: marks } : data;
}
