import { reporting } from "../data/callback";
import { ConfigError, fail, type Issue, identityOf } from "../data/errors";
import { formatPath, type Path } from "../data/path";
import { HIDDEN } from "../data/show";
import { suggestion } from "../data/suggest";
import { refuseForeign } from "../schema/foreign";
import { formsOf } from "../schema/parts";
import type { Checked, CheckedList } from "../schema/path-types";
import { isSchema } from "../schema/shape";
import type { SHAPE, Shaped } from "../schema/types";
import { StoreState } from "../store/state";
import type { CategoryNode } from "../tree/category";
import { lookUp } from "../tree/lookup";
import { reportError } from "../tree/notify";
import { addHook } from "../tree/write/edits";
import { Adviser } from "./adviser";
import { Catalog, type Revision } from "./catalog";
import { Checker } from "./checker";
import { ContextSchema } from "./context";
import { decide, type Evaluation, evaluate, type FlagState, outcomesBeneath } from "./evaluate";
import type { Flag } from "./flag";
import { isDeclaredFlag } from "./keys";
import { Subscribers } from "./subscribers";
import type {
  Exposure,
  FlagContext,
  FlagHandle,
  FlagStates,
  FlagsOptions,
  OwnKey,
  ValueAt,
  WithKey,
} from "./types";

/** Evaluates the flags of a category. A path that is no flag throws; a context never makes it throw. */
export class Flags<S = unknown, Context = FlagContext> {
  declare readonly [SHAPE]: S;
  readonly #category: CategoryNode;
  readonly #catalog: Catalog;
  readonly #subscribers: Subscribers;
  readonly #adviser: Adviser;
  readonly #onExposure: ((exposure: Exposure<unknown>) => void) | undefined;
  readonly #copies = new WeakMap<CategoryNode, Catalog>();

