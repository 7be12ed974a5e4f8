// js-yaml refuses two kinds of white space that people write: a tab on a line with brackets, which is
// valid YAML, and a bracket that is closed in its key's column, as in JSON. One pass turns that white
// space into spaces. The length stays, so every offset holds for the original text too.
//
// The pass is our own because the `yaml` package, which takes both, could not be loaded only when it is
// needed in a way that is synchronous and survives bundlers. It only tells brackets and quotes from
// text that looks like them. Judging the syntax is left to js-yaml. On its way it sees which brackets and
// quotes are never closed, which js-yaml notices only lines later.
import type { Place } from "../data/located";
import { Scanner } from "./scanner";

const LINE_BREAK = /\r\n?|\n/y;
const REST_OF_LINE = /[^\r\n]*/y;
const WHITE_SPACE = /[ \t\r\n]*/y;
const FLOW_COMMENT = /(?<=[ \t\r\n])#[^\r\n]*/y;
const COMMENT_OR_DIRECTIVE = /[#%][^\r\n]*/y;
const DOCUMENT_MARKER = /(?:---|\.\.\.)(?![^ \t\r\n])/y;
const INDICATOR = /[-?:](?![^ \t\r\n])/y;
/** A tag, an anchor or an alias. */
const PROPERTY = /!<[^>]*>?|[!&*][^ \t\r\n,[\]{}]*/y;
const END_OF_PLAIN = /:(?![^ \t\r\n])|[ \t]#|[\r\n]/g;
const END_OF_FLOW_WORD = /:(?![^ \t\r\n,[\]{}])|[ \t\r\n,[\]{}]/g;
const STOP_IN_QUOTES = { '"': /["\\\r\n]/g, "'": /['\r\n]/g };

/** What may follow a closing quote. Before anything else, that quote more likely opens another text. */
const AFTER_QUOTES = /(?=[ \t]*(?:[,\]}\r\n]|$)|[ \t]+#)/y;

/** What came last between brackets. It decides whether a quote or a colon is part of a text. */
type FlowToken = "punctuation" | "property" | "word" | "value";

class Respacer extends Scanner {
  /** Where the brackets and quotes are that nothing closes. */
  readonly unclosed: number[] = [];
  private readonly pieces: string[] = [];
  private copied = 0;
  private lineStart = 0;
  /** Where the latest key or dash is. */
  private entry = 0;
  /** Its column. The lines of its value are indented further. */
  private entryColumn = -1;
  /** Where the value starts that a colon on this line would make a key. */
  private possibleKey: number | undefined;

  respaced(): string {
    while (!this.done) this.blockToken();
    return this.pieces.join("") + this.text.slice(this.copied);
  }

  /** Turns the matches between an offset and here into spaces. */
  private blank(from: number, characters: RegExp): void {
    const start = Math.max(from, this.copied);
    this.pieces.push(
      this.text.slice(this.copied, start),
      this.text.slice(start, this.at).replace(characters, " "),
    );
    this.copied = this.at;
  }

  private moveTo(stop: RegExp): void {
    stop.lastIndex = this.at;
    this.at = stop.exec(this.text)?.index ?? this.text.length;
  }

  private get atClosingBracket(): boolean {
    return this.text[this.at] === "]" || this.text[this.at] === "}";
  }

  /** Always moves on, as `flowToken` does. */
  private blockToken(): void {
    const start = this.at;
    const beforeContent = this.entryColumn < 0;
    if (this.take(/[ \t]+/y) || this.take(COMMENT_OR_DIRECTIVE)) return;
    if ((beforeContent || start === this.lineStart) && this.take(DOCUMENT_MARKER)) this.entryColumn = -1;
    else if (this.take(LINE_BREAK) || (beforeContent && this.take("\ufeff"))) {
      this.lineStart = this.at;
      this.possibleKey = undefined;
    } else if (this.take(INDICATOR)) {
      this.entry = this.possibleKey ?? start;
      this.entryColumn = this.entry - this.lineStart;
      this.possibleKey = undefined;
    } else {
      this.possibleKey ??= start;
      if (!this.take(PROPERTY) && !this.quoted()) this.unquoted();
    }
  }

