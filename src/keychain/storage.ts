// A storage whose secrets are in the keychain.

import { asConfigError, ConfigError, fail, hasCode, type Issue, messageOf } from "../data/errors";
import { childOf, type Located, originOf, plain } from "../data/located";
import { Versions } from "../settings/migrate";
import {
  type SecretsContext,
  type SettingsStorage,
  type StoredChange,
  updatesAround,
  updating,
} from "../settings/storage";
import { tryTo } from "../sources/files/disk";
import { isSteady, type Layers, type SourceContext, steady } from "../store/source";
import { run, runSync, type Steps, wait } from "../store/steps";
import { backupWarnings } from "./backups";
import { type Top, topOf } from "./find";
import { forwarding } from "./forward";
import type { Items } from "./items";
import { type Joined, join, listOf } from "./join";
import { KEYCHAIN } from "./references";
import { Save, type Saver, unchanged } from "./save";

/** A storage, with the members that only some have. */
interface Inner extends SettingsStorage {
  readonly path?: string;
}

/** How often a load or a save starts again because another writer came in between. */
const MOST_ROUNDS = 5;

function referencesIn([stored]: Layers): string {
  const references = childOf(stored, KEYCHAIN);
  return references
    ? JSON.stringify(plain(references), (_, value) => (typeof value === "bigint" ? 0 : value))
    : "";
}

class KeychainStorage implements Saver {
  moveFailure: string | undefined;
  readonly versions: Versions;
  readonly leftovers = new Set<string>();
  #last: { readonly stored: Located; readonly joined: Joined } | undefined;
  #backups: readonly Issue[] = [];

  constructor(
    private readonly inner: Inner,
    private readonly settings: SecretsContext,
    readonly items: Items,
  ) {
    // Only settings have secrets, and their options say the version.
    this.versions = new Versions(settings.state.options as ConstructorParameters<typeof Versions>[0]);
  }

  top(): Top {
    return topOf(this.settings);
  }

  warn(issue: Issue): void {
    this.settings.state.reporter.warn(issue);
  }

  /** The same content gives the same layer, which spares the store a comparison. */
  join(stored: Located): Joined {
    const last = isSteady(this.inner) && this.#last?.stored === stored ? this.#last.joined : undefined;
    if (last?.placed.every(({ reference, reading }) => this.items.read(reference.item) === reading))
      return last;
    this.#last = { stored, joined: join(this.top(), stored, this.items) };
    return this.#last.joined;
  }

  *load(context: SourceContext): Steps<Layers> {
    const { inner } = this;
    const cause = context.loading?.cause ?? "call";
    this.items.begin(cause === "call");
    if (cause === "call") this.moveFailure = undefined;
    let joined = yield* this.#read(context);
    if (joined?.plainText.length && this.#isCurrent(joined)) joined = yield* this.#moved(joined);
    if (inner.path && (cause === "open" || cause === "call"))
      this.#backups = backupWarnings(inner.path, this.top(), joined);
    for (const issue of [...(joined?.warnings ?? []), ...this.#backups]) context.warn(issue);
    const staying = joined?.plainText ?? [];
    if (staying[0] && this.moveFailure) {
      const message = `still holds ${listOf(staying)} as plain text, because ${this.moveFailure}`;
      const { source, name } = originOf(staying[0].node);
      context.warn({ code: "io", path: [], message, origin: { source, name } });
    }
    return joined ? [joined.layer] : [];
  }

  /** A load takes no lock, so another writer may replace an item between the reading of its name and its own. */
  *#read(context: SourceContext): Steps<Joined | undefined> {
    let stored = yield* wait(this.inner.load(context));
    for (let round = 1; ; round++) {
      const joined = stored[0] && this.join(stored[0]);
      if (round > MOST_ROUNDS || !joined?.placed.some(({ reading }) => reading.status === "missing"))
        return joined;
      const again = yield* wait(this.inner.load(context));
      if (referencesIn(again) === referencesIn(stored)) return joined;
      stored = again;
    }
  }

  /** Data of an older version moves with its migration, and that of a newer one is not touched. */
  #isCurrent({ layer }: Joined): boolean {
    let isCurrent = false;
    tryTo(() => {
      isCurrent = this.versions.outdated([layer]) === undefined;
    });
    return isCurrent;
  }

  /** Moves plain text to the keychain. */
  *#moved(joined: Joined): Steps<Joined | undefined> {
    if (this.moveFailure) return joined;
    const asItIs: StoredChange = ([layer]) =>
      layer && !this.versions.outdated([layer]) ? unchanged(layer) : undefined;
    try {
      const [stored] = yield* this.#save(asItIs);
      return stored && this.join(stored);
    } catch (error) {
      const [issue] = asConfigError(error).issues;
      this.moveFailure = `a save failed: ${issue?.message}`;
      return joined;
    }
  }

  *update(change: StoredChange): Steps<Layers> {
    this.items.begin();
    const [stored] = yield* this.#save(change);
    return stored ? [this.join(stored).layer] : [];
  }

  /** Gives what the inner storage holds afterwards. */
  *#save(change: StoredChange): Steps<Layers> {
    for (let round = 1; round <= MOST_ROUNDS; round++) {
      const save = new Save(this, change);
      let stored: Layers;
      try {
        stored = yield* updating(this.inner, save.replacement);
      } catch (error) {
        // After a failure that we do not know, the storage may name the new items, or still the old ones.
        if (error instanceof ConfigError && !hasCode(error, "unknown_outcome")) this.#delete(save.made);
        else for (const item of [...save.made, ...save.earlier]) this.leftovers.add(item);
        throw error;
      }
      const references = referencesIn(stored);
      const candidates = new Set([...save.made, ...save.earlier]);
      this.#delete([...candidates].filter((item) => !references.includes(item)));
      if (!save.isPreliminary) return stored;
    }
    const origin = { source: "source", name: this.inner.name };
    return fail("io", "cannot be backed up, because it keeps getting secrets as plain text", [], origin);
  }

  /** The save is over, so a failure here is only a warning. */
  #delete(unused: Iterable<string>): void {
    for (const item of unused) {
      try {
        this.items.remove(item);
        this.leftovers.delete(item);
      } catch (error) {
        if (this.leftovers.has(item)) continue;
        this.leftovers.add(item);
        const message = `the unused item ${item} stays until a later save, because ${messageOf(error)}`;
        this.warn({
          code: "io",
          path: [],
          message,
          origin: { source: "keychain", name: this.items.service },
        });
      }
    }
  }
}

export function withKeychain(inner: Inner, settings: SecretsContext, items: Items): SettingsStorage {
  const storage = new KeychainStorage(inner, settings, items);
  const outer = forwarding(inner, {
    load: (context) => (context.loading?.isSync ? runSync : run)(storage.load(context)),
    ...updatesAround(inner, (change) => storage.update(change)),
  });
  return isSteady(inner) ? steady(outer) : outer;
}
