// The catalog that the guard consults where `createFlags` keeps none. It catches up only when it is asked,
// since its category may be the whole tree, whose other writes should not pay for flags.

import type { CategoryNode } from "../tree/category";
import { addHook, type NodeEdit } from "../tree/write/edits";
import { Catalog } from "./catalog";
import type { FlagIssue } from "./issues";

/** The flags of a category in the middle of a transaction. */
export interface Inspection {
  readonly catalog: Catalog;
  /** At least those of the flags that the transaction touches, and of all that need them. */
  readonly issues: readonly FlagIssue[];
}

interface Kept {
  readonly catalog: Catalog;
  /** The edits at which the tree may differ from the catalog. */
  behind: NodeEdit[];
}

/** A catalog is let go once it is behind by this many more edits than it has flags. A new one is then as quick. */
const SPARE_EDITS = 100;

const keptFor = new WeakMap<CategoryNode, Kept>();

/** The tree has its new values, and `before` would undo them. */
function inspect(home: CategoryNode, before: readonly NodeEdit[]): Inspection {
  const kept = keptFor.get(home);
  if (!kept) {
    const catalog = new Catalog(home, Date.now);
    keep(home, { catalog, behind: [...before] });
    return { catalog, issues: catalog.initialIssues };
  }
  const revision = kept.catalog.revise([...kept.behind, ...before]);
  kept.catalog.apply(revision);
  // The transaction may yet be rolled back.
  kept.behind = [...before];
  return { catalog: kept.catalog, issues: revision.issues };
}

function keep(home: CategoryNode, kept: Kept): void {
  keptFor.set(home, kept);
  const unhook = addHook(home, {
    committed(before) {
      for (const edit of before) kept.behind.push(edit);
      if (kept.behind.length <= kept.catalog.flags.size + SPARE_EDITS) return;
      keptFor.delete(home);
      unhook();
    },
  });
}

/** `inspect` for one transaction, which looks at each category once. */
export function inspector(before: readonly NodeEdit[]): Inspector {
  const made = new Map<CategoryNode, Inspection>();
  return (home) => {
    if (!made.has(home)) made.set(home, inspect(home, before));
    return made.get(home) as Inspection;
  };
}

/** Gives the flags of a category as one transaction leaves them. */
export type Inspector = (home: CategoryNode) => Inspection;
