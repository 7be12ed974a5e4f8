import type { Located } from "../../data/located";

/** Replaces the text from `start` up to `end`. */
export type Splice = readonly [start: number, end: number, text: string];

/** A located value whose extent is known, as in every parse that an editor asks for. */
export type Span = Located & { offset: number; end: number };

/** The lines of a text in a format whose comments match `comment`. A whole file may be one line, so none is searched twice. */
export class Lines {
  private readonly patterns = new Map<string, RegExp>();
  private readonly indents = new Map<number, string>();
  /** The offset of each `\r` and `\n`. */
  private breaks: number[] | undefined;

  constructor(
    readonly text: string,
    readonly eol: string,
    readonly comment: string,
  ) {}

  /** The end of what a pattern matches at an offset, or that offset. */
  past(pattern: string, at: number): number {
    const sticky = this.patterns.get(pattern) ?? new RegExp(pattern, "y");
    this.patterns.set(pattern, sticky);
    sticky.lastIndex = at;
    return sticky.test(this.text) ? sticky.lastIndex : at;
  }

  /** The same for any number of matches in a row. A `*` in the pattern would take stack for each. */
  pastAll(pattern: string, at: number): number {
    for (let next = this.past(pattern, at); next > at; next = this.past(pattern, at)) at = next;
    return at;
  }

  /** The last line break before an offset, and the first from it on. */
  private breaksAround(at: number): [before: number, after: number] {
    this.breaks ??= Array.from(this.text.matchAll(/[\r\n]/g), (match) => match.index);
    let [low, high] = [0, this.breaks.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.breaks[middle] as number) < at) low = middle + 1;
      else high = middle;
    }
    return [this.breaks[low - 1] ?? -1, this.breaks[low] ?? this.text.length];
  }

  start(at: number): number {
    return this.breaksAround(at)[0] + 1;
  }

  /** Where the line's break is. */
  end(at: number): number {
    return this.breaksAround(at)[1];
  }

  /** Where the next line starts. */
  next(at: number): number {
    return this.past("\\r?\\n?", this.end(at));
  }

  /** The white space that the line starts with. */
  indent(at: number): string {
    const start = this.start(at);
    const indent = this.indents.get(start) ?? this.text.slice(start, this.past("[ \\t]*", start));
    this.indents.set(start, indent);
    return indent;
  }

  startsLine(at: number): boolean {
    while (this.text[at - 1] === " " || this.text[at - 1] === "\t") at--;
    return at === 0 || "\r\n".includes(this.text[at - 1] as string);
  }

  /** Where the comments start that stand directly above an entry, on lines of their own past `floor`. */
  withHeading(at: number, floor: number): number {
    while (this.startsLine(at) && this.start(at) > floor) {
      const above = this.start(this.start(at) - this.eol.length);
      const first = above + this.indent(above).length;
      if (
        above <= floor ||
        this.indent(above) !== this.indent(at) ||
        this.past(this.comment, first) !== this.end(first) ||
        first === this.end(first)
      )
        break;
      at = first;
    }
    return at;
  }

  /** The comments between two offsets that have lines of their own. They outlive the value there. */
  commentsIn(start: number, end: number, value?: Located): string[] {
    if (this.end(start) >= end) return [];
    const scalars = [];
    for (const pending = value ? [value as Span] : []; pending.length; ) {
      const node = pending.pop() as Span;
      if (node.kind === "map" || node.kind === "list")
        for (const child of node.value.values()) pending.push(child as Span);
      else if (node.offset >= start && node.end <= end) scalars.push(node);
    }
    const gaps: string[] = [];
    for (const scalar of scalars.sort((a, b) => a.offset - b.offset)) {
      gaps.push(this.text.slice(start, scalar.offset));
      start = scalar.end;
    }
    gaps.push(this.text.slice(start, end));
    const pattern = new RegExp(`[\\r\\n][ \\t]*(${this.comment})`, "g");
    return gaps.flatMap((gap) => Array.from(gap.matchAll(pattern), (match) => match[1] as string));
  }

  /** Removes whole lines, but for such comments. */
  remove(start: number, end: number, value?: Located): Splice {
    const kept = this.commentsIn(start, end, value).map((comment) => this.indent(start) + comment + this.eol);
    return [this.start(start), this.next(end), kept.join("")];
  }

  /** Adds lines after the one that holds an offset. */
  after(at: number, lines: readonly string[]): Splice {
    const end = this.end(at);
    return [end, end, lines.map((line) => this.eol + line).join("")];
  }

  /** Adds lines at the end of the text. */
  append(lines: readonly string[]): Splice {
    const { length } = this.text;
    const unfinished = this.start(length) < length;
    return [length, length, (unfinished ? this.eol : "") + lines.join(this.eol) + this.eol];
  }
}
