// Turns the layers of a load into edits of the tree.

import type { Issue } from "../data/errors";
import { type Located, type LocatedMap, type Place, placed } from "../data/located";
import type { Path } from "../data/path";
import { equal } from "../data/values";
import { REQUIRED } from "../schema/defaults";
import { isUntyped } from "../schema/describe";
import { type Section, UNDECLARED } from "../schema/section";
import { CategoryNode } from "../tree/category";
import { declareNode } from "../tree/declare";
import type { TreeNode } from "../tree/node";
import type { Slot } from "../tree/slot";
import type { Assignment, Edit } from "../tree/transaction";
import { depthFirst, someLeaf } from "../tree/traverse";
import { ValueNode } from "../tree/value";
import type { Findings } from "./findings";
import { gather, topMaps, unknownKey } from "./keys";
import { expand } from "./read";
import { type Proposal, settle } from "./settle";
import { type Contest, fillSlot, retreat, toleranceOf } from "./slots";

/** The layers of one node by role, each low to high. */
export type Stack = readonly [
  sources: readonly Located[],
  saved: readonly Located[],
  locked: readonly Located[],
];

const SAVED = 1;
const NONE: readonly Located[] = [];
const GONE: Slot = { input: undefined, value: undefined };

// A key that leaves the data and comes back gets its old node, so handles and subscriptions stay valid.
const departed = new WeakMap<CategoryNode, Map<string, TreeNode>>();

export class Resolution {
  readonly #findings: Findings;
  readonly #followsSaved: (leaf: ValueNode) => boolean;
  readonly #firm: Edit[] = [];
  readonly #proposals: Proposal[] = [];

  /** `followsSaved` tells the leaves whose written value comes from the saved layer. */
  constructor(findings: Findings, followsSaved: (leaf: ValueNode) => boolean) {
    this.#findings = findings;
    this.#followsSaved = followsSaved;
  }

  edits(root: CategoryNode, stack: Stack): Edit[] {
    this.#category(root, stack, []);
    return settle(this.#firm, this.#findings.fatal.length ? [] : this.#proposals, this.#findings);
  }

  #category(category: CategoryNode, stack: Stack, path: Path): void {
    const { shape, rest } = category._section as Section;
    const tolerance = (at: Located, role: number): Place["tolerate"] =>
      at.place.tolerate ?? (role === SAVED ? "warning" : undefined);
    const byRole = stack.map((layers, role) => {
      const report = (issue: Issue, at: Located): void =>
        this.#findings.reject(category, issue, tolerance(at, role));
      const untyped = shape === UNDECLARED.shape && path.length > 0;
      const maps = untyped ? mergingMaps(layers) : sections(layers, path, report);
      return gather(maps, shape, path, report);
    });
    const stackOf = (name: string): Stack =>
      byRole.map((found) => found.get(name) ?? NONE) as unknown as Stack;
    if (rest && category._list.length) {
      const order = [...new Set(byRole.flatMap((found) => [...found.keys()]))];
      if (category._list.some(({ name }, index) => name !== order[index]))
        this.#findings.notes.orders.set(category, order);
    }

    for (const child of category._list) {
      if (Object.hasOwn(shape, child.name)) this.#node(child, stackOf(child.name), path);
      else if (!byRole.some((found) => found.has(child.name)))
        this.#undeclared(category, child.name, stackOf(child.name), path);
    }
    byRole.forEach((found, role) => {
      for (const [name, layers] of found) {
        if (Object.hasOwn(shape, name)) continue;
        if (!rest) for (const at of layers) this.#unknown(category, path, name, at, tolerance(at, role));
        else if (byRole.findIndex((other) => other.has(name)) === role)
          this.#undeclared(category, name, stackOf(name), path);
      }
    });
  }

