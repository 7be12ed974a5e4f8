import type { LayerTarget } from "../change/plan";
import type { Review } from "../change/review";
import { ConfigError, fail, hasCode } from "../data/errors";
import type { Located } from "../data/located";
import type { DataPath, Path } from "../data/path";
import type { Data } from "../data/values";
import type { Layers, Source } from "../store/source";
import type { StoreState } from "../store/state";
import { either, run, runSync, type Steps } from "../store/steps";

/** What a storage is to hold from now on. */
export interface Replacement {
  /** All of it, as JSON data. */
  readonly data: Data;
  /** Asks to keep the old content under this label, such as `"v1"` for a migration. */
  readonly backup?: string;
  /** @internal The same data, in which numbers have their spelling. */
  readonly layer?: Located | undefined;
  /**
   * @internal All of `data` as a layer, in which what has not changed is the very node that is stored, and a new mark is
   * on its value. It is unset once `data` has been read, since a wrapper around the storage may then have changed that.
   */
  readonly whole?: Located | undefined;
  /** @internal For a storage with a history: how the data came about, one author at a time. */
  readonly steps?: readonly AuthorStep[];
  /** @internal For a storage that checks a change for its other readers: the layer as its writer has it. */
  readonly target?: LayerTarget;
  /**
   * @internal A storage with `updateSync` calls it in the very step that stores the data, so that a `flushSync`
   * before the end of `update` does not make the same writes again. A wrapper must pass it on.
   */
  readonly onStored?: (() => void) | undefined;
}

/** From what is stored to what is to be. `undefined` leaves it as it is. */
export type StoredChange = (stored: Layers) => Replacement | undefined;

/** How a change is saved. These matter only to a storage with a history and instances, which `postgres` is. */
export interface SaveOptions {
  /** Whom the history names, in the place of the storage's own `actor`. */
  readonly actor?: string | undefined;
  /** Why it is made, for the history. */
  readonly note?: string | undefined;
  /** Saves it even if a live release would refuse it. The history says so. Off by default. */
  readonly force?: boolean | undefined;
}

/** Who makes a change, and how. */
export interface Author extends SaveOptions {
  readonly actor: string | undefined;
}

/** The data after one author's writes. */
export interface AuthorStep extends Author {
  readonly data: Data;
}

/** A new save that goes back in a storage's history. */
export interface Return {
  /** `revert` takes that one save back, and `rollBack` all that came after it. */
  readonly kind: "revert" | "rollBack";
  readonly revision: number;
  readonly author: Author;
  readonly target: LayerTarget;
  /** Nothing is saved if it throws or says no. */
  approve(stored: Layers, returned: Layers): boolean;
}

/** Call it at once, since the storage asks who is writing at this moment. */
export function authorOf(storage: SettingsStorage, { actor, note, force }: SaveOptions): Author {
  return { actor: actor ?? storage.actor?.(), note, force };
}

/** Whether a storage has refused a write for what it is, so that another try would not help. */
export function isRejection(error: unknown): boolean {
  return hasCode(error, "unstorable") || hasCode(error, "incompatible");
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
  /** The leaf's path. */
  readonly path: Path;
  /** What is to be stored, or `undefined` to remove it. */
  readonly value: unknown;
  /** @internal The same without the parts that are stored already. */
  readonly fresh?: unknown;
}

/** Where settings are kept. Its `load` gives one layer, or none when nothing is stored yet. */
export interface SettingsStorage extends Source {
  /**
   * Reads what is stored, calls `change`, and durably stores its result, with no other writer in
   * between. It may call `change` again after a conflict. Resolves to what is stored afterwards.
   */
  update(change: (stored: Layers) => Replacement | undefined): Promise<Layers>;
  /** @internal The same without waiting. An unfinished `update` that it overtakes calls its `change` again. */
  updateSync?(change: StoredChange): Layers;
  /** Why these values could not be stored in one update, if they could not. */
  refuse?(values: readonly StoredValue[]): string | undefined;
  /** @internal Others read it as a source, so its layer merges as a source's does. Its places say `merges` too. */
  readonly isShared?: boolean;
  /** @internal Several releases read it at once, so a renamed key's former path is kept in step with it. */
  readonly keepsFormer?: boolean;
  /** @internal How new keys are written. */
  readonly keys?: "nested" | "dotted" | undefined;
  /** @internal That of its last save, where the service counts them. */
  readonly revision?: number | undefined;
  /** @internal Each browser has its own, so a server renders without it. */
  readonly isPerBrowser?: boolean;
  /** @internal Replaces content that cannot be parsed. `undefined` if there is none. */
  setAside?(fresh: Data): Steps<SetAside | undefined>;
  /** @internal Who is writing at this moment, or the program if no user is. Only a storage with a history has it. */
  actor?(isUser?: boolean): string | undefined;
  /** @internal Resolves to what is stored afterwards. */
  goBack?(request: Return): Promise<Layers>;
  /** @internal What its other readers would say of some data in the place of what it has last read. It asks for that only if there are any. */
  verdictOn?(next: () => Replacement): Promise<Pick<Review, "issues" | "warnings">>;
}

/** Where settings keep their secrets, apart from the storage. `keychain` makes one. */
export interface Secrets {
  /** The name under which they are kept. */
  readonly service: string;
  /** @internal A storage that is like this one, but for where its secrets go. Called once for each. */
  around(storage: SettingsStorage, context: SecretsContext): SettingsStorage;
}

/** The settings that a storage belongs to. */
export interface SecretsContext {
  readonly state: StoreState;
  /** Only for a scope: whether it may not hold the key at a path, as that is spelled there. */
  readonly ignores?: (path: DataPath) => boolean;
}

const TWIN = Symbol("the update that an updateSync stands for");

/** A storage's `update` and `updateSync`, from one procedure. */
export function updatesBy(
  steps: (change: StoredChange) => Steps<Layers>,
): Required<Pick<SettingsStorage, "update" | "updateSync">> {
  const update = async (change: StoredChange): Promise<Layers> => run(steps(change));
  const updateSync = (change: StoredChange): Layers => runSync(steps(change));
  return { update, updateSync: Object.assign(updateSync, { [TWIN]: update }) };
}

/** The same for a wrapper, which can do without waiting only if the storage inside it can. */
export function updatesAround(
  inner: SettingsStorage,
  steps: (change: StoredChange) => Steps<Layers>,
): Pick<SettingsStorage, "update" | "updateSync"> {
  const { update, updateSync } = updatesBy(steps);
  return { update, updateSync: savesSync(inner) ? updateSync : undefined };
}

/** Not for a copy of one of ours with an `update` of its own, which the `updateSync` that it inherits would bypass. */
export function savesSync({ update, updateSync }: SettingsStorage): boolean {
  return updateSync !== undefined && (!(TWIN in updateSync) || updateSync[TWIN] === update);
}

/** The error for a storage that cannot do without `await`. `instead` is the call that can wait. */
export function failToWait({ name }: SettingsStorage, instead: string): never {
  return fail("usage", `this storage has to wait, so use ${instead}`, [], { source: "source", name });
}

/** `update` as a step. Only a storage that `savesSync` may get here under `runSync`. */
export function updating(storage: SettingsStorage, change: StoredChange): Steps<Layers> {
  return either(
    () => storage.update(change),
    () => storage.updateSync?.(change) as Layers,
  );
}
