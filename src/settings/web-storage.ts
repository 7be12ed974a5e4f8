import { fail, messageOf } from "../data/errors";
import { locate } from "../data/located";
import { type Layers, steady } from "../store/source";
import type { SettingsStorage } from "./storage";
import { alone, amongTabs } from "./tabs";

/** Which web storage holds the settings. */
export interface WebStorageOptions {
  /** `localStorage` by default. */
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

/** Keeps settings as JSON under one key of `localStorage`. With `watch: true`, tabs see each other's changes. */
export function webStorage(key: string, options: WebStorageOptions = {}): SettingsStorage {
  const place = { source: "webStorage", name: key };
  const use = <T>(work: (storage: NonNullable<WebStorageOptions["storage"]>) => T): T => {
    try {
      return work(options.storage ?? localStorage);
    } catch (error) {
      return fail("io", `web storage failed: ${messageOf(error)}`, [], place);
    }
  };
  const read = (): string | null => use((storage) => storage.getItem(key));
  const parse = (text: string | null): Layers => {
    try {
      return text ? [locate(JSON.parse(text), place)] : [];
    } catch {
      // The engine's message would quote the text.
      return fail("syntax", "is not valid JSON", [], place);
    }
  };
  const inTurn = isShared(options) ? amongTabs(key, read) : alone;

  return steady({
    name: key,
    load(context) {
      context.watch(place, (changed) => {
        // No key means that the storage was cleared.
        const listener = (event: StorageEvent): unknown => (event.key ?? key) === key && changed();
        globalThis.addEventListener?.("storage", listener);
        return () => globalThis.removeEventListener?.("storage", listener);
      });
      return parse(read());
    },
    update: (change) =>
      inTurn(() => {
        const text = read();
        const next = change(parse(text));
        if (next?.backup) use((storage) => storage.setItem(`${key}.${next.backup}.bak`, text as string));
        if (next) use((storage) => storage.setItem(key, JSON.stringify(next.data)));
        return parse(read());
      }),
  });
}
