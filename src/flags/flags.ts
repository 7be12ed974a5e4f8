import type { z } from "zod";
import type { FlagKey } from "../../schemas/flags";
import { ConfigError, fail, type Issue } from "../data/errors";
import { formatPath, type Path } from "../data/path";
import { suggestion } from "../data/suggest";
import { type At, type Checked, type CheckedList, type Child, SHAPE, type Shaped } from "../schema/types";
import type { CategoryNode } from "../tree/category";
import { addHook } from "../tree/edits";
import { reportError } from "../tree/notify";
import { Catalog } from "./catalog";
import { decide, decideAll, type Evaluation, evaluate, type FlagState, gatesOf } from "./evaluate";
import type { Flag } from "./flag";
import { causedBy } from "./guard";
import { isDeclaredFlag } from "./keys";
import type { Verdict } from "./rules";

/** Who is asking: a `targetingKey` for roll-outs, and any attributes that conditions test. */
export type FlagContext = object;

/** The values of the flag at a path. */
type ValueAt<S, P> =
  unknown extends Child<At<S, P>, "variants">
    ? unknown
    : NonNullable<z.output<Child<At<S, P>, "variants">>> extends Record<string, infer Value>
      ? Value
      : never;

/** One flag. It follows reloads, as the flags do. */
export interface FlagHandle<Value = unknown> {
  /** Whether the flag is on for a context. */
  isEnabled(context?: FlagContext): boolean;
  /** The value of the variant that a context gets. */
  value(context?: FlagContext): Value;
  /** The result for a context, and why. */
  evaluate(context?: FlagContext): Evaluation<Value>;
}

/** How flags are evaluated. */
export interface FlagsOptions {
  /** The clock for `start`, `end` and `expires`. `Date.now` by default. */
  readonly now?: () => Date | number;
}

/** Evaluates the flags of a category. A path that is no flag throws; a context never makes it throw. */
export class Flags<S = unknown> {
  declare readonly [SHAPE]: S;
  readonly #category: CategoryNode;
  readonly #subscribers = new Set<() => void>();
  #catalog: Catalog;

