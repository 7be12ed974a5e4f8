/** Replaces the text from `start` up to `end`. */
export interface Splice {
  readonly start: number;
  readonly end: number;
  readonly text: string;
  /** What it replaces is put back elsewhere. */
  readonly isMove?: boolean;
}

/** A stretch of a text. */
export type Extent = Pick<Splice, "start" | "end">;

export function replacing(start: number, end: number, text: string): Splice {
  return { start, end, text };
}

export function inserting(at: number, text: string): Splice {
  return replacing(at, at, text);
}

export function deleting(start: number, end: number): Splice {
  return replacing(start, end, "");
}

/** Puts the text of the extent at `order[n]` in the place of extent `n`. */
export function reordering(text: string, extents: readonly Extent[], order: readonly number[]): Splice[] {
  return order.flatMap((index, place) => {
    const { start, end } = extents[index] as Extent;
    return index === place
      ? []
      : { ...(extents[place] as Extent), text: text.slice(start, end), isMove: true };
  });
}

/** All offsets count in the text as it is given. Where splices overlap, all that either covers goes. */
export function applySplices(text: string, splices: readonly Splice[]): string {
  let result = "";
  let done = 0;
  for (const splice of splices.toSorted((a, b) => a.start - b.start)) {
    result += text.slice(done, Math.max(done, splice.start)) + splice.text;
    done = Math.max(done, splice.end);
  }
  return result + text.slice(done);
}
