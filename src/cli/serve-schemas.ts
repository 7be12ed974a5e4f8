// The published schemas for `conftree serve` and `ui`, which outlast releases. The first must also start during an outage.

import * as z from "zod";
import { publishedSchema } from "../../schemas/published";
import { hasCode, type Issue } from "../data/errors";
import { equal } from "../data/values";
import type { Publication } from "../postgres/fleet";
import { StateCache } from "../remote/cache";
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

function cacheFor({ options, storage }: Job): StateCache<readonly Publication[]> | undefined {
  if (options.cache === undefined || !storage) return undefined;
  const { name } = storage;
  return new StateCache<readonly Publication[]>(cacheFile(`${options.cache}.schemas`), {
    toCache: (publications) => ({ format: 1, name, publications }),
    fromCache: (data) => cached.extend({ name: z.literal(name) }).parse(data).publications,
  });
}

export class ServedSchemas {
  #current: readonly Publication[] = [];
  readonly #cache: StateCache<readonly Publication[]> | undefined;
  readonly #told = new Set<string>();

  constructor(private readonly job: Job) {
    this.#cache = cacheFor(job);
  }

  /** Those to start with. */
  async first(): Promise<readonly Publication[]> {
    if (!lacksSchema(this.job)) return [];
    const kept = await this.#cache?.read();
    try {
      return await this.#take(await this.#ask(kept !== undefined));
    } catch (error) {
      if (!kept || !hasCode(error, "io")) throw error;
      this.#current = kept;
      return kept;
    }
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
    this.#current = publications;
    await this.#cache?.save(publications).catch(report);
    return publications;
  }
}
