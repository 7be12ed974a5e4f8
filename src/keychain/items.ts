// One storage's items in the keychain. An item is never changed: a new value gets a new one, with a random id. So the
// save of the file, which names it, is the one moment at which a secret and the values beside it change.

import { randomBytes } from "node:crypto";
import { realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { messageOf } from "../data/errors";
import type { SettingsStorage } from "../settings/storage";
import { digestOf } from "./digest";

/** What is used of `@napi-rs/keyring`. */
export interface Keyring {
  /** The class of one item in the keychain. */
  readonly Entry: new (
    service: string,
    account: string,
    options: { linux: { store: "secret-service" } },
  ) => { getPassword(): string | null; setPassword(text: string): void; deleteCredential(): boolean };
}

type Entry = InstanceType<Keyring["Entry"]>;

/** What the keychain said of an item. */
export type Reading =
  | { readonly status: "found"; readonly text: string }
  | { readonly status: "missing" }
  | { readonly status: "unreachable"; readonly reason: string };

/** Windows takes 2,560 bytes, as UTF-16. A longer text goes in parts, on every system. */
const PART_LENGTH = 1200;
const MOST_PARTS = 99;

/** A folder is the same one by whichever link it is reached, and before it is made. */
function realFolder(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return dirname(path) === path ? path : join(realFolder(dirname(path)), basename(path));
  }
}

/** It comes from where a storage is, and never from what it holds, so that no file can name another's items. */
function ownerOf(storage: SettingsStorage): string {
  const { path, name } = storage as { path?: unknown; name: string };
  return digestOf(typeof path === "string" ? join(realFolder(dirname(path)), basename(path)) : name);
}

export class Items {
  readonly #readings = new Map<string, Reading>();
  /** Those to ask for again. */
  #outdated = new Set<string>();
  /** Why the keychain has failed in this load or save. Each further call could ask the user to unlock it again. */
  #outage: Error | undefined;
  #owner: string | undefined;

  constructor(
    private readonly keyring: () => Keyring,
    readonly service: string,
    private readonly storage: SettingsStorage,
  ) {}

  /** Starts a load or a save. With `afresh`, the keychain is asked again for what it has answered before. */
  begin(afresh = false): void {
    this.#outage = undefined;
    if (afresh) this.#outdated = new Set(this.#readings.keys());
  }

  /** A secret that was read stays known while the keychain is locked. */
  read(id: string): Reading {
    const known = this.#readings.get(id);
    if (known && !this.#outdated.delete(id)) return known;
    try {
      return this.check(id);
    } catch (error) {
      if (known?.status === "found") return known;
      return this.#note(id, { status: "unreachable", reason: messageOf(error) });
    }
  }

  /** Asks the keychain itself. Throws if that cannot be reached. */
  check(id: string): Reading {
    const parts = this.#eachPart(id, (entry) => entry.getPassword());
    const isWhole = parts.every((part) => typeof part === "string");
    return this.#note(id, isWhole ? { status: "found", text: parts.join("") } : { status: "missing" });
  }

  /** Stores a text, and returns its id once it has been read back. `made` hears of the id first, for a clean-up. */
  add(text: string, made: (id: string) => void): string {
    const count = Math.ceil(text.length / PART_LENGTH);
    if (count > MOST_PARTS)
      throw new Error(`it is longer than ${PART_LENGTH * MOST_PARTS} characters as JSON`);
    const id = randomBytes(8).toString("hex") + (count > 1 ? `x${count}` : "");
    this.#eachPart(id, (entry, index) => {
      entry.setPassword(text.slice(index * PART_LENGTH, (index + 1) * PART_LENGTH));
      made(id);
    });
    const back = this.check(id);
    if (back.status !== "found" || back.text !== text)
      throw new Error("it was not read back as it was written");
    // The keychain is open by now.
    for (const [other, { status }] of this.#readings) if (status === "unreachable") this.#outdated.add(other);
    return id;
  }

  remove(id: string): void {
    this.#eachPart(id, (entry) => entry.deleteCredential());
    this.#readings.delete(id);
  }

  /** A reading that says nothing new stays the same object, so that a layer can be known again. */
  #note(id: string, reading: Reading): Reading {
    const known = this.#readings.get(id);
    if (known && JSON.stringify(known) === JSON.stringify(reading)) return known;
    this.#readings.set(id, reading);
    return reading;
  }

  #eachPart<T>(id: string, work: (entry: Entry, index: number) => T): T[] {
    if (this.#outage) throw this.#outage;
    this.#owner ??= ownerOf(this.storage);
    try {
      const { Entry } = this.keyring();
      return Array.from({ length: Number(id.split("x")[1] ?? 1) }, (_, index) => {
        const account = `${this.#owner}/${id}${index ? `/${index + 1}` : ""}`;
        // Left to itself, the library falls back to the kernel's keyring, which forgets all at a restart.
        return work(new Entry(this.service, account, { linux: { store: "secret-service" } }), index);
      });
    } catch (error) {
      this.#outage = new Error(`the keychain is locked or missing (${messageOf(error).split("\n", 1)})`);
      throw this.#outage;
    }
  }
}
