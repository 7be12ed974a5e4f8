import { saveOptions } from "../../schemas/settings";
import type { Edit } from "../change/edits";
import { fail } from "../data/errors";
import type { Path } from "../data/path";
import type { Checked } from "../schema/path-types";
import type { Shape, Shaped } from "../schema/types";
import { checkOptions } from "../schema/validate";
import type { Draft } from "../schema/value-types";
import type { Source } from "../store/source";
import { Store, type StoreOptions } from "../store/store";
import { isLocked } from "../tree/state";
import { nodeOrAway } from "../tree/write/inner-write";
import { isModified } from "../tree/write/reset";
import { type ApplyOptions, goBack, type Plan, restore, stored } from "./changes";
import { flushAll, flushAllSync } from "./flush";
import type { Migration } from "./migrate";
import { Saving } from "./saving";
import { Scope } from "./scopes/scope";
import { Scopes } from "./scopes/scopes";
import type { SaveOptions, Secrets, SettingsStorage } from "./storage";

/** What settings are made of. `sources` lie below what is saved. */
export interface SettingsOptions<S = unknown, From extends Source = Source> extends StoreOptions<S, From> {
  /** The keys, their types and their defaults. */
  readonly schema: S & Shape;
  /** Where writes are saved: `settingsFile`, `webStorage`, `postgres`, `etcd` or your own. */
  readonly storage: SettingsStorage;
  /**
   * Keeps secrets out of the storage: `keychain("my-app")`, from `conftree/keychain`. By default they are
   * stored as plain text.
   */
  readonly secrets?: Secrets;
  /** Sources above what is saved, such as an administrator's policy. Their values cannot be written. */
  readonly locked?: readonly From[];
  /**
   * With `"reset"`, stored text that cannot be parsed at the start is kept as a backup, and the settings
   * start afresh. `"error"` by default.
   */
  readonly unreadable?: "error" | "reset";
  /** The version of the stored data. By default that of the last migration, or 1. */
  readonly version?: number;
  /** The functions that bring older stored data up to date, by the version that each leads to. */
  readonly migrations?: Readonly<Record<number, Migration>>;
}

/** What settings with several writable layers are made of. */
export interface ScopedSettingsOptions<
  S = unknown,
  Name extends string = string,
  From extends Source = Source,
> extends Omit<SettingsOptions<S, From>, "storage"> {
  /** The storages by name, low to high. `undefined` is a scope that gets its storage later. */
  readonly scopes: Readonly<Record<Name, SettingsStorage | undefined>>;
  /** Must be left out, since each scope has its own. */
  readonly storage?: undefined;
}

/** A store whose writes are saved. They show at once, and reach the storage soon after. */
export class Settings<S = unknown, ScopeName extends string = string> extends Store<S> {
  readonly #saving: Saving | Scopes;
  readonly #scopes = new Map<string, Scope<S>>();

  /** @internal */
  constructor(options: SettingsOptions | ScopedSettingsOptions) {
    super(options);
    this.#saving = options.storage ? new Saving(this.loader, options) : new Scopes(this.loader, options);
  }

  /** @internal Whether a server renders without what is saved. */
  get isPerBrowser(): boolean {
    return this.#saving.storages.some(({ isPerBrowser }) => isPerBrowser);
  }

  /** One of the `scopes`, to write to that layer alone, or to swap its storage. */
  scope(name: ScopeName): Scope<S> {
    const saving = this.#saving;
    if (saving instanceof Saving) return fail("usage", "these settings have a storage, and no scopes");
    saving.layerOf(name);
    if (!this.#scopes.has(name)) this.#scopes.set(name, new Scope(name, saving));
    return this.#scopes.get(name) as Scope<S>;
  }

  /** Resolves once every earlier write is durable. If it rejects, they stay pending, unless they were taken back. */
  flush(): Promise<void> {
    return flushAll(this.#saving.outboxes);
  }

  /**
   * `flush` without `await`, as for a quit handler. It blocks the thread, and throws what `flush` would reject with.
   * Only `settingsFile` and `webStorage` can save that way.
   */
  flushSync(): void {
    flushAllSync(this.#saving.outboxes);
  }

  /**
   * Reads, changes and saves with no other writer in between. The recipe may run more than once, so
   * it should do nothing but edit its draft. If this rejects, nothing stays pending.
   */
  transact<Own>(
    this: Shaped<Own>,
    recipe: (draft: Draft<NoInfer<Own>>) => void,
    options?: SaveOptions,
  ): Promise<void>;
  async transact(recipe: (draft: never) => void, options: SaveOptions = {}): Promise<void> {
    checkOptions(saveOptions(), options);
    return this.#saving.transact(recipe, options);
  }

  /**
   * What some edits would change, judged against what is stored once earlier writes are saved. It stores none of
   * them, and rejects only for malformed edits or if the storage fails.
   */
  plan(edits: readonly Edit[], options: ApplyOptions = {}): Promise<Plan> {
    return this.#saving.plan(edits, options);
  }

  /** Makes all the edits or none. They are durable when it resolves. If it rejects, nothing stays pending. */
  apply(edits: readonly Edit[], options: ApplyOptions = {}): Promise<void> {
    return this.#saving.apply(edits, options);
  }

  /** What the saved layer holds, as JSON data with its `$version`. Its secrets are left out, unless you `reveal` them. */
  stored(
    options: {
      /** Includes the secrets. Off by default. */
      readonly reveal?: boolean;
    } = {},
  ): Record<string, unknown> {
    return stored(this.#onlyLayer("stored"), options);
  }

  /** Makes some data the whole saved layer: migrated, validated, all or nothing. A stored secret that it lacks stays. */
  async restore(data: unknown, options: SaveOptions = {}): Promise<void> {
    return restore(this.#onlyLayer("restore"), data, options);
  }

  /**
   * Takes back one save of the storage's history, as a new write that is validated like any other. Rejects
   * with the code `conflict` if one of its values has changed since.
   */
  async revert(revision: number, options: SaveOptions = {}): Promise<void> {
    return goBack(this.#onlyLayer("revert"), { kind: "revert", revision }, options);
  }

  /** Brings all that is stored back to how it was after one save of the history, as one new, validated save. */
  async rollBack(revision: number, options: SaveOptions = {}): Promise<void> {
    return goBack(this.#onlyLayer("rollBack"), { kind: "rollBack", revision }, options);
  }

  /** Whether a `locked` source sets this value, or any beneath this category. */
  isLocked<const P extends Path, Own>(this: Shaped<Own>, ...path: Checked<Own, P>): boolean;
  isLocked(...path: Path): boolean {
    const node = nodeOrAway(this, path);
    return node !== undefined && isLocked(node);
  }

  /** Whether this value, or any beneath this category, has been set, so that `reset` would remove it. */
  isModified<const P extends Path, Own>(this: Shaped<Own>, ...path: Checked<Own, P>): boolean;
  isModified(...path: Path): boolean {
    const node = nodeOrAway(this, path);
    return node !== undefined && isModified(node);
  }

  /** Saves what is pending and stops watching. Rejects if that save fails. */
  override async close(): Promise<void> {
    for (const outbox of this.#saving.outboxes) outbox.close();
    await this.flush().finally(() => super.close());
  }

  #onlyLayer(call: string): Saving {
    if (this.#saving instanceof Saving) return this.#saving;
    return fail("usage", `${call} is for one layer; call settings.scope(name).${call}`);
  }
}
