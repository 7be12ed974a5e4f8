// From a path to a value or a mark in a mirror's copy, as tree/lookup.ts does it in a tree.

import { fail } from "../data/errors";
import { type DataPath, formatPath, quote } from "../data/path";
import { equal, partOf } from "../data/values";
import type { Change } from "../tree/notify";
import { type Category, type Copy, type Leaf, type Patching, readCopy, refuse } from "./copy";
import type { Marks } from "./protocol";

/** How far a path leads among the nodes. */
interface Reach {
  readonly copy: Copy;
  /** Where that node is. For an inherited value, it is the key beside the entries. */
  readonly path: DataPath;
  /** The names that are left. They go into a leaf's value, or start with an entry that is missing. */
  readonly inner: DataPath;
}

function reach(root: Copy, path: DataPath, inherits: boolean): Reach {
  let copy = root;
  let depth = 0;
  for (; copy.kind === "category" && depth < path.length; depth++) {
    const name = String(path[depth]);
    const child: Copy | undefined = copy.children.get(name);
    if (child) {
      copy = child;
      continue;
    }
    if (inherits && copy.inherits.includes(path[depth + 1] as string))
      return reach(root, [...path.slice(0, depth - 1), ...path.slice(depth + 1)], true);
    if (copy.others !== "unknown") break;
    fail(
      "not_found",
      `not found; ${formatPath(path.slice(0, depth)) || "the root"} has no ${quote(name)}`,
      path,
    );
  }
  return { copy, path: path.slice(0, depth), inner: path.slice(depth) };
}

/** An entry that does not exist, but reads as all inherited. */
function inheritedEntry(root: Copy, { inherits }: Category, beside: DataPath): unknown {
  const children = (reach(root, beside, true).copy as Category).children;
  const picked = new Map([...children].filter(([name]) => inherits.includes(name)));
  return readCopy({ ...(root as Category), children: picked, snapshot: undefined }, beside);
}

export function valueIn(root: Copy, wanted: DataPath): unknown {
  const { copy, path, inner } = reach(root, wanted, true);
  if (copy.kind === "value" || !inner.length) return inner.reduce(partOf, readCopy(copy, path));
  if (copy.others === "secret") refuse("secret", wanted);
  return inner.length === 1 && copy.inherits.length
    ? inheritedEntry(root, copy, path.slice(0, -1))
    : undefined;
}

function hasMark(copy: Copy, mark: keyof Marks): boolean {
  return (
    copy[mark] ||
    (copy.kind === "category" && [...copy.children.values()].some((child) => hasMark(child, mark)))
  );
}

/** An entry that does not exist has the locks of the keys that it inherits, but none of their writes. */
export function isMarked(root: Copy, wanted: DataPath, mark: keyof Marks): boolean {
  const { copy, path, inner } = reach(root, wanted, mark === "locked");
  if (copy.kind === "value" && inner.length)
    fail("not_found", `not found; ${formatPath(path)} is a value, and has no children`, wanted);
  if (!inner.length) return hasMark(copy, mark);
  const inherited = mark === "locked" && inner.length === 1 ? (copy as Category).inherits : [];
  return inherited.some((name) => isMarked(root, [...path.slice(0, -1), name], mark));
}

/** A patch's changes. An entry of overrides that comes or goes changes only the values that differ from their bases. */
export function changesOf(root: Copy, { changes, overriding }: Patching): Change[] {
  const ofEntries = overriding.flatMap(({ path: entry, hasArrived, changes: own }): Change[] => {
    const differing = own.flatMap(({ path, value, previous }) => {
      const base = path.toSpliced(entry.length - 2, 2);
      const inherited = (reach(root, base, true).copy as Partial<Leaf>).value;
      const changed = changes.find((change) => equal(change.path, base));
      const change = hasArrived
        ? { path, value, previous: changed ? changed.previous : inherited }
        : { path, value: inherited, previous };
      return equal(change.value, change.previous) ? [] : change;
    });
    return differing.length
      ? differing
      : [{ path: entry, value: hasArrived ? {} : undefined, previous: hasArrived ? undefined : {} }];
  });
  return [...changes, ...ofEntries];
}
