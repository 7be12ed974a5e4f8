// A place and a search go in, and the first keys that fit come out, grouped by their sections. Only those are described,
// so the cost of a screen does not follow the size of the tree.

import { formatPath, type Path, startsWith } from "../data/path";
import { isDeclaredFlag } from "../flags/keys";
import { labelsOf } from "../generate/form";
import { isUntyped } from "../schema/describe";
import { sectionOf } from "../schema/section";
import { hidesEntries } from "../share/withhold";
import type { CategoryNode } from "../tree/category";
import { fullPathOf, grows, homeOf, isAway, lineOf } from "../tree/entries";
import { isSparse } from "../tree/inheritance";
import type { TreeNode } from "../tree/node";
import { childrenOf, sectionFor, shownBy } from "../tree/state";
import type { ValueNode } from "../tree/value";
import { isAbsent, namedChildren, nodeAt } from "./nodes";
import type { Branch, Given, Group, Listing } from "./protocol";
import { Rows, withHigherScopes } from "./row";
import { Search, wordsOf } from "./search";
import type { View } from "./view";

const MOST_SECTIONS = 100;

/** A category on the way down, with what it hands to its children. */
interface Step {
  readonly category: CategoryNode;
  /** Its path in lower case, with a dot at its end. */
  readonly prefix: string;
  /** Those that no section above has. */
  readonly words: readonly string[];
  /** The edited paths at or beneath it. */
  readonly edited: readonly Path[];
  readonly depth: number;
  /** Whether the keys that it only inherits are listed too. */
  readonly showsInherited: boolean;
}

function takenBy(category: CategoryNode): Group["takes"] {
  const { rest } = sectionFor(category);
  if (!rest || !grows(category)) return undefined;
  if (hidesEntries(category)) return "secrets";
  return sectionOf(rest) ? "sections" : "values";
}

function branchOf(category: CategoryNode, next: string | undefined): Branch {
  const all = namedChildren(category).filter(({ kind }) => kind === "category");
  const listed = all.filter(({ name }, index) => index < MOST_SECTIONS || name === next);
  const sections = listed.map((node) => ({ path: fullPathOf(node), title: labelsOf(node).title }));
  return { sections, more: all.length - listed.length };
}

class Walk {
  readonly groups: Group[] = [];
  total = 0;
  hasMore = false;
  #room: number;
  readonly #isNarrowed: boolean;
  readonly #search: Search;

  constructor(
    private readonly view: View,
    private readonly rows: Rows,
    private readonly given: Given<"keys">,
  ) {
    this.#room = given.limit;
    this.#search = new Search(`${view.subject.version} ${view.scope?.rank}`, rows.secrets);
    this.#isNarrowed = given.onlyModified || wordsOf(given.search).length > 0;
  }

