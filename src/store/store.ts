import { storeOptions } from "../../schemas/options";
import { asConfigError, CODE_ORIGIN, ConfigError, fail, formatIssue, type Issue } from "../data/errors";
import { type Located, locate, plain } from "../data/located";
import type { Path } from "../data/path";
import { describe } from "../schema/describe";
import { type Section, UNDECLARED } from "../schema/section";
import type { Checked, CheckedList, Shape, Shaped } from "../schema/types";
import { checkOptions } from "../schema/validate";
import { anything } from "../schema/zod";
import { CategoryNode } from "../tree/category";
import { declareRoot } from "../tree/declare";
import { find, lookUpKind } from "../tree/lookup";
import { masked } from "../tree/slot";
import { commit, rehearse } from "../tree/transaction";
import type { ValueNode } from "../tree/value";
import { set } from "../tree/write";
import { type Explanation, explain } from "./explain";
import { fieldsOf } from "./fields";
import { Findings, inReadingOrder, type UnknownKeys } from "./findings";
import { type Rename, relocate, renamesOf } from "./former";
import { read, scratch, withoutMarks } from "./read";
import { Resolution, type Stack } from "./resolve";
import type { Layers, Source, SourceContext } from "./source";
import { run, type Steps, wait } from "./steps";
import { Watchers } from "./watchers";

/** What a store is made of. */
export interface StoreOptions<S = unknown, From extends Source = Source> {
  /** The keys, their types and their defaults. Without it the data gives the shape. */
  readonly schema?: S & Shape;
  /** Where values come from, low to high. */
  readonly sources?: readonly From[];
  /** What a key that the schema does not declare is. An error by default. */
  readonly unknownKeys?: UnknownKeys;
  /** Reloads when a source changes. The process then stays alive until `close()`. */
  readonly watch?: boolean;
  /** Gets each warning once. Prints to the console by default. */
  readonly onWarning?: (issue: Issue) => void;
  /** Gets failed reloads and saves, and what listeners throw. Prints to the console by default. */
  readonly onError?: (error: ConfigError) => void;
}

/** A tree whose values come from sources. Writes in code lie on top of them. */
export class Store<S = unknown> extends CategoryNode<S> {
  readonly #options: StoreOptions;
  readonly #watchers: Watchers;
  readonly #faultyDefaults: Issue[] = [];
  #queue: Promise<unknown> = Promise.resolve();
  #nextReload: Promise<void> | undefined;
  #told = new Set<string>();
  /** @internal */
  readonly _renames: readonly Rename[];
  /** @internal Lets required keys be missing, for work on one file of several. */
  _partial = false;

