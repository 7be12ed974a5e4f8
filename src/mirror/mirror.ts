// A port goes in, and a typed view of the store at its other end comes out. This folder imports only types
// from the schema, the tree and the store, so that a window needs neither zod nor immer.

import { reporting } from "../data/callback";
import { type ConfigError, fail } from "../data/errors";
import type { DataPath, Path, Touch } from "../data/path";
import { frozenCopy } from "../data/values";
import type { FormItem } from "../generate/form-item";
import type { Checked, CheckedList, Explicit } from "../schema/path-types";
import type { SHAPE, Shaped } from "../schema/types";
import type { InputAt, Output, OutputAt } from "../schema/value-types";
import type { Store } from "../store/store";
import type { Change, Listener } from "../tree/notify";
import { DEFAULT_TIMEOUT, type Port } from "./channel";
import { isCloneable } from "./cloneable";
import { type Copy, Patching } from "./copy";
import { Link } from "./link";
import { changesOf, isMarked, valueIn } from "./lookup";
import type { Patch, WriteRequest } from "./protocol";

/** How a mirror behaves. */
export interface MirrorOptions {
  /** How many milliseconds the owner may leave it without an answer before it counts as gone. 30,000 by default. */
  readonly timeout?: number;
  /** Gets what listeners throw. Prints to the console by default. */
  readonly onError?: (error: unknown) => void;
}

/** What one patch has brought. */
interface News {
  readonly changes: readonly Change[];
  readonly touches: readonly Touch[];
}

/** A timer with a longer delay fires at once. */
const LONGEST_TIMEOUT = 2 ** 31 - 1;

// `implements` also keeps the value types in one built file with the tree's. Apart, a tooltip shows `Snapshot<…>`.

/** The values of a store that another window, worker or process owns, without its secrets. */
export class Mirror<S = unknown> implements Pick<Store, "get" | "subscribe"> {
  declare readonly [SHAPE]: S;
  readonly #link: Link;
  readonly #followers = new Set<(news: News) => void>();
  readonly #onError: (error: unknown) => void;
  #root!: Copy;
  #writable = false;

  /** @internal */
  constructor(port: Port, { timeout = DEFAULT_TIMEOUT, onError = console.error }: MirrorOptions) {
    if (!(timeout > 0)) fail("usage", "expected a number of milliseconds", ["options", "timeout"]);
    this.#onError = reporting(onError, console.error);
    this.#link = new Link(port, Math.min(timeout, LONGEST_TIMEOUT), (patch) => this.#show(patch));
  }

  /** @internal */
  async started(): Promise<this> {
    this.#writable = await this.#link.started;
    return this;
  }

  /** Whether the owner takes `set` and `reset`. */
  get writable(): boolean {
    return this.#writable;
  }

  /** Resolves with the reason, once the owner has gone or this mirror is closed. The last values stay readable. */
  get closed(): Promise<ConfigError> {
    return this.#link.closed;
  }

  /** A leaf's value, a part of it, or a category's snapshot, as a tree gives it. A secret's path throws. */
  get<const P extends DataPath, Own>(this: Shaped<Own>, ...path: Checked<Own, P, "output">): OutputAt<Own, P>;
  /** The value at a path, as the type that you name. */
  get<T = never>(...path: Explicit<T>): NoInfer<T>;
  get(...path: DataPath): unknown {
    return valueIn(this.#root, path);
  }

  /** All values but secrets, as deeply frozen data. Branches that did not change keep their identity. */
  snapshot<Own>(this: Shaped<Own>): unknown extends Own ? Record<string, unknown> : Output<Own>;
  snapshot(): unknown {
    return valueIn(this.#root, []);
  }

  /** Whether this value, or any beneath this category, has been set, so that `reset` would remove it. */
  isModified<const P extends Path, Own>(this: Shaped<Own>, ...path: Checked<Own, P>): boolean;
  isModified(...path: Path): boolean {
    return isMarked(this.#root, path, "modified");
  }

  /** Whether a policy sets this value, or any beneath this category. */
  isLocked<const P extends Path, Own>(this: Shaped<Own>, ...path: Checked<Own, P>): boolean;
  isLocked(...path: Path): boolean {
    return isMarked(this.#root, path, "locked");
  }

  /** Calls the listener once for each of the owner's transactions, with its changes. Returns its undoing. */
  subscribe(listener: Listener): () => void {
    if (typeof listener !== "function") fail("usage", "a listener must be a function");
    return this.onUpdate((changes) => changes.length && listener([...changes]));
  }

  /** What `describeTree` gives the owner for a node, if it shares with `{ describe: describeTree }`. */
  describe<const P extends Path, Own>(this: Shaped<Own>, ...path: Checked<Own, P>): Promise<FormItem[]>;
  async describe(...path: Path): Promise<FormItem[]> {
    return (await this.#link.ask({ type: "describe", path })).items ?? [];
  }

  /** Like `subscribe`, but also if no value has changed, and only a mark or the order of keys has. A form is drawn again on this. */
  onUpdate(changed: (changes: readonly Change[]) => unknown): () => void {
    if (typeof changed !== "function") fail("usage", "a listener must be a function");
    return this.#follow(({ changes }) => changed(changes));
  }

  /** @internal As a tree's. */
  onTouch(touched: (touches: readonly Touch[]) => void): () => void {
    return this.#follow(({ touches }) => touched(touches));
  }

  /** Has the owner write a value. Once it resolves, the write is saved and shows here. It rejects with the owner's issues. */
  set<const P extends DataPath, Own>(
    this: Shaped<Own>,
    path: CheckedList<Own, P, "input">,
    value: NoInfer<InputAt<Own, P>>,
  ): Promise<void>;
  set(path: DataPath, value: unknown): Promise<void> {
    return this.#write({ type: "set", path, value });
  }

  /** Has the owner take back what was written at and beneath a path. It resolves and rejects as `set` does. */
  reset<const P extends DataPath, Own>(this: Shaped<Own>, ...path: Checked<Own, P, "input">): Promise<void>;
  reset(...path: DataPath): Promise<void> {
    return this.#write({ type: "reset", path });
  }

  /** Stops following the owner, so that a worker can end. Values stay readable, and the port stays open. */
  close(): void {
    this.#link.close();
  }

  /** @internal Vue's `reactive` leaves an object alone that has a tag of its own. Private fields fail behind a proxy. */
  get [Symbol.toStringTag](): string {
    return "Mirror";
  }

  async #write(request: WriteRequest): Promise<void> {
    // The copy is free of a framework's proxies, which a port refuses.
    const copy = frozenCopy(request);
    if (!isCloneable(copy))
      fail("usage", "a port cannot carry a function or a class's instance", [copy.path].flat().map(String));
    await this.#link.ask(copy);
  }

  #follow(hear: (news: News) => unknown): () => void {
    const follower = reporting(hear, this.#onError);
    this.#followers.add(follower);
    return () => void this.#followers.delete(follower);
  }

  #show(patch: Patch): void {
    const patching = new Patching();
    this.#root = patching.apply(this.#root, patch, []);
    const news = { changes: changesOf(this.#root, patching), touches: patching.touches };
    for (const follower of [...this.#followers]) if (this.#followers.has(follower)) follower(news);
  }
}

/** Follows the store that `share` serves at a port's other end: `await mirror<typeof schema>(port)`. */
export async function mirror<S = unknown>(port: Port, options: MirrorOptions = {}): Promise<Mirror<S>> {
  return new Mirror<S>(port, options).started();
}
