import { settingsOptions } from "../../schemas/options";
import type { Edit } from "../change/edits";
import { ConfigError } from "../data/errors";
import type { Path } from "../data/path";
import type { Checked } from "../schema/path-types";
import type { Shape, Shaped } from "../schema/types";
import { checkOptions } from "../schema/validate";
import type { Draft } from "../schema/value-types";
import { Reporter } from "../store/reporter";
import type { Source } from "../store/source";
import { opened, Store, type StoreOptions } from "../store/store";
import { baseOf } from "../tree/state";
import { someLeaf } from "../tree/traverse";
import { nodeOrAway } from "../tree/write/inner-write";
import { isModified } from "../tree/write/reset";
import { type ApplyOptions, apply, type Plan, plan, restore, revert, stored } from "./changes";
import { type Migration, Versions } from "./migrate";
import { Saving } from "./saving";
import type { SettingsStorage } from "./storage";

/** What settings are made of. `sources` lie below what is saved. */
export interface SettingsOptions<S = unknown> extends StoreOptions<S> {
  /** The keys, their types and their defaults. */
  readonly schema: S & Shape;
  /** Where writes are saved: `settingsFile`, `webStorage`, `postgres`, `etcd` or your own. */
  readonly storage: SettingsStorage;
  /** Sources above what is saved, such as an administrator's policy. Their values cannot be written. */
  readonly locked?: readonly Source[];
  /** With `"reset"`, stored text that cannot be parsed at the start is kept as a backup, and the settings start afresh. */
  readonly unreadable?: "error" | "reset";
  /** The version of the stored data. By default that of the last migration, or 1. */
  readonly version?: number;
  /** By the version that each leads to. */
  readonly migrations?: Readonly<Record<number, Migration>>;
}

/** A store whose writes are saved. They show at once, and reach the storage soon after. */
export class Settings<S = unknown> extends Store<S> {
  readonly #saving: Saving;

  /** @internal */
  constructor(options: SettingsOptions) {
    super(options);
    this.#saving = new Saving(this.loader, options);
  }

  /** @internal Whether a server renders without what is saved. */
  get isPerBrowser(): boolean {
    return this.#saving.storage.isPerBrowser === true;
  }

  /** Resolves once every earlier write is durable. If it rejects, they stay pending, unless they were taken back. */
  async flush(): Promise<void> {
    const outcomes = await Promise.allSettled(this.#saving.outboxes.map((outbox) => outbox.flush()));
    for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
  }

  /**
   * Reads, changes and saves with no other writer in between. The recipe may run more than once, so
   * it should do nothing but edit its draft. If this rejects, nothing stays pending.
   */
  transact<Own>(this: Shaped<Own>, recipe: (draft: Draft<NoInfer<Own>>) => void): Promise<void>;
  transact(recipe: (draft: never) => void): Promise<void> {
    return this.#saving.transact(recipe);
  }

  /**
   * What some edits would change, judged against what is stored once earlier writes are saved. It stores none of
   * them, and rejects only for malformed edits or if the storage fails.
   */
  plan(edits: readonly Edit[]): Promise<Plan> {
    return plan(this.#saving, edits);
  }

  /** Makes all the edits or none. They are durable when it resolves. If it rejects, nothing stays pending. */
  apply(edits: readonly Edit[], options: ApplyOptions = {}): Promise<void> {
    return apply(this.#saving, edits, options);
  }

  /** What the saved layer holds, as JSON data with its `$version`. Its secrets are left out, unless you `reveal` them. */
  stored(options: { readonly reveal?: boolean } = {}): Record<string, unknown> {
    return stored(this.#saving, options);
  }

  /** Makes some data the whole saved layer: migrated, validated, all or nothing. A stored secret that it lacks stays. */
  restore(data: unknown): Promise<void> {
    return restore(this.#saving, data);
  }

  /**
   * Takes back one save of the storage's history, as a new write that is validated like any other. Rejects
   * with the code `conflict` if one of its values has changed since.
   */
  revert(revision: number): Promise<void> {
    return revert(this.#saving, revision);
  }

  /** Whether a `locked` source sets this value, or any beneath this category. */
  isLocked<const P extends Path, Own>(this: Shaped<Own>, ...path: Checked<Own, P>): boolean;
  isLocked(...path: Path): boolean {
    const node = nodeOrAway(this, path);
    return node !== undefined && someLeaf(node, (leaf) => baseOf(leaf)?.locked);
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
}

/** Opens a tree whose writes are saved. Rejects with a `ConfigError` if what is stored cannot be read. */
export async function openSettings<S>(options: SettingsOptions<S>): Promise<Settings<S>> {
  checkOptions(settingsOptions(), options);
  if (options.storage.prepare) await options.storage.prepare();
  try {
    return await opened(new Settings<S>(options));
  } catch (error) {
    if (options.unreadable !== "reset" || !(error instanceof ConfigError)) throw error;
    const cause = error.issues.find(
      ({ code, path, origin }) =>
        (code === "syntax" || code === "invalid") && !path.length && origin?.name === options.storage.name,
    );
    if (!cause || !options.storage.setAside) throw error;
    // Another process may have done it meanwhile.
    const aside = await options.storage.setAside({ $version: new Versions(options).current });
    if (aside) {
      const outcome = aside.dropped ? `go on without ${aside.dropped.join(", ")}` : "start afresh";
      const message = `${cause.message}; it is kept as ${aside.backup}, and the settings ${outcome}`;
      new Reporter(options).warn({ ...cause, message });
    }
    return opened(new Settings<S>(options));
  }
}
