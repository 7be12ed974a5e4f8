import { fail } from "../data/errors";
import { quote } from "../data/path";
import type { CategoryNode } from "./category";
import { type Listeners, listen } from "./listeners";
import type { TreeNode } from "./node";
import { type Delivery, deliver } from "./notify";
import { depthFirst, watch } from "./traverse";
import type { Move } from "./write/edits";
import { commit } from "./write/transaction";

/** A category's children, in order. It keeps every `parent` right, and a refused operation changes nothing. */
export class Children implements Iterable<TreeNode> {
  readonly #owner: CategoryNode;
  #current: TreeNode | undefined;
  /** @internal Unset while there are none. */
  declare _listeners?: Listeners | undefined;

  /** @internal */
  constructor(owner: CategoryNode) {
    this.#owner = owner;
  }

  /** The number of children. */
  get size(): number {
    return this.#owner._list.length;
  }

  /** The selected child, such as an open section. It is unset when that child leaves. */
  get current(): TreeNode | undefined {
    return this.#current;
  }

  set current(node: TreeNode | undefined) {
    const previous = this.#current;
    this.#current = node && this.#member(node);
    if (this.#current !== previous && this._listeners) deliver([this.#delivery()]);
  }

  /** Calls the listener once a transaction, if a child has come or gone, or their order or `current` has changed. Returns its undoing. */
  subscribe(listener: () => void): () => void {
    const stop = listen(this, listener);
    return this.#owner._section?.inheritance?.hold(this.#owner, stop) ?? stop;
  }

  /** Goes over the children as they are now, whatever changes meanwhile. */
  [Symbol.iterator](): IterableIterator<TreeNode> {
    return this.#owner._list.slice().values();
  }

  /** The children's names, in order. */
  keys(): string[] {
    return this.#owner._list.map((node) => node.name);
  }

  /** The child of that name. */
  get(name: string): TreeNode | undefined {
    return this.#owner._byName[name];
  }

  /** Whether this node, or one of this name, is a child. */
  has(child: string | TreeNode): boolean {
    return typeof child === "string" ? child in this.#owner._byName : child._parent === this.#owner;
  }

  /** The child at an index. A negative one counts from the end. */
  at(index: number): TreeNode | undefined {
    return this.#owner._list.at(index);
  }

  /** The position of a child, or -1. */
  indexOf(child: string | TreeNode): number {
    return this.#owner._list.indexOf((typeof child === "string" ? this.get(child) : child) as TreeNode);
  }

  /** Appends a node and returns it. A node that has a parent moves here. */
  add<Node extends TreeNode>(node: Node): Node {
    return this.insert(this.size, node);
  }

  /** Puts a node at an index from 0 to `size`, and returns it. A node that has a parent moves here. */
  insert<Node extends TreeNode>(index: number, node: Node): Node {
    if (!Number.isInteger(index) || index < 0 || index > this.size) {
      this.#refuse(`expected an index from 0 to ${this.size}, got ${index}`);
    }
    this._admit(node);
    commit(this.#arrival(node, index));
    return node;
  }

  /** Puts `next` in the position of a child, and returns the child that left. */
  replace(child: string | TreeNode, next: TreeNode): TreeNode {
    const old = this.#member(child);
    this._admit(next, old);
    if (old === next) return old;
    const index = this.indexOf(old);
    const shift = this.has(next) && this.indexOf(next) < index ? 1 : 0;
    commit([{ parent: this.#owner, child: old }, ...this.#arrival(next, index - shift)]);
    return old;
  }

  /** Takes a child out and returns it, or `undefined` if it is not here. */
  remove(child: string | TreeNode): TreeNode | undefined {
    this.#checkUnsealed();
    if (!this.has(child)) return undefined;
    const node = this.#member(child);
    commit([{ parent: this.#owner, child: node }]);
    return node;
  }

  /** Takes out every child. */
  clear(): void {
    this.#checkUnsealed();
    commit(this.#owner._list.map((child) => ({ parent: this.#owner, child })).reverse());
  }

  /** Puts the children in order, by name unless `compare` is given. */
  sort(compare = (a: TreeNode, b: TreeNode): number => (a.name < b.name ? -1 : 1)): void {
    this.#checkUnsealed();
    const parent = this.#owner;
    const sorted = parent._list.toSorted(compare);
    commit([
      ...parent._list.map((child) => ({ parent, child, quiet: true })).reverse(),
      ...sorted.map((child, index) => ({
        parent,
        child,
        index,
        quiet: true,
        selected: child === this.#current,
      })),
    ]);
  }

  /** @internal Throws unless the node may become a child, in place of `leaving`. */
  _admit(node: TreeNode, leaving?: TreeNode): void {
    if (node?.kind !== "value" && node?.kind !== "category") this.#refuse("a child must be a node");
    this.#checkUnsealed();
    if (node.kind === "category" && node._owner?.saved)
      this.#refuse(
        "settings are the root of what they save, and cannot be a child; add their clone() for a copy",
      );
    if (node._parent?._sealed) fail("structure", "cannot leave a sealed category", node.path);
    const namesake = this.get(node.name) ?? node;
    if (namesake !== node && namesake !== leaving)
      this.#refuse(`already has a child named ${quote(node.name)}`);
    // An ancestor n levels up has at least n nodes beneath it, so the shorter of the two walks
    // settles the question. That keeps a deep chain linear, whichever end it is built from.
    const below = depthFirst(node);
    for (let above: CategoryNode | undefined = this.#owner; above; above = above._parent) {
      if (above === node) this.#refuse(`adding ${quote(node.name)} here would make a cycle`);
      if (below.next().done) break;
    }
  }

  /** @internal The only writer of `parent`. Returns the move that undoes this one. */
  _move({ parent, child, index, selected }: Move): Move {
    const list = parent._list;
    if (index === undefined) {
      const from = list.at(-1) === child ? list.length - 1 : list.indexOf(child);
      const inverse = { parent, child, index: from, selected: this.#current === child };
      list.splice(from, 1);
      delete parent._byName[child.name];
      child._parent = undefined;
      if (inverse.selected) this.#current = undefined;
      return inverse;
    }
    if (index >= list.length) list.push(child);
    else list.splice(index, 0, child);
    parent._byName[child.name] = child;
    child._parent = parent;
    if (selected) this.#current = child;
    if (parent._watched && child.kind === "category") watch(child);
    return { parent, child };
  }

  /** @internal Puts the named children first. Names that are no children are passed over. */
  _reorder(names: readonly string[]): void {
    const list = this.#owner._list;
    const ordered = new Set([...names.flatMap((name) => this.get(name) ?? []), ...list]);
    list.length = 0;
    for (const child of ordered) list.push(child);
  }

  /** @internal Returns a function that gives what the listeners must hear of the changes from now until then. */
  _newsFromNow(): () => Delivery[] {
    const list = this.#owner._list;
    const [before, delivery] = [[...list], this.#delivery()];
    const isSame = (): boolean =>
      list.length === before.length && list.every((child, at) => child === before[at]);
    return () => (isSame() ? [] : [delivery]);
  }

  /** @internal Appends to a category that is still being built, so that nobody can be watching it. */
  _adopt(child: TreeNode): void {
    this._move({ parent: this.#owner, child, index: Infinity });
  }

  #delivery(): Delivery {
    return { node: this.#owner, children: this, listeners: this._listeners?.current, changes: [] };
  }

  #arrival(child: TreeNode, index: number): Move[] {
    const quiet = this.has(child);
    const join = { parent: this.#owner, child, index, quiet, selected: child === this.#current };
    return child._parent ? [{ parent: child._parent, child, quiet }, join] : [join];
  }

  #member(child: string | TreeNode): TreeNode {
    const name = typeof child === "string" ? child : child.name;
    if (!this.has(child)) fail("not_found", `${quote(name)} is not a child`, this.#owner.path);
    return this.get(name) as TreeNode;
  }

  #checkUnsealed(): void {
    if (this.#owner._sealed) this.#refuse("the category is sealed, so its children cannot change");
  }

  #refuse(message: string): never {
    return fail("structure", message, this.#owner.path);
  }
}
