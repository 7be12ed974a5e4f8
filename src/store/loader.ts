// Keeps a tree in step with its sources: it reads them, one load at a time, and watches them.

import { asConfigError, ConfigError, fail, type Issue, messageOf, refuseFor } from "../data/errors";
import { copyOf, type Offer } from "../data/located";
import { shapeOf } from "../schema/section";
import { sectionFor } from "../tree/state";
import { fieldsOf } from "./fields";
import { Intake } from "./intake";
import { Memory } from "./memory";
import {
  type Finishing,
  isSteady,
  type Layers,
  type LoadCause,
  type Progress,
  type Source,
  type SourceContext,
} from "./source";
import type { Said, StoreState } from "./state";
import { run, runSync, type Steps, wait } from "./steps";
import { Watchers } from "./watchers";

/** What the sources of one load have in common. */
type Shared = Pick<SourceContext, "dotenv"> & { readonly finishing: { step?: Finishing } };

/** One source's part of a load. */
interface Given {
  readonly revision: Progress["revision"];
  readonly offer: Offer | undefined;
}

export class Loader {
  private readonly watchers: Watchers;
  private readonly memory: Memory;
  private queue: Promise<unknown> = Promise.resolve();
  private nextReload: { cause: LoadCause; readonly done: Promise<void> } | undefined;
  private cause: LoadCause = "open";
  /** Whether the last load could not read a source. */
  private isCutOff = false;
  /** Stands for a failed load and its retries. */
  private outage = {};
  /** What the sources have given to the load that is under way. */
  private readonly given = new Map<Source, Given>();
  readonly intake: Intake;
  /** Whether `openSync` is running. */
  isOpeningSync = false;

  constructor(readonly state: StoreState) {
    const watch = state.options.watch === true;
    this.intake = new Intake(state);
    this.memory = new Memory(watch);
    this.watchers = new Watchers(watch, {
      reload: (cause) => void this.reload(cause),
      reporter: state.reporter,
      watchBroke: () => this.updateStaleness(),
    });
  }

  /** The first load. It returns a promise only if a source does. */
  open(): Promise<void> | undefined {
    const opening = run(this.firstLoad());
    if (!(opening instanceof Promise)) return undefined;
    this.queue = opening.catch(() => {});
    return opening;
  }

