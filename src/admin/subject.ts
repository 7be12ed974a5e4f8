// The settings that a console is for, and what it remembers of them between requests.

import { isSame } from "../change/leaf";
import { asConfigError, type Issue } from "../data/errors";
import type { Located } from "../data/located";
import type { Path } from "../data/path";
import { Catalog } from "../flags/catalog";
import { checkedHome } from "../flags/flags";
import { flagsHomeIn } from "../flags/inspect";
import type { Changeable } from "../settings/changes";
import type { Saving } from "../settings/saving";
import type { Scopes } from "../settings/scopes/scopes";
import { isSteady } from "../store/source";
import type { StoreState } from "../store/state";
import { run } from "../store/steps";
import type { Store } from "../store/store";
import type { CategoryNode } from "../tree/category";
import { find, lookUpKind } from "../tree/lookup";
import { addHook } from "../tree/write/edits";

/** How often an open console reads the storages of settings that do not watch. */
const LOOK_MS = 1000;

/** What holds until the tree next changes. */
interface Moment {
  readonly version: string;
  /** What the sources last gave, and each storage too, or its revision. */
  readonly loaded: readonly unknown[];
  readonly home: CategoryNode | undefined;
  catalog?: Catalog | undefined;
}

export class Subject {
  readonly state: StoreState;
  readonly saved: Saving | Scopes;
  /** Why the storages could not be read when they were last looked at. */
  unread: readonly Issue[] = [];
  #moment: Moment | undefined;
  #nextLook = 0;

  constructor(
    readonly root: Store,
    private readonly flagsAt: Path | undefined,
  ) {
    this.state = root.loader.state;
    // Settings have one of these two.
    this.saved = this.state.saved as Saving | Scopes;
    if (flagsAt) checkedHome(lookUpKind(root, flagsAt, "category"));
    const forget = (): void => {
      this.#moment = undefined;
    };
    root.subscribe(forget);
    addHook(root, { hid: forget });
  }

  get version(): string {
    return this.#now.version;
  }

  /** The category that holds the top flags. */
  get home(): CategoryNode | undefined {
    return this.#now.home;
  }

  /** Our own, since the app's `Flags` would count each look as an exposure, and may have forced results. */
  get catalog(): Catalog | undefined {
    const now = this.#now;
    now.catalog ??= this.freshCatalog();
    return now.catalog;
  }

  /** For a tree that shows something else for a moment. */
  freshCatalog(): Catalog | undefined {
    const home = this.#homeNow();
    return home && new Catalog(home, Date.now);
  }

  /** Shows what the storages hold now. */
  async catchUp(): Promise<void> {
    const outcomes = await Promise.allSettled(this.#layers.map(showStored));
    this.unread = outcomes.flatMap((each) =>
      each.status === "rejected" ? asConfigError(each.reason).issues : [],
    );
  }

  /** Settings that do not watch learn of others' saves only this way. Nobody waits for it, as a storage may be away. */
  keepCurrent(): void {
    if (this.state.options.watch || this.state.isClosed || performance.now() < this.#nextLook) return;
    this.#nextLook = Infinity;
    void this.catchUp().then(() => {
      this.#nextLook = performance.now() + LOOK_MS;
    });
  }

  /** Listeners hear only of values, and not of a new origin or a reset that changes none. */
  get #now(): Moment {
    const saved = this.#layers.map(
      ({ storage, seen }) => this.state.health.judgedRevisionOf(storage) ?? seen,
    );
    const loaded = [this.root.loader.intake.sources, ...saved];
    const known = this.#moment?.loaded;
    if (!this.#moment || known?.length !== loaded.length || known.some((each, at) => each !== loaded[at]))
      this.#moment = { version: crypto.randomUUID(), loaded, home: this.#homeNow() };
    return this.#moment;
  }

  get #layers(): readonly Changeable[] {
    return "layers" in this.saved ? this.saved.layers : [this.saved];
  }

  #homeNow(): CategoryNode | undefined {
    const home = this.flagsAt ? find(this.root, this.flagsAt) : flagsHomeIn(this.root);
    return home?.kind === "category" ? home : undefined;
  }
}

/** A file gives the same layer for the same text. Other storages make a new one at each read. */
function isShown({ storage, seen, loader }: Changeable, stored: Located | undefined): boolean {
  const revision = storage.progress?.().revision;
  if (revision === undefined && isSteady(storage)) return stored === seen;
  return revision === loader.state.health.judgedRevisionOf(storage) && isSame(stored, seen);
}

function showStored(layer: Changeable): Promise<void> {
  return layer.outbox.inTurn(async () => {
    const stored = layer.versions.inMemory(await run(layer.loader.readSaved(layer.storage)));
    if (!isShown(layer, stored[0])) layer.show(stored);
  });
}