  /** A link may name a single key, which is then listed whatever else is asked for. */
  start(node: TreeNode): void {
    if (node.kind === "value") {
      this.#list(homeOf(node) as CategoryNode, [node]);
      return;
    }
    const { under, search, edited } = this.given;
    this.#visit({
      category: node,
      prefix: under.length ? `${formatPath(under).toLowerCase()}.` : "",
      words: wordsOf(search),
      edited: edited.filter((path) => startsWith(path, under)),
      depth: under.length,
      showsInherited: isSparse(node),
    });
  }

  #visit(step: Step): void {
    const { category, prefix, words, edited, depth } = step;
    const children = this.#childrenOf(step);
    const leaves = this.#fitting(children, step);
    const isEdited = edited.some((path) => path.length === depth);
    // An empty section is where its first entry is added, and an empty entry can be removed.
    const standsAlone =
      isEdited || (!this.#isNarrowed && (takenBy(category) || this.rows.isRemovable(category)));
    if (leaves.length || standsAlone) this.#list(category, leaves);
    for (const child of children) {
      if (child.kind === "value") continue;
      const dotted = prefix + child.name.toLowerCase();
      this.#visit({
        category: child,
        prefix: `${dotted}.`,
        words: this.#search.wordsLeft(words, child, dotted),
        edited: edited.length ? edited.filter((path) => path[depth] === child.name) : edited,
        depth: depth + 1,
        showsInherited: step.showsInherited || isAway(child),
      });
    }
  }

  /** Those that an unsaved edit would add come first, where their operator is looking. */
  #childrenOf({ category, edited, depth, showsInherited }: Step): readonly TreeNode[] {
    if (showsInherited && isSparse(category))
      return Object.keys(sectionFor(category).shape).map((name) => category.node(name));
    const missing = edited.filter(
      (path) => path.length > depth && !category.children.get(path[depth] as string),
    );
    if (!missing.length) return namedChildren(category);
    const above = fullPathOf(category);
    const added = [...new Set(missing.map((path) => path[depth] as string))].flatMap((name) => {
      const isSection = missing.some((path) => path[depth] === name && path.length > depth + 1);
      return nodeAt(this.view.root, [...above, name], isSection) ?? [];
    });
    return [...added, ...namedChildren(category)];
  }

  #fitting(children: readonly TreeNode[], { category, prefix, words, edited, depth }: Step): ValueNode[] {
    const areAllInTree = children === childrenOf(category);
    if (areAllInTree && !this.#search.mayFit(words, category, prefix)) return [];
    const isFlag = isDeclaredFlag(category);
    return children.filter((leaf): leaf is ValueNode => {
      if (leaf.kind !== "value") return false;
      const isEdited = edited.some((path) => path[depth] === leaf.name);
      const dotted = words.length ? prefix + leaf.name.toLowerCase() : "";
      // Most keys of a flag are unset, and their descriptions are the same in every flag. So only their names find them.
      const isUnused = isFlag && leaf.name !== "enabled" && shownBy(leaf) === undefined && !isEdited;
      if (isUnused && !words.some((word) => dotted.includes(word))) return false;
      if (this.#search.wordsLeft(words, leaf, dotted).length) return false;
      return !this.given.onlyModified || isEdited || this.rows.isModified(leaf);
    });
  }

  #list(category: CategoryNode, leaves: readonly ValueNode[]): void {
    this.total += leaves.length;
    // What is being added is always listed, and takes no other key's room.
    const isNew = (node: TreeNode): boolean => this.given.edited.length > 0 && isAbsent(node);
    const [added, old] = [leaves.filter(isNew), leaves.filter((leaf) => !isNew(leaf))];
    const listed = [...added, ...old.slice(0, this.#room)];
    if (!isNew(category)) {
      this.hasMore ||= !this.#room || listed.length < leaves.length;
      if (!this.#room && !added.length) return;
      this.#room = Math.max(this.#room - (old.length || 1), 0);
    }
    const isFlag = isDeclaredFlag(category);
    const isShapeless = isUntyped(sectionFor(category).rest);
    this.groups.push({
      path: fullPathOf(category),
      ...labelsOf(category),
      rows: listed.map((leaf) => this.rows.of(leaf)),
      takes: this.#isNarrowed && isShapeless ? undefined : takenBy(category),
      isRemovable: this.rows.isRemovable(category) && !isSparse(homeOf(category)),
      isAbsent: isAbsent(category),
      isFlag,
      inherits:
        isSparse(category) && !isAway(category) && !isSparse(nodeAt(this.view.root, this.given.under)),
    });
  }
}

export function listingOf(view: View, given: Given<"keys">): Listing {
  const { under, edited } = given;
  const { home } = view.subject;
  const listing = view.reading((): Listing => {
    const isSection = edited.some((path) => path.length > under.length && startsWith(path, under));
    const start = nodeAt(view.root, under, isSection);
    const walk = new Walk(view, new Rows(view, home), given);
    if (start) walk.start(start);
    const line = lineOf(start ?? view.root).filter((node) => node.kind === "category");
    const branches = line.reverse().map((category, depth) => branchOf(category, under[depth]));
    return {
      exists: start !== undefined,
      branches,
      groups: walk.groups,
      total: walk.total,
      hasMore: walk.hasMore,
    };
  });
  const groups = listing.groups.map((group) => ({
    ...group,
    rows: group.rows.map((row) => withHigherScopes(view, row)),
  }));
  return { ...listing, groups };
}
