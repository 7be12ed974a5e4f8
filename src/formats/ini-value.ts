// The value of an INI key. INI has no standard, so where Python, npm and Git read a value differently and the
// text does not show which is meant, a warning says how to write it.
import type { Issue } from "../data/errors";
import { windowsPathIn } from "../data/windows-path";
import { warningAt } from "./format";
import { bareValue, Scanner } from "./scanner";

export const COMMENT = /[#;][^\r\n]*/y;
/** White space within a line, with the no-break spaces of pasted text. */
export const SPACE = /[^\S\r\n]*/y;
export const LINE_END = /[^\S\r\n]*(?=[#;\r\n]|$)/y;
const SECTION_START = /\[[^\]\r\n]*\](?=[ \t]*(?:[#;\r\n]|$))/y;
/** Not `-Dname=1`, `pkg>=1`, `pkg==1` or a URL with a query. */
const KEY_START = /[^-=<>!~?/(\r\n][^=<>!~?/(\r\n]*=(?!=)/y;
/** A comment that could be the whole value: `#general`, or `;` alone. Not `# a note` or `;a note`. */
const VALUE_AS_COMMENT = /^(?:#\S|[#;]\S*\s*$)/;
/** A comment that could be the rest of a value, as in `1px solid #ff0000`. */
const COLOUR_AS_COMMENT = /^#[\da-f]{6}\b/i;

const IS_COMMENT = "this starts a comment; if it belongs to the value, put the value in quotes";
const BACKSLASH_STAYS =
  "this backslash stays in the value, though npm reads an escape here; write the value as it is meant, in single quotes";
const IS_KEY =
  "this is read as a key of its own; indent it like the key above, or put it right below that key and further in to make it its value";
const KEY_OR_VALUE =
  "this line could be a key or go on with the value above; indent it like the key above, or start the value on the line below its key";

/** The white space between the start of a line and its first token, which is at `offset`. */
function indentAt(text: string, offset: number): string {
  let start = offset;
  while (text[start - 1] === " " || text[start - 1] === "\t" || text[start - 1] === "\u00a0") start--;
  return text.slice(start, offset);
}

function isJsonText(typed: string): boolean {
  try {
    return typeof JSON.parse(typed) === "string";
  } catch {
    return false;
  }
}

/** Where a value has an escape as npm writes them: `\#`, `\;`, or JSON's in double quotes. -1 if it has none. */
function escapeIn(typed: string): number {
  if (!typed.includes("\\")) return -1;
  if (isJsonText(typed)) return windowsPathIn(typed.slice(1, -1))?.isRooted ? -1 : typed.indexOf("\\");
  if (/^["'`]/.test(typed) || windowsPathIn(typed)) return -1;
  // After a space, `\;` ends a shell's `find -exec`.
  return typed.search(/\\#|(?<! )\\;/);
}

/** Reads values, and collects the file's warnings. */
export class IniScanner extends Scanner {
  readonly warnings: Issue[] = [];

  warn(message: string, offset: number): void {
    this.warnings.push(warningAt(this.place, offset, message));
  }

  /** Quotes count as such only where they enclose the whole value. */
  value(keyOffset: number): string {
    const start = this.at;
    const quoted = this.take(/"[^"\r\n]*"|'[^'\r\n]*'|`[^`\r\n]*`/y);
    if (quoted && this.take(LINE_END) !== undefined) {
      this.warnOfEscape(quoted, start);
      return quoted.slice(1, -1);
    }
    if (!quoted && this.take(/["'`]/y)) this.fail("a quote is not closed", start);
    this.at = start;
    return this.unquoted(indentAt(this.text, keyOffset));
  }

  /** It may go on in lines that are indented further than its key. */
  private unquoted(indent: string): string {
    const start = this.at;
    const first = bareValue(this, /[ \t][#;]/);
    const end = this.at;
    const lines = [first];
    while (this.goesOn(indent, lines)) lines.push(this.laterLine());
    if (lines.length > 1) return lines.filter(Boolean).join("\n");
    this.warnOfEscape(first, start);
    if (start + first.length < end) this.warnOfComment(first, start + first.length, end);
    return first;
  }

  /** In `COLOR = #ff0000`, the comment could be all of what follows the `=`. */
  private laterLine(): string {
    const start = this.at;
    const line = bareValue(this, /[ \t][#;]/);
    this.warnOfComment(line.endsWith("=") ? "" : line, start + line.length, this.at);
    return line;
  }

  private warnOfEscape(typed: string, start: number): void {
    const at = escapeIn(typed);
    if (at >= 0) this.warn(BACKSLASH_STAYS, start + at);
  }

  /** `from` and `end` enclose what follows a value on its line. */
  private warnOfComment(value: string, from: number, end: number): void {
    const comment = this.text.slice(from, end).trimStart();
    if ((value ? COLOUR_AS_COMMENT : VALUE_AS_COMMENT).test(comment))
      this.warn(IS_COMMENT, end - comment.length);
  }

  /** Moves to the next line, and says whether it goes on with these lines of a value, whose key has this indent. */
  private goesOn(indent: string, lines: readonly string[]): boolean {
    const { text, at: end } = this;
    this.skip(COMMENT);
    const { at } = this;
    const own = indentAt(text, at);
    if (this.done || own.length <= indent.length || !own.startsWith(indent)) return false;
    const other = this.take(SECTION_START) ?? this.take(KEY_START);
    this.at = at;
    if (other === undefined) return true;

    const gap = text.slice(end, at).replaceAll("\r\n", "\n");
    const isAdjacent = gap.length === own.length + 1;
    const hasBegun = lines.length > 1;
    if (other.startsWith("[")) return hasBegun && isAdjacent;
    const isStraySpace = own === `${indent} `;
    if (hasBegun) return isAdjacent || !isStraySpace;
    if (lines[0] === "") {
      // As `setenv =` in tox.ini, whose value is the lines beneath it.
      if (!isStraySpace && !/[\r\n][ \t]*[\r\n]/.test(gap)) return true;
      this.warn(IS_KEY, at);
      return false;
    }
    // One stray space, or the tab that Git puts before the keys that it adds, does not make a continuation.
    if (!isAdjacent || own.length === indent.length + 1) return false;
    return this.fail(KEY_OR_VALUE);
  }
}
