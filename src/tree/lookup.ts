import { fail } from "../data/errors";
import { formatPath, type Path, quote, splitPath } from "../data/path";
import { suggestion } from "../data/suggest";
import type { CategoryNode } from "./category";
import type { TreeNode } from "./node";

export function find(start: CategoryNode, path: Path): TreeNode | undefined {
  let node: TreeNode | undefined = start;
  for (let index = 0; node && index < path.length; index++) {
    node = node.kind === "category" ? node._byName[path[index] as string] : undefined;
  }
  return node;
}

export function lookUp(start: CategoryNode, path: Path): TreeNode {
  if (!Array.isArray(path)) fail("usage", 'expected a path as a list of names, such as ["server", "port"]');
  return find(start, path) ?? missing(start, path);
}

export function lookUpKind<Kind extends TreeNode["kind"]>(
  start: CategoryNode,
  path: Path,
  kind: Kind,
): Extract<TreeNode, { kind: Kind }> {
  const node = lookUp(start, path);
  if (node.kind !== kind) fail("not_found", `is a ${node.kind}, not a ${kind}`, node.path);
  return node as Extract<TreeNode, { kind: Kind }>;
}

/** Throws an error that says how far a path got. */
export function missing(start: CategoryNode, path: Path): never {
  const names = path.map(String);
  let depth = 0;
  let node: TreeNode = start;
  while (node.kind === "category" && node._byName[names[depth] as string]) {
    node = node._byName[names[depth++] as string] as TreeNode;
  }
  const name = names[depth] as string;
  const where = node._parent ? formatPath(node.path) : "the root";
  let reason = `${where} is a value, and has no children`;
  if (node.kind === "category") {
    const split = splitPath(name) ?? [];
    const hint =
      split.length > 1 && node.children.has(split[0] as string)
        ? `; a path is a list of names: did you mean ${split.map(quote).join(", ")}?`
        : suggestion(name, node.children.keys());
    reason = `${where} has no ${quote(name)}${hint}`;
  }
  return fail("not_found", `not found; ${reason}`, [...start.path, ...names]);
}