  /** @internal */
  constructor(
    category: CategoryNode,
    { now = () => Date.now(), context, onExposure }: FlagsOptions<unknown>,
  ) {
    this.#category = checkedHome(category);
    refuseForeign(context, ["context"]);
    if (context !== undefined && !(isSchema(context) && formsOf([context]).includes("map")))
      fail("usage", "the context must be a zod object, such as z.object({ plan: z.string() })");
    this.#catalog = new Catalog(category, now, context && new ContextSchema(context));
    this.#subscribers = new Subscribers(category, this.#catalog);
    this.#adviser = new Adviser(category);
    this.#onExposure = onExposure && reporting(onExposure, (error) => reportError(category, error));
    const { initialIssues } = this.#catalog;
    const issues = initialIssues.map(({ issue }) => issue);
    if (initialIssues.some(({ tolerated }) => !tolerated)) throw new ConfigError(issues);
    this.#report([...issues, ...unreported(this.#catalog.flags.values())]);
    this.#adviser.review({
      added: this.#catalog.listed,
      dropped: [],
      segments: this.#catalog.namedConditions,
    });
    addHook(category, new Checker(this.#catalog, (revision) => this.#takeIn(revision)));
    StoreState.of(category)?.health.addRefuser(() =>
      [...this.#catalog.flags.values()].flatMap(({ closedBy }) => closedBy?.issue ?? []),
    );
  }

  /** @internal As a node's, it keeps Vue's proxies away. */
  get [Symbol.toStringTag](): string {
    return "Flags";
  }

  /** Whether a flag is on for a context. */
  isEnabled<const P extends Path, Own>(
    this: Shaped<Own>,
    path: CheckedList<Own, P, "node", OwnKey>,
    context?: Context,
  ): boolean;
  isEnabled(path: Path, context?: Context): boolean {
    return this.#decide(this.#flag(path), context).enabled;
  }

  /** The value of the variant that a context gets. Without variants, whether the flag is on. */
  value<const P extends Path, Own>(
    this: Shaped<Own>,
    path: CheckedList<Own, P, "node", OwnKey>,
    context?: Context,
  ): ValueAt<Own, P>;
  value(path: Path, context?: Context): unknown {
    return this.#decide(this.#flag(path), context).value;
  }

  /** The result for a context, with the rule or the flag that decided it, and where that was written. */
  evaluate<const P extends Path, Own>(
    this: Shaped<Own>,
    path: CheckedList<Own, P, "node", OwnKey>,
    context?: Context,
  ): Evaluation<ValueAt<Own, P>>;
  evaluate(path: Path, context?: Context): Evaluation {
    return this.#evaluate(this.#flag(path), context);
  }

  /** A handle on one flag. */
  at<const P extends Path, Own>(
    this: Shaped<Own>,
    ...path: Checked<Own, P, "node", OwnKey>
  ): FlagHandle<ValueAt<Own, P>, Context>;
  at(...path: Path): FlagHandle<unknown, Context> {
    const catalog = this.#catalog;
    let [flag, version] = [this.#flag(path), catalog.version];
    const current = (): Flag => {
      if (version !== catalog.version) [flag, version] = [this.#flag(path), catalog.version];
      return flag;
    };
    return {
      isEnabled: (context) => this.#decide(current(), context).enabled,
      value: (context) => this.#decide(current(), context).value,
      evaluate: (context) => this.#evaluate(current(), context),
    };
  }

  /** Whether there is a flag at a path. One that only a file has can come and go. */
  has(...path: Path): boolean {
    return this.#catalog.find(path) !== undefined;
  }

  /** Every flag for one context, by dotted path, as JSON for a browser. It holds no rules, origins or secrets. */
  evaluateAll<Own>(this: Shaped<Own>, context?: Context): FlagStates<Own>;
  /** The same for the flags at and beneath a path. */
  evaluateAll<const P extends Path, Own>(
    this: Shaped<Own>,
    context: Context | undefined,
    path: CheckedList<Own, P, "node", OwnKey>,
  ): FlagStates<Own, P>;
  evaluateAll(context?: Context, path?: Path): Record<string, FlagState> {
    // As the callback of `map` it gets an index.
    const beneath = Array.isArray(path) ? lookUp(this.#category, path) && path : [];
    const states = outcomesBeneath(this.#catalog, beneath, context).map(([flag, { verdict }]) => {
      const { enabled, value, variant } = verdict;
      return [flag.key, { enabled, value, ...(variant !== undefined && { variant }) }];
    });
    return Object.fromEntries(states);
  }

  /**
   * Forces a flag for a test, whatever its ancestors and rules say: to a variant's value, or to `true` or `false`.
   * Nothing is saved. Returns its undoing.
   */
  override<const P extends Path, Own>(
    this: Shaped<Own>,
    path: CheckedList<Own, P, "node", OwnKey>,
    value: NoInfer<ValueAt<Own, P>> | boolean,
  ): () => void;
  override(path: Path, value: unknown): () => void {
    const flag = this.#flag(path);
    let undo: (() => void) | undefined = this.#catalog.overrides.add(flag, value);
    this.#subscribers.tellOf([flag.path]);
    return () => {
      if (!undo) return;
      undo();
      undo = undefined;
      this.#subscribers.tellOf([flag.path]);
    };
  }

  /** The flags whose `expires` date has come. They go on working. */
  expired(): { readonly path: Path; readonly expires: Date }[] {
    const now = Number(this.#catalog.now());
    return this.#catalog.listed
      .map(({ path, read }) => ({
        path,
        expires: new Date(read.definition.expires ?? Number.NaN),
      }))
      .filter(({ expires }) => Number(expires) <= now);
  }

  /**
   * Calls the listener with the flags that a change touches, descendants and dependants included, and when a
   * rule's `start` or `end` passes. Returns its undoing.
   */
  subscribe(listener: (paths: readonly Path[]) => void): () => void {
    return this.#subscribers.add(listener);
  }

  /** @internal */
  get catalog(): Catalog {
    return this.#catalog;
  }

  /** @internal */
  get category(): CategoryNode {
    return this.#category;
  }

  /** @internal A flag's value, of which `onExposure` does not hear. With a `copy` of the category, its value there. */
  peek(path: Path, context: unknown, copy = this.#category): unknown {
    const flag = this.#flag(path);
    if (copy === this.#category) return decide(flag, context, this.#catalog).value;
    const catalog = this.#copies.get(copy) ?? new Catalog(copy, this.#catalog.now);
    this.#copies.set(copy, catalog);
    return decide(catalog.find(path) ?? flag, context, catalog).value;
  }

  #decide(flag: Flag, context: unknown): FlagState {
    return this.#onExposure ? this.#evaluate(flag, context) : decide(flag, context, this.#catalog);
  }

  #evaluate(flag: Flag, context: unknown): Evaluation {
    const evaluation = evaluate(flag, context, this.#catalog);
    this.#onExposure?.({
      ...evaluation,
      ...(flag.isSecret && { value: HIDDEN }),
      key: flag.key,
      path: flag.path,
      context,
    });
    return evaluation;
  }

  #takeIn(revision: Revision): void {
    const untold = this.#untold(revision);
    this.#catalog.apply(revision);
    this.#subscribers.noteRevision(revision);
    this.#report(untold);
    this.#adviser.review(revision);
  }

  /** What closes a flag of a revision, and has closed none so far. */
  #untold({ added }: Revision): Issue[] {
    const issues = unreported(added);
    if (!issues.length) return issues;
    const told = new Set(unreported(this.#catalog.flags.values()).map(identityOf));
    return issues.filter((issue) => !told.has(identityOf(issue)));
  }

  #report(issues: readonly Issue[]): void {
    if (issues.length) reportError(this.#category, new ConfigError(issues));
  }

  #flag(path: Path): Flag {
    if (!Array.isArray(path))
      fail("usage", 'expected a path as a list of names, such as ["checkout", "express"]');
    const catalog = this.#catalog;
    return (
      catalog.find(path) ??
      fail(
        "not_found",
        `no such flag${suggestion(
          formatPath(path),
          catalog.listed.map(({ key }) => key),
        )}`,
        path,
      )
    );
  }
}

/** Throws unless a category can hold the top flags. */
export function checkedHome(category: CategoryNode): CategoryNode {
  if (category?.kind !== "category")
    fail("usage", 'createFlags takes a category, such as config.category("flags")');
  const flag = [category, ...category.ancestors()].find(isDeclaredFlag);
  return flag
    ? fail("usage", "is a flag; createFlags takes the category that holds the top flags", flag.path)
    : category;
}

/** What has closed a flag, and was so far only a warning. */
export function unreported(flags: Iterable<Flag>): Issue[] {
  const leftOut = new Set([...flags].flatMap((flag) => flag.leftOut));
  return [...leftOut].flatMap(({ issue, tolerate, stray }) => (tolerate === "error" && !stray ? [] : issue));
}

/**
 * Compiles the flags beneath a category, and throws a `ConfigError` if one is wrong. A mistake in saved
 * settings or in a remote source only turns its flag off, and goes to `onError`. From then on the category
 * refuses any write or reload that would break a flag.
 */
export function createFlags<S>(
  category: CategoryNode<S>,
  options?: FlagsOptions & { readonly context?: undefined },
): Flags<S>;
/** With the schema of the context, a condition that does not fit it is a mistake too. */
export function createFlags<S, Context = FlagContext>(
  category: CategoryNode<S>,
  options: FlagsOptions<Context> | undefined,
): Flags<S, WithKey<Context>>;
export function createFlags(category: CategoryNode, options: object = {}): Flags {
  return new Flags(category, options);
}
