import { storeOptions } from "../../schemas/options";
import { refuseFor } from "../data/errors";
import type { DataPath } from "../data/path";
import type { Exposed } from "../schema/exposed-types";
import { checkByTable } from "../schema/options";
import type { Checked, CheckedList } from "../schema/path-types";
import type { Shape, Shaped } from "../schema/types";
import { CategoryNode } from "../tree/category";
import { declareOpen, declareRoot } from "../tree/declare";
import { type Explanation, explain } from "./explain";
import { exposedOf } from "./exposed";
import type { Status } from "./health";
import type { UnknownKeys } from "./load/issues";
import { Loader } from "./loader";
import type { Handlers } from "./reporter";
import type { ResolverOptions } from "./resolver";
import { setText } from "./set-text";
import type { Layers, Source } from "./source";
import { type LoadingOptions, StoreState } from "./state";

/** What a store is made of. */
export interface StoreOptions<S = unknown, From extends Source = Source> extends Handlers, ResolverOptions {
  /** The keys, their types and their defaults. Without it the data gives the shape. */
  readonly schema?: S & Shape;
  /** Where values come from, low to high. */
  readonly sources?: readonly From[];
  /** What becomes of a key that the schema does not declare. `"error"` by default. */
  readonly unknownKeys?: UnknownKeys;
  /** Reloads when a source changes. The process then stays alive until `close()`. Off by default. */
  readonly watch?: boolean;
  /** Lets required keys be missing, as in a build without secrets. Reading one throws its error instead. Off by default. */
  readonly partial?: boolean;
}

/** A tree whose values come from sources. Writes in code lie on top of them. */
export class Store<S = unknown> extends CategoryNode<S> {
  readonly #loader: Loader;

  /** @internal */
  constructor(options: Pick<StoreOptions, "schema"> & LoadingOptions) {
    super("root");
    if (options.schema === undefined) declareOpen(this);
    const invalidDefaults = options.schema === undefined ? [] : declareRoot(this, options.schema);
    this.#loader = new Loader(new StoreState(this, options, invalidDefaults));
  }

  /** @internal */
  get loader(): Loader {
    return this.#loader;
  }

  /** Where a leaf's value, or a part of it, came from, and what it overrides. */
  explain<const P extends DataPath, Own>(this: Shaped<Own>, ...path: Checked<Own, P, "output">): Explanation;
  explain(...path: DataPath): Explanation {
    return explain(this, path);
  }

  /** The values that the schema marks with `expose`, as JSON data that is fit for a browser. It never holds a secret. */
  exposed<Own>(this: Shaped<Own>): Exposed<Own>;
  exposed(): unknown {
    return exposedOf(this);
  }

  /** Like `set` for text that a user typed, which the leaf's schema reads as it would a variable. */
  setText<const P extends DataPath, Own>(
    this: Shaped<Own>,
    path: CheckedList<Own, P, "input">,
    text: string,
  ): void;
  setText(path: DataPath, text: string): void {
    for (const issue of setText(this, path, text)) this.#loader.state.reporter.warn(issue);
  }

  /**
   * Reads every source again and applies the result as one transaction. A failure keeps the last good
   * values, goes to `onError` and rejects; it is safe not to await.
   */
  reload(): Promise<void> {
    const done = this.#loader.reload().then(() => refuseFor(this.#loader.intake.refusals));
    // `onError` has heard of it.
    done.catch(() => {});
    return done;
  }

  /** For a health check: how current each source is, and why values are being held back, as JSON data. */
  status(): Status {
    return this.#loader.state.status();
  }

  /** Stops watching, so that the process can exit. Values stay readable. */
  close(): Promise<void> {
    return this.#loader.close();
  }
}

/** A new store after its first load. It is a promise only if a source has to wait. */
export function opened<S extends { readonly loader: Loader }>(store: S): S | Promise<S> {
  return store.loader.open()?.then(() => store) ?? store;
}

/** Loads sources into a typed tree, with no need for Node. Throws a `ConfigError` that lists every issue. */
export function createStore<S = unknown>(options: StoreOptions<S, Source<Layers>>): Store<S>;
/** With a source that has to wait, such as one that fetches, await the result. */
export function createStore<S = unknown>(options: StoreOptions<S>): Store<S> | Promise<Store<S>>;
export function createStore(options: StoreOptions): Store | Promise<Store> {
  checkByTable(storeOptions, options);
  return opened(new Store(options));
}
