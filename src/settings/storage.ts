import { ConfigError, hasCode } from "../data/errors";
import type { Located } from "../data/located";
import type { Path } from "../data/path";
import type { Data } from "../data/values";
import type { Layers, Source } from "../store/source";
import type { StoreState } from "../store/state";

/** What a storage is to hold from now on. */
export interface Replacement {
  /** All of it, as JSON data. */
  readonly data: Data;
  /** Asks to keep the old content under this label, such as `"v1"` for a migration. */
  readonly backup?: string;
  /** @internal The same data, in which numbers have their spelling. */
  readonly layer?: Located | undefined;
  /** @internal For a storage with a history: how the data came about, one actor at a time. */
  readonly steps?: readonly ActorStep[];
}

/** The data after one actor's writes. */
export interface ActorStep {
  readonly actor: string | undefined;
  readonly data: Data;
}

/** Whom a history names for a migration. */
export const MIGRATION = "migration";

/** An `unknown_outcome` that can never be settled. Its write is not made again. */
export class Unknowable extends ConfigError {}

/**
 * Whether a storage's content may give way to `fresh` data: it cannot be parsed as keys and values, and shows no
 * sign of a newer release, which may know a syntax that this one does not. It throws any other failure.
 */
export function isUnreadable(text: string, parse: () => Layers, fresh: Data): boolean {
  if (Number(/\$version["']?\s*[:=]\s*(\d+)/.exec(text)?.[1]) > Number(fresh.$version)) return false;
  try {
    return parse().some(({ kind }) => kind !== "map");
  } catch (error) {
    if (hasCode(error, "syntax")) return true;
    throw error;
  }
}

/** What became of content that could not be parsed. */
export interface SetAside {
  /** Where it is kept. */
  readonly backup: string;
  /** The paths that had to go, if the rest could stay. */
  readonly dropped?: readonly string[] | undefined;
}

/** One leaf's stored value. `undefined` removes it. */
export interface StoredValue {
  readonly path: Path;
  readonly value: unknown;
}

/** Where settings are kept. Its `load` gives one layer, or none when nothing is stored yet. */
export interface SettingsStorage extends Source {
  /**
   * Reads what is stored, calls `change`, and durably stores its result, with no other writer in
   * between. It may call `change` again after a conflict. Resolves to what is stored afterwards.
   */
  update(change: (stored: Layers) => Replacement | undefined): Promise<Layers>;
  /** Why these values could not be stored in one update, if they could not. */
  refuse?(values: readonly StoredValue[]): string | undefined;
  /** @internal Loads the code that `refuse` needs. Settings await it before they open. */
  prepare?(): Promise<void>;
  /** @internal Others read it as a source, so its layer merges as a source's does. Its places say `merges` too. */
  readonly isShared?: boolean;
  /** @internal That of its last save, where the service counts them. */
  readonly revision?: number | undefined;
  /** @internal Each browser has its own, so a server renders without it. */
  readonly isPerBrowser?: boolean;
  /** @internal Replaces content that cannot be parsed. `undefined` if there is none. */
  setAside?(fresh: Data): Promise<SetAside | undefined>;
  /** @internal Who is writing at this moment, or the program if no user is. Only a storage with a history has it. */
  actor?(isUser?: boolean): string | undefined;
  /** @internal Takes one save back, unless `approve` throws or says no. Resolves to what is stored afterwards. */
  revert?(
    revision: number,
    approve: (stored: Layers, reverted: Layers) => boolean,
    actor?: string,
  ): Promise<Layers>;
}

/** Where settings keep their secrets, apart from the storage. `keychain` makes one. */
export interface Secrets {
  /** The name under which they are kept. */
  readonly service: string;
  /** @internal A storage that is like this one, but for where its secrets go. Called once for each. */
  around(
    storage: SettingsStorage,
    context: { readonly state: StoreState; readonly scope: string | undefined },
  ): SettingsStorage;
}
