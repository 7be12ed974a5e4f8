import { fail } from "../data/errors";
import type { Path } from "../data/path";
import type { CategoryNode } from "./category";
import { inheritanceOf } from "./inheritance";
import { type Listeners, listen } from "./listeners";
import type { Listener } from "./notify";
import { toJson } from "./snapshot";
import { watch } from "./traverse";
import type { ValueNode } from "./value";

/** Any node of a tree. `kind` tells the two apart. */
export type TreeNode = CategoryNode | ValueNode;

/** What categories and values have in common. */
export abstract class BaseNode {
  /** The node's key in its parent. Any string will do. */
  readonly name: string;
  /** @internal Written by the children collection alone. */
  _parent: CategoryNode | undefined = undefined;
  /** @internal Unset while there are none. */
  _listeners: Listeners | undefined = undefined;
  // Tuned: few nodes need these two, and the others have no room for them.
  /** @internal For an entry: the category that it belongs in, also while it is not in the tree. */
  declare _home?: CategoryNode;
  /** @internal For an entry that is a category: see `markerOf`. */
  declare _marker?: ValueNode;

  constructor(name: string) {
    if (typeof name !== "string") fail("usage", "a node's name must be a string");
    this.name = name;
  }

  /** The category that holds this node. Change it through `category.children`. */
  get parent(): CategoryNode | undefined {
    return this._parent;
  }

  /** The top of this node's tree: the node itself if it has no parent. */
  get root(): TreeNode {
    let node = this._self;
    while (node._parent) node = node._parent;
    return node;
  }

  /** The names from below the root down to this node. */
  get path(): Path {
    let depth = this.depth;
    const path = new Array<string>(depth);
    let node = this._self;
    for (; node._parent; node = node._parent) path[--depth] = node.name;
    // One that inherits can be read and written while it is not in the tree.
    return node._home?._section?.inheritance ? [...node._home.path, node.name, ...path] : path;
  }

  /** The number of ancestors. */
  get depth(): number {
    let depth = 0;
    for (let node = this._parent; node; node = node._parent) depth++;
    return depth;
  }

  /** The parent, its parent, and so on up to the root. */
  *ancestors(): Generator<CategoryNode, void> {
    for (let node = this._parent; node; node = node._parent) yield node;
  }

  /** Calls the listener once a transaction, with the changes at or beneath this node. Returns its undoing. */
  subscribe(listener: Listener): () => void {
    const stop = listen(this, listener);
    watch(this._self);
    return inheritanceOf(this._self)?.hold(this._self, stop) ?? stop;
  }

  /** The values as JSON data, with secrets hidden. */
  toJSON(): unknown {
    return toJson(this._self);
  }

  /** @internal Vue's `reactive` leaves an object alone that has a tag of its own. Private fields and zod fail behind a proxy. */
  get [Symbol.toStringTag](): string {
    return "TreeNode";
  }

  /** @internal Keeps secrets out of `console.log`. */
  [Symbol.for("nodejs.util.inspect.custom")](): unknown {
    return { kind: this._self.kind, name: this.name, value: this.toJSON() };
  }

  /** @internal The two subclasses are the only ones. */
  get _self(): TreeNode {
    return this as unknown as TreeNode;
  }
}
