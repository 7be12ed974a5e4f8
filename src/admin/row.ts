// One key as the page gets it: its item from `describeTree`, what it overrides, and what the operator may do to it.

import { randomNameOf } from "../change/base";
import { DEFAULT_ORIGIN, type Origin } from "../data/errors";
import { allWithin, type Located, nest } from "../data/located";
import { type Path, startsWith } from "../data/path";
import { HIDDEN } from "../data/show";
import { asJson, isPlain } from "../data/values";
import { isDeclaredFlag } from "../flags/keys";
import { describeTree } from "../generate/form";
import { type FormItem, inputFor, valuesOf } from "../generate/form-item";
import { isUntyped } from "../schema/describe";
import { formsOf } from "../schema/parts";
import { hidesEntries } from "../share/withhold";
import { type Candidate, withInherited } from "../store/explain";
import { type SecretTexts, secretTextsIn } from "../store/exposed";
import type { CategoryNode } from "../tree/category";
import { fullPathOf, homeOf, isEntry } from "../tree/entries";
import { inheritanceOf, shownLeaf } from "../tree/inheritance";
import type { TreeNode } from "../tree/node";
import { secrecyOf } from "../tree/secrets";
import { originIn } from "../tree/slot";
import { isLocked, winner, writtenOf } from "../tree/state";
import { someLeaf } from "../tree/traverse";
import type { ValueNode } from "../tree/value";
import { isModified } from "../tree/write/reset";
import { liesOnSecret } from "./conceal";
import { isAbsent, namedChildren, nodeAt } from "./nodes";
import type { Row } from "./protocol";
import type { View } from "./view";

/** The name of a variable or a row may spell a key of a secret record. */
function shownOrigin(leaf: ValueNode, origin: Origin): Origin {
  const hasSecretKeys = secrecyOf(leaf).any && formsOf([leaf.schema]).some((form) => form !== "scalar");
  return hasSecretKeys && origin.source !== "file" ? { ...origin, name: origin.source } : origin;
}

function keysOf(values: readonly unknown[]): Path[] {
  return [...new Set(values.filter(isPlain).flatMap(Object.keys))].map((key) => [key]);
}

function pathsIn(layer: Located): Path[] {
  const children = layer.kind === "map" ? [...layer.value] : [];
  return children.flatMap(([name, child]) => [[name], ...pathsIn(child).map((path) => [name, ...path])]);
}

/** As in a plan's base: its revisions, which hold in any process, or else a random name. */
function stampOf(leaf: ValueNode): string | undefined {
  const stored = writtenOf(leaf)?.from;
  if (!stored) return undefined;
  const revisions = allWithin(stored).map(({ place }) => place.revision);
  // With its path, or two keys would be seen to hold the same secret.
  return revisions.every(Boolean) ? revisions.join() : randomNameOf(nest(leaf.path, stored));
}

/** Makes the rows of one request. Use it within `view.reading`. */
export class Rows {
  readonly secrets: SecretTexts;

  constructor(
    private readonly view: View,
    private readonly home: CategoryNode | undefined,
  ) {
    this.secrets = secretTextsIn(view.root);
  }

  of(node: TreeNode): Row {
    const path = fullPathOf(node);
    const role = this.#roleOf(node, path);
    const own = node.kind === "value" ? this.#ofLeaf(node) : this.#ofSection(node, path);
    const { permission, scope } = this.view;
    const isBarred = scope !== undefined && own.scopes?.includes(scope.name) === false;
    return {
      ...own,
      // That of rules is long, and their editor does without it.
      ...(role && { role, schema: {} }),
      modified: this.isModified(node),
      canWrite: !isBarred && permission.allows(path),
      isRemovable: this.isRemovable(node),
      isAbsent: isAbsent(node),
    };
  }

  /** With a chosen scope, only what that stores counts. */
  isModified(node: TreeNode): boolean {
    const { scope } = this.view;
    if (!scope) return isModified(node);
    return someLeaf(node, (leaf) => writtenOf(leaf)?.from?.place.scope === scope.name);
  }

  /** An entry that a lower layer has would stay. */
  isRemovable(node: TreeNode): boolean {
    const isOverride = node.kind === "value" && inheritanceOf(node) !== undefined;
    return isEntry(node) && !isOverride && !this.view.top.find(fullPathOf(node)).below.length;
  }

