import { resolve } from "node:path";
import { z } from "zod";
import { rewrite } from "../settings/rewrite";
import { readText } from "../sources/disk";
import type { State } from "./keyspace";

const stored = z.object({
  format: z.literal(1),
  prefix: z.string(),
  revision: z.int(),
  entries: z.array(z.object({ key: z.string(), value: z.string().optional(), mod_revision: z.string() })),
});

/** A file with the last state that was seen. */
export class Cache {
  readonly #path: string;
  readonly #place: { source: string; name: string };
  #saving: Promise<void> = Promise.resolve();
  #next: State | undefined;

  constructor(
    name: string,
    private readonly prefix: string,
  ) {
    this.#path = resolve(name);
    this.#place = { source: "file", name };
  }

  /** `undefined` if the file is missing, damaged or of another prefix. */
  read(): State | undefined {
    try {
      const text = readText(this.#path, this.#place)?.text ?? "";
      const { prefix, revision, entries } = stored.parse(JSON.parse(text));
      if (prefix !== this.prefix) return undefined;
      return { revision, entries: new Map(entries.map((entry) => [entry.key, entry])) };
    } catch {
      return undefined;
    }
  }

  /** Of the states that arrive during a save, only the last is written. */
  save(state: State): Promise<void> {
    const queued = this.#next !== undefined;
    this.#next = state;
    if (queued) return Promise.resolve();
    const saving = this.#saving.then(() => this.#writeNext());
    this.#saving = saving.catch(() => {});
    return saving;
  }

  #writeNext(): Promise<void> {
    const { revision, entries } = this.#next as State;
    this.#next = undefined;
    const text = JSON.stringify({ format: 1, prefix: this.prefix, revision, entries: [...entries.values()] });
    return rewrite(this.#path, this.#place, () => Buffer.from(text));
  }
}
