import { storedVersion } from "../../schemas/settings";
import { respelled } from "../change/respell";
import { ConfigError, fail, type Issue, messageOf } from "../data/errors";
import { childOf, type Located, originOf, plain } from "../data/located";
import { quotes, wordsIn } from "../data/quotes";
import { toNumber } from "../data/text";
import { type Data, equal, frozenCopy, isPlain, own } from "../data/values";
import { type Section, sectionOf } from "../schema/section";
import type { Layers } from "../store/source";
import { dataToMigrate, migratedLayerOf, refuseChangedFormulas, withoutDots } from "./migrated-layer";

/** Takes stored data from the version before to its own. It changes `data`, or returns new data. */
export type Migration = (data: Record<string, unknown>) => unknown;

interface MigrationStep {
  /** The version that it leads to. */
  readonly to: number;
  readonly migration: Migration;
}

interface VersionOptions {
  readonly schema: unknown;
  readonly version?: number;
  readonly migrations?: Readonly<Record<number, Migration>>;
}

/** The app's version of its stored settings, and the way to it from older ones. */
export class Versions {
  readonly current: number;
  readonly #steps: MigrationStep[];
  readonly #schema: unknown;

  constructor({ schema, version, migrations = {} }: VersionOptions) {
    this.#schema = schema;
    this.#steps = Object.entries(migrations).map(([key, migration]) => ({ to: Number(key), migration }));
    this.current = version ?? this.#steps.at(-1)?.to ?? 1;
    if (this.#steps.some(({ to }) => !Number.isInteger(to) || to < 2 || to > this.current)) {
      fail("usage", "a migration's key is the version that it leads to, from 2 up to `version`");
    }
  }

  /** The stored version if it is an older one. Throws for a newer one, and for what is not settings at all. */
  outdated([stored]: Layers): number | undefined {
    if (!stored) return undefined;
    if (stored.kind !== "map") fail("invalid", "expected settings as keys and values", [], originOf(stored));
    const marker = childOf(stored, "$version");
    const { data: version } = storedVersion().safeParse(marker?.value);
    const origin = originOf(marker ?? stored);
    if (!version) fail("version", "expected a whole number from 1", ["$version"], origin);
    if (version > this.current) {
      const message = `a newer release wrote version ${version}, and this one knows only up to ${this.current}`;
      fail("version", message, ["$version"], origin);
    }
    return version < this.current && !isFresh([...stored.value.keys()]) ? version : undefined;
  }

  /** The stored layer as it is, or migrated if it is outdated. */
  inMemory(layers: Layers): Layers {
    const [stored] = layers;
    const from = this.outdated(layers);
    return stored && from ? [this.#migrate(stored, from)] : layers;
  }

  /**
   * A source's layer, migrated if it names an older version. One that names none is of the current one. A policy is
   * never migrated, since each key that a migration adds would be locked.
   */
  ofSource(layer: Located, isPolicy: boolean, warn: (issue: Issue) => void): Located {
    const marker = childOf(layer, "$version");
    // Other tools' files have a `$version` too, such as "1.2.0".
    const version = marker && storedVersion().safeParse(toNumber(String(marker.value)) ?? null).data;
    if (!marker || !version || version === this.current) return layer;
    const asItIs = (reason: string): Located => {
      const message = `is read as version ${this.current}, because ${reason}; use that version's keys and number`;
      warn({ code: "version", path: ["$version"], message, origin: originOf(marker) });
      return layer;
    };
    if (version > this.current) return asItIs("this release knows no later one");
    if (isPolicy) return asItIs("a policy is not migrated");
    let migrated: Located;
    try {
      migrated = this.#migrate(layer, version);
    } catch (error) {
      // A migration may count on keys that every saved file has, and that a source lacks.
      if (error instanceof ConfigError) return asItIs(error.issues[0]?.message as string);
      throw error;
    }
    refuseChangedFormulas(layer, migrated);
    return migrated;
  }

  /** A first save writes the version. Data that has values and no version is version 1, and stays so until it is migrated. */
  stamped(data: Data, stored: Layers): Data {
    return needsStamp(stored) ? { $version: this.current, ...data } : data;
  }

  /** Runs the migrations after a version, in order. */
  #migrate(stored: Located, from: number): Located {
    if (!stored.place.isDotted) return this.#migrateAsItIs(stored, from);
    // Its keys were joined by us, so no migration expects them.
    const migrated = this.#migrateAsItIs(withoutDots(stored, this.#schema), from);
    return respelled(sectionOf(this.#schema) as Section, migrated, stored, "dotted");
  }

  #migrateAsItIs(stored: Located, from: number): Located {
    let data = dataToMigrate(stored) as Data;
    const layerOf = migratedLayerOf(stored, data, this.#schema);
    const { $schema, $below } = data;
    delete data.$version;
    delete data.$below;
    for (const { to, migration } of this.#steps.filter((step) => step.to > from)) {
      try {
        data = runStep(migration, data);
      } catch (error) {
        throw migrationError(error, to, stored);
      }
    }
    const { $version: _, ...migrated } = data;
    return layerOf({ $schema, $version: this.current, ...migrated, $below });
  }
}

/** Old data follows no schema, so any of its text may be a secret. A cause that quotes some is left out. */
function migrationError(cause: unknown, to: number, stored: Located): ConfigError {
  const isSafe = !quotes(messageOf(cause), longTexts(plain(stored)));
  const reason = isSafe ? messageOf(cause) : "the reason is hidden, because it may quote a secret";
  const message = `the migration to version ${to} failed: ${reason}`;
  const { source, name } = stored.place;
  return new ConfigError(
    [{ code: "version", path: [], message, origin: { source, name } }],
    isSafe ? { cause } : {},
  );
}

/** The data after one migration: the new object that it returns, or else the one that it was given. */
function runStep(step: Migration, data: Data): Data {
  const before = frozenCopy(data);
  const result = step(data);
  if (result instanceof Promise) {
    result.catch(() => {});
    throw new Error("it must not be async");
  }
  if (!isPlain(result)) return data;
  if (!contains(data, result)) return result;
  // `(data) => (data.editor = {})` does not mean to replace the data with its part, but `(data) => data.editor` does.
  if (equal(before, data))
    throw new Error("it returned a part of the data; return { ...part } to keep only that, or else nothing");
  return data;
}

/** Whether a save onto what is stored is its first. */
export function needsStamp([stored]: Layers): boolean {
  return stored?.kind !== "map" || isFresh([...stored.value.keys()]);
}

/** Whether nothing is stored yet. A `$schema` alone is only a hint for editors. */
function isFresh(keys: readonly string[]): boolean {
  return keys.every((key) => key === "$schema");
}

/** Whether this very object lies somewhere inside the data. */
function contains(data: unknown, part: Data): boolean {
  return (
    typeof data === "object" &&
    data !== null &&
    Object.keys(data).some((key) => own(data, key) === part || contains(own(data, key), part))
  );
}

function longTexts(data: unknown): string[] {
  if (typeof data === "string") return [data, ...wordsIn(data)].filter((text) => text.length > 5);
  return typeof data === "object" && data ? Object.values(data).flatMap(longTexts) : [];
}
