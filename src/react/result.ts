import { useRef, useSyncExternalStore } from "react";
import { equalInOrder } from "../data/values";
import type { Mirror } from "../mirror/mirror";
import type { Settings } from "../settings/settings";
import type { CategoryNode } from "../tree/category";
import type { TreeNode } from "../tree/node";
import type { ValueNode } from "../tree/value";

/** What a hook reads from. Only types are imported for it, so that a window with a mirror needs no tree. */
export type Readable = CategoryNode | Mirror;

function isEqual(a: unknown, b: unknown): boolean {
  try {
    return equalInOrder(a, b);
  } catch {
    // A key that a `partial` store lacks throws when it is compared.
    return false;
  }
}

/** Returns a function that gives back its last argument in place of an equal one. */
export function useLastEqual<T>(): (next: T) => T {
  const last = useRef<{ value: T } | undefined>(undefined);
  return (next) => {
    if (!last.current || !isEqual(last.current.value, next)) last.current = { value: next };
    return last.current.value;
  };
}

const copies = new WeakMap<CategoryNode, { readonly snapshot: unknown; readonly copy: CategoryNode }>();

/** A required value that only the browser has cannot be reset, and the server cannot have rendered it. */
function forgetWrites(node: TreeNode): void {
  try {
    // Both kinds have it, and without a path they take it alike.
    (node as ValueNode).reset();
  } catch {
    if (node.kind === "category") for (const child of node.children) forgetWrites(child);
  }
}

/** A tree as a server has it: without what this browser has saved. Hydrating with that would not match the HTML. */
function asOnServer<From extends Readable>(tree: From): From | CategoryNode {
  if (!("root" in tree)) return tree;
  const root = tree.root as Settings;
  if (!root.isPerBrowser) return tree;
  const snapshot = root.snapshot();
  let known = copies.get(root);
  if (known?.snapshot !== snapshot) {
    const copy = root.isModified() ? root.clone() : root;
    if (copy !== root) forgetWrites(copy);
    known = { snapshot, copy };
    copies.set(root, known);
  }
  return known.copy.has(...tree.path) ? known.copy.category(...tree.path) : tree;
}

/** What `read` finds in a tree. The component renders again only when that is no longer equal. */
export function useResult<T, From extends Readable>(
  tree: From,
  subscribe: (changed: () => void) => () => void,
  read: (tree: From | CategoryNode) => T,
): T {
  const lastEqual = useLastEqual<T>();
  return useSyncExternalStore(
    subscribe,
    () => lastEqual(read(tree)),
    () => lastEqual(read(asOnServer(tree))),
  );
}
