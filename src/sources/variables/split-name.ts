// Follows a variable's name down the schema and the data, to list items and to keys that no layer has
// yet: `DBS_READ_REPLICA_URL` is `dbs.readReplica.url`.

import { isIndex } from "../../data/path";
import { camelCase } from "./names";
import type { Spot } from "./spot";

/** A name's first word and what follows it. */
interface Cut {
  readonly head: string;
  readonly tail?: string;
  /** The name itself says that a key ends here. */
  readonly isStated?: boolean;
}

/** A name that can be split in very many ways is given up on. */
const MOST_STEPS = 2000;

export class NameSplitter {
  private steps = 0;

  /** With a `separator`, nothing else parts keys. `isJson` says that the value could be a whole object. */
  constructor(
    private readonly separator: string | undefined,
    private readonly isJson: boolean,
  ) {}

  /** The keys that a name may mean beneath a spot. Those that exist rule out new ones. */
  find(spot: Spot, name: string, mayAdd: boolean): Spot[] {
    if (++this.steps > MOST_STEPS) return [];
    const cuts = this.cutsIn(name);
    const known = cuts.flatMap((cut) =>
      spot.keysFor(cut.head).flatMap((key) => this.follow(spot.at(key), cut)),
    );
    if (known.length || !mayAdd) return known;
    const last = cuts.at(-1) as Cut;
    return (last.isStated ? [last] : cuts).flatMap((cut) => {
      const entry =
        cut.head && !spot.keysFor(cut.head).length ? spot.at(this.keyOf(cut.head), true) : undefined;
      if (entry && this.separator) spot.adopt(entry);
      // With no schema to go by, only the name can say where a key ends.
      return entry?.isUntyped && cut !== last ? [] : this.follow(entry, cut);
    });
  }

  private follow(spot: Spot | undefined, { tail, isStated = false }: Cut): Spot[] {
    if (!spot) return [];
    if (tail === undefined) return spot.takesText || this.isJson ? [spot] : [];
    return this.find(spot, tail, isStated || !spot.isUntyped || isIndex(spot.path.at(-1) as string));
  }

  /** Where a name's first key may end: at each `_` up to the first `__`, or else at its end. */
  private cutsIn(name: string): Cut[] {
    const stated = name.indexOf(this.separator ?? "__");
    const end = stated < 0 ? name.length : stated;
    const gaps = this.separator ? [] : Array.from(name.slice(0, end).matchAll(/_/g), ({ index }) => index);
    const last =
      stated < 0
        ? { head: name }
        : {
            head: name.slice(0, end),
            tail: name.slice(end + (this.separator ?? "__").length),
            isStated: true,
          };
    return [...gaps.map((gap) => ({ head: name.slice(0, gap), tail: name.slice(gap + 1) })), last];
  }

  /** Those who use a separator write keys as they are, as in `logging__useLocalTime`. */
  private keyOf(word: string): string {
    return this.separator && word !== word.toUpperCase() ? word : camelCase(word);
  }
}
