// One storage as a scope: what it holds, what is on its way to it, and whether it can be read.

import { LayerDraft } from "../../change/layer";
import { isSame } from "../../change/leaf";
import type { LayerTarget } from "../../change/plan";
import type { Write } from "../../change/write";
import { asConfigError, CODE_ORIGIN, ConfigError, hasCode, type Issue, refuseFor } from "../../data/errors";
import { type Located, locate, type Place, without } from "../../data/located";
import { asValues } from "../../store/load/as-values";
import { choosePlan } from "../../store/load/set-aside";
import type { Loader } from "../../store/loader";
import type { Layers, Source } from "../../store/source";
import type { Said } from "../../store/state";
import { runSync, type Steps } from "../../store/steps";
import type { Changeable } from "../changes";
import type { Versions } from "../migrate";
import { Outbox } from "../outbox";
import { setAside } from "../set-aside";
import { type SettingsStorage, savesSync } from "../storage";
import { upgraded } from "../upgrade";
import { Admission } from "./admit";
import { partsOf } from "./parts";
import { stamped } from "./stamp";

/** What a scope needs of all the scopes together. */
export interface Siblings {
  readonly loader: Loader;
  readonly versions: Versions;
  readonly shape: unknown;
  readonly layers: readonly ScopeLayer[];
  /** The place of some scopes among all layers. */
  targetFor(scopes: readonly ScopeLayer[]): LayerTarget;
  /** Has the tree show them as they are now. */
  show(): void;
}

export class ScopeLayer implements Changeable {
  readonly choose = choosePlan;
  readonly loader: Loader;
  readonly versions: Versions;
  readonly storage: SettingsStorage;
  readonly outbox: Outbox = new Outbox(this);
  /** The place of what this program writes, until it is saved. */
  readonly place: Place;
  isCurrent = true;
  /** Its last good content. */
  seen: Located | undefined;
  /** That, with the writes that are not yet saved. */
  shown: Located | undefined;
  /** Set for as long as it cannot be read. It stands for that outage. */
  outage: object | undefined;
  /** Its part of a change of several scopes that is being saved. */
  #underway: readonly Write[] = [];
  #below: { readonly inputs: readonly unknown[]; readonly layers: Layers } | undefined;

  constructor(
    readonly name: string,
    readonly rank: number,
    /** The storage as the program gave it, and as it is to be used. */
    readonly given: SettingsStorage,
    storage: SettingsStorage,
    private readonly siblings: Siblings,
  ) {
    const stamp = { scope: name, attachment: this, merges: true } as const;
    this.loader = siblings.loader;
    this.versions = siblings.versions;
    this.storage = stamped(storage, stamp);
    this.place = { ...CODE_ORIGIN, ...stamp };
  }

  get target(): LayerTarget {
    return this.siblings.targetFor([this]);
  }

  /** What it gives to the tree. */
  get admitted(): Layers {
    return this.loader.state.record?.stack.saved.filter(({ place }) => place.attachment === this) ?? [];
  }

  /** If that fails, it is reported, and the last good content stays. With `mayReset`, what cannot be parsed is set aside. */
  *read(readOne: (storage: Source, said: Said) => Steps<Layers>, said: Said, mayReset: boolean): Steps<void> {
    try {
      try {
        yield* this.#readOnce(readOne, said);
      } catch (error) {
        if (!mayReset) throw error;
        yield* setAside(this.storage, this.versions, this.loader.state.reporter, error);
        yield* this.#readOnce(readOne, said);
      }
    } catch (thrown) {
      const error = asConfigError(thrown, { source: "source", name: this.storage.name });
      said.isCutOff ||= hasCode(error, "io");
      this.failed(error);
    }
  }

  *#readOnce(readOne: (storage: Source, said: Said) => Steps<Layers>, { warnings }: Said): Steps<void> {
    const own: Said = { issues: [], warnings };
    const stored = yield* readOne(this.storage, own);
    refuseFor(own.issues);
    const untouched = this.#untouched(stored);
    // Not with `??`: the CommonJS build turns its right side into a function, which cannot yield.
    if (untouched) this.take(untouched);
    else this.take(yield* upgraded(this, stored, (issue) => warnings.push(issue)));
  }

  /** A project's file that its migrations leave as it is gets its new `$version` only with a write, so a start does not dirty a checkout. */
  #untouched(stored: Layers): Layers | undefined {
    if (!this.rank || !this.versions.outdated(stored)) return undefined;
    const current = this.versions.inMemory(stored);
    const [before, after] = [stored, current].map(([layer]) => layer && without(layer, ["$version"]));
    return isSame(before, after) ? current : undefined;
  }

  /** Notes that it could not be read, and reports that once. */
  failed(error: ConfigError): void {
    this.outage ??= {};
    const named = new ConfigError(
      error.issues.map((issue) => this.#named(issue)),
      { cause: error.cause },
    );
    this.loader.state.reporter.outage(this.outage, hasCode(error, "io") ? "cut off" : error.message, named);
  }

  /** Notes what is stored, at the current version. */
  take([stored]: Layers): void {
    this.seen = stored;
    this.outage = undefined;
    this.loader.state.health.noteSaved(this.storage);
    this.#redraw();
  }

  show(stored: Layers): void {
    this.take(stored);
    if (this.isCurrent) this.siblings.show();
  }

  setUnderway(writes: readonly Write[]): void {
    this.#underway = writes;
    this.#redraw();
  }

  /** The layers below it now. It is the same list for as long as they hold the same, which lets a draft keep what it knows of them. */
  get below(): Layers {
    const lower = this.siblings.layers.filter(({ rank }) => rank < this.rank).map(({ shown }) => shown);
    const inputs = [this.loader.intake.sources, ...lower];
    const isKnown =
      this.#below?.inputs.length === inputs.length &&
      this.#below.inputs.every((each, at) => each === inputs[at]);
    if (!isKnown || !this.#below) this.#below = { inputs, layers: this.target.below };
    return this.#below.layers;
  }

  /** Reads a storage that need not wait. Any other is left to the next load, as is the report of a failure. */
  readAtOnce(): void {
    if (!savesSync(this.storage)) return;
    try {
      this.take(this.versions.inMemory(runSync(this.loader.readSaved(this.storage))));
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
    }
  }

  /** A draft on what it shows. */
  draft(): LayerDraft {
    return new LayerDraft(this.shown, this.target);
  }

  bars(writes: readonly Write[]): Issue[] {
    const { shape } = this.siblings;
    const admission = new Admission(this.name, shape);
    for (const { kind, path, value } of writes.flatMap((write) => partsOf(write, shape))) {
      const node = locate(value, this.place);
      if (kind === "set") admission.admitted(node, path);
      if (kind === "restore")
        for (const layer of asValues(this.loader.state.root, [node])) admission.admitted(layer);
    }
    return admission.issues;
  }

  #redraw(): void {
    const isPlain = !this.outbox.writes.length && !this.#underway.length;
    const draft = isPlain ? undefined : this.outbox.draftOn(this.seen, this.target);
    for (const write of this.#underway) draft?.attempt(write);
    this.shown = draft?.layer ?? this.seen;
  }

  #named(issue: Issue): Issue {
    return {
      ...issue,
      origin: { source: "source", name: this.storage.name, ...issue.origin, scope: this.name },
    };
  }
}