  #unknown(category: CategoryNode, path: Path, name: string, at: Located, tolerate: Place["tolerate"]): void {
    const issue = unknownKey(path, name, (category._section as Section).shape, at);
    this.#findings.addUnknown(issue, tolerate);
    this.#findings.notes.omit(category, { issue, reported: false, stray: [name, at] });
  }

  #node(node: TreeNode, stack: Stack, above: Path): void {
    if (node.kind === "value") this.#leaf(node, stack, [...above, node.name]);
    else this.#category(node, stack, [...above, node.name]);
  }

  /** A child of an open category comes, goes and changes its kind with the data. */
  #undeclared(parent: CategoryNode, name: string, stack: Stack, above: Path): void {
    const { rest } = parent._section as Section;
    const layers = stack[SAVED].length || stack[2].length ? stack.flat() : stack[0];
    const untyped = isUntyped(rest);
    const kind = mergingMaps(layers).length ? "category" : "value";
    let child = parent._byName[name];
    if (child && (!layers.length || (untyped && child.kind !== kind)) && this.#mayLeave(child)) {
      this.#replace(child, layers.length ? stack : undefined, above);
      return;
    }
    if (!child) child = this.#arrive(parent, name, layers, above);
    this.#node(child, stack, above);
  }

  #arrive(parent: CategoryNode, name: string, layers: readonly Located[], above: Path): TreeNode {
    const { rest, secret = false } = parent._section as Section;
    const untyped = isUntyped(rest);
    const kind = mergingMaps(layers).length ? "category" : "value";
    let child = departed.get(parent)?.get(`${untyped ? kind : ""} ${name}`);
    if (untyped && !child) child = undeclaredNode(name, kind, secret);
    else {
      child ??= declareNode(name, rest, { path: [...above, name], secret }, this.#findings.fatal);
      // Emptied first, so that its leaves report their arrival themselves.
      for (const { leaf } of blank(child)) Object.assign(leaf, { _base: GONE, _value: undefined });
    }
    const quiet = kind === "value" || topMaps(layers).some((map) => map.value.size);
    this.#firm.push({ parent, child, index: Infinity, quiet });
    return child;
  }

  /** A node stays while it holds a write that would be lost. */
  #mayLeave(child: TreeNode): boolean {
    return !someLeaf(child, (leaf) => leaf._written && !this.#followsSaved(leaf));
  }

  /** Takes a node out, and puts in its place one of the other kind if there is a `stack`. That is one change. */
  #replace(child: TreeNode, stack: Stack | undefined, above: Path): void {
    const parent = child._parent as CategoryNode;
    const blanks = blank(child);
    const key = `${isUntyped(parent._section?.rest) ? child.kind : ""} ${child.name}`;
    departed.set(parent, (departed.get(parent) ?? new Map()).set(key, child));
    const [firm, proposed] = [this.#firm.length, this.#proposals.length];
    if (stack) this.#node(this.#arrive(parent, child.name, stack.flat(), above), stack, above);
    const proposals = this.#proposals.splice(proposed);
    const arrival = [...this.#firm.splice(firm), ...proposals.flatMap(({ edits }) => edits)];
    const edits = [...blanks, { parent, child, quiet: blanks.length > 0 }, ...arrival];
    const tolerate = stack
      ? proposals[0]?.tolerate
      : blanks
          .map(({ leaf }) => leaf._base?.from?.place.tolerate ?? (leaf._written && "warning"))
          .find(Boolean);
    if (tolerate) this.#proposals.push({ path: [...above, child.name], edits, tolerate, instead: () => [] });
    else for (const edit of edits) this.#firm.push(edit);
  }

  #leaf(leaf: ValueNode, [sources, saved, locked]: Stack, path: Path): void {
    const findings = this.#findings;
    leaf._secret ||= [sources, saved, locked].some((layers) => layers.some(({ place }) => place.secret));
    const loaded: Contest = {
      leaf,
      path,
      layers: sources,
      previous: leaf._base?.locked ? undefined : leaf._base,
    };
    const stored: Contest = {
      leaf,
      path,
      layers: saved.slice(-1),
      previous: leaf._written,
      tolerate: "warning",
    };
    const follows = this.#followsSaved(leaf);
    if (follows && saved.length) findings.stored.add(leaf);
    const policy = locked.length
      ? fillSlot({ leaf, path, layers: locked, previous: leaf._base }, findings)
      : undefined;
    const base = policy
      ? { input: policy.input, value: policy.value, from: policy.from, locked: true, overridden: sources }
      : fillSlot(loaded, findings);
    const written = follows ? fillSlot(stored, findings) : leaf._written;
    if (policy === false || base === false || written === false) return;

    const edit: Assignment = { leaf, base, written };
    const rewritten = follows && !equal(written?.input, leaf._written?.input);
    const tolerate = rewritten
      ? toleranceOf(stored)
      : policy || equal(base?.input, leaf._base?.input)
        ? undefined
        : toleranceOf(loaded);
    const instead = (): Assignment[] => [
      rewritten
        ? { ...edit, written: leaf._written }
        : { ...edit, base: retreat(loaded, findings) || undefined },
    ];
    if (!base && !written && leaf._default === REQUIRED) {
      findings.add({ code: "required", path, message: "required" }, tolerate);
      if (tolerate) this.#firm.push(...instead());
    } else if (tolerate) this.#proposals.push({ path, leaf, edits: [edit], tolerate, instead });
    else this.#firm.push(edit);
  }
}

/** The layers of a declared category, which can only be maps or nothing. */
function sections(
  layers: readonly Located[],
  path: Path,
  report: (issue: Issue, at: Located) => void,
): LocatedMap[] {
  return layers.flatMap((layer) => {
    if (layer.value === null || (layer.kind === "text" && !layer.value)) return [];
    const map = expand("map", layer);
    if (map?.kind === "map") return map;
    const message = "expected a section of keys, not a single value or a list";
    report(placed({ code: "invalid", path, message }, layer), layer);
    return [];
  });
}

/** Without a schema, a single value replaces the maps beneath it, unless it is JSON text for one. */
function mergingMaps(layers: readonly Located[]): LocatedMap[] {
  if (!layers.some((layer) => layer.kind === "map")) return [];
  return topMaps(layers.map((layer) => expand("map", layer) ?? layer));
}

function undeclaredNode(name: string, kind: TreeNode["kind"], secret: boolean): TreeNode {
  if (kind === "value") {
    const leaf = new ValueNode<unknown>(name, REQUIRED);
    leaf._default = undefined;
    leaf._secret = secret;
    return leaf;
  }
  const category = new CategoryNode(name);
  category._section = secret ? { ...UNDECLARED, secret } : UNDECLARED;
  category._sealed = true;
  return category;
}

function blank(node: TreeNode): Assignment[] {
  return [...depthFirst(node)].flatMap((leaf) =>
    leaf.kind === "value" ? { leaf, base: GONE, written: undefined } : [],
  );
}
