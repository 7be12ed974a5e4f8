import { breadthFirstOptions, depthFirstOptions } from "../../schemas/options";
import { beneath, ConfigError, fail } from "../data/errors";
import { type DataPath, type Path, quote, type Touch } from "../data/path";
import { type Data, hideFields } from "../data/values";
import { givenSchema } from "../schema/foreign";
import type { Checked, CheckedKind, CheckedList, Explicit, ExplicitLeaf } from "../schema/path-types";
import type { At, Schema, SHAPE, Shaped } from "../schema/types";
import { checkOptions, validate } from "../schema/validate";
import type { InputAt, Output, OutputAt, Recipe, Snapshot } from "../schema/value-types";
import { Children } from "./children";
import { type Away, copyMarkers } from "./entries";
import { absence, baseAt, find, findValue, lookUp, lookUpKind, reach } from "./lookup";
import { BaseNode, type TreeNode } from "./node";
import { isSecret } from "./secrets";
import { snapshotOf } from "./snapshot";
import type { Owner } from "./state";
import {
  breadthFirst,
  type DepthFirstOptions,
  depthFirst,
  fromBelow,
  someLeaf,
  type WalkOptions,
} from "./traverse";
import type { ValueNode } from "./value";
import { planUpdate } from "./write/draft";
import { addHook, type Hook } from "./write/edits";
import { planAt, resetAt } from "./write/inner-write";
import { type Declared, declareAs, reportAt } from "./write/refine";
import { touchesOf } from "./write/touches";
import { carryOut } from "./write/write";

const VALUE_FIELDS = ["_snapshot", "_inputs"];

/** A node that holds other nodes. `S` is its declared shape, which types every path beneath it. */
export class CategoryNode<S = unknown> extends BaseNode {
  declare readonly [SHAPE]: S;
  /** The nodes directly beneath this one. */
  readonly children: Children = new Children(this);
  /** @internal The children in order. Like `_byName`, it is here so that a read takes one step less. */
  readonly _list: TreeNode[] = [];
  /** @internal */
  readonly _byName: Record<string, TreeNode | undefined> = Object.create(null);
  /** @internal */
  declare _snapshot: Data | undefined;
  /** @internal */
  declare _inputs: Data | undefined;
  /** @internal */
  _hooks: readonly Hook[] | undefined = undefined;
  /** @internal This category or an ancestor has, or had, listeners or hooks. */
  _watched = false;
  /** @internal */
  _sealed = false;
  /** @internal What it was declared with. */
  _section: Declared | undefined = undefined;
  /** @internal For the root of a store. */
  declare _owner?: Owner;
  /** @internal For an open category: its entries that are not in the tree. */
  declare _away?: Away;
  /** @internal For an overrides category: see `blankFor`. */
  declare _blank?: CategoryNode;

  /** Makes a category by hand. Children that have a parent move here. */
  constructor(name: string, children: Iterable<TreeNode> = []) {
    super(name);
    hideFields(this, VALUE_FIELDS);
    const nodes = [...children];
    const names = new Set<string>();
    for (const node of nodes) {
      this.children._admit(node);
      if (names.has(node.name)) fail("structure", `two children are named ${quote(node.name)}`, [name]);
      names.add(node.name);
    }
    for (const node of nodes) this.children.add(node);
  }

  /** Tells a category from a leaf. */
  get kind(): "category" {
    return "category";
  }

  // `Own` is always `S`. Taking it from `this` lets a typed category stand where an untyped one is wanted,
  // and as a second type parameter it keeps `get<string[]>(…)` from choosing the inferring overload.

  /**
   * A leaf's value, a part of it, or a category's snapshot. It is `undefined` where the schema allows
   * absence; any other missing path throws.
   */
  get<const P extends DataPath, Own>(this: Shaped<Own>, ...path: Checked<Own, P, "output">): OutputAt<Own, P>;
  /** The value at a path, as the type that you name. `getAs` also checks it. */
  get<T = never>(...path: Explicit<T>): NoInfer<T>;
  get(...path: DataPath): unknown {
    const value = findValue(this, path);
    return value === undefined ? absence(this, path) : value;
  }

  /** The value at a path, parsed by a schema. Throws if it does not fit. */
  getAs<T>(schema: Schema<T>, ...path: DataPath): T {
    const wanted = givenSchema(schema, path);
    const value = findValue(this, path);
    if (value === undefined) absence(this, path);
    const reached = reach(this, path);
    const holdsSecret = [reached.node, baseAt(reached)].some((node) => node && someLeaf(node, isSecret));
    const outcome = validate(wanted, value, holdsSecret);
    if (outcome.success) return outcome.data as T;
    throw new ConfigError(reportAt(this, beneath(path, outcome.issues)));
  }

  /** Whether there is a node at a path, or a value inside a leaf. What an entry only inherits does not count. */
  has(...path: DataPath): boolean {
    if (find(this, path)) return true;
    return findValue(this, path) !== undefined && reach(this, path).node.kind === "value";
  }

