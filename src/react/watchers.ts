// A form may have a thousand rows, and a change concerns a few. So all hooks on one tree share one subscription, which
// wakes only those whose paths a transaction has touched.

import type { DataPath, Touch } from "../data/path";
import type { Readable } from "./result";

/** The hooks at one path, and at those beneath it. */
interface Branch {
  readonly wakers: Set<() => void>;
  readonly children: Map<string, Branch>;
}

const subscriptions = new WeakMap<Readable, { readonly top: Branch; stop(): void }>();

function newBranch(): Branch {
  return { wakers: new Set(), children: new Map() };
}

/** Calls `wake` after each transaction that may have changed a path's value or its marks. Returns its undoing. */
export function watchPath(tree: Readable, path: DataPath, wake: () => void): () => void {
  const { top, stop } = subscriptions.get(tree) ?? subscribe(tree);
  const names = path.map(String);
  branchAt(top, names).wakers.add(wake);
  return () => {
    if (!remove(top, names, wake) || subscriptions.get(tree)?.top !== top) return;
    subscriptions.delete(tree);
    stop();
  };
}

function subscribe(tree: Readable): { readonly top: Branch; stop(): void } {
  const top = newBranch();
  const stop = tree.onTouch((touches) => {
    const concerned = new Set<Branch>();
    for (const touch of touches) addConcerned(concerned, top, touch);
    for (const { wakers } of concerned) for (const wake of wakers) wake();
  });
  subscriptions.set(tree, { top, stop });
  return { top, stop };
}

function branchAt(top: Branch, names: readonly string[]): Branch {
  return names.reduce((branch, name) => {
    const child = branch.children.get(name) ?? newBranch();
    branch.children.set(name, child);
    return child;
  }, top);
}

/** Returns whether the branch is empty now. */
function remove(branch: Branch, [name, ...rest]: readonly string[], wake: () => void): boolean {
  const child = name === undefined ? undefined : branch.children.get(name);
  if (name === undefined) branch.wakers.delete(wake);
  else if (child && remove(child, rest, wake)) branch.children.delete(name);
  return !branch.wakers.size && !branch.children.size;
}

function addConcerned(concerned: Set<Branch>, top: Branch, { path, isDeep }: Touch): void {
  let branch = top;
  for (const name of path) {
    concerned.add(branch);
    const child = branch.children.get(name);
    if (!child) return;
    branch = child;
  }
  const within = [branch];
  for (const each of within) {
    concerned.add(each);
    if (isDeep) for (const child of each.children.values()) within.push(child);
  }
}