  /** Moves past a collection in brackets, a block of text or a plain text. */
  private unquoted(): void {
    const first = this.text[this.at++];
    if (first === "[" || first === "{") {
      // A tab further left would indent the entry, and stays an error.
      if (this.entry >= this.lineStart) this.blank(this.entry, /\t/g);
      this.flow();
      return;
    }
    if (first !== "|" && first !== ">") this.moveTo(END_OF_PLAIN);
    if (this.text[this.at] !== ":") this.skipLinesOfText();
  }

  /** Moves to the end of the last line that is indented beneath the entry. */
  private skipLinesOfText(): void {
    while (!this.done) {
      this.take(REST_OF_LINE);
      const end = this.at;
      this.take(LINE_BREAK);
      const indent = (this.take(/ */y) as string).length;
      const isBlank = this.take(/[ \t]*(?![^\r\n])/y) !== undefined;
      if (!isBlank && (indent <= this.entryColumn || (indent === 0 && this.take(DOCUMENT_MARKER)))) {
        this.at = end;
        return;
      }
    }
  }

  /** Moves past a quoted text, if one starts here. JSON in quotes closes its brackets at the left too. */
  private quoted(): boolean {
    const opening = this.at;
    const quote = this.take(/["']/y) as '"' | "'" | undefined;
    if (!quote) return false;
    const stop = STOP_IN_QUOTES[quote];
    let hasLines = false;
    for (this.moveTo(stop); !this.done; this.moveTo(stop)) {
      if (this.take(/\\[^\r\n]?|''/y)) continue;
      if (this.take(quote)) {
        if (hasLines && this.take(AFTER_QUOTES) === undefined) break;
        return true;
      }
      hasLines = true;
      const start = this.at;
      this.take(WHITE_SPACE);
      if (this.atClosingBracket) this.blank(start, /[^ ]/g);
    }
    this.unclosed.push(opening);
    return true;
  }

  /** Moves from just inside an opening bracket to just past its closing one. */
  private flow(): void {
    let last: FlowToken = "punctuation";
    const open = [this.at - 1];
    while (open.length && !this.done) {
      const hasComment = this.flowGap(last).includes("#");
      if (hasComment && last === "word") last = "value";
      if (this.atClosingBracket) this.close(open.pop() as number);
      else if (this.text[this.at] === "[" || this.text[this.at] === "{") open.push(this.at);
      last = this.flowToken(last);
    }
    for (const opening of open) this.unclosed.push(opening);
  }

  /** A bracket of the other kind does not close one. */
  private close(opening: number): void {
    if (this.text[this.at] !== (this.text[opening] === "[" ? "]" : "}")) this.unclosed.push(opening);
  }

  /** A closing bracket joins the line of the token before it, so that its indentation does not count. */
  private flowGap(last: FlowToken): string {
    const start = this.at;
    do this.take(WHITE_SPACE);
    while (this.take(FLOW_COMMENT));
    const gap = this.text.slice(start, this.at);
    // After a tag or an anchor js-yaml minds no indentation, so what it makes of that stays as it is.
    const joins = this.atClosingBracket && last !== "property";
    const wouldBeRefused = /[\r\n]/.test(gap) ? joins : gap.includes("\t");
    if (wouldBeRefused) this.blank(start, /[^ ]/g);
    return gap;
  }

  private flowToken(last: FlowToken): FlowToken {
    if (this.take(/[\]}]/y)) return "value";
    if (this.take(/[[{,]|:(?![^ \t\r\n,[\]{}])/y)) return "punctuation";
    if (last === "value" && this.take(":")) return "punctuation";
    if (last !== "word") {
      if (this.quoted()) return "value";
      const property = this.take(PROPERTY);
      if (property) return property[0] === "*" ? "value" : "property";
      if (this.take(/\?(?![^ \t\r\n])/y)) return "punctuation";
    }
    this.at++;
    this.moveTo(END_OF_FLOW_WORD);
    return "word";
  }
}

/** The text with the white space that js-yaml would refuse turned into spaces. */
export function respace(text: string, place: Place): string {
  return new Respacer(text, place).respaced();
}

/** Where the last bracket or quote before an offset is that nothing closes. */
export function unclosedBefore(offset: number, text: string, place: Place): number | undefined {
  const scan = new Respacer(text, place);
  scan.respaced();
  return scan.unclosed.sort((a, b) => a - b).findLast((opening) => opening < offset);
}
