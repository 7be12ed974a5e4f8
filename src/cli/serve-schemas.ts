// The published schemas for `conftree serve`, which outlasts releases and must start during an outage.

import * as z from "zod";
import { publishedSchema } from "../../schemas/published";
import { hasCode, type Issue } from "../data/errors";
import { equal } from "../data/values";
import type { Publication } from "../postgres/fleet";
import { cacheFile } from "../remote/cache-file";
import { sleep } from "../store/backoff";
import type { Job } from "./load";
import { report, warn } from "./output";
import { lacksSchema, publicationsFor } from "./published";

const POLL_MS = 5000;

/** The file beside that of `--cache`. This is a stored format. */
const cached = z.object({
  format: z.literal(1),
  name: z.string(),
  publications: z.array(
    z.object({ schema: publishedSchema(), releases: z.array(z.string()), isLive: z.boolean() }),
  ),
});

export class ServedSchemas {
  #current: readonly Publication[] = [];
  readonly #cache: ReturnType<typeof cacheFile> | undefined;
  readonly #told = new Set<string>();

  constructor(private readonly job: Job) {
    const { cache } = job.options;
    this.#cache = cache === undefined ? undefined : cacheFile(`${cache}.schemas`);
  }

  /** Those to start with. */
  async first(): Promise<readonly Publication[]> {
    if (!lacksSchema(this.job)) return [];
    const kept = await this.#kept();
    if (kept) this.#current = kept;
    const asked = this.#ask(kept !== undefined).catch((error) =>
      kept && hasCode(error, "io") ? kept : Promise.reject(error),
    );
    return this.#take(await asked);
  }

  /** Gives the schemas whenever they differ, until the signal. */
  async *changes(signal: AbortSignal): AsyncGenerator<readonly Publication[]> {
    const schemasOf = (publications: readonly Publication[]): unknown =>
      publications.map(({ schema }) => schema);
    for (await sleep(POLL_MS, signal); !signal.aborted; await sleep(POLL_MS, signal)) {
      // The store's own watch tells of an outage.
      const found = lacksSchema(this.job) ? await this.#ask(true).catch(() => []) : [];
      // While no instance is live, those that last were are the better guess.
      const isNews = found.length > 0 && (found[0]?.isLive || !this.#current.length);
      if (isNews && !equal(schemasOf(found), schemasOf(this.#current))) yield this.#take(found);
    }
  }

  #ask(once: boolean): Promise<Publication[]> {
    const warnOnce = (issue: Issue): void => {
      if (!this.#told.has(issue.message)) warn(issue);
      this.#told.add(issue.message);
    };
    return publicationsFor(this.job, warnOnce, once);
  }

  async #take(publications: readonly Publication[]): Promise<readonly Publication[]> {
    const isKept = publications === this.#current;
    this.#current = publications;
    const text = JSON.stringify({ format: 1, name: this.job.storage?.name, publications });
    if (!isKept) await Promise.resolve(this.#cache?.write(text)).catch(report);
    return publications;
  }

  /** `undefined` if the file is missing, damaged or of another store. */
  async #kept(): Promise<Publication[] | undefined> {
    try {
      const { name, publications } = cached.parse(JSON.parse((await this.#cache?.read()) ?? ""));
      return name === this.job.storage?.name ? publications : undefined;
    } catch {
      return undefined;
    }
  }
}
