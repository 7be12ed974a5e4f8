// The other processes that read one name, as a writer or an operator sees them.

import { type PublishedSchema, publishedSchema } from "../../schemas/published";
import type { LayerTarget } from "../change/plan";
import { type Issue, messageOf, type Origin } from "../data/errors";
import { locate, nest } from "../data/located";
import type { ReleaseJudge, SharedChange } from "../fleet/judge";
import { byIssue, releasesOf } from "../fleet/refusals";
import type { Patience } from "../remote/keep-trying";
import { Reporter } from "../store/reporter";
import { accessOf, adviceFor, hasHadInstances, provide } from "./additions";
import type { Database } from "./database";
import { type Instance, type LiveInstance, liveInstances, storedSchemas } from "./instances";
import { Layout, type RowChange, rowsAfter } from "./layout";
import { newValues, turnsFlagOff } from "./row-diff";
import type { Table } from "./rows";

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
export function warnerFor(target: LayerTarget | undefined, origin: Origin): Warn {
  return (message) =>
    (target?.state.reporter ?? new Reporter({})).warn({ code: "io", path: [], message, origin });
}

function parsed(text: string): PublishedSchema {
  const { data, error } = publishedSchema().safeParse(JSON.parse(text));
  if (data) return data;
  const [first] = error.issues;
  throw new Error(
    first?.path[0] === "format" ? `it ${first.message}` : `it is damaged at ${first?.path.join(".")}`,
  );
}

export class Fleet {
  /** By their schema's id. */
  #judges = new Map<string, ReleaseJudge>();
  /** Another release may not know a secret for one, so for it each marked row is one as a whole. */
  readonly #layout: Layout;

  constructor(
    private readonly database: Database,
    private readonly origin: Origin,
  ) {
    this.#layout = new Layout(origin.name, { allDeclareSecret: () => false });
  }

  async instances(): Promise<Instance[]> {
    await this.database.retrying(() => provide(this.database, "list"));
    const live = await this.database.ask((connection) => liveInstances(connection, this.origin.name));
    return live.map(({ schemaId: _, needs: __, ...instance }) => instance);
  }

  /** The schemas of the live instances, or without any the last that was published. The latest comes first. */
  async publications(warn: Warn, patience?: Patience): Promise<Publication[]> {
    const live = await this.#live(
      (advice) => warn(`the published schemas are not used: ${advice}`),
      patience,
    );
    if (!live) return [];
    const ids = idsOf(live);
    const stored = await this.database.ask((connection) => storedSchemas(connection, this.origin.name, ids));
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

  /** What the live releases have against a change of some rows. Turning a flag off counts as done already. */
  async objections(
    rows: Table["rows"],
    changes: readonly RowChange[],
    target: LayerTarget | undefined,
  ): Promise<Issue[]> {
    const { origin } = this;
    const values = newValues(rows, changes);
    const switches = new Set(values.filter((value) => turnsFlagOff(value, target)));
    const others = values.filter((value) => !switches.has(value));
    if (!others.length) return [];
    const warn = warnerFor(target, origin);
    const live = await this.#live((advice) =>
      warn(`the change is not checked against the live releases: ${advice}`),
    );
    if (!live?.length) return [];
    const switchedOff = Array.from(switches, ({ path }) =>
      nest(path, locate(false, { ...origin, tolerate: "error" })),
    );
    const change: SharedChange = {
      below: target?.below ?? [],
      before: [...this.#layout.layersOf(rows), ...switchedOff],
      after: this.#layout.layersOf(rowsAfter(rows, changes)),
      stated: others.flatMap(({ path, value }) => (value === undefined ? [] : [path])),
    };
    const refusals = [...(await this.#judgesFor(live, warn))].flatMap(([id, judge]) =>
      judge(
        change,
        live.filter(({ schemaId }) => schemaId === id),
      ),
    );
    return byIssue(refusals).map(({ issue: { origin: _, spelling: __, ...issue }, instances }) => ({
      ...issue,
      code: "incompatible",
      message: `${releasesOf(instances)} would refuse it: ${issue.message}`,
    }));
  }

  /** `undefined` if this role cannot see any. Where that may hide some, `advise` hears what the owner should run. */
  async #live(advise: (advice: string) => void, patience?: Patience): Promise<LiveInstance[] | undefined> {
    const { live, advice } = await this.database.ask(async (connection) => {
      const access = await accessOf(connection);
      if (access?.mayList) return { live: await liveInstances(connection, this.origin.name) };
      return access?.hasFleet && (await hasHadInstances(connection))
        ? { advice: adviceFor(access, "list") }
        : {};
    }, patience);
    if (advice) advise(advice);
    return live;
  }

  /** The code that judges is large, so only a writer beside live instances loads it. */
  async #judgesFor(live: readonly LiveInstance[], warn: Warn): Promise<Map<string, ReleaseJudge>> {
    const ids = idsOf(live);
    const judges = new Map([...this.#judges].filter(([id]) => ids.includes(id)));
    const unknown = ids.filter((id) => !judges.has(id));
    const stored = unknown.length
      ? await this.database.ask((connection) => storedSchemas(connection, this.origin.name, unknown))
      : [];
    for (const id of unknown) {
      const { judgeFor } = await import("../fleet/judge");
      try {
        const text = stored.find((each) => each.id === id)?.schema;
        if (text === undefined) throw new Error("it is missing");
        judges.set(id, judgeFor(parsed(text)));
      } catch (error) {
        const users = live.filter(({ schemaId }) => schemaId === id);
        warn(`the change is not checked against the schema of ${releasesOf(users)}: ${messageOf(error)}`);
      }
    }
    this.#judges = judges;
    return judges;
  }
}

function idsOf(live: readonly LiveInstance[]): string[] {
  return [...new Set(live.flatMap(({ schemaId }) => schemaId ?? []))];
}
