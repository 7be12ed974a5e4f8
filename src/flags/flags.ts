import type { z } from "zod";
import type { FlagKey } from "../../schemas/flags";
import { ConfigError, fail, type Issue } from "../data/errors";
import { formatPath, type Path } from "../data/path";
import { suggestion } from "../data/suggest";
import type { Checked, CheckedList } from "../schema/path-types";
import { type At, type Child, SHAPE, type Shaped } from "../schema/types";
import type { CategoryNode } from "../tree/category";
import { reportError } from "../tree/notify";
import { addHook, type Cause, type Edit } from "../tree/write/edits";
import { Catalog, type Revision } from "./catalog";
import { decide, decideAll, type Evaluation, evaluate, type FlagState } from "./evaluate";
import type { Flag } from "./flag";
import { catalogs } from "./gating";
import { causedBy } from "./guard";
import { relieveGuard } from "./homes";
import { isDeclaredFlag } from "./keys";
import { News } from "./news";
import { identityOf } from "./problem";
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
  readonly #catalog: Catalog;
  /** What each subscriber has yet to hear, and the function that tells it. */
  readonly #subscribers = new Map<News, () => void>();
  /** The transaction that was last checked, so that committing it need not work it out again. */
  #checked: { readonly before: readonly Edit[]; readonly revision: Revision } | undefined;

  /** @internal */
  constructor(category: CategoryNode, { now = () => Date.now() }: FlagsOptions) {
    if (category?.kind !== "category")
      fail("usage", 'createFlags takes a category, such as config.category("flags")');
    const flag = [category, ...category.ancestors()].find(isDeclaredFlag);
    if (flag) fail("usage", "is a flag; createFlags takes the category that holds the top flags", flag.path);
    this.#category = category;
    this.#catalog = new Catalog(category, now);
    const problems = this.#catalog.initialProblems;
    const issues = problems.map(({ issue }) => issue);
    if (problems.some(({ tolerated }) => !tolerated)) throw new ConfigError(issues);
    this.#report([...issues, ...unreported(this.#catalog.flags.values())]);
    addHook(category, {
      check: (before, cause) => this.#check(before, cause),
      committed: (before) => this.#commit(before),
    });
    relieveGuard(category);
    catalogs.set(this, this.#catalog);
  }

  /** Whether a flag is on for a context. */
  isEnabled<const P extends Path, Own>(
    this: Shaped<Own>,
    path: CheckedList<Own, P, "node", FlagKey>,
    context?: FlagContext,
  ): boolean;
  isEnabled(path: Path, context?: FlagContext): boolean {
    return decide(this.#flag(path), context, this.#catalog).enabled;
  }

  /** The value of the variant that a context gets. Without variants, whether the flag is on. */
  value<const P extends Path, Own>(
    this: Shaped<Own>,
    path: CheckedList<Own, P, "node", FlagKey>,
    context?: FlagContext,
  ): ValueAt<Own, P>;
  value(path: Path, context?: FlagContext): unknown {
    return decide(this.#flag(path), context, this.#catalog).value;
  }

  /** The result for a context, with the rule or the flag that decided it, and where that was written. */
  evaluate<const P extends Path, Own>(
    this: Shaped<Own>,
    path: CheckedList<Own, P, "node", FlagKey>,
    context?: FlagContext,
  ): Evaluation<ValueAt<Own, P>>;
  evaluate(path: Path, context?: FlagContext): Evaluation {
    return evaluate(this.#flag(path), context, this.#catalog);
  }

  /** A handle on one flag. */
  at<const P extends Path, Own>(
    this: Shaped<Own>,
    ...path: Checked<Own, P, "node", FlagKey>
  ): FlagHandle<ValueAt<Own, P>>;
  at(...path: Path): FlagHandle {
    const catalog = this.#catalog;
    let [flag, version] = [this.#flag(path), catalog.version];
    const current = (): Flag => {
      if (version !== catalog.version) [flag, version] = [this.#flag(path), catalog.version];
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
    const shown = this.#catalog.listed.filter(({ isSecret }) => !isSecret);
    const states = shown.map((flag) => {
      const { enabled, value, variant } = verdicts.get(flag) as Verdict;
      return [flag.key, { enabled, value, ...(variant !== undefined && { variant }) }];
    });
    return Object.fromEntries(states);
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

  /** Calls the listener with the flags that a change touches, descendants and dependants included. Returns its undoing. */
  subscribe(listener: (paths: readonly Path[]) => void): () => void {
    const news = new News(this.#catalog);
    const tell = (): void => {
      const paths = news.take();
      try {
        if (paths.length) listener(paths);
      } catch (error) {
        reportError(this.#category, error);
      }
    };
    const stop = this.#category.subscribe(tell);
    this.#subscribers.set(news, tell);
    return () => {
      stop();
      this.#subscribers.delete(news);
    };
  }

  #check(before: readonly Edit[], cause: Cause): Issue[] {
    const revision = this.#catalog.revise(before);
    this.#checked = { before, revision };
    if (!revision.problems.length) return [];
    // A flag that is closed already must not hold up the changes of others.
    const known = new Set(revision.formerProblems.map(({ identity }) => identity));
    const isWritten = causedBy(cause === "load" ? [] : before);
    return revision.problems
      .filter((problem) => !known.has(problem.identity) || isWritten(problem))
      .map(({ issue }) => issue);
  }

  #commit(before: readonly Edit[]): void {
    // A category that a reload takes away is not checked first.
    const revision = this.#checked?.before === before ? this.#checked.revision : this.#catalog.revise(before);
    this.#checked = undefined;
    const untold = this.#untold(revision);
    this.#catalog.apply(revision);
    for (const news of this.#subscribers.keys()) news.note(revision);
    this.#report(untold);
    if (!this.#subscribers.size) return;
    // A change of order alone is none to the tree, yet it moves a split's users.
    queueMicrotask(() => {
      for (const tell of this.#subscribers.values()) tell();
    });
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

/** What has closed a flag, and was so far only a warning. */
function unreported(flags: Iterable<Flag>): Issue[] {
  const omissions = new Set([...flags].flatMap((flag) => flag.omissions));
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