  /** The node at a path, of either kind. */
  node<const P extends Path, Own>(this: Shaped<Own>, ...path: Checked<Own, P>): TreeNode;
  node(...path: Path): TreeNode {
    return lookUp(this, path);
  }

  /** The leaf at a path. Keep it: reading its `value` is the fastest read there is. */
  leaf<const P extends Path, Own>(
    this: Shaped<Own>,
    ...path: CheckedKind<Own, P, true>
  ): ValueNode<Output<At<Own, P>>, InputAt<Own, P>>;
  /** The leaf at a path, with the type that you name. */
  leaf<T = never>(...path: ExplicitLeaf<T>): ValueNode<NoInfer<T>>;
  leaf(...path: Path): unknown {
    return lookUpKind(this, path, "value");
  }

  /** The category at a path. */
  category<const P extends Path, Own>(
    this: Shaped<Own>,
    ...path: CheckedKind<Own, P, false>
  ): CategoryNode<At<Own, P>>;
  category(...path: Path): unknown {
    return lookUpKind(this, path, "category");
  }

  /** All values as deeply frozen data. Branches that did not change keep their identity. */
  snapshot<Own>(this: Shaped<Own>): Snapshot<Own>;
  snapshot(): unknown {
    return snapshotOf(this);
  }

  /** Writes a leaf, a part of it, or the named leaves of a category. An invalid value throws and changes nothing. */
  set<const P extends DataPath, Own>(
    this: Shaped<Own>,
    path: CheckedList<Own, P, "input">,
    value: NoInfer<InputAt<Own, P>>,
  ): void;
  set(path: DataPath, value: unknown): void {
    carryOut(planAt(this, path, value));
  }

  /** Writes, in one transaction, whatever the recipe changes in its draft. Deleting a key resets it. */
  update<T = never, Own = unknown>(this: Shaped<Own>, recipe: Recipe<NoInfer<T>, NoInfer<Own>>): void;
  update(recipe: (draft: never) => void): void {
    carryOut(planUpdate(this, recipe));
  }

  /** Takes back what was written at and beneath a path, which may go on into a value. Loaded values and defaults show again. */
  reset<const P extends DataPath, Own>(this: Shaped<Own>, ...path: Checked<Own, P, "input">): void;
  reset(...path: DataPath): void {
    resetAt(this, path);
  }

  /** @internal Unlike a listener, it also hears of a new order or a lock. A method, so that React's hooks import no tree. */
  onTouch(touched: (touches: readonly Touch[]) => void): () => void {
    return addHook(this, { committed: (before) => touched(touchesOf(before, this)) });
  }

  /** Fixes the structure of this subtree for good. Values can still change. */
  seal(): this {
    for (const node of depthFirst(this)) if (node.kind === "category") node._sealed = true;
    return this;
  }

  /** Walks this category and all beneath it, a branch at a time. */
  depthFirst(options: DepthFirstOptions = {}): Generator<TreeNode, void> {
    checkOptions(depthFirstOptions(), options);
    return depthFirst(this, { ...options });
  }

  /** Walks this category and all beneath it, a level at a time. */
  breadthFirst(options: WalkOptions = {}): Generator<TreeNode, void> {
    checkOptions(breadthFirstOptions(), options);
    return breadthFirst(this, { ...options });
  }

  /** The leaves in depth-first order; with a schema, only those whose value it accepts. */
  *leaves<T = unknown>(schema?: Schema<unknown, T>): Generator<ValueNode<T>, void> {
    const wanted = schema && givenSchema(schema, []);
    for (const node of depthFirst(this)) {
      if (node.kind === "value" && (!wanted || wanted.safeParse(node._value).success))
        yield node as ValueNode<T>;
    }
  }

  /** A copy that holds only the matching nodes and their ancestors. It is not sealed or refined. */
  filter(predicate: (node: TreeNode) => boolean): CategoryNode {
    return fromBelow<TreeNode | undefined>(this, (node, results) => {
      const kept = results.filter((child) => child !== undefined);
      if (node !== this && !kept.length && !predicate(node)) return undefined;
      return node.kind === "value" ? node.clone() : new CategoryNode(node.name, kept);
    }) as CategoryNode;
  }

  /** A deep copy with the same values, seal and refinements, but no parent, listeners or sources. */
  clone(): CategoryNode<S> {
    if (this._section?.inheritance) return this._section.inheritance.detached(this) as CategoryNode<S>;
    return fromBelow<TreeNode>(this, (node, children) => {
      if (node.kind === "value") return node.clone();
      const copy = new CategoryNode(node.name, children);
      copy.children.current = node.children.current && copy.children.get(node.children.current.name);
      copy._sealed = node._sealed;
      if (node._section) declareAs(copy, node._section);
      copyMarkers(node, copy);
      return copy;
    }) as CategoryNode<S>;
  }
}