  /** The first load, which fails for each source that has to wait. */
  openSync(): void {
    this.isOpeningSync = true;
    try {
      runSync(this.firstLoad());
    } finally {
      this.isOpeningSync = false;
    }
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

  /** Reads a storage afresh, and shows nothing of it. Call it from `exclusively`. */
  *readSaved(storage: Source): Steps<Layers> {
    const said: Said = { issues: [], warnings: [] };
    this.cause = "call";
    const layers = yield* this.readSources([storage], said, this.intake.sources);
    refuseFor(said.issues);
    if (storage.stale) fail("io", "is out of reach", [], { source: "source", name: storage.name });
    return layers;
  }

  /** Runs after all earlier loads and saves, so that an old read never lands on a newer one. */
  exclusively<T>(work: () => T | Promise<T>): Promise<T> {
    const result = this.queue.then(work);
    this.queue = result.catch(() => {});
    return result;
  }

  async close(): Promise<void> {
    this.watchers.close();
    this.state.isClosed = true;
    await Promise.all([this.queue, ...Array.from(this.state.onClose, (end) => end())]);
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
    if (cause === "call") this.watchers.endPause();
    if (cause !== "retry") this.outage = {};
    this.cause = cause;
    try {
      yield* this.loadAll();
      this.outage = {};
    } catch (error) {
      if (this.isCutOff || this.watchers.isBroken) this.watchers.retryLater();
      this.state.reporter.outage(this.outage, this.isCutOff ? "cut off" : messageOf(error), error);
      throw error;
    }
  }

  private *loadAll(): Steps<void> {
    const { options, saved: saving, health } = this.state;
    const said: Said = { issues: [], warnings: [] };
    this.given.clear();
    const shared: Shared = { dotenv: new Map(), finishing: {} };
    let sources = yield* this.readSources(options.sources ?? [], said, [], shared);
    let locked = yield* this.readSources(saving?.locked ?? [], said, sources, shared);
    if (shared.finishing.step) {
      const all = yield* shared.finishing.step.finish([...sources, ...locked]);
      [sources, locked] = [all.slice(0, sources.length), all.slice(sources.length)];
    }
    const readOne = (storage: Source, its: Said): Steps<Layers> => this.readSources([storage], its, sources);
    let [saved, savesShown]: [Layers, number | undefined] = [[], undefined];
    // A synchronous save does not wait for its turn, and may overtake the read.
    while (saving && savesShown !== this.intake.savesShown) {
      ({ savesShown } = this.intake);
      saved = yield* saving.read(readOne, said);
    }
    let issues: readonly Issue[] = [];
    try {
      this.intake.load({ ...said, stack: { sources, saved, locked } });
      for (const [source, { revision, offer }] of this.given)
        if (!offer || this.intake.shows(offer)) health.note(source, { revision });
    } catch (error) {
      // A resolver's failure is among them only if its value was needed.
      issues = error instanceof ConfigError ? error.issues : said.issues;
      throw error;
    } finally {
      this.isCutOff = said.isCutOff || issues.some(({ code }) => code === "io");
      for (const [source, { revision }] of this.given) health.note(source, { judged: revision });
      health.failure = issues.filter(({ code }) => code !== "io");
      this.updateStaleness();
    }
    if (said.isCutOff) this.watchers.retryLater();
    this.watchers.sweep();
    this.memory.sweep();
    yield* wait(this.intake.confirmOffers());
  }

  private updateStaleness(): void {
    const { health, sources } = this.state;
    health.isStale = this.isCutOff || this.watchers.isBroken || sources.some(({ stale }) => stale);
    health.changed();
  }

  /** Loads sources in order. One that fails does not hide the issues of the others. */
  private *readSources(
    sources: readonly Source[],
    said: Said,
    below: Layers,
    shared?: Shared,
  ): Steps<Layers> {
    const { root, saved: saving } = this.state;
    const section = sectionFor(root);
    let layers: Layers = [];
    const passedOver = new Map<string | undefined, Issue>();
    const context: SourceContext = {
      open: section.rest !== undefined,
      rest: section.rest,
      shape: shapeOf(section),
      ...shared,
      fields: (own = []) => fieldsOf(section, [...below, ...layers, ...own]),
      warn: (issue) => void said.warnings.push(issue),
      refuse: (issue) => void said.issues.push(issue),
      passOver: (path, issue) => void passedOver.set(path, issue),
      watch: (key, watch) => this.watchers.want(key, watch),
    };
    const loading = {
      store: this.state,
      cause: this.cause,
      isWatching: this.watchers.isOn,
      isSync: this.isOpeningSync,
      // A storage shares nothing with the sources of a load.
      isStorage: !shared,
    };
    for (const source of sources) {
      try {
        const own = yield* this.readSource(source, { ...context, loading: { ...loading, source } });
        this.noteRead(source, own);
        layers = layers.concat(
          saving ? own.map((layer) => saving.upgradeSource(layer, source, context.warn)) : own,
        );
      } catch (error) {
        for (const issue of asConfigError(error, { source: "source", name: source.name }).issues)
          said.issues.push(issue);
        said.isIncomplete = true;
        this.state.health.note(source, { hasFailed: true });
      }
    }
    for (const { place } of layers) passedOver.delete(place.path);
    for (const issue of passedOver.values()) context.warn(issue);
    return layers;
  }

  private noteRead(source: Source, layers: Layers): void {
    const top = layers.at(-1)?.place;
    const { revision, lastRead } = source.progress?.() ?? { revision: top?.revision, lastRead: Date.now() };
    this.given.set(source, { revision, offer: top?.offer });
    this.state.health.note(source, { hasFailed: false, lastRead });
  }

  private *readSource(source: Source, context: SourceContext): Steps<Layers> {
    const origin = { source: "source", name: source.name };
    const refuse = (): never => fail("usage", "this source has to wait, so use openSettings", [], origin);
    // Once it is called, it would go on connecting after the failure, and keep the process alive.
    if (this.isOpeningSync && source.load.constructor.name === "AsyncFunction") refuse();
    if (isSteady(source)) return yield* wait(source.load({ ...context, memory: this.memory }), refuse);
    const layers = yield* wait(source.load(context), refuse);
    if (Array.isArray(layers) && layers.every((layer) => layer?.place)) return layers.map(copyOf);
    return fail("usage", "load must return a list of layers, such as [locate(data, place)]", [], origin);
  }
}
