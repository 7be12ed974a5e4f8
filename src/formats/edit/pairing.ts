// Which item of a list has become which, so that each keeps its comments. Data does not say, so items are known by their
// content: first those that are the same, then those that are mostly so, and last those that stand in each other's place.

import type { Located } from "../../data/located";
import { isPlain } from "../../data/values";
import { differingRuns, type Run } from "./align";
import { AsTyped, holds, type Spellings, spelledData, unwrap } from "./typed";

/** For each new item, the index of the old one that it was. */
export type Pairing = readonly (number | undefined)[];

export function inPlace(nodes: readonly Located[], items: readonly unknown[]): Pairing {
  return items.map((_, index) => (index < nodes.length ? index : undefined));
}

/** Gives equal data the same number, so that items can be compared and looked up at no further cost. */
function numbering(keyOf: (scalar: unknown) => unknown): (value: unknown) => number {
  const scalars = new Map<unknown, number>();
  const collections = new Map<unknown, number>();
  const numberIn = (known: Map<unknown, number>, key: unknown): number => {
    if (!known.has(key)) known.set(key, scalars.size + collections.size);
    return known.get(key) as number;
  };
  const numberOf = (value: unknown): number => {
    if (Array.isArray(value)) return numberIn(collections, `[${value.map(numberOf)}`);
    if (!isPlain(value)) return numberIn(scalars, keyOf(value));
    const entries = Object.entries(value).map(([key, item]) => `${numberOf(key)}:${numberOf(item)}`);
    return numberIn(collections, `{${entries.sort()}`);
  };
  return numberOf;
}

/** By its text, `3.10` is not `3.1`, and is the item that a schema has read as the string "3.10". */
function textOf(scalar: unknown): string {
  return scalar instanceof AsTyped ? scalar.text : String(scalar);
}

/** A map's entries or a list's items, each as data that can be numbered. A boolean tells no item from another. */
function traitsOf(item: unknown): unknown[] {
  if (Array.isArray(item)) return item;
  return isPlain(item) ? Object.entries(item).filter(([, value]) => typeof unwrap(value) !== "boolean") : [];
}

/** The indexes that have each number. */
function indexesBy(
  indexes: readonly number[],
  numbersAt: (index: number) => readonly number[],
): Map<number, number[]> {
  const found = new Map<number, number[]>();
  for (const index of indexes)
    for (const number of numbersAt(index)) if (!found.get(number)?.push(index)) found.set(number, [index]);
  return found;
}

function range(start: number, length: number): number[] {
  return Array.from({ length }, (_, step) => start + step);
}

class Pairs {
  readonly pairing: (number | undefined)[];
  readonly #taken = new Set<number>();

  constructor(
    private readonly old: readonly unknown[],
    private readonly fresh: readonly unknown[],
  ) {
    this.pairing = fresh.map(() => undefined);
    const byText = numbering(textOf);
    const [oldTexts, freshTexts] = [old.map(byText), fresh.map(byText)];
    const runs = differingRuns(oldTexts, freshTexts);
    this.#pairBetween(runs);
    for (const index of this.#unpaired().fresh)
      if (oldTexts[index] === freshTexts[index]) this.#pair(index, index);
    // Among many equal items, such as switches, two that change in place are no exchange.
    const alike = indexesBy(range(0, old.length), (index) => [oldTexts[index] as number]);
    const isUnique = (index: number): boolean => alike.get(oldTexts[index] as number)?.length === 1;
    const byValue = numbering(unwrap);
    this.#pairEqual(byText, isUnique);
    this.#pairEqual(byValue, isUnique);
    this.#pairSimilar(byValue);
    for (const run of runs) this.#pairInPlace(run);
    this.#pairEqual(byValue);
  }

  #pair(oldIndex: number | undefined, freshIndex: number): void {
    if (oldIndex === undefined || this.#taken.has(oldIndex)) return;
    this.pairing[freshIndex] = oldIndex;
    this.#taken.add(oldIndex);
  }

  #unpaired(run?: Run): { old: number[]; fresh: number[] } {
    const { from = 0, removed = this.old.length, to = 0, added = this.fresh.length } = run ?? {};
    return {
      old: range(from, removed).filter((index) => !this.#taken.has(index)),
      fresh: range(to, added).filter((index) => this.pairing[index] === undefined),
    };
  }

  #pairBetween(runs: readonly Run[]): void {
    let [oldAt, freshAt] = [0, 0];
    for (const { from, removed, to, added } of runs) {
      while (freshAt < to) this.#pair(oldAt++, freshAt++);
      [oldAt, freshAt] = [from + removed, to + added];
    }
    while (freshAt < this.fresh.length) this.#pair(oldAt++, freshAt++);
  }

  #pairEqual(numberOf: (item: unknown) => number, mayMove = (_: number): boolean => true): void {
    const { old, fresh } = this.#unpaired();
    const waiting = indexesBy(old.filter(mayMove).reverse(), (index) => [numberOf(this.old[index])]);
    for (const index of fresh) this.#pair(waiting.get(numberOf(this.fresh[index]))?.pop(), index);
  }

  /** An edited item still has its first entry, which is usually its name, or most of them. Only what no other has counts. */
  #pairSimilar(numberOf: (item: unknown) => number): void {
    const oldTraits = this.old.map((item) => traitsOf(item).map(numberOf));
    const owners = indexesBy([...oldTraits.keys()], (index) => oldTraits[index] as number[]);
    for (const index of this.#unpaired().fresh) {
      const traits = traitsOf(this.fresh[index]).map(numberOf);
      const telling = traits.flatMap((trait) =>
        owners.get(trait)?.length === 1 ? (owners.get(trait) as number[]) : [],
      );
      const has = new Set(traits);
      const isSimilar = (candidate: number): boolean => {
        const theirs = oldTraits[candidate] as number[];
        return (
          has.has(theirs[0] as number) || theirs.filter((trait) => has.has(trait)).length * 2 > theirs.length
        );
      };
      this.#pair(
        [...new Set(telling)].find((each) => !this.#taken.has(each) && isSimilar(each)),
        index,
      );
    }
  }

  /** As many new items as old ones are edits of those. Otherwise only an empty table is, which TOML's editor has just added. */
  #pairInPlace(run: Run): void {
    const { old, fresh } = this.#unpaired(run);
    const isEmptyTable = (index: number): boolean =>
      isPlain(this.old[index]) && !Object.keys(this.old[index]).length;
    const edited = old.length === fresh.length ? old : old.filter(isEmptyTable);
    for (const [at, index] of fresh.entries()) this.#pair(edited[at], index);
  }
}

/** What both lists start or end with is left out first. */
export function paired(format: Spellings, nodes: readonly Located[], items: readonly unknown[]): Pairing {
  const shorter = Math.min(nodes.length, items.length);
  let head = 0;
  let tail = 0;
  while (head < shorter && holds(nodes[head], items[head])) head++;
  while (head + tail < shorter && holds(nodes.at(-1 - tail), items.at(-1 - tail))) tail++;
  const { pairing } = new Pairs(
    nodes.slice(head, nodes.length - tail).map((node) => spelledData(format, node)),
    items.slice(head, items.length - tail),
  );
  const middle = pairing.map((index) => (index === undefined ? undefined : head + index));
  return [...range(0, head), ...middle, ...range(nodes.length - tail, tail)];
}
