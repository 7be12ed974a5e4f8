// One storage as a scope: what it holds, what is on its way to it, and whether it can be read.

import { LayerDraft } from "../../change/layer";
import type { LayerTarget } from "../../change/plan";
import type { Write } from "../../change/write";
import { asConfigError, CODE_ORIGIN, ConfigError, hasCode, type Issue, refuseFor } from "../../data/errors";
import { type Located, locate, type Place } from "../../data/located";
import { asValues } from "../../store/load/as-values";
import type { Loader } from "../../store/loader";
import type { Layers, Source } from "../../store/source";
import type { Said } from "../../store/state";
import { type Steps, wait } from "../../store/steps";
import type { Changeable } from "../changes";
import type { Versions } from "../migrate";
import { Outbox } from "../outbox";
import { setAside } from "../set-aside";
import type { SettingsStorage } from "../storage";
import { upgraded } from "../upgrade";
import { Admission } from "./admit";
import { partsOf } from "./parts";
import { stamped } from "./stamp";

/** What a scope needs of all the scopes together. */
export interface Siblings {
  readonly loader: Loader;
  readonly versions: Versions;
  readonly shape: unknown;
  /** The place of some scopes among all layers. */
  targetFor(scopes: readonly ScopeLayer[]): LayerTarget;
  /** Has the tree show them as they are now. */
  show(): void;
}

export class ScopeLayer implements Changeable {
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

  constructor(
    readonly name: string,
    readonly rank: number,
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
    this.take(yield* wait(upgraded(this, stored, (issue) => warnings.push(issue))));
  }

  /** Notes that it could not be read, and reports that once. */
  failed(error: ConfigError): void {
    if (!this.#isOwn(this.seen)) this.take([]);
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

  /** A write that does not fit is about to be taken back, and its `flush` says why. */
  #redraw(): void {
    const writes = [...this.outbox.writes, ...this.#underway];
    const draft = writes.length ? new LayerDraft(this.seen, this.target) : undefined;
    for (const write of writes) draft?.attempt(write);
    this.shown = draft?.layer ?? this.seen;
  }

  /** Until its first read, it goes on showing what the storage before it held. */
  #isOwn(layer: Located | undefined): boolean {
    return !layer || layer.place.attachment === this;
  }

  #named(issue: Issue): Issue {
    return {
      ...issue,
      origin: { source: "source", name: this.storage.name, ...issue.origin, scope: this.name },
    };
  }
}
