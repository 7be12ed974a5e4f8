// The flags that clients may see, and their results as JSON text.

import { catchRejection } from "../data/callback";
import { formatPath, type Path, splitPath, startsWith } from "../data/path";
import { type AnyFlags, type Resolution, resolve, resolveAll, spellingsOf } from "../flags/resolution";
import { resultText } from "./result";

export type Include = readonly Path[] | ((path: Path) => boolean);

export class ServedFlags {
  constructor(
    private readonly flags: AnyFlags,
    private readonly onError: (error: unknown) => void,
    private readonly include: Include = [[]],
  ) {}

  /** A flag that is hidden or secret cannot be told from one that does not exist. */
  one(key: string, context: object): string | undefined {
    const { catalog } = this.flags;
    // Parsing is for a key that is spelt another way, such as without its quotes.
    const flag = catalog.flags.get(key) ?? catalog.find(splitPath(key) ?? []);
    // Before it is resolved, which counts as an exposure.
    if (!flag || flag.isSecret || !this.includes(flag.path)) return undefined;
    const resolution = resolve(this.flags, flag.path, context);
    return resolution && resultText(key, resolution);
  }

  all(context: object): string {
    const results: string[] = [];
    for (const resolution of this.resolutions(context))
      for (const key of spellingsOf(resolution.key, resolution.path))
        results.push(resultText(key, resolution));
    return `[${results.join()}]`;
  }

  /** Calls the listener when a change touches a flag that is served, or was until then. Returns its undoing. */
  subscribe(listener: () => void): () => void {
    const servedKeys = (): Set<string> => new Set(this.resolutions({}).map(({ key }) => key));
    let served = servedKeys();
    return this.flags.subscribe((paths) => {
      const before = served;
      served = servedKeys();
      if (paths.map(formatPath).some((key) => before.has(key) || served.has(key))) listener();
    });
  }

  private resolutions(context: object): Resolution[] {
    return resolveAll(this.flags, context).filter(({ path }) => this.includes(path));
  }

  private includes(path: Path): boolean {
    const { include } = this;
    if (typeof include !== "function") return include.some((top) => startsWith(path, top));
    const answer = include(path);
    catchRejection(answer, this.onError);
    // Only `true` will do, or an async function's promise would show every flag.
    return answer === true;
  }
}
