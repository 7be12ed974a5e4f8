// One store's reports of itself. They go beside its loads, which never wait for one or hear of its failure.

import type { PublishedSchema } from "../../schemas/published";
import { type Issue, identityOf, messageOf } from "../data/errors";
import { sha256 } from "../data/sha256";
import { equal } from "../data/values";
import { mayPass } from "../remote/failure";
import { DEFAULT_INTERVAL } from "../remote/poll";
import { shapeOf } from "../schema/section";
import { backoff, sleep } from "../store/backoff";
import type { Loading } from "../store/source";
import { sectionFor } from "../tree/state";
import { BRIEF_LOCK_WAIT, provide } from "./additions";
import type { Database } from "./database";
import {
  type DatedIssue,
  forgetDead,
  leave,
  publish,
  type Report,
  type StoredSchema,
  sendReport,
} from "./instances";
import { needsOf } from "./needs";
import type { InstanceOptions, PostgresOptions } from "./options";

/** How many reports in a row may be missing before an instance counts as dead, and how late the last may be. */
const MISSED_REPORTS = 3;
const LEEWAY = 1000;
/** What follows a load at once, such as `createFlags` or another load, goes into the same report. */
const SETTLING = 20;
const LONGEST_RETRY = 5000;
/** How long `close` waits for a server that has fallen silent. */
const LONGEST_FAREWELL = 1000;
const MOST_REFUSALS = 100;

/** A report that is lost in a crash is soon sent again, so none waits for the disk. */
const SETTINGS = `${BRIEF_LOCK_WAIT}; SET LOCAL synchronous_commit = off`;

/** What changes from one report to the next. `isStale` is not sent, but an outage may have lost the last report. */
type News = Pick<Report, "revision" | "refused" | "needs"> & { readonly isStale: boolean };

/** Reports a store until the function that it returns is called. The store's `close` then waits for its farewell. */
export function startReporting(database: Database, options: PostgresOptions, loading: Loading): () => void {
  const reporting = new Reporting(database, options, loading);
  const done = reporting.run();
  const { onClose, health, reporter } = loading.store;
  const farewell = async (): Promise<void> => {
    const patience = new AbortController();
    await Promise.race([done, sleep(LONGEST_FAREWELL, patience.signal)]);
    patience.abort();
  };
  onClose.add(farewell);
  done.catch((error) => reporter.error(error)).finally(() => onClose.delete(farewell));
  const unsubscribe = health.subscribe(() => reporting.wake());
  return () => {
    unsubscribe();
    reporting.stop();
  };
}

class Reporting {
  readonly #id = crypto.randomUUID();
  readonly #name: string;
  readonly #release: string;
  readonly #interval: number;
  #alarm = new AbortController();
  #isOver = false;
  #schema: Promise<StoredSchema | undefined> | undefined;
  /** Whether this role was last seen to have the tables and the rights. */
  #isProvided = false;
  #hasSent = false;
  #failures = 0;
  /** The revision at which each refusal first came, by its identity. */
  #refusedSince: ReadonlyMap<string, number> | undefined;
  #lastWarning: string | undefined;

  constructor(
    private readonly database: Database,
    private readonly options: PostgresOptions,
    private readonly loading: Loading,
  ) {
    const { name, release = "unknown" } = options.instance as InstanceOptions;
    this.#name = name;
    this.#release = release;
    this.#interval = options.interval ?? DEFAULT_INTERVAL;
  }

  wake(): void {
    this.#alarm.abort();
  }

  stop(): void {
    this.#isOver = true;
    this.wake();
  }

