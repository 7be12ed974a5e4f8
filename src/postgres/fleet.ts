// The other processes that read one name, as a writer or an operator sees them.

import { type PublishedSchema, publishedSchema } from "../../schemas/published";
import type { LayerTarget } from "../change/plan";
import { type Issue, messageOf, type Origin } from "../data/errors";
import { locate, nest } from "../data/located";
import { releasesOf } from "../fleet/refusals";
import type { FleetChange, LiveReleases, Release, Verdict } from "../fleet/verdict";
import type { Patience } from "../remote/keep-trying";
import { Reporter } from "../store/reporter";
import { sectionFor } from "../tree/state";
import { accessOf, adviceFor, BRIEF_LOCK_WAIT, hasHadInstances, provide } from "./additions";
import type { Connection } from "./connection";
import type { Database } from "./database";
import { type LiveInstance, liveInstances, type StoredSchema, storedSchemas } from "./instances";
import { Layout, type RowChange, rowsAfter } from "./layout";
import { isStated, newValues, turnsFlagOff } from "./row-diff";
import type { Table } from "./rows";

export const NO_OBJECTION: Verdict = { issues: [], warnings: [] };

/** A published schema, and the releases that have it. */
export interface Publication {
  readonly schema: PublishedSchema;
  readonly releases: readonly string[];
  /** Whether an instance has it now. */
  readonly isLive: boolean;
}

/** Gets what a caller should know, but what stops nothing. */
export type Warn = (message: string) => void;

/** Tells the store that writes, or without one the console. */
export function warnWriter(target: LayerTarget | undefined, issue: Issue): void {
  (target?.state.reporter ?? new Reporter({})).warn(issue);
}

function parsed(text: string | undefined): PublishedSchema {
  if (text === undefined) throw new Error("it is missing");
  const { data, error } = publishedSchema().safeParse(JSON.parse(text));
  if (data) return data;
  const [first] = error.issues;
  throw new Error(
    first?.path[0] === "format" ? `it ${first.message}` : `it is damaged at ${first?.path.join(".")}`,
  );
}

export class Fleet {
  /** By their schema's id. */
  #releases = new Map<string, Release>();
  /** Another release may not know a secret for one, so for it each marked row is one as a whole. */
  readonly #layout: Layout;

  constructor(
    private readonly database: Database,
    private readonly origin: Origin,
  ) {
    this.#layout = new Layout(origin.name, { allDeclareSecret: () => false });
  }

  /** By name. Rejects with advice if this role cannot see them. */
  async reports(): Promise<LiveInstance[]> {
    await this.database.retrying(() => provide(this.database, "list"));
    return this.#ask((connection) => liveInstances(connection, this.origin.name));
  }

