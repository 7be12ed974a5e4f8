// Several saved layers. The tree always shows a load of what they store with their pending writes, so a write is made
// on drafts of the layers, and then loaded. One that starts in the tree is only tried there, to become `Write`s.

import type { Edit } from "../../change/edits";
import { Key } from "../../change/key";
import type { LayerTarget } from "../../change/plan";
import type { Write } from "../../change/write";
import { CODE_ORIGIN, fail, type Issue } from "../../data/errors";
import { type Located, locate, nest } from "../../data/located";
import { type DataPath, quote } from "../../data/path";
import { suggestion } from "../../data/suggest";
import { shapeOf } from "../../schema/section";
import { asValues } from "../../store/load/as-values";
import type { OwnWrites } from "../../store/load/plan";
import { reread } from "../../store/load/reread";
import type { Stack } from "../../store/load/stack";
import type { Loader } from "../../store/loader";
import type { Layers, Source } from "../../store/source";
import type { Said, SavingHooks, StoreState } from "../../store/state";
import type { Steps } from "../../store/steps";
import { sectionFor } from "../../tree/state";
import { addHook, type NodeEdit, type Step } from "../../tree/write/edits";
import type { ApplyOptions, Plan } from "../changes";
import { Versions } from "../migrate";
import type { Outbox } from "../outbox";
import type { SaveOptions, Secrets, SettingsStorage } from "../storage";
import { lossesOf, writesOf } from "../writes";
import { applyAcross, planAcross, transactAcross } from "./across";
import { Admission } from "./admit";
import { type Routed, Router } from "./route";
import { ScopeLayer, type Siblings } from "./scope-layer";
import { type AllScopes, write } from "./write";

type Options = ConstructorParameters<typeof Versions>[0] & {
  readonly scopes: Readonly<Record<string, SettingsStorage | undefined>>;
  readonly locked?: readonly Source[];
  readonly secrets?: Secrets;
  readonly unreadable?: "error" | "reset";
};

export class Scopes implements SavingHooks, Siblings, AllScopes {
  readonly state: StoreState;
  readonly shape: unknown;
  readonly locked: readonly Source[];
  readonly versions: Versions;
  readonly reread = reread;
  readonly #secrets: Secrets | undefined;
  readonly #resetsUnreadable: boolean;
  /** Low to high. A scope without a storage has no layer. */
  readonly #byName = new Map<string, ScopeLayer | undefined>();
  /** Those that were swapped out with writes still to be saved. */
  #retired: ScopeLayer[] = [];
  /** The writes of the transaction that was last tried. */
  tried: readonly Write[] = [];
  /** For the next load. */
  #restored: readonly DataPath[] = [];