  async run(): Promise<void> {
    let sent: News | undefined;
    let due = 0;
    while (!this.#isOver) {
      this.#alarm = new AbortController();
      const news = this.#news();
      const isDue = performance.now() >= due;
      if (news && (isDue || !equal(news, sent))) {
        sent = news;
        due = performance.now() + (await this.#attempt(news, isDue));
      }
      await sleep(news ? Math.max(due - performance.now(), 1) : this.#interval, this.#alarm.signal);
      if (!this.#isOver) await sleep(SETTLING);
    }
    if (this.#hasSent) await this.#leave();
  }

  /** `undefined` until the store has loaded. */
  #news(): News | undefined {
    const { store, source } = this.loading;
    if (!store.record) return undefined;
    const { sources, refused, stale } = store.health.statusOf([source]);
    const revision = Number(sources[0]?.revision ?? 0);
    return {
      revision,
      refused: this.#dated(refused, revision, Number(store.health.judgedRevisionOf(source) ?? 0)),
      needs: needsOf(store, this.options.name),
      isStale: stale,
    };
  }

  /** Newest first. A removal leaves no row for an issue to name, so only this tells which save has brought one. */
  #dated(issues: readonly Issue[], shown: number, judged: number): DatedIssue[] {
    const known = this.#refusedSince;
    // What it met at its start came with no save that anyone is waiting for.
    const sinceOf = (issue: Issue): number => (known ? (known.get(identityOf(issue)) ?? judged) : 0);
    this.#refusedSince = new Map(issues.map((issue) => [identityOf(issue), sinceOf(issue)]));
    // While loads are refused whole, each issue stands against the latest save too.
    const dated = issues.map((issue) => ({ ...issue, since: judged > shown ? judged : sinceOf(issue) }));
    return dated.sort((a, b) => b.since - a.since).slice(0, MOST_REFUSALS);
  }

  /** Returns the pause until the next report. */
  async #attempt(news: News, isRoutine: boolean): Promise<number> {
    try {
      await this.#send(news, isRoutine);
      this.#failures = 0;
      this.#lastWarning = undefined;
    } catch (error) {
      // The store's own loads tell of an outage.
      if (mayPass(error)) return Math.min(this.#interval, backoff(++this.#failures + 3, LONGEST_RETRY));
      this.#isProvided = false;
      this.#warn(`this process is not listed, and no change is checked against it: ${messageOf(error)}`);
    }
    // Up to a fifth early, as the poll is.
    return this.#interval * (1 - Math.random() / 5);
  }

  async #send({ revision, refused, needs }: News, isRoutine: boolean): Promise<void> {
    const { database, options } = this;
    if (!this.#isProvided) await provide(database, "report");
    this.#isProvided = true;
    this.#schema ??= this.#published();
    const schema = await this.#schema;
    const report: Report = {
      id: this.#id,
      name: this.#name,
      release: this.#release,
      schemaId: schema?.id ?? null,
      revision,
      refused,
      needs,
      lifetime: this.#interval * MISSED_REPORTS + LEEWAY,
    };
    if (this.#isOver) return;
    this.#hasSent = true;
    await database.write(async (connection) => {
      await connection.ask(SETTINGS);
      const hasSchema = await sendReport(connection, options.name, report);
      if (schema && !hasSchema) await publish(connection, options.name, schema);
      if (isRoutine) await forgetDead(connection, options.name);
      return true;
    });
  }

  /** `undefined` for a store without a schema. */
  async #published(): Promise<StoredSchema | undefined> {
    const { store, isStorage } = this.loading;
    const section = sectionFor(store.root);
    if (section.dataOnly) return undefined;
    const isStrict = this.options.strict && !isStorage && (store.options.unknownKeys ?? "error") === "error";
    const { publishedNodes } = await import("../schema/publish");
    const published: PublishedSchema = {
      format: 1,
      strict: isStrict || undefined,
      nodes: await publishedNodes(shapeOf(section)),
    };
    const schema = JSON.stringify(published);
    return { id: await sha256(schema), schema, release: this.#release };
  }

  /** If this fails, it goes as a dead one does. */
  async #leave(): Promise<void> {
    const { database, options } = this;
    await database
      .write((connection) => leave(connection, options.name, this.#id).then(() => true))
      .catch(() => {});
  }

  #warn(message: string): void {
    if (message === this.#lastWarning || this.#isOver) return;
    this.#lastWarning = message;
    const origin = { source: "postgres", name: this.options.name };
    this.loading.store.reporter.warn({ code: "io", path: [], message, origin });
  }
}
