// Keeps a tree in step with its sources: it reads them, one load at a time, and watches them.

import { asConfigError, fail, type Issue, messageOf } from "../data/errors";
import { copyOf, without } from "../data/located";
import type { Path } from "../data/path";
import { schemaAt } from "../schema/members";
import type { Rename } from "../schema/section";
import { anything } from "../schema/shape";
import type { CategoryNode } from "../tree/category";
import { sendReportsTo } from "../tree/notify";
import { sectionFor } from "../tree/state";
import { fieldsOf, variablesOf } from "./fields";
import { Findings, type UnknownKeys } from "./load/findings";
import { relocate } from "./load/former";
import { type LoadRules, load, rehearseLoad } from "./load/load";
import { byRole, type Stack } from "./load/stack";
import { Memory } from "./memory";
import { type Handlers, Reporter } from "./reporter";
import { isSteady, type Layers, type LoadCause, type Source, type SourceContext } from "./source";
import { Staleness } from "./staleness";
import { run, type Steps, wait } from "./steps";
import { Watchers } from "./watchers";

/** What a loader needs of a store's options. */
export interface LoaderOptions extends Handlers {
  /** Where values come from, low to high. */
  readonly sources?: readonly Source[];
  readonly unknownKeys?: UnknownKeys;
  readonly watch?: boolean;
  readonly partial?: LoadRules["partial"];
}

/** All that settings add to a load. */
export interface SavedLayer {
  readonly storage: Source;
  /** The sources above it. */
  readonly locked: readonly Source[];
  /** Brings what is stored to the current version. */
  upgrade(stored: Layers, warn: (issue: Issue) => void): Layers | Promise<Layers>;
  /** Runs a load, and tells it of this program's own writes. */
  around(load: (writes: Pick<LoadRules, "followsSaved" | "written">) => void): void;
}

/** `$schema` is for editors and `$version` for settings. Neither is a value. */
const DIRECTIVES = ["$schema", "$version"];

export class Loader {
  readonly renames: readonly Rename[];
  readonly reporter: Reporter;
  /** Set by settings, before the first load. */
  saved: SavedLayer | undefined;
  private readonly staleness: Staleness;
  private readonly watchers: Watchers;
  private readonly memory: Memory;
  private queue: Promise<unknown> = Promise.resolve();
  private nextReload: { cause: LoadCause; readonly done: Promise<void> } | undefined;
  private cause: LoadCause = "open";
  /** Whether the last load could not read a source. */
  private isCutOff = false;
  /** How the last load failed, if it did. */
  private failure: string | undefined;
  /** The last good layers, and what their sources warned of. */
  private last: { stack: Stack; warnings: readonly Issue[] } = { stack: byRole(() => []), warnings: [] };

  /** `faultyDefaults` fail every load, along with its own problems. */
  constructor(
    private readonly root: CategoryNode,
    private readonly options: LoaderOptions,
    private readonly faultyDefaults: readonly Issue[],
  ) {
    const reporter = new Reporter(options);
    this.staleness = new Staleness(root, () => [
      ...(options.sources ?? []),
      ...(this.saved ? [this.saved.storage, ...this.saved.locked] : []),
    ]);
    this.reporter = reporter;
    this.memory = new Memory(options.watch === true);
    this.renames = sectionFor(root).renames ?? [];
    this.watchers = new Watchers(options.watch === true, {
      reload: (cause) => void this.reload(cause),
      watchFailed: (error) => {
        if (error !== undefined) reporter.error(error);
        this.updateStaleness();
      },
    });
    sendReportsTo(root, reporter);
  }

  /** The first load. It returns a promise only if a source does. */
  open(): Promise<void> | undefined {
    const opening = run(this.firstLoad());
    if (!(opening instanceof Promise)) return undefined;
    this.queue = opening.catch(() => {});
    return opening;
  }

  reload(cause: LoadCause = "call"): Promise<void> {
    // Calls share a reload that has not started yet, since it will see what each of them is after.
    const next = this.nextReload ?? {
      cause,
      done: this.exclusively((): void | Promise<void> => {
        this.nextReload = undefined;
        return run(this.laterLoad(next.cause));
      }),
    };
    if (cause === "call" || next.cause === "retry") next.cause = cause;
    this.nextReload = next;
    return next.done;
  }

  /** Shows what a save has found stored, between the other layers as they were. */
  showSaved(stored: Layers): void {
    const findings = this.newFindings();
    for (const warning of this.last.warnings) findings.add(warning, "warning");
    const saved = this.saved && isSteady(this.saved.storage) ? stored : stored.map(copyOf);
    this.apply({ ...this.last.stack, saved }, findings);
  }

  /** Throws the problems that it would bring to save this data in place of what is shown. Changes nothing. */
  rehearseSaved(stored: Layers): void {
    rehearseLoad(this.root, this.asValues({ ...this.last.stack, saved: stored }, []));
  }

  /** Runs after all earlier loads and saves, so that an old read never lands on a newer one. */
  exclusively<T>(work: () => T | Promise<T>): Promise<T> {
    const result = this.queue.then(work);
    this.queue = result.catch(() => {});
    return result;
  }