  constructor(
    readonly loader: Loader,
    options: Options,
  ) {
    const { state } = loader;
    this.state = state;
    this.shape = shapeOf(sectionFor(state.root));
    this.locked = options.locked ?? [];
    this.#secrets = options.secrets;
    this.#resetsUnreadable = options.unreadable === "reset";
    this.versions = new Versions(options);
    for (const name of Object.keys(options.scopes)) this.#byName.set(name, undefined);
    for (const [name, storage] of Object.entries(options.scopes))
      this.#byName.set(name, this.#layerFor(name, storage));
    state.saved = this;
    addHook(state.root, {
      check: (before, cause) => (cause === "write" ? this.#check(before) : []),
      instead: () => write(this, this.route(this.tried)),
      kept: () => state.record?.unusable ?? [],
    });
  }

  get layers(): ScopeLayer[] {
    return [...this.#byName.values()].filter((layer) => layer !== undefined);
  }

  get storages(): SettingsStorage[] {
    return this.layers.map(({ storage }) => storage);
  }

  get outboxes(): Outbox[] {
    return [...this.#retired, ...this.layers].map(({ outbox }) => outbox);
  }

  outboxesOf(scope: string): Outbox[] {
    return [...this.#retired, ...this.layers]
      .filter(({ name }) => name === scope)
      .map(({ outbox }) => outbox);
  }

  get shown(): Layers {
    return this.layers.flatMap(({ shown }) => shown ?? []);
  }

  /** `undefined` while the scope has no storage. */
  layerOf(name: string): ScopeLayer | undefined {
    const names = [...this.#byName.keys()];
    if (!this.#byName.has(name))
      fail(
        "usage",
        `there is no scope ${quote(String(name))}, only ${names.map(quote).join(" and ")}${suggestion(String(name), names)}`,
      );
    return this.#byName.get(name);
  }

  /** Writes go to the new storage from now on. Those before still go to the old one. */
  async swap(name: string, storage: SettingsStorage | undefined): Promise<void> {
    const old = this.layerOf(name);
    if (old) old.isCurrent = false;
    const retired = [...this.#retired, ...(old ? [old] : [])].filter(({ outbox }) => !outbox.isIdle);
    // Its pending writes must not land on later ones.
    const returning =
      storage && retired.find((layer) => layer.name === name && isSameStorage(layer.given, storage));
    const next = returning ?? this.#layerFor(name, storage);
    this.#retired = retired.filter((layer) => layer !== next);
    this.#byName.set(name, next);
    if (next) next.isCurrent = true;
    // No write may build on what the old storage held, so that goes at once.
    next?.readAtOnce();
    this.show();
    await this.loader.reload();
  }

  route(writes: readonly Write[]): Routed<ScopeLayer> {
    return new Router(new Key(this.targetFor([])), this.layers).route(writes);
  }

  /** A draft needs just one scope. A review may have several, and none stands for the sources alone. */
  targetFor(scopes: readonly ScopeLayer[]): LayerTarget {
    const { state, loader, shape } = this;
    const { sources = [], saved = [], locked = [] } = state.record?.stack ?? {};
    const [first] = scopes;
    const rank = first?.rank ?? 0;
    const isOther = ({ place }: Located): boolean => !scopes.some(({ name }) => name === place.scope);
    return {
      state,
      root: state.root,
      shape,
      below: [...sources, ...saved.filter((layer) => rankOf(layer) < rank)],
      above: [...saved.filter((layer) => rankOf(layer) > rank), ...locked],
      place: first?.place ?? { source: "code", name: "code", merges: true },
      keepsFormer: first?.given.keepsFormer,
      stackWith: (layers) =>
        loader.intake.stackWith(
          [...this.shown.filter(isOther), ...layers].sort((a, b) => rankOf(a) - rankOf(b)),
        ),
    };
  }

  show(step?: Step, restored: readonly DataPath[] = []): void {
    const { intake } = this.loader;
    this.#restored = restored;
    if (step) intake.load(intake.stackWith(this.shown), step);
    else intake.showSaved(this.shown);
  }

  transact(recipe: (draft: never) => void, options: SaveOptions): Promise<void> {
    return transactAcross(this, recipe, options);
  }

  plan(edits: readonly Edit[], options: ApplyOptions): Promise<Plan> {
    return planAcross(this, edits, options);
  }

  apply(edits: readonly Edit[], options: ApplyOptions): Promise<void> {
    return applyAcross(this, edits, options);
  }

  *read(readOne: (storage: Source, said: Said) => Steps<Layers>, said: Said): Steps<Layers> {
    for (const layer of this.layers)
      yield* layer.read(readOne, said, this.#resetsUnreadable && layer.rank === 0 && !this.state.record);
    return this.shown;
  }

  upgradeSource(layer: Located, source: Source, warn: (issue: Issue) => void): Located {
    return layer.place.attachment ? layer : this.versions.ofSource(layer, this.locked.includes(source), warn);
  }

  admitted(stack: Stack, warnings: Issue[]): Stack {
    const saved: Located[] = [];
    for (const layer of stack.saved) {
      const admission = new Admission(layer.place.scope as string, this.shape, [...stack.sources, ...saved]);
      const admitted = admission.admitted(layer);
      if (admitted) saved.push(admitted);
      for (const issue of admission.issues) warnings.push(issue);
    }
    return { ...stack, saved };
  }

  around(load: (writes: OwnWrites) => void): void {
    const restored = this.#restored;
    this.#restored = [];
    load({ followsSaved: () => true, written: [], restored });
  }

  #layerFor(name: string, storage: SettingsStorage | undefined): ScopeLayer | undefined {
    if (!storage) return undefined;
    const { state, shape } = this;
    const ignores = (path: DataPath): boolean => {
      const admission = new Admission(name, shape);
      const layer = nest(path.map(String), locate(true, CODE_ORIGIN));
      for (const each of asValues(state.root, [layer])) admission.admitted(each);
      return admission.issues.length > 0;
    };
    const kept = this.#secrets?.around(storage, { state, ignores }) ?? storage;
    return new ScopeLayer(name, [...this.#byName.keys()].indexOf(name), storage, kept, this);
  }

  #check(before: readonly NodeEdit[]): Issue[] {
    this.tried = writesOf(before, (leaf) => this.state.record?.unusable.has(leaf) === true);
    return lossesOf(this.tried);
  }
}

function rankOf({ place }: Located): number {
  return place.attachment?.rank ?? 0;
}

function isSameStorage(a: SettingsStorage, b: SettingsStorage): boolean {
  return a === b || ("path" in a && "path" in b && a.path === b.path);
}