  #ofLeaf(leaf: ValueNode): FormItem & Pick<Row, "overridden" | "fallback" | "partsBelow" | "stamp"> {
    const item = describeTree(leaf)[0] as FormItem;
    const { value, default: preset } = item;
    if (isAbsent(leaf))
      return {
        ...item,
        value: preset,
        origin: DEFAULT_ORIGIN,
        overridden: [],
        fallback: preset,
        partsBelow: keysOf([preset]),
      };
    const isHidden = item.secret || liesOnSecret(leaf, this.secrets);
    const shown = (each: unknown): unknown => (isHidden ? undefined : asJson(each));
    const [own, ...overridden] = withInherited(leaf, [], inputFor).filter(
      (each, at) => !at || each.value !== undefined,
    );
    const isModified = this.isModified(leaf);
    // Without a chosen scope, a reset clears all of them.
    const below = isModified
      ? overridden.filter(({ origin }) => this.view.scope || !origin.scope)
      : [own as Candidate];
    // A default stands whole, and does not merge with a layer.
    const merging = below.filter(({ origin }, at) => !at || origin.source !== "default");
    const inherited = inheritanceOf(leaf) && !below[0]?.origin.scope ? preset : undefined;
    return {
      ...item,
      origin: shownOrigin(leaf, item.origin),
      overridden: overridden.map((each) => ({
        value: shown(each.value),
        origin: shownOrigin(leaf, each.origin),
      })),
      fallback: isModified ? (shown(below[0]?.value) ?? inherited) : value,
      partsBelow: item.secret && !item.redacted ? [] : keysOf(merging.map((each) => each.value)),
      stamp: item.secret ? stampOf(leaf) : undefined,
    };
  }

  #ofSection(category: CategoryNode, path: Path): Omit<Row, "canWrite" | "isRemovable" | "isAbsent"> {
    const secret =
      hidesEntries(category) || someLeaf(category, (leaf) => valuesOf(leaf, this.secrets).secret);
    const value = isAbsent(category) ? undefined : this.#openValueOf(category);
    return {
      path,
      schema: { type: "object" },
      sections: [],
      ...(secret ? { redacted: value } : { value }),
      origin: DEFAULT_ORIGIN,
      overridden: [],
      partsBelow: secret ? [] : this.view.top.find(path).below.flatMap(pathsIn),
      modified: false,
      locked: isLocked(category),
      secret,
      required: false,
      isSet: value !== undefined,
      isSection: true,
    };
  }

  #openValueOf(node: TreeNode): unknown {
    if (node.kind === "value") {
      const { secret, value, redacted = HIDDEN } = valuesOf(node, this.secrets);
      return secret ? redacted : value;
    }
    return Object.fromEntries(namedChildren(node).map((child) => [child.name, this.#openValueOf(child)]));
  }

  #roleOf(node: TreeNode, path: Path): Row["role"] {
    const { home } = this;
    if (!home || !startsWith(path, home.path)) return undefined;
    if (path.length === home.depth + 1) return node.name === "segments" ? "segments" : undefined;
    if (node.name !== "rules" || node.kind !== "value") return undefined;
    return isUntyped(node.schema) || isDeclaredFlag(homeOf(node) as CategoryNode) ? "rules" : undefined;
  }
}

/** Call it outside `view.reading`. It adds where a scope above the chosen one has the key. */
export function withHigherScopes(view: View, row: Row): Row {
  const leaf = view.hasHigherScopes ? nodeAt(view.root, row.path) : undefined;
  if (leaf?.kind !== "value") return row;
  const origin = originIn(winner(shownLeaf(leaf)));
  const rank = view.scopes.find(({ name }) => name === origin.scope)?.rank ?? -1;
  return rank > (view.scope?.rank as number) ? { ...row, hiddenBy: shownOrigin(leaf, origin) } : row;
}

export function rowsAt(view: View, paths: readonly Path[]): (Row | null)[] {
  const { home } = view.subject;
  const found = view.reading(() => {
    const rows = new Rows(view, home);
    return paths.map((path) => nodeAt(view.root, path)).map((node) => (node ? rows.of(node) : null));
  });
  return found.map((row) => row && withHigherScopes(view, row));
}
