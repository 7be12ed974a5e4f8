import { fail, messageOf } from "../data/errors";
import { locate } from "../data/located";
import { isBrowser } from "../store/runtime";
import { type Layers, steady } from "../store/source";
import { isUnreadable, type SettingsStorage, type StoredChange, updatesBy } from "./storage";
import { alone, amongTabs } from "./tabs";

/** Which web storage holds the settings. */
export interface WebStorageOptions {
  /** Where the text is kept. `localStorage` by default. */
  readonly storage?: { getItem(key: string): string | null; setItem(key: string, value: string): void };
  /** Whether other tabs write to the same `storage`, so that saves take turns. By default, all but `sessionStorage` is. */
  readonly shared?: boolean;
}

/** A storage that we do not know may wrap `localStorage`. A needless lock costs time, but a missing one loses writes. */
function isShared({ storage, shared }: WebStorageOptions): boolean {
  try {
    return shared ?? (!storage || storage !== globalThis.sessionStorage);
  } catch {
    // A sandboxed frame may not even look at `sessionStorage`.
    return true;
  }
}

/** Deno has a `localStorage` that works. Newer versions of Node have one that does not, unless it is given a file. */
function isOnServer({ storage }: WebStorageOptions): boolean {
  try {
    return !storage && !isBrowser() && typeof localStorage.getItem !== "function";
  } catch {
    return true;
  }
}

const NOT_ON_A_SERVER = "there is no localStorage on a server, where all users would share the value";

const MOST_TRIES = 10;

/** Keeps settings as JSON under one key of `localStorage`. With `watch: true`, tabs see each other's changes. On a server it is empty. */
export function webStorage(key: string, options: WebStorageOptions = {}): SettingsStorage {
  const place = { source: "webStorage", name: key };
  const use = <T>(work: (storage: NonNullable<WebStorageOptions["storage"]>) => T): T => {
    if (isOnServer(options)) fail("io", NOT_ON_A_SERVER, [], place);
    try {
      return work(options.storage ?? localStorage);
    } catch (error) {
      // A smaller write may still fit, and must not wait behind this one.
      const isOverQuota = Object(error).name === "QuotaExceededError";
      return fail(isOverQuota ? "unstorable" : "io", `web storage failed: ${messageOf(error)}`, [], place);
    }
  };
  const read = (): string | null => use((storage) => storage.getItem(key));
  /** The last text that was parsed, which is nearly always what the next load or save finds. */
  let known: { readonly text: string | null; readonly layers: Layers } = { text: null, layers: [] };
  const parse = (text: string | null): Layers => {
    try {
      if (text !== known.text) known = { text, layers: text ? [locate(JSON.parse(text), place)] : [] };
      return known.layers;
    } catch {
      // The engine's message would quote the text.
      return fail("syntax", "is not valid JSON", [], place);
    }
  };
  const inTurn = isShared(options) ? amongTabs(key, read) : alone;
  const update = (change: StoredChange): Layers => {
    for (let tries = 0; tries < MOST_TRIES; tries++) {
      const text = read();
      const next = change(parse(text));
      if (!next) return parse(text);
      // A listener that `change` has called may have flushed other settings with this key.
      if (read() !== text) continue;
      if (next.backup) use((storage) => storage.setItem(`${key}.${next.backup}.bak`, text as string));
      use((storage) => storage.setItem(key, JSON.stringify(next.data)));
      next.onStored?.();
      return parse(read());
    }
    return fail("io", `changed in the middle of a save, ${MOST_TRIES} times in a row`, [], place);
  };

  return steady({
    name: key,
    isPerBrowser: true,
    refuse: () => (isOnServer(options) ? NOT_ON_A_SERVER : undefined),
    setAside: (fresh) =>
      inTurn(() => {
        const text = read();
        if (!isUnreadable(text ?? "", () => parse(text), fresh)) return undefined;
        return use((storage) => {
          let backup = `${key}.unreadable.bak`;
          for (let count = 2; count < 1000 && storage.getItem(backup); count++)
            backup = `${key}.unreadable.${count}.bak`;
          storage.setItem(backup, text as string);
          storage.setItem(key, JSON.stringify(fresh));
          return { backup };
        });
      }),
    load(context) {
      if (isOnServer(options)) return [];
      context.watch(place, (changed) => {
        // No key means that the storage was cleared.
        const listener = (event: StorageEvent): unknown => (event.key ?? key) === key && changed();
        globalThis.addEventListener?.("storage", listener);
        return () => globalThis.removeEventListener?.("storage", listener);
      });
      return parse(read());
    },
    ...updatesBy((change) => inTurn(() => update(change))),
  });
}