  /** The schemas of the live instances, or without any the last that was published. The latest comes first. */
  async publications(warn: Warn, patience?: Patience): Promise<Publication[]> {
    const live = await this.#live(
      (advice) => warn(`the published schemas are not used: ${advice}`),
      patience,
    );
    if (!live) return [];
    const stored = await this.#schemas(idsOf(live), patience);
    return stored.flatMap(({ id, schema, release }) => {
      const users = live.filter(({ schemaId }) => schemaId === id);
      const releases = users.length ? [...new Set(users.map((user) => user.release))] : [release];
      try {
        return { schema: parsed(schema), releases, isLive: users.length > 0 };
      } catch (error) {
        warn(`the schema of release ${releases.join(", ")} is not used: ${messageOf(error)}`);
        return [];
      }
    });
  }

  /** Whether it is sure at once that no instance has a schema, which spares working out the rows of a change. */
  async isEmpty(): Promise<boolean> {
    // Where there were some the last time, to ask would be one more query for nothing.
    if (this.#releases.size) return false;
    let mayHideSome = false;
    const advise = (): void => {
      mayHideSome = true;
    };
    return this.#live(advise, { once: true }).then(
      (live = []) => !mayHideSome && !idsOf(live).length,
      // `verdictOn` tries for longer, and says why it fails.
      () => false,
    );
  }

  /** What the live releases say of a change of some rows. One that only turns flags off neither waits for them nor fails. */
  async verdictOn(
    rows: Table["rows"],
    changes: readonly RowChange[],
    target: LayerTarget | undefined,
  ): Promise<Verdict> {
    const values = newValues(rows, changes);
    if (!values.length) return NO_OBJECTION;
    const switches = new Set(values.filter((value) => turnsFlagOff(value, target)));
    const onlySwitches = switches.size === values.length;
    const ask = async (warn: Warn, patience?: Patience): Promise<Verdict> => {
      const live = await this.#liveReleases(warn, patience);
      if (!live.length) return NO_OBJECTION;
      const { verdictOn } = await import("../fleet/verdict");
      const off = locate(false, { ...this.origin, tolerate: "error" });
      const paths = Array.from(switches, ({ path }) => path);
      const change: FleetChange = {
        below: target?.below ?? [],
        before: this.#layout.layersOf(rows),
        after: this.#layout.layersOf(rowsAfter(rows, changes)),
        stated: values.filter((each) => !switches.has(each) && isStated(each)).map(({ path }) => path),
        switches: { paths, layers: paths.map((path) => nest(path, off)) },
        onlySwitches,
        renames: (target && sectionFor(target.root).renames) ?? [],
      };
      return verdictOn(change, live);
    };
    return onlySwitches
      ? ask(() => {}, { once: true }).catch(() => NO_OBJECTION)
      : ask((message) => warnWriter(target, { code: "io", path: [], message, origin: this.origin }));
  }

  /** `undefined` if this role cannot see any. Where that may hide some, `advise` hears what the owner should run. */
  async #live(advise: (advice: string) => void, patience?: Patience): Promise<LiveInstance[] | undefined> {
    const { live, advice } = await this.#ask(async (connection) => {
      const access = await accessOf(connection);
      if (access?.mayList) return { live: await liveInstances(connection, this.origin.name) };
      const isHidden = access?.hasFleet && (await hasHadInstances(connection));
      return isHidden ? { advice: adviceFor(access, "list") } : {};
    }, patience);
    if (advice) advise(advice);
    return live;
  }

  async #liveReleases(warn: Warn, patience?: Patience): Promise<LiveReleases> {
    const advise = (advice: string): void =>
      warn(`the change is not checked against the live releases: ${advice}`);
    const live = (await this.#live(advise, patience)) ?? [];
    const ids = idsOf(live);
    const usersOf = (id: string): LiveInstance[] => live.filter(({ schemaId }) => schemaId === id);
    const releases = new Map([...this.#releases].filter(([id]) => ids.includes(id)));
    const unknown = ids.filter((id) => !releases.has(id));
    const stored = unknown.length ? await this.#schemas(unknown, patience) : [];
    for (const id of unknown) {
      // The code that judges is large, so only a writer beside live instances loads it.
      const { Release } = await import("../fleet/verdict");
      try {
        releases.set(id, new Release(parsed(stored.find((each) => each.id === id)?.schema)));
      } catch (error) {
        warn(
          `the change is not checked against the schema of ${releasesOf(usersOf(id))}: ${messageOf(error)}`,
        );
      }
    }
    this.#releases = releases;
    return Array.from(releases, ([id, release]) => [release, usersOf(id)]);
  }

  #schemas(ids: readonly string[], patience?: Patience): Promise<StoredSchema[]> {
    return this.#ask((connection) => storedSchemas(connection, this.origin.name, ids), patience);
  }

  /** Whoever tries only once is in a hurry, and waits for no lock either. */
  #ask<T>(question: (connection: Connection) => Promise<T>, patience?: Patience): Promise<T> {
    return this.database.ask(async (connection) => {
      if (patience?.once) await connection.ask(BRIEF_LOCK_WAIT);
      return question(connection);
    }, patience);
  }
}

function idsOf(live: readonly LiveInstance[]): string[] {
  return [...new Set(live.flatMap(({ schemaId }) => schemaId ?? []))];
}