  /** @internal */
  constructor(category: CategoryNode, { now = () => Date.now() }: FlagsOptions) {
    if (category?.kind !== "category")
      fail("usage", 'createFlags takes a category, such as config.category("flags")');
    const flag = [category, ...category.ancestors()].find(isDeclaredFlag);
    if (flag) fail("usage", "is a flag; createFlags takes the category that holds the top flags", flag.path);
    this.#category = category;
    this.#catalog = new Catalog(category, now);
    const issues = this.#catalog.problems.map(({ issue }) => issue);
    if (this.#catalog.problems.some(({ tolerated }) => !tolerated)) throw new ConfigError(issues);
    this.#report([...issues, ...unreported(this.#catalog)]);
    let checked: [before: unknown, Catalog] | undefined;
    addHook(category, {
      check: (before, cause) => {
        checked = [before, new Catalog(category, now)];
        // A flag that is closed already must not hold up the changes of others.
        const known = new Set(this.#catalog.problems.map(({ issue }) => identityOf(issue)));
        const isWritten = causedBy(cause === "load" ? [] : before);
        return checked[1].problems
          .filter((problem) => !known.has(identityOf(problem.issue)) || isWritten(problem))
          .map(({ issue }) => issue);
      },
      committed: (before) => {
        const told = new Set(unreported(this.#catalog).map(identityOf));
        // A category that a reload takes away is not checked first.
        this.#catalog = checked && checked[0] === before ? checked[1] : new Catalog(category, now);
        this.#report(unreported(this.#catalog).filter((issue) => !told.has(identityOf(issue))));
        // A change of order alone is none to the tree, yet it moves a split's users.
        queueMicrotask(() => {
          for (const tell of this.#subscribers) tell();
        });
      },
    });
  }

  /** Whether a flag is on for a context. */
  isEnabled<const P extends Path, Own>(
    this: Shaped<Own>,
    path: CheckedList<Own, P, FlagKey>,
    context?: FlagContext,
  ): boolean;
  isEnabled(path: Path, context?: FlagContext): boolean {
    return decide(this.#flag(path), context, this.#catalog).enabled;
  }

  /** The value of the variant that a context gets. Without variants, whether the flag is on. */
  value<const P extends Path, Own>(
    this: Shaped<Own>,
    path: CheckedList<Own, P, FlagKey>,
    context?: FlagContext,
  ): ValueAt<Own, P>;
  value(path: Path, context?: FlagContext): unknown {
    return decide(this.#flag(path), context, this.#catalog).value;
  }

  /** The result for a context, with the rule or the flag that decided it, and where that was written. */
  evaluate<const P extends Path, Own>(
    this: Shaped<Own>,
    path: CheckedList<Own, P, FlagKey>,
    context?: FlagContext,
  ): Evaluation<ValueAt<Own, P>>;
  evaluate(path: Path, context?: FlagContext): Evaluation {
    return evaluate(this.#flag(path), context, this.#catalog);
  }

  /** A handle on one flag. */
  at<const P extends Path, Own>(
    this: Shaped<Own>,
    ...path: Checked<Own, P, FlagKey>
  ): FlagHandle<ValueAt<Own, P>>;
  at(...path: Path): FlagHandle {
    let [flag, catalog] = [this.#flag(path), this.#catalog];
    const current = (): Flag => {
      if (catalog !== this.#catalog) [flag, catalog] = [this.#flag(path), this.#catalog];
      return flag;
    };
    return {
      isEnabled: (context) => decide(current(), context, catalog).enabled,
      value: (context) => decide(current(), context, catalog).value,
      evaluate: (context) => evaluate(current(), context, catalog),
    };
  }

  /** Whether there is a flag at a path. One that only a file has can come and go. */
  has(...path: Path): boolean {
    return this.#catalog.find(path) !== undefined;
  }

  /** Every flag for one context, by dotted path, as JSON for a browser. It holds no rules, origins or secrets. */
  evaluateAll(context?: FlagContext): Record<string, FlagState> {
    const verdicts = decideAll(this.#catalog.inOrder, context, this.#catalog);
    const shown = [...this.#catalog.flags.values()].filter(({ isSecret }) => !isSecret);
    const states = shown.map((flag) => {
      const { enabled, value, variant } = verdicts.get(flag) as Verdict;
      return [flag.key, { enabled, value, ...(variant !== undefined && { variant }) }];
    });
    return Object.fromEntries(states);
  }

  /** The flags whose `expires` date has come. They go on working. */
  expired(): { readonly path: Path; readonly expires: Date }[] {
    const now = Number(this.#catalog.now());
    return Array.from(this.#catalog.flags.values(), ({ path, read }) => ({
      path,
      expires: new Date(read.definition.expires ?? Number.NaN),
    })).filter(({ expires }) => Number(expires) <= now);
  }

  /** Calls the listener with the flags that a change touches, descendants and dependants included. Returns its undoing. */
  subscribe(listener: (paths: readonly Path[]) => void): () => void {
    let seen = this.#catalog;
    const tell = (): void => {
      if (seen === this.#catalog) return;
      const paths = this.#catalog.changedSince(seen);
      seen = this.#catalog;
      try {
        if (paths.length) listener(paths);
      } catch (error) {
        reportError(this.#category, error);
      }
    };
    const stop = this.#category.subscribe(tell);
    this.#subscribers.add(tell);
    return () => {
      stop();
      this.#subscribers.delete(tell);
    };
  }

  /** @internal Whether nothing that a flag needs depends on the context. */
  _isUngated(path: Path): boolean {
    return gatesOf(this.#flag(path)).length === 0;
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
      fail("not_found", `no such flag${suggestion(formatPath(path), catalog.flags.keys())}`, path)
    );
  }
}

/** The same for a problem whose position or suggestion has changed. */
function identityOf({ path, message }: Issue): string {
  return `${formatPath(path)} ${message.split(";", 1)}`;
}

/** What has closed a flag, and was so far only a warning. */
function unreported({ omissions }: Catalog): Issue[] {
  return [...omissions].flatMap(({ issue, reported }) => (reported ? [] : issue));
}

/**
 * Compiles the flags beneath a category, and throws a `ConfigError` if one is wrong. A mistake in saved
 * settings or in etcd only turns its flag off, and goes to `onError`. From then on the category refuses
 * any write or reload that would break a flag.
 */
export function createFlags<S>(category: CategoryNode<S>, options: FlagsOptions = {}): Flags<S> {
  return new Flags(category, options);
}