  async close(): Promise<void> {
    this.watchers.close();
    await this.queue;
  }

  private *firstLoad(): Steps<void> {
    try {
      yield* this.loadAll();
    } catch (error) {
      this.watchers.close();
      throw error;
    }
  }

  private *laterLoad(cause: LoadCause): Steps<void> {
    const before = this.failure;
    if (cause === "call") this.watchers.endPause();
    this.cause = cause;
    this.failure = undefined;
    try {
      yield* this.loadAll();
    } catch (error) {
      this.failure = this.isCutOff ? "cut off" : messageOf(error);
      if (this.isCutOff || this.watchers.isBroken) this.watchers.retryLater();
      // One outage is one report, however often it is tried.
      if (cause !== "retry" || this.failure !== before) this.reporter.error(error);
      throw error;
    }
  }

  private *loadAll(): Steps<void> {
    const findings = this.newFindings();
    const dotenv = new Map<string, string>();
    const sources = yield* this.readSources(this.options.sources ?? [], findings, [], dotenv);
    const stored = yield* this.readSources(this.saved ? [this.saved.storage] : [], findings, sources);
    const locked = yield* this.readSources(this.saved?.locked ?? [], findings, sources, dotenv);
    const saved = yield* wait(this.saved?.upgrade(stored, (issue) => findings.add(issue, "warning")) ?? []);
    const warnings = [...findings.warning];
    try {
      this.apply({ sources, saved, locked }, findings);
    } finally {
      this.isCutOff = findings.fatal.some(({ code }) => code === "io");
      this.updateStaleness();
    }
    this.last = { stack: { sources, saved: [], locked }, warnings };
    this.watchers.sweep();
    this.memory.sweep();
  }

  private updateStaleness(): void {
    this.staleness.update(this.isCutOff || this.watchers.isBroken);
  }

  private newFindings(): Findings {
    const findings = new Findings(this.options.unknownKeys);
    for (const issue of this.faultyDefaults) findings.add(issue);
    return findings;
  }

  /** Loads sources in order. One that fails does not hide the problems of the others. */
  private *readSources(
    sources: readonly Source[],
    findings: Findings,
    below: Layers,
    dotenv?: Map<string, string>,
  ): Steps<Layers> {
    const section = sectionFor(this.root);
    let layers: Layers = [];
    const passedOver = new Map<string | undefined, Issue>();
    const context: SourceContext = {
      open: section.rest !== undefined,
      rest: section.rest,
      dotenv,
      fields: (own = []) => fieldsOf(section, [...below, ...layers, ...own]),
      warn: (issue) => findings.add(issue, "warning"),
      refuse: (issue) => findings.add(issue),
      passOver: (path, issue) => void passedOver.set(path, issue),
      watch: (key, watch) => this.watchers.want(key, watch),
      loading: {
        root: this.root,
        cause: this.cause,
        isWatching: this.watchers.isOn,
        isPartial: this.options.partial === true,
        reporter: this.reporter,
      },
    };
    for (const source of sources) {
      try {
        layers = layers.concat(yield* this.readSource(source, context));
      } catch (error) {
        for (const issue of asConfigError(error, { source: "source", name: source.name }).issues)
          findings.add(issue);
        findings.incomplete = true;
      }
    }
    for (const { place } of layers) passedOver.delete(place.path);
    for (const issue of passedOver.values()) context.warn(issue);
    return layers;
  }

  private *readSource(source: Source, context: SourceContext): Steps<Layers> {
    if (isSteady(source)) return yield* wait(source.load({ ...context, memory: this.memory }));
    const layers = yield* wait(source.load(context));
    if (Array.isArray(layers) && layers.every((layer) => layer?.place)) return layers.map(copyOf);
    const origin = { source: "source", name: source.name };
    return fail("usage", "load must return a list of layers, such as [locate(data, place)]", [], origin);
  }

  /** The layers without their directives, and with former keys at their present paths. */
  private asValues(given: Stack, warnings: Issue[]): Stack {
    return byRole((role) =>
      relocate(
        given[role].map((layer) => without(layer, DIRECTIVES)),
        this.renames,
        warnings,
      ),
    );
  }

  private apply(given: Stack, findings: Findings): void {
    const stack = this.asValues(given, findings.warning);
    const loadWith = (writes: Pick<LoadRules, "followsSaved" | "written">): void =>
      load(this.root, stack, findings, {
        ...writes,
        partial: this.options.partial ?? false,
        hintsFor: (path) => this.hintsFor(path),
        tell: (found) => this.reporter.tell(found),
      });
    if (this.saved) this.saved.around(loadWith);
    else loadWith({ followsSaved: () => false, written: [] });
  }

  private hintsFor(path: Path): string[] {
    const schema = schemaAt(sectionFor(this.root).schema ?? sectionFor(this.root).shape, path) ?? anything;
    const field = {
      path,
      kind: "value",
      schema,
      status: "declared",
      env: variablesOf(schema)[0],
    } as const;
    return [...new Set(this.options.sources?.flatMap((source) => source.hint?.(field) ?? []))];
  }
}