  /** @internal */
  constructor(options: StoreOptions) {
    super("root");
    this.#options = options;
    if (options.schema === undefined) Object.assign(this, { _section: UNDECLARED, _sealed: true });
    else this.#faultyDefaults = declareRoot(this, options.schema);
    this._renames = renamesOf(fieldsOf(this._section as Section));
    this.#watchers = new Watchers((watch) =>
      watch(
        () => void this.reload(),
        (error) => this._report(error),
      ),
    );
  }

  /** Where a leaf's value came from, and what it overrides. */
  explain<const P extends Path, Own>(this: Shaped<Own>, ...path: Checked<Own, P>): Explanation;
  explain(...path: Path): Explanation {
    return explain(this, path);
  }

  /** Like `set` for text that a user typed, which the leaf's schema reads as it would a variable. */
  setText<const P extends Path, Own>(this: Shaped<Own>, path: CheckedList<Own, P>, text: string): void;
  setText(path: Path, text: string): void {
    const leaf = lookUpKind(this, path, "value");
    const reading = { ...scratch(leaf._secret), whole: true };
    const below =
      typeof leaf._value === "string" || leaf.schema !== anything ? [] : [locate(leaf._value, CODE_ORIGIN)];
    const data = read(
      leaf.schema,
      [...below, { kind: "text", value: text, place: CODE_ORIGIN }],
      path,
      reading,
    );
    const issues = reading.issues.map((issue) =>
      masked(leaf, path, { ...withoutMarks(issue), origin: undefined }),
    );
    if (!data || reading.issues.some(({ caught }) => !caught)) throw new ConfigError(issues);
    set(leaf, plain(data));
    for (const issue of issues) this.#warn(issue);
  }

  /**
   * Reads every source again and applies the result as one transaction. A failure keeps the last good
   * values, goes to `onError` and rejects; it is safe not to await.
   */
  reload(): Promise<void> {
    // Calls share a reload that has not started yet, since it will see what each of them is after.
    if (!this.#nextReload) {
      this.#nextReload = this._exclusively(() => {
        this.#nextReload = undefined;
        return run(this._load());
      });
      this.#nextReload.catch((error) => this._report(error));
    }
    return this.#nextReload;
  }

  /** Stops watching, so that the process can exit. Values stay readable. */
  async close(): Promise<void> {
    this.#watchers.close();
    await this.#queue;
  }

  /** @internal The first load. It returns a promise only if a source does. */
  _open(): this | Promise<this> {
    const steps = function* (store: Store): Steps<Store> {
      try {
        yield* store._load();
        return store;
      } catch (error) {
        store.#watchers.close();
        throw error;
      }
    };
    const opening = run(steps(this)) as this | Promise<this>;
    if (opening instanceof Promise) this.#queue = opening.catch(() => {});
    return opening;
  }

  /** @internal Runs after all earlier loads and saves, so that an old read never lands on a newer one. */
  _exclusively<T>(work: () => T | Promise<T>): Promise<T> {
    const result = this.#queue.then(work);
    this.#queue = result.catch(() => {});
    return result;
  }

  /** @internal */
  *_load(): Steps<void> {
    const findings = this._findings();
    const sources = yield* this._read(this.#options.sources ?? [], findings);
    this._apply([sources, [], []], findings);
    this._sweep();
  }

  /** @internal */
  _findings(): Findings {
    const findings = new Findings(this.#options.unknownKeys);
    findings.partial = this._partial;
    for (const issue of this.#faultyDefaults) findings.add(issue);
    return findings;
  }

  /** @internal */
  _sweep(): void {
    this.#watchers.sweep();
  }

  /** @internal Loads sources in order. One that fails does not hide the problems of the others. */
  *_read(sources: readonly Source[], findings: Findings, below: Layers = []): Steps<Located[]> {
    const section = this._section as Section;
    let layers: Located[] = [];
    const context: SourceContext = {
      open: section.rest !== undefined,
      fields: (own = []) => fieldsOf(section, [...below, ...layers, ...own]),
      warn: (issue) => findings.add(issue, "warning"),
      watch: (key, watch) => this.#options.watch && this.#watchers.want(key, watch),
    };
    for (const source of sources) {
      try {
        const loaded = yield* wait(source.load(context));
        if (!Array.isArray(loaded) || !loaded.every((layer) => layer?.place)) {
          fail("usage", "load must return a list of layers, such as [locate(data, place)]", [], {
            source: "source",
            name: source.name,
          });
        }
        layers = layers.concat(loaded);
      } catch (error) {
        for (const issue of asConfigError(error, { source: "source", name: source.name }).issues)
          findings.add(issue);
        findings.incomplete = true;
      }
    }
    return layers;
  }

  /** @internal Makes the tree match the layers, or throws every problem and changes nothing. */
  _apply(stack: Stack, findings: Findings, followsSaved: (leaf: ValueNode) => boolean = () => false): void {
    const [sources, saved] = stack;
    findings.notes.hasStoredLayer = saved.length > 0 || sources.some(({ place }) => place.tolerate);
    findings.notes.during(this, () => this.#resolve(stack, findings, followsSaved));
  }

  #resolve(stack: Stack, findings: Findings, followsSaved: (leaf: ValueNode) => boolean): void {
    const prepared = stack.map((layers) =>
      relocate(layers.map(withoutDirectives), this._renames, findings.warning),
    );
    const edits = new Resolution(findings, followsSaved).edits(this, prepared as unknown as Stack);
    const isMissing = (issue: Issue): boolean => issue.code === "required" && !issue.origin;
    const fatal = findings.fatal.filter(
      (issue) => !(isMissing(issue) && (findings.incomplete || this._partial)),
    );
    this.#tell(findings);
    if (fatal.length) {
      const more = findings.incomplete ? [] : rehearse(edits, "load", findings.fatal);
      throw new ConfigError(
        inReadingOrder([...fatal.map((issue) => (isMissing(issue) ? this.#hinted(issue) : issue)), ...more]),
      );
    }
    commit(edits, "load", findings.fatal);
  }

  /** @internal */
  override _report(error: unknown): void {
    const { onError = (problem) => console.error(problem.cause ?? `conftree: ${problem.message}`) } =
      this.#options;
    try {
      onError(asConfigError(error));
    } catch (thrown) {
      console.error(thrown);
    }
  }

  /** Reports the tolerated problems that the last load did not have. */
  #tell({ warning, error }: Findings): void {
    const told = this.#told;
    this.#told = new Set();
    const isNew = (issue: Issue): boolean => {
      const key = formatIssue({ ...issue, origin: issue.origin && { ...issue.origin, line: undefined } });
      return !this.#told.has(key) && this.#told.add(key) && !told.has(key);
    };
    for (const issue of warning.filter(isNew)) this.#warn(issue);
    const errors = error.filter(isNew);
    if (errors.length) this._report(new ConfigError(errors));
  }

  #warn(issue: Issue): void {
    const { onWarning = () => console.warn(`conftree: ${formatIssue(issue)}`) } = this.#options;
    onWarning(issue);
  }

  #hinted(issue: Issue): Issue {
    const path = issue.path as Path;
    const schema = (find(this, path) as ValueNode | undefined)?.schema ?? anything;
    const field = {
      path,
      kind: "value",
      schema,
      status: "declared",
      env: describe(schema).marks.env,
    } as const;
    const hints = new Set(this.#options.sources?.flatMap((source) => source.hint?.(field) ?? []));
    return hints.size ? { ...issue, message: `required; set it ${[...hints].join(" or ")}` } : issue;
  }
}

/** `$schema` is for editors and `$version` for settings. Neither is a value. */
function withoutDirectives(layer: Located): Located {
  if (layer.kind !== "map" || !(layer.value.has("$schema") || layer.value.has("$version"))) return layer;
  return {
    ...layer,
    value: new Map([...layer.value].filter(([key]) => key !== "$schema" && key !== "$version")),
  };
}

/** Loads sources into a typed tree, with no need for Node. Throws a `ConfigError` that lists every problem. */
export function createStore<S = unknown>(options: StoreOptions<S, Source<Layers>>): Store<S>;
/** With a source that has to wait, such as one that fetches, await the result. */
export function createStore<S = unknown>(options: StoreOptions<S>): Store<S> | Promise<Store<S>>;
export function createStore(options: StoreOptions): Store | Promise<Store> {
  checkOptions(storeOptions(), options);
  return new Store(options)._open();
}
