// A form may have a thousand rows, and a change concerns a few. So all hooks on one tree share one subscription, which
// wakes only those whose paths a transaction has touched.

import type { DataPath } from "../data/path";
import type { Readable } from "./result";

interface Watchers {
  /** By the key of a path: the hooks at that path. With `BENEATH` after the key: also those beneath it. */
  readonly wakers: Map<string, Set<() => void>>;
  stop(): void;
}

const BENEATH = "*";

const byTree = new WeakMap<Readable, Watchers>();

/** A key for the root, and one for each step from there to a path. Two paths may share one, which only wakes a hook in vain. */
function keysAlong(path: DataPath): string[] {
  return ["", ...path.map((_, depth) => path.slice(0, depth + 1).join("/"))];
}

function subscribe(tree: Readable): Watchers {
  const wakers: Watchers["wakers"] = new Map();
  const stop = tree.onTouch((touches) => {
    const keys = touches.flatMap(({ path, isDeep }) => [
      ...keysAlong(path),
      ...(isDeep ? [path.join("/") + BENEATH] : []),
    ]);
    for (const key of new Set(keys)) for (const wake of wakers.get(key) ?? []) wake();
  });
  return { wakers, stop };
}

/** Calls `wake` after each transaction that may have changed a path's value or its marks. Returns its undoing. */
export function watchPath(tree: Readable, path: DataPath, wake: () => void): () => void {
  const watchers = byTree.get(tree) ?? subscribe(tree);
  const { wakers, stop } = watchers;
  byTree.set(tree, watchers);
  const keys = [path.join("/"), ...keysAlong(path).map((key) => key + BENEATH)];
  for (const key of keys) wakers.set(key, (wakers.get(key) ?? new Set<() => void>()).add(wake));
  return () => {
    for (const key of keys) if (wakers.get(key)?.delete(wake) && !wakers.get(key)?.size) wakers.delete(key);
    if (wakers.size) return;
    byTree.delete(tree);
    stop();
  };
}
