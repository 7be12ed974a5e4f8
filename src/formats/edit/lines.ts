import { isCollection, type Located } from "../../data/located";
import { inserting, replacing, type Splice } from "./splice";

/** A located value whose extent is known, as in every parse that an editor asks for. */
export type Span = Located & { offset: number; end: number };

/** The scalars of a value that are written between two offsets, in the order of the text. */
function scalarsBetween(value: Located, start: number, end: number): Span[] {
  const scalars: Span[] = [];
  const pending = [value as Span];
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (isCollection(node)) for (const child of node.value.values()) pending.push(child as Span);
    else if (node.offset >= start && node.end <= end) scalars.push(node);
  }
  return scalars.sort((a, b) => a.offset - b.offset);
}

/** The line break that a text uses. */
export function eolOf(text: string): string {
  return /\r\n?|\n/.exec(text)?.[0] ?? "\n";
}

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
  private breaksAround(at: number): { before: number; after: number } {
    this.breaks ??= Array.from(this.text.matchAll(/[\r\n]/g), (match) => match.index);
    let low = 0;
    let high = this.breaks.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.breaks[middle] as number) < at) low = middle + 1;
      else high = middle;
    }
    return { before: this.breaks[low - 1] ?? -1, after: this.breaks[low] ?? this.text.length };
  }

  /** Where the line starts that holds an offset. */
  start(at: number): number {
    return this.breaksAround(at).before + 1;
  }

  /** Where the line's break is. */
  end(at: number): number {
    return this.breaksAround(at).after;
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

  /** Whether only white space comes before an offset on its line. */
  startsLine(at: number): boolean {
    while (this.text[at - 1] === " " || this.text[at - 1] === "\t") at--;
    return at === 0 || "\r\n".includes(this.text[at - 1] as string);
  }

  /** The indentation of what starts its line, and `undefined` for what shares it with earlier text. */
  ownIndent(at: number): string | undefined {
    return this.startsLine(at) ? this.indent(at) : undefined;
  }

  private isCommentLine(start: number): boolean {
    const first = start + this.indent(start).length;
    const end = this.end(first);
    return first < end && this.past(this.comment, first) === end;
  }

  /**
   * Where an entry starts with the comments that belong to it: those on the lines directly above, indented
   * as it is. The search stops at `previousEnd`, where the entry before it ends.
   */
  withCommentsAbove(at: number, previousEnd: number): number {
    while (this.startsLine(at) && this.start(at) > previousEnd) {
      const above = this.start(this.start(at) - this.eol.length);
      const indent = this.indent(above);
      if (above <= previousEnd || indent !== this.indent(at) || !this.isCommentLine(above)) break;
      at = above + indent.length;
    }
    return at;
  }

  /** The comments between two offsets that have lines of their own. They outlive the value there. */
  commentsIn(start: number, end: number, value?: Located): string[] {
    if (this.end(start) >= end) return [];
    // Only the gaps between scalars are searched, since a line of a string may look like a comment.
    const gaps: string[] = [];
    let from = start;
    for (const scalar of value ? scalarsBetween(value, start, end) : []) {
      gaps.push(this.text.slice(from, scalar.offset));
      from = scalar.end;
    }
    gaps.push(this.text.slice(from, end));
    const pattern = new RegExp(`[\\r\\n][ \\t]*(${this.comment})`, "g");
    return gaps.flatMap((gap) => Array.from(gap.matchAll(pattern), (match) => match[1] as string));
  }

  /** Removes whole lines, but for such comments. */
  remove(start: number, end: number, value?: Located): Splice {
    const kept = this.commentsIn(start, end, value).map((comment) => this.indent(start) + comment + this.eol);
    return replacing(this.start(start), this.next(end), kept.join(""));
  }

  /** The same for a list's item that others follow. A blank line then says that the comments left are not the next one's. */
  removeItem(start: number, end: number, value: Located, previousEnd: number): Splice {
    const splice = this.remove(start, end, value);
    const leavesComments = splice.text || this.withCommentsAbove(start, previousEnd) < start;
    const isBlankBelow = this.past("[ \\t]*", splice.end) === this.end(splice.end);
    return leavesComments && !isBlankBelow ? { ...splice, text: splice.text + this.eol } : splice;
  }

  /** Adds lines after the one that holds an offset. */
  after(at: number, lines: readonly string[]): Splice {
    return inserting(this.end(at), lines.map((line) => this.eol + line).join(""));
  }

  /** Adds lines at the end of the text. */
  append(lines: readonly string[]): Splice {
    const { length } = this.text;
    const unfinished = this.start(length) < length;
    return inserting(length, (unfinished ? this.eol : "") + lines.join(this.eol) + this.eol);
  }
}
