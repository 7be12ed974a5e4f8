// Who depends on what. It knows nothing of trees or formulas.

/** Each `Reader` has read some `Thing`s. */
export class Graph<Reader, Thing> {
  private readonly things = new Map<Reader, Set<Thing>>();
  private readonly readers = new Map<Thing, Set<Reader>>();

  add(reader: Reader, things: Iterable<Thing>): void {
    for (const thing of things) {
      this.things.set(reader, (this.things.get(reader) ?? new Set<Thing>()).add(thing));
      this.readers.set(thing, (this.readers.get(thing) ?? new Set<Reader>()).add(reader));
    }
  }

  /** Forgets all that a reader has read. */
  remove(reader: Reader): void {
    for (const thing of this.things.get(reader) ?? []) {
      const others = this.readers.get(thing);
      if (others?.delete(reader) && !others.size) this.readers.delete(thing);
    }
    this.things.delete(reader);
  }

  readersOf(thing: Thing): Iterable<Reader> {
    return this.readers.get(thing) ?? [];
  }
}

/** The items, each after those of them that it `needs`, as far as no cycle forbids that. A long chain takes no stack. */
export function inOrder<T>(items: ReadonlySet<T>, needs: (item: T) => readonly T[]): T[] {
  const ordered: T[] = [];
  const met = new Set<T>();
  const open: [item: T | undefined, rest: Iterator<T>][] = [[undefined, items.values()]];
  for (let top = open.at(-1); top; top = open.at(-1)) {
    const { done, value: next } = top[1].next();
    if (done) {
      open.pop();
      if (open.length) ordered.push(top[0] as T);
    } else if (items.has(next) && !met.has(next)) {
      met.add(next);
      open.push([next, needs(next).values()]);
    }
  }
  return ordered;
}
